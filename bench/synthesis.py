"""GR(1): our text to controller, beside omega's building and solving alone (milliseconds)."""

import functools
import itertools
import statistics

from sidestep.bench import omega
from sidestep.bench.report import Result
from sidestep.bench.timing import Call, race
from sidestep.settings.sections import Config
from sidestep.synthesis.solver import read_specification, synthesise

CLIENTS = 2, 5, 10, 15, 20


def arbiter(clients: int) -> str:
    """Each client holds its request until it is granted, and gives the grant back in the end."""
    each = [(f"r{number}", f"g{number}") for number in range(clients)]
    apart = [f"!({a}' & {b}')" for (_, a), (_, b) in itertools.combinations(each, 2)]
    sections = {
        "INPUT": [r for r, _ in each],
        "OUTPUT": [g for _, g in each],
        "ENV_INIT": [f"!{r}" for r, _ in each],
        "SYS_INIT": [f"!{g}" for _, g in each],
        "ENV_TRANS": [f"({r} <-> {g}) | ({r}' <-> {r})" for r, g in each],
        "SYS_TRANS": [f"({r} <-> {g}) -> ({g}' <-> {g})" for r, g in each] + apart,
        "ENV_LIVENESS": [f"!({r} & {g})" for r, g in each],
        "SYS_LIVENESS": [f"{r} <-> {g}" for r, g in each],
    }
    return "\n".join(line for name, lines in sections.items() for line in (f"[{name}]", *lines))


def measure(config: Config, effort: float) -> Result:
    games = {"zones": (read_specification("zones"), 20)}
    for clients in CLIENTS if effort >= 1 else CLIENTS[:2]:
        games[f"arbiter of {clients}"] = arbiter(clients), 20 // clients
    result: Result = {}
    for name, (text, runs) in games.items():
        contenders: dict[str, Call] = {
            "sidestep": (functools.partial(synthesise, audit=False), (text,))
        }
        if omega.is_installed():
            contenders["omega"] = omega.solve, (omega.sections(text),)
        times = race(contenders, int(runs * effort), turn=1)
        row = result[name] = {who: 1e3 * statistics.median(each) for who, each in times.items()}
        if "omega" in row:
            row["times as fast"] = row["omega"] / row["sidestep"]
    return result
