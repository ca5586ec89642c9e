"""What a planner is."""

from abc import ABC, abstractmethod
from typing import ClassVar

from sidestep.actors.guidance.path import PlannedPath, Room
from sidestep.protocol.messages import Cloud, Evidence, Intent, Steps, Velocity


class LocalPlanner(ABC):
    """A planner is made as `cls(config, options)`, and raises `InputError` for bad settings.

    A plug-in need not inherit from this. Whatever it leaves out is as given here.
    """

    room: Room | None = None
    """The clearance that its path needs. `None` means that it takes no goals, and gets no path."""
    roams: bool = False
    """Whether it finds its own way when there is no goal. If not, it is led from place to place."""
    keeps_avoid_rules: ClassVar[bool] = False
    """Unless it does, settings that have such a rule are refused."""

    # The rest is shared within Sidestep, and is not for plug-ins.
    _motions: ClassVar[set[type]] = {Velocity, Steps}
    """The kinds of motion that it asks for. The executor prepares a controller for each."""
    _drives_witness: bool = False
    """Whether it drives the guide's witness as it is, and so can keep a property."""
    _why_only_roams: ClassVar[str | None] = None
    """What to say of a goal, if it has no `room`."""
    _failure: str | None = None
    """How a plug-in has broken this protocol, if it has."""

    @abstractmethod
    def plan(self, cloud: Cloud, path: PlannedPath | None) -> Intent:
        """Is called for every scan. If `path` has no corners, the robot stands still anyway."""

    def explain(self, cloud: Cloud, intent: Intent) -> Evidence:
        """What lay behind its last plan. It is asked only while someone is watching."""
        return Evidence(cloud.stamp, cloud.pose, ())

    def save(self) -> bytes:
        """What it must not forget if its process is restarted."""
        return b""

    def restore(self, saved: bytes) -> None:  # noqa: B027
        """After a restart, is given what `save` last returned, before the first scan."""

    @property
    def _is_committed(self) -> bool:
        """Whether it must finish a move before it can stand still."""
        return False
