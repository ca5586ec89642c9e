"""No kill, full disk or interrupted exploration loses a map."""

import errno
import itertools
import os
import random
import shutil

import pytest
from PIL import Image

import sidestep
from conftest import ROOT
from sidestep.common.errors import InputError
from sidestep.home import saving
from sidestep.home.grid import FREE, UNKNOWN, WALL, Grid
from sidestep.home.reading import read_grid
from sidestep.home.saving import conclude, restore, save_grid
from sidestep.settings.sections import Region

RELEASED = ROOT / "tests/fixtures/home-1"


def grid(seed):
    cells = random.Random(seed).choices([FREE, UNKNOWN, WALL], k=(seed + 5) * 4)
    return Grid(bytes(cells), seed + 5, 0.05, (-1.0 * seed, 2.0, 0.0))


def which(path, kind=None):
    """The seed of that map."""
    found = read_grid(path.with_suffix(f".{kind}.yaml") if kind else path)
    assert found == grid(found.columns - 5)
    return found.columns - 5


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


@pytest.fixture
def path(tmp_path, monkeypatch):
    """Map 1, which has replaced map 0."""
    monkeypatch.setattr(os, "fsync", lambda _: None)
    (path := tmp_path / "maps" / "home.yaml").parent.mkdir()
    save_grid(path, grid(0))
    save_grid(path, grid(1))
    return path


def test_restoring_twice_undoes_it(cli, path):
    before = contents(path.parent)
    assert cli("restore", path).status == 0
    assert (which(path), which(path, "previous")) == (0, 1)
    assert cli("restore", path).status == 0
    assert contents(path.parent) == before and len(before) == 5


def test_a_restore_of_what_is_missing_or_damaged_changes_nothing(cli, path):
    path.with_suffix(".previous.pgm").write_bytes(b"P5\n9 9\n255\n")
    before = contents(path.parent)
    cli("restore", path).assert_refused("home.previous.pgm")
    cli("restore", path, "--unfinished").assert_refused("no unfinished map")
    cli("restore", path.with_name("other.yaml")).assert_refused("no previous map")
    assert contents(path.parent) == before


def test_a_damaged_map_is_kept_and_pushes_out_no_sound_one(path):
    path.write_text(typo := path.read_text().replace("0.05", "0,05"))
    image = path.with_suffix(".pgm").read_bytes()
    restore(path)
    assert (which(path), which(path, "previous")) == (0, 0)
    assert path.with_suffix(".damaged.yaml").read_text() == typo
    assert path.with_suffix(".damaged.pgm").read_bytes() == image


@pytest.mark.parametrize("image", ["home.pgm", "floor plan.png"])
def test_another_programs_map_comes_back_with_its_comments_and_its_greys(path, image):
    Image.frombytes("L", (3, 1), bytes([255, 100, 0])).save(path.with_name(image))
    pixels = path.with_name(image).read_bytes()
    text = (
        f'# image: no\n{{"image": "{image}", resolution: 1, origin: [0, 0, 0], free_thresh: 0.2}}\n'
    )
    path.write_text(text)
    save_grid(path, grid(2))
    restore(path)
    assert (path.read_text(), path.with_name(image).read_bytes()) == (text, pixels)
    assert which(path, "previous") == 2


def test_the_saves_of_one_run_do_not_push_out_the_owners_map(path):
    assert save_grid(path, grid(2), "run", is_draft=True) != path
    assert (which(path), which(path, "unfinished")) == (1, 2)
    for seed, is_draft in (3, False), (4, False), (5, True):
        assert save_grid(path, grid(seed), "run", is_draft=is_draft) == path
    assert conclude(path, "run", is_finished=False) == path
    assert (which(path), which(path, "previous")) == (5, 1)
    assert len(contents(path.parent)) == 5


def test_a_draft_becomes_the_map_only_if_its_own_run_has_finished(path):
    draft = save_grid(path, grid(2), "run", is_draft=True)
    assert conclude(path, "run", is_finished=False) == draft
    conclude(path, "another", is_finished=True)
    assert which(path) == 1
    assert conclude(path, "run", is_finished=True) == path and not draft.exists()
    assert (which(path), which(path, "previous")) == (2, 1)


def test_a_map_that_would_not_read_back_is_not_saved(path, monkeypatch):
    before = contents(path.parent)
    monkeypatch.setitem(saving.GREYS, "negate", "1")
    with pytest.raises(InputError):
        save_grid(path, grid(2))
    assert before.items() <= contents(path.parent).items()


def states_during(change, folder, monkeypatch):
    """Gives a copy of the folder as a kill before each step of the change would leave it."""
    states = []

    def noting(step):
        return lambda *names, **more: (states.append(contents(folder)), step(*names, **more))

    with monkeypatch.context() as patch:
        patch.setattr(os, "replace", noting(os.replace))
        patch.setattr(os, "unlink", noting(os.unlink))
        change()
    assert len(states) > 20
    for state, _ in itertools.groupby(states):
        shutil.rmtree(folder)
        folder.mkdir()
        for name, data in state.items():
            (folder / name).write_bytes(data)
        yield


@pytest.mark.parametrize("new", [2, 0])
def test_a_kill_at_any_step_leaves_a_whole_map_and_the_one_before(path, monkeypatch, new):
    def change():
        return save_grid(path, grid(new)) if new else restore(path)

    pairs = set()
    for _ in states_during(change, path.parent, monkeypatch):
        now = which(path)
        restore(path)
        pairs.add((now, which(path)))
        assert which(path, "previous") == now
    assert pairs == {(1, 0), (new, 1)}


def test_a_full_disk_at_any_step_loses_no_map_and_is_told_of_if_it_matters(path, monkeypatch):
    start, replace, pairs = contents(path.parent), os.replace, set()
    for room in range(13):
        for file in path.parent.iterdir():
            file.unlink()
        for name, data in start.items():
            path.with_name(name).write_bytes(data)

        def until_full(*names, left=iter(range(room))):  # noqa: B008
            if next(left, None) is None:
                raise OSError(errno.ENOSPC, "No space left on device")
            replace(*names)

        with monkeypatch.context() as patch:
            patch.setattr(os, "replace", until_full)
            try:
                save_grid(path, grid(2))
                assert which(path) == 2
            except InputError as error:
                assert "No space" in str(error)
        now = which(path)
        restore(path)
        pairs.add((now, which(path)))
    assert pairs == {(1, 0), (2, 1)}


def test_an_exploration_that_is_cut_short_leaves_the_map_as_it_was(cli, path):
    before = contents(path.parent)
    outcome = cli("sim", "--explore", path, "--duration", 1)
    assert outcome.status == 1 and "Saved" not in outcome.out
    assert "home.unfinished.yaml" in outcome.err
    assert before.items() < contents(path.parent).items()
    fragment = read_grid(path.with_suffix(".unfinished.yaml"))
    assert cli("restore", path, "--unfinished").status == 0
    assert (read_grid(path), which(path, "previous")) == (fragment, 1)


def test_an_exploration_that_is_finished_replaces_the_map_and_keeps_it(cli, path):
    outcome = cli("sim", RELEASED / "home.yaml", "--start", "0,0,0", "--explore", path)
    assert outcome.status == 0 and "Saved the map" in outcome.out
    assert read_grid(path).columns > 50 and which(path, "previous") == 1


def test_the_files_of_an_earlier_release_open_whole(cli):
    config = sidestep.load_config(overrides={"map.file": str(RELEASED / "home.yaml")})
    assert config.regions == {
        "Küche": Region((0.6, 0.0)),
        'the "big" rug': Region((0.6, 0.8), size=(0.5, 0.4), keep_out=True),
        "slow 1": Region((1.2, -0.3), radius=0.3, slow=True),
    }
    image, found = Image.open(RELEASED / "home.pgm"), read_grid(RELEASED / "home.yaml")
    assert found.cells == image.transpose(Image.Transpose.FLIP_TOP_BOTTOM).tobytes()
    assert (found.resolution, found.origin) == (0.05, (-1.55, -1.55, 0))
    # It has goals from the page, driving by hand, a pause, and regions that were drawn on the way.
    (replay,) = cli("replay", RELEASED / "page.mcap", "--json").json
    assert replay["commands"] == 25 and not replay.get("gap")
