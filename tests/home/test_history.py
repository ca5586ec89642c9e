"""The history's files."""

import pytest

from sidestep.home import history
from sidestep.home.history import add_to_history, prune_recordings, read_history, recording_name


@pytest.fixture
def path(tmp_path):
    return tmp_path / "home.history" / "jobs.jsonl"


def line(number, **more):
    return {"id": number, "state": "failed", "cause": "no_way", "reason": "a\nb", **more}


def ids(path):
    return [entry["id"] for entry in read_history(path, 10_000)]


def test_it_has_a_bound_and_keeps_the_newest(path, monkeypatch):
    monkeypatch.setattr(history, "MOST_BYTES", 2000)
    for number in range(500):
        add_to_history(path, line(number, place='<b>"#+/'))
        assert sum(each.stat().st_size for each in path.parent.iterdir()) < 4200
    assert len(kept := ids(path)) > 20 and kept == list(range(499, 499 - len(kept), -1))
    assert [entry["place"] for entry in read_history(path, 1)] == ['<b>"#+/']


@pytest.mark.parametrize(
    "damage", [b'{"id": 7, "sta', b"\0" * 90, b"\xff\n[]\n3\n", b'{"id": 7}\n']
)
def test_a_damaged_line_costs_no_other(path, damage):
    add_to_history(path, line(1, from_a_later_release=True))
    path.write_bytes(path.read_bytes() + damage)
    add_to_history(path, line(2))
    assert ids(path) == [2, 1]


def test_only_the_latest_recordings_are_kept_and_named(path, tmp_path):
    names = [recording_name(tmp_path, number) for number in range(12)]
    for number, name in enumerate(names):
        add_to_history(path, line(number, recording=name))
        path.with_name(name).touch()
    add_to_history(path, line(12, recording="../home.yaml"))
    path.with_name(names[0]).rename(own := path.with_name("job-0-keep.mcap"))
    prune_recordings(path, 2)
    assert [each["recording"] for each in read_history(path, 4)] == [
        None,
        names[11],
        names[10],
        None,
    ]
    assert len(list(path.parent.glob("*.mcap"))) == 3 and own.exists()
