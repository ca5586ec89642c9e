"""What the lock-step runner and the world's process ask of a simulator."""

from typing import Protocol, runtime_checkable

from sidestep.common.poses import Pose


class Simulator(Protocol):
    """One robot in one world, at rest at time 0."""

    def drive(self, time: float, v: float, omega: float) -> None:
        """Commands a velocity from `time` on. Times must not go back."""

    def sweep(self) -> tuple[bytes, bytes, float, float]:
        """Runs for one period of the scanner, and gives the first four fields of a `Sweep`."""

    def truth(self) -> tuple[float, Pose, float, int, int, float | None]:
        """The fields of a `Truth`."""


@runtime_checkable
class HasContacts(Protocol):
    """A simulator whose robot can push against things, so that it has bumpers and can slip."""

    def bumpers(self) -> tuple[float, ...]:
        """The bearing of each bumper that is pressed at the end of the last sweep."""

    def rolled(self) -> Pose:
        """Where the robot would be if its wheels had never slipped."""
