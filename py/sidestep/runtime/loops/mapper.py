"""The work loop of the process that makes a map, or finds the robot in one."""

import os
import signal
import time
from pathlib import Path

from sidestep.actors.mapper import Mapper
from sidestep.actors.walls import walls_in
from sidestep.common.errors import InputError, warn
from sidestep.home.grid import as_sketch
from sidestep.home.saving import save_grid
from sidestep.protocol.bus import Bus
from sidestep.protocol.jobs import Report
from sidestep.protocol.messages import Cloud
from sidestep.runtime.heartbeat import ENDINGS, Heartbeat
from sidestep.runtime.launch import Launch
from sidestep.runtime.loops import IDLE, NICENESS

# The map so far is saved this often, in seconds, so that a flat battery does not lose it all.
SAVING = 30.0
# The seconds that it has for its last save.
FINISHING = 15.0
# The page and ROS are shown the map this often.
SHOWING = 1.0


def run(launch: Launch, bus: Bus, heartbeat: Heartbeat) -> None:
    # A search can take seconds, and the actors must not wait for a processor meanwhile.
    os.nice(NICENESS)
    # An ending is only noted, so that it does not fall within a save.
    endings, heartbeat.leaving = [], FINISHING
    for ending in ENDINGS:
        signal.signal(ending, lambda number, _: endings.append(number))
    mapper, save = Mapper(launch.config), launch.config.map.save
    due, trouble = time.monotonic() + SAVING, None
    shown, was_whole = 0.0, False
    while not endings:
        heartbeat.beat(bus.dropped, trouble)
        for frame, now in bus.receive(IDLE):
            if isinstance(frame.message, Report):
                mapper.step(frame.message)
                continue
            assert isinstance(frame.message, Cloud)
            bus.publish("fix", fix := mapper.step(frame.message), now)
            if save and launch.is_steered and now > shown + SHOWING:
                bus.publish("sketch", as_sketch(mapper.grid()), shown := now)
            # Until then, the edge of what is known would pass for a wall.
            if launch.is_steered and fix.is_whole and not was_whole:
                bus.publish("walls", walls_in(mapper.grid()), now)
            was_whole = fix.is_whole
            if save and now > due:
                due, trouble = now + SAVING, _save(mapper, launch, heartbeat, is_final=False)
    if save and (trouble := _save(mapper, launch, heartbeat, is_final=True)):
        raise InputError(trouble)


def _save(mapper: Mapper, launch: Launch, heartbeat: Heartbeat, *, is_final: bool) -> str | None:
    """Only as a draft, since it takes the supervisor to say that a run has ended well."""
    path, run = Path(launch.config.map.save or ""), Path(launch.folder).name
    try:
        saved = save_grid(path, mapper.grid(is_final=is_final), run, is_draft=True)
    except InputError as error:
        return str(error)
    if is_final and saved != path and heartbeat.is_orphaned():
        warn(f"the run was killed, so {path} is unchanged. What it had mapped is in {saved}")
    return None
