"""The page of mission patterns has each as the study runs it, and the robot can do each."""

import re

import pytest

from conftest import ROOT
from sidestep.simulation.patterns import PATTERNS

PAGE = (ROOT / "docs/how-to/patterns.md").read_text("utf-8")


def test_the_page_has_every_pattern_and_no_other():
    shown = re.findall(r"^\*\*([\w ]+)\.\*\* .*\n`(.*)`$", PAGE, re.MULTILINE)
    assert len(shown) == 22
    assert dict(shown) == {name.capitalize(): each.template for name, each in PATTERNS.items()}


@pytest.mark.parametrize("name", PATTERNS)
def test_a_pattern_runs_on_the_preset(cli, name):
    pattern = PATTERNS[name]
    options = ["--set", f"goal.{pattern.setting}={pattern.formula}"]
    if "bell" in pattern.template:
        options += "--input", "bell@5"
    if pattern.kind == "reaction":
        options += "--input", "bell=off@8"
    if pattern.setting == "forever":
        options += "--duration", "40" if "F" in pattern.template else "15"
    assert cli("sim", "--config", "patterns", *options).status == 0
