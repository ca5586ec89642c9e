"""The way from each process's journal to its keeper."""

from contextlib import closing

from sidestep.protocol import post
from sidestep.protocol.journal import Step
from sidestep.protocol.post import Inbox, Outbox


def entry(index, process="lidar"):
    key = "scan", 0, index
    return Step(process, 0, index, float(index), (), (key,)), ((key, bytes(30_000)),)


def test_steps_wait_for_a_reader_that_is_late_or_slow_but_not_without_end(tmp_path_factory):
    folder, got = tmp_path_factory.mktemp("s"), []
    with closing(Outbox(folder)) as outbox:
        for index in range(post.WAITING_STEPS + 50):
            outbox.send(entry(index))
        with closing(Inbox(folder)) as inbox:
            while news := outbox.send(None) or inbox.receive(0):
                got += news
    assert got == [entry(index) for index in range(post.WAITING_STEPS)]


def test_a_sender_that_dies_within_a_step_costs_no_other_step(tmp_path_factory, monkeypatch):
    monkeypatch.setattr(post, "LAST_WORDS", 0.0)
    with closing(Inbox(folder := tmp_path_factory.mktemp("s"))) as inbox:
        with closing(Outbox(folder)) as dying:
            dying.send(entry(0))
            dying.send((entry(1)[0], ((("scan", 0, 1), bytes(20_000_000)),)))
        with closing(Outbox(folder)) as other:
            other.send(entry(2, "planner"))
        assert inbox.receive(0) == [entry(0), entry(2, "planner")]
