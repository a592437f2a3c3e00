"""The room that the cam and its roller take."""

from govopt.objectives.framework.declaration import Metric
from govopt.objectives.framework.model import Module

ENVELOPE = Module(
    lambda designs: {"envelope_radius": designs["mean_radius"] + designs["amplitude"] + designs["roller_radius"]},
    [Metric("envelope_radius", "mm", "farthest reach of the roller from the axis")],
)
