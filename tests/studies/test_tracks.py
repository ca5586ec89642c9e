"""The studies of the tracker, and the rules by which they score it."""

import os
from pathlib import Path

import pytest

from sidestep.studies.clear_mot import Identities


def test_a_pair_is_kept_while_it_holds_and_a_new_track_is_a_switch():
    identities, people = Identities(), {1: (0.0, 0.0), 2: (3.0, 0.0)}
    assert identities.match(people, {7: (0.1, 0.0), 8: (3.8, 0.0)}) == {1: 7}
    assert identities.match(people, {7: (0.5, 0.0), 9: (0.0, 0.0), 8: (3.0, 0.0)}) == {1: 7, 2: 8}
    assert identities.match(people, {}) == {} and identities.switches == 0
    assert identities.match(people, {9: (0.0, 0.0), 8: (3.0, 0.0)}) == {1: 9, 2: 8}
    assert identities.switches == 1
    identities.match(people, {8: (0.0, 0.0), 9: (3.0, 0.0)})
    assert identities.switches == 3


def test_real_legs_are_tracked_and_a_still_room_is_not(cli, data):
    (busy,) = cli("study", "tracks", data / "scans/ros/leg_tracker_people.bag", "--json").json
    assert busy["scans with a track"] > 0.85 * busy["scans"] and busy["things"] < 15
    (still,) = cli(
        "study", "tracks", data / "scans/rplidar/rplidar_serial_capture.bin", "--json"
    ).json
    assert still["scans"] > 30 and still["things"] == 0


def test_the_labels_of_leg_trackers_benchmark_are_scored(cli):
    folder = os.environ.get("SIDESTEP_LEG_BENCHMARKS")
    if not folder:
        pytest.skip("needs leg_tracker's bags: set SIDESTEP_LEG_BENCHMARKS to their folder")
    (result,) = cli(
        "study", "tracks", Path(folder, "person_following_outdoor_1.bag"), "--json"
    ).json
    assert (result["scans"], result["labels"]) == (7170, 6179)
    assert result["misses"] < 0.3 * result["labels"] and result["error in metres"] < 0.15


@pytest.mark.parametrize(
    "file, preset, case",
    [("homes/home02.yaml", "alphabot", "three people"), ("barn/dynabarn.jsonl", "jackal", "discs")],
)
def test_the_tracker_is_scored_against_the_simulators_truth(cli, data, file, preset, case):
    (result,) = cli("study", "tracking", data / file, "--runs=1", "--config", preset, "--json").json
    score = result[case]
    assert score["sightings"] > 100 and score["% followed"] > 70 and score["error in m"] < 0.15
