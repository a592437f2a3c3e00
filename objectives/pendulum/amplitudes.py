"""How far, and how evenly, the pendulum's arm swings."""

import numpy as np

from govopt.objectives.framework.declaration import Metric
from govopt.objectives.framework.model import Designs, Module
from govopt.objectives.geometry import crank_rocker
from govopt.objectives.geometry.dyad import Floats, wrap
from govopt.objectives.pendulum import curves
from govopt.objectives.pendulum.linkage import pendulum_links


def _score(designs: Designs) -> dict[str, Floats]:
    far, near = crank_rocker.extremes(pendulum_links(designs))
    away, toward = np.degrees(far.arm_angle), -np.degrees(near.arm_angle)
    quick_stroke = abs(wrap(near.crank_angle - far.crank_angle))
    return {
        "amplitude_far": away,
        "amplitude_near": toward,
        "swing": away + toward,
        "amplitude_gap": abs(away - toward),
        "amplitude_ratio": toward / away,
        "time_ratio": (2 * np.pi - quick_stroke) / quick_stroke,
        "crank_angle_far": np.degrees(far.crank_angle),
        "crank_angle_near": np.degrees(near.crank_angle),
    }


AMPLITUDES = Module(
    _score,
    [
        Metric("amplitude_far", "deg", "swing from plumb, away from the crank"),
        Metric("amplitude_near", "deg", "swing from plumb, toward the crank"),
        Metric("swing", "deg", "sum of the two amplitudes"),
        Metric("amplitude_gap", "deg", "absolute difference of the two amplitudes"),
        Metric("amplitude_ratio", "", "near amplitude over far"),
        Metric("time_ratio", "", "time of the slow stroke over that of the quick one"),
        Metric("crank_angle_far", "deg", "crank angle at the far extreme, anticlockwise from +x"),
        Metric("crank_angle_near", "deg", "crank angle at the near extreme, anticlockwise from +x"),
    ],
    charts=curves.arm_swing,
)
