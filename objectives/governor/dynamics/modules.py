"""The governor's modules that rest on its motion, its spring and its stops."""

from govopt.objectives.governor.dynamics.catching import BOTH_WAYS, CATCHING, FALL_CATCHING
from govopt.objectives.governor.dynamics.lagging import MADE_CATCHING
from govopt.objectives.governor.dynamics.sizing import CATCH_SIZING, SIZING, TRIP_SIZING
from govopt.objectives.governor.dynamics.spring import SEATING, WIND_UP
from govopt.objectives.governor.dynamics.stops import CATCH_LOADS, STAGGER
from govopt.objectives.governor.dynamics.tripping import TRIPPING
from govopt.objectives.governor.dynamics.worst import CATCH_WORST, TRIP_WORST

DYNAMICS = (
    CATCH_LOADS,
    WIND_UP,
    TRIPPING,
    SIZING,
    BOTH_WAYS,
    CATCHING,
    FALL_CATCHING,
    MADE_CATCHING,
    STAGGER,
    CATCH_WORST,
    TRIP_WORST,
    SEATING,
    CATCH_SIZING,
    TRIP_SIZING,
)
