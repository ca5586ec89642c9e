"""The mapper's work loop, round a mapper that only has walls to tell of."""

from contextlib import closing
from types import SimpleNamespace

from sidestep import load_config
from sidestep.protocol.bus import Bus
from sidestep.protocol.messages import Walls
from sidestep.runtime.launch import Launch
from sidestep.runtime.loops import mapper as loop


def test_a_restarted_planner_is_told_the_walls_of_a_new_map(tmp_path_factory, monkeypatch):
    """No file has them yet."""
    folder, walls, endings, heard = tmp_path_factory.mktemp("m"), Walls(bytes(8)), [], []
    mapper = SimpleNamespace(walls=None, grid=lambda: None, end_visit=lambda: None)

    def between_steps():
        mapper.walls = walls
        for _planner in range(2):
            with closing(Bus(folder, hears=["walls"])) as listener:
                yield
                heard.append([frame.message for frame, _ in listener.receive(0.0)])
        endings.append(0)
        yield

    script = between_steps()
    heartbeat = SimpleNamespace(only_note_endings=lambda: endings, beat=lambda *_: next(script))
    for name, stand_in in ("Mapper", lambda *_, **__: mapper), ("IDLE", 0.0), ("NICENESS", 0):
        monkeypatch.setattr(loop, name, stand_in)
    with closing(Bus(folder, publishes=["walls"])) as bus:
        loop.run(Launch(load_config(), None, (), str(folder), 0, None, None), bus, heartbeat)
    assert heard == [[walls], [walls]]
