"""The setting `regions.NAME.corners`, on its ways in and out."""

import dataclasses
import json
import math

import msgpack
import pytest

from sidestep import InputError, load_config
from sidestep.actors.regions import with_regions
from sidestep.api.config import as_settings, restore_config
from sidestep.common.schema import build
from sidestep.home.editing import read_data
from sidestep.home.places import Edit, changed, read_places, table_of, write_places
from sidestep.protocol.jobs import Regions
from sidestep.settings.sections import Region

SQUARE = [[0, 0], [4, 0], [4, 2], [0, 2]]
HORSESHOE = [[0, 0], [5, 0], [5, 5], [4, 5], [4, 1], [1, 1], [1, 5], [0, 5]]


def room(**table):
    return load_config("alphabot", {"regions.den": table}).regions["den"]


@pytest.mark.parametrize(
    "corners",
    [
        SQUARE,
        SQUARE[::-1],
        [*SQUARE, SQUARE[0]],
        [[2, 0], [3, 0], [4, 0], [4, 0], [4, 2], [0, 2], [0, 0], [1, 0]],
    ],
)
def test_any_way_of_writing_a_rectangle_gives_its_middle(corners):
    assert room(corners=corners).centre == (2, 1)


def test_the_centre_is_inside_where_the_centroid_is_not():
    x, y = room(corners=HORSESHOE).centre
    assert 0.4 < x < 4.6
    assert 0.4 < y < 0.65


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ({}, "den.centre is missing"),
        ({"corners": []}, "between 3 and 500"),
        ({"corners": SQUARE[:2]}, "between 3 and 500"),
        ({"corners": [[math.cos(at), math.sin(at)] for at in range(501)]}, "between 3 and 500"),
        ({"corners": [[0, 0], [1, 0], [0, 0]]}, "three different corners"),
        ({"corners": [[0, 0], [0.1, 0.1], [0.3, 0.3]]}, "no area"),
        ({"corners": [[0, 0], [2, 2], [2, 0], [0, 2]]}, "crosses"),
        ({"corners": [[0, 0], [1, 1], [2, 3], [2, 0], [1, 1], [0, 3]]}, "crosses"),
        ({"corners": [[0, 0], [3, 0], [2, 0], [2, 2]]}, "touches"),
        ({"corners": SQUARE * 2}, "crosses"),
        ({"corners": [[0, 0], [1, 0], [1, math.nan]]}, "finite"),
        ({"corners": SQUARE, "radius": 1}, "both corners and a radius"),
        ({"corners": SQUARE, "size": [1, 1]}, "both corners and a size"),
    ],
)
def test_what_is_no_polygon_is_refused_with_its_name_and_the_cause(table, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        room(slow=False, **table)
    assert "regions.den" in str(refusal.value)


@pytest.mark.parametrize("own", [{}, {"centre": [0.5, 4.0]}])
def test_it_survives_a_recording_the_wire_and_a_command_line(own):
    config = load_config("alphabot", {"regions.den": {"corners": HORSESHOE, **own}})
    table = table_of(config.regions["den"])
    assert table.keys() == {"corners", *own}
    sent = Regions({"den": msgpack.unpackb(msgpack.packb(table))})
    for again in (
        restore_config(json.loads(json.dumps(dataclasses.asdict(config)))),
        with_regions(config, sent),
        load_config("alphabot", as_settings(config)),
    ):
        assert table_of(again.regions["den"]) == table


def test_a_places_file_follows_each_change_of_shape(tmp_path):
    path, region = tmp_path / "home.places.toml", Region((9.0, 9.0), radius=1.0)
    write_places(path, b"", [Edit("den", "den", region)])
    for change, keys in (
        ({"corners": SQUARE}, {"corners"}),
        ({"corners": HORSESHOE}, {"corners"}),
        ({"centre": [0.5, 0.5]}, {"corners", "centre"}),
        ({"corners": SQUARE}, {"corners", "centre"}),
        ({"centre": [2, 1]}, {"corners"}),
        ({"size": [1, 1]}, {"size", "centre"}),
    ):
        region = build(Region, changed(region, change))
        write_places(path, read_data(path), [Edit("den", "den", region)])
        assert read_places(path) == {"den": region}
        assert {line.split()[0] for line in path.read_text().splitlines() if "=" in line} == keys
