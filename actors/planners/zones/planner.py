"""Shows the controller the zones and the target, and sees each of its moves through."""

import cmath
import math
from collections import deque

from sidestep.actors.control.primitives import Move
from sidestep.actors.guidance.path import PlannedPath, Room, as_seen
from sidestep.actors.guidance.shapes import shape
from sidestep.actors.planners.protocol import LocalPlanner
from sidestep.actors.planners.zones.drawing import draw
from sidestep.actors.planners.zones.grid import TRAFFIC, Grid
from sidestep.actors.planners.zones.motion import BlockedError, Motion, TurnError, tightened
from sidestep.actors.planners.zones.pilot import Pilot
from sidestep.common.poses import between, then
from sidestep.protocol.messages import (
    REST,
    Choice,
    Cloud,
    Evidence,
    Intent,
    Notes,
    Velocity,
)
from sidestep.settings.sections import Config, Options
from sidestep.synthesis.agent import HALT, Agent, Decision, direction

# After this many grids in a row that gained nothing, it asks for a path round the spot ahead.
SETBACKS = 4
# A zone is occupied by whatever was seen in it within this many seconds.
MEMORY = 0.5


class ZonesPlanner(LocalPlanner):
    def __init__(self, config: Config, options: Options) -> None:
        self._config, self._agent = tightened(config), Agent()
        grid = self._grid = Grid(config)
        self.room = Room(grid.room, grid.room + grid.cell / 2, grid.room + 2 * grid.cell)
        self._clouds: deque[Cloud] = deque(maxlen=1 + math.ceil(MEMORY / config.period))
        self._pilot: Pilot | None = None
        self._motion: Motion | None = None
        self._choice: Choice | None = None
        self._is_fresh, self._is_blocked = True, False
        self._interruption = self._why = ""

    def plan(self, cloud: Cloud, path: PlannedPath | None) -> Intent:
        self._clouds.append(cloud)
        pilot = self._pilot = self._pilot or Pilot(self._grid, cloud.pose[2])
        assert path is not None
        self._path = path
        if not path.corners:
            self._abandon(cloud, pilot)
            return Intent(cloud.stamp, REST, path.reason)
        if not (move := self._carry_on(cloud, pilot)):
            self._decide(self._grid.overlaid(self._clouds), path, pilot)
            move = self._carry_on(cloud, pilot) or Move(0.0, 0.0, "stopped")
        reason = f"{self._why}; {move.reason}, {path.reason}"
        # The executor must add no moves of its own, since the controller would not have chosen
        # them.
        velocity, notes = Velocity(move.v, move.omega), Notes(choice=self._choice)
        return Intent(cloud.stamp, velocity, reason, self._is_blocked, notes=notes)

    def explain(self, cloud: Cloud, intent: Intent) -> Evidence:
        if not ((choice := intent.notes.choice) and self._pilot):
            return Evidence(cloud.stamp, cloud.pose, ())
        grid, target = choice.grid, self._pilot.target
        way = [between(grid, then(cloud.pose, (*at, 0.0)))[:2] for at in as_seen(self._path)]
        shapes = draw(self._grid, choice, between(grid, (target.real, target.imag, 0.0))[:2])
        return Evidence(cloud.stamp, grid, (*shapes, shape("line", "guide", way)))

    def _carry_on(self, cloud: Cloud, pilot: Pilot) -> Move | None:
        try:
            return self._motion.step(cloud) if self._motion else None
        except BlockedError as error:
            self._interruption = f", after a move cut short as {error}"
            self._abandon(cloud, pilot)
            pilot.cannot_turn = isinstance(error, TurnError)
            return None

    def _abandon(self, cloud: Cloud, pilot: Pilot) -> None:
        self._motion, self._is_fresh = None, True
        pilot.heading = cloud.pose[2]

    def _decide(self, cloud: Cloud, path: PlannedPath, pilot: Pilot) -> None:
        last = self._choice
        # Giving way to traffic is no loop, and a new grid must not be a way round that rule.
        has_waited = bool(last and last.move == HALT.name and set(last.occupied) & set(TRAFFIC))
        if is_fresh := pilot.steer(cloud, path, has_waited=has_waited) or self._is_fresh:
            self._agent.restart()
        if pilot.setbacks >= SETBACKS:
            pilot.setbacks = 0
            path.avoid(path.ahead(3 * self._grid.cell))

        grid = *cloud.pose[:2], pilot.heading
        occupied = self._grid.occupied(cloud, grid[2] - cloud.pose[2])
        offset = (pilot.target - complex(*grid[:2])) * cmath.rect(1, -grid[2])
        target = direction(-offset.imag, offset.real)
        decision = self._agent.decide(occupied, target)

        move, number = decision.move, last.number + 1 if last else 0
        place = self._grid.place(move.right, move.forward)
        end = then(grid, (place.real, place.imag, move.turn * math.pi / 2))
        self._choice = Choice(number, is_fresh, grid, occupied, target, move.name)
        self._motion, pilot.heading = Motion(self._config, cloud, end), end[2]
        self._why = _describe(decision, self._choice) + self._interruption
        self._is_fresh, self._interruption = False, ""
        self._is_blocked = not decision.is_synthesised
        if self._is_blocked:
            path._objections.blame = "no restart is legal"


def _describe(decision: Decision, choice: Choice) -> str:
    zones = f"{', '.join(choice.occupied)} occupied" if choice.occupied else "every zone free"
    if not decision.is_synthesised:
        return f"blocked: halted, as no restart is legal with {zones} ({decision.breach})"
    restart = f", on a restart ({decision.breach})" if decision.breach else ""
    return f"move {choice.move}, with the target {choice.target} and {zones}{restart}"
