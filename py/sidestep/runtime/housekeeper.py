"""Starts the rounds and keeps the history, for a robot that can be sent about."""

from datetime import datetime
from pathlib import Path

from sidestep.actors.guidance.jobs import Queue
from sidestep.common.errors import InputError, warn
from sidestep.home.history import history_path
from sidestep.home.rounds import rounds_path
from sidestep.home.rounds_watch import RoundsWatch
from sidestep.home.schedule import Schedule
from sidestep.runtime.chronicle import Chronicle
from sidestep.runtime.wall_clock import WallClock
from sidestep.settings.sections import Config

UNSET_CLOCK = (
    "the clock has not been set, so no round starts by itself: "
    "join a network, or set home.trust_clock if `date` is right"
)


class Housekeeper:
    def __init__(self, queue: Queue, config: Config, folder: Path) -> None:
        self.warning: str | None = None
        """Why rounds do not start, if they do not."""
        self._queue, self._clock = queue, WallClock(is_trusted=config.home.trust_clock)
        self._file, self._schedule = RoundsWatch(rounds_path(config, folder)), Schedule()
        self._chronicle = Chronicle(history_path(config, folder), folder)

    def attend(self, now: float) -> None:
        self._look(now, local := self._clock.read())
        for round_ in self._schedule.due(self._queue.rounds.values(), local):
            try:
                self._queue.join(round_)
            except InputError as error:
                warn(f"the round {round_.name!r} has missed a start, since {error}")
        self._queue.tick(now)
        self._chronicle.note(self._queue.status, now, local.timestamp() if local else None)

    def read_rounds(self) -> None:
        """For a round that is asked for, since it may have been saved only just now."""
        self._file.read()
        self._queue.rounds = self._file.rounds
        if self._file.trouble:
            raise InputError(self._file.trouble)

    def close(self, now: float) -> None:
        local = self._clock.read()
        self._chronicle.close(self._queue.status, now, local.timestamp() if local else None)

    def _look(self, now: float, local: datetime | None) -> None:
        self._file.look(now)
        self._queue.rounds, warning = self._file.rounds, None
        if self._file.trouble:
            warning = f"{self._file.trouble}; no round starts until it is mended"
        elif not local and any(round_.times for round_ in self._file.rounds.values()):
            warning = UNSET_CLOCK
        if warning != self.warning:
            warn(warning or "the rounds are in force again")
            self.warning = warning
