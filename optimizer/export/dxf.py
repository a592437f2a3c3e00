"""A sheet as DXF R2010 in millimetres, a layer a view. Hole centres are POINT entities."""

import io
import re
from itertools import pairwise

from ezdxf import units, zoom
from ezdxf.document import Drawing
from ezdxf.enums import TextEntityAlignment
from ezdxf.filemanagement import new
from ezdxf.layouts.layout import Modelspace

from govopt.export.sheet import MARKS, Sheet
from govopt.objectives.framework.pictures import Shape

# AutoCAD colour numbers. 7 is black on white and white on black.
_COLOURS = {"frame": 8, "guide": 8, "limit": 1, "crank": 5, "rod": 94, "body": 8, "gap": 6}
_CIRCLED_CROSS = 34


def sheet_dxf(sheet: Sheet) -> bytes:
    document = _document(sheet.text)
    space = document.modelspace()
    for view in sheet.views:
        if view.shapes:
            document.layers.add(view.layer, linetype="DASHED" if view.phantom else "Continuous")
        for shape in view.shapes:
            _shape(space, shape, view.layer)
        for size in view.dimensions:
            text, layer = f"{size.name} <>", {"layer": "DIMENSIONS"}
            space.add_aligned_dim(
                size.start, size.end, size.offset, text=text, dimstyle="GOVOPT", dxfattribs=layer
            ).render()
        for note, place in view.notes:
            # CAD programs read codes into %, ^ and backslashes.
            label = space.add_text(
                re.sub(r"[\x00-\x1f%^\\]", " ", note), height=0.8 * sheet.text, dxfattribs={"layer": "NOTES"}
            )
            label.set_placement(place, align=TextEntityAlignment.MIDDLE_CENTER)
    zoom.window(space, sheet.low, sheet.high)
    stream = io.StringIO()
    document.write(stream)
    return document.encode(stream.getvalue())


def _document(text: float) -> Drawing:
    document = new("R2010", units=units.MM)
    document.header["$PDMODE"], document.header["$PDSIZE"] = _CIRCLED_CROSS, text / 2
    document.linetypes.add("DASHED", [text, 0.6 * text, -0.4 * text])
    document.layers.add("DIMENSIONS")
    document.layers.add("NOTES")
    sizes = {"dimtxt": 0.8 * text, "dimtsz": text / 4, "dimgap": text / 4, "dimexe": text / 4, "dimexo": text / 4}
    document.dimstyles.new("GOVOPT", sizes | {"dimlfac": 1, "dimdec": 4, "dimzin": 8, "dimdsep": ord("."), "dimtad": 1})
    return document


def _shape(space: Modelspace, shape: Shape, layer: str) -> None:
    style: dict[str, object] = {"layer": layer, "color": _COLOURS.get(shape.role, 7)}
    if shape.role == "guide":
        style["linetype"] = "DASHED"
    if shape.radius:
        space.add_circle(shape.points[0], shape.radius, dxfattribs=style)
    elif shape.width:
        for start, end in pairwise(complex(*point) for point in shape.points):
            aside = 1j * (end - start) / abs(end - start) * shape.width / 2
            # A bulge of 1 is a half circle.
            corners = ((start - aside, 0), (end - aside, 1), (end + aside, 0), (start + aside, 1))
            space.add_lwpolyline([(at.real, at.imag, b) for at, b in corners], "xyb", close=True, dxfattribs=style)
    elif shape.role not in MARKS:
        space.add_lwpolyline(shape.points, close=shape.closed, dxfattribs=style)
    elif shape.role != "tip":
        space.add_point(shape.points[0], dxfattribs=style)
