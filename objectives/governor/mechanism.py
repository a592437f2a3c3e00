"""The two-way centrifugal overspeed governor. The defaults are the published Mogilevliftmash design."""

from govopt.objectives.framework.declaration import Limit, Parameter
from govopt.objectives.framework.model import Designs, Mechanism
from govopt.objectives.governor import twin
from govopt.objectives.governor.assembly import assembly
from govopt.objectives.governor.asynchrony import ASYNCHRONY, TRIM
from govopt.objectives.governor.checks import CHECKS
from govopt.objectives.governor.clearance import CLEARANCE, FIT
from govopt.objectives.governor.drawing import draw, sheet
from govopt.objectives.governor.dynamics.modules import DYNAMICS
from govopt.objectives.governor.energy import ENERGY
from govopt.objectives.governor.envelope import ENVELOPE
from govopt.objectives.governor.linkage import governor_stroke
from govopt.objectives.governor.scatter import PERCENTILE, YIELD
from govopt.objectives.governor.sensitivity import SENSITIVITY, WORST_CASE
from govopt.objectives.governor.spring import HELICAL_SPRING
from govopt.objectives.governor.strength import STRENGTH
from govopt.objectives.governor.transmission import TRANSMISSION


def _check(designs: Designs) -> None:
    crank, rod, pivot_x = designs["crank"], designs["rod"], designs["pivot_x"]
    designs.require(twin.rest_corner(crank, rod, pivot_x).slack, "crank and rod cannot reach the pawl at rest")
    # With the crank pin beyond the pivot, an upright pawl is on the other branch.
    designs.require((pivot_x**2 + rod**2 - crank**2) / (2 * pivot_x * rod), "the crank would tilt the pawls inward")
    designs.require(1 + designs["rod_trim"] / rod, "rod_trim leaves no left rod")
    slacks = designs.shared(governor_stroke).slacks
    designs.require(slacks.assembles, "a rod cannot reach its pawl at rest")
    designs.require(slacks.clears_stops, "a tip touches the stops at rest")
    designs.require(slacks.tip_reaches, "the pawls are too short to reach the stops")
    designs.require(slacks.rod_reaches, "crank and rod straighten before the tip reaches the stops")
    designs.require(slacks.no_toggle, "the linkage toggles before the tip reaches the stops")


GOVERNOR = Mechanism(
    "governor",
    [
        Parameter("crank", 35, "mm", "half length of the crank", source="published"),
        Parameter("rod", 40, "mm", "length of a rod between its pins", source="published"),
        Parameter("rocker", 30, "mm", "from a pawl's pivot up to its rod pin", source="published"),
        Parameter("pivot_x", 60, "mm", "from the axis out to a pawl's pivot", source="published"),
        Parameter("pawl_length", 65, "mm", "from a pawl's pivot up to its corner", source="published"),
        Parameter("tip_offset", 31, "mm", "from that corner out to the tip", sign="non-negative", source="published"),
        Parameter("stop_radius", 102, "mm", "radius of the circle of stops", source="published"),
        Parameter("rod_trim", 0, "mm", "extra length of the left rod alone", sign="any", source="published"),
        Parameter("pulley_radius", 100, "mm", "radius of the pulley that carries the linkage"),
        Parameter(
            "trip_time", 0.01, "s", "time from rest to trip", sign="positive", source="published", condition=True
        ),
    ],
    [
        ASYNCHRONY,
        ENERGY,
        TRANSMISSION,
        ENVELOPE,
        CLEARANCE,
        TRIM,
        PERCENTILE,
        YIELD,
        WORST_CASE,
        SENSITIVITY,
        *DYNAMICS,
        FIT,
        HELICAL_SPRING,
        STRENGTH,
    ],
    description="Two-way centrifugal overspeed governor",
    check=_check,
    draw=draw,
    sheet=sheet,
    assembly=assembly,
    checks=CHECKS,
    limits={
        "rest_clearance": Limit(min=4.5),
        "pulley_margin": Limit(min=10),
        "transmission_angle": Limit(min=40),
        "pawl_overhang": Limit(min=5),
        "link_clearance": Limit(min=2),
    },
)
