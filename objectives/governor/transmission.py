"""How well a rod passes force on: 90° is best, and 0° is a toggle."""

import numpy as np

from govopt.objectives.framework.declaration import Metric
from govopt.objectives.framework.model import Module
from govopt.objectives.governor import curves, twin
from govopt.objectives.governor.linkage import governor_stroke

TRANSMISSION = Module(
    lambda designs: {"transmission_angle": np.degrees(twin.transmission_angle(designs.shared(governor_stroke)))},
    [
        Metric(
            "transmission_angle",
            "deg",
            "worst acute angle at either end of either rod over the stroke",
            label="Transmission angle",
            digits=3,
        )
    ],
    charts=curves.transmission_angles,
)
