"""The file of rounds."""

import re

import pytest

from sidestep import InputError
from sidestep.home.rounds import (
    MOST_ROUNDS,
    Round,
    delete_round,
    read_rounds,
    rename_place,
    save_round,
)
from sidestep.protocol.jobs import Job

BY_HAND = """\
# Café first.
[rounds.morning]  # Before work.
times = [19:30:00, "7:05"]
days = ["Friday", "mon"]

[[rounds.morning.stops]]
place = "Kitchen"  # Mind the cat.
stay = 30

[[rounds.morning.stops]]
task = "dock"
"""
MORNING = Round(
    "morning",
    (Job(place="Kitchen", stay=30.0), Job(task="dock")),
    times=("07:05", "19:30"),
    days=("mon", "fri"),
)
NAMES = ["</b><i>", 'a "b"', "it's", "#1", "a+b", "../a/b", "a.b", "[x] = \\", "厨房"]


@pytest.fixture
def path(tmp_path):
    (path := tmp_path / "home.rounds.toml").write_text(BY_HAND, "utf-8")
    return path


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_an_edit_keeps_the_rest_of_a_file_however_it_was_saved(path, encoding):
    path.write_bytes(before := BY_HAND.replace("\n", "\r\n").encode(encoding))
    save_round(path, night := Round("night", (Job(point=(1.0, 2.0), heading=1.5),), repeats=True))
    assert read_rounds(path) == {"morning": MORNING, "night": night}
    assert path.read_text("utf-8").startswith(BY_HAND)
    assert path.with_suffix(".previous.toml").read_bytes() == before


@pytest.mark.parametrize(
    "text",
    [
        BY_HAND,
        'rounds = { morning = { stops = [{ task = "dock" }] } }\n',
        '[rounds]\nmorning = { stops = [{ task = "dock" }], repeats = true }\n',
    ],
)
def test_rounds_are_changed_added_and_deleted_in_any_layout(path, text):
    path.write_text(text, "utf-8")
    stops = (Job(place="hall"),)
    save_round(path, Round("MORNING", stops, times=("08:00",)))
    save_round(path, night := Round("night", stops))
    assert read_rounds(path) == {
        "morning": Round("morning", stops, False, ("08:00",)),
        "night": night,
    }
    delete_round(path, "Morning")
    assert read_rounds(path) == {"night": night}
    assert all(each in path.read_text("utf-8") for each in re.findall("#.*", text))


def test_names_stay_text(path):
    rounds = {name: Round(name, (Job(place=name),)) for name in NAMES}
    for round_ in rounds.values():
        save_round(path, round_)
    assert read_rounds(path) == {"morning": MORNING} | rounds
    assert len(list(path.parent.iterdir())) == 2


def test_stops_follow_a_renamed_place_and_the_owner_is_told_of_those_that_cannot(path):
    save_round(path, Round("tour", (Job(mission="reach(kitchen)"),)))
    save_round(path, Round("other", (Job(mission="reach(kitchenette)"),)))
    assert rename_place(path, "kitchen", "galley") == ["tour"]
    assert 'place = "galley"  # Mind the cat.' in path.read_text("utf-8")
    before = path.read_bytes()
    assert rename_place(path, "galley", None) == ["morning"] and path.read_bytes() == before


def test_a_home_with_no_rounds_gets_no_file(tmp_path):
    assert rename_place(tmp_path / "home.rounds.toml", "a", "b") == []
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"7:05"', '"24:00"', "is no time"),
        ('"7:05"', '"7:05 pm"', "is no time"),
        ('"mon"', '"tues"', "did you mean 'tue'"),
        ("times", "time", "did you mean 'times'"),
        ('"dock"', '"roam"', "stop 2: it would never end"),
        ('"dock"', '"remember_dock"', "only a person"),
        ("stay = 30", "point = [0, 0]", "stop 1: a job needs exactly one"),
        ("stay = 30", "stay = 07:30:00", "stop"),
        ("[rounds.morning] ", "[rounds.morning", "not valid TOML"),
        ("stay = 30", "stay = 0x" + "9" * 5000, "not valid TOML"),
        ("times", "a." * 600 + "times", "deep"),
        ("times", "a." * 3000 + "times", "deep"),
    ],
    ids=lambda text: text[:20],
)
def test_a_bad_file_is_named_and_never_overwritten(path, old, new, words):
    path.write_text(text := BY_HAND.replace(old, new), "utf-8")
    for call in read_rounds, lambda path: save_round(path, MORNING):
        with pytest.raises(InputError, match=f"{path.name}.*{words}"):
            call(path)
    assert path.read_text("utf-8") == text


def test_there_is_a_most(path):
    path.write_text("".join(f"rounds.r{n}.stops=[{{task='dock'}}]\n" for n in range(MOST_ROUNDS)))
    with pytest.raises(InputError, match="at most"):
        save_round(path, MORNING)
