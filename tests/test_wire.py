import math
import random
import time

import msgpack
import pytest
import zmq

from sidestep import InputError
from sidestep.protocol.bus import Bus
from sidestep.protocol.messages import Cloud, Command
from sidestep.protocol.wire import MAX_FRAME, Frame, decode, encode

BODY = {"v": 0.1, "omega": 0, "ttl": 0.3, "reason": "why not", "stamp": 4.0}
UNLIMITED = {"limit": None, "obstacle": None, "age": 0, "broken": []}
UNLIMITED |= {"outcome": None, "rejected": None}
HEADER = {"version": 1, "topic": "command", "restart": 2, "seq": 7, "time": 5.0, "inputs": []}
FRAME = Frame("command", 2, 7, 5.0, (), Command(0.1, 0.0, 0.3, "why not", 4.0))


def test_a_frame_is_the_documented_map():
    assert msgpack.unpackb(encode(FRAME)) == {**HEADER, "body": BODY | UNLIMITED}
    assert decode(msgpack.packb({**HEADER, "body": BODY}), ["command"]) == FRAME


@pytest.mark.parametrize(
    "change",
    [
        {"version": 2},
        {"topic": "scan"},
        {"seq": "first"},
        {"time": math.nan},
        {"inputs": [0] * MAX_FRAME},
        {"body": [1, 2]},
        {"body": {"v": 1.0}},
        {"body": {**BODY, "v": math.nan}},
        {"body": {**BODY, "ttl": 1e9}},
    ],
    ids=lambda change: str(change)[:40],
)
def test_a_wrong_frame_is_refused(change):
    with pytest.raises(InputError, match="bad command frame"):
        decode(msgpack.packb({**HEADER, "body": BODY, **change}), ["command"])


def test_a_damaged_frame_is_refused_or_is_still_a_command():
    draw, refused = random.Random(0), 0
    for _ in range(3000):
        data = bytearray(encode(FRAME))
        data[draw.randrange(len(data))] = draw.randrange(256)
        try:
            assert math.isfinite(decode(bytes(data), ["command"]).message.v)
        except InputError:
            refused += 1
    assert 1000 < refused < 3000


def test_the_bus_drops_bad_frames_and_names_its_inputs(tmp_path):
    relay = Bus(tmp_path, hears=["command"], publishes=["sim-wheels"], restart=3)
    with zmq.Context.instance().socket(zmq.PUB) as stranger:
        stranger.bind(f"ipc://{tmp_path}/command")
        deadline, frames = time.monotonic() + 20, []
        while not relay.dropped and time.monotonic() < deadline:
            stranger.send(bytes(MAX_FRAME + 1))
            frames += relay.receive(0.05)
        assert relay.dropped and not frames
        while not frames and time.monotonic() < deadline:
            stranger.send(encode(FRAME))
            frames += relay.receive(0.05)
    assert frames[0][0][:-1] == FRAME[:-1]
    assert list(relay._inputs) == [("command", 2, 7, frames[0][1], 0.0)]
    relay.close()


@pytest.mark.parametrize("clock", [-1e6, 0.0, 1e6])
def test_a_frame_that_was_held_up_is_aged_whatever_the_senders_clock(tmp_path, clock):
    bus = Bus(tmp_path, hears=["command", "scan"])
    for sent, received, late in (0.0, 0.01, 0.0), (0.2, 0.31, 0.1), (0.4, 5.41, 5.0), (6, 6.01, 0):
        command = Command(0.1, 0.0, 0.3, "", 0.0)
        cloud = Cloud(0.0, 0.2, 0.02, b"", b"", b"", (0, 0, 0), (0, 0))
        for topic, message in ("command", command), ("scan", cloud):
            bus._allow_for_lateness(Frame(topic, 0, 0, clock + sent, (), message), received)
        assert (command.ttl, cloud.age) == pytest.approx((max(0, 0.3 - late), 0.02 + late))
    bus.close()
