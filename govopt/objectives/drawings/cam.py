"""The cam turning under its roller. It looks the same after each lobe, so one lobe's turn is the whole cycle."""

import numpy as np

from govopt.objectives.geometry import lobed_cam
from govopt.objectives.linkages import cam_curve
from govopt.objectives.model import Designs
from govopt.objectives.pictures import Drawing, Shape, numbers, points

_FRAMES = 24
_POINTS = 480


def draw(designs: Designs) -> Drawing:
    cam, roller = cam_curve(designs), float(designs["roller_radius"][0])
    angles = np.linspace(0, 2 * np.pi, _POINTS, endpoint=False)
    turns = np.linspace(0, 2 * np.pi / cam.lobes[0], _FRAMES, endpoint=False)
    surface, path = (x + 1j * y for x, y in (lobed_cam.profile(cam, offset, angles) for offset in (roller, 0.0)))
    frames = []
    for turn in turns:
        turned = [curve * np.exp(1j * turn) for curve in (surface, path)]
        centre = points(0.0, lobed_cam.centre_radius(cam, np.pi / 2 - turn))
        frames.append(
            [
                Shape("crank", points(turned[0].real, turned[0].imag), closed=True, label="cam"),
                Shape(
                    "guide", points(turned[1].real, turned[1].imag), closed=True, label="path of the roller's centre"
                ),
                Shape("follower", centre, roller, label="roller"),
                Shape("pin", centre),
                Shape("pivot", [(0.0, 0.0)]),
            ]
        )
    return Drawing([], frames, numbers(np.degrees(turns)), "cam turn (deg)", cyclic=True)
