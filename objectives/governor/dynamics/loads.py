"""Friction in the pins, as constant torques from an estimate of each pin's load at lift-off."""

import numpy as np

from govopt.objectives.framework.declaration import Parameter, as_conditions, grouped
from govopt.objectives.framework.model import Derivations, Designs
from govopt.objectives.geometry.dyad import Floats
from govopt.objectives.governor.dynamics.lagrange import at_rest, pawl_moments
from govopt.objectives.governor.dynamics.lift import LIFT, MILLI
from govopt.objectives.governor.dynamics.spring import BEHIND_SPRING, FROM_SETTING
from govopt.objectives.governor.linkage import governor_stroke


def _torque(name: str, place: str, label: str) -> Parameter:
    meaning = f"torque in {place}; from its load unless given"
    return Parameter(name, None, "N·mm", meaning, sign="non-negative", label=label, rare=True)


FRICTION = as_conditions(
    *grouped(
        "parts",
        Parameter("friction_coefficient", 0.1, "", "in the pins", sign="non-negative", label="Friction"),
        Parameter("pin_diameter", 6, "mm", "of every pin and pivot", label="Pin diameter"),
        _torque("pivot_friction", "a pawl's pivot", "Pivot's friction"),
        _torque("rod_pin_friction", "each pin of a rod", "Rod pin's friction"),
        _torque("crank_friction", "the crank's bearing", "Crank's friction"),
    )
)
PIN_DIAMETER = FRICTION[1]
# All that the equation of motion rests on.
LOADS = tuple(dict.fromkeys((*BEHIND_SPRING, *LIFT, *FRICTION)))


def _rod_load(designs: Designs) -> Floats:
    """In newtons, when the two rods share the preload. A rod's lever on the crank is its distance from the axis."""
    rest = designs.shared(governor_stroke).right.rest
    return designs["spring_preload"] / (2 * abs(rest.pin_y) * designs["pivot_x"] / designs["rod"])


def _pivot_load(designs: Designs) -> Floats:
    """Spin and the rod's pull at lift-off, combined with the weight, whose direction turns, as a root mean square."""
    rest = designs.shared(governor_stroke).right.rest
    mass, moment = pawl_moments(designs)
    spin = MILLI * designs["spring_preload"] / designs.shared(at_rest).centrifugal[:, 0]
    outward = spin * (mass * MILLI * (designs["pivot_x"] - 1j * designs["rocker"]) + moment)
    pull = _rod_load(designs) * (rest.pin_x - rest.joint_x + 1j * (rest.pin_y - rest.joint_y)) / designs["rod"]
    return np.hypot(abs(outward + pull), mass * designs["gravity"])


def _crank_load(designs: Designs) -> Floats:
    """The rods' pulls cancel. What is left is weight: the crank's, the rods', and the pawls' as the rods pass it on."""
    own = 2 * (
        designs["crank_density"] * designs["crank"] + designs["rod_density"] * designs["rod"] + 2 * designs["pin_mass"]
    )
    passed_on = np.sqrt(2) * abs(pawl_moments(designs)[1].imag) / (MILLI * designs["rocker"])
    return designs["gravity"] * (MILLI * own + passed_on)


def _per_newton(designs: Designs) -> Floats:
    return designs["friction_coefficient"] * designs["pin_diameter"] / 2


FROM_SETTINGS: Derivations = {
    **FROM_SETTING,
    "pivot_friction": lambda d: _per_newton(d) * _pivot_load(d),
    "rod_pin_friction": lambda d: _per_newton(d) * _rod_load(d),
    "crank_friction": lambda d: _per_newton(d) * _crank_load(d),
}
