"""Runs the commands in the docs, page by page, on files like those that the pages speak of."""

import contextlib
import io
import re
import shlex
import subprocess
import tomllib

import pytest
from PIL import Image

from conftest import ROOT
from scenes import box_world
from sidestep.cli import parser_for, study
from sidestep.emulation.robot import EmulatedRobot

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]
# These change a system or need other hosts. test_studies.py starts a Dask cluster of its own.
NOT_RUN = "scp", "sudo", "python3", ".", "dask"
# Added to keep each short. An option that comes later takes the place of an earlier one.
SHORTER = {
    "run": "--duration 0.4",
    "study paper": "--runs 1",
    "study cul-de-sac": "--runs 1",
    "sim office": "--duration 2",
    "sim map.yaml": "--duration 2",
    "bench": "shield --quick",
}
# These end in a no: as their pages say, or since they were cut short or told not to move.
NEGATIVE = "--goal", "--no-cure", "go-straight,go-straight", "calibrate"
FILES = {
    "scans.bag": "".join(f"{angle} 2000\n" for angle in range(360)),
    "trace.csv": "near,speed\ntrue,0.1\n",
    "trace.jsonl": '{"inside(east)": false, "inside(west)": false}\n',
    "map.yaml": "image: map.png\nresolution: 0.1\norigin: [0, 0, 0]\nnegate: 0\n"
    "occupied_thresh: 0.65\nfree_thresh: 0.2\n",
    "mine.toml": "worlds = ['playground']\nruns = 1\nduration = 1",
}


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.DOTALL)


def commands(page):
    lines = [line for block in blocks(page, "sh") for line in block.splitlines()]
    parts = [part for line in lines for part in re.sub(r"\s+#.*", "", line).split(" && ")]
    return [shlex.split(part) for part in parts]


@pytest.mark.parametrize(
    "page",
    [pytest.param(page, marks=[pytest.mark.realtime] * (page.stem == "robot")) for page in PAGES],
    ids=lambda page: page.name,
)
def test_each_command_of_a_page_runs(cli, config, page, tmp_path, monkeypatch):
    for name, paper in study.PAPER.items():
        monkeypatch.setitem(study.STUDIES, name, paper._replace(duration=paper.duration / 10))
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("sys.stdin", io.StringIO("n\n"))
    Image.new("L", (50, 50), 255).save("map.png")
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)
    for text in blocks(page, "toml"):
        if text.startswith("initial"):
            (tmp_path / "model.toml").write_text(text)

    with contextlib.ExitStack() as stack:
        hardware = []
        for program, *words in commands(page):
            if program == "make":
                subprocess.run(
                    ["make", "--dry-run", *words], cwd=ROOT, check=True, capture_output=True
                )
            elif program == "pip":
                extras = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"][
                    "optional-dependencies"
                ]
                assert set(re.findall(r"\[(\w+)\]", words[-1])) <= set(extras)
            elif program == "sidestep":
                parser_for().parse_args(words)
                if "robot.toml" in words and not hardware:
                    robot = stack.enter_context(EmulatedRobot(config, box_world(2, 2, 2, 2)))
                    hardware = [f"--set={name}={value}" for name, value in robot.settings.items()]
                run(cli, words, hardware * ("robot.toml" in words))
            else:
                assert program in NOT_RUN


def run(cli, words, hardware):
    line = " ".join(words)
    if "--scheduler" in words:
        words = words[: words.index("--scheduler")]
    if "--only" in words:  # Its robot is on another host. test_network.py has both ends.
        cli(*words).assert_refused("network.remote")
        return
    more = [
        word for start, text in SHORTER.items() if line.startswith(start) for word in text.split()
    ]
    outcome = cli(*words, *more, *hardware)
    is_negative = any(mark in line for mark in NEGATIVE) and "--map" not in words
    assert outcome.status == is_negative, (line, outcome)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_commands_in_the_prose_have_only_flags_that_exist(page):
    listed = (ROOT / "tests/interface.txt").read_text()
    for span in re.findall(r"`sidestep\s+([^`]+)`", page.read_text("utf-8")):
        command = span.split()[0]
        assert f"command {command}\n" in listed
        for flag in re.findall(r"(?<!\S)--[\w-]+", span):
            assert re.search(rf"^command {command} .*{flag}\b", listed, re.MULTILINE), span
