"""The shipped mechanisms, by name."""

from govopt.objectives.cam.mechanism import CAM
from govopt.objectives.framework.errors import InputError, spelled, suggestion
from govopt.objectives.framework.model import Mechanism
from govopt.objectives.governor.mechanism import GOVERNOR
from govopt.objectives.pendulum.mechanism import PENDULUM

MECHANISMS = {mechanism.name: mechanism for mechanism in (GOVERNOR, PENDULUM, CAM)}


def mechanism(name: str) -> Mechanism:
    """A shipped mechanism: "governor", "pendulum" or "cam"."""
    name = spelled(name, MECHANISMS)
    if name not in MECHANISMS:
        raise InputError(f'there is no mechanism "{name}". {suggestion(name, MECHANISMS)}')
    return MECHANISMS[name]
