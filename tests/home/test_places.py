"""The places file, as people write it and as the page changes it."""

import errno
import json
import multiprocessing
import os
import random
import tomllib

import pytest

import sidestep
from conftest import cases
from sidestep.common.errors import InputError
from sidestep.home import lock, watch
from sidestep.home.document import Document
from sidestep.home.places import read_places
from sidestep.runtime.page.home import Home
from sidestep.settings.sections import Region

STAIRS = "[regions.stairs]\ncentre = [2.2, 2]\nsize = [1, 1.6]\nkeep_out = true\n"
NAMES = [
    *("kitchen", "Küche", "keep-out 1", "a.b", "#3", "x = [y]", "it's", '5" step', "5” step"),
    *("back\\slash", "{a, b}", "regions", "centre", "12", "€ shop"),
]
ENCODINGS = "utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"


@pytest.fixture
def places(tmp_path):
    return tmp_path / "home.places.toml"


def settings(places, **more):
    return sidestep.load_config(overrides={"map.save": str(places.with_name("home.yaml"))} | more)


def page(places, **more):
    return Home(settings(places, **more), places.parent)


class Person:
    """Writes TOML in any of the ways that it allows, and remembers each comment."""

    def __init__(self, draw):
        self.draw, self.comments = draw, []
        self.encoding, self.newline = draw.choice(ENCODINGS), draw.choice(["\n", "\r\n", "\r"])

    def region(self):
        draw = self.draw
        table = {"centre": [draw.randint(-9, 9), draw.randint(-90, 90) / 10]}
        table |= draw.choice([{}, {"radius": 0.5}, {"size": [1, draw.randint(5, 20) / 10]}])
        table |= draw.choice([{}, {"keep_out": True}, {"slow": True}, {"keep_out": False}])
        table |= draw.choice([{}, {"heading": -1e-2}])
        return dict(draw.sample(list(table.items()), len(table)))

    def note(self):
        """What may end any line."""
        if self.draw.random() < 0.5:
            return self.draw.choice(["\n", " \n", "\n\n"])
        words = self.draw.choice(["für später", "[regions.a]", 'a = "', "it's }, ]", "# # '''"])
        self.comments.append(f"#{len(self.comments)}: {words}")
        return self.draw.choice(["", "  ", "\n", "\n\t"]) + f"{self.comments[-1]}\n"

    def key(self, *names):
        def spelt(name):
            ways = [json.dumps(name), json.dumps(name, ensure_ascii=False)]
            ways += [f"'{name}'"] * ("'" not in name) + [name] * 3 * name.encode().isalnum()
            return self.draw.choice(ways)

        return self.draw.choice([".", " . "]).join(map(spelt, names))

    def value(self, value):
        if isinstance(value, list) and self.draw.random() < 0.3:
            return f"[{self.note()}{value[0]},{self.note()}  {value[1]},{self.note()}]"
        return json.dumps(value)

    def pairs(self, table, *under):
        equals = self.draw.choice(["=", " = "])
        return [self.key(*under, key) + equals + self.value(each) for key, each in table.items()]

    def entries(self, name, table, *under):
        if self.draw.random() < 0.5:
            return self.pairs(table, *under, name)
        return [f"{self.key(*under, name)} = {{{', '.join(self.pairs(table))} }}"]

    def section(self, name, table):
        return self.lines([f"[ {self.key('regions', name)}]", *self.pairs(table)])

    def lines(self, statements):
        return "".join(self.draw.choice(["", "  "]) + each + self.note() for each in statements)

    def file(self, regions):
        draw, items = self.draw, list(regions.items())
        style = draw.choice(["inline", "dotted", "under a header"])
        cut = len(items) if style == "inline" else draw.randint(0, len(items))
        under = ["regions"] * (style == "dotted")
        entries = [entry for each in items[:cut] for entry in self.entries(*each, *under)]
        draw.shuffle(entries)
        if style == "inline":
            entries = [f"regions = {{{', '.join(entries)}}}"]
        text = self.note() + self.lines(["[regions]"] * (style == "under a header") + entries)
        text += "".join(self.section(*each) for each in items[cut:])
        if self.encoding == "cp1252":  # A file with no such letter is UTF-8 as well.
            text = f"# Plätze\n{text}"
        return text.rstrip() if draw.random() < 0.3 else text

    def save(self, path, text):
        path.write_bytes(text.replace("\n", self.newline).encode(self.encoding))

    def open(self, path):
        return path.read_bytes().decode(self.encoding).replace(self.newline, "\n")


def edit_at_random(draw, person, home, regions):
    """Makes one call, and the same change in `regions`."""
    unused = draw.choice([name for name in [*NAMES, "台所 🍳"] if name not in regions])
    name = draw.choice([*regions, unused])
    if name == unused:
        regions[name] = {key: each for key, each in person.region().items() if key != "heading"}
        home.place({"name": name} | regions[name])
    elif draw.random() < 0.25:
        del regions[name]
        home.delete({"name": name})
    else:
        changes = dict([draw.choice(list(person.region().items()))])
        changes.pop("heading", None)
        if changes.keys() & {"radius", "size"}:
            regions[name] = {k: v for k, v in regions[name].items() if k not in ("radius", "size")}
        regions[name] |= changes
        if draw.random() < 0.4:
            changes["rename"], regions[unused] = unused, regions.pop(name)
        home.place({"name": name} | changes)


def in_full(tables):
    usual = {"keep_out": False, "slow": False}
    return {name: usual | table for name, table in tables.items()}


def test_random_edits_keep_every_other_region_and_every_comment(places, monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda _: None)
    for seed in range(cases(40, 1000)):
        person = Person(draw := random.Random(seed))
        regions = {name: person.region() for name in draw.sample(NAMES, draw.randint(0, 5))}
        person.save(places, person.file(regions))
        home = page(places)
        for step in range(8):
            text = person.open(places)
            more = person.section(f"theirs {step}", table := person.region())
            try:
                tomllib.loads(f"{text}\n{more}")
            except tomllib.TOMLDecodeError:  # `regions` is an inline table.
                person.comments = [each for each in person.comments if each not in more]
            else:
                person.save(places, f"{text}\n{more}")
                theirs = {f"theirs {step}": table}
                edit_at_random(draw, person, home, regions)
                regions |= theirs
            edit_at_random(draw, person, home, regions)
            text = person.open(places)
            assert in_full(tomllib.loads(text).get("regions", {})) == in_full(regions), seed
            assert all(text.count(comment) == 1 for comment in person.comments), seed
            assert home.config.regions == read_places(places)
            assert home.config.regions.keys() == regions.keys()


def test_an_edit_changes_only_the_bytes_that_it_must(places):
    before = "[regions.'küche']  # 1\r\n\tcentre=[5, 2]  # by tape\r\n\r\n# THE STAIRS\r\n"
    after = before.replace("[5, 2]", "[5.0, 2.1]").replace("tape", "tape\r\n\tslow = true")
    places.write_bytes(before.encode("cp1252"))
    page(places).place({"name": "küche", "centre": [5, 2.1], "slow": True})
    assert places.read_bytes() == after.encode("cp1252")
    assert places.with_suffix(".previous.toml").read_bytes() == before.encode("cp1252")


def test_a_place_that_someone_has_just_added_is_not_drawn_over(places):
    home = page(places)
    places.write_text(STAIRS)
    with pytest.raises(InputError, match="someone else"):
        home.place({"name": "stairs", "centre": [5, 3], "size": [0.3, 0.3], "keep_out": True})
    assert places.read_text() == STAIRS


def test_a_faulty_file_is_left_for_its_owner_to_mend(places, monkeypatch):
    monkeypatch.setattr(watch, "SETTLING", 0)
    places.write_text(STAIRS)
    home = page(places)
    for text, words in (f"{STAIRS}[regions.half", "not valid TOML"), ("", "empty"):
        places.write_text(text)
        with pytest.raises(InputError, match=words):
            home.place({"name": "desk", "centre": [1, 1]})
        assert places.read_text() == text and list(home.config.regions) == ["stairs"]


def test_what_would_not_read_back_is_not_saved(places, monkeypatch):
    places.write_text(STAIRS)
    monkeypatch.setattr(Document, "add_tables", lambda self, *_: self.remove(("regions",)))
    with pytest.raises(InputError, match="read back"):
        page(places).place({"name": "desk", "centre": [1, 1]})
    assert places.read_text() == STAIRS


def test_what_an_editor_saves_during_a_change_is_not_overwritten(places, monkeypatch):
    home = page(places)
    monkeypatch.setattr(os, "fsync", lambda _: places.write_text(STAIRS))
    with pytest.raises(InputError, match="someone is editing"):
        home.place({"name": "desk", "centre": [1, 1]})
    assert places.read_text() == STAIRS


@pytest.mark.parametrize("room", range(3))
def test_a_full_disk_is_told_of_only_if_the_place_was_not_saved(places, monkeypatch, room):
    places.write_text(STAIRS)
    home, left = page(places), iter(range(room))

    def sync(_):
        if next(left, None) is None:
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", sync)
    if room:
        assert home.place({"name": "desk", "centre": [1, 1]}) == "Saved desk."
    else:
        with pytest.raises(InputError, match="No space"):
            home.place({"name": "desk", "centre": [1, 1]})
    assert (
        list(read_places(places))
        == list(home.config.regions)
        == ["stairs", "desk"][: 1 + bool(room)]
    )


def test_a_restarted_page_has_what_was_drawn_though_the_runs_folder_is_unusable(places):
    config, folder = settings(places), places.with_name("gone")
    sources = watch.sources_of(config, folder)
    Home(config, folder, sources).place({"name": "stairs", "centre": [2, 2], "keep_out": True})
    successor = Home(config, folder, sources)
    assert successor.config.regions["stairs"].keep_out
    assert successor.delete({"name": "stairs"}) == "Deleted stairs."
    assert Home(config, folder).config.regions == {}


def add_places(places, tag, barrier):
    home = page(places)
    barrier.wait()
    for number in range(25):
        home.place({"name": f"{tag}{number}", "centre": [number, 2]})


def test_two_runs_that_save_at_once_lose_no_place(places):
    barrier = (context := multiprocessing.get_context("spawn")).Barrier(2)
    runs = [context.Process(target=add_places, args=(places, tag, barrier)) for tag in "ab"]
    for run in runs:
        run.start()
    for run in runs:
        run.join()
    assert [run.exitcode for run in runs] == [0, 0] and len(read_places(places)) == 50


def test_a_frozen_writer_draws_a_refusal_and_no_endless_wait(places, monkeypatch):
    monkeypatch.setattr(lock, "PATIENCE", 0)
    with lock.changing(places), pytest.raises(InputError, match="another run"):
        page(places).place({"name": "desk", "centre": [1, 1]})


def test_settings_and_places_merge_key_by_key_and_say_so(cli, places):
    places.write_text(STAIRS)
    moved = settings(places, **{"regions.stairs.centre": [2, 2]}).regions["stairs"]
    assert moved == Region((2, 2), size=(1, 1.6), keep_out=True)
    rounded = settings(places, **{"regions.stairs.radius": 1}).regions["stairs"]
    assert rounded == Region((2.2, 2), radius=1, keep_out=True)
    run = "sim", "--save-map", places.with_name("home.yaml"), "--duration", 1
    assert cli(*run).err == "sidestep: regions in force: 1 keep-out, 0 slow\n"
    said = cli(*run, "--set=regions.stairs.keep_out=false").err
    assert "the settings change 'stairs', which is a keep-out" in said and "in force" not in said


def test_a_namesake_in_the_settings_does_not_carry_off_a_keep_out_region(places, monkeypatch):
    monkeypatch.setattr(watch, "SETTLING", 0)
    (own := places.with_name("robot.toml")).write_text(
        'map.save = "home.yaml"\nregions.stairs.centre = [1, 1]\n'
    )
    home = Home(sidestep.load_config(own), places.parent)
    places.write_text(STAIRS)
    with pytest.raises(InputError, match="rename one"):
        home.place({"name": "desk", "centre": [1, 1]})
    with pytest.raises(InputError, match="rename one"):
        sidestep.load_config(own)


def test_a_map_that_is_opened_by_a_link_has_its_places(cli, places):
    cli("sim", "--save-map", real := places.with_name("home.yaml"), "--duration", 1)
    (link := places.parent / "elsewhere" / "current.yaml").parent.mkdir()
    link.symlink_to(real)
    own, run = link.with_suffix(".places.toml"), ("sim", "--map", link, "--duration", 1)
    places.write_text(STAIRS)
    assert "1 keep-out" in cli(*run).err
    cli("sim", "hall", "--save-map", real, "--duration", 1)
    assert "1 keep-out" in cli("sim", "--map", real.with_suffix(".previous.yaml"), *run[3:]).err
    own.write_text("# Nothing yet.\n")
    assert "1 keep-out" in cli(*run).err
    own.write_text(STAIRS.replace("keep_out", "slow"))
    cli(*run).assert_refused(str(own), str(places), "merge")
    places.write_text("")
    assert "1 slow" in cli(*run).err


def test_a_region_that_a_rule_names_cannot_be_taken_away(places):
    places.write_text(STAIRS)
    home = page(places, rules={"calm": {"formula": "inside(stairs) -> v < 0.1", "action": "warn"}})
    for call, more in (home.place, {"rename": "steps"}), (home.delete, {}):
        with pytest.raises(InputError, match="calm"):
            call({"name": "stairs"} | more)
    assert places.read_text() == STAIRS
