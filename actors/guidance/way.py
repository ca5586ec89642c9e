"""What comes of a search for a way."""

from typing import NamedTuple

from sidestep.actors.guidance.progress import Trouble
from sidestep.common.poses import Point
from sidestep.protocol.messages import Checked


class Way(NamedTuple):
    corners: list[Point]
    motion: Checked | None
    """With none, someone is so near that the robot must stand still."""
    reason: str
    is_forced: bool
    """Whether it begins with the move that was asked for."""
    is_edging: bool
    """Whether it zigzags towards something black, and so gains little."""
    is_exact: bool
    """Whether it must be driven as it is: it edges, backs, weaves, or cannot turn."""
    yields_to: int | None = None
    """The track that the robot is making way for, passing, or waiting for."""

    @property
    def is_waiting(self) -> bool:
        return not self.motion or self.motion.velocity == (0.0, 0.0)


class NoWay(NamedTuple):
    trouble: Trouble
    why: str
    """What could not be done, and where."""
    place: Point | None = None


SEARCHING = NoWay(Trouble.SEARCHING, "it is still looking for a way")
