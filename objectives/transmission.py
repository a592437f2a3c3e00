"""How well a rod passes force on: 90° is best, and 0° is a toggle."""

import numpy as np

from govopt.objectives import curves
from govopt.objectives.framework.declaration import Metric
from govopt.objectives.framework.model import Module
from govopt.objectives.geometry import crank_rocker, twin
from govopt.objectives.linkages import governor_stroke, pendulum_links

GOVERNOR_TRANSMISSION = Module(
    lambda designs: {"transmission_angle": np.degrees(twin.transmission_angle(designs.shared(governor_stroke)))},
    [Metric("transmission_angle", "deg", "worst acute angle at either end of either rod over the stroke")],
    charts=curves.governor_transmission,
)
PENDULUM_TRANSMISSION = Module(
    lambda designs: {"transmission_angle": np.degrees(crank_rocker.transmission_angle(pendulum_links(designs)))},
    [Metric("transmission_angle", "deg", "worst acute angle between rod and arm over a turn")],
    charts=curves.pendulum_transmission,
)
