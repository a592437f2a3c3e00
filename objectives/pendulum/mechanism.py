"""The crank-rocker drive of a hanging arm."""

import numpy as np

from govopt.objectives.framework.declaration import Parameter
from govopt.objectives.framework.model import Designs, Mechanism
from govopt.objectives.geometry import crank_rocker
from govopt.objectives.pendulum.amplitudes import AMPLITUDES
from govopt.objectives.pendulum.drawing import draw, sheet
from govopt.objectives.pendulum.envelope import ENVELOPE
from govopt.objectives.pendulum.linkage import pendulum_links
from govopt.objectives.pendulum.transmission import TRANSMISSION


def _check(designs: Designs) -> None:
    designs.require(crank_rocker.turning_slack(pendulum_links(designs)), "the crank cannot turn fully")


PENDULUM = Mechanism(
    "pendulum",
    [
        Parameter("crank", 90, "mm", "radius of the crank", source="published"),
        Parameter("rod", 300, "mm", "length of the rod between its pins", source="published"),
        Parameter("arm", 200, "mm", "length of the hanging arm", source="published"),
        Parameter(
            "offset", None, "mm", "from the axis to the plumb arm; √(rod² − crank²) unless given", source="published"
        ),
    ],
    [AMPLITUDES, TRANSMISSION, ENVELOPE],
    description="Crank-rocker drive of a hanging arm",
    derived={"offset": lambda designs: np.sqrt(np.maximum(designs["rod"] ** 2 - designs["crank"] ** 2, 0))},
    check=_check,
    draw=draw,
    sheet=sheet,
)
