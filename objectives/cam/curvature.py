"""Whether the cam's roller can follow its curve, and how hard it is driven."""

import numpy as np

from govopt.objectives.cam import curves, lobed_cam
from govopt.objectives.cam.linkage import cam_curve
from govopt.objectives.framework.declaration import Metric
from govopt.objectives.framework.model import Designs, Module
from govopt.objectives.geometry.dyad import Floats

MM_PER_M = 1e3


def _score(designs: Designs) -> dict[str, Floats]:
    cam = cam_curve(designs)
    largest_roller = 1 / lobed_cam.largest_curvature(cam)
    return {
        "max_roller_radius": largest_roller,
        "tip_radius": largest_roller - designs["roller_radius"],
        "pressure_angle": np.degrees(lobed_cam.largest_pressure_angle(cam)),
        "stroke": 2 * cam.amplitude,
        "lift_off_acceleration": cam.amplitude * (cam.lobes * designs["pulley_speed"]) ** 2 / MM_PER_M,
    }


CURVATURE = Module(
    _score,
    [
        Metric("max_roller_radius", "mm", "least radius of curvature of the centre curve's convex parts"),
        Metric("tip_radius", "mm", "max_roller_radius less roller_radius; below 0 the cam is undercut"),
        Metric("pressure_angle", "deg", "largest angle between the normal and the radius"),
        Metric("stroke", "mm", "twice the amplitude"),
        Metric("lift_off_acceleration", "m/s²", "pressing force per unit mass at which the roller leaves the cam"),
    ],
    charts=curves.cam_lobe,
)
