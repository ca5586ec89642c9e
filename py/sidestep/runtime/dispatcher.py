"""The supervisor's care of the jobs and the home's files, which outlive every other process."""

import math
from pathlib import Path

from sidestep.actors.guidance.jobs import Queue, own_job
from sidestep.api.config import check_regions
from sidestep.common.errors import InputError, warn
from sidestep.home.dock import read_dock, write_dock
from sidestep.home.places import in_force, table_of
from sidestep.home.watch import Watch, sources_of
from sidestep.protocol.jobs import Hand, Regions, Report, Request
from sidestep.runtime.housekeeper import Housekeeper
from sidestep.runtime.launch import Launch

# Some disks date a file only to two seconds, so a second change that soon may not show.
COARSEST_DATE = 2.5


class _File:
    """Tells when a file need not be read, which is much more work."""

    def __init__(self, path: str) -> None:
        self._path, self._since = Path(path), math.inf
        self._marks: object = ()

    def may_have_changed(self, now: float) -> bool:
        try:
            file = self._path.stat()
            marks: object = file.st_ino, file.st_size, file.st_mtime_ns, file.st_ctime_ns
        except OSError as error:
            marks = error.errno
        if marks != self._marks:
            self._marks, self._since = marks, now
        return now - self._since < COARSEST_DATE


class Dispatcher(Queue):
    """The queue, kept in step with the files beside the map."""

    def __init__(self, launch: Launch) -> None:
        config, folder = launch.config, Path(launch.folder)
        # A planner on another host goes by the settings there.
        is_here = ("planner" in config.network.remote) == ("planner" in launch.only)
        super().__init__(own_job(config) if is_here else None, config.goal, roams=not launch.waits)
        self.places = Watch(config, sources_of(config, folder), check_regions)
        self._file = _File(self.places.sources.path)
        self._housekeeper = None
        if launch.is_steered and is_here:
            self._housekeeper = Housekeeper(self, config, folder)
        try:
            self.dock = read_dock(config) if is_here else None
        except InputError as error:  # The run goes on, since it takes one to teach a dock.
            warn(str(error))
        self.has_lost_mapper = False
        self._held: list[Request] = []

    def must_look(self, now: float) -> bool:
        """Whether the places file may have news."""
        return self._file.may_have_changed(now) or not self.places.is_settled

    def attend(self, messages: list[Request | Hand | Report], now: float) -> None:
        """Looks at the places before it obeys, so that a job never overtakes its place."""
        if self.must_look(now) or messages:
            self._look(now)
        dock, was_stranded = self.dock, self._is_stranded
        for message in messages:
            if isinstance(message, Request) and (message.job or message.round):
                self._held.append(message)
                continue
            is_setting = isinstance(message, Request) and (message.input or message.speed)
            if not (is_setting or isinstance(message, Report)):
                # A pause neither waits nor jumps the line.
                self._release()
            self.step(message)
        if self.places.is_settled:
            self._release()
        if self.dock and self.dock != dock:
            try:
                write_dock(self.places.config, self.dock)
            except InputError as error:
                warn(f"{error}; the robot knows it only for this run")
        if self._is_stranded and not was_stranded:
            warn("the battery is low, and the robot has no dock: charge it, or it will soon park")
        if self._housekeeper:
            self._housekeeper.attend(now)

    def close(self, now: float) -> None:
        if self._housekeeper:
            self._housekeeper.close(now)

    def obey(self, request: Request) -> int | None:
        if self.has_lost_mapper and request.job and request.job.task == "explore":
            raise InputError("the mapper has ended, so only a new run can explore")
        if request.round and self._housekeeper:
            self._housekeeper.read_rounds()
        return super().obey(request)

    @property
    def _is_stranded(self) -> bool:
        return bool(self._report.battery and self._report.battery.is_low and not self.dock)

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
        rounds = self._housekeeper.warning if self._housekeeper else None
        warnings = {"places": self.warning, "rounds": rounds}
        return {kind: warning for kind, warning in warnings.items() if warning}

    @property
    def warning(self) -> str | None:
        trouble = self.places.trouble
        return trouble and f"{trouble}; the last good regions stay in force"
