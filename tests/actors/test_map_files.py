"""Saving a map, and updating one, with no harm to its owner's files."""

import os
import random
import re

import numpy as np
import pytest
import yaml
from PIL import Image

from actors.floor_plan import BOX, OTHER_BOX, contents, plan, save_owners_map
from sidestep.common.errors import InputError
from sidestep.home.grid import FREE, UNKNOWN, WALL, Grid
from sidestep.home.notes import Notes, read_notes, write_notes
from sidestep.home.reading import read_grid
from sidestep.home.saving import save_grid, update_grid
from sidestep.simulation.ros_map import greys


@pytest.fixture
def home(tmp_path):
    return save_owners_map(tmp_path)


def small_grid(seed):
    cells = random.Random(seed).choices([FREE, UNKNOWN, WALL], k=(seed + 5) * 4)
    return Grid(bytes(cells), seed + 5, 0.05, (-1.0 * seed, 2.0, 0.0))


def test_a_saved_map_means_the_same_by_the_rules_of_map_server(tmp_path):
    save_grid(path := tmp_path / "ä map: 1.yaml", grid := small_grid(1))
    header = yaml.safe_load(path.read_text())
    occupancy = 1 - np.asarray(Image.open(tmp_path / header["image"]))[::-1].ravel() / 255
    cells = np.frombuffer(grid.cells, np.uint8)
    assert list(occupancy > header["occupied_thresh"]) == list(cells == WALL)
    assert list(occupancy < header["free_thresh"]) == list(cells == FREE)
    assert (header["origin"], header["resolution"]) == ([-1, 2, 0], 0.05)
    assert read_grid(path) == grid


@pytest.mark.parametrize("first", range(4))
@pytest.mark.parametrize("second", range(4))
def test_a_kill_at_any_step_of_two_saves_leaves_a_whole_map(tmp_path, monkeypatch, first, second):
    save_grid(path := tmp_path / "home.yaml", small_grid(0))
    replace = os.replace
    for seed, steps in [(1, first), (2, second)]:
        left, before = iter(range(steps)), read_grid(path)

        def until_killed(*names, left=left):
            if next(left, None) is None:
                raise KeyboardInterrupt
            replace(*names)

        monkeypatch.setattr(os, "replace", until_killed)
        with pytest.raises(KeyboardInterrupt):
            save_grid(path, small_grid(seed))
        assert read_grid(path) in (before, small_grid(seed))


def test_saving_again_keeps_the_places_and_leaves_no_spare_files(tmp_path):
    save_grid(home := tmp_path / "home.yaml", small_grid(1))
    home.with_suffix(".places.toml").write_text(places := "regions.desk.centre = [0, 0]\n")
    save_grid(home, small_grid(0))
    assert home.with_suffix(".places.toml").read_text() == places
    assert len(list(home.parent.iterdir())) == 5


def test_a_file_that_is_no_map_is_not_overwritten(cli, tmp_path):
    (path := tmp_path / "robot.yaml").write_text("wheels: 2\n")
    cli("sim", "--save-map", path).assert_refused("is no map")
    cli("sim", "--explore", tmp_path / "none" / "a.yaml").assert_refused("make that folder")
    assert path.read_text() == "wheels: 2\n"


@pytest.mark.parametrize(
    "lines",
    [
        "resolution: 0.04\norigin:  # Küche\n- -3  # east\n- 1  # north\n- 0.5\n",
        "resolution: 0.05\norigin: [-3, 1, 0.5]  # Küche\nresolution: 0.04\n",
        "resolution: &cell 0.04\norigin: [-3, 1, 0.5]  # Küche\nstep: *cell\noccupied_thresh:\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "utf-16"])
def test_an_update_keeps_every_comment_however_the_file_is_written(home, lines, encoding):
    home.write_text(f"image: plan.png\nnegate: 1\nfree_thresh: 0.1\n{lines}", encoding)
    update_grid(home, plan(), new := plan(BOX)._replace(origin=(-3.5, 2.0, 0.5)), is_routine=True)
    assert read_grid(home) == new
    for file in home, home.with_suffix(".previous.yaml"):
        assert set(re.findall("#.*", lines)) <= set(re.findall("#.*", file.read_text("utf-8")))


def test_an_update_that_would_break_an_anchor_is_refused(home):
    home.write_text(home.read_text().replace("0.9", "&dark 0.9") + "limit: *dark\n")
    with pytest.raises(InputError, match="anchor"):
        update_grid(home, plan(), plan(BOX), is_routine=True)
    assert read_grid(home) == plan()


def test_an_update_gives_way_to_an_owner_who_has_edited_the_map(home):
    opened = read_grid(home)
    save_grid(home, edited := plan(OTHER_BOX))
    with pytest.raises(InputError, match="something else has changed"):
        update_grid(home, opened, plan(BOX), is_routine=True)
    assert read_grid(home) == edited


def test_an_image_that_its_owner_has_retouched_becomes_the_previous_map(home):
    update_grid(home, read_grid(home), plan(BOX), is_routine=True)
    Image.fromarray(greys(plan(OTHER_BOX))[::-1]).save(home.with_suffix(".pgm"))
    update_grid(home, read_grid(home), plan(), is_routine=True)
    assert read_grid(home.with_suffix(".previous.yaml")) == plan(OTHER_BOX)


def test_an_update_replaces_no_image_but_the_maps_own(home):
    home.with_suffix(".pgm").write_bytes(b"something else")
    before = contents(home.parent)
    with pytest.raises(InputError, match="is not the image of"):
        update_grid(home, read_grid(home), plan(BOX), is_routine=True)
    assert contents(home.parent) == before


def test_notes_that_are_damaged_or_of_another_map_are_passed_over(home):
    write_notes(home, plan(), notes := Notes((1.0, 2.0, 3.0), bytes(12)))
    assert read_notes(home, plan()) == notes
    assert read_notes(home, plan(BOX)) == Notes(notes.pose)
    whole = home.with_suffix(".seen").read_bytes()
    for length in range(len(whole) - 8):
        home.with_suffix(".seen").write_bytes(whole[:length])
        assert read_notes(home, plan()) == Notes()
