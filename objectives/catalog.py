"""The shipped mechanisms, by name."""

from govopt.objectives.framework.errors import InputError, suggestion
from govopt.objectives.framework.model import Mechanism
from govopt.objectives.mechanisms.cam import CAM
from govopt.objectives.mechanisms.governor import GOVERNOR
from govopt.objectives.mechanisms.pendulum import PENDULUM

MECHANISMS = {mechanism.name: mechanism for mechanism in (GOVERNOR, PENDULUM, CAM)}


def mechanism(name: str) -> Mechanism:
    """A shipped mechanism: "governor", "pendulum" or "cam"."""
    if name not in MECHANISMS:
        raise InputError(f'there is no mechanism "{name}". {suggestion(name, MECHANISMS)}')
    return MECHANISMS[name]
