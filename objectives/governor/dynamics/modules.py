"""The governor's modules that rest on its motion, its spring and its stops."""

from govopt.objectives.governor.dynamics.spring import SEATING
from govopt.objectives.governor.dynamics.stops import CATCH_LOADS, STAGGER
from govopt.objectives.governor.dynamics.tripping import SPRING_SIZING, TRIPPING

DYNAMICS = (STAGGER, SEATING, CATCH_LOADS, TRIPPING, SPRING_SIZING)
