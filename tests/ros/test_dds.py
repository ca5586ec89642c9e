"""What we hand to Cyclone's C library means the same to its own Python binding."""

import gc
import os
from dataclasses import asdict

import pytest

from ros.driving import messages, node
from sidestep.emulation.run import wait_until
from sidestep.ros.messages import TFMessage

idl = pytest.importorskip("cyclonedds.idl")
pytestmark = pytest.mark.realtime


def their_transforms():
    from cyclonedds.idl.types import float64, int32, sequence, uint32

    def kind(name, **fields):
        return idl.make_idl_struct(name, f"tf2_msgs::msg::dds_::{name}_", fields)

    header = kind("Header", stamp=kind("Time", sec=int32, nanosec=uint32), frame_id=str)
    numbers = dict.fromkeys(("x", "y", "z", "qx", "qy", "qz", "qw"), float64)
    link = kind("Link", header=header, child_frame_id=str, **numbers)
    return kind("TFMessage", transforms=sequence[link])


def test_transforms_are_encoded_as_the_binding_expects(config):
    from cyclonedds import domain, sub, topic

    outbox = node.join(config.ros).outbox("/encoded", TFMessage, node.STEADY)
    theirs = domain.DomainParticipant(int(os.environ["ROS_DOMAIN_ID"]))
    reader = sub.DataReader(theirs, topic.Topic(theirs, "rt/encoded", their_transforms()))
    move = messages.Transform(messages.Vector3(1, 2, 3), messages.Quaternion(0, 0, 0.6, 0.8))
    links = [messages.TransformStamped(messages.header(7.5, "map"), to, move) for to in ("ö", "")]
    wait_until(outbox.is_heard)
    outbox.write(TFMessage(links))
    wait_until(reader.read)
    assert asdict(reader.take()[0])["transforms"] == [
        {"header": {"stamp": {"sec": 7, "nanosec": 500_000_000}, "frame_id": "map"}}
        | {"child_frame_id": to, "x": 1, "y": 2, "z": 3, "qx": 0, "qy": 0, "qz": 0.6, "qw": 0.8}
        for to in ("ö", "")
    ]


def test_a_message_outlives_the_memory_that_it_was_lent_in(config):
    ours = node.join(config.ros)
    inbox = ours.inbox("/lent", messages.LaserScan, node.IN_FULL)
    outbox, heard = ours.outbox("/lent", messages.LaserScan, node.IN_FULL), []
    for beams in 1000, 0, 3:
        header = messages.header(beams, "x" * beams)
        assert outbox.write(messages.LaserScan(header, *range(7), range(beams), []))
        heard += inbox.take(1.0)
        gc.collect()
    assert [(scan.header.frame_id, list(scan.ranges), scan.range_max) for scan in heard] == [
        ("x" * beams, list(range(beams)), 6) for beams in (1000, 0, 3)
    ]
