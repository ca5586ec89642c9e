"""The queue of jobs. It alone numbers them, orders them, pauses them and keeps their endings.

It also keeps the inputs and the round under way, which must outlive every process as the jobs do.
"""

import math
from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from sidestep.common.errors import InputError
from sidestep.home.places import named
from sidestep.protocol.jobs import (
    IDLE_ROAM,
    MOST_JOBS,
    Cause,
    Dock,
    Ending,
    Entry,
    Hand,
    Job,
    Orders,
    Receipt,
    Regions,
    Report,
    Request,
    Status,
)
from sidestep.settings.sections import Config, Goal
from sidestep.settings.signals import require_input

if TYPE_CHECKING:
    from sidestep.home.rounds import Round

# A client waits for each receipt before it asks again, so this is ample for all of them.
RECEIPTS = 16
# A round that repeats begins at most once in so many seconds, even if it has nowhere to drive.
SHORTEST_LAP = 10.0


def own_job(config: Config) -> Job | None:
    """What the settings ask for, if anything."""
    if config.map.explore:
        return Job(task="explore", is_from_settings=True)
    if config.goal.point or config.mission is not None:
        point, heading = config.goal.point, config.goal.heading
        return Job(point=point, mission=config.mission, is_from_settings=True, heading=heading)
    if config.goal.forever:
        return Job(forever=config.goal.forever, is_from_settings=True)
    formula = config.goal.property
    return Job(property=formula, is_from_settings=True) if formula else None


@dataclass
class _Lap:
    """Once through a round that repeats."""

    round: str
    stops: range
    """Their ids."""
    began: float | None = None
    has_reached: bool = False
    """Whether any stop was reached. If none is, the round ends."""


class Queue:
    """It lives in the supervisor, which outlives every other process, or else in a `Pipeline`."""

    def __init__(self, own: Job | None, goal: Goal | None = None, *, roams: bool = True) -> None:
        """It begins with the run's `own` job. With none, the robot `roams` or else waits.

        `goal` declares the inputs and outputs.
        """
        self._own, self._began_roaming = own, roams and not own
        self._waiting: list[Job] = []
        self._ended: deque[Entry] = deque(maxlen=MOST_JOBS)
        self._receipts: deque[Receipt] = deque(maxlen=RECEIPTS)
        self._forgotten = -math.inf
        """A request as old as this may be a repeat whose receipt has gone, so it is ignored."""
        self._ordered = -math.inf
        """When the latest request about the jobs was made."""
        self._inputs, self._outputs = (goal.inputs, goal.outputs) if goal else ((), ())
        self._changes: dict[str, int] = {}
        self._report, self._speed = Report(), 1.0
        self.dock: Dock | None = None
        self._count, self._is_paused, self._roams = 0, False, self._began_roaming
        self._last: Ending | None = None
        self.regions: Regions | None = None
        """They travel with the jobs, so that a job never overtakes the place that it names."""
        self.rounds: Mapping[str, Round] = {}
        self._lap: _Lap | None = None
        if own:
            self._add(own)

    @property
    def orders(self) -> Orders:
        return Orders(
            tuple(self._waiting),
            self._is_paused,
            self._roams,
            self._last,
            self.regions,
            self._changes,
            self.dock,
            self._speed,
        )

    @property
    def status(self) -> Status:
        entries = [Entry(job, "queued") for job in self._waiting]
        if entries:
            entries[0] = Entry(self._waiting[0], "paused" if self._is_paused else "running")
        entries = sorted([*self._ended, *entries], key=lambda entry: entry.job.id)
        inputs = {name: self._changes.get(name, 0) % 2 == 1 for name in self._inputs}
        outputs = {name: name in self._report.outputs for name in self._outputs}
        return Status(
            tuple(entries),
            self._is_paused,
            tuple(self._receipts),
            inputs,
            outputs,
            self.dock.pose if self.dock else None,
            self._report.is_docked,
            self._report.battery,
            self._speed,
            self._round,
        )

    @property
    def _round(self) -> str | None:
        repeating = self._lap.round if self._lap else None
        return next((job.round for job in self._waiting if job.round), repeating)

    def tick(self, now: float) -> bool:
        """Call this often, or no round repeats. Says whether the orders have changed."""
        if not (lap := self._lap):
            return False
        lap.began = now if lap.began is None else lap.began
        if any(job.id in lap.stops for job in self._waiting):
            return False
        round_ = self.rounds.get(lap.round)
        if not (round_ and round_.repeats and lap.has_reached):
            self._lap = None
        elif now - lap.began >= SHORTEST_LAP and self._has_room(len(round_.stops)):
            self._add_round(round_)
            return True
        return False

    def join(self, round_: "Round") -> int:
        """Puts a round at the end of the queue, as at its set time. It ends no pause."""
        under_way = [job.round for job in self._waiting] + [self._lap and self._lap.round]
        if round_.name in under_way:
            raise InputError("it is still under way")
        if not self._has_room(len(round_.stops)):
            raise InputError("the queue is full")
        return self._add_round(round_)

    def step(self, message: Request | Report | Hand) -> None:
        if isinstance(message, Report):
            self._report, self.dock = message, message.dock or self.dock
            for ending in message.endings:
                self._end(ending)
        elif isinstance(message, Hand):
            self._suspend(message)
        elif message.asked > self._forgotten and all(
            message.asked != receipt.asked for receipt in self._receipts
        ):
            if len(self._receipts) == RECEIPTS:
                self._forgotten = max(self._forgotten, self._receipts[0].asked)
            if not (message.input or message.speed):
                self._ordered = max(self._ordered, message.asked)
            try:
                self._receipts.append(Receipt(message.asked, self.obey(message)))
            except InputError as error:
                self._receipts.append(Receipt(message.asked, refusal=str(error)))

    def obey(self, request: Request) -> int | None:
        """Gives the id of a new job. Raises `InputError` for a refusal, which changes nothing."""
        match request.action:
            case "add" if request.job:
                return self._add(request.job)
            case "go" if request.job:
                return self._replace(request.job)
            case "round" if request.round:
                round_ = self.rounds[named(request.round, self.rounds, "round")]
                self._make_way()
                return self._add_round(round_)
            case "cancel":
                self._cancel(request.number)
            case "pause":
                self._is_paused = True
            case "resume":
                self._is_paused = False
            case "return":
                return self._return()
            case "set" if request.input:
                self._set(*request.input)
            case "speed" if request.speed:
                self._speed = request.speed
        return None

    def _set(self, name: str, value: bool) -> None:
        require_input(name, self._inputs)
        if (count := self._changes.get(name, 0)) % 2 != value:
            self._changes = self._changes | {name: count + 1}  # Orders that were sent hold the old.

    def _has_room(self, jobs: int) -> bool:
        return len(self._waiting) + jobs <= MOST_JOBS

    def _add_round(self, round_: "Round") -> int:
        """A round that was repeating does so no more."""
        first, *_ = (self._add(replace(stop, round=round_.name)) for stop in round_.stops)
        self._lap = _Lap(round_.name, range(first, self._count + 1)) if round_.repeats else None
        return first

    def _add(self, job: Job) -> int:
        if not self._has_room(1):
            raise InputError(f"the queue is full, with {MOST_JOBS} jobs: cancel some, or wait")
        self._count, self._roams = self._count + 1, False
        self._waiting.append(replace(job, id=self._count))
        return self._count

    def _replace(self, job: Job) -> int:
        self._make_way()
        return self._add(job)

    def _make_way(self) -> None:
        self._drop(self._waiting, "replaced", "replaced by a new job")
        self._is_paused, self._lap = False, None

    def _return(self) -> int | None:
        was_paused, self._is_paused = self._is_paused, False
        if (was_paused and (self._waiting or self._lap)) or self._roams:
            return None
        if self._own or self._began_roaming:
            return self._replace(self._own or Job(task="roam"))
        return None

    def _cancel(self, number: int | None) -> None:
        """A job that has just ended by itself is no error, since no client can rule that out."""
        if number is not None and not 1 <= number <= self._count:
            raise InputError(f"there is no job {number}")
        if number is None:
            self._roams, self._lap = False, None
        jobs = [job for job in self._waiting if number in (None, job.id)]
        self._drop(jobs, "cancelled", "the job was cancelled")

    def _suspend(self, hand: Hand) -> None:
        """A robot that has been driven by hand does not set off again until it is told to."""
        if hand.asked > self._ordered:
            self._is_paused |= bool(self._waiting or self._lap) or self._roams

    def _drop(self, jobs: list[Job], cause: Cause, reason: str) -> None:
        for job in jobs.copy():
            self._end(Ending(job.id, "cancelled", cause, reason))

    def _end(self, ending: Ending) -> None:
        """A job's first ending stands, and a repeat of it is ignored."""
        if job := next((job for job in self._waiting if job.id == ending.job), None):
            self._waiting.remove(job)
            self._ended.append(Entry(job, ending.outcome, ending))
            self._last = ending
            if self._lap and job.id in self._lap.stops:
                self._lap.has_reached |= ending.outcome == "reached"
        elif self._roams and ending.job == IDLE_ROAM.id:
            self._roams, self._last = False, ending
