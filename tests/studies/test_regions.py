"""A sample of the campaign on regions, and proof that its judge can fail."""

from array import array

import pytest

from sidestep import load_config
from sidestep.protocol.messages import VIEW_BYTES, Cloud
from sidestep.simulation.judge.areas import Area
from sidestep.studies.region_judge import Judge, Verdict
from sidestep.studies.regions import PLANNERS, episode

FAULTS = {"entered", "deeper", "too_fast", "lingered", "detoured"}


def findings(verdict):
    return {name for name, count in verdict._asdict().items() if count}


def total(verdicts):
    return Verdict(*map(sum, zip(*verdicts, strict=True)))


@pytest.mark.parametrize("planner", PLANNERS)
def test_a_sample_of_episodes_keeps_to_the_regions(planner):
    config = load_config()
    verdict = total([episode(config, planner, seed) for seed in range(15)])
    assert not findings(verdict) & FAULTS
    assert verdict.approached > 10 and verdict.slowed > 2 and verdict.left > 2


@pytest.mark.parametrize(
    ("planner", "seed"),
    [
        ("tasks", 183),  # The way out crosses a region's middle.
        ("window", 255),  # Noise opens and shuts the nearest way.
        ("window", 258),  # It has to slide from where it came to rest.
        ("tasks", 140),  # It comes close to regions, and has to leave one.
        ("manoeuvre", 92),  # It is in the middle of a manoeuvre.
        ("manoeuvre", 642),  # It has room to turn only the long way round.
        ("manoeuvre", 162),  # One way out runs along the edge of another region.
    ],
)
def test_it_leaves_awkward_places(planner, seed):
    verdict = episode(load_config(), planner, seed)
    assert not findings(verdict) & FAULTS and verdict.approached


@pytest.mark.parametrize("planner", ["tasks", "window", "hostile"])
def test_a_sample_of_episodes_keeps_to_polygons(planner):
    config = load_config()
    verdict = total([episode(config, planner, seed, has_polygons=True) for seed in range(8)])
    assert not findings(verdict) & FAULTS
    assert verdict.approached > 5 and verdict.slowed and verdict.left


@pytest.mark.parametrize("has_polygons", [False, True])
def test_with_no_guard_the_judge_finds_faults(has_polygons):
    config, options = load_config(), {"is_guarded": False, "has_polygons": has_polygons}
    verdict = total([episode(config, "hostile", seed, **options) for seed in range(15)])
    assert verdict.entered and verdict.deeper and verdict.too_fast


@pytest.mark.parametrize(
    ("way", "wall", "faults"),
    [
        (1j, [], {"left"}),
        (0, [], {"lingered"}),
        (1, [], {"detoured"}),
        (0, [(x / 10, 0.25) for x in range(-30, 30)], set()),
    ],
)
def test_the_judge_wants_the_nearest_open_way_out(way, wall, faults):
    config, strip = load_config(), Area(-1.4j, 5 + 1.5j)
    judge, x, y = Judge(config), *(array("f", [at[i] for at in wall]).tobytes() for i in (0, 1))
    for scan in range(100):
        place = 0.02 * scan * way
        pose = place.real, place.imag, 0.0
        cloud = Cloud(scan * config.period, 0, 0, x, y, bytes(VIEW_BYTES), pose, (0, 0))
        judge.see(cloud, abs(place), 0.11 * abs(way), {"strip": strip}, is_free=True)
    assert findings(judge.verdict) - {"approached"} == faults


@pytest.mark.parametrize(("told", "finding"), [(0.0, "drifted"), (0.01, "entered")])
def test_the_judge_tells_a_drifting_pose_from_a_robot_that_creeps_in(told, finding):
    config, disc = load_config(), Area(1.008 + 0j, 1 + 0j)
    judge = Judge(config)
    for scan in range(12):
        time, pose = scan * config.period, (0.001 * scan, 0.0, 0.0)
        cloud = Cloud(time, 0, 0, b"", b"", bytes(VIEW_BYTES), pose, (0, 0))
        judge.see(cloud, told * time, told, {"disc": disc}, is_free=False)
    assert findings(judge.verdict) == {"approached", finding}


def test_the_study_runs_from_the_command_line(cli):
    (study,) = cli("study", "regions", "--runs", "1", "--json").json
    guarded = [name + among for among in ("", ", among polygons") for name in PLANNERS]
    unguarded = "hostile, with no guard", "hostile, among polygons, with no guard"
    assert study.keys() == {*guarded, *unguarded}
    assert not any(study[name][fault] for name in guarded for fault in FAULTS)
