"""How well the rod passes force on to the arm: 90° is best, and 0° is a toggle."""

import numpy as np

from govopt.objectives.framework.declaration import Metric
from govopt.objectives.framework.model import Module
from govopt.objectives.geometry import crank_rocker
from govopt.objectives.pendulum import curves
from govopt.objectives.pendulum.linkage import pendulum_links

TRANSMISSION = Module(
    lambda designs: {"transmission_angle": np.degrees(crank_rocker.transmission_angle(pendulum_links(designs)))},
    [Metric("transmission_angle", "deg", "worst acute angle between rod and arm over a turn")],
    charts=curves.transmission_angle,
)
