"""Pins all that users may rely on. Run this file as a script to add what is new to the list."""

import argparse
import dataclasses
import inspect
import re
import subprocess
import sys
from pathlib import Path

import sidestep
from sidestep import plugins, testing
from sidestep.cli import parser_for
from sidestep.gym import ID
from sidestep.gym.environment import NavigateEnv
from sidestep.protocol.bodies import layout_of
from sidestep.protocol.messages import Choice, Condition, Feedback, Manoeuvre, Shape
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


def for_plugins():
    yield from (f"group sidestep.{each.kind}s" for each in registry.REGISTRIES)
    yield from (call(f"testing.{name}", getattr(testing, name)) for name in testing.__all__)
    # These are given to a plug-in or inherited from, and never made.
    given = "Base", "Cloud", "LocalPlanner", "PlannedPath", "Scanner", "Wheels"
    for name in plugins.__all__:
        value = getattr(plugins, name)
        yield name if name in given else call(name, value)
        for member in {*vars(value), *getattr(value, "__annotations__", ())}:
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
    return [f"{name}.{field.name}" for field in dataclasses.fields(layout_of(kind))]


def settings():
    for name, value in vars(sidestep.load_config()).items():
        yield from fields(name, value) if dataclasses.is_dataclass(value) else [name]
    yield from fields("rules.NAME", Rule) + fields("regions.NAME", Region)
    yield from (f"planner = {name}" for name in registry.PLANNERS.built_in)
    yield from (f"lidar.driver = {name}" for name in registry.SCANNERS.built_in)
    yield from (f"motor.driver = {name}" for name in registry.BASES.built_in)


def interface():
    parts = {"intent.choice": Choice, "intent.leg": Manoeuvre, "evidence.shapes": Shape}
    parts |= {"health.processes": Condition, "wheels.feedback": Feedback}
    kinds = {
        "python": python(),
        "plugins": for_plugins(),
        "gym": [call(ID, NavigateEnv)],
        "command": commands(parser_for()),
        "setting": settings(),
        "wire": [name for pair in (TOPICS | parts).items() for name in fields(*pair)],
    }
    return sorted(f"{kind} {line}" for kind, lines in kinds.items() for line in lines)


def test_the_public_interface_is_the_listed_one():
    present, listed = (
        interface(),
        Path(__file__).with_name("interface.txt").read_text().splitlines(),
    )
    assert listed == sorted({*listed, *present})
    # A call's line stays in the list when the call gains arguments that may be left out.
    for line in set(listed) - set(present):
        grown = re.compile(re.escape(line.removesuffix(")")) + r"(, \w+=[^,]+)+\)")
        assert any(map(grown.fullmatch, present)), line
    assert dir(sidestep) == sorted(sidestep.__all__)


def test_importing_the_package_costs_nothing():
    code = "import sys, sidestep; print([name for name in sys.modules if 'sidestep.' in name])"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "[]\n"


if __name__ == "__main__":
    listed = Path(__file__).with_name("interface.txt")
    lines = sorted({*listed.read_text().splitlines(), *interface()})
    listed.write_text("".join(f"{line}\n" for line in lines))
