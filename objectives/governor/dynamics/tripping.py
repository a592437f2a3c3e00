"""The car speeds at which the governor trips, against the window of EN 81-20, and the spring that sets them.

Directions are the pulley's, seen as it is drawn. A pawl catches when its tip leads: the right one anticlockwise.
"""

import numpy as np

from govopt.objectives.framework.declaration import Metric, Parameter
from govopt.objectives.framework.model import Designs, Module
from govopt.objectives.framework.pictures import Chart, numbers
from govopt.objectives.geometry.dyad import Floats
from govopt.objectives.governor.dynamics import motion
from govopt.objectives.governor.dynamics.lift import window
from govopt.objectives.governor.dynamics.loads import FROM_SETTINGS, LOADS

_RAMPS = {"trip": ("slow_ramp", "on the slow ramp"), "fall": ("fall_ramp", "in free fall")}
_DIRECTIONS = {"ccw": (motion.ANTICLOCKWISE, "anticlockwise"), "cw": (motion.CLOCKWISE, "clockwise")}
_PAWLS = ("right", "left")
_ENDS = {"min": "least", "max": "greatest"}
NOT_MODELLED = "Not modelled: the spacing of the stops, impact and bounce, rope slip and stretch, tolerances and wear."


def _bands(designs: Designs, ramp: str) -> Floats:
    """As (direction, design, pawl, least or greatest)."""
    return np.array([motion.band(designs, designs[ramp], sign) for sign, _ in _DIRECTIONS.values()])


def _score(designs: Designs) -> dict[str, Floats]:
    low, high = window(designs)
    lift_off = motion.lift_off_speed(designs)
    scores = {
        "window_min": low,
        "window_max": high,
        "lift_off_speed": lift_off,
        "seating_margin": lift_off - designs["rated_speed"],
        "stays_seated": 1.0 * (lift_off > designs["rated_speed"]),
        "spring_torque": designs["spring_preload"],
        "spring_stiffness": designs["spring_rate"],
    }
    for name, (ramp, _) in _RAMPS.items():
        speeds = _bands(designs, ramp)
        least, greatest = speeds.min(axis=(0, 2, 3)), speeds.max(axis=(0, 2, 3))
        scores |= {f"{name}_speed_min": least, f"{name}_speed_max": greatest, f"{name}_band": greatest - least}
        scores[f"{name}_margin"] = np.minimum(least - low, high - greatest)
        scores[f"{name}_direction_gap"] = abs(speeds[0, :, 0] - speeds[1, :, 1]).max(axis=1)
        for direction, by_pawl in zip(_DIRECTIONS, speeds.transpose(0, 2, 3, 1), strict=True):
            for pawl, ends in zip(_PAWLS, by_pawl, strict=True):
                scores |= {f"{name}_{pawl}_{direction}_{end}": speed for end, speed in zip(_ENDS, ends, strict=True)}
    return scores


def _size_spring(designs: Designs) -> dict[str, Floats]:
    """The speed's square is nearly linear in the preload, so a few secant steps on it converge."""
    wanted = designs["wanted_speed"]
    designs.shared(motion.equation)
    given = {name: designs[name] for name in designs.given - {"spring_preload"}}
    preload = Designs(designs.mechanism, given | {"spring_setting": wanted / designs["rated_speed"]})["spring_preload"]
    last_preload, last_square = np.zeros(len(designs)), np.zeros(len(designs))
    best = np.full((3, len(designs)), np.inf)
    for _ in range(8):
        trial = Designs(designs.mechanism, given | {"spring_preload": preload}, searching=designs.searching)
        speeds = _bands(trial, "slow_ramp")
        middle = (speeds.min(axis=(0, 2, 3)) + speeds.max(axis=(0, 2, 3))) / 2
        miss = abs(middle / wanted - 1)
        # A design that has converged keeps its value, whatever the others in its batch still need.
        best = np.where((miss < best[0]) & (best[0] >= 2e-4), [miss, preload, trial["spring_rate"]], best)
        if (best[0] < 2e-4).all():
            break
        slope = np.clip(
            (preload - last_preload) / (middle**2 - last_square), *(f * preload / middle**2 for f in (0.5, 20))
        )
        last_preload, last_square = preload, middle**2
        preload = np.maximum(preload + np.nan_to_num(slope * (wanted**2 - middle**2)), preload / 10)
    designs.require(0.003 - best[0], "no preload gives wanted_speed with this spring rate and friction")
    return {"sized_preload": best[1], "sized_rate": best[2]}


def _charts(designs: Designs) -> list[Chart]:
    positions = np.linspace(0, 2 * np.pi, 257)
    levels = {"window from": designs["window_min"].item(), "window to": designs["window_max"].item()}
    seated = "stay seated" if designs["stays_seated"].item() else "DO NOT stay seated"
    notes = {
        "trip": f"At rated speed the pawls {seated}: they lift at {designs['lift_off_speed'].item():.3f} m/s.",
        "fall": NOT_MODELLED,
    }
    charts = []
    for name, (ramp, words) in _RAMPS.items():
        series = {
            f"{pawl} pawl, {turning}": numbers(speeds)
            for sign, turning in _DIRECTIONS.values()
            for pawl, speeds in zip(_PAWLS, motion.speeds_at(designs, designs[ramp], sign, positions).T, strict=True)
        }
        least, greatest, margin = (designs[f"{name}_{what}"].item() for what in ("speed_min", "speed_max", "margin"))
        verdict = f"{abs(margin):.3f} m/s {'inside' if margin > 0 else 'OUTSIDE'} the window"
        note = f"It trips from {least:.3f} to {greatest:.3f} m/s, {verdict}. {notes[name]}"
        x = numbers(np.degrees(positions))
        charts.append(
            Chart(
                f"Tripping speed {words}",
                "line",
                "pulley angle at standstill (deg)",
                "car speed (m/s)",
                x,
                series,
                levels,
                note,
            )
        )
    return charts


def _ramp_metrics(name: str, words: str) -> list[Metric]:
    return [
        *(
            Metric(f"{name}_speed_{end}", "m/s", f"{most} tripping speed {words}: either pawl, either way")
            for end, most in _ENDS.items()
        ),
        Metric(f"{name}_band", "m/s", "the greatest less the least"),
        Metric(f"{name}_margin", "m/s", f"how far inside the EN 81-20 window it trips {words}"),
        Metric(f"{name}_direction_gap", "m/s", f"difference between the directions {words}, each by its catching pawl"),
        *(
            Metric(
                f"{name}_{pawl}_{direction}_{end}",
                "m/s",
                f"{most} speed at which the {pawl} tip arrives, {turning}, {words}",
            )
            for direction, (_, turning) in _DIRECTIONS.items()
            for pawl in _PAWLS
            for end, most in _ENDS.items()
        ),
    ]


TRIPPING = Module(
    _score,
    [
        Metric("window_min", "m/s", "EN 81-20: it must not trip below this"),
        Metric("window_max", "m/s", "EN 81-20: it must trip below this"),
        Metric("lift_off_speed", "m/s", "steady speed at which the pawls first lift, without the help of friction"),
        Metric("seating_margin", "m/s", "lift_off_speed less rated_speed"),
        Metric("stays_seated", "", "1 if the pawls stay seated at rated speed, else 0"),
        Metric("spring_torque", "N·mm", "the preload in use, given or derived"),
        Metric("spring_stiffness", "N·mm/deg", "the spring rate in use, given or derived"),
        *(metric for name, (_, words) in _RAMPS.items() for metric in _ramp_metrics(name, words)),
    ],
    parameters=LOADS,
    derived=FROM_SETTINGS,
    costly=True,
    sampled=True,
    title="Tripping speed",
    charts=_charts,
)
SPRING_SIZING = Module(
    _size_spring,
    [
        Metric("sized_preload", "N·mm", "the spring_preload that puts the middle of the slow band at wanted_speed"),
        Metric("sized_rate", "N·mm/deg", "the spring_rate that goes with it"),
    ],
    parameters=(
        *TRIPPING.parameters,
        Parameter(
            "wanted_speed",
            None,
            "m/s",
            "to size the spring for; the window's middle unless given",
            sign="positive",
            condition=True,
        ),
    ),
    derived={**TRIPPING.derived, "wanted_speed": lambda designs: np.mean(window(designs), axis=0)},
    costly=True,
    sampled=True,
    title="Tripping speed",
)
