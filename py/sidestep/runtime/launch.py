"""What the supervisor tells a process when it starts it."""

from dataclasses import dataclass
from typing import get_args

from sidestep.home.watch import Sources
from sidestep.protocol.roles import ALWAYS, LOCAL, MAPPED, ROLES, STEERED, WATCHED, When, topics
from sidestep.settings.sections import Actor, Config


@dataclass(frozen=True)
class Page:
    """Where the live page is served. The socket is already listening, and outlives a restart."""

    descriptor: int
    token: str


@dataclass(frozen=True)
class Launch:
    config: Config
    scene: str | None
    """A `Scene` as JSON, which only the world's process has cause to read."""
    only: tuple[Actor, ...]
    """The actors here, if this host has joined a robot elsewhere."""
    folder: str
    restart: int
    record: str | None = None
    page: Page | None = None
    takes_goals: bool = True
    """Whether the planner does, so that the page need not make one to find out."""
    has_bridge: bool = False
    places: Sources | None = None
    """For the page, which may start while the places file cannot be read."""

    @property
    def is_steered(self) -> bool:
        """Whether goals can come during the run."""
        return bool(self.page or self.has_bridge or self.has_mqtt)

    @property
    def has_mqtt(self) -> bool:
        return bool(self.config.mqtt.broker) and not self.only

    @property
    def has_black_box(self) -> bool:
        """A run that is recorded whole needs none."""
        has_home = self.is_steered and self.config.map.is_used
        return has_home and self.config.home.recordings > 0 and not self.record

    def is_journalled(self, name: str) -> bool:
        """Whether a process tells anyone of its steps. The supervisor passes on the world's."""
        if name == "motor":  # The others pass its frames on too, if a little later.
            return bool(self.record or (self.has_black_box and self.config.network.remote))
        return bool(self.record or self.has_black_box) and name in (*get_args(Actor), "supervisor")

    @property
    def onlookers(self) -> list[str]:
        """The processes that the robot could drive without."""
        wanted = {
            "recorder": self.record,
            "page": self.page,
            "bridge": self.has_bridge,
            "mqtt": self.has_mqtt,
        }
        return [name for name in wanted if wanted[name]]

    @property
    def waits(self) -> bool:
        """A robot with a map has a home to be sent about in, so it does not roam unasked."""
        return self.is_steered and self.config.map.is_used and not self.config.has_destination

    @property
    def is_watched(self) -> bool:
        return bool(self.record or self.page or self.has_black_box)

    @property
    def conditions(self) -> list[When]:
        """Those that hold in this run, which decide the topics of each process."""
        held = {STEERED: self.is_steered, MAPPED: self.config.map.is_used, WATCHED: self.is_watched}
        return [ALWAYS, LOCAL, *(condition for condition in held if held[condition])]

    def heard_by(self, name: str) -> list[str]:
        """A socket that nobody will ever publish on would go on trying to connect for good."""
        absent = {"page", "bridge", "mqtt"}.difference(self.onlookers)
        silent = {topic for role in absent for topic in ROLES[role].outputs}
        return [each for each in topics(ROLES[name].inputs, self.conditions) if each not in silent]
