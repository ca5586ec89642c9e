"""A map that is being made from nothing."""

from sidestep import _core
from sidestep.common.poses import Pose
from sidestep.home.flaws import flaws_of, warnings_of
from sidestep.home.grid import Grid
from sidestep.protocol.doubt import StepDoubt
from sidestep.protocol.messages import Cloud, Standing, confirmed
from sidestep.settings.sections import Config


class NewMap:
    has_mapped = True
    home = None
    """It begins at its own origin."""

    def __init__(self, config: Config) -> None:
        self._mapper = _core.Mapper(config.lidar.mount[:2], config.goal.origin)

    def locate(self, cloud: Cloud, doubt: StepDoubt) -> tuple[Pose, float, Standing]:
        seen = confirmed(cloud)
        return self._mapper.update(seen.x, seen.y, cloud.pose, doubt)

    def grid(self) -> Grid:
        return Grid(*self._mapper.grid())

    def seen(self) -> Grid:
        return self.grid()

    def begin_exploring(self) -> None:
        """All that it has seen counts."""

    def end_exploring(self, *, is_whole: bool) -> None:
        """The run saves the map, however far it has got."""

    def end_visit(self) -> bool:
        """The whole run is one visit."""
        return False

    def finish(self) -> Grid:
        self._mapper.finish()
        return self.grid()

    def warnings(self) -> list[str]:
        return warnings_of(flaws_of(self._mapper))
