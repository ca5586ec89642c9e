"""How much a power loss can take from a recording, in simulated time."""

import itertools
import time
from unittest import mock

import pytest

from sidestep.runtime.loops import recorder


@pytest.mark.usefixtures("clock")
@pytest.mark.parametrize("has_lulls", [True, False])
def test_it_saves_at_least_once_a_second(monkeypatch, tmp_path, has_lulls):
    began, saves, turns = time.monotonic(), [], itertools.count()

    def receive(timeout):
        if time.monotonic() > began + 10:
            raise EOFError
        has_step = not has_lulls or next(turns) % 10 < 4
        time.sleep(0.001 if has_step else timeout)
        return [mock.sentinel.step] * has_step

    for name in "Inbox", "Writer":
        monkeypatch.setattr(recorder, name, mock.MagicMock())
    recorder.Inbox(tmp_path).receive = receive
    recorder.Writer().save = lambda: saves.append(time.monotonic())
    heartbeat = mock.Mock(only_note_endings=list)
    with pytest.raises(EOFError):
        recorder.run(mock.Mock(folder=tmp_path, record=tmp_path / "run.mcap"), None, heartbeat)
    assert max(b - a for a, b in itertools.pairwise([began, *saves, time.monotonic()])) < 1
