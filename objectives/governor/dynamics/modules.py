"""The governor's modules that follow its motion in time."""

from govopt.objectives.governor.dynamics.tripping import SPRING_SIZING, TRIPPING

DYNAMICS = (TRIPPING, SPRING_SIZING)
