"""From named parameters to the geometric core."""

from govopt.objectives.cam.lobed_cam import LobedCam
from govopt.objectives.framework.model import Designs


def cam_curve(designs: Designs) -> LobedCam:
    return LobedCam(designs["mean_radius"], designs["amplitude"], designs["lobes"])
