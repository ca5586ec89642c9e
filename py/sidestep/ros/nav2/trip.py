"""One goal of one of Nav2's actions, carried out as jobs."""

import itertools
import math
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Literal, NamedTuple, Protocol

from sidestep.common.errors import InputError
from sidestep.protocol.jobs import Cause, Ending, Job, Status
from sidestep.ros.alignment import Target

Action = Literal["navigate_to_pose", "navigate_through_poses", "follow_waypoints"]
# The most poses in one goal, and how many of them are in the queue at once.
MOST_POSES, QUEUED = 1000, 10

# Nav2's own error codes. From 100 they are its controller's, and from 200 its planner's.
UNKNOWN, NOT_LOCALISED, NO_PROGRESS, NO_VALID_CONTROL = 100, 102, 105, 106
BAD_TRANSFORM, GOAL_OCCUPIED, NO_VALID_PATH = 202, 206, 208
CODES: dict[Cause, int] = {
    "lost": NOT_LOCALISED,
    "stuck": NO_PROGRESS,
    "no_progress": NO_PROGRESS,
    "blind": NO_VALID_CONTROL,
    "goal_occupied": GOAL_OCCUPIED,
    "no_way": NO_VALID_PATH,
    "keep_out": NO_VALID_PATH,
}


class Queue(Protocol):
    """Each call raises `InputError` for a refusal."""

    def check(self, job: Job) -> None: ...
    def go(self, job: Job) -> int: ...
    def add(self, job: Job) -> int: ...
    def cancel(self, number: int) -> None: ...
    def status(self) -> Status: ...


class Call(NamedTuple):
    action: Action
    targets: Sequence[Target]
    first: int = 0
    """The index of the waypoint to begin with."""
    loops: int = 0
    """How many more times to visit them all."""


class Failure(NamedTuple):
    code: int
    words: str


class Result(NamedTuple):
    state: Literal["succeeded", "aborted", "canceled"]
    failure: Failure
    missed: dict[int, Failure]
    """By the index of each pose."""


NO_FAILURE = Failure(0, "")


class Trip:
    """A missed waypoint is passed over, as in Nav2. Any other failure ends the trip."""

    def __init__(self, call: Call, place: Callable[[Target], Job], queue: Queue) -> None:
        self._call, self._queue = call, queue
        self._may_miss = call.action == "follow_waypoints"
        self._jobs: dict[int, Job] = {}
        self._missed: dict[int, Failure] = {}
        self._given: deque[tuple[int, int]] = deque()
        """The id and the pose's index of each job in the queue."""
        self._has_begun = self._has_reached = False
        self._refusal = self._prepare(place)
        self._order = self._indices()

    @property
    def index(self) -> int:
        """That of the pose which the robot is heading for."""
        return self._given[0][1]

    def distance(self, here: Sequence[float], path: Sequence[Sequence[float]]) -> float:
        """The metres along the planned path, and then in straight lines through the poses left."""
        points = [job.point or here for index, job in self._jobs.items() if index >= self.index]
        return sum(itertools.starmap(math.dist, itertools.pairwise([here, *path, *points])))

    def step(self) -> Result | None:
        """Keeps the queue supplied, and gives the result once there is one."""
        if failure := self._refusal or self._take_endings():
            return self.end("aborted", failure)
        for index in itertools.islice(self._order, QUEUED - len(self._given)):
            give = self._queue.add if self._has_begun else self._queue.go
            self._given.append((give(self._jobs[index]), index))
            self._has_begun = True
        if self._given:
            return None
        if self._has_reached:
            return Result("succeeded", NO_FAILURE, self._missed)
        return Result("aborted", next(iter(self._missed.values())), self._missed)

    def end(self, state: Literal["aborted", "canceled"], failure: Failure = NO_FAILURE) -> Result:
        """The last job is cancelled first, so that the robot sets off for none of them."""
        while self._given:
            self._queue.cancel(self._given.pop()[0])
        return Result(state, failure, self._missed)

    def _prepare(self, place: Callable[[Target], Job]) -> Failure | None:
        """Checks every pose before the first is given, so that a refusal changes nothing."""
        targets, first = self._call.targets, self._call.first
        if not first < len(targets) <= MOST_POSES:
            start = f", to begin at index {first}" * bool(first)
            words = f"it has {len(targets)} poses{start}: give from {first + 1} to {MOST_POSES}"
            return Failure(UNKNOWN, words)
        for index, target in enumerate(targets):
            if index < first and not self._call.loops:
                continue
            code = BAD_TRANSFORM
            try:
                job, code = place(target), NO_VALID_PATH
                is_stop = self._may_miss or index == len(targets) - 1
                self._queue.check(job := job if is_stop else replace(job, heading=None))
                self._jobs[index] = job
            except InputError as error:
                if failure := self._miss(index, code, str(error)):
                    return failure
        return None

    def _indices(self) -> Iterator[int]:
        yield from (index for index in self._jobs if index >= self._call.first)
        for _ in range(self._call.loops if self._jobs else 0):
            yield from self._jobs

    def _take_endings(self) -> Failure | None:
        if not self._given:
            return None
        endings = {entry.job.id: entry.ending for entry in self._queue.status().entries}
        for number, _ in self._given:
            # The status forgets a job once many others have ended after it.
            ending = endings.get(number, Ending(number, "cancelled", "replaced", "replaced"))
            if ending and ending.outcome == "cancelled":
                return Failure(UNKNOWN, f"{ending.cause}: {ending.reason}")
        while self._given and (ending := endings[self._given[0][0]]):
            _, index = self._given.popleft()
            code, words = CODES.get(ending.cause, UNKNOWN), f"{ending.cause}: {ending.reason}"
            if ending.outcome == "reached":
                self._has_reached = True
            elif failure := self._miss(index, code, words):
                return failure
        return None

    def _miss(self, index: int, code: int, words: str) -> Failure | None:
        """Gives the failure if it ends the trip."""
        if self._call.action == "navigate_through_poses" and code >= BAD_TRANSFORM:
            code += 100  # The planner has a set of codes for each of its actions.
        self._missed[index] = Failure(code, words)
        return None if self._may_miss else self._missed[index]
