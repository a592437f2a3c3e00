"""The lobed cam of an inertia-roller governor."""

import numpy as np

from govopt.objectives.cam.curvature import CURVATURE
from govopt.objectives.cam.drawing import draw, sheet
from govopt.objectives.cam.envelope import ENVELOPE
from govopt.objectives.framework.declaration import Parameter
from govopt.objectives.framework.model import Designs, Mechanism


def _check(designs: Designs) -> None:
    inner = 1 - designs["amplitude"] / designs["mean_radius"]
    designs.require(inner, "the amplitude is not less than the mean radius")
    # An undercut cam stays valid, so that tip_radius can say by how much.
    material = inner - designs["roller_radius"] / designs["mean_radius"]
    designs.require(np.where(designs["tip_radius"] < 0, 1, material), "the roller runs over the cam's axis")


CAM = Mechanism(
    "cam",
    [
        Parameter("mean_radius", 20, "mm", "mean radius of the roller centre's path", source="published"),
        Parameter("amplitude", 4, "mm", "how far that path swings about its mean", source="published"),
        Parameter("lobes", 4, "", "number of lobes", sign="positive", integer=True, source="published"),
        Parameter("roller_radius", 5, "mm", "radius of the roller", source="published"),
        Parameter(
            "pulley_speed",
            12,
            "rad/s",
            "speed of the cam; 12 is 1.2 m/s on a 200 mm pulley",
            sign="positive",
            condition=True,
        ),
    ],
    [CURVATURE, ENVELOPE],
    description="Lobed cam of an inertia-roller governor",
    check=_check,
    draw=draw,
    sheet=sheet,
)
