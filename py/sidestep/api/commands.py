"""A client's calls, which are the same from Python, the page, MQTT and ROS."""

import contextlib
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Annotated

from sidestep.actors.mapper import read_map
from sidestep.actors.planners.choice import make_planner
from sidestep.actors.planners.protocol import LocalPlanner
from sidestep.api.job_checks import check_job
from sidestep.common.errors import InputError, warn
from sidestep.common.schema import Between, build
from sidestep.home.grid import Grid
from sidestep.home.job_fields import job_from
from sidestep.protocol.jobs import Action, Job, Request, Speed
from sidestep.settings.sections import Config
from sidestep.settings.signals import require_input
from sidestep.settings.values import Name


class Commands:
    """Each call raises `InputError` with the cause if it is refused, and then changes nothing."""

    def __init__(
        self,
        settings: Callable[[], Config],
        send: Callable[[Request], int | None],
        planner: LocalPlanner | None = None,
        warn: Callable[[str], object] = warn,
    ) -> None:
        """`settings` gives today's regions. `send` takes a request to the queue."""
        self._settings, self._send, self._planner, self._warn = settings, send, planner, warn
        self._grid: Grid | None = None
        self._edition: object = None

    def add(self, fields: Mapping[str, object]) -> int:
        """Puts a job at the end of the queue, and gives its id."""
        return self._give("add", fields)

    def go(self, fields: Mapping[str, object]) -> int:
        """Puts a job in place of the whole queue, and ends any pause."""
        return self._give("go", fields)

    def pause(self) -> None:
        self._send(Request(0.0, "pause"))

    def resume(self) -> None:
        self._send(Request(0.0, "resume"))

    def cancel(self, number: object = None) -> None:
        try:
            whole = build(Annotated[int, Between(1, 2**53)] | None, number)
        except InputError:
            raise InputError(f"there is no job {number!r:.60}: give a job's id") from None
        self._send(Request(0.0, "cancel", number=whole))

    def set_input(self, name: object, value: object) -> None:
        require_input(name, self._settings().goal.inputs)
        truth = value.tolist() if hasattr(value, "tolist") else value  # It may be NumPy's.
        if not isinstance(truth, bool):
            raise InputError(f"the input {name!r} must be true or false, not {value!r:.60}")
        self._send(Request(0.0, "set", input=(str(name), truth)))

    def set_speed(self, share: object) -> None:
        try:
            speed = build(Speed, share)
        except InputError:
            raise InputError(f"the speed must be from 0.1 to 1, not {share!r:.60}") from None
        self._send(Request(0.0, "speed", speed=speed))

    def go_back(self) -> None:
        """Resumes a paused job, or else goes back to the run's own goal."""
        self._send(Request(0.0, "return"))

    def start_round(self, name: object) -> int:
        """Puts a round's stops in place of the whole queue, and gives the first one's id."""
        try:
            own = build(Name, name)
            own.encode()  # JSON can hold half of a character, which no message could.
        except ValueError:
            raise InputError(f"there is no round {name!r:.60}: give a round's name") from None
        return self._start(Request(0.0, "round", round=own))

    def check(self, job: Job) -> None:
        """Refuses a job as `add` would, but does not give it. It is for a round's stops."""
        config = self._settings()
        self._planner = self._planner or make_planner(config)
        for warning in check_job(config, job, self._planner, self._map(config)):
            self._warn(warning)

    def _give(self, action: Action, fields: Mapping[str, object]) -> int:
        self.check(job := job_from(fields))
        return self._start(Request(0.0, action, job))

    def _start(self, request: Request) -> int:
        number = self._send(request)
        assert number is not None
        return number

    def _map(self, config: Config) -> Grid | None:
        """It is read again if its file has changed, since the robot may have extended it."""
        with contextlib.suppress(OSError):
            edition = config.map.file and Path(config.map.file).stat().st_mtime_ns
            if edition != self._edition:
                self._grid, self._edition = read_map(config), edition
        return self._grid
