"""Find a path through a model, or a plan of manoeuvres, that satisfies a formula."""

import argparse
import json
from pathlib import Path

from sidestep.checking.model import Model
from sidestep.checking.model_file import read_model
from sidestep.cli import options as shared
from sidestep.cli import scenarios
from sidestep.common.errors import InputError, printable
from sidestep.common.files import refuse_to_overwrite
from sidestep.manoeuvres.commonroad.problem import RoadProblem
from sidestep.manoeuvres.scenario import Problem


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "model",
        metavar="MODEL",
        help="a model, a scenario or a manoeuvre automaton in TOML; a CommonRoad file; "
        "or tasks, road, crossing, car or robot",
    )
    parser.add_argument(
        "formula",
        nargs="?",
        metavar="FORMULA",
        help="such as 'safe U goal' (default: the file's property)",
    )
    parser.add_argument(
        "--dot", type=Path, metavar="FILE", help="save a Graphviz drawing, with the path marked"
    )
    parser.add_argument(
        "--draw", choices=["model", "automaton", "product"], help="what --dot draws (model)"
    )
    scenarios.configure(parser)
    shared.add_common(parser)


def run(options: argparse.Namespace) -> int:
    found = scenarios.read(options)
    if isinstance(found, Problem):
        useful = {"formula", *scenarios.OPTIONS}
        if isinstance(found, RoadProblem):
            useful.update(scenarios.COMMONROAD_OPTIONS)
    else:
        useful = set() if found else {"formula", "dot", "draw"}
    for name in "formula", "dot", "draw", *scenarios.OPTIONS, *scenarios.COMMONROAD_OPTIONS:
        if getattr(options, name) is not None and name not in useful:
            what = "a formula" if name == "formula" else f"--{name}"
            raise InputError(f"{what} makes no sense for {options.model}: leave it out")
    if options.draw and not options.dot:
        raise InputError("--draw needs somewhere to draw: add --dot FILE")
    if options.model != "robot":
        shared.warn_of_unused_settings(options, options.model)
    if isinstance(found, Problem):
        return scenarios.solve(found, options)
    return scenarios.list_jumps(found, options) if found else _check_model(options)


def _check_model(options: argparse.Namespace) -> int:
    file = read_model(options.model, others=("road", "crossing", "car", "robot"))
    formula = file.property if options.formula is None else options.formula
    if formula is None:
        raise InputError(f"{options.model} has no property: give a formula after its name")
    checker = Model(file.initial, file.edges, file.labels, file.propositions).compile(formula)
    for problem in checker.warnings:
        shared.warn(problem)
    if options.dot:
        drawing = checker.dot(options.draw or "model")
        refuse_to_overwrite(options.dot, b"digraph ", "drawing")
        shared.write_output(options.dot, drawing.encode(), "--dot")

    path = checker.witness()
    if options.json:
        actions = None if path is None else [action for _, action, _ in path]
        states = None if path is None else [file.initial, *(state for *_, state in path)]
        print(json.dumps({"found": path is not None, "actions": actions, "states": states}))
    elif path is None:
        print("none")
    elif not path:
        print(printable(f"{file.initial} (it holds with no moves)"))
    else:
        print(printable(file.initial + "".join(f" --{how}--> {to}" for _, how, to in path)))
    return 1 if path is None else 0
