"""Follow the crank in time, for many designs and pulley positions.

Each motion sticks, slips and strikes the rest stop at moments of its own, and the search for the extreme pulley
position goes step by step. Arrays cannot do that in step, so these loops are compiled by Numba.

A design's `table` has a row for each even step of travel until the later tip arrives. Its columns, in the order named
below, are the crank's acceleration per unit of: 1, ψ̇², ψ̈, sin ψ, cos ψ, q̇², and the sign of q̇ (friction).
"""

import math
from collections.abc import Callable
from typing import TypeVar

import numba
import numpy as np

from govopt.objectives.geometry.dyad import Floats

SPRING, SPIN, RAMP, SINE, COSINE, RATE, FRICTION = range(7)
# The finest spacing of pulley positions is this many in a turn.
POSITIONS = 2048
_MOST_STEPS = 1_000_000

F = TypeVar("F", bound=Callable[..., object])


def _compiled(function: F) -> F:
    try:
        return numba.njit(cache=True, nogil=True, error_model="numpy")(function)
    except RuntimeError:
        # There is no folder that the compiled code could be kept in.
        return numba.njit(nogil=True, error_model="numpy")(function)


@_compiled
def _drive(table: Floats, per_travel: float, q: float, rate: float, pulley: tuple[float, ...]) -> tuple[float, float]:
    """The crank's acceleration without friction, and the most that friction can take from it."""
    place = min(max(q * per_travel, -1.0), float(len(table)))
    i = min(max(int(place), 0), len(table) - 2)
    b = place - i
    a = 1 - b
    total = (a * table[i, RATE] + b * table[i + 1, RATE]) * rate * rate
    for column in range(RATE):
        total += (a * table[i, column] + b * table[i + 1, column]) * pulley[column]
    return total, a * table[i, FRICTION] + b * table[i + 1, FRICTION]


@_compiled
def _pulley(angle: float, speed: float, ramp: float, time: float) -> tuple[float, ...]:
    angle += (speed + ramp * time / 2) * time
    return 1.0, (speed + ramp * time) ** 2, ramp, math.sin(angle), math.cos(angle)


@_compiled
def follow(
    table: Floats, arrivals: Floats, angle: float, speed: float, ramp: float, step: float
) -> tuple[float, float, float]:
    """From the rest stop, with the pulley at `angle` and `speed`: when each tip arrives, and q̇ at the later one.

    The steps are classical Runge-Kutta. All three results are NaN if a tip has not arrived after a million.
    """
    per_travel = (len(table) - 1) / max(arrivals[0], arrivals[1])
    q = rate = 0.0
    first = second = math.nan
    after = _pulley(angle, speed, ramp, 0.0)
    for count in range(_MOST_STEPS):
        time, span, before = count * step, step, after
        after = _pulley(angle, speed, ramp, time + step)
        # A step that ends in a halt is cut there, and what is left of it starts from rest.
        for _ in range(3):
            push, hold = _drive(table, per_travel, q, rate, before)
            sign = math.copysign(1.0, rate)
            if rate == 0:
                late, _hold = _drive(table, per_travel, q, 0.0, after)
                sign = math.copysign(1.0, push if abs(push) > hold and (q > 0 or push > 0) else late)
                if max(sign * push, sign * late) <= hold or (q == 0 and sign < 0):
                    break
                if sign * push < hold:
                    wait = span * (hold - sign * push) / (sign * (late - push))
                    time, span, push = time + wait, span - wait, sign * hold
            middle = _pulley(angle, speed, ramp, time + span / 2)
            k1 = push - sign * hold
            push, hold = _drive(table, per_travel, q + span / 2 * rate, rate + span / 2 * k1, middle)
            k2 = push - sign * hold
            push, hold = _drive(table, per_travel, q + span / 2 * (rate + span / 2 * k1), rate + span / 2 * k2, middle)
            k3 = push - sign * hold
            push, hold = _drive(table, per_travel, q + span * (rate + span / 2 * k2), rate + span * k3, after)
            new_q = q + span * (rate + span / 6 * (k1 + k2 + k3))
            new_rate = rate + span / 6 * (k1 + 2 * k2 + 2 * k3 + push - sign * hold)
            halts = sign * new_rate <= 0
            part = rate / (rate - new_rate) if halts and rate != 0 else 1.0
            if halts:
                new_q, new_rate = q + rate * part * span / 2, 0.0
            elif new_q < 0:
                halts, part, new_rate = True, q / (q - new_q), 0.0
            if math.isnan(first) and new_q >= arrivals[0]:
                first = time + _crossing(q, rate, new_q, new_rate, part * span, arrivals[0])
            if math.isnan(second) and new_q >= arrivals[1]:
                second = time + _crossing(q, rate, new_q, new_rate, part * span, arrivals[1])
            if not math.isnan(first + second):
                return first, second, rate + (new_rate - rate) * (max(first, second) - time) / (part * span)
            q, rate = max(new_q, 0.0), new_rate
            if not halts or part == 1:
                break
            time, span = time + part * span, (1 - part) * span
            before = _pulley(angle, speed, ramp, time)
    return math.nan, math.nan, math.nan


@_compiled
def _crossing(q: float, rate: float, new_q: float, new_rate: float, span: float, target: float) -> float:
    """When, within a step, the cubic through its ends reaches `target`."""
    low, high = 0.0, 1.0
    for _ in range(30):
        s = (low + high) / 2
        at = q + s * s * (3 - 2 * s) * (new_q - q) + span * s * (1 - s) * ((1 - s) * rate - s * new_rate)
        low, high = (s, high) if at < target else (low, s)
    return span * high


@_compiled
def trip_speeds(
    table: Floats, arrivals: Floats, start: float, ramp: float, step: float, position: float
) -> tuple[float, float]:
    """The pulley's speed as each tip arrives, on a ramp from standstill at the angle `position`.

    Nothing moves below the speed `start`, so the ramp is joined there. Its sign is the direction of turning.
    """
    first, second, _ = follow(table, arrivals, position + start**2 / (2 * ramp), math.copysign(start, ramp), ramp, step)
    return start + abs(ramp) * first, start + abs(ramp) * second


@_compiled
def bands(tables: Floats, arrivals: Floats, starts: Floats, ramps: Floats, steps: Floats, first_pass: int) -> Floats:
    """The least and the greatest of `trip_speeds` over pulley positions, as (design, tip, least or greatest).

    An even `first_pass` of positions is followed by halving around each extreme and each jump.
    """
    found = np.full((len(tables), 2, 2), np.nan)
    for d in range(len(tables)):
        speeds = np.full((POSITIONS, 2), np.nan)
        wanted = np.zeros(POSITIONS, dtype=np.bool_)
        gap = POSITIONS // first_pass
        wanted[::gap] = True
        while gap:
            for p in np.flatnonzero(wanted & np.isnan(speeds[:, 0])):
                speeds[p] = trip_speeds(
                    tables[d], arrivals[d], starts[d], ramps[d], steps[d], 2 * np.pi * p / POSITIONS
                )
                if np.isnan(speeds[p, 0]):
                    gap = 0
                    break
            if not gap:
                break
            gap //= 2
            for tip in range(2):
                _look_closer(speeds[:, tip], wanted, gap)
                if not gap:
                    found[d, tip] = np.nanmin(speeds[:, tip]), np.nanmax(speeds[:, tip])
    return found


@_compiled
def _look_closer(speeds: Floats, wanted: np.ndarray, gap: int) -> None:
    """Ask for the positions `gap` from each extreme, and for the middle of each jump.

    On a slow ramp the speed jumps where a tip just misses and waits for the next turn. Extremes hide beside jumps.
    """
    known = np.flatnonzero(~np.isnan(speeds))
    values = speeds[known]
    for extreme in (known[np.argmin(values)], known[np.argmax(values)]):
        wanted[(extreme - gap) % POSITIONS] = wanted[(extreme + gap) % POSITIONS] = True
    jump = 0.22 * (values.max() - values.min())
    for i in range(len(known)):
        if abs(values[i] - values[i - 1]) > jump > 1e-6 * values[i]:
            wanted[(known[i] - (known[i] - known[i - 1]) % POSITIONS // 2) % POSITIONS] = True
