"""One agent: it senses, is shown a target, and makes the move that its controller chooses."""

from collections import Counter
from collections.abc import Mapping, Set
from typing import Any, NamedTuple

from sidestep.synthesis.agent import HALT, Agent, Decision
from sidestep.synthesis.controller import Controller
from sidestep.traffic.grid import Cell, Pose, Trip
from sidestep.traffic.guide import Advice, Guide, View
from sidestep.traffic.routes import ask
from sidestep.traffic.zones import cells_of, sense

# An agent that has not moved for so many steps is said to be stuck.
STUCK = 20


class Act(NamedTuple):
    """What an agent sensed and did in one step."""

    trip: Trip
    pose: Pose
    occupied: frozenset[str]
    advice: Advice
    decision: Decision
    crash: str | None = None

    @property
    def after(self) -> Pose:
        return self.pose.after(self.decision.move)


class Driver:
    def __init__(
        self, road: Set[Cell], trip: Trip, controller: Controller | None, cure: bool
    ) -> None:
        self.road, self.trip = road, trip
        self.pose: Pose | None = None
        self.end: str | None = None
        self.counts = Counter[str]()
        self._agent = Agent(controller)
        self._guide = Guide(road, trip, controller) if cure else None
        self._shown, self._still = trip.target, 0
        self._been: set[Pose] = set()

    def act(self, step: int, static: Set[Cell], moving: Mapping[Cell, Cell]) -> Act:
        pose, zones = self.pose, self.trip.zones
        assert pose is not None
        occupied = sense(pose, zones, lambda at: at in self.road and at not in static, moving)
        advice = Advice(self.trip.target)
        if self._guide:
            cells = frozenset(cell for each in cells_of(pose, zones).values() for cell in each)
            view = View(occupied, cells, frozenset(cells & static), cells.intersection(moving))
            advice = self._guide.advise(step, pose, view)
        if advice.target != self._shown:
            self._shown = advice.target
            self._agent.restart()
        decision = ask(self._agent, occupied, pose.towards(advice.target))

        self.pose = pose.after(decision.move)
        self._been.add(pose)
        self._still = self._still + 1 if decision.move == HALT else 0
        self.counts.update(
            steps=1,
            turns=abs(decision.move.turn),
            halts=int(decision.move == HALT),
            revisits=int(decision.move != HALT and self.pose in self._been),
            restarts=int(decision.breach is not None and decision.is_synthesised),
            refusals=int(not decision.is_synthesised),
        )
        return Act(self.trip, pose, occupied, advice, decision)

    def summary(self) -> dict[str, Any]:
        outcome = "looping" if self.counts["revisits"] > len(self._been) else "under way"
        outcome = "stuck" if self._still >= STUCK else outcome
        names = "steps", "turns", "halts", "revisits", "restarts", "refusals"
        return {
            "outcome": self.end or (outcome if self.pose else "not started"),
            "cell": self.pose and self.pose.cell,
        } | {name: self.counts[name] for name in names}
