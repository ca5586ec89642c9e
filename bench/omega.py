"""The same games in omega, on CUDD, as a peer and an oracle."""

import importlib.util
import re
from collections import defaultdict
from typing import Any

Sections = dict[str, list[str]]


def is_installed() -> bool:
    return all(importlib.util.find_spec(name) for name in ("omega", "dd", "dd.cudd"))


def sections(text: str) -> Sections:
    """The lines of an infix specification, in omega's spelling. Chains of `->` need brackets."""
    found: Sections = defaultdict(list)
    name = ""
    for line in filter(None, (line.partition("#")[0].strip() for line in text.splitlines())):
        if heading := re.fullmatch(r"\[(\w+)\]", line):
            name = heading[1]
        else:
            found[name].append(line.replace("<->", "<=>").replace("->", "=>"))
    return found


def solve(given: Sections, *, moore: bool = False) -> tuple[Any, Any]:
    """Builds the game and solves it. Gives omega's automaton and the winning set."""
    from omega.games import gr1
    from omega.symbolic import temporal

    game = temporal.Automaton()
    assert type(game.bdd).__module__ == "dd.cudd"
    ranges: Sections = {"env": [], "sys": []}
    for side, section in ("env", "INPUT"), ("sys", "OUTPUT"):
        game.varlist[side] = []
        for line in given[section]:
            name, _, limits = line.partition(":")
            bounds = tuple(map(int, limits.split("..."))) if limits else None
            game.declare_variables(**{name: bounds or "bool"})
            game.varlist[side].append(name)
            if bounds:
                ranges[side].append(f"{name}' >= {bounds[0]} & {name}' <= {bounds[1]}")

    def every(lines: list[str]) -> Any:
        return game.add_expr(" & ".join(f"({line})" for line in lines) or "TRUE")

    for side, limits_of_side in ranges.items():
        starts = [line.replace("'", "") for line in limits_of_side]
        game.init[side] = every(given[f"{side.upper()}_INIT"] + starts)
        game.action[side] = every(given[f"{side.upper()}_TRANS"] + limits_of_side)
    game.win["<>[]"] = [~every([line]) for line in given["ENV_LIVENESS"] or ["TRUE"]]
    game.win["[]<>"] = [every([line]) for line in given["SYS_LIVENESS"] or ["TRUE"]]
    game.moore, game.plus_one, game.qinit = moore, False, r"\A \E"
    return game, gr1.solve_streett_game(game)[0]
