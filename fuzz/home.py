"""A map, and the files that are kept beside it."""

import contextlib
import json
import math
import struct
import zlib
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

import msgpack
from fuzz.target import Target, written

from sidestep import InputError, _core, load_config
from sidestep.actors.guidance.jobs import Queue
from sidestep.actors.pipeline import Pipeline
from sidestep.api.config import check_regions
from sidestep.home import rooms
from sidestep.home.dock import read_dock
from sidestep.home.grid import FREE, WALL, Grid, checksum
from sidestep.home.history import add_to_history, prune_recordings, read_history
from sidestep.home.notes import read_notes
from sidestep.home.places import Edit, edit_places, read_places
from sidestep.home.reading import read_grid
from sidestep.home.rounds import Round, delete_round, read_rounds, rename_place, save_round
from sidestep.home.saving import save_grid
from sidestep.home.schedule import Schedule
from sidestep.protocol.jobs import Job, Request
from sidestep.protocol.messages import Sweep
from sidestep.runtime.mqtt.state import State
from sidestep.settings.sections import Region

CONFIG = load_config()
# A bare room, 3 m square, and what a robot sees from its middle.
SIDE = 30
_WALLS, _FLOOR = bytes([WALL] * SIDE), bytes([WALL, *[FREE] * (SIDE - 2), WALL])
GRID = Grid(_WALLS + _FLOOR * (SIDE - 2) + _WALLS, SIDE, 0.1, (-1.5, -1.5, 0.0))
ANGLES = [math.tau * (beam / 120 - 0.5) for beam in range(120)]
RANGES = [1.45 / max(abs(math.cos(angle)), abs(math.sin(angle))) for angle in ANGLES]
X, Y = ([r * part(a) for a, r in zip(ANGLES, RANGES, strict=True)] for part in (math.cos, math.sin))

IMAGE = b"P5\n%d %d\n255\n" % (SIDE, SIDE) + GRID.cells
MAP = b"""\
image: home.pgm  # Tidied by hand.
resolution: 0.1
origin: [-1.5, -1.5, 0.0]
negate: 0
free_thresh: 0.196
"""
PLACES = b"""\
# Upstairs.
[regions]
hall = { corners = [[-1.4, -1.4], [0, -1.4], [0, 1.4], [-1.4, 1.4]], room = true }
desk.centre = [0.5, 0.5]  # By the window.
desk.heading = 1.5

[regions."the den"]
corners = [
  [0, -1.4], [1.4, -1.4],  # South.
  [1.4, 1.4], [0, 1.4],
]
centre = [0.7, 0.0]

[regions.rug]
centre = [1.0, -1.0]
size = [0.4, 0.3]
keep_out = true
"""
ROUNDS = b"""\
# Daily.
[rounds.evening]
stops = [
  { place = "hall", stay = 30, heading = 1.5 },  # The door.
  { point = [0.5, 0.5] },
  { property = "F inside(hall)" },
]
times = ["00:01", 19:30:00]
days = ["mon", "Friday"]

[rounds."last look"]
repeats = true
[[rounds."last look".stops]]
mission = "reach(hall)"
"""
HISTORY = b"""\
{"id": 1, "state": "reached", "cause": "done", "reason": "", "place": "hall", "ended": 1.7e9}
{"id": 2, "state": "failed", "cause": "stuck", "reason": "", "point": [1, 2], "round": "evening", \
"uncertainty": 0.1, "recording": "job-2-0123abcd.mcap"}
"""
_POINTS = _core.float_bytes([part for point in zip(X, Y, strict=True) for part in point][:80])
DOCK = {"version": 1, "dock": {"pose": (0.2, 0.0, 0.1), "points": _POINTS, "is_tail_in": False}}
_VOTES = struct.pack("<6i", 3, 4, 1, 20, 20, -1)
NOTES = {"version": 1, "pose": (0.0, 0.0, 0.0), "checksum": checksum(GRID), "votes": _VOTES}


def drive(pipeline: Pipeline) -> None:
    for stamp in 0.0, 0.2, 0.4:
        pipeline.step(Sweep(*map(_core.float_bytes, (ANGLES, RANGES)), stamp, 0.0), stamp)


def map_file(data: bytes, folder: Path) -> None:
    written(folder / "home.pgm", IMAGE)
    grid = read_grid(path := written(folder / "home.yaml", data))
    rooms.finding(grid)({})
    save_grid(path, GRID._replace(origin=(0.0, 1.0, 0.5)))
    assert read_grid(path).cells == GRID.cells


def places(data: bytes, folder: Path) -> None:
    regions = read_places(path := written(folder / "home.places.toml", data))
    names, new = list(regions), Region((0.5, 0.5), radius=0.3)
    plans = [
        lambda _: [Edit("new", "new", new)],
        *(rooms.splitting(name, ((-9.0, 0.2), (9.0, 0.2))) for name in names[:1]),
        rooms.joining(list(rooms.rooms_among(regions))[:2]),
        lambda now: [Edit(name, f"{name} 2", new) for name in list(now)[1:2]],
        lambda now: [Edit(name, name, None) for name in list(now)[-2:]],
    ]
    for plan in plans:
        with contextlib.suppress(InputError):
            edit_places(path, plan)
    read_places(path)
    check_regions(config := replace(CONFIG, regions=regions))
    pipeline = Pipeline(config)
    for name in names[:1]:
        pipeline.ask(Request(0.0, "go", Job(place=name)))
    drive(pipeline)


def rounds(data: bytes, folder: Path) -> None:
    saved = read_rounds(path := written(folder / "home.rounds.toml", data))
    schedule, queue, midnight = Schedule(), Queue(None), datetime(2024, 1, 1, tzinfo=UTC)
    for minutes in 0, 1:
        for round_ in schedule.due(saved.values(), midnight + timedelta(minutes=minutes)):
            queue.join(round_)
    rename_place(path, "hall", "lobby")
    for name in *list(saved)[:1], "new":
        save_round(path, Round(name, (Job(task="dock"),), times=("07:00",)))
    delete_round(path, [*saved, "new"][len(saved) // 2])


def history(data: bytes, folder: Path) -> None:
    entries = read_history(path := written(folder / "jobs.jsonl", data), 100)
    json.dumps([entries, State(entries).as_plain([], is_stopped=False)], allow_nan=False)
    prune_recordings(path, 1)
    add_to_history(path, {"id": 7, "state": "reached", "cause": "done", "reason": "new"})
    assert read_history(path, 1)[0]["reason"] == "new"


def dock(data: bytes, folder: Path) -> None:
    written(folder / "home.dock", data)
    pipeline = Pipeline(CONFIG)
    mapped = replace(CONFIG, map=replace(CONFIG.map, save=str(folder / "home.yaml")))
    pipeline.queue.dock = read_dock(mapped)
    pipeline.ask(Request(0.0, "go", Job(task="dock")))
    drive(pipeline)


def notes(data: bytes, folder: Path) -> None:
    written(folder / "home.seen", zlib.compress(data))  # A fuzzer would never guess its checksum.
    found = read_notes(folder / "home.yaml", GRID)
    keeper = _core.Keeper(GRID, (0.0, 0.0), found.votes)
    keeper.observe(_core.float_bytes(X), _core.float_bytes(Y), (0.0, 0.0, 0.0), 0.01)
    keeper.vote()
    keeper.grid()
    _core.Localiser(GRID, (0.0, 0.0), None, found.pose)


TARGETS = {
    "map": Target(map_file, [MAP]),
    "places": Target(places, [PLACES]),
    "rounds": Target(rounds, [ROUNDS]),
    "history": Target(history, [HISTORY]),
    "dock": Target(dock, [msgpack.packb(DOCK)]),
    "notes": Target(notes, [msgpack.packb(NOTES)]),
}
