"""Rounds and the history in the supervisor's queue, by clocks of the test's own."""

import time
from datetime import UTC, datetime, timedelta
from unittest import mock

import pytest

import sidestep
from sidestep.actors.guidance.jobs import SHORTEST_LAP
from sidestep.home.history import read_history
from sidestep.home.rounds import Round, save_round
from sidestep.protocol.jobs import Battery, Dock, Ending, Hand, Job, Report, Request
from sidestep.runtime import housekeeper, wall_clock
from sidestep.runtime.dispatcher import Dispatcher
from sidestep.runtime.launch import Launch, Page

STOPS = Job(point=(1.0, 0.0)), Job(point=(2.0, 0.0))
SEVEN = datetime(2027, 1, 4, 7, 0, tzinfo=UTC)


class Robot:
    """The queue of a run with a page, which was switched on a minute before seven."""

    def __init__(self, folder, *rounds):
        self.path, self._history = folder / "home.rounds.toml", folder / "home.history/jobs.jsonl"
        for round_ in rounds:
            save_round(self.path, round_)
        self.now, self.is_set = 0.0, True
        config = sidestep.load_config(overrides={"map.save": str(folder / "home.yaml")})
        with mock.patch.object(housekeeper, "WallClock", return_value=self):
            self.queue = Dispatcher(Launch(config, None, (), str(folder), 0, page=Page(0, "")))

    def read(self):
        return SEVEN + timedelta(seconds=self.now - 60) if self.is_set else None

    @property
    def jobs(self):
        return [job.id for job in self.queue.orders.jobs]

    def wait(self, seconds):
        for _ in range(round(seconds)):
            self.hear()

    def hear(self, *messages):
        self.now += 1
        self.queue.attend(list(messages), self.now)

    def ask(self, action, **fields):
        self.hear(Request(self.now, action, **fields))
        return self.queue.status.receipts[-1]

    def end(self, *outcomes):
        for outcome in outcomes:
            cause = "done" if outcome == "reached" else "no_way"
            self.hear(Report((Ending(self.jobs[0], outcome, cause, "why"),)))

    def history(self, *keys):
        return [tuple(map(entry.get, keys)) for entry in read_history(self._history, 100)]


@pytest.fixture
def patrol(tmp_path):
    robot = Robot(tmp_path, Round("patrol", STOPS, repeats=True))
    assert robot.ask("round", round="Patrol").job == 1
    return robot


def test_a_stop_that_fails_is_skipped_and_noted(tmp_path):
    robot = Robot(tmp_path, Round("morning", STOPS, times=("07:00",)))
    robot.wait(59)
    assert robot.jobs == []
    robot.wait(30)
    assert robot.jobs == [1, 2] and robot.queue.status.round == "morning"
    robot.end("failed", "reached")
    robot.wait(100)
    assert robot.jobs == [] and robot.queue.status.round is None
    seven = SEVEN.timestamp()
    assert robot.history("state", "cause", "round", "began", "ended") == [
        ("reached", "done", "morning", seven + 30, seven + 31),
        ("failed", "no_way", "morning", seven, seven + 30),
    ]


def test_a_round_repeats_but_never_in_a_spin(patrol):
    patrol.end("failed", "reached")
    assert patrol.jobs == [] and patrol.queue.status.round == "patrol"
    patrol.wait(SHORTEST_LAP)
    assert patrol.jobs == [3, 4]
    patrol.end("failed", "failed")
    patrol.wait(100)
    assert patrol.jobs == [] and patrol.queue.status.round is None


@pytest.mark.parametrize("ended", [1, 2])
@pytest.mark.parametrize(("action", "job"), [("cancel", None), ("go", Job(point=(0.0, 1.0)))])
def test_cancelling_all_or_a_new_goal_ends_it(patrol, action, job, ended):
    patrol.end(*["reached"] * ended)
    patrol.ask(action, job=job)
    patrol.wait(100)
    assert patrol.jobs == ([3] if job else [])
    assert patrol.queue.status.round is None


def test_cancelling_a_stop_only_skips_it(patrol):
    patrol.ask("cancel", number=1)
    patrol.end("reached")
    patrol.wait(SHORTEST_LAP)
    assert patrol.jobs == [3, 4]


def test_a_hand_between_two_laps_pauses_the_next(patrol):
    patrol.end("reached", "reached")
    patrol.hear(Hand(patrol.now, 0.1, 0.0))
    patrol.wait(SHORTEST_LAP)
    assert patrol.queue.orders.is_paused


def test_a_set_time_waits_its_turn_lifts_no_pause_and_ends_a_repeating_round(patrol, capsys):
    save_round(patrol.path, Round("night", STOPS[:1], times=("07:00", "07:01")))
    patrol.ask("pause")
    patrol.wait(130)
    assert patrol.jobs == [1, 2, 3] and patrol.queue.orders.is_paused
    assert "'night' has missed a start, since it is still under way" in capsys.readouterr().err
    patrol.end("reached", "reached", "reached")
    patrol.wait(100)
    assert patrol.jobs == []


def test_a_robot_that_is_switched_on_resumes_nothing(patrol, tmp_path):
    patrol.queue.close(patrol.now)
    (robot := Robot(tmp_path)).wait(200)
    assert robot.jobs == [] and not robot.queue.orders.roams
    assert robot.history("id", "state") == [(2, "cancelled"), (1, "cancelled")]


def test_nothing_starts_until_the_clock_is_set(tmp_path, capsys):
    robot = Robot(tmp_path, Round("morning", STOPS, times=("07:00", "07:02")))
    robot.is_set = False
    robot.ask("add", job=STOPS[0])
    robot.ask("add", job=STOPS[1])
    robot.end("reached")
    robot.wait(100)
    assert robot.jobs == [2] and "clock" in robot.queue.warnings["rounds"]
    assert capsys.readouterr().err.count("clock has not been set") == 1
    robot.is_set = True
    robot.end("reached")
    assert robot.jobs == [] and not robot.queue.warnings
    seven = SEVEN.timestamp()
    assert robot.history("began", "ended") == [(seven - 57, seven + 44), (None, None)]
    robot.wait(80)
    assert robot.jobs == [3, 4]


def test_a_bad_file_starts_nothing_and_a_refusal_changes_nothing(tmp_path):
    robot = Robot(tmp_path, Round("morning", STOPS, times=("07:00",)))
    robot.ask("add", job=STOPS[0])
    assert "did you mean 'morning'" in robot.ask("round", round="mourning").refusal
    robot.path.write_text(robot.path.read_text().replace('"07:00"', "7 am"))
    robot.wait(100)
    assert "not valid TOML" in robot.ask("round", round="morning").refusal
    assert robot.jobs == [1] and "no round starts" in robot.queue.warnings["rounds"]


def test_a_history_that_cannot_be_written_stops_nothing(patrol, tmp_path, capsys):
    (tmp_path / "home.history").touch()
    patrol.end("reached", "reached")
    patrol.wait(SHORTEST_LAP)
    assert patrol.jobs == [3, 4] and capsys.readouterr().err.count("cannot add to the history") == 1


def test_a_taught_dock_is_kept_and_a_damaged_one_can_be_taught_again(tmp_path, capsys):
    (tmp_path / "home.dock").write_bytes(b"\xc1")
    robot, dock = Robot(tmp_path), Dock((1.0, 2.0, 0.5), bytes(80), is_tail_in=True)
    assert robot.queue.orders.dock is None and "teach the dock again" in capsys.readouterr().err
    robot.hear(Report(dock=dock, is_docked=True))
    assert robot.queue.status.is_docked and Robot(tmp_path).queue.orders.dock == dock


def test_a_low_battery_with_no_dock_draws_one_warning(patrol, capsys):
    for charge in 0.3, 0.1, 0.09:
        patrol.hear(Report(battery=Battery(charge, is_low=charge < 0.2)))
        assert patrol.queue.status.battery.charge == charge
    assert capsys.readouterr().err.count("the battery is low") == 1


@pytest.mark.parametrize(
    ("now", "hardware", "has_server", "is_set"),
    [
        (SEVEN.timestamp(), None, False, False),
        (SEVEN.timestamp(), 40, False, False),
        (40, 40, False, False),
        (SEVEN.timestamp(), round(SEVEN.timestamp()), False, True),
        (SEVEN.timestamp(), None, True, True),
    ],
)
def test_a_likely_date_is_not_enough(monkeypatch, tmp_path, now, hardware, has_server, is_set):
    if hardware:
        (tmp_path / "since_epoch").write_text(f"{hardware}\n")
    monkeypatch.setattr(wall_clock, "HARDWARE_CLOCK", tmp_path)
    monkeypatch.setattr(wall_clock, "_is_synchronised", lambda: has_server)
    monkeypatch.setattr(wall_clock.sys, "platform", "linux")
    monkeypatch.setattr(time, "time", lambda: now)
    assert wall_clock.WallClock(is_trusted=False).read() == (SEVEN if is_set else None)
