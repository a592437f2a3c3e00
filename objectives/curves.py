"""Charts of one design over its stroke, sampled from the geometric core."""

import numpy as np

from govopt.objectives.framework.model import Designs
from govopt.objectives.framework.pictures import Chart, numbers
from govopt.objectives.geometry import crank_rocker, lobed_cam, twin
from govopt.objectives.geometry.dyad import Floats, acute
from govopt.objectives.linkages import cam_curve, governor_stroke, pendulum_links

_SAMPLES = 121
_TRAVEL, _CRANK, _CAM = "crank travel (deg)", "crank angle (deg)", "angle on the cam (deg)"


def tip_radii(designs: Designs) -> list[Chart]:
    travels, poses = _governor_poses(designs)
    series = {f"{name} tip": twin.tip_radius(side, at.tilt) for name, (side, at) in poses.items()}
    stops = {"stops": float(designs["stop_radius"][0])}
    return [_lines("Tip radii", _TRAVEL, "radius (mm)", travels, series, stops)]


def governor_transmission(designs: Designs) -> list[Chart]:
    travels, poses = _governor_poses(designs)
    series = {
        f"{name}, {end} end": np.degrees(acute(cosine(side, at)))
        for name, (side, at) in poses.items()
        for end, cosine in (("crank", twin.crank_end_cosine), ("pawl", twin.pawl_end_cosine))
    }
    return [
        _lines("Transmission angles", _TRAVEL, "angle (deg)", travels, series, _limit(designs, "transmission_angle"))
    ]


def energy_by_link(designs: Designs) -> list[Chart]:
    links = ["crank", "rod_left", "rod_right", "pawl_left", "pawl_right"]
    energies = [float(designs[f"energy_{link}"][0]) for link in links]
    names = [" ".join(link.split("_")[::-1]) for link in links]
    return [Chart("Energy by link at trip", "bar", "link", "kinetic energy (N·mm)", names, {"energy": energies})]


def arm_swing(designs: Designs) -> list[Chart]:
    angles = np.linspace(0, 2 * np.pi, _SAMPLES)
    swing = np.degrees(crank_rocker.arm_angle(pendulum_links(designs), angles))
    return [_lines("Swing of the arm", _CRANK, "angle from plumb (deg)", angles, {"arm": swing}, {"plumb": 0.0})]


def pendulum_transmission(designs: Designs) -> list[Chart]:
    angles = np.linspace(0, 2 * np.pi, _SAMPLES)
    series = {"rod at arm": np.degrees(acute(crank_rocker.arm_end_cosine(pendulum_links(designs), angles)))}
    return [_lines("Transmission angle", _CRANK, "angle (deg)", angles, series, _limit(designs, "transmission_angle"))]


def cam_lobe(designs: Designs) -> list[Chart]:
    cam = cam_curve(designs)
    angles = np.linspace(0, 2 * np.pi / cam.lobes[0], _SAMPLES)
    bend = {"centre curve": lobed_cam.curvature(cam, lobed_cam.centre_radius(cam, angles))}
    undercut = {"undercut above": 1 / float(designs["roller_radius"][0])}
    pressure = {"pressure angle": np.degrees(abs(lobed_cam.pressure_angle(cam, angles)))}
    return [
        _lines("Curvature over one lobe", _CAM, "curvature (1/mm)", angles, bend, undercut),
        _lines(
            "Pressure angle over one lobe", _CAM, "angle (deg)", angles, pressure, _limit(designs, "pressure_angle")
        ),
    ]


def _governor_poses(designs: Designs) -> tuple[Floats, dict[str, tuple[twin.Side, twin.Pose]]]:
    stroke = designs.shared(governor_stroke)
    travels = np.linspace(0, stroke.travel[0], _SAMPLES)
    sides = {"right": stroke.right.side, "left": stroke.left.side}
    return travels, {name: (side, twin.pose(side, stroke.rest_angle, travels)) for name, side in sides.items()}


def _limit(designs: Designs, metric: str) -> dict[str, float]:
    sides = designs.limits[metric].sides() if metric in designs.limits else []
    return {"lower limit" if relation == ">=" else "upper limit": bound for relation, bound in sides}


def _lines(title: str, x: str, y: str, angles: Floats, series: dict[str, Floats], levels: dict[str, float]) -> Chart:
    return Chart(title, "line", x, y, numbers(np.degrees(angles)), {n: numbers(v) for n, v in series.items()}, levels)
