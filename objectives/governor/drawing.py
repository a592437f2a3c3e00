"""The governor from rest to trip, in the pulley's frame."""

from dataclasses import replace

import numpy as np

from govopt.objectives.framework.model import Designs
from govopt.objectives.framework.pictures import (
    Detail,
    Dimension,
    Drawing,
    Point,
    Shape,
    View,
    numbers,
    points,
    straight_link,
)
from govopt.objectives.geometry.dyad import Floats
from govopt.objectives.governor import twin
from govopt.objectives.governor.clearance import gaps
from govopt.objectives.governor.linkage import governor_stroke

_FRAMES = 31
_WIDTHS = ("body", "gap")
ORIGIN = (0.0, 0.0)


def draw(designs: Designs) -> Drawing:
    stroke = designs.shared(governor_stroke)
    stops = float(designs["stop_radius"][0])
    travels = np.linspace(0, stroke.travel[0], _FRAMES)
    fixed = [
        Shape("frame", [ORIGIN], float(designs["pulley_radius"][0]), label="pulley"),
        Shape("limit", [ORIGIN], stops, label="stop circle"),
        Shape("body", [ORIGIN], designs["shaft_diameter"].item() / 2, label="shaft"),
    ]
    weight = _counterweight(designs)
    marks = _tightest(designs, travels)
    width = designs["link_width"].item()
    frames = [[*_frame(stroke, travel, weight, width), mark] for travel, mark in zip(travels, marks, strict=True)]
    return Drawing(fixed, frames, numbers(np.degrees(travels)), "crank travel (deg)", details=_tips(stroke, stops))


def sheet(designs: Designs) -> list[View]:
    drawing, stroke = draw(designs), designs.shared(governor_stroke)
    crank, rod, rocker, pivot_x, _, length, offset = (size.item() for size in stroke.right.side[1:])
    pulley, stops, left_rod = (
        designs["pulley_radius"].item(),
        designs["stop_radius"].item(),
        stroke.left.side.rod.item(),
    )
    gap = max(pulley, stops) / 12
    foot, joint, corner, tip = ORIGIN, (0.0, rocker), (0.0, length), (offset, length)
    pawl = [Shape("follower", [foot, corner, tip]), Shape("pivot", [foot]), Shape("pin", [joint]), Shape("tip", [tip])]
    sizes = [Dimension("rocker", foot, joint, gap), Dimension("pawl_length", foot, corner, 2.2 * gap)]
    sizes += [Dimension("tip_offset", corner, tip, gap)] if offset else []
    weights = []
    if weight := _counterweight(designs):
        (x, y), mass = weight.points[0], designs["counterweight_mass"].item()
        pawl += [weight, Shape("pin", [(x, y)])]
        weights = [(f"counterweight {mass:.6g} g at x {x:.6g}, y {y:.6g}", (offset / 2, min(y, 0) - gap))]
    pivot, below = (pivot_x, -rocker), (0.0, -rocker)
    frame = [
        Dimension("pivot_x", below, pivot, -2 * gap),
        Dimension("rocker", (-pivot_x, -rocker), (-pivot_x, 0.0), gap),
    ]
    circles = [
        (f"stop_radius {stops:g}", (0.0, max(stops, pulley) + gap / 2)),
        (f"pulley_radius {pulley:g}", (0.0, min(stops, pulley) - gap)),
    ]
    if pulley > stops:
        circles = [(circles[1][0], circles[0][1]), (circles[0][0], circles[1][1])]
    travel = [
        (f"dashed: at trip, after {drawing.positions[-1]:.3f}° of crank travel", (0.0, -max(stops, pulley) - gap * 0.6))
    ]
    ends = [(-crank, 0.0), (crank, 0.0)]
    bar = [Shape("crank", ends), Shape("pivot", [ORIGIN]), *(Shape("pin", [end]) for end in ends)]
    rods = {"ROD": rod} if left_rod == rod else {"ROD_RIGHT": rod, "ROD_LEFT": left_rod}
    widths = [shape for shape in (*drawing.fixed, *drawing.frames[0]) if shape.role in _WIDTHS]
    housing, rest, trip = (
        [shape for shape in shapes if shape.role not in _WIDTHS]
        for shapes in (drawing.fixed, drawing.frames[0], drawing.frames[-1])
    )
    return [
        View("HOUSING", housing, frame, circles),
        View("LINK_WIDTHS", widths, notes=[(widths[-1].label, (0.0, -max(stops, pulley) - gap * 1.2))]),
        View("ASSEMBLY_REST", rest),
        View("ASSEMBLY_TRIP", trip, notes=travel, phantom=True),
        View(
            "CRANK",
            bar,
            [Dimension("crank", ORIGIN, ends[1], gap), Dimension("pins", ends[0], ends[1], 2.2 * gap)],
            in_place=False,
        ),
        *(straight_link(layer, "rod", "rod", size, gap) for layer, size in rods.items()),
        View("PAWL", pawl, sizes, weights, in_place=False),
    ]


def _counterweight(designs: Designs) -> Shape | None:
    """On an upright pawl, from its pivot. It is a point mass, so the circle's size means nothing."""
    place, size = points(designs["counterweight_x"], designs["counterweight_y"]), designs["stop_radius"].item() / 25
    return Shape("guide", place, size, label="counterweight") if designs["counterweight_mass"].item() else None


def _tightest(designs: Designs, travels: Floats) -> list[Shape]:
    """For each travel, a line across the gap that is narrowest over the whole stroke."""
    gap, least = min(gaps(designs, travels), key=lambda gap: gap.size.min()), designs["link_clearance"].item()
    label = f"{'tightest:' if least >= 0 else 'OVERLAP of'} {abs(least):.2f} mm between {gap.between}"
    return [Shape("gap", points(ends.real, ends.imag), label=label) for ends in np.transpose(gap.ends)]


def _frame(stroke: twin.Stroke, travel: float, weight: Shape | None, width: float) -> list[Shape]:
    bars, links, marks, crank = [], [], [], []
    for name, side in (("right", stroke.right.side), ("left", stroke.left.side)):
        at = twin.pose(side, stroke.rest_angle, travel)
        pivot, corner, tip = _pawl(side, at.tilt)
        pin, joint = _point(side, at.pin_x, at.pin_y), _point(side, at.joint_x, at.joint_y)
        crank.append(pin)
        bars += [[pivot, joint], [pin, joint]]
        links += [
            Shape("follower", [pivot, corner, tip], label=f"{name} pawl"),
            Shape("rod", [pin, joint], label=f"{name} rod"),
        ]
        if weight:
            outward, up = np.array(weight.points).T
            place = twin.tip(side._replace(pawl_length=up, tip_offset=outward), at.tilt)
            links.append(replace(weight, points=[_point(side, *place)]))
        marks += [Shape("pivot", [pivot]), Shape("pin", [pin]), Shape("pin", [joint]), Shape("tip", [tip])]
    bodies = [Shape("body", ends, width=width) for ends in (*bars, crank)]
    return [*bodies, *links, Shape("crank", crank, label="crank"), Shape("pivot", [ORIGIN]), *marks]


def _tips(stroke: twin.Stroke, stops: float) -> list[Detail]:
    """Both tips at trip, at one magnification, each with its gap to the stops."""
    swings = {"Left": stroke.left, "Right": stroke.right}
    gaps = {name: max(stops - twin.tip_radius(s.side, s.trip.tilt).item(), 0.0) for name, s in swings.items()}
    size = max(5 * max(gaps.values()), 0.01)
    details = []
    for name, swing in swings.items():
        pawl = _pawl(swing.side, swing.trip.tilt)
        bearing = np.arctan2(pawl[-1][1], pawl[-1][0])
        arc = bearing + np.linspace(-1, 1, 21) * min(size / stops, np.pi)
        circle = points(stops * np.cos(arc), stops * np.sin(arc))
        shapes = [
            Shape("limit", circle),
            Shape("follower", pawl),
            Shape("guide", [pawl[-1], circle[10]]),
            Shape("tip", pawl[-1:]),
        ]
        state = f"lags {gaps[name]:.4g} mm" if gaps[name] > 1e-9 else "is on the stops"
        details.append(Detail(f"{name} tip {state}", circle[10], size, shapes))
    return details


def _pawl(side: twin.Side, tilt: Floats) -> list[Point]:
    corner = twin.tip(side._replace(tip_offset=np.zeros(1)), tilt)
    return [_point(side, *place) for place in ((side.pivot_x, -side.pivot_y), corner, twin.tip(side, tilt))]


def _point(side: twin.Side, x: Floats, y: Floats) -> Point:
    """From the side's own frame to the pulley's."""
    return points(side.hand * x, y)[0]
