import dataclasses
import math
import random
import time

import msgpack
import pytest
import zmq

from sidestep import InputError
from sidestep.common.schema import build
from sidestep.emulation.run import PATIENCE, wait_until
from sidestep.protocol.bus import Bus
from sidestep.protocol.messages import (
    Cloud,
    Command,
    Feedback,
    Intent,
    Manoeuvre,
    Steps,
    Velocity,
    Wheels,
)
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
        {"body": {**BODY, "blocked": math.nan}},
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
        deadline, frames = time.monotonic() + PATIENCE, []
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


def carried(message, topic):
    frame = msgpack.unpackb(data := encode(Frame(topic, 0, 0, 5.0, (), message)))
    assert decode(data, [topic]).message == message
    return frame


def read(topic, **body):
    return decode(msgpack.packb({**HEADER, "topic": topic, "body": body}), [topic]).message


def test_an_intent_of_the_first_release_keeps_its_meaning():
    leg = {"plan": ["stop"], "origin": [0, 0, 0], "period": 1}
    choice = {
        "number": 0,
        "is_fresh": True,
        "grid": [0, 0, 0],
        "occupied": [],
        "target": "",
        "move": "",
    }
    assert read("intent", stamp=1, outcome="reached").motion == Steps(())
    assert read("intent", stamp=1, tasks=["L"], velocity=[0, 1]).motion == Velocity(
        0, 1, may_edge=True
    )
    assert read("intent", stamp=1, velocity=[0, 1], choice=choice).motion == Velocity(0, 1)
    assert read("intent", stamp=1, velocity=[0, 1], leg=leg).motion == Manoeuvre(
        ("stop",), (0, 0, 0), 1
    )
    assert read("intent", stamp=1, velocity=[0, 0], reason="blocked: shut").is_blocked
    assert read("intent", stamp=1, course=2, reason="home; clear").motion.errand == "home"


def test_an_intent_needs_a_motion():
    with pytest.raises(TypeError, match="motion"):
        Intent(1.0, reason="arrived", outcome="reached")


def test_what_a_body_cannot_say_goes_beside_it():
    plain = [
        (Intent(1.0, Velocity(0.1, 0, may_edge=True), "on"), "intent"),
        (Command(0, 0, 0.3, "blocked: shut", 1.0, blocked="no_way"), "command"),
        (Wheels(0.1, 0, "on", 1.0), "wheels"),
    ]
    more = [
        Intent(1.0, Velocity(0.1, 0), "blocked cells avoided"),
        Command(0, 0, 0.3, "blocked: shut", 1.0, blocked="stuck"),
        Wheels(0, 0, "on", 1.0, is_blocked=True, feedback=Feedback(bumpers=(1.0,))),
    ]
    first_release = {"intent": 11, "command": 11, "wheels": 7}
    for (message, topic), other in zip(plain, more, strict=True):
        usual, unusual = carried(message, topic), carried(other, topic)
        assert "extra" not in usual and unusual["extra"]
        assert usual["body"].keys() == unusual["body"].keys()
        assert len(usual["body"]) == first_release[topic]
    later = msgpack.packb({**HEADER, "body": BODY, "extra": {"of a later release": 1}})
    assert decode(later, ["command"]) == FRAME


def test_points_that_are_cut_short_are_refused():
    with pytest.raises(InputError, match="pairs of float32"):
        read("walls", points=bytes(9))
    with pytest.raises(InputError, match="pairs of float32"):
        read("orders", dock={"pose": [0, 0, 0], "points": bytes(12), "is_tail_in": True})


def test_a_maps_keys_must_be_text():
    with pytest.raises(InputError, match="rejected must be keyed by text"):
        read("intent", stamp=1, rejected={b"rule": 1})


def test_the_schema_reads_any_union_and_any_default():
    @dataclasses.dataclass
    class Sample:
        either: int | str
        names: tuple[str, ...] = dataclasses.field(default_factory=tuple)

    assert [build(Sample, {"either": each}) for each in (1, "a")] == [Sample(1), Sample("a")]
    with pytest.raises(InputError, match="either"):
        build(Sample, {"either": None})


def test_a_frame_heard_in_passing_wakes_nobody_and_comes_first(tmp_path_factory):
    folder, wheels = tmp_path_factory.mktemp("s"), Wheels(0.1, 0.0, "", None)
    speaker = Bus(folder, publishes=["wheels", "command"])
    listener = Bus(folder, hears=["command", "wheels"], in_passing=["wheels"])

    def hears(timeout, *topics):
        for topic in topics:
            speaker.publish(topic, wheels if topic == "wheels" else FRAME.message, time.monotonic())
        time.sleep(0.02)
        return [frame.topic for frame, _ in listener.receive(timeout)]

    wait_until(lambda: hears(0, "command", "wheels") == ["wheels", "command"])
    wait_until(lambda: not hears(0))
    began = time.monotonic()
    assert hears(0.2, "wheels") in ([], ["wheels"]) and time.monotonic() - began >= 0.2
    speaker.close()
    listener.close()


def test_a_publisher_knows_whether_its_evidence_is_wanted(tmp_path_factory):
    speaker = Bus(folder := tmp_path_factory.mktemp("s"), publishes=["evidence"])
    assert not speaker.is_heard("evidence")
    (listener := Bus(folder)).subscribe("evidence")
    wait_until(lambda: speaker.is_heard("evidence"))
    listener.unsubscribe("evidence")
    wait_until(lambda: not speaker.is_heard("evidence"))
    speaker.close()


def test_a_scans_body_has_only_the_fields_of_the_first_release():
    cloud = Cloud(0.0, 0.2, 0.0, b"", b"", bytes(1440), (0.0, 0.0, 0.0), (0.0, 0.0))
    cloud.misfit, cloud.must_pause, cloud.suspicion = "askew", True, "crossed"
    first_release = {"stamp", "duration", "age", "x", "y", "view", "pose", "velocity"}
    assert carried(cloud, "scan")["body"].keys() == first_release
