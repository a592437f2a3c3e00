"""A Porter flyball governor: two balls on four equal arms, hinged on the spindle, lift a loaded sleeve."""

import numpy as np

from govopt import Designs, Drawing, Mechanism, Metric, Module, Parameter, Shape

GRAVITY = 9810  # mm/s²


def heights(designs: Designs) -> tuple[np.ndarray, np.ndarray]:
    """From the balls up to the top hinge, at rest and at full lift."""
    rest = designs["arm"] * np.cos(np.radians(designs["rest_angle"]))
    return rest, rest - designs["lift"] / 2


def check(designs: Designs) -> None:
    designs.require(heights(designs)[1] / designs["arm"], "the arms lie flat before the sleeve is up")


def score(designs: Designs) -> dict[str, np.ndarray]:
    load = 1 + designs["sleeve_mass"] / designs["ball_mass"]
    first, last = (np.sqrt(load * GRAVITY / height) * 30 / np.pi for height in heights(designs))
    return {
        "lift_speed": first,
        "speed_spread": 200 * (last - first) / (last + first),
        "mass": 2 * designs["ball_mass"] + designs["sleeve_mass"],
    }


def draw(design: Designs) -> Drawing:
    """Optional. It is given a batch of one design."""
    arm, lifts = design["arm"].item(), np.linspace(0, design["lift"].item(), 20)
    frames = []
    for height in heights(design)[0] - lifts / 2:
        balls = [(side * np.sqrt(arm**2 - height**2), -height) for side in (-1, 1)]
        links = Shape("rod", [(0, 0), balls[0], (0, -2 * height), balls[1]], closed=True, label="arms")
        frames.append([links, *(Shape("follower", [ball], radius=arm / 10, label="ball") for ball in balls)])
    return Drawing([Shape("frame", [(0, 0), (0, -2 * arm)], label="spindle")], frames, lifts.tolist(), "lift (mm)")


FLYBALL = Mechanism(
    "flyball",
    [
        Parameter("arm", 200, "mm", "length of each arm", label="Arm length"),
        Parameter(
            "rest_angle", 30, "deg", "of the arms from the spindle, at rest", sign="positive", label="Angle at rest"
        ),
        Parameter("lift", 30, "mm", "the sleeve's travel", label="Lift"),
        Parameter("ball_mass", 1, "kg", "each ball", sign="positive", label="Ball mass"),
        Parameter("sleeve_mass", 6, "kg", "the sleeve with its load", sign="non-negative", label="Sleeve mass"),
    ],
    [
        Module(
            score,
            [
                Metric("lift_speed", "rpm", "at which the sleeve starts to rise", label="Lifting speed"),
                Metric("speed_spread", "%", "rise in speed over the sleeve's travel", label="Speed spread"),
                Metric("mass", "kg", "balls and sleeve", label="Mass"),
            ],
        )
    ],
    check=check,
    draw=draw,
)
