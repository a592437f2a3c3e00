"""From named parameters to the geometric core."""

import numpy as np
from numpy.typing import NDArray

from govopt.objectives.cam import flat_follower, lobed_cam
from govopt.objectives.cam.lobed_cam import LobedCam
from govopt.objectives.framework.declaration import Parameter
from govopt.objectives.framework.model import Designs
from govopt.objectives.geometry.distances import Places
from govopt.objectives.geometry.dyad import Floats

# Each module lists it, so that tables show it only where it is given.
FOLLOWER = Parameter(
    "follower",
    "roller",
    meaning="a roller, or a flat face square to its travel",
    choices=("roller", "flat"),
    source="published",
    label="Follower",
    group="geometry",
)


def cam_curve(designs: Designs) -> LobedCam:
    return LobedCam(designs["mean_radius"], designs["amplitude"], designs["lobes"])


def is_flat(designs: Designs) -> NDArray[np.bool_]:
    return designs["follower"] == "flat"


def surface(design: Designs, angle: Floats) -> Places:
    """Where one design's cam touches its follower, when that stands at `angle` on it."""
    cam, roller = cam_curve(design), design["roller_radius"]
    x, y = flat_follower.profile(cam, angle) if is_flat(design).item() else lobed_cam.profile(cam, roller, angle)
    return x + 1j * y
