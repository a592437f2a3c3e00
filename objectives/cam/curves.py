"""Charts of one design over a lobe."""

import numpy as np

from govopt.objectives.cam import lobed_cam
from govopt.objectives.cam.linkage import cam_curve
from govopt.objectives.framework.charts import SAMPLES, limit_levels, lines
from govopt.objectives.framework.model import Designs
from govopt.objectives.framework.pictures import Chart

_CAM = "angle on the cam (deg)"


def cam_lobe(designs: Designs) -> list[Chart]:
    cam = cam_curve(designs)
    angles = np.linspace(0, 2 * np.pi / cam.lobes[0], SAMPLES)
    bend = {"centre curve": lobed_cam.curvature(cam, lobed_cam.centre_radius(cam, angles))}
    undercut = {"undercut above": 1 / float(designs["roller_radius"][0])}
    pressure = {"pressure angle": np.degrees(abs(lobed_cam.pressure_angle(cam, angles)))}
    return [
        lines("Curvature over one lobe", _CAM, "curvature (1/mm)", angles, bend, undercut),
        lines(
            "Pressure angle over one lobe",
            _CAM,
            "angle (deg)",
            angles,
            pressure,
            limit_levels(designs, "pressure_angle"),
        ),
    ]
