"""Makes a recording's scans again from its sweeps, since it does not store their points.

So a release that cleans up sweeps differently shows its own points, at the recorded poses.
"""

from collections.abc import Iterator

from sidestep.actors.lidar import Lidar
from sidestep.api.config import restore_config
from sidestep.common.errors import InputError
from sidestep.protocol.journal import Key
from sidestep.protocol.messages import Checkpoint, Cloud, Command, Fix, Sweep, Wheels
from sidestep.protocol.wire import Frame
from sidestep.recording.reader import Recording


def whole_frames(recording: Recording) -> Iterator[tuple[float, Frame]]:
    """As `Recording.frames`, with every scan. Its pose is still the one that was recorded."""
    return recording.frames(_rescans(recording))


def _rescans(recording: Recording) -> Iterator[tuple[Key, Cloud]]:
    config, lives = restore_config(recording.settings()), dict[int, Lidar]()
    for step, frames in recording.entries():
        if step.process != "lidar":
            continue
        lidar = lives[step.restart] = lives.get(step.restart) or Lidar(config)
        for (topic, _, _, now, _), (_, data) in zip(step.took, frames, strict=False):
            message = recording.decode(data, topic).message
            if not isinstance(message, Sweep | Wheels | Command | Checkpoint | Fix):
                raise InputError(f"{recording.path} is damaged: a step has a stray input")
            if (cloud := lidar.step(message, now)) and step.gave:
                yield step.gave[0], cloud
