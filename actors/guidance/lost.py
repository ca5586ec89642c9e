"""What a robot does while it does not know where it is on its map."""

from sidestep.actors.guidance.objective import TO_FRESH_GROUND, Ending, Target
from sidestep.actors.guidance.roaming import Roaming
from sidestep.common.poses import Pose
from sidestep.protocol.messages import Cloud
from sidestep.settings.sections import Config

# While several places fit what it sees, the robot looks about for this many times its patience.
LOOKING = 3.0
ADVICE = "check that this is the map of this building, or give map.start"


class WhileLost:
    def __init__(self, config: Config, roaming: Roaming) -> None:
        self._roaming, self._patience = roaming, config.goal.patience
        # A lost robot could not tell whether it was keeping out of a region.
        self._may_move = not (config.rules or config.goal.property)
        self.seconds = 0.0

    def next(self, pose: Pose, cloud: Cloud, why: str, elapsed: float) -> Target | Ending:
        """Roams if several places fit, as seeing more can settle that. If none fits, it waits."""
        is_ambiguous = bool(cloud.fix and cloud.fix.standing == "torn")
        self.seconds += elapsed / (LOOKING if is_ambiguous else 1.0)
        if self.seconds > self._patience:
            return Ending("unsure", f"{why}; {ADVICE}")
        if not (is_ambiguous and self._may_move):
            return Ending(None, why)
        target = self._roaming.next(pose, cloud, 0.0)
        return target._replace(reason=f"{why}, so it is looking about", demand=TO_FRESH_GROUND)
