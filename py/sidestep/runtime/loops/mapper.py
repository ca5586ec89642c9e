"""The work loop of the process that makes a map, or finds the robot in one."""

import os
import time
from pathlib import Path

from sidestep.actors.mapper import Mapper
from sidestep.common.errors import InputError, warn
from sidestep.home.grid import as_sketch
from sidestep.home.notes import Notes, write_notes
from sidestep.home.saving import save_grid
from sidestep.home.upkeep import try_to_add_rooms
from sidestep.protocol.bus import Bus
from sidestep.protocol.jobs import Report
from sidestep.protocol.messages import Cloud, Hint
from sidestep.runtime.heartbeat import Heartbeat
from sidestep.runtime.launch import Launch
from sidestep.runtime.loops import IDLE, NICENESS

# The map so far is saved this often, in seconds, so that a flat battery does not lose it all.
SAVING = 30.0
# The page and ROS are shown the map this often.
SHOWING = 1.0


def run(launch: Launch, bus: Bus, heartbeat: Heartbeat) -> None:
    # A search can take seconds, and the actors must not wait for a processor meanwhile.
    os.nice(NICENESS)
    # An ending must not fall within a save.
    endings = heartbeat.only_note_endings()
    mapper, save = Mapper(launch.config, keeps_files=True), launch.config.map.save
    due, trouble = time.monotonic() + SAVING, None
    shown, grid, walls = 0.0, mapper.grid(), mapper.walls
    while not endings:
        heartbeat.beat(bus.dropped, trouble)
        for frame, now in bus.receive(IDLE):
            assert isinstance(frame.message, Cloud | Report | Hint)
            if fix := mapper.step(frame.message):
                bus.publish("fix", fix, now)
            if mapper.walls and mapper.walls is not walls:
                bus.publish("walls", walls := mapper.walls, now)
                # After an exploration from the page, the run goes on and wants its rooms now.
                if save and not launch.config.map.explore:
                    trouble = _save(mapper, launch, heartbeat, is_explored=True)
            if fix and launch.is_steered and now > shown + SHOWING:
                shown, last, grid = now, grid, mapper.grid()
                if grid is not last:
                    bus.publish("sketch", as_sketch(grid), now)
            if save and now > due and mapper.has_mapped:
                due, trouble = now + SAVING, _save(mapper, launch, heartbeat)
    mapper.end_visit()
    if save and (trouble := _save(mapper, launch, heartbeat, is_final=True)):
        raise InputError(trouble)


def _save(
    mapper: Mapper,
    launch: Launch,
    heartbeat: Heartbeat,
    *,
    is_explored: bool = False,
    is_final: bool = False,
) -> str | None:
    """Only as a draft, since it takes the supervisor to say that a run has ended well."""
    path, run = Path(launch.config.map.save or ""), Path(launch.folder).name
    try:
        saved = save_grid(path, grid := mapper.grid(is_final=is_final), run, is_draft=True)
    except InputError as error:
        return str(error)
    write_notes(path, grid, Notes(mapper.pose))
    for warning in mapper.warnings() if is_final else ():
        warn(warning)
    if is_explored and saved == path:
        warn(try_to_add_rooms(path))
    if is_final and saved != path and heartbeat.is_orphaned():
        warn(f"the run was killed, so {path} is unchanged. What it had mapped is in {saved}")
    return None
