"""The lift, the return spring and the friction in the pins: what acts on the governor besides its own inertia."""

import numpy as np

from govopt.objectives.framework.declaration import Parameter, as_conditions
from govopt.objectives.framework.model import Derivations, Designs
from govopt.objectives.geometry.dyad import Floats
from govopt.objectives.governor.dynamics.lagrange import MILLI, pawl_moments, terms
from govopt.objectives.governor.linkage import governor_stroke


def _amount(name: str, default: float | None, unit: str, meaning: str) -> Parameter:
    return Parameter(name, default, unit, meaning, sign="non-negative")


_LIFT = as_conditions(
    Parameter("rated_speed", 1, "m/s", "the lift's rated speed", sign="positive"),
    Parameter("safety_gear", "progressive", "", "its type", choices=("progressive", "instantaneous", "captive-roller")),
    Parameter("rope_diameter", None, "mm", "pitch diameter of the rope on the pulley; 2 × pulley_radius unless given"),
    Parameter("slow_ramp", 0.1, "m/s²", "the car's acceleration on the slow ramp", sign="positive"),
    Parameter("fall_ramp", 9.81, "m/s²", "the car's acceleration in free fall", sign="positive", source="published"),
    Parameter("gravity", 9.81, "m/s²", "in the pulley's plane", sign="non-negative", source="published"),
)
_SPRING = (
    Parameter("spring_setting", 1.25, "", "speed over rated at which spin alone balances the preload", sign="positive"),
    _amount("spring_rise", 0.1, "", "growth of the spring's torque from rest to trip, as a share of the preload"),
    Parameter(
        "spring_preload", None, "N·mm", "torque on the crank at rest; from spring_setting unless given", sign="positive"
    ),
    _amount("spring_rate", None, "N·mm/deg", "torque per crank travel; from spring_rise unless given"),
)
_FRICTION = as_conditions(
    _amount("friction_coefficient", 0.1, "", "in the pins"),
    Parameter("pin_diameter", 6, "mm", "of every pin and pivot"),
    _amount("pivot_friction", None, "N·mm", "torque in a pawl's pivot; from its load unless given"),
    _amount("rod_pin_friction", None, "N·mm", "torque in each pin of a rod; from its load unless given"),
    _amount("crank_friction", None, "N·mm", "torque in the crank's bearing; from its load unless given"),
)
LOADS = (*_LIFT, *_SPRING, *_FRICTION)


def rope_radius(designs: Designs) -> Floats:
    """In metres: the car's speed over the pulley's."""
    return MILLI * designs["rope_diameter"] / 2


def _preload(designs: Designs) -> Floats:
    speed = designs["spring_setting"] * designs["rated_speed"] / rope_radius(designs)
    return designs.shared(terms).centrifugal[:, 0] * speed**2 / MILLI


def _rod_load(designs: Designs) -> Floats:
    """In newtons, when the two rods share the preload. A rod's lever on the crank is its distance from the axis."""
    rest = designs.shared(governor_stroke).right.rest
    return designs["spring_preload"] / (2 * abs(rest.pin_y) * designs["pivot_x"] / designs["rod"])


def _pivot_load(designs: Designs) -> Floats:
    """Spin and the rod's pull at lift-off, combined with the weight, whose direction turns, as a root mean square."""
    rest = designs.shared(governor_stroke).right.rest
    mass, moment = pawl_moments(designs)
    spin = MILLI * designs["spring_preload"] / designs.shared(terms).centrifugal[:, 0]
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
    "rope_diameter": lambda d: 2 * d["pulley_radius"],
    "spring_preload": _preload,
    "spring_rate": lambda d: d["spring_rise"] * d["spring_preload"] / d["crank_travel"],
    "pivot_friction": lambda d: _per_newton(d) * _pivot_load(d),
    "rod_pin_friction": lambda d: _per_newton(d) * _rod_load(d),
    "crank_friction": lambda d: _per_newton(d) * _crank_load(d),
}
