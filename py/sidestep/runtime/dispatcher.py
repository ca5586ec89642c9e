"""The supervisor's care of the jobs and the home's files, which outlive every other process."""

from datetime import datetime
from pathlib import Path

from sidestep.actors.guidance.jobs import Queue, own_job
from sidestep.api.config import check_regions
from sidestep.common.errors import InputError, warn
from sidestep.home.history import history_path
from sidestep.home.places import in_force, table_of
from sidestep.home.rounds import rounds_path
from sidestep.home.rounds_watch import RoundsWatch
from sidestep.home.schedule import Schedule
from sidestep.home.watch import Watch, sources_of
from sidestep.protocol.jobs import Hand, Regions, Report, Request
from sidestep.runtime.chronicle import Chronicle
from sidestep.runtime.launch import Launch
from sidestep.runtime.wall_clock import WallClock

UNSET_CLOCK = (
    "the clock has not been set, so no round starts by itself: "
    "join a network, or set home.trust_clock if `date` is right"
)


class Dispatcher(Queue):
    """The queue, kept in step with the files beside the map, and with the time of day."""

    def __init__(self, launch: Launch, clock: WallClock | None = None) -> None:
        config, folder = launch.config, Path(launch.folder)
        # A planner on another host goes by the settings there.
        is_here = ("planner" in config.network.remote) == ("planner" in launch.only)
        super().__init__(own_job(config) if is_here else None, config.goal, roams=not launch.waits)
        self.places = Watch(config, sources_of(config, folder), check_regions)
        # Only a robot that can be sent about has rounds and a history.
        self._is_steered = launch.is_steered and is_here
        self._clock = clock or WallClock(is_trusted=config.home.trust_clock)
        self._rounds, self._schedule = RoundsWatch(rounds_path(config, folder)), Schedule()
        self._rounds_warning: str | None = None
        self._chronicle = Chronicle(history_path(config, folder), folder)
        self.has_lost_mapper = False
        self._held: list[Request] = []

    def attend(self, messages: list[Request | Hand | Report], now: float) -> None:
        """Looks at the places before it obeys, so that a job never overtakes its place."""
        self._look(now)
        was_stranded = self._is_stranded
        for message in messages:
            if isinstance(message, Request) and (message.job or message.round):
                self._held.append(message)
                continue
            is_input = isinstance(message, Request) and message.input
            if not (is_input or isinstance(message, Report)):
                # A pause neither waits nor jumps the line.
                self._release()
            self.step(message)
        if self.places.is_settled:
            self._release()
        if self._is_stranded and not was_stranded:
            warn("the battery is low, and the robot knows no dock: it parks, so charge it by hand")
        if self._is_steered:
            self._keep_rounds(now, local := self._clock.read())
            self._chronicle.note(self.status, now, local.timestamp() if local else None)

    def close(self, now: float) -> None:
        if self._is_steered:
            local = self._clock.read()
            self._chronicle.close(self.status, now, local.timestamp() if local else None)

    def obey(self, request: Request) -> int | None:
        if self.has_lost_mapper and request.job and request.job.task == "explore":
            raise InputError("the mapper has ended, so only a new run can explore")
        if request.round:
            self._rounds.read()  # It may have been saved just now.
            self.rounds = self._rounds.rounds
            if self._rounds.trouble:
                raise InputError(self._rounds.trouble)
        return super().obey(request)

    @property
    def _is_stranded(self) -> bool:
        return bool(self._report.battery and self._report.battery.is_low and not self.dock)

    def _keep_rounds(self, now: float, local: datetime | None) -> None:
        self._rounds.look(now)
        self.rounds, warning = self._rounds.rounds, None
        if self._rounds.trouble:
            warning = f"{self._rounds.trouble}; no round starts until it is mended"
        elif not local and any(round_.times for round_ in self.rounds.values()):
            warning = UNSET_CLOCK
        if warning != self._rounds_warning:
            warn(warning or "the rounds are in force again")
            self._rounds_warning = warning
        for round_ in self._schedule.due(self.rounds.values(), local):
            try:
                self.join(round_)
            except InputError as error:
                warn(f"the round {round_.name!r} has missed a start, since {error}")
        self.tick(now)

    def _release(self) -> None:
        while self._held:
            self.step(self._held.pop(0))

    def _look(self, now: float) -> None:
        places = self.places
        config, trouble = places.config, places.trouble
        places.look(now)
        if places.config is not config:
            regions = places.config.regions
            self.regions = Regions({name: table_of(each) for name, each in regions.items()})
            if in_force(regions) != in_force(config.regions):
                warn(in_force(regions) or "no keep-out or slow region is in force any more")
        if places.trouble != trouble:
            warn(self.warning or "the places file is in force again")

    @property
    def warnings(self) -> dict[str, str]:
        """By the kind of file that each is about."""
        warnings = {"places": self.warning, "rounds": self._rounds_warning}
        return {kind: warning for kind, warning in warnings.items() if warning}

    @property
    def warning(self) -> str | None:
        trouble = self.places.trouble
        return trouble and f"{trouble}; the last good regions stay in force"
