"""A steel lever, clamped at its root and loaded at its tip, solved by the finite-element program CalculiX.

Each call writes an input file, runs `ccx` on it and reads the output file. On Debian: apt install calculix-ccx
"""

import subprocess
from pathlib import Path
from typing import Any

import numpy as np

from govopt import Mechanism, Metric, Module, Parameter

MODULUS, POISSON, DENSITY = 210_000, 0.3, 7.85e-3  # MPa, –, g/mm³
# The grid of nodes along and across the lever. An element spans three by three of them.
ALONG, ACROSS = 49, 5


def score(design: Any) -> dict[str, float]:
    x = np.linspace(0, design["length"], ALONG)
    depth = np.interp(x, x[[0, ALONG // 2, -1]], [design["root"], design["middle"], design["tip"]])
    # The file names are always the same, which is safe because the module has own_folder=True.
    Path("lever.inp").write_text(deck(x, depth, design["thickness"], design["load"]))
    with Path("lever.log").open("w") as log:
        subprocess.run(["ccx", "lever"], stdout=log, stderr=log, check=True)
    output = Path("lever.frd").read_text()
    xx, yy, _, xy, _, _ = results(output, "STRESS").T
    return {
        "mass": DENSITY * design["thickness"] * float(np.trapezoid(depth, x)),
        "deflection": -results(output, "DISP")[:, 1].min(),
        "stress": np.sqrt(xx**2 - xx * yy + yy**2 + 3 * xy**2).max(),
    }


def deck(x: np.ndarray, depth: np.ndarray, thickness: float, load: float) -> str:
    """The input file: eight-node elements in plane stress, in mm, N and MPa."""
    node = np.arange(1, ALONG * ACROSS + 1).reshape(ALONG, ACROSS)
    y = np.outer(depth, np.linspace(-0.5, 0.5, ACROSS))
    # Corners anticlockwise, then the middles of the sides.
    along, across = np.array([0, 2, 2, 0, 1, 2, 1, 0]), np.array([0, 0, 2, 2, 0, 1, 2, 1])
    elements = [node[i + along, j + across] for i in range(0, ALONG - 1, 2) for j in range(0, ACROSS - 1, 2)]
    # These shares spread the load evenly over the tip's two quadratic sides.
    forces = -load * np.array([1, 4, 2, 4, 1]) / 12
    lines = [
        "*NODE",
        *(f"{node[i, j]}, {x[i]:.9f}, {y[i, j]:.9f}" for i, j in np.ndindex(node.shape)),
        "*ELEMENT, TYPE=CPS8, ELSET=LEVER",
        *(", ".join(map(str, [number, *nodes])) for number, nodes in enumerate(elements, 1)),
        f"*MATERIAL, NAME=STEEL\n*ELASTIC\n{MODULUS}, {POISSON}",
        f"*SOLID SECTION, ELSET=LEVER, MATERIAL=STEEL\n{thickness:.9f}",
        "*BOUNDARY",
        *(f"{number}, 1, 2" for number in node[0]),
        "*STEP\n*STATIC\n*CLOAD",
        *(f"{number}, 2, {force:.6f}" for number, force in zip(node[-1], forces, strict=True)),
        "*NODE FILE, OUTPUT=2D\nU\n*EL FILE\nS\n*END STEP\n",
    ]
    return "\n".join(lines)


def results(output: str, name: str) -> np.ndarray:
    """One block of the output file, with a row a node. Its numbers stand in columns of 12, and may touch."""
    if f" -4  {name}" not in output:
        raise RuntimeError(f"CalculiX gave no {name}; lever.log says why")
    lines = output.partition(f" -4  {name}")[2].partition("\n -3")[0].splitlines()
    rows = [line.rstrip() for line in lines if line.startswith(" -1")]
    return np.array([[float(row[at : at + 12]) for at in range(13, len(row), 12)] for row in rows])


LEVER = Mechanism(
    "lever",
    [
        Parameter("root", 20, "mm", "depth at the clamp", label="Depth at the root"),
        Parameter("middle", 16, "mm", "depth halfway along", label="Depth in the middle"),
        Parameter("tip", 8, "mm", "depth where the load acts", label="Depth at the tip"),
        Parameter("thickness", 5, "mm", "of the plate", label="Thickness"),
        Parameter("length", 120, "mm", "from the clamp to the load", label="Length"),
        Parameter("load", 500, "N", "across the tip", sign="positive", condition=True, label="Load"),
    ],
    [
        Module(
            score,
            [
                Metric("mass", "g", label="Mass"),
                Metric("deflection", "mm", "of the tip", label="Deflection"),
                Metric("stress", "MPa", "the largest von Mises stress at a node", label="Stress"),
            ],
            batched=False,
            own_folder=True,
            timeout=60,
        )
    ],
)
