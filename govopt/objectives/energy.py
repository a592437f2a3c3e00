"""Kinetic energy of the governor's five links at trip, in the pulley's frame.

The crank accelerates evenly from rest, so it ends at twice its mean speed. The velocity ratios are those at trip.
The masses are fitted to the first MSC.ADAMS column of the energy paper, as docs/models.md sets out.
"""

import numpy as np

from govopt.objectives.declaration import Metric, Parameter
from govopt.objectives.geometry import twin
from govopt.objectives.geometry.dyad import Floats
from govopt.objectives.linkages import governor_stroke
from govopt.objectives.model import Designs, Module

KG_M2_PER_G_MM2 = 1e-9
N_MM_PER_JOULE = 1e3


def _crank_bar(half_length: Floats | float) -> Floats | float:
    """Inertia about its middle of a straight bar of 1 g/mm, kg·m²."""
    return 2 * half_length**3 / 3 * KG_M2_PER_G_MM2


def _pawl_bar(length: Floats | float, offset: Floats | float) -> Floats | float:
    """Inertia about its foot of an L-shaped bar of 1 g/mm, kg·m²."""
    return (length**3 / 3 + offset * length**2 + offset**3 / 3) * KG_M2_PER_G_MM2


def _fitted(name: str, default: float | None, unit: str, meaning: str) -> Parameter:
    return Parameter(name, default, unit, meaning, sign="non-negative", source="fitted")


MASSES = (
    _fitted("crank_density", 3.1268e-5 / float(_crank_bar(35.0)), "g/mm", "mass of the crank's bar per length"),
    _fitted("pawl_density", 7.0236e-4 / float(_pawl_bar(65.0, 31.0)), "g/mm", "mass of a pawl's bar per length"),
    _fitted("rod_density", 0.322, "g/mm", "mass of a rod's bar per length"),
    _fitted("pin_mass", 6.77, "g", "mass at each end of a rod"),
    _fitted("crank_inertia", None, "kg·m²", "about the axis; from the bar unless given"),
    _fitted("pawl_inertia", None, "kg·m²", "one pawl about its pivot; from the bar unless given"),
)


def _score(designs: Designs) -> dict[str, Floats]:
    stroke = designs.shared(governor_stroke)
    # Each link's energy is this times its inertia as felt at the crank.
    per_inertia = N_MM_PER_JOULE * (2 * stroke.travel / designs["trip_time"]) ** 2 / 2
    energies = {"energy_crank": per_inertia * designs["crank_inertia"]}
    for hand, (side, _, at, _) in (("right", stroke.right), ("left", stroke.left)):
        rate = twin.tilt_rate(side, at)
        ends = side.crank**2 + (side.rocker * rate) ** 2
        across = at.pin_x * (at.joint_x - side.pivot_x) + at.pin_y * (at.joint_y + side.pivot_y)
        # A uniform bar whose ends move at u and v holds m·(u² + u·v + v²)/6.
        rod = designs["rod_density"] * side.rod * (ends - side.hand * rate * across) / 3 + designs["pin_mass"] * ends
        energies[f"energy_rod_{hand}"] = per_inertia * rod * KG_M2_PER_G_MM2
        energies[f"energy_pawl_{hand}"] = per_inertia * designs["pawl_inertia"] * rate**2
    return {"kinetic_energy": np.sum(list(energies.values()), axis=0), **energies}


ENERGY = Module(
    _score,
    [
        Metric("kinetic_energy", "N·mm", "all five links at trip, in the pulley's frame"),
        Metric("energy_crank", "N·mm", "the crank's part of it"),
        Metric("energy_rod_left", "N·mm", "the left rod's part"),
        Metric("energy_rod_right", "N·mm", "the right rod's part"),
        Metric("energy_pawl_left", "N·mm", "the left pawl's part"),
        Metric("energy_pawl_right", "N·mm", "the right pawl's part"),
    ],
    parameters=MASSES,
    derived={
        "crank_inertia": lambda d: d["crank_density"] * _crank_bar(d["crank"]),
        "pawl_inertia": lambda d: d["pawl_density"] * _pawl_bar(d["pawl_length"], d["tip_offset"]),
    },
)
