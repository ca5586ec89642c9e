"""Imports run one way. `make lint` checks Python's layers; this does the same for Rust."""

import ast
import importlib.metadata
import itertools
import re
import sys
import tomllib

import networkx
import pytest

from conftest import ROOT
from sidestep.ros.nav2.process import RELAY


def paths_in(tree):
    """Each path of a use tree such as `a::{b, c::d}`."""
    while group := re.search(r"([\w:]*)\{([^{}]*)\}", tree):
        spread = ",".join(group[1] + each.strip() for each in group[2].split(",") if each.strip())
        tree = tree[: group.start()] + spread + tree[group.end() :]
    return [tuple(path.split(" as ")[0].strip().split("::")) for path in tree.split(",")]


def module_graph(source):
    """An edge from each file of a crate to each file that defines something that it uses."""
    texts = {}
    for file in source.rglob("*.rs"):
        parts = file.relative_to(source).with_suffix("").parts
        if parts[-1] not in ("tests", "fixtures"):
            code = re.sub(r"//.*", "", file.read_text()).split("#[cfg(test)]\nmod tests {")[0]
            texts[parts[:-1] if parts[-1] in ("lib", "mod") else parts] = code

    def uses(module):
        return [
            path for tree in re.findall(r"\buse ([^;]*);", texts[module]) for path in paths_in(tree)
        ]

    def home(module, path):
        first, *rest = path
        if first in ("crate", "super"):
            module = () if first == "crate" else module[:-1]
        elif (*module, first) in texts:
            module = (*module, first)
        else:
            passed_on = (other for other in uses(module) if other[-1] == first and other[1:])
            return next((home(module, other) for other in passed_on), module)
        return home(module, rest) if rest else module

    graph = networkx.DiGraph()
    for module, text in texts.items():
        # To export a name is not to use it.
        text = re.sub(r"\bpub use [^;]*;", "", text)
        for tree in re.findall(r"\w+(?:::\w+)*::(?:\{[^;]*\}(?=;)|\w+)", text):
            for path in paths_in(tree):
                if (other := home(module, path)) != module:
                    graph.add_edge("::".join(module), "::".join(other))
    return graph


@pytest.mark.parametrize("crate", sorted((ROOT / "rust").iterdir()), ids=lambda path: path.name)
def test_no_modules_of_a_crate_use_each_other_in_a_circle(crate):
    graph = module_graph(crate / "src")
    assert graph.edges
    assert [each for each in networkx.strongly_connected_components(graph) if len(each) > 1] == []


def test_a_circle_through_an_export_is_seen(tmp_path):
    (tmp_path / "lib.rs").write_text("mod a; mod b; pub use a::A; pub use b::{B, C};")
    (tmp_path / "a.rs").write_text("use crate::{b::{B}, C}; pub struct A;")
    (tmp_path / "b.rs").write_text("pub struct B(crate::A); pub struct C;")
    assert set(module_graph(tmp_path).edges) == {("a", "b"), ("b", "a")}


def sources():
    for folder in "py/sidestep", "actors", "bench":
        for path in (ROOT / folder).rglob("*.py"):
            yield path, ast.parse(path.read_text("utf-8"))


def test_no_code_compares_the_name_of_a_planner_or_a_driver():
    def is_a_choice(node):
        return isinstance(node, ast.Attribute) and node.attr in ("planner", "driver")

    assert not [
        f"{path}:{node.lineno}"
        for path, tree in sources()
        for node in ast.walk(tree)
        if (isinstance(node, ast.Compare) and any(map(is_a_choice, [node.left, *node.comparators])))
        or (isinstance(node, ast.Match) and is_a_choice(node.subject))
    ]


# These are not built for every system, and are imported by another name than they are installed by.
PACKAGES = {"spot": "spottl"}


def test_whatever_is_imported_is_declared():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    wanted = itertools.chain(project["dependencies"], *project["optional-dependencies"].values())
    declared = {re.split(r"[^\w-]", each)[0].lower().replace("_", "-") for each in wanted}
    imported = {
        name.partition(".")[0]
        for path, tree in sources()
        # The user's own ROS runs these, with its own packages.
        if path.resolve() not in (RELAY.resolve(), ROOT / "bench/nav2/loader.py")
        for node in ast.walk(tree)
        if isinstance(node, ast.Import | ast.ImportFrom)
        for name in (
            [node.module] if isinstance(node, ast.ImportFrom) else [a.name for a in node.names]
        )
    }
    providers = importlib.metadata.packages_distributions()

    def packages_of(name):
        return providers.get(name) or [PACKAGES.get(name, name)]

    # `make bench` itself installs `dwa`, which does not say how it is to be built.
    outside = imported - sys.stdlib_module_names - {"sidestep", "dwa"}
    assert not {
        name
        for name in outside
        if not declared & {each.lower().replace("_", "-") for each in packages_of(name)}
    }
