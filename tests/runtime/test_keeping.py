"""What a real-time run keeps when its processes fail: jobs, regions, maps and recordings."""

import shutil
import signal

import pytest

import sidestep
from conftest import ROOT
from runtime.supervising import until
from scenes import box_world
from sidestep.emulation.run import PATIENCE, wait_until
from sidestep.home.reading import read_grid
from sidestep.protocol.jobs import Job, Request
from sidestep.runtime.supervisor import Supervisor
from sidestep.simulation.world import Scene
from viewing.browsing import running

pytestmark = pytest.mark.realtime


@pytest.fixture
def home(tmp_path):
    shutil.copytree(ROOT / "tests/fixtures/home-1", tmp_path / "maps")
    return tmp_path / "maps/home.yaml"


def supervised(settings, **more):
    config = sidestep.load_config(overrides=settings)
    return Supervisor(config, Scene(box_world(2, 2, 2, 2), 0, None), **more)


def states(run):
    return [entry.state for entry in run.queue.status.entries]


def test_jobs_and_regions_outlive_the_planner_and_the_executor_and_replay(cli, tmp_path):
    places, recording = tmp_path / "home.places.toml", tmp_path / "run.mcap"
    with supervised({"map.save": str(tmp_path / "home.yaml")}, record=recording) as run:
        places.write_text(
            "regions.a.centre = [0.4, 0]\nregions.b.centre = [0.8, 0]\n"
            "regions.pond = { centre = [-0.6, 0], radius = 0.2, keep_out = true }\n"
        )
        jobs = Job(place="a"), Job(place="b"), Job(point=(-0.6, 0.0))
        run.queue.attend([Request(at, "add", job) for at, job in enumerate(jobs)], 0.0)
        until(run, lambda: run.elapsed and states(run)[0] == "reached")
        for name in "planner", "executor":
            run.processes[name].process.kill()
        until(run, lambda: not run.queue.orders.jobs)
    causes = [entry.ending.cause for entry in run.queue.status.entries]
    assert causes == ["done", "done", "keep_out"]
    assert run.truth.pose[0] > 0.5 and run.restarts >= 2
    assert cli("replay", recording).status == 0


def test_a_page_that_restarts_beside_a_half_edited_file_has_the_regions_and_the_warning(home):
    places = home.with_suffix(".places.toml")
    with running("--world", home, "--start", "0,0,0", "--map", home) as live:
        names = list(live.get("places"))
        places.write_text("[regions.half\n")
        wait_until(lambda: "places" in live.get()["health"])
        live.restart("page")
        wait_until(lambda: "not valid TOML" in str(live.get()["health"].get("places")))
        assert list(live.get("places")) == names and len(names) == 3


def test_a_killed_exploration_leaves_the_map_as_it_was(home):
    before = read_grid(home)
    with running("--explore", home) as live:
        wait_until(lambda: live.get()["standing"] == "sure")
        live.run.kill()
        said = live.run.communicate(timeout=PATIENCE)[1]
    assert "home.unfinished.yaml" in said
    assert read_grid(home) == before != read_grid(home.with_suffix(".unfinished.yaml"))


def test_a_frozen_localiser_is_restarted(home, capsys):
    with supervised({"map.file": str(home)}) as run:
        localiser = run.processes["localiser"]
        until(run, lambda: localiser.has_worked)
        localiser.process.send_signal(signal.SIGSTOP)
        until(run, lambda: (localiser.condition.restarts, localiser.health.working) == (1, True))
    assert "the localiser process was silent for 3 s; restarting it" in capsys.readouterr().err


def test_a_mapper_that_freezes_and_then_dies_is_told_of_and_exploring_is_refused(home, capsys):
    with supervised({"map.save": str(home)}) as run:
        mapper = run.processes["mapper"]
        until(run, lambda: mapper.has_worked)
        mapper.process.send_signal(signal.SIGSTOP)
        until(run, lambda: mapper.condition.trouble == "the mapper process is frozen")
        mapper.process.kill()
        until(run, lambda: mapper.condition.state == "ended")
        run.queue.attend([Request(0.0, "go", Job(task="explore"))], 0.0)
    assert "mapper has ended" in run.queue.status.receipts[0].refusal and not states(run)
    assert "the mapper process ended" in capsys.readouterr().err


def test_an_exploration_that_is_cut_short_leaves_the_map_as_it_was(run_until, home):
    before = read_grid(home)
    # The robot sets off only once the mapper has given it a fix.
    outcome = run_until(lambda _, told: any(wheels.v for wheels in told), "--explore", home)
    assert outcome.status == 1 and "home.unfinished.yaml" in outcome.err
    assert read_grid(home) == before != read_grid(home.with_suffix(".unfinished.yaml"))


def test_an_exploration_that_is_finished_replaces_the_map_and_keeps_it(cli, home):
    before = read_grid(home)
    outcome = cli("run", "--world", home, "--start", "0,0,0", "--explore", home)
    assert outcome.status == 0 and "Saved the map" in outcome.out
    assert read_grid(home) != before == read_grid(home.with_suffix(".previous.yaml"))
    assert not home.with_suffix(".unfinished.yaml").exists()


def test_a_short_run_waits_for_a_recorder_that_is_slow_to_start(cli, tmp_path, monkeypatch):
    poll, recording = Supervisor.poll, tmp_path / "run.mcap"

    def polling(run):
        recorder = run.processes["recorder"].process
        recorder.send_signal(signal.SIGCONT if run.scans > 12 else signal.SIGSTOP)
        return poll(run)

    monkeypatch.setattr(Supervisor, "poll", polling)
    (summary,) = cli("run", "--duration", 0.5, "--record", recording, "--json").json
    (replay,) = cli("replay", recording, "--json").json
    assert replay["identical"] and replay["commands"] >= summary["scans"] > 12


def test_a_recording_that_is_not_whole_is_told_of(cli, tmp_path, monkeypatch):
    poll = Supervisor.poll
    monkeypatch.setattr(
        Supervisor, "poll", lambda run: run.processes["recorder"].process.kill() or poll(run)
    )
    outcome = cli("run", "--duration", 0.5, "--record", tmp_path / "run.mcap")
    assert outcome.status == 1 and "before its recording was finished" in outcome.err
