"""From named parameters to the geometric core. Modules reach this through `Designs.shared`, so it is solved once."""

from govopt.objectives.framework.model import Designs
from govopt.objectives.governor import twin


def governor_stroke(designs: Designs) -> twin.Stroke:
    """The nominal governor: both sides alike but for the trim of the left rod, which leaves the rest angle alone."""
    crank, rod, rocker, pivot_x = (designs[name] for name in ("crank", "rod", "rocker", "pivot_x"))
    right = twin.Side(twin.RIGHT, crank, rod, rocker, pivot_x, rocker, designs["pawl_length"], designs["tip_offset"])
    left = right._replace(hand=twin.LEFT, rod=rod + designs["rod_trim"])
    return twin.solve(right, left, twin.rest_corner(crank, rod, pivot_x).angle, designs["stop_radius"])
