"""The paper's baseline: one quarter turn away from whatever is ahead."""

from sidestep import _core
from sidestep.actors.guidance.path import PlannedPath
from sidestep.actors.guidance.shapes import box
from sidestep.actors.planners.protocol import LocalPlanner
from sidestep.protocol.messages import Cloud, Evidence, Intent, Steps, Task
from sidestep.settings.clearance import widened
from sidestep.settings.sections import Config, Options


class Reflex(LocalPlanner):
    def __init__(self, config: Config, options: Options) -> None:
        config = widened(config)
        self._corridors = _core.Corridors(config.tasks)
        self._look, self._width = config.tasks.look, config.tasks.d_safe

    def plan(self, cloud: Cloud, path: PlannedPath | None) -> Intent:
        ahead = self._corridors.ahead(cloud.x, cloud.y)
        if ahead is None or ahead[0] > self._look:
            return Intent(cloud.stamp, Steps(("0",)), "the way ahead is clear")
        x, y = ahead
        turn: Task = "R" if y > 0 else "L"
        reason = f"obstacle {x:.2f} m ahead, on the {'left' if y > 0 else 'right'}"
        return Intent(cloud.stamp, Steps((turn, "0")), reason)

    def explain(self, cloud: Cloud, intent: Intent) -> Evidence:
        ahead = box(
            "", (0, self._look), (-self._width, self._width), intent.motion == Steps(("0",))
        )
        return Evidence(cloud.stamp, cloud.pose, (ahead,))
