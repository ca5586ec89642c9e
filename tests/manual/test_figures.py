"""Where a study is quick and exact, the manual's figures are what it prints today."""

import json
import platform
import re

import pytest

from conftest import ROOT
from sidestep import _core, load_config

PAPER = (ROOT / "docs/method/paper.md").read_text("utf-8")
METHODS = "reflex", "tasks"

pytestmark = pytest.mark.skipif(
    (platform.system(), platform.machine()) != ("Linux", "x86_64"),
    reason="another library of sines can round differently, and so drive another way",
)


def chance(p):
    return "< .001" if p < 0.001 else "1" if p == 1 else f"{p:.3f}".lstrip("0")


def collisions(found):
    return ", ".join(str(found[method]["collisions"]) for method in METHODS)


def ours(heading, column=-1):
    """That column of the table under a heading of the paper's page."""
    lines = PAPER.split(f"### {heading}\n")[1].split("\n#")[0].splitlines()
    return [line.split("|")[1:-1][column].strip() for line in lines if line.startswith("|")][2:]


def test_the_table_of_the_cul_de_sac(cli):
    found = json.loads(cli("study", "cul-de-sac", "--json").out)
    shorter, medians, tests = found["Mann-Whitney, tasks shorter"], [], []
    effect = f"{shorter['r']:.2f}".lstrip("0")
    tests.append(f"U = {shorter['U']:.0f}, p {chance(shorter['p'])}, r = {effect}")
    for method in METHODS:
        starts = (found[f"{method}, {start}"] for start in ("left", "centre", "right"))
        medians.append(", ".join(f"{each['median m']:.2f}" for each in starts) + " m")
        test = found[f"Kruskal-Wallis, {method}"]
        tests.append(f"H = {test['H']:.1f}, p = {chance(test['p'])}".replace("= <", "<"))
        tests.append(", ".join(map(chance, found[f"Dunn's p, {method}"].values())))
    assert ours("Cul-de-sac") == [*medians, *tests, collisions(found)]
    assert f"90 runs, {sum(found[method]['never in'] for method in METHODS)} never" in PAPER


def test_the_table_of_the_playground(cli):
    found = json.loads(cli("study", "playground", "--json").out)
    rows = [found[method] for method in METHODS]
    visits = [f"{row['visits'] / row['runs']:.1f}" for row in rows]
    times = [f"{row['mean s inside']:.0f} s, at most {row['most s inside']:.0f}" for row in rows]
    assert ours("Playground") == [*visits, *times, collisions(found)]


def test_the_numbers_of_plans_that_are_timed(cli):
    found = json.loads(cli("study", "latency", "--json").out)
    assert ours("Latency", 4) == [str(found[f"{steps} steps"]["plans"]) for steps in (2, 3, 4)]


def test_the_size_of_the_checker():
    size = _core.Planner(load_config("paper").tasks)._checker_bytes
    assert ours("Memory")[0] == f"{size / 1000:.1f} kB"


def test_the_readme_has_no_figure_of_its_own():
    def figures(text):
        return set(re.findall(r"\d+(?:[.,]\d+)*", text))

    quoted = (ROOT / "README.md").read_text("utf-8").split("## Figures")[1].split("\n## ")[0]
    assert figures(quoted) <= figures((ROOT / "docs/method/measurements.md").read_text("utf-8"))
