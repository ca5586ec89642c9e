"""Our sockets, with each other and with ZeroMQ's own library."""

import multiprocessing
import random
import select
import socket
import time
from contextlib import closing

import pytest
import zmq

from sidestep.emulation.run import wait_until
from sidestep.protocol import sockets
from sidestep.protocol.bus import Bus
from sidestep.protocol.jobs import Orders, Regions
from sidestep.protocol.messages import Walls, Wheels
from sidestep.protocol.sockets import CHUNK, LONGEST, Publisher, Subscriber

# On either side of where a length takes eight bytes, and of what is read or held at a time.
MESSAGES = [random.Random(n).randbytes(n) for n in (0, 1, 255, 256, CHUNK - 9, CHUNK, 2_000_000)]


@pytest.fixture
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("s")


@pytest.mark.parametrize("conflates", [False, True])
def test_zeromq_hears_our_publisher(folder, conflates):
    with closing(Publisher(folder / "t")) as ours, zmq.Context.instance().socket(zmq.SUB) as theirs:
        theirs.conflate = conflates
        theirs.subscribe(b"")
        theirs.connect(f"ipc://{folder}/t")
        wait_until(ours.has_newcomer)
        for message in MESSAGES:
            ours.send(message)
            wait_until(lambda: ours.attend() or theirs.poll(10))
            assert theirs.recv() == message
        theirs.close(linger=0)
        wait_until(lambda: not ours.is_heard())


def test_our_subscriber_hears_zeromq(folder):
    with (
        zmq.Context.instance().socket(zmq.XPUB) as theirs,
        closing(Subscriber(folder / "t")) as ours,
    ):
        theirs.bind(f"ipc://{folder}/t")
        descriptor, heard = ours.connect(), []
        wait_until(lambda: heard.extend(ours.receive()) or theirs.poll(10))
        for message in MESSAGES:
            theirs.send(message)
        while len(heard) < len(MESSAGES) and select.select([descriptor], [], [], 60)[0]:
            heard += ours.receive()
        assert heard == MESSAGES


def test_a_stream_may_be_cut_anywhere_and_an_endless_message_ends_it(folder):
    with socket.socket(socket.AF_UNIX) as listener, closing(Subscriber(folder / "t")) as ours:
        listener.bind(str(folder / "t"))
        listener.listen()
        ours.connect()
        with listener.accept()[0] as line:
            heard = []
            for byte in (
                bytes(64) + b"\x04\x05\x04PING" + b"\0\2hi" + b"\2" + (3).to_bytes(8) + b"you"
            ):
                line.send(bytes([byte]))
                heard += ours.receive()
            assert heard == [b"hi", b"you"]
            line.send(b"\2" + (LONGEST + 1).to_bytes(8))
            assert ours.receive() is None


def test_the_very_first_frame_is_heard_however_large(folder):
    walls = Walls(MESSAGES[-1])
    with (
        closing(Bus(folder, publishes=["walls"])) as speaker,
        closing(Bus(folder, hears=["walls"])) as listener,
    ):
        speaker.publish("walls", walls, 0.0)
        frames = []
        wait_until(lambda: frames.extend(speaker.receive(0.0) + listener.receive(0.0)) or frames)
        assert frames[0][0].message == walls


def test_a_listener_that_fell_far_behind_gets_no_old_frame(folder):
    """It has had no frame to compare the first with, so it would take any for fresh."""
    with (
        closing(Bus(folder, publishes=["wheels"])) as speaker,
        closing(Bus(folder, hears=["wheels"])) as listener,
    ):
        for _ in range(500):
            speaker.publish("wheels", Wheels(0.1, 0.0, "old" * 1000, None), time.monotonic())
        while not (frames := listener.receive(0.01)):
            speaker.publish("wheels", Wheels(0.0, 0.0, "new", None), time.monotonic())
        assert frames[0][0].message.reason == "new"


def test_a_listener_finds_a_publisher_that_comes_late_and_its_successor(folder):
    with closing(Bus(folder, hears=["wheels"])) as listener:
        for restart in 0, 1:
            with closing(Bus(folder, publishes=["wheels"], restart=restart)) as speaker:
                wait_until(lambda: listener.receive(0.01) or speaker.is_heard("wheels"))
                speaker.publish("wheels", Wheels(0.0, 0.0, "", None), 0.0)
                assert [frame.restart for frame, _ in listener.receive(60)] == [restart]


def test_frames_come_in_the_order_of_their_topics_whichever_was_found_first(folder):
    """New orders must be heard before the scan that came with them."""
    with (
        closing(Bus(folder, publishes=["wheels"])) as first,
        closing(Bus(folder, hears=["orders", "wheels"])) as listener,
        closing(Bus(folder, publishes=["orders"])) as second,
    ):
        wait_until(lambda: listener.receive(0.01) or second.is_heard("orders"))
        first.publish("wheels", Wheels(0.0, 0.0, "", None), 0.0)
        second.publish("orders", Orders(), 0.0)
        assert [frame.topic for frame, _ in listener.receive(60)] == ["orders", "wheels"]


@pytest.fixture(params=[sockets.IN_THE_KERNEL, 8_000])
def too_large(request, monkeypatch):
    """More bytes than the kernel holds, also where it grants less than is asked for."""
    monkeypatch.setattr(sockets, "IN_THE_KERNEL", request.param)
    return 6 * request.param


def test_a_frame_that_comes_close_behind_a_large_one_is_not_lost(folder, too_large):
    """Its listener must not be taken for frozen."""
    last, heard = Walls(bytes(8)), []
    with (
        closing(Bus(folder, publishes=["walls"])) as speaker,
        closing(Bus(folder, hears=["walls"], newest_only=False)) as listener,
    ):
        for walls in (first := Walls(bytes(too_large))), Walls(bytes(16)), last:
            speaker.publish("walls", walls, 0.0)
        for _ in range(100):
            heard += [frame.message for frame, _ in speaker.receive(0.0) + listener.receive(0.0)]
    assert heard == [first, last]


def test_a_large_state_reaches_a_listener_though_each_newcomer_has_it_repeated(folder, too_large):
    orders, frames = Orders(regions=Regions({"name": "x" * too_large})), []
    with (
        closing(Bus(folder, publishes=["orders"])) as speaker,
        closing(Bus(folder, hears=["orders"])) as listener,
    ):
        for _ in range(30):
            with closing(Bus(folder, hears=["orders"])):
                speaker.announce("orders", orders, 0.0)
            frames += listener.receive(0.0)
    assert [frame.message for frame, _ in frames] == [orders]


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_fork_of_a_publisher_does_not_hide_its_end(folder):
    """A plug-in's pool of workers may outlive its actor, whose successor must still be found."""
    forking = multiprocessing.get_context("fork")
    with closing(Publisher(folder / "t")) as speaker, closing(Subscriber(folder / "t")) as listener:
        descriptor = listener.connect()
        assert speaker.is_heard() and listener.receive() == []
        (worker := forking.Process(target=time.sleep, args=[600])).start()
        try:
            speaker.close()
            assert select.select([descriptor], [], [], 60)[0] and listener.receive() is None
        finally:
            worker.kill()
            worker.join()
