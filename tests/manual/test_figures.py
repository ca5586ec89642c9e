"""Where a study is quick and exact, the manual's figures are what it prints today."""

import json
import platform

import pytest

from conftest import ROOT

pytestmark = pytest.mark.skipif(
    (platform.system(), platform.machine()) != ("Linux", "x86_64"),
    reason="another library of sines can round differently, and so drive another way",
)


def chance(p):
    return "< .001" if p < 0.001 else "1" if p == 1 else f"{p:.3f}".lstrip("0")


def test_the_table_of_the_cul_de_sac(cli):
    found = json.loads(cli("study", "cul-de-sac", "--json").out)
    shorter, cells = found["Mann-Whitney, tasks shorter"], []
    effect = f"{shorter['r']:.2f}".lstrip("0")
    cells.append(f"U = {shorter['U']:.0f}, p {chance(shorter['p'])}, r = {effect}")
    for planner in "reflex", "tasks":
        starts = (found[f"{planner}, {start}"] for start in ("left", "centre", "right"))
        cells.append(", ".join(f"{each['median m']:.2f}" for each in starts) + " m")
        test = found[f"Kruskal-Wallis, {planner}"]
        cells.append(f"H = {test['H']:.1f}, p = {chance(test['p'])}".replace("= <", "<"))
        cells.append(", ".join(map(chance, found[f"Dunn's p, {planner}"].values())))
    page = (ROOT / "docs/method/paper.md").read_text("utf-8")
    assert [cell for cell in cells if f"| {cell} |\n" not in page] == []
