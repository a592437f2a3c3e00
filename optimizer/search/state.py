"""What a search holds between two rounds."""

from dataclasses import dataclass

from govopt.search.pool import Pool
from govopt.search.scouts import Scouts


@dataclass(frozen=True)
class State:
    """All that a search needs to go on. `refined` counts this leg's evaluations, and `front` is the last leg's."""

    islands: tuple[Pool, ...]
    archive: Pool
    front: Pool
    scouts: Scouts | None = None
    rounds: int = 0
    trials: int = 0
    refined: int = 0
    evaluations: int = 0
