"""The return spring on the crank, and whether it keeps the pawls seated. Torques are in N·mm."""

import numpy as np

from govopt.objectives.framework.declaration import Metric, Parameter, grouped
from govopt.objectives.framework.model import Derivations, Designs, Module
from govopt.objectives.geometry.dyad import Floats
from govopt.objectives.governor.dynamics.lagrange import at_rest
from govopt.objectives.governor.dynamics.lift import (
    FROM_PULLEY,
    GRAVITY,
    MILLI,
    RATED_SPEED,
    ROPE_DIAMETER,
    rope_radius,
)
from govopt.objectives.governor.masses import BALANCE, FROM_BARS, MASSES

# A spring without a rate would need endless wind-up. It is reported as this, a hundred turns.
_MOST_WIND_UP = 36_000

SPRING = grouped(
    "spring",
    Parameter(
        "spring_setting",
        1.25,
        "",
        "speed over rated at which spin alone balances the preload",
        sign="positive",
        label="Spring setting",
    ),
    Parameter(
        "spring_rise",
        0.1,
        "",
        "growth of the spring's torque from rest to trip, as a share of the preload",
        sign="non-negative",
        label="Spring's rise",
    ),
    Parameter(
        "spring_preload",
        None,
        "N·mm",
        "torque on the crank at rest; from spring_setting unless given",
        sign="positive",
        label="Preload",
    ),
    Parameter(
        "spring_rate",
        None,
        "N·mm/deg",
        "torque per crank travel; from spring_rise unless given",
        sign="non-negative",
        label="Spring rate",
    ),
)
SPRING_TOLERANCE = Parameter(
    "spring_tolerance",
    0.05,
    "",
    "± on preload and rate together, as a share",
    sign="non-negative",
    condition=True,
    label="Spring's tolerance",
    group="spring",
)


def _preload(designs: Designs) -> Floats:
    speed = designs["spring_setting"] * designs["rated_speed"] / rope_radius(designs)
    return designs.shared(at_rest).centrifugal[:, 0] * speed**2 / MILLI


FROM_SETTING: Derivations = {
    **FROM_BARS,
    **FROM_PULLEY,
    "spring_preload": _preload,
    "spring_rate": lambda d: d["spring_rise"] * d["spring_preload"] / d["crank_travel"],
}
# All that the preload and the rate rest on.
BEHIND_SPRING = (*MASSES, *BALANCE, RATED_SPEED, ROPE_DIAMETER, *SPRING)


def rate_in_use(designs: Designs) -> Floats:
    """In N·mm per degree."""
    return designs["spring_rate"]


def lift_off_speed(designs: Designs, strength: Floats | float = 1.0) -> Floats:
    """The steady car speed at which the crank first leaves its stop, at the worst pulley position, with no friction.

    `strength` scales the spring. Where spin pulls the pawls inward nothing works, and the speed counts as 0.
    """
    rest = designs.shared(at_rest)
    spare = MILLI * strength * designs["spring_preload"] - designs["gravity"] * abs(rest.moment_slope[:, 0])
    spin = rest.centrifugal[:, 0]
    return rope_radius(designs) * np.sqrt(np.where((spin > 0) & (spare > 0), spare / spin, 0))


def _score(designs: Designs) -> dict[str, Floats]:
    wind_up = designs["spring_preload"] / rate_in_use(designs)
    return {
        "spring_wind_up": np.fmin(abs(wind_up), _MOST_WIND_UP),
        "seating_margin_worst": lift_off_speed(designs, 1 - designs["spring_tolerance"]) - designs["rated_speed"],
    }


SEATING = Module(
    _score,
    [
        Metric("spring_wind_up", "deg", "the spring's turn at rest: preload over rate", label="Spring's wind-up"),
        Metric(
            "seating_margin_worst",
            "m/s",
            "how far above the rated speed the pawls first lift, with the weakest spring",
            label="Seating margin, at worst",
            digits=3,
        ),
    ],
    parameters=(*BEHIND_SPRING, GRAVITY, SPRING_TOLERANCE),
    derived=FROM_SETTING,
)
