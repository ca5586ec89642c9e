"""The work loops of the planner and the executor, which only turn messages into messages."""

import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from sidestep.actors.executor import Executor
from sidestep.actors.planner import Planner
from sidestep.actors.walls import walls_in
from sidestep.protocol.bus import Bus
from sidestep.protocol.roles import ROLES, Role
from sidestep.protocol.wire import TOPICS
from sidestep.runtime.checkpoint import Checkpoints
from sidestep.runtime.first_map import first_map
from sidestep.runtime.heartbeat import Heartbeat
from sidestep.runtime.launch import Launch
from sidestep.runtime.loops import IDLE

# With nobody watching, the black box is given the planner's evidence this often, in seconds.
GLIMPSE = 2.0


def run_planner(launch: Launch, bus: Bus, heartbeat: Heartbeat) -> None:
    planner = Planner(launch.config)
    if grid := first_map(launch.config):
        bus.note("walls", walls := walls_in(grid), now := time.monotonic())
        planner.step(walls, now)
    shown = 0.0
    for now in _steps(planner, ROLES["planner"], launch, bus, heartbeat):
        bus.announce("report", planner.report, now)
        is_due = launch.record or (launch.has_black_box and now - shown >= GLIMPSE)
        if is_due or bus.is_heard("evidence"):
            bus.publish("evidence", planner.explain(), shown := now)


def run_executor(launch: Launch, bus: Bus, heartbeat: Heartbeat) -> None:
    for _ in _steps(Executor(launch.config), ROLES["executor"], launch, bus, heartbeat):
        pass


def _steps(
    actor: Any, role: Role, launch: Launch, bus: Bus, heartbeat: Heartbeat
) -> Iterator[float]:
    """Yields the time of each step whose output it has published."""
    assert role.checkpoint is not None
    # Its orders come before all else, so that it never goes by old regions or an ended job.
    while not (orders := bus.receive(IDLE, only="orders")):
        heartbeat.beat(bus.dropped, working=bool(launch.only))  # The robot may be off for now.
    for frame, now in orders:
        actor.step(frame.message, now)
    checkpoints = Checkpoints(Path(launch.folder), role.checkpoint, TOPICS[role.checkpoint])
    if last := checkpoints.load():
        bus.note(role.checkpoint, last, now := time.monotonic())
        actor.step(last, now)
    due, saved = 0.0, actor.save()
    while True:
        # Before the wait, so that no heartbeat is in the way of the next input.
        if (now := time.monotonic()) >= due:
            heartbeat.beat(bus.dropped)
            due = now + IDLE
        for frame, now in bus.receive(IDLE):
            if output := actor.step(frame.message, now):
                # Saved first, or the robot could leave a place that a successor would go back to.
                if (state := actor.save()) != saved:
                    checkpoints.save(saved := state)
                bus.publish(role.product, output, now)
                yield now
