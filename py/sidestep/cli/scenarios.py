"""The part of `sidestep check` that is about manoeuvre automata."""

import argparse
import io
import json
import re
from pathlib import Path

from sidestep.cli import options as shared
from sidestep.common.errors import InputError, printable, warn
from sidestep.common.files import PRESETS, read_toml, refuse_to_overwrite
from sidestep.manoeuvres.commonroad.files import is_commonroad
from sidestep.manoeuvres.commonroad.problem import RoadProblem, read_commonroad
from sidestep.manoeuvres.commonroad.solution import OPENING, solution
from sidestep.manoeuvres.description import Manoeuvres, read_manoeuvres
from sidestep.manoeuvres.robot import manoeuvres_for
from sidestep.manoeuvres.scenario import Problem, read_scenario

OPTIONS, COMMONROAD_OPTIONS = ("depth", "plan", "picture"), ("problem", "solution")


def configure(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("for a scenario")
    group.add_argument("--depth", type=shared.count, help="the most manoeuvres in a plan")
    group.add_argument("--plan", metavar="NAME,NAME,...", help="check this plan, and no other")
    group.add_argument("--picture", type=Path, metavar="FILE.png", help="draw the reachable sets")
    group = parser.add_argument_group("for a CommonRoad file")
    group.add_argument("--problem", type=int, metavar="ID", help="which to solve (the first)")
    group.add_argument(
        "--solution", type=Path, metavar="FILE.xml", help="save the plan for CommonRoad"
    )


def read(options: argparse.Namespace) -> Problem | Manoeuvres | None:
    """What the argument names, unless that is an ordinary model."""
    if options.model == "robot":
        return manoeuvres_for(shared.config_from(options))
    folders = PRESETS / "scenarios", PRESETS / "manoeuvres"
    shipped = {path.stem: path for folder in folders for path in folder.iterdir()}
    path = shipped.get(options.model, Path(options.model))
    if options.model == "tasks" or "\0" in options.model or not path.is_file():
        return None
    if is_commonroad(path):
        return read_commonroad(path, options.problem, warn)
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
    if options.picture and options.picture.suffix.lower() != ".png":
        raise InputError(f"--picture {options.picture} must end in .png")
    if options.solution:
        refuse_to_overwrite(options.solution, OPENING, "CommonRoad solution")
    if isinstance(problem, RoadProblem) and not problem.keeps_to_road and options.formula is None:
        warn("warning: no goal is on a lanelet, so the car is allowed off the road")
    answer = problem.solve(formula, min(options.depth or scenario.depth, 1000), script)
    for atom in answer.negated:
        other = atom[:-1] + "+-"[atom.endswith("+")]
        doubt = f"!{atom} holds whenever {atom} is not sure, so this plan may be unsafe"
        warn(f"warning: {doubt}: use {other}")
    names = None if answer.plan is None else [known.names[number] for number in answer.plan]
    failure = f"{'unknown' if answer.gave_up else 'none'}: {answer.why_not}"
    verdict = printable(", ".join(names) if names else failure)
    if options.picture:
        picture = _picture(problem, answer.plan or script or [], formula, verdict)
        shared.write_output(options.picture, picture, "--picture")
    if options.solution and answer.plan and isinstance(problem, RoadProblem):
        shared.write_output(options.solution, solution(problem, answer.plan), "--solution")
    if options.json:
        starts = [start for _, start in known.starts(answer.plan or [], scenario.start)]
        found = {"found": bool(names), "actions": names, "starts": starts, "property": formula}
        search = {"labelled": answer.labelled, "reason": answer.why_not, "gave_up": answer.gave_up}
        print(json.dumps(found | search))
    else:
        print(verdict)
    return int(not names)


def _picture(problem: Problem, plan: list[int], formula: str, verdict: str) -> bytes:
    from sidestep.viewing.sets import draw

    draw(problem, plan, formula, f"{formula}:  {verdict}", content := io.BytesIO())
    return content.getvalue()
