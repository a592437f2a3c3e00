"""From named parameters to the geometric core."""

from govopt.objectives.framework.model import Designs
from govopt.objectives.geometry.crank_rocker import CrankRocker


def pendulum_links(designs: Designs) -> CrankRocker:
    return CrankRocker(designs["crank"], designs["rod"], designs["arm"], designs["offset"])
