"""The governor's masses: uniform bars fitted to the energy paper's first MSC.ADAMS column, or values from CAD."""

from typing import NamedTuple

from govopt.objectives.framework.declaration import Parameter, as_conditions
from govopt.objectives.framework.model import Derivations, Designs
from govopt.objectives.geometry.distances import Places
from govopt.objectives.geometry.dyad import Floats

KG_M2_PER_G_MM2 = 1e-9
N_MM_PER_N_M = 1e3


def _crank_bar(half_length: Floats | float) -> Floats | float:
    """Inertia about its middle of a straight bar of 1 g/mm, kg·m²."""
    return 2 * half_length**3 / 3 * KG_M2_PER_G_MM2


def _pawl_bar(length: Floats | float, offset: Floats | float) -> Floats | float:
    """Inertia about its foot of an L-shaped bar of 1 g/mm, kg·m²."""
    return (length**3 / 3 + offset * length**2 + offset**3 / 3) * KG_M2_PER_G_MM2


def _bar_length(designs: Designs) -> Floats:
    return designs["pawl_length"] + designs["tip_offset"]


def _fitted(name: str, default: float | None, unit: str, meaning: str) -> Parameter:
    return Parameter(name, default, unit, meaning, sign="non-negative", source="fitted")


_STOCK = as_conditions(
    _fitted("crank_density", 3.1268e-5 / float(_crank_bar(35.0)), "g/mm", "mass of the crank's bar per length"),
    _fitted("pawl_density", 7.0236e-4 / float(_pawl_bar(65.0, 31.0)), "g/mm", "mass of a pawl's bar per length"),
    _fitted("rod_density", 0.322, "g/mm", "mass of a rod's bar per length"),
    _fitted("pin_mass", 6.77, "g", "mass at each end of a rod"),
)
MASSES = (
    *_STOCK,
    _fitted("crank_inertia", None, "kg·m²", "about the axis; from the bar unless given"),
    _fitted("pawl_inertia", None, "kg·m²", "one bare pawl about its pivot; from the bar unless given"),
    _fitted("pawl_mass", None, "g", "one bare pawl; from the bar unless given"),
)
# Only the inertia is fitted to published results. Where the mass sits follows from taking the pawl for a bar.
BALANCE = (
    Parameter(
        "pawl_centre_x", None, "mm", "centre of mass outward of the pivot; from the bar unless given", sign="any"
    ),
    Parameter("pawl_centre_y", None, "mm", "centre of mass above the pivot; from the bar unless given", sign="any"),
    Parameter("counterweight_mass", 0, "g", "a point mass on each pawl", sign="non-negative"),
    Parameter("counterweight_x", 0, "mm", "that mass outward of the pivot", sign="any"),
    Parameter("counterweight_y", 0, "mm", "that mass above the pivot", sign="any"),
)
FROM_BARS: Derivations = {
    "crank_inertia": lambda d: d["crank_density"] * _crank_bar(d["crank"]),
    "pawl_mass": lambda d: d["pawl_density"] * _bar_length(d),
    "pawl_inertia": lambda d: d["pawl_mass"] / _bar_length(d) * _pawl_bar(d["pawl_length"], d["tip_offset"]),
    "pawl_centre_x": lambda d: d["tip_offset"] ** 2 / 2 / _bar_length(d),
    "pawl_centre_y": lambda d: d["pawl_length"] * (d["pawl_length"] / 2 + d["tip_offset"]) / _bar_length(d),
}


class Body(NamedTuple):
    """A rigid body in its own frame: g, its first moment in g·mm as x + iy, and g·mm² about the frame's origin."""

    mass: Floats
    moment: Places
    inertia: Floats


def crank_body(designs: Designs) -> Body:
    """About the shaft, on which it is centred."""
    mass = 2 * designs["crank_density"] * designs["crank"]
    return Body(mass, 0j * mass, designs["crank_inertia"] / KG_M2_PER_G_MM2)


def rod_body(designs: Designs, length: Floats) -> Body:
    """About its middle, on which it is centred."""
    bar, pins = designs["rod_density"] * length, 2 * designs["pin_mass"]
    return Body(bar + pins, 0j * bar, (bar / 12 + pins / 4) * length**2)


def pawl_body(designs: Designs) -> Body:
    """With all that turns with it, counterweight included: about the pivot, upright, with x outward."""
    bare, weight = designs["pawl_mass"], designs["counterweight_mass"]
    moment = bare * (designs["pawl_centre_x"] + 1j * designs["pawl_centre_y"])
    moment = moment + weight * (designs["counterweight_x"] + 1j * designs["counterweight_y"])
    return Body(bare + weight, moment, loaded_pawl_inertia(designs) / KG_M2_PER_G_MM2)


def loaded_pawl_inertia(designs: Designs) -> Floats:
    """A pawl with its counterweight about the pivot, kg·m²."""
    reach = designs["counterweight_x"] ** 2 + designs["counterweight_y"] ** 2
    return designs["pawl_inertia"] + designs["counterweight_mass"] * reach * KG_M2_PER_G_MM2
