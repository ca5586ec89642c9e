"""The ways in which people save scans with NumPy."""

import array
import io
import os
import zipfile
from collections import OrderedDict

import numpy as np
import pytest

from scans.dumps import objects, save
from sidestep.scans import read_scans

RANDOM = np.random.default_rng(0)
# Rows of an angle in degrees and a distance in millimetres.
RAGGED = [
    np.column_stack([np.arange(count) * 360 / count, RANDOM.integers(300, 4000, count)])
    for count in (180, 171, 200)
]
EVEN = [np.column_stack([RAGGED[0][:, 0], RANDOM.integers(300, 4000, 180)]) for _ in range(3)]


def savez(*arrays, write=np.savez, **named):
    write(file := io.BytesIO(), *arrays, **named)
    return file.getvalue()


def angles(scans):
    return [scan[:, 0] for scan in scans]


def distances(scans):
    return [scan[:, 1] for scan in scans]


def with_quality(scan):
    return np.insert(scan, 0, 15, axis=1)


ANY_LENGTHS = {
    "arrays": lambda scans: save(np.array(scans, object)),
    "arrays with quality": lambda scans: save(objects(list(map(with_quality, scans)))),
    "unfilled places": lambda scans: save(objects([*scans, np.empty((0, 2)), None])),
    "sideways": lambda scans: save(objects([scan.T for scan in scans])),
    "pairs of arrays": lambda scans: save(np.array([tuple(scan.T) for scan in scans], object)),
    "times and scans": lambda scans: save(objects([(1.5, scan) for scan in scans])),
    "times and pairs": lambda scans: save(objects([(1.5, *scan.T) for scan in scans])),
    "dictionaries": lambda scans: save([dict(scan.tolist()) for scan in scans]),
    "shuffled dictionaries": lambda scans: save([dict(RANDOM.permutation(one)) for one in scans]),
    "dictionaries in a loop": lambda scans: save(*(OrderedDict(scan.tolist()) for scan in scans)),
    "named samples": lambda scans: save(
        [{"quality": 15, "distance": far, "angle": angle} for angle, far in np.vstack(scans)]
    ),
    "named scans": lambda scans: save(
        [{"time": 1.5, "angles": scan[:, 0], "ranges": list(scan[:, 1])} for scan in scans]
    ),
    "one sideways table": lambda scans: save(np.vstack(scans).T),
    "saved in a loop": lambda scans: save(*scans),
    "sideways in a loop": lambda scans: save(*(with_quality(scan).T for scan in scans)),
    "objects in a loop": lambda scans: save(*(scan.astype(object) for scan in scans)),
    "npz of scans": lambda scans: savez(*scans),
    "npz out of order": lambda scans: savez(scan10=scans[2], scan2=scans[0], scan9=scans[1]),
    "npz compressed": lambda scans: savez(all=objects(scans), write=np.savez_compressed),
    "npz with times": lambda scans: savez(times=[1, 2, 3], scans=objects(scans)),
    "npz of unnamed columns": lambda scans: savez(*np.vstack(scans).T),
    "npz of flat columns": lambda scans: savez(
        ranges=np.hstack(distances(scans)), theta=np.hstack(angles(scans)), range_max=12
    ),
    "npz of columns": lambda scans: savez(
        angles=objects(angles(scans)), distances=objects(distances(scans)), times=[1, 2, 3]
    ),
}


@pytest.fixture
def read(config, tmp_path):
    def run(content):
        (tmp_path / "scans").write_bytes(content)
        records = read_scans(tmp_path / "scans", config)
        return [[np.frombuffer(values, "f4") for values in record[:2]] for record in records]

    return run


def assert_same(found, saved):
    for (radians, metres), scan in zip(found, saved, strict=True):
        np.testing.assert_allclose(-np.degrees(radians), scan[:, 0], atol=1e-3)
        np.testing.assert_allclose(metres * 1000, scan[:, 1], atol=1e-2)


@pytest.mark.parametrize("form", ANY_LENGTHS)
@pytest.mark.parametrize("scans", [RAGGED, EVEN], ids=["ragged", "even"])
def test_every_dump_gives_the_values_that_were_saved(read, form, scans):
    assert_same(read(ANY_LENGTHS[form](scans)), scans)


def test_one_array_of_angles_may_serve_every_scan(read):
    assert_same(read(savez(angles=EVEN[0][:, 0], distances=distances(EVEN))), EVEN)


def test_the_fields_of_a_laser_scan_give_its_angles_and_limits(read):
    ranges = [[1.0, 2.0, 20.0], [0.0, 3.0, 4.0]]
    content = savez(
        ranges=ranges, angle_min=[-1, -2], angle_increment=0.5, range_min=0.1, range_max=9
    )
    expected = [[[-1, -0.5, 0], [1, 2, np.nan]], [[-2, -1.5, -1], [np.nan, 3, 4]]]
    np.testing.assert_array_equal(read(content), expected)


@pytest.mark.parametrize(
    ("content", "columns"),
    [
        (save(objects(distances(RAGGED))), "ranges"),
        (save(objects([array.array("f", scan) for scan in distances(RAGGED)])), "ranges"),
        (savez(times=[1, 2, 3], ranges=objects(distances(RAGGED))), "skip,ranges"),
        (savez(b=objects(distances(RAGGED)), a=objects(angles(RAGGED))), "distance,angle"),
    ],
    ids=["arrays", "array.array", "npz of ranges", "npz of odd names"],
)
def test_a_dump_that_does_not_name_its_angles_needs_columns(plan, content, columns):
    plan(content).assert_refused("--columns")
    assert plan(content, "--columns", columns).json == plan(save(objects(RAGGED))).json


def zipped(name, data):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr(name, data)
    return file.getvalue()


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (savez(*RAGGED)[:-30], "copy it again"),
        (zipped("book.xml", "<a/>"), "save as CSV"),
        (zipped("scans.npy", "text"), "damaged"),
        (savez(angles=np.arange(90), ranges=np.ones(80)), "90 angles for 80 distances"),
        (savez(angles=angles(EVEN), ranges=distances(EVEN)[:2]), "angles for"),
        (savez(ranges=np.ones(90), angle_min=-1), "angle_increment"),
        (save({"x": [1], "y": [2]}), "does not name one angle"),
        (save([{(1, 2): 3}]), "not rows of numbers"),
        (save(objects([[[[[[1.0]]]]]])), "nested too deeply"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_dump_names_the_cause(plan, content, words):
    plan(content).assert_refused(words)


def test_a_pickle_runs_nothing_wherever_it_lies(plan, tmp_path):
    class Intruder:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "made"),)

    intruder = objects([Intruder()])
    for content in (
        save(objects([[Intruder()]])),
        save(EVEN[0], intruder),
        savez(intruder),
        savez(angles=intruder, ranges=[1]),
    ):
        plan(content).assert_refused("mkdir")
    assert not (tmp_path / "made").exists()
