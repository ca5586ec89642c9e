"""LDROBOT's LD06, LD19 and STL-19P. They stream from power-on, and take no requests."""

import contextlib

from sidestep.actors.drivers.scanners.streaming import StreamingScanner


class Ld06(StreamingScanner):
    advice_on_rate = ", or if you wired it yourself, join its PWM pin to ground"
    """What `sidestep doctor` adds if the head turns at another rate than the settings say."""

    def _start(self, undo: contextlib.ExitStack) -> str:
        return "ld06"
