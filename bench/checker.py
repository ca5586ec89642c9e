"""The model checker, called from Python (microseconds)."""

import importlib.util
import random
import statistics
import tempfile
from pathlib import Path

from sidestep.bench import spin
from sidestep.bench.report import Result
from sidestep.bench.timing import Call, race
from sidestep.checking.model import Checker, Model
from sidestep.settings.sections import Config

PROPERTY = "safe U (safe & horizon)"
# Floors of one width show the growth. On a square one, the front of the search outgrows the caches.
FLOORS = (100, 1000), (100, 3000), (100, 10_000), (1000, 1000)


def measure(config: Config, effort: float) -> Result:
    model, result = Model.load("tasks"), {}

    def compare(name: str, ours: Call, peer: Call | None, calls: float, turn: int) -> None:
        contenders = {"sidestep": ours} | ({"peer": peer} if peer else {})
        times = race(contenders, int(calls * effort), turn)
        row = {who: 1e6 * statistics.median(samples) for who, samples in times.items()}
        result[name] = row | ({"times as fast": row["peer"] / row["sidestep"]} if peer else {})

    has_spot = importlib.util.find_spec("spot")
    peer: Call | None = (_spot, (PROPERTY,)) if has_spot else None
    compare("compile, beside Spot", (model.compile, (PROPERTY,)), peer, 2000, 100)
    checker = model.compile(PROPERTY)
    with tempfile.TemporaryDirectory() as folder:
        verifier = spin.Spin(model, Path(folder)) if spin.is_installed() else None
        peer = (verifier.finds_plan, (model.labels,)) if verifier else None
        compare(
            "label and search, beside SPIN's pan", (checker.find, (model.labels,)), peer, 200, 10
        )
        peer = (_spin_afresh, (model, Path(folder))) if verifier else None
        compare("from the formula, beside SPIN and gcc", (model.find, (PROPERTY,)), peer, 5, 1)
    compare("search alone", (checker.find, ()), None, 2000, 100)

    for width, length in FLOORS:
        states = width * int(effort * length)
        name = f"search, {states:,} states, {width} wide"
        compare(name, (_floor(states, width).find, ()), None, 10, 1)
        result[name]["ns a state"] = 1000 * result[name]["sidestep"] / states
    return dict(result)


def _spot(formula: str) -> object:
    import spot

    return spot.to_finite(spot.translate(spot.from_ltlf(formula), "buchi", "sbacc", "any", "low"))


def _spin_afresh(model: Model, folder: Path) -> bool:
    return spin.Spin(model, folder).finds_plan(model.labels)


def _floor(states: int, width: int) -> Checker:
    """A grid with its goal in the far corner, so that all of it but a few holes is searched."""
    draw = random.Random(0)
    edges = (
        (cell, step, cell + step)
        for cell in range(states)
        for step in (1, -1, width, -width)
        if 0 <= cell + step < states and abs((cell + step) % width - cell % width) <= 1
    )
    # Two sides have no holes, so that there is a way at every size.
    rim = {*range(width), *range(width - 1, states, width)}
    labels = {cell: ["safe"] for cell in range(states) if cell in rim or draw.random() > 0.02}
    return Model(0, edges, labels | {states - 1: ["safe", "horizon"]}).compile(PROPERTY)
