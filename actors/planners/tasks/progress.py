"""Notices that the robot is getting nowhere, although each witness satisfies the property."""

import math

from sidestep.protocol.messages import Cloud
from sidestep.settings.sections import Config

# After this many seconds of being held back by the shield, the robot tries another first task.
HELD_BACK = 0.8
# A robot is spinning if it turns by this many radians
SPINNING = 3 * math.tau
# while it stays within this many metres of one spot.
SPOT = 0.1
# It then rests for this many seconds.
REST = 5.0


class ProgressWatch:
    def __init__(self, config: Config) -> None:
        # At the other levels, no move is let through until whatever is near has gone.
        self._may_try_another = config.shield.level in ("static", "ahead")
        self.is_blocked = False
        """Whether the last command was held back."""
        self._free_at = self._rested_at = -math.inf
        self._spot, self._heading, self._turned = (math.inf, math.inf), 0.0, 0.0

    def is_held_back(self, cloud: Cloud, *, was_asked: bool) -> bool:
        """Whether the shield has stopped the first task for too long.

        `was_asked` says that the last scan had a witness, so the robot was meant to move.
        """
        is_held = was_asked and self.is_blocked and self._may_try_another and cloud.stuck is None
        if is_held and 0 <= cloud.stamp - self._free_at < HELD_BACK:
            return False
        self._free_at = cloud.stamp
        return is_held

    def is_spinning(self, cloud: Cloud) -> bool:
        """A scanner that is taped over in front makes a robot turn for ever."""
        x, y, heading = cloud.pose
        self._turned += abs(math.remainder(heading - self._heading, math.tau))
        self._heading = heading
        if math.dist(self._spot, (x, y)) > SPOT:
            self._spot, self._turned = (x, y), 0.0
        elif self._turned > SPINNING:
            self._turned, self._rested_at = SPINNING / 2, cloud.stamp
        return 0 <= cloud.stamp - self._rested_at < REST
