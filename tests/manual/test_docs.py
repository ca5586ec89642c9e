import dataclasses
import inspect
import re
import tomllib

import pytest

import sidestep
from conftest import ROOT
from manual.pages import FENCED, PAGES, blocks, name_of
from sidestep import plugins, testing
from sidestep.api.config import flatten
from sidestep.home.rounds import read_rounds
from sidestep.protocol.bodies import layout_of
from sidestep.protocol.wire import TOPICS
from sidestep.settings.scanners import MODELS
from sidestep.studies.grid_file import read_grid

REFERENCE = ROOT / "docs/reference"


def examples(language):
    return [
        pytest.param(text, id=name_of(page))
        for page in PAGES
        for kind, text in blocks(page)
        if kind == language
    ]


def rows(page):
    lines = (REFERENCE / page).read_text("utf-8").splitlines()
    return [line.strip("| ").split(" | ") for line in lines if line.startswith("| `")]


def numbers(text):
    return [float(each) for each in re.findall(r"\d+\.?\d*", re.sub(r",(?=\d{3})", "", text))]


@pytest.mark.parametrize("code", examples("python"))
def test_python_examples_run(code):
    assert "assert" in code
    exec(code, {})


@pytest.mark.parametrize("text", examples("toml"))
def test_toml_examples_load(cli, tmp_path, text):
    (path := tmp_path / "example.toml").write_text(text)
    keys = tomllib.loads(text)
    if "initial" in keys:
        assert cli("check", path, "F goal").status == 0
    elif "rounds" in keys:
        assert read_rounds(path)
    elif "worlds" in keys:
        assert read_grid(path, None, {}).cells
    else:
        option = [] if "starts" in keys else ["--config"]
        seconds = 120 if "goal" in keys else 1
        assert cli("sim", *option, path, "--duration", seconds).status == 0


@pytest.mark.parametrize("text", examples("ini"))
def test_entry_points_are_those_of_the_example_package(text):
    assert text in (ROOT / "examples/plugin/pyproject.toml").read_text()


def test_every_setting_is_documented_and_no_other(config):
    settings = dataclasses.asdict(config)
    del settings["planner"], settings["rules"], settings["regions"], settings["mission"]
    del settings["options"]
    names = {f"{section}.{key}" for section, values in settings.items() for key in values}
    page = (REFERENCE / "settings.md").read_text("utf-8")
    assert set(re.findall(rf"`((?:{'|'.join(settings)})\.\w+)`", page)) == names


def test_the_documented_defaults_are_the_real_ones(config):
    defaults = flatten(dataclasses.asdict(config))
    given = [row for row in rows("settings.md") if len(row) == 3 and not row[1].startswith("|")]
    assert len(given) > 50
    for keys, shown, _ in given:
        for key in re.findall(r"`([\w.]+)`", keys):
            value = defaults[key]
            if isinstance(value, bool | str):
                assert str(value).lower() in shown.lower(), key
            elif value is not None and key != "sim.field_of_view":  # That is given in words.
                assert set(numbers(str(value))) <= set(numbers(shown)), key


def test_the_documented_scanners_are_the_real_ones():
    shown = {
        name: (row[0].strip("`"), *numbers(" ".join(row[2:])))
        for row in rows("devices.md")
        if len(row) == 5
        for name in re.findall(r"`(.+?)`", row[1])
    }
    assert shown == {
        name: (model.driver, model.baud, model.min_range, model.max_range, model.rate)
        for name, model in MODELS.items()
    }


def test_every_field_of_a_runs_summary_is_documented(cli):
    (summary,) = cli("sim", "--duration", 1, "--json").json
    assert set(summary) <= set(re.findall(r"\w+", " ".join(row[0] for row in rows("commands.md"))))


def test_every_topic_of_the_protocol_leads_to_its_class():
    shown = {
        topic: re.fullmatch(r"\[`(\w+)`\]\(\.\./\.\./py/(.+)\.py\)", row[2]).groups()
        for row in rows("protocol.md")
        if len(row) == 3
        for topic in re.findall(r"`(.+?)`", row[0])
    }
    assert shown == {
        topic: (kind.__name__, kind.__module__.replace(".", "/")) for topic, kind in TOPICS.items()
    }


@pytest.mark.parametrize("kind", dict.fromkeys(TOPICS.values()))
def test_every_field_of_the_protocol_is_documented_on_its_page_or_in_its_class(kind):
    # An intent's fields on the wire come from several classes of its module.
    source = inspect.getsource(kind if layout_of(kind) is kind else inspect.getmodule(kind))
    page = (REFERENCE / "protocol.md").read_text("utf-8")
    explained = re.findall(r'(\w+): .*\n    """', source) + re.findall(r"`(\w+)`", page + source)
    assert {field.name for field in dataclasses.fields(layout_of(kind))} <= set(explained)


@pytest.mark.parametrize("module", [sidestep, plugins, testing])
def test_help_describes_every_public_name(module):
    for name in module.__all__:
        described = getattr(module, name).__doc__
        assert described and not described.startswith(f"{name}("), name


def test_every_extra_is_documented():
    extras = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"][
        "optional-dependencies"
    ]
    page = (REFERENCE / "commands.md").read_text("utf-8")
    assert set(extras) - {"dev"} <= set(re.findall(r"`(\w+)`", page))


def anchors(page):
    headings = re.findall(r"^#+ (.+)", FENCED.sub("", page.read_text("utf-8")), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings}


def links(page):
    """Each link's file, and its heading if it has one."""
    found = re.findall(r'(?:\]\(|src=")(?!http)([^)"#]*)#?([^)"]*)', page.read_text("utf-8"))
    return [((page.parent / file).resolve() if file else page, anchor) for file, anchor in found]


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    broken = [
        f"{file}#{anchor}"
        for file, anchor in links(page)
        if not file.exists() or (anchor and anchor not in anchors(file))
    ]
    assert not broken


def test_the_readme_lists_every_page():
    readme, *others = PAGES
    assert {page.resolve() for page in others} <= {file for file, _ in links(readme)}
