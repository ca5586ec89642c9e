"""What a robot does while it does not know where it is on its map."""

from sidestep.actors.guidance.objectives.objective import FRESH_GROUND, Halt, Target
from sidestep.protocol.messages import Cloud

# While several places fit what it sees, the robot looks about for this many times its patience.
LOOKING = 3.0


class WhileLost:
    def __init__(self, patience: float) -> None:
        self._patience, self.seconds = patience, 0.0

    def next(
        self, cloud: Cloud, why: str, advice: str, elapsed: float, *, may_move: bool
    ) -> Target | Halt:
        """Roams if several places fit, as seeing more can settle that. If none fits, it waits."""
        is_ambiguous = bool(cloud.fix and cloud.fix.standing == "torn")
        self.seconds += elapsed / (LOOKING if is_ambiguous else 1.0)
        if self.seconds > self._patience:
            return Halt(f"{why}; {advice}", "unsure", "lost")
        if not (is_ambiguous and may_move):
            return Halt(why)
        return FRESH_GROUND._replace(reason=f"{why}, so it is looking about")
