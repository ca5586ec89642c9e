"""Notices that the witnesses, for all that they hold, are getting the robot nowhere."""

import math

from sidestep.protocol.messages import Cloud
from sidestep.settings.sections import Config

# After so many seconds of being held back by the shield, it tries another first task.
BALKING = 0.8
# After turning by so many radians within so many metres, it rests for so many seconds.
SPINNING, SPOT, REST = 3 * math.tau, 0.1, 5.0


class Watch:
    def __init__(self, config: Config) -> None:
        # At the other levels, no move is let through until whatever is near has gone.
        self._may_balk = config.shield.level in ("static", "ahead")
        self.is_blocked = False
        """Whether the last command was held back."""
        self._free_at = self._rested_at = -math.inf
        self._spot, self._heading, self._turned = (math.inf, math.inf), 0.0, 0.0

    def has_balked(self, cloud: Cloud, *, was_asked: bool) -> bool:
        """`was_asked` says that the last scan had a witness."""
        is_held = was_asked and self.is_blocked and self._may_balk and cloud.stuck is None
        if is_held and 0 <= cloud.stamp - self._free_at < BALKING:
            return False
        self._free_at = cloud.stamp
        return is_held

    def is_dizzy(self, cloud: Cloud) -> bool:
        """A scanner that is taped over in front makes a robot turn for ever."""
        x, y, heading = cloud.pose
        self._turned += abs(math.remainder(heading - self._heading, math.tau))
        self._heading = heading
        if math.dist(self._spot, (x, y)) > SPOT:
            self._spot, self._turned = (x, y), 0.0
        elif self._turned > SPINNING:
            self._turned, self._rested_at = SPINNING / 2, cloud.stamp
        return 0 <= cloud.stamp - self._rested_at < REST
