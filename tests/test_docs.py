import dataclasses
import re

import pytest

from conftest import ROOT
from sidestep.protocol.bodies import layout_of
from sidestep.protocol.wire import TOPICS
from sidestep.studies.grid_file import read_grid

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(language):
    pattern = re.compile(rf"```{language}\n(.*?)```", re.DOTALL)
    return [block for page in PAGES for block in pattern.findall(page.read_text("utf-8"))]


@pytest.mark.parametrize("code", blocks("python"), ids=lambda _: "")
def test_python_examples_run(code):
    assert "assert" in code
    exec(code, {})


@pytest.mark.parametrize("text", blocks("toml"), ids=lambda _: "")
def test_toml_examples_load(cli, tmp_path, text):
    (tmp_path / "example.toml").write_text(text)
    if text.startswith("initial"):
        assert cli("check", tmp_path / "example.toml").status == 0
        return
    if text.startswith("worlds"):
        assert read_grid(tmp_path / "example.toml", None, {}).cells
        return
    option = [] if "[starts]" in text else ["--config"]
    seconds = 120 if text.startswith("[goal]\nproperty") else 1
    assert cli("sim", *option, tmp_path / "example.toml", "--duration", seconds).status == 0


def test_every_setting_is_documented_and_no_other(config):
    settings = dataclasses.asdict(config)
    del settings["planner"], settings["rules"], settings["regions"], settings["mission"]
    del settings["options"]
    names = {f"{section}.{key}" for section, values in settings.items() for key in values}
    page = (ROOT / "docs/reference/settings.md").read_text("utf-8")
    assert set(re.findall(rf"`((?:{'|'.join(settings)})\.\w+)`", page)) == names


def test_every_topic_and_field_of_the_protocol_is_documented():
    page = (ROOT / "docs/reference/protocol.md").read_text("utf-8")
    for topic, kind in TOPICS.items():
        for name in topic, *(field.name for field in dataclasses.fields(layout_of(kind))):
            assert f"`{name}`" in page


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text("utf-8")):
        assert (page.parent / target).exists()
