"""The queue of jobs. It alone numbers them, orders them, pauses them and keeps their endings.

It also keeps the inputs, which must outlive every process as the jobs do.
"""

import math
from collections import deque
from dataclasses import replace

from sidestep.common.errors import InputError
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

# A client waits for each receipt before it asks again, so this is ample for all of them.
RECEIPTS = 16


def own_job(config: Config) -> Job | None:
    """What the settings ask for, if anything."""
    if config.map.explore:
        return Job(task="explore", is_from_settings=True)
    if config.goal.point or config.mission is not None:
        return Job(point=config.goal.point, mission=config.mission, is_from_settings=True)
    if config.goal.forever:
        return Job(forever=config.goal.forever, is_from_settings=True)
    formula = config.goal.property
    return Job(property=formula, is_from_settings=True) if formula else None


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
            self.dock and self.dock.pose,
            self._report.is_docked,
            self._report.battery,
            self._speed,
        )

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

    def _add(self, job: Job) -> int:
        if len(self._waiting) >= MOST_JOBS:
            raise InputError(f"the queue is full, with {MOST_JOBS} jobs: cancel some, or wait")
        self._count, self._roams = self._count + 1, False
        self._waiting.append(replace(job, id=self._count))
        return self._count

    def _replace(self, job: Job) -> int:
        self._drop(self._waiting, "replaced", "replaced by a new job")
        self._is_paused = False
        return self._add(job)

    def _return(self) -> int | None:
        was_paused, self._is_paused = self._is_paused, False
        if (was_paused and self._waiting) or self._roams:
            return None
        if self._own or self._began_roaming:
            return self._replace(self._own or Job(task="roam"))
        return None

    def _cancel(self, number: int | None) -> None:
        """A job that has just ended by itself is no error, since no client can rule that out."""
        if number is not None and not 1 <= number <= self._count:
            raise InputError(f"there is no job {number}")
        self._roams &= number is not None
        jobs = [job for job in self._waiting if number in (None, job.id)]
        self._drop(jobs, "cancelled", "the job was cancelled")

    def _suspend(self, hand: Hand) -> None:
        """A robot that has been driven by hand does not set off again until it is told to."""
        if hand.asked > self._ordered:
            self._is_paused |= bool(self._waiting) or self._roams

    def _drop(self, jobs: list[Job], cause: Cause, reason: str) -> None:
        for job in jobs.copy():
            self._end(Ending(job.id, "cancelled", cause, reason))

    def _end(self, ending: Ending) -> None:
        """A job's first ending stands, and a repeat of it is ignored."""
        if job := next((job for job in self._waiting if job.id == ending.job), None):
            self._waiting.remove(job)
            self._ended.append(Entry(job, ending.outcome, ending))
            self._last = ending
        elif self._roams and ending.job == IDLE_ROAM.id:
            self._roams, self._last = False, ending
