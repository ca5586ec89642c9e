"""Pins all that users may rely on. Run this file as a script to print the present list."""

import argparse
import dataclasses
import inspect
import subprocess
import sys
from pathlib import Path

import sidestep
from sidestep.cli import parser_for
from sidestep.protocol.messages import Choice, Condition, Leg, Shape
from sidestep.protocol.wire import TOPICS
from sidestep.settings import registry
from sidestep.settings.sections import Region, Rule


def call(name, function):
    try:
        signature = inspect.signature(function)
    except ValueError:
        return name
    bare = [each.replace(annotation=each.empty) for each in signature.parameters.values()]
    return f"{name}{inspect.Signature([each for each in bare if each.name != 'self'])}"


def python():
    # These are given to the user, who never makes one.
    results = "Checker", "Command", "Config", "Controller", "Plan", "Synthesis"
    examples = {"Synthesis": sidestep.synthesise("[INPUT]\na")}
    for name in sidestep.__all__:
        value = getattr(sidestep, name)
        yield name if name in results else call(name, value)
        if isinstance(value, type) and not issubclass(value, Exception) and name != "Config":
            for member in {*dir(examples.get(name, value)), *getattr(value, "__annotations__", ())}:
                if not member.startswith("_"):
                    found = getattr(value, member, None)
                    yield call(f"{name}.{member}", found) if callable(found) else f"{name}.{member}"


def commands(parser, path=()):
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for name, inner in action.choices.items():
                yield " ".join((*path, name))
                yield from commands(inner, (*path, name))
        elif not isinstance(action, argparse._HelpAction):
            yield " ".join((*path, *(action.option_strings or [action.dest.upper()])))


def fields(name, kind):
    return [f"{name}.{field.name}" for field in dataclasses.fields(kind)]


def settings():
    for name, value in vars(sidestep.load_config()).items():
        yield from fields(name, value) if dataclasses.is_dataclass(value) else [name]
    yield from fields("rules.NAME", Rule) + fields("regions.NAME", Region)
    yield from (f"planner = {name}" for name in registry.PLANNERS)
    yield from (f"lidar.driver = {name}" for name in registry.SCANNERS)
    yield from (f"motor.driver = {name}" for name in registry.BASES)


def interface():
    parts = {"intent.choice": Choice, "intent.leg": Leg, "evidence.shapes": Shape}
    parts |= {"health.processes": Condition}
    kinds = {
        "python": python(),
        "command": commands(parser_for()),
        "setting": settings(),
        "wire": [name for pair in (TOPICS | parts).items() for name in fields(*pair)],
    }
    return sorted(f"{kind} {line}" for kind, lines in kinds.items() for line in lines)


def test_the_public_interface_is_the_listed_one():
    assert interface() == Path(__file__).with_name("interface.txt").read_text().splitlines()
    assert dir(sidestep) == sorted(sidestep.__all__)


def test_importing_the_package_costs_nothing():
    code = "import sys, sidestep; print([name for name in sys.modules if 'sidestep.' in name])"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "[]\n"


def test_a_new_planner_is_one_class_and_one_line(cli, monkeypatch, tmp_path):
    (tmp_path / "still.py").write_text(
        "from sidestep.protocol.messages import Intent\n"
        "class Still:\n"
        "    def __init__(self, config): pass\n"
        "    def plan(self, cloud): return Intent(cloud.stamp, (), 'resting', velocity=(0, 0))\n"
    )
    import sidestep.actors.planners as planners

    monkeypatch.setattr(planners, "__path__", [*planners.__path__, str(tmp_path)])
    monkeypatch.setitem(registry.PLANNERS, "still", "planners.still:Still")
    assert "resting" in cli("sim", "--set=planner=still", "--duration=1").out


if __name__ == "__main__":
    print(*interface(), sep="\n")
