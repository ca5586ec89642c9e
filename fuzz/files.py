"""Any bytes as a file: `python fuzz/files.py KIND [libFuzzer options]`, for a KIND in `SEEDS`."""

import contextlib
import io
import sys
import tempfile
from pathlib import Path

import atheris
import numpy as np

with atheris.instrument_imports(include=["sidestep", "tomllib"]):
    from sidestep import InputError, Model, load_config, synthesise
    from sidestep.checking.traces import read_trace
    from sidestep.common.files import PRESETS
    from sidestep.manoeuvres.scenario import read_scenario
    from sidestep.scans import read_scans
    from sidestep.synthesis.solver import read_specification
    from sidestep.traffic.map_file import load_map


def saved(array: np.ndarray) -> bytes:
    np.save(file := io.BytesIO(), array)
    return file.getvalue()


CONFIG = load_config()
SEEDS = {
    "model": [
        b'initial = "s"\nedges = [["s", "go", 1]]\npropositions = ["a"]\n[labels]\n1 = ["a"]'
    ],
    "grid": [(PRESETS / "grids/road.txt").read_bytes()],
    "scenario": [(PRESETS / "scenarios/road.toml").read_bytes()],
    "specification": [
        b"[INPUT]\na\n[OUTPUT]\nn:0...5\n[SYS_TRANS]\na -> n' = n + 1\n[SYS_LIVENESS]\nn < 2\n",
        b"[INPUT]\na\n[OUTPUT]\nb\n[SYS_TRANS]\n$ 2 ! a | ? 0 b'\n[ENV_LIVENESS]\n^ a 1\n",
    ],
    "trace": [b'Title\na;b.c\ntrue;"1,5"\n', b"a,b.c\n0,2e3\n", b'{"a": true, "b": {"c": 1.5}}\n'],
    "scans": [
        b"Title\nangle_ccw;range\nrad;m\n0,5;1\n2;1,5\n",
        b"True 15 1 900\nFalse 15 200 900\nTrue 15 1 900\n",
        b"S theta: 0.31 Dist: 01234.00 Q: 47\n",
        b"FLASER 2 1 2 0 0 0 0 0 0 1 h 1\n",
        b"\xa5\x5a\x05\0\0\x40\x81\x3d\x41\0\0\x10",
        b"#ROSBAG V2.0\n\x08\0\0\0\x04\0\0\0op=\x03\0\0\0\0",
        saved(np.array([[1, 900], [90, 900.0]])),
        saved(np.array([[(15, 1.0, 900.0), (15, 90.0, 900.0)], np.ones((1, 3))], object)),
    ],
}


def read(kind: str, path: Path, data: bytes) -> None:
    path.write_bytes(data)
    with contextlib.suppress(InputError):
        if kind == "model":
            Model.load(path).compile("F a").dot("product")
        elif kind == "grid":
            load_map(str(path))
        elif kind == "scenario":
            read_scenario(path).solve("obstacle- U goal+", 2)
        elif kind == "specification":
            synthesise(read_specification(path), max_nodes=100_000, max_seconds=2)
        elif kind == "scans":
            list(read_scans(path, CONFIG))
        else:
            list(read_trace(path, ["a", "b.c"]))


def main(kind: str, *options: str) -> None:
    with tempfile.TemporaryDirectory() as corpus, tempfile.NamedTemporaryFile() as file:
        for number, seed in enumerate(SEEDS[kind]):
            Path(corpus, str(number)).write_bytes(seed)
        atheris.Setup([kind, corpus, *options], lambda data: read(kind, Path(file.name), data))
        atheris.Fuzz()


if __name__ == "__main__":
    main(*sys.argv[1:])
