"""In each step the agents move, then newcomers appear, then the obstacles move."""

import random
from collections.abc import Iterator
from typing import Any, NamedTuple

from sidestep.synthesis.controller import Controller
from sidestep.traffic import STEPS, judge
from sidestep.traffic.driver import Act, Driver
from sidestep.traffic.grid import Cell, Map, Pose, Static
from sidestep.traffic.obstacles import Mover


class Frame(NamedTuple):
    """The grid at rest, and what the agents did about it."""

    step: int
    appeared: list[tuple[str, Cell]]
    """The static obstacles that are new."""
    movers: list[tuple[str, Pose]]
    agents: list[tuple[str, Pose]]
    acts: list[Act]


class Simulator:
    def __init__(
        self, grid: Map, seed: int = 0, cure: bool = True, controller: Controller | None = None
    ) -> None:
        self._grid, self._random = grid, random.Random(seed)
        self._drivers = [
            Driver(grid.road_to(trip.target), trip, controller, cure) for trip in grid.trips
        ]
        self._due_statics, self._due_tracks = list(grid.statics), list(grid.tracks)
        self._static: dict[Cell, str] = {}
        self._movers: list[Mover] = []
        self._step = 0

    def run(self, steps: int = STEPS) -> Iterator[Frame]:
        """Goes on until every agent has arrived or collided. In the last frame nobody acts."""
        appeared = self._spawn()
        shown = self._driving()
        while True:
            movers = [(each.track.name, Pose(each.cell, each.heading)) for each in self._movers]
            agents = [(each.trip.name, each.pose) for each in shown if each.pose]
            frame = Frame(self._step, appeared, movers, agents, [])
            if self._step == steps or all(each.end for each in self._drivers):
                yield frame
                return
            acting = self._driving()
            yield frame._replace(acts=[self._drive(each) for each in acting])
            self._step += 1
            older = list(self._movers)
            appeared = self._spawn()
            self._advance(older)
            shown = [each for each in self._drivers if each in acting or not each.end]

    def summary(self) -> dict[str, Any]:
        return {
            "steps": self._step,
            "reached": all(each.end == "arrived" for each in self._drivers),
            "collisions": sum(each.end == "collided" for each in self._drivers),
            "agents": {each.trip.name: each.summary() for each in self._drivers},
        }

    def _driving(self) -> list[Driver]:
        return [each for each in self._drivers if each.pose and not each.end]

    def _moving(self, but: Driver | None = None) -> dict[Cell, tuple[str, Cell]]:
        """The name and heading of what moves, by cell."""
        found = {each.cell: (each.track.name, each.heading) for each in self._movers}
        for each in self._driving():
            if each.pose and each is not but:
                found |= dict.fromkeys(each.pose.body, (each.trip.name, each.pose.heading))
        return found

    def _drive(self, driver: Driver) -> Act:
        moving = self._moving(but=driver)
        headings = {cell: heading for cell, (_, heading) in moving.items()}
        act = driver.act(self._step, self._static.keys(), headings)
        others = self._static | {cell: name for cell, (name, _) in moving.items()}
        if crash := judge.crash(act.pose.body, act.after.body, driver.road, others):
            driver.end = "collided"
        elif driver.trip.target in act.after.body:
            driver.end = "arrived"
        return act._replace(crash=crash)

    def _spawn(self) -> list[tuple[str, Cell]]:
        """Whatever is due appears as soon as there is room. Those with no choice go first."""
        appeared = self._place([each for each in self._due_statics if len(each.places) == 1])
        for driver in self._drivers:
            trip = driver.trip
            if driver.pose is None and trip.time <= self._step:
                taken = self._static.keys() | self._moving()
                poses = [Pose(cell, trip.heading) for cell in trip.starts]
                if free := [pose for pose in poses if taken.isdisjoint(pose.body)]:
                    driver.pose = self._random.choice(free)
                    driver.end = "arrived" if trip.target in driver.pose.body else None
        for track in list(self._due_tracks):
            if track.time <= self._step and track.cells[0] not in self._moving():
                self._movers.append(Mover(track))
                self._due_tracks.remove(track)
        return appeared + self._place([each for each in self._due_statics if len(each.places) != 1])

    def _place(self, statics: list[Static]) -> list[tuple[str, Cell]]:
        appeared, moving = [], self._moving()
        for static in statics:
            if static.time > self._step:
                continue
            places = static.places or sorted(
                self._grid.road - {trip.target for trip in self._grid.trips}
            )
            if free := [at for at in places if at not in moving and at not in self._static]:
                cell = self._random.choice(free)
                self._static[cell] = static.name
                self._due_statics.remove(static)
                appeared.append((static.name, cell))
        return appeared

    def _advance(self, movers: list[Mover]) -> None:
        taken = set(self._moving())
        for mover in movers:
            taken.discard(mover.cell)
            mover.advance(taken)
            if mover.is_gone:
                self._movers.remove(mover)
            else:
                taken.add(mover.cell)
