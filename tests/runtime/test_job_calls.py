"""Jobs over HTTP, through the real processes of a run."""

import json

import psutil
import pytest

from sidestep.emulation.run import wait_until
from sidestep.home.grid import FREE, WALL, Grid
from sidestep.home.saving import save_grid
from sidestep.protocol.jobs import MOST_JOBS
from viewing.browsing import running

pytestmark = pytest.mark.realtime


def states(live):
    return [job["state"] for job in live.get("status")["jobs"]]


def add(live, **fields):
    status, answer = live.post("jobs", **fields)
    assert status == 200, answer
    return json.loads(answer)["id"]


def test_each_call_shows_in_the_very_next_status():
    with running() as live:
        assert live.post("pause") == (200, "Paused.")
        assert live.get("status") == {"jobs": [], "paused": True}
        assert [add(live, point=[0, y], stay=1e5) for y in (0, 0.1, 0.2)] == [1, 2, 3]
        assert states(live) == ["paused", "queued", "queued"]
        assert live.post("resume") == (200, "Resumed.")
        assert states(live) == ["running", "queued", "queued"]
        assert live.post("cancel", id=1) == (200, "Cancelled job 1.")
        assert states(live) == ["cancelled", "running", "queued"]
        assert live.post("drive", left=0.2) == (200, "Driving by hand.")
        assert states(live) == ["cancelled", "paused", "queued"]
        assert live.post("goal", task="roam") == (200, "Roaming.")
        assert states(live) == ["cancelled"] * 3 + ["running"]
        assert live.post("cancel") == (200, "Cancelled every job.")
        causes = [job["cause"] for job in live.get("status")["jobs"]]
        assert causes == ["cancelled", "replaced", "replaced", "cancelled"]


def test_jobs_outlive_the_page_the_planner_and_the_executor():
    with running() as live:
        live.post("pause")
        add(live, point=[0.5, -0.5])
        add(live, point=[0, 0])
        before, seen = live.get("status"), live.get()["clock"]
        live.restart("page", "planner", "executor")
        assert live.post("jobs", point=[0, 0], clock=seen)[0] != 200  # As a browser would retry.
        assert live.get("status") == before

        live.post("resume")
        wait_until(lambda: live.get()["pose"][0] > 0.05)
        live.restart("page", "planner", "executor")
        wait_until(lambda: states(live)[0] != "running")
        wait_until(lambda: states(live)[1] != "running")
        assert states(live) == ["reached", "reached"] and add(live, task="roam") == 3


def test_inputs_and_outputs_outlive_the_planner_and_are_replayed(cli, tmp_path):
    signals = '--set=goal.inputs=["bell"]', '--set=goal.outputs=["lamp"]'
    with running(*signals, "--record", file := tmp_path / "run.mcap") as live:
        assert add(live, forever="G (bell <-> lamp)") == 1
        assert live.post("input", name="bell", value=True) == (200, "The input bell is on.")
        for fields in {"name": "lamp", "value": False}, {"name": "bell", "value": "off"}, {}:
            assert live.post("input", **fields)[0] == 400
        assert live.get("status")["inputs"] == {"bell": True}
        wait_until(lambda: live.get("status")["outputs"] == {"lamp": True})
        live.restart("page", "planner")
        assert live.get("status")["inputs"] == {"bell": True}
        live.post("input", name="bell", value=False)
        wait_until(lambda: live.get("status")["outputs"] == {"lamp": False})
        assert states(live) == ["running"] and live.end()["outcome"] is None
        assert live.run.returncode == 0
    assert cli("replay", file).status == 0


@pytest.fixture
def mapped(tmp_path):
    """The options for a room of 4 m by 3 m that has a map, and a keep-out region."""
    rows = [[WALL] * 80, *[[WALL, *[FREE] * 78, WALL]] * 58, [WALL] * 80]
    grid = Grid(bytes(cell for row in rows for cell in row), 80, 0.05, (-1.0, -1.5, 0.0))
    save_grid(home := tmp_path / "home.yaml", grid)
    rug = "[regions.rug]\ncentre = [2, 1]\nsize = [0.6, 0.6]\nkeep_out = true\n"
    home.with_suffix(".places.toml").write_text(rug)
    return "--world", home, "--map", home, "--start", "0,0,0", "--set", "map.start=[0,0,0]"


def test_waiting_keeps_the_errand_and_sets_no_robot_roaming(mapped):
    with running(*mapped) as live:
        assert live.post("goal", task="wait") == (200, "Waiting.")
        assert live.post("goal") == (200, "Waiting, since it has no job to go back to.")
        assert live.get("status") == {"jobs": [], "paused": False}

        assert live.post("goal", point=[1, 0]) == (200, "Sent to (1.00, 0.00).")
        assert live.post("goal", task="wait") == (200, "Waiting.")
        wait_until(lambda: "paused" in live.get()["reason"])
        assert live.post("goal") == (200, "Back to its job.")
        wait_until(lambda: states(live) != ["running"])
        assert states(live) == ["reached"]


def test_what_can_never_be_done_is_refused_and_changes_nothing(mapped):
    with running(*mapped) as live:
        live.post("pause")
        add(live, point=[1, 0])
        before = live.get("status")
        for fields, words in [
            ({"point": [30, 30]}, "off the map"),
            ({"point": [2, 1]}, "'rug'"),
            ({"place": "rug"}, "keep-out"),
            ({"place": "attic"}, "attic"),
            ({"property": "F ("}, "property"),
            ({"point": [1, 0], "stay": -1}, "stay"),
        ]:
            for call in "goal", "jobs":
                status, answer = live.post(call, **fields)
                assert status == 400 and words in answer, answer
        for call, fields in [
            ("jobs", {}),
            ("jobs", {"task": "wait"}),
            ("cancel", {"id": 2}),
            ("cancel", {"id": "1"}),
            ("cancel", {"id": True}),
            ("cancel", {"job": 1}),
            ("resume", {"id": 1}),
        ]:
            assert live.post(call, **fields)[0] == 400, fields
        assert live.get("status") == before

        # Even with every job at its longest, the queue reaches its limit and the status is whole.
        live.post("place", name="a", centre=[1, 0])
        for _ in range(MOST_JOBS - 1):
            add(live, mission="reach(a)".ljust(10_000))
        status, answer = live.post("jobs", point=[1, 0])
        assert status == 400 and "full" in answer and len(states(live)) == MOST_JOBS


def test_a_silent_supervisor_is_not_confirmed_and_then_acts_only_once():
    with running() as live:
        live.post("pause")
        (supervisor := psutil.Process(live.run.pid)).suspend()
        try:
            status, answer = live.post("jobs", point=[0.5, -0.5])
        finally:
            supervisor.resume()
        assert status == 504 and answer.startswith("Not confirmed")
        live.post("pause")
        assert states(live) == ["paused"]


def test_rounds_are_saved_started_renamed_and_deleted(mapped):
    name, stops = """<b>a/#+'"é""", [{"place": "desk", "stay": 1e5}, {"point": [0.0, 0.0]}]
    table = {"stops": stops, "repeats": True, "times": ["07:30"], "days": ["mon"]}
    with running(*mapped) as live:
        live.post("place", name="desk", centre=[1, 0])
        assert live.post("round", name=name, **table) == (200, f"Saved the round {name}.")
        assert live.post("round", name="other", stops=stops)[0] == 200
        before = live.get("rounds")
        for call, fields, words in [
            ("round", {"stops": stops}, "name"),
            ("round", {"name": "a", "stops": []}, "stops"),
            ("round", {"name": "a", "stops": [*stops, {"place": "rug"}]}, "stop 3"),
            ("round", {"name": "a", "stops": stops, "times": ["25:00"]}, "no time"),
            ("round", {"name": "a", "stops": stops, "dyas": ["mon"]}, "dyas"),
            ("round", {"name": name, "stops": stops, "rename": "OTHER"}, "already"),
            ("round", {"name": name, "stops": stops, "rename": ""}, "name"),
            ("start_round", {"name": "attic"}, "attic"),
            ("start_round", {}, "name"),
            ("delete_round", {"name": "attic"}, "attic"),
            ("speed", {"speed": 0}, "speed"),
            ("speed", {"speed": "1"}, "speed"),
        ]:
            status, answer = live.post(call, **fields)
            assert status == 400 and words in answer, answer
        assert live.get("rounds") == before and before[name] == table
        assert live.get("status") == {"jobs": [], "paused": False}

        assert live.post("start_round", name=name.upper()) == (200, '{"id":1}')
        assert live.get("status")["round"] == name and states(live) == ["running", "queued"]
        assert live.post("speed", speed=0.5) == (200, "The speed is 50 %.")
        assert live.get("status")["speed"] == 0.5
        assert live.post("delete_round", name="Other") == (200, "Deleted the round other.")
        assert live.post("round", name=name, rename="patrol", **table)[0] == 200
        assert live.get("rounds") == {"patrol": table}
        live.post("place", name="desk", rename="table")
        assert live.get("rounds")["patrol"]["stops"][0]["place"] == "table"
        assert live.post("delete", name="table")[1].endswith("The round patrol still names table.")
