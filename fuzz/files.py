"""The files that a command is given."""

import gzip
import io
import lzma
from pathlib import Path

import numpy as np
from fuzz.target import Target, written

from sidestep import Model, load_config, synthesise
from sidestep.checking.traces import read_trace
from sidestep.common.files import PRESETS
from sidestep.manoeuvres.scenario import read_scenario
from sidestep.scans import read_scans
from sidestep.simulation.catalogue import load_world
from sidestep.simulation.lockstep import run_lockstep
from sidestep.synthesis.solver import read_specification
from sidestep.traffic.map_file import load_map

CONFIG = load_config()
SETTINGS = b"""\
[robot]
max_speed = 0.3
[goal]
forever = "G F inside(a) & G (bell -> F[0:60] inside(b)) & G (lamp <-> inside(a))"
inputs = ["bell"]
outputs = ["lamp"]
[regions]
a = { centre = [0.7, 0.5], radius = 0.25, heading = 1.5 }
b = { corners = [[1, 0], [2, 0], [2, 1]], slow = true }
[home]
recordings = 3
trust_clock = true
[mqtt]
name = "Robbie"
[sim]
battery = 300.0
charge = 0.8
"""
WORLD = b"""\
dock = [0.5, 0.5, 0.0]
goal = [4, 3]
starts = { door = [0.5, 0.5, 0.0] }
wall = [{ points = [[0, 0], [5, 0], [5, 4], [0, 4]], closed = true }]
box = [{ centre = [2.5, 2.0], size = [0.6, 0.4], angle = 0.3 }]
walker = [{ track = [[0, 4.5, 3.5], [10, 0.5, 3.5]], repeat = true }]
[[resident]]
route = [[1.0, 3.0], [4.0, 3.0], [4.0, 2.0]]
speed = 0.9
yields = true
patience = 5.0
"""
BARN = (
    b'{"id": 0, "radius": 0.075, "cylinders": [[-1.0, 5.0], [-3.0, 6.0]]}\n',
    b'{"id": 0, "radius": 0.5, "obstacles": [[[0, 1.0, 5.0], [4, 3.0, 6.0]]]}\n',
)


def saved(array: np.ndarray) -> bytes:
    np.save(file := io.BytesIO(), array)
    return file.getvalue()


def settings(data: bytes, folder: Path) -> None:
    """The run is simulated, whatever devices and hosts the settings name."""
    path = written(folder / "robot.toml", data)
    config = load_config(path, {"map.file": None, "map.save": None})
    list(run_lockstep(config, load_world("playground").simulator(config, 0), 2 * config.period))


def world(data: bytes, folder: Path) -> None:
    loaded = load_world(written(folder / "world", data))
    config = loaded.brief(CONFIG)
    list(run_lockstep(config, loaded.simulator(config, 0), 2 * config.period, dock=loaded.dock))


def model(data: bytes, folder: Path) -> None:
    loaded = Model.load(written(folder / "model", data))
    loaded.compile("F a").dot("product")
    loaded.compile("G F a", forever=True).find()


def grid(data: bytes, folder: Path) -> None:
    load_map(str(written(folder / "grid", data)))


def scenario(data: bytes, folder: Path) -> None:
    read_scenario(written(folder / "scenario", data)).solve("obstacle- U goal+", 2)


def specification(data: bytes, folder: Path) -> None:
    path = written(folder / "specification", data)
    synthesise(read_specification(path), max_nodes=100_000, max_seconds=2)


def trace(data: bytes, folder: Path) -> None:
    list(read_trace(written(folder / "trace", data), ["a", "b.c"]))


def scans(data: bytes, folder: Path) -> None:
    list(read_scans(written(folder / "scans", data), CONFIG))


TARGETS = {
    "settings": Target(settings, [SETTINGS, (PRESETS / "patterns.toml").read_bytes()]),
    "world": Target(world, [WORLD, *BARN]),
    "model": Target(
        model,
        [b'initial = "s"\nedges = [["s", "go", 1]]\npropositions = ["a"]\n[labels]\n1 = ["a"]'],
    ),
    "grid": Target(grid, [(PRESETS / "grids/road.txt").read_bytes()]),
    "scenario": Target(scenario, [(PRESETS / "scenarios/road.toml").read_bytes()]),
    "specification": Target(
        specification,
        [
            b"[INPUT]\na\n[OUTPUT]\nn:0...5\n[SYS_TRANS]\na -> n' = n + 1\n[SYS_LIVENESS]\nn < 2\n",
            b"[INPUT]\na\n[OUTPUT]\nb\n[SYS_TRANS]\n$ 2 ! a | ? 0 b'\n[ENV_LIVENESS]\n^ a 1\n",
        ],
    ),
    "trace": Target(
        trace,
        [b'Title\na;b.c\ntrue;"1,5"\n', b"a,b.c\n0,2e3\n", b'{"a": true, "b": {"c": 1.5}}\n'],
    ),
    "scans": Target(
        scans,
        [
            b"Title\nangle_ccw;range\nrad;m\n0,5;1\n2;1,5\n",
            b"True 15 1 900\nFalse 15 200 900\nTrue 15 1 900\n",
            b"S theta: 0.31 Dist: 01234.00 Q: 47\n",
            carmen := b"FLASER 2 1 2 0 0 0 0 0 0 1 h 1\nFLASER 2 1 2 0 0 0 0 0 0 2 h 2\n",
            gzip.compress(carmen),
            lzma.compress(carmen),
            b"\xa5\x5a\x05\0\0\x40\x81\x3d\x41\0\0\x10",
            b"#ROSBAG V2.0\n\x08\0\0\0\x04\0\0\0op=\x03\0\0\0\0",
            saved(np.array([[1, 900], [90, 900.0]])),
            saved(np.array([[(15, 1.0, 900.0), (15, 90.0, 900.0)], np.ones((1, 3))], object)),
        ],
    ),
}
