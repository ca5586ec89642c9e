"""The emulator for each of our drivers."""

import tempfile
from pathlib import Path

from sidestep.emulation.bases.arduino import EmulatedArduino
from sidestep.emulation.bases.board import EmulatedBoard
from sidestep.emulation.bases.create import EmulatedCreate
from sidestep.emulation.bases.waveshare import EmulatedWaveshare
from sidestep.emulation.scanners.head import EmulatedScanner, Look
from sidestep.emulation.scanners.ld06 import EmulatedLd06
from sidestep.emulation.scanners.rplidar import EmulatedRplidar
from sidestep.emulation.scanners.ydlidar import EmulatedYdlidar
from sidestep.settings.scanners import MODELS

SCANNERS: dict[str, type[EmulatedScanner]] = {
    "rplidar": EmulatedRplidar,
    "ld06": EmulatedLd06,
    "ydlidar": EmulatedYdlidar,
}
BOARDS: dict[str, type[EmulatedBoard]] = {
    "arduino": EmulatedArduino,
    "waveshare": EmulatedWaveshare,
    "create": EmulatedCreate,
}
# For each format of stream, a model of scanner that sends it.
SPEAKERS = {"standard": "A1", "express": "A1", "dense": "C1", "ld06": "LD06", "ydlidar": "X2"}


def scanner(port: Path, model: str, seed: int = 0) -> EmulatedScanner:
    return SCANNERS[MODELS[model].driver](port, model, seed)


def dump(name: str, turns: float, look: Look) -> bytes:
    """The bytes of `turns` turns in the format `name`. It does not wait for them in real time."""
    with tempfile.TemporaryDirectory() as folder:
        device = scanner(Path(folder, "tty"), SPEAKERS[name])
        if isinstance(device, EmulatedRplidar):
            device.begin(int(name != "standard"))
        device.unplug()
    device.scanning = True
    return device.measure(turns / device.rate, look)
