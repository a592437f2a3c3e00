"""The cam turning under its roller. It looks the same after each lobe, so one lobe's turn is the whole cycle."""

import numpy as np

from govopt.objectives.cam import lobed_cam
from govopt.objectives.cam.linkage import cam_curve
from govopt.objectives.framework.errors import InputError
from govopt.objectives.framework.model import Designs
from govopt.objectives.framework.pictures import Dimension, Drawing, Shape, View, numbers, points
from govopt.objectives.geometry.dyad import Floats

_FRAMES = 24
_POINTS = 480
# How far a chord of the exported profile may stand off the true curve, mm.
_CHORD_ERROR = 0.001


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


def sheet(designs: Designs) -> list[View]:
    """The cam with a valley on the x axis. A profile that crosses itself cannot be cut, and is refused."""
    cam, roller = cam_curve(designs), designs["roller_radius"].item()
    mean, amplitude, lobes = (size.item() for size in cam)
    if designs["tip_radius"].item() < 0:
        limit = designs["max_roller_radius"].item()
        raise InputError(
            f"the cam is undercut: its roller_radius is {roller:g} mm, and it takes at most {limit:.4f} mm."
        )
    angles = _fine_angles(cam, roller)
    x, y = lobed_cam.profile(cam, roller, angles)
    # Half a lobe that leaves its own sector runs into its mirror image.
    bearing = np.arctan2(y, x)[: len(angles) // int(2 * lobes)]
    if (bearing < -1e-9).any() or (bearing > np.pi / lobes + 1e-9).any():
        raise InputError(f"the cam is undercut: a roller_radius of {roller:g} mm cuts through the necks of its lobes.")
    axis, valley, gap = (0.0, 0.0), (mean - amplitude, 0.0), (mean + amplitude) / 10
    top, rim = (0.0, mean), mean + amplitude
    path = [Shape("guide", points(*lobed_cam.profile(cam, 0.0, np.append(angles, 0.0)))), Shape("guide", [axis], mean)]
    sizes = [Dimension("mean_radius", axis, top, rim + gap), Dimension("amplitude", valley, (mean, 0.0), -rim - gap)]
    wheel = [Shape("follower", [valley], roller), Shape("pin", [valley])]
    across = Dimension("roller_radius", valley, (valley[0] + roller, 0.0), rim + gap)
    return [
        View(
            "CAM",
            [Shape("crank", points(x, y), closed=True), Shape("pivot", [axis])],
            notes=[(f"lobes {lobes:g}", (0.0, -gap))],
        ),
        View("CENTRE_PATH", path, sizes),
        View("ROLLER", wheel, [across]),
    ]


def _fine_angles(cam: lobed_cam.LobedCam, roller: float) -> Floats:
    """Even angles, doubled until the middle of every chord is within _CHORD_ERROR of the curve."""
    count = 32 * int(cam.lobes.item())
    while count < 1_000_000:
        angles = np.linspace(0, 2 * np.pi, 2 * count, endpoint=False)
        x, y = lobed_cam.profile(cam, roller, angles)
        ends, middles = (x + 1j * y)[::2], (x + 1j * y)[1::2]
        if abs((ends + np.roll(ends, -1)) / 2 - middles).max() < _CHORD_ERROR:
            return angles[::2]
        count *= 2
    raise InputError(f"the cam's profile would need over a million points to be within {_CHORD_ERROR} mm.")
