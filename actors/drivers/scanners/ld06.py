"""LDROBOT's LD06, LD19 and STL-19P. They stream from power-on, and take no requests."""

import contextlib

from sidestep.actors.drivers.scanners.streaming import StreamingScanner


class Ld06(StreamingScanner):
    def _start(self, undo: contextlib.ExitStack) -> str:
        return "ld06"
