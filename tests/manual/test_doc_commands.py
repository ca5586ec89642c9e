"""Runs the commands in the docs. Each page runs from top to bottom, in an empty folder.

- An `sh` block has a command on each line. In a `console` block, a command starts with `$`.
- Each line under such a command must be in its output, apart from the numbers. `...` is skipped.
- A command must succeed, unless its comment says `status 1` or `status 2`.
- `$ cat FILE`, and a `toml` block whose first line is `# FILE`, create that file.
- Where a page speaks of a real robot, the commands get an emulated one.
"""

import argparse
import contextlib
import io
import re
import shlex
import subprocess
import tomllib
from pathlib import Path
from typing import NamedTuple

import pytest

from clock import Clock
from conftest import ROOT
from manual.pages import PAGES, blocks, name_of
from scenes import box_world
from sidestep import load_config
from sidestep.cli import parser_for, study
from sidestep.emulation.robot import EmulatedRobot
from viewing.browsing import running

# These change the system, or need other computers or ROS, so only their shell syntax is checked.
NOT_RUN = ".", "dask", "export", "python3", "ros2", "rostopic", "scp", "ssh", "sudo"
# Added to the commands that would take long. The output of these is not compared.
SHORTER = {
    "run": "--duration 0.4",
    "emulate": "--duration 0.4",
    "study paper": "--runs 1",
    "sim office": "--duration 2",
}
PORTS = {"/dev/ttyUSB0": "lidar.port", "/dev/ttyUSB1": "motor.port"}
IN_REAL_TIME = "tutorial.md", "how-to/page.md", "how-to/robot.md", "reference/http.md"


class Step(NamedTuple):
    line: str
    output: list[str]


def steps(page):
    for language, text in blocks(page):
        if language == "sh":
            yield from (Step(line, []) for line in text.splitlines())
        elif language == "console":
            for part in re.split(r"^\$ ", text, flags=re.MULTILINE)[1:]:
                line, *output = part.splitlines()
                yield Step(line, output)
        elif language == "toml" and (named := re.match(r"# (\S+\.toml)\n", text)):
            yield Step(f"cat {named[1]}", text.splitlines())


def in_outline(line):
    """Numbers and spacing vary with the processor, so they are not compared."""
    return " ".join(re.sub(r"[-+]?\d+([.,]\d+)*", "0", line).split())


class Reader:
    """Someone who types a page's commands."""

    def __init__(self, cli, monkeypatch, stack):
        self._cli, self._monkeypatch, self._stack = cli, monkeypatch, stack
        self._live = None

    def type(self, step):
        subprocess.run(["sh", "-n", "-c", step.line], check=True)
        program, *words = shlex.split(step.line, comments=True)
        if program == "cat":
            Path(*words).write_text("\n".join([*step.output, ""]))
        elif program not in NOT_RUN:
            status = re.search(r"#.*status (\d)", step.line)
            output = getattr(self, Path(program).name)(words, int(status[1]) if status else 0)
            if output is not None:
                printed = {"...", *map(in_outline, output.splitlines())}
                for line in step.output:
                    assert in_outline(line) in printed, f"{step.line} printed:\n{output}"

    def make(self, words, _):
        subprocess.run(["make", "--dry-run", *words], cwd=ROOT, check=True, capture_output=True)

    def pytest(self, words, _):
        """Those tests run anyway."""
        assert all((ROOT / word).exists() for word in words if word.startswith("tests"))

    def pip(self, words, _):
        """Installs nothing, but makes a plug-in's folder look installed."""
        if (folder := ROOT / words[-1]).is_dir():
            project = tomllib.loads((folder / "pyproject.toml").read_text())["project"]
            (info := Path("site/example-1.dist-info")).mkdir(parents=True)
            (info / "METADATA").write_text(f"Name: {project['name']}\nVersion: 1\n")
            with (info / "entry_points.txt").open("w") as file:
                for group, points in project["entry-points"].items():
                    print(f"[{group}]", *map(" = ".join, points.items()), sep="\n", file=file)
            self._monkeypatch.syspath_prepend(folder)
            self._monkeypatch.syspath_prepend(info.parent.absolute())
        else:
            project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
            extras = ",".join(re.findall(r"\[(.+)\]", words[-1])).replace(",", " ").split()
            assert set(extras) <= set(project["optional-dependencies"])

    def curl(self, words, _):
        parser = argparse.ArgumentParser()
        for argument in "-H", "-d", "url":
            parser.add_argument(argument)
        call = parser.parse_args(words)
        live = self._live = self._live or self._stack.enter_context(running())
        header = call.H.replace("$SIDESTEP_TOKEN", live.address.fragment).split(": ")
        path = call.url.removeprefix("http://127.0.0.1:8460")
        status, answer = live.ask("POST" if call.d else "GET", path, call.d, **dict([header]))
        assert status == 200, answer
        return answer

    def sidestep(self, words, status):
        options, line = parser_for().parse_args(words), " ".join(words)
        # test_ros.py and test_studies.py have the ROS 2 robot and the cluster that these need.
        if "burger.toml" in words or "--scheduler" in words:
            return None
        if "--only" in words:  # Its robot is on another computer. test_network.py has both ends.
            self._cli(*words).assert_refused("network.remote")
            return None
        more = [
            word for key, text in SHORTER.items() if line.startswith(key) for word in text.split()
        ]
        if getattr(options, "view", None) is not None:
            more += "--view", "127.0.0.1:0"
        if options.command == "run" and options.goal:
            status = 1  # It is cut short on the way.
        if options.command == "calibrate":  # test_calibration.py takes the minutes that it needs.
            self._monkeypatch.setattr("sys.stdin", io.StringIO("n\n"))
            status = 1
        outcome = self._on_the_robot(words + more)
        assert outcome.status == status, (line, outcome)
        return None if more or options.command == "calibrate" else outcome.out + outcome.err

    def _on_the_robot(self, words):
        if not {"robot.toml", *PORTS} & set(words):
            return self._cli(*words)
        config = load_config(overrides={"motor.driver": "waveshare"})
        # A run has processes of its own, which keep real time.
        clock = contextlib.nullcontext() if words[0] == "run" else Clock()
        with clock, EmulatedRobot(config, box_world(2, 2, 2, 2)) as robot:
            settings = robot.settings
            if "robot.toml" in words:  # In place of the reader's edits.
                edited = "lidar.port", "motor.driver", "motor.port"
                words += [f"--set={name}={settings[name]}" for name in edited]
                words += ["--set=motor.volts=[10.2, 12.6]"]
            outcome = self._cli(
                *(settings[PORTS[word]] if word in PORTS else word for word in words)
            )
        folder = str(robot.folder)
        return outcome._replace(
            out=outcome.out.replace(folder, "/dev"), err=outcome.err.replace(folder, "/dev")
        )


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, marks=[pytest.mark.realtime] * (name_of(page) in IN_REAL_TIME))
        for page in PAGES
        if any(steps(page))
    ],
    ids=name_of,
)
def test_each_command_of_a_page_does_as_the_page_says(cli, page, tmp_path, monkeypatch):
    for name, paper in study.PAPER.items():
        monkeypatch.setitem(study.STUDIES, name, paper._replace(duration=paper.duration / 10))
    monkeypatch.chdir(tmp_path)
    with contextlib.ExitStack() as stack:
        reader = Reader(cli, monkeypatch, stack)
        for step in steps(page):
            reader.type(step)


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_commands_in_the_prose_have_only_flags_that_exist(page):
    listed = (ROOT / "tests/interface.txt").read_text()
    for span in re.findall(r"`sidestep\s+([a-z][^`]*)`", page.read_text("utf-8")):
        command = span.split()[0]
        assert f"command {command}\n" in listed
        for flag in set(re.findall(r"(?<!\S)--[\w-]+", span)) - {"--help"}:
            assert re.search(rf"^command {command} .*{flag}\b", listed, re.MULTILINE), span
