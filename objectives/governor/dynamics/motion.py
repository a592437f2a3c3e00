"""The equation of motion as the integrator takes it, and the car speeds that follow from it."""

from typing import NamedTuple

import numpy as np

from govopt.objectives.framework.model import Designs
from govopt.objectives.geometry.dyad import Floats
from govopt.objectives.governor.dynamics.lagrange import terms
from govopt.objectives.governor.dynamics.lift import MILLI, rope_radius
from govopt.objectives.governor.linkage import governor_stroke
from govopt.objectives.governor.masses import KG_M2_PER_G_MM2

ANTICLOCKWISE, CLOCKWISE = 1, -1
# Pulley positions of the first pass. Some designs trip a turn late in a sliver of positions, which a few can miss.
_SEARCH_PASS, _REPORT_PASS = 16, 512


class Equation(NamedTuple):
    """A row a design: the integrator's table, and the travel at which the right and the left tip arrive."""

    tables: Floats
    arrivals: Floats


class Ramp(NamedTuple):
    """A row a design: the pulley's speed below which nothing moves, its signed acceleration, and a time step."""

    starts: Floats
    ramps: Floats
    steps: Floats


def equation(designs: Designs) -> Equation:
    """It also fails the designs that can never trip."""
    stroke, at = designs.shared(governor_stroke), designs.shared(terms)
    least = designs["pawl_mass"] * (designs["pawl_centre_x"] ** 2 + designs["pawl_centre_y"] ** 2) * KG_M2_PER_G_MM2
    designs.require(
        designs["pawl_inertia"] / least - 1 + 1e-9, "pawl_inertia is too small for that mass and centre of mass"
    )
    designs.require(at.slack.min(axis=1), "the leading pawl toggles before the other reaches the stops")
    designs.require((at.centrifugal / at.inertia).min(axis=1), "spin pulls the pawls inward, so it never trips")

    def column(name: str) -> Floats:
        return designs[name][:, None]

    spring = MILLI * (column("spring_preload") + column("spring_rate") * np.degrees(at.travel))
    friction = (
        column("crank_friction")
        + column("pivot_friction") * at.pivot_rates
        + column("rod_pin_friction") * at.rod_pin_rates
    )
    weight = column("gravity") * at.moment_slope
    inertia_slope = np.gradient(at.inertia, axis=1, edge_order=2) / at.travel[:, 1:2]
    torques = [-spring, at.centrifugal, -at.coupling, -weight.real, -weight.imag, -inertia_slope / 2, MILLI * friction]
    tables = np.ascontiguousarray(np.stack(torques, axis=-1) / at.inertia[..., None])
    return Equation(tables, np.column_stack([stroke.right.arrival, stroke.left.arrival]))


def lift_off_speed(designs: Designs) -> Floats:
    """The steady car speed at which the crank first leaves its stop, at the worst pulley position, with no friction."""
    return rope_radius(designs) * _balance(designs.shared(equation).tables, 0.0, 0, -1)[:, 0]


def ramp(designs: Designs, acceleration: Floats, direction: int) -> Ramp:
    """The step follows the quickest of three things: the pulley's turning, the crank's swinging, and its flight."""
    tables, arrivals = designs.shared(equation)
    ramps = direction * acceleration / rope_radius(designs)
    top = _balance(tables, ramps[:, None], 1, 1).max(axis=1)
    reach = arrivals.max(axis=1)
    slopes = abs(np.diff(tables, axis=1)).max(axis=1) * (tables.shape[1] - 1) / reach[:, None]
    spring, spin, turning, sine, cosine, _, _ = slopes.T
    swinging = np.sqrt(spring + spin * top**2 + turning * abs(ramps) + sine + cosine)
    spin_up = tables[..., 1].max(axis=1) * abs(ramps)
    flight = np.minimum(np.cbrt(3 * reach / (spin_up * top)), (12 * reach / (spin_up * abs(ramps))) ** 0.25)
    steps = np.minimum(np.minimum(0.08 / top, 0.15 / swinging), flight / 25)
    return Ramp(_balance(tables, ramps[:, None], 1, -1)[:, 0], ramps, steps)


def band(designs: Designs, acceleration: Floats, direction: int) -> Floats:
    """Car speeds at which the tips arrive, as (design, right or left, least or greatest over pulley positions)."""
    from govopt.objectives.governor.dynamics import integrator

    tables, arrivals = designs.shared(equation)
    standing = designs.verdicts.valid[designs.rows] & np.isfinite(tables).all(axis=(1, 2))
    starts, ramps, steps = (column[standing] for column in ramp(designs, acceleration, direction))
    first_pass = _SEARCH_PASS if designs.searching else _REPORT_PASS
    speeds = np.full((len(designs), 2, 2), np.nan)
    speeds[standing] = integrator.bands(tables[standing], arrivals[standing], starts, ramps, steps, first_pass)
    designs.require(np.isfinite(speeds).all(axis=(1, 2)), "it has not tripped after a million time steps")
    return speeds * rope_radius(designs)[:, None, None]


def speeds_at(designs: Designs, acceleration: Floats, direction: int, positions: Floats) -> Floats:
    """For one design, the car speeds at which the tips arrive, as (pulley angle at standstill, right or left)."""
    from govopt.objectives.governor.dynamics import integrator

    tables, arrivals = designs.shared(equation)
    start, rate, step = (column[0] for column in ramp(designs, acceleration, direction))
    table, arrival = tables[0].copy(), arrivals[0].copy()
    speeds = [integrator.trip_speeds(table, arrival, start, rate, step, position) for position in positions]
    return rope_radius(designs) * np.array(speeds)


def _balance(tables: Floats, ramps: Floats | float, friction: int, weight: int) -> Floats:
    """At each travel, the pulley speed at which spin balances the rest. Weight hinders at 1 and helps at −1."""
    spring, spin, turning, sine, cosine, _, hold = np.moveaxis(tables, -1, 0)
    return np.sqrt(np.maximum(-spring - turning * ramps + friction * hold + weight * np.hypot(sine, cosine), 0) / spin)
