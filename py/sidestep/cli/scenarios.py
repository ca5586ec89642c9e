"""The part of `sidestep check` that is about manoeuvre automata."""

import argparse
import io
import json
import re
import sys
from pathlib import Path

from sidestep.cli import options as shared
from sidestep.common.errors import InputError, printable
from sidestep.common.files import PRESETS, read_lines, read_toml
from sidestep.manoeuvres.description import Manoeuvres, read_manoeuvres
from sidestep.manoeuvres.robot import manoeuvres_for
from sidestep.manoeuvres.scenario import Answer, Problem, read_scenario

OPTIONS = "depth", "plan", "picture", "problem"


def configure(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("for a scenario")
    group.add_argument("--depth", type=shared.count, help="the most manoeuvres in a plan")
    group.add_argument("--plan", metavar="NAME,NAME,...", help="check this plan, and no other")
    group.add_argument("--picture", type=Path, metavar="FILE.png", help="draw the reachable sets")
    group.add_argument("--problem", type=int, metavar="ID", help="one of a CommonRoad file's")


def read(options: argparse.Namespace) -> Problem | Manoeuvres | None:
    """What the argument names, unless that is an ordinary model."""
    if options.model == "robot":
        return manoeuvres_for(shared.config_from(options))
    folders = PRESETS / "scenarios", PRESETS / "manoeuvres"
    shipped = {path.stem: path for folder in folders for path in folder.iterdir()}
    path = shipped.get(options.model, Path(options.model))
    if options.model == "tasks" or "\0" in options.model or not path.is_file():
        return None
    if next((line for line in read_lines(path) if line.strip()), "").lstrip().startswith("<"):
        from sidestep.manoeuvres.commonroad import read_commonroad

        return read_commonroad(path, options.problem)
    keys = read_toml(path).keys()
    if keys & {"automaton", "regions"}:
        return read_scenario(path)
    return read_manoeuvres(path) if keys & {"manoeuvre", "model"} else None


def list_jumps(known: Manoeuvres, options: argparse.Namespace) -> int:
    parts, rows = ("speed", "turn_rate", "heading", "x", "y"), {}
    for number, (name, jumps) in enumerate(zip(known.names, known.core.jumps, strict=True)):
        end, final = known.core.ending(number)
        following = [known.names[each] for each in jumps]
        rows[name] = {"end": end, "final": dict(zip(parts, final, strict=True)), "jumps": following}
        if not options.json:
            x, y = (max(map(abs, ends)) for ends in final[3:])
            where = f"({end[0]:.2f} +- {x:.2f}, {end[1]:.2f} +- {y:.2f})"
            print(printable(f"{name} ends at {where}; then {', '.join(following) or 'nothing'}"))
    if options.json:
        print(json.dumps(rows))
    return 0


def solve(problem: Problem, options: argparse.Namespace) -> int:
    scenario, known = problem.scenario, problem.manoeuvres
    formula = scenario.property if options.formula is None else options.formula
    if formula is None:
        raise InputError(f"{options.model} has no property: give a formula after its name")
    script = None
    if options.plan is not None:
        script = [known.number(name) for name in re.split(r"\s*,\s*", options.plan.strip())]
    answer = _hopeless(problem) if not script and options.formula is None else None
    answer = answer or problem.solve(formula, min(options.depth or scenario.depth, 1000), script)
    for atom in answer.negated:
        other = atom[:-1] + "+-"[atom.endswith("+")]
        doubt = (
            f"!{atom} holds whenever {atom} is not sure, so this plan may be unsafe: use {other}"
        )
        print(f"sidestep: warning: {doubt}", file=sys.stderr)
    names = None if answer.plan is None else [known.names[number] for number in answer.plan]
    verdict = printable(", ".join(names) if names else f"none: {answer.why_not}")
    if options.picture:
        _save(options.picture, problem, answer.plan or script or [], formula, verdict)
    if options.json:
        starts = [start for _, start in known.starts(answer.plan or [], scenario.start)]
        found = {"found": bool(names), "actions": names, "starts": starts}
        print(json.dumps(found | {"labelled": answer.labelled, "reason": answer.why_not}))
    else:
        print(verdict)
    return int(not names)


def _hopeless(problem: Problem) -> Answer | None:
    """Spares the search if a CommonRoad goal is narrower than what is known of the vehicle."""
    box, regions = problem.manoeuvres.description.initial, problem.scenario.regions
    if problem.scenario.automaton or "goal2" in regions:
        return None
    for name in "speed", "heading":
        ends, width = getattr(regions["goal"], name), getattr(box, name) / 2
        if ends and ends[1] - ends[0] < width:
            why = f"the goal's {name} must be within {ends[0]:g} to {ends[1]:g}, "
            return Answer(None, 0, why + "which is more exact than these manoeuvres are")
    return None


def _save(path: Path, problem: Problem, plan: list[int], formula: str, verdict: str) -> None:
    from sidestep.viewing.sets import draw

    if path.suffix.lower() != ".png":
        raise InputError(f"--picture {path} must end in .png")
    draw(problem, plan, formula, f"{formula}:  {verdict}", content := io.BytesIO())
    try:
        path.write_bytes(content.getbuffer())
    except OSError as error:
        raise InputError(f"cannot write {path} ({error.strerror})") from None
