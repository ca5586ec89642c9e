"""The whole stack in the caller's own loop."""

import functools
import math
import warnings
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from sidestep import _core
from sidestep.actors.mapper import Mapper
from sidestep.actors.pipeline import Pipeline
from sidestep.api.commands import Commands
from sidestep.common.errors import InputError
from sidestep.common.poses import Pose
from sidestep.common.schema import build
from sidestep.protocol.jobs import as_plain
from sidestep.protocol.messages import NO_FEEDBACK, Command, Feedback, Sweep, Wheels
from sidestep.settings.sections import Config, goal_point, require_config

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

# A stamp that goes back by over so many seconds is from a clock that was set back. The actors are
# not shown that, or they would wait for it to catch up.
SET_BACK = 1.0


@dataclass(frozen=True, eq=False)
class Scan:
    """One sweep, in the scanner's frame, in radians and metres.

    The beams are in the order measured, spread evenly over `duration` seconds that end at `stamp`.
    A range of `+inf` means nothing within range and `-inf` too close; 0 and NaN mean unknown.
    """

    angles: "ArrayLike"
    ranges: "ArrayLike"
    stamp: float = 0.0
    duration: float = 0.0


class Navigator:
    """Runs the lidar, planner and executor logic of `sidestep run`, with no processes or clock.

    `goal` is as for `go`. Without one it follows the settings' goal or mission, or else roams.
    """

    def __init__(self, config: Config, goal: tuple[float, float] | str | None = None) -> None:
        require_config(config)
        if config.map.save:
            raise InputError("a Navigator makes no map: record its scans, and use `sidestep map`")
        mapper = Mapper(config, keeps_files=True) if config.map.file else None
        self._config, self._pipeline = config, Pipeline(config, mapper=mapper)
        self._wheels, self._had_feedback = Wheels(0.0, 0.0, "", None, time=-math.inf), False
        self._stamp, self._shift = -math.inf, 0.0
        planner = self._pipeline.planner
        # The stack's levels lead to the line of the caller's own that gave the formula.
        warn = functools.partial(warnings.warn, stacklevel=5)
        self._commands = Commands(lambda: config, self._pipeline.ask, planner.local, warn)
        for warning in planner.warnings:
            warnings.warn(warning, stacklevel=2)
        if goal is not None:
            self.go(goal)

    def go(self, goal: tuple[float, float] | str | None) -> None:
        """Takes a new goal in place of all its jobs, while driving or after an outcome.

        A point is in the map, or else in the frame where the robot started. Text names a place
        or a region, and `None` roams. What the robot remembers of obstacles and of its rules'
        past is kept.
        """
        if goal is None:
            self._commands.go({"task": "roam"})
        elif isinstance(goal, str):
            self._commands.go({"place": goal})
        else:
            self._commands.go({"point": goal_point(goal)})

    def add(
        self,
        *,
        place: str | None = None,
        point: tuple[float, float] | None = None,
        mission: str | None = None,
        property: str | None = None,
        task: str | None = None,
        stay: float | None = None,
        forever: str | None = None,
        heading: float | None = None,
    ) -> int:
        """Puts a job at the end of the queue, and gives its id.

        Give exactly one of `place`, `point`, `mission`, `property`, `forever` and `task`. `stay`
        is the seconds for which to stay there before the job counts as done, and `heading` the way
        to end up facing, in radians. Raises `InputError` for a job that can never be done, and the
        queue is then unchanged.
        """
        kinds = {"place": place, "point": point, "mission": mission, "property": property}
        return self._commands.add(
            {**kinds, "forever": forever, "task": task, "stay": stay, "heading": heading}
        )

    def pause(self) -> None:
        """Has the robot stand still. Its job keeps its place."""
        self._commands.pause()

    def resume(self) -> None:
        """Ends a pause."""
        self._commands.resume()

    def cancel(self, number: int | None = None) -> None:
        """Ends the job with that id. With no number, it ends them all."""
        self._commands.cancel(number)

    def set_input(self, name: str, value: bool) -> None:
        """Sets one of `goal.inputs`, which keeps that value until it is set again."""
        self._commands.set_input(name, value)

    def status(self) -> dict[str, Any]:
        """Its `jobs`, with the last 100 that have ended, and whether it is `paused`.

        Where they apply, it also has the `inputs`, `outputs`, `battery`, `dock` and `docked`.
        """
        return as_plain(self._pipeline.queue.status)

    def step(
        self,
        scan: Scan,
        pose: Pose | None = None,
        *,
        now: float | None = None,
        feedback: Feedback | None = None,
    ) -> Command:
        """The command to follow after `scan`.

        `pose` is `(x, y, heading)` at the scan's stamp, from odometry of your own. It is used
        unless the scans contradict it. `now` is the present time on the scan's clock, if that is
        later than its stamp. `feedback` says what the wheels have done since the last step.
        """
        fields = {
            "angles": _core.float_bytes(scan.angles),
            "ranges": _core.float_bytes(scan.ranges),
            "stamp": scan.stamp,
            "duration": scan.duration,
            "pose": pose,
        }
        sweep = build(Sweep, fields)
        now = sweep.stamp if now is None else build(float, now)
        if now < sweep.stamp - self._config.period:
            raise InputError(f"now ({now}) is before the stamp ({sweep.stamp}): use one clock")
        stamp, shift = sweep.stamp, self._shift_for(sweep.stamp)
        sweep.stamp, now = stamp + shift, now + shift
        if feedback is not None or self._had_feedback:
            self._hear(NO_FEEDBACK if feedback is None else feedback, sweep.stamp)
        self._had_feedback = feedback is not None
        *_, command = self._pipeline.step(sweep, now)
        # The command is taken to be obeyed, unless the next step's feedback says otherwise.
        self._wheels = Wheels(command.v, command.omega, command.reason, command.stamp, time=now)
        self._wheels.is_blocked = command.blocked is not None
        self._pipeline.lidar.step(self._wheels, now)
        self._pipeline.planner.step(self._wheels, now)
        command.stamp = stamp
        return command

    def _shift_for(self, stamp: float) -> float:
        """The seconds to add to this scan's times, so that the actors' clock is never set back."""
        set_back, self._stamp = self._stamp - stamp, stamp
        if set_back <= SET_BACK:
            return self._shift
        # This scan repeats the last one's stamp, and is refused. The next is on time again.
        shift = self._shift + set_back
        self._shift = shift + self._config.period
        return shift

    def _hear(self, feedback: Feedback, stamp: float) -> None:
        if not isinstance(feedback, Feedback):
            raise InputError(f"feedback must be a sidestep.plugins.Feedback, not {feedback!r:.60}")
        feedback, wheels = build(Feedback, vars(feedback)), self._wheels
        told = (0.0, 0.0) if feedback.is_held else feedback.told
        if told:
            wheels = replace(wheels, v=told[0], omega=told[1])
            self._pipeline.lidar.step(wheels, wheels.time)
        self._pipeline.hear(replace(wheels, feedback=feedback, time=stamp), stamp)
