"""How much a power loss can take from a recording, in simulated time."""

import itertools
import time
from unittest import mock

import pytest

from sidestep.runtime.loops import recorder, steps


@pytest.mark.usefixtures("clock")
@pytest.mark.parametrize("has_lulls", [True, False])
def test_it_saves_at_least_once_a_second(monkeypatch, tmp_path, has_lulls):
    began, saves, turns = time.monotonic(), [], itertools.count()

    def poll(milliseconds):
        if time.monotonic() > began + 10:
            raise EOFError
        has_step = not has_lulls or next(turns) % 10 < 4
        time.sleep(0.001 if has_step else milliseconds / 1000)
        return has_step

    for name in "signal", "zmq", "msgpack", "Step":
        monkeypatch.setattr(steps, name, mock.MagicMock())
    monkeypatch.setattr(recorder, "Writer", mock.MagicMock())
    steps.zmq.Context.instance().socket().poll = poll
    steps.msgpack.unpackb = lambda *_, **__: ({}, ())
    recorder.Writer().save = lambda: saves.append(time.monotonic())
    with pytest.raises(EOFError):
        recorder.run(mock.Mock(folder=tmp_path, record=tmp_path / "run.mcap"), None, mock.Mock())
    assert max(b - a for a, b in itertools.pairwise([began, *saves, time.monotonic()])) < 1
