"""Check a formula on a model's runs, or find a plan of manoeuvres that satisfies it."""

import argparse
import json
from pathlib import Path

from sidestep.checking.model import Model
from sidestep.checking.model_file import read_model
from sidestep.checking.runs import Edge, Lasso
from sidestep.cli import options as shared
from sidestep.cli import scenarios
from sidestep.common.errors import InputError, printable, warn
from sidestep.common.files import refuse_to_overwrite
from sidestep.manoeuvres.commonroad.problem import RoadProblem
from sidestep.manoeuvres.scenario import Problem

MODEL_OPTIONS = "formula", "forever", "all_runs", "hoa", "dot", "draw"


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
        "--forever", action="store_true", default=None, help="check endless runs, not finite paths"
    )
    parser.add_argument(
        "--all-runs",
        action="store_true",
        default=None,
        help="ask whether every run satisfies the formula, and show one that does not",
    )
    parser.add_argument("--hoa", type=Path, metavar="FILE", help="save the automaton, as HOA")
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
        useful = set() if found else set(MODEL_OPTIONS)
    for name in *MODEL_OPTIONS, *scenarios.OPTIONS, *scenarios.COMMONROAD_OPTIONS:
        if getattr(options, name) is not None and name not in useful:
            what = "a formula" if name == "formula" else f"--{name.replace('_', '-')}"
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
    model = Model(file.initial, file.edges, file.labels, file.propositions)
    checker = model.compile(formula, options.forever, options.all_runs)
    for problem in checker.warnings:
        warn(problem)
    if options.hoa:
        refuse_to_overwrite(options.hoa, b"HOA:", "automaton")
        shared.write_output(options.hoa, checker.hoa().encode(), "--hoa")
    if options.dot:
        drawing = checker.dot(options.draw or "model")
        refuse_to_overwrite(options.dot, b"digraph ", "drawing")
        shared.write_output(options.dot, drawing.encode(), "--dot")

    found = checker.witness()
    stem, loop = found if isinstance(found, Lasso) else (found, None)
    holds = (found is None) == bool(options.all_runs)
    if options.json:
        result = {"found": found is not None, **_as_json(file.initial, stem)}
        if options.forever:
            result["loop"] = loop and _as_json(loop[0][0], loop)
        print(json.dumps(result | ({"holds": holds} if options.all_runs else {})))
    elif stem is None:
        print("every run satisfies it" if options.all_runs else "none")
    else:
        if options.all_runs:
            print("this run breaks it:")
        if loop:
            print(_as_text(file.initial, stem))
            print("then for ever:", _as_text(loop[0][0], loop))
        else:
            verdict = "holds" if holds else "fails"
            print(_as_text(file.initial, stem) + f" (it {verdict} with no moves)" * (not stem))
    return 0 if holds else 1


def _as_json(start: str, path: list[Edge] | None) -> dict[str, object]:
    if path is None:
        return {"actions": None, "states": None}
    return {"actions": [how for _, how, _ in path], "states": [start, *(to for *_, to in path)]}


def _as_text(start: str, path: list[Edge]) -> str:
    return printable(start + "".join(f" --{how}--> {to}" for _, how, to in path))
