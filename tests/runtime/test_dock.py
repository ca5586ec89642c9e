"""The dock, through the real processes of two runs."""

import pytest

from runtime.homes import docked_home
from sidestep.emulation.run import wait_until
from viewing.browsing import running


def do(live, **fields):
    assert live.post("jobs", **fields)[0] == 200
    wait_until(lambda: live.get("status")["jobs"][-1]["cause"])
    assert (job := live.get("status")["jobs"][-1])["state"] == "reached", job


@pytest.mark.realtime
def test_it_knows_its_dock_in_the_next_run_rests_there_and_both_are_replayed_exactly(cli, tmp_path):
    home, first, second = docked_home(tmp_path), tmp_path / "1.mcap", tmp_path / "2.mcap"
    with running(*home, "--record", first) as live:
        do(live, task="remember_dock")
        live.end()
    with running(*home, "--record", second) as live:
        wait_until(lambda: live.get("status").get("docked"))
        wait_until(lambda: "at rest" in live.get()["reason"])
        charge = live.get("status")["battery"]["charge"]
        wait_until(lambda: live.get("status")["battery"]["charge"] != charge)
        moment = live.get()
        assert not (moment["scan"] or moment["age"] or moment["is_held"])
        assert {each["state"] for each in moment["health"].values()} == {"working"}
        assert live.post("speed", speed=0.8)[0] == 200
        do(live, point=[1.6, -0.5], heading=1.0)
        wait_until(lambda: not live.get("status")["battery"]["is_charging"])
        assert not live.get("status")["docked"]
        do(live, task="dock")
        wait_until(lambda: live.get("status")["battery"]["is_charging"])
        assert live.end()["restarts"] == 0
    for file in first, second:
        assert cli("replay", file, "--json").json[0]["identical"]
