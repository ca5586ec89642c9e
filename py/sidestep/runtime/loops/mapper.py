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
from sidestep.protocol.messages import Cloud, Fix, Hint
from sidestep.protocol.wire import Frame
from sidestep.runtime.heartbeat import Heartbeat
from sidestep.runtime.launch import Launch
from sidestep.runtime.loops import IDLE, NICENESS

# The map so far is saved this often, in seconds, so that a flat battery does not lose it all.
SAVING = 30.0
# The page and ROS are shown the map this often.
SHOWING = 1.0
# While it is sure of its place on a saved map, it lets scans gather for this many seconds, since
# several in a row take little more work than one. It takes no more than so many at a time.
GATHERING, MOST_GATHERED = 0.4, 8


def run(launch: Launch, bus: Bus, heartbeat: Heartbeat) -> None:
    # A search can take seconds, and the actors must not wait for a processor meanwhile.
    os.nice(NICENESS)
    # An ending must not fall within a save.
    endings = heartbeat.only_note_endings()
    mapper, save = Mapper(launch.config, keeps_files=True), launch.config.map.save
    due, trouble = time.monotonic() + SAVING, None
    shown, grid, walls = 0.0, mapper.grid(), mapper.walls
    is_gathering = False
    while not endings:
        heartbeat.beat(bus.dropped, trouble)
        frames = bus.receive(IDLE)
        fix, now = _take(mapper, frames, is_gathering=is_gathering), time.monotonic()
        if fix:
            bus.publish("fix", fix, now)
        if mapper.walls:
            bus.announce("walls", mapper.walls, now)
        if mapper.walls is not walls:
            walls = mapper.walls
            # After an exploration from the page, the run goes on and wants its rooms now.
            if save and not launch.config.map.explore:
                trouble = _save(mapper, launch, heartbeat, is_explored=True)
        if fix and launch.is_steered and now > shown + SHOWING:
            shown, last, grid = now, grid, mapper.grid()
            if grid is not last:
                bus.publish("sketch", as_sketch(grid), now)
        if fix and save and now > due and mapper.has_mapped:
            due, trouble = now + SAVING, _save(mapper, launch, heartbeat)
        if is_gathering := bool(fix and fix.standing == "sure" and not save):
            time.sleep(GATHERING)
    mapper.end_visit()
    if save and (trouble := _save(mapper, launch, heartbeat, is_final=True)):
        raise InputError(trouble)


def _take(mapper: Mapper, frames: list[tuple[Frame, float]], *, is_gathering: bool) -> Fix | None:
    """Gives the latest fix. Scans that have piled up unasked are passed over for the newest."""
    fix, left = None, sum(frame.topic == "scan" for frame, _ in frames)
    for message in (frame.message for frame, _ in frames):
        assert isinstance(message, Cloud | Report | Hint)
        if isinstance(message, Cloud):
            left -= 1
            if left and not (is_gathering and mapper.pose and left < MOST_GATHERED):
                continue
        fix = mapper.step(message) or fix
    return fix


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
