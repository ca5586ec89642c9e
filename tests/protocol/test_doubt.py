"""The facts that earlier releases packed into `Cloud.doubt`."""

import msgpack
import pytest

from scenes import ANGLES, PERIOD, box_ranges
from sidestep.actors.lidar import Lidar
from sidestep.protocol.messages import Checkpoint, Cloud, Fix, Sweep, since_fix
from sidestep.protocol.wire import Frame, decode, encode


def cloud(**fields):
    return Cloud(0.0, 0.2, 0.0, b"", b"", bytes(1440), (0.0, 0.0, 0.0), (0.0, 0.0), **fields)


def packed(message):
    return encode(Frame("scan", 0, 0, 0.0, (), message))


def test_each_fact_crosses_the_wire_as_an_extra():
    sent = cloud(doubt=(2001.0, 2000.0, 0.0), carries=2, is_suspect=True, bare_wall=0.5)
    assert decode(packed(sent), ["scan"]).message == sent
    assert msgpack.unpackb(packed(sent))["extra"].keys() == {
        "doubt",
        "carries",
        "is_suspect",
        "bare_wall",
    }


def test_a_scan_of_an_earlier_release_has_them_from_its_doubt():
    heard = decode(packed(cloud(doubt=(2000.25, 2000.0, 0.0))), ["scan"]).message
    assert (heard.carries, heard.guessed) == (2, 0.25)


@pytest.mark.parametrize("settled", [0.0, 700.0])
def test_only_what_was_added_since_the_fix_counts_however_long_it_has_driven(settled):
    fix = Fix(0.0, (0.0, 0.0, 0.0), 0.05, "sure", settled)
    assert since_fix(cloud(doubt=(settled + 0.5, 0.0, 0.0), fix=fix)) == (0, 0.5)
    assert since_fix(cloud(doubt=(settled + 1000.5, 1000.0, 0.0), fix=fix)) == (1, 0.5)


def test_a_carry_is_suspected_then_counted_and_outlives_the_lidar_actor(config):
    def sweep(number, **walls):
        return Sweep(ANGLES, box_ranges(**walls) + number * 1e-5, number * PERIOD, 0.0)

    lidar, elsewhere = Lidar(config), {"ahead": 5.0, "left": 1.2, "behind": 1.6, "right": 4.4}
    sweeps = [sweep(number, **(elsewhere if number >= 5 else {})) for number in range(9)]
    clouds = [lidar.step(each, each.stamp) for each in sweeps[:8]]
    facts = [(each.is_suspect, each.carries) for each in clouds[4:]]
    assert facts == [(False, 0), (True, 0), (False, 1), (False, 1)]
    assert [each.doubt[0] for each in clouds[4:]] == pytest.approx([0, 1, 1000, 1000], abs=0.1)

    successor, sweeps[7].pose = Lidar(config), clouds[7].pose
    successor.step(Checkpoint(sweeps[7], (0.0, 0.0), 0.0, 0.0, None, clouds[7].doubt), 0.0)
    last = successor.step(sweeps[8], sweeps[8].stamp)
    assert last.carries == 1 and last.guessed < 0.1
