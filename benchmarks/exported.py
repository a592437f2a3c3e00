"""The multibody rig's inputs, measured on an exported package alone: its STEP solids and its list of parts."""

import csv
import io
import re
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from zipfile import ZipFile

import numpy as np

_STEEL = 7.85e-3  # g/mm³


def measured(package: Path, lift: Mapping[str, float]) -> dict[str, float]:
    """`lift` is a result of `multibody.inputs`. Only what no part shows is taken from it, such as rope and friction."""
    from build123d import import_step

    with ZipFile(package) as files, TemporaryDirectory() as folder:
        solids = import_step(files.extract("assembly.step", folder)).children
        parts = {row["part"]: row for row in csv.DictReader(io.StringIO(files.read("parts.csv").decode("utf-8-sig")))}
    bodies, named = defaultdict(list), {}
    for solid in solids:
        bodies[solid.label.partition("/")[0]].append(solid)
        named[solid.label] = solid
    pivot, joint, pin = (
        _centre(named[name]) for name in ("right_pawl/axle", "right_pawl/lever_pin", "crank/crank_pin")
    )
    pin = pin if (pin.conjugate() * joint).imag > 0 else -pin
    tip = max((complex(corner.X, corner.Y) for corner in named["right_pawl/pawl"].vertices()), key=abs) - pivot
    pawl_mass, pawl_centre, pawl_inertia = _weighed(bodies["right_pawl"], pivot)
    rod_mass, _, rod_inertia = _weighed(bodies["right_rod"], (pin + joint) / 2)
    ordered = re.findall(r"([\d.]+) N mm at ([\d.]+) deg", parts["spring"]["note"])
    (torque, wind_up), (most_torque, most_wind_up) = np.array(ordered, dtype=float)
    kept = ("rope_diameter", "gravity", "pivot_friction", "rod_pin_friction", "crank_friction")
    return {name: lift[name] for name in kept} | {
        "crank": abs(pin),
        "rod": abs(joint - pin),
        "rocker": abs(joint - pivot),
        "pivot_x": pivot.real,
        "pawl_length": tip.imag,
        "tip_offset": tip.real,
        "stop_radius": min(np.hypot(corner.X, corner.Y) for corner in named["housing/stop_ring"].vertices()),
        "crank_inertia": _weighed(bodies["crank"], 0j)[2],
        "pawl_mass": pawl_mass,
        "pawl_centre_x": pawl_centre.real,
        "pawl_centre_y": pawl_centre.imag,
        "pawl_inertia": pawl_inertia,
        "rod_mass": rod_mass,
        "rod_inertia": rod_inertia,
        "spring_preload": torque,
        "spring_rate": (most_torque - torque) / (most_wind_up - wind_up),
        **dict.fromkeys(("counterweight_mass", "counterweight_x", "counterweight_y"), 0),
    }


def _centre(solid: Any) -> complex:
    at = solid.center()
    return complex(at.X, at.Y)


def _weighed(solids: list[Any], origin: complex) -> tuple[float, complex, float]:
    """Grams, the centre from `origin` in mm, and kg·m² about it."""
    masses = _STEEL * np.array([solid.volume for solid in solids])
    centres = np.array([_centre(solid) for solid in solids]) - origin
    own = _STEEL * sum(solid.matrix_of_inertia[2][2] for solid in solids)
    return masses.sum(), masses @ centres / masses.sum(), 1e-9 * (own + masses @ abs(centres) ** 2)
