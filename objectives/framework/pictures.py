"""Drawings and charts as plain data, so that the dashboard, the report, SVG and DXF all show the same thing."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

Point = tuple[float, float]

# What a shape is for. It decides the style in a picture and the layer in a DXF file.
Role = Literal[
    "frame", "guide", "limit", "crank", "rod", "follower", "body", "gap", "pin", "pivot", "tip", "measure", "leader"
]


@dataclass(frozen=True)
class Shape:
    """A line through `points` or, with a `radius`, a circle about the one point. In mm, with y upward.

    The roles "pin", "pivot" and "tip" mark one point with a symbol. A line with a `width` is a bar with round ends.
    A `solid` shape is a part's real outline, and is tinted. A "measure" shows what its `parameter` stands for, and is
    hidden until that is pointed at. On sheets only, `bulges` make arcs of a closed line's edges, as in DXF, and a
    solid shape may have `holes`.
    """

    role: Role
    points: list[Point]
    radius: float | None = None
    closed: bool = False
    label: str = ""
    width: float | None = None
    solid: bool = False
    parameter: str = ""
    bulges: list[float] | None = None
    holes: "list[Shape] | None" = None


@dataclass(frozen=True)
class Detail:
    """A square of the drawing's last frame, `size` mm wide, worth seeing magnified."""

    title: str
    centre: Point
    size: float
    shapes: list[Shape]


@dataclass(frozen=True)
class Drawing:
    """A mechanism to scale. `fixed` shapes stand still, and every frame has the same shapes in the same order.

    Frame i shows the input at `positions[i]`, which `position_label` names with its unit. A `cyclic` motion starts
    over after its last frame; any other runs back and forth.
    """

    fixed: list[Shape]
    frames: list[list[Shape]]
    positions: list[float] = field(default_factory=lambda: [0.0])
    position_label: str = ""
    cyclic: bool = False
    details: list[Detail] = field(default_factory=list)
    title: str = ""


@dataclass(frozen=True)
class Dimension:
    """The distance from `start` to `end`, drawn `offset` mm to its left and named after a parameter."""

    name: str
    start: Point
    end: Point
    offset: float


@dataclass(frozen=True)
class View:
    """One layer of a sheet. A view `in_place` keeps its coordinates; the others are set out in a row below.

    `notes` are texts centred on points. A `phantom` view is a second position, drawn dashed over the first.
    """

    layer: str
    shapes: list[Shape]
    dimensions: list[Dimension] = field(default_factory=list)
    notes: list[tuple[str, Point]] = field(default_factory=list)
    in_place: bool = True
    phantom: bool = False


@dataclass(frozen=True)
class Chart:
    """Lines over numbers, or bars over words. Labels carry their units; `levels` are named horizontal lines."""

    title: str
    kind: Literal["line", "bar"]
    x_label: str
    y_label: str
    x: list[float] | list[str]
    series: dict[str, list[float]]
    levels: dict[str, float] = field(default_factory=dict)
    note: str = ""


def straight_link(layer: str, name: str, role: Role, length: float, gap: float) -> View:
    """A bar with a hole at each end, dimensioned `gap` above it."""
    start, end = (0.0, 0.0), (length, 0.0)
    shapes = [Shape(role, [start, end]), Shape("pin", [start]), Shape("pin", [end])]
    return View(layer, shapes, [Dimension(name, start, end, gap)], in_place=False)


def measure(parameter: str, *through: Point, radius: float | None = None) -> Shape:
    """The line, or the circle about one point, that a parameter stands for."""
    return Shape("measure", list(through), radius, parameter=parameter)


def points(x: ArrayLike, y: ArrayLike) -> list[Point]:
    """Coordinates of any shape as a list of plain points."""
    return list(zip(np.ravel(x).tolist(), np.ravel(y).tolist(), strict=True))


def numbers(values: ArrayLike) -> list[float]:
    return np.ravel(values).tolist()
