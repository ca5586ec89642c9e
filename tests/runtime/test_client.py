"""The client of the queue, over a line that loses and repeats what it likes."""

import random

import pytest

from sidestep.actors.guidance.jobs import RECEIPTS, Queue
from sidestep.common.errors import InputError, UnconfirmedError
from sidestep.protocol.jobs import Job, Request
from sidestep.runtime import client as module
from sidestep.runtime.client import Client

ADD = Request(0.0, "add", Job(point=(1.0, 0.0)))


def test_each_request_is_acted_on_once_whatever_is_lost(monkeypatch):
    monkeypatch.setattr(module, "REPEAT", 0.0)
    monkeypatch.setattr(module, "PATIENCE", 600.0)
    queue, draw, sent = Queue(None), random.Random(0), []

    def publish(request):
        sent.append(request)
        if draw.random() < 0.5:
            queue.step(request)
        if draw.random() < 0.3:
            client.take(queue.status)

    client = Client(publish)
    for number in range(1, 41):
        assert client.send(ADD) == number == len(client.status().entries)
    with pytest.raises(InputError, match="no job 99"):
        client.send(Request(0.0, "cancel", number=99))
    assert len(sent) > 100 and len(queue.orders.jobs) == 40


def test_a_repeat_that_comes_after_its_receipt_has_gone_is_ignored():
    queue = Queue(None)
    queue.step(late := Request(1.0, "add", ADD.job))
    for other in range(RECEIPTS):
        queue.step(Request(2.0 + other, "pause"))
    queue.step(late)
    assert len(queue.orders.jobs) == 1


def test_silence_is_neither_a_refusal_nor_a_success(monkeypatch):
    monkeypatch.setattr(module, "PATIENCE", 0.0)
    client = Client(lambda _: None)
    for call in client.status, lambda: client.send(ADD):
        with pytest.raises(UnconfirmedError):
            call()
