"""The pigpio daemon on a loopback port. Like the real one, it keeps a dead client's outputs."""

import contextlib
import random
import socket
import struct
import threading
import time
from collections.abc import Callable

from sidestep.emulation.pins import Pins
from sidestep.emulation.script import HALTED, Script

READ_LEVELS, HARDWARE, VERSION, OPEN_NOTIFY, CLOSE_NOTIFY = 10, 17, 26, 99, 21
STORE, DELETE, RUN, STOP, STATUS, UPDATE = 38, 39, 40, 41, 45, 117
BAD_SCRIPT, BAD_SCRIPT_ID, NO_SCRIPT_ROOM, NOT_READY = -47, -48, -57, -62
CONSTANTS = {READ_LEVELS: 0, OPEN_NOTIFY: 0, CLOSE_NOTIFY: 0, HARDWARE: 0xA02082, VERSION: 79}
SLOTS = 32


class EmulatedDaemon:
    def __init__(self, seed: int = 0, host: str = "127.0.0.1") -> None:
        self.pins, self._host = Pins(), host
        self.chance: Callable[[], float] = random.Random(seed).random
        """Gives a number from 0 to 1, which decides whether a pin is left high when pulses end."""
        self.scripts: dict[int, Script] = {}
        self.port = 0
        self.deaf = False
        """Takes requests and never answers, as across a cut cable. Its scripts run on."""
        self.splits_replies = False
        self._sockets: set[socket.socket] = set()
        self._lock = threading.Lock()
        self.start()

    def start(self) -> None:
        family = socket.AF_INET6 if ":" in self._host else socket.AF_INET
        listener = socket.create_server((self._host, self.port), family=family)
        self.port = listener.getsockname()[1]
        self._sockets.add(listener)
        self.pins.freeze(self.chance)
        threading.Thread(target=self._accept, args=[listener], daemon=True).start()

    def stop(self) -> None:
        """As on SIGTERM, or a crash: the pulses end, and each pin stays as it was just then."""
        self.kill()
        self.pins.freeze(self.chance)

    def kill(self) -> None:
        """As on SIGKILL: the scripts end, but the hardware goes on making the last pulses."""
        with self._lock:
            while self.scripts:
                self.scripts.popitem()[1].stop()
            for each in list(self._sockets):
                with contextlib.suppress(OSError):
                    each.shutdown(socket.SHUT_RDWR)

    def _accept(self, listener: socket.socket) -> None:
        with listener, contextlib.suppress(OSError):
            while True:
                client, _ = listener.accept()
                client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                self._sockets.add(client)
                threading.Thread(target=self._serve, args=[client], daemon=True).start()
        self._sockets.discard(listener)

    def _serve(self, client: socket.socket) -> None:
        with client, client.makefile("rb") as stream, contextlib.suppress(OSError):
            while len(header := stream.read(16)) == 16:
                command, first, second, size = struct.unpack("<4I", header)
                extra = stream.read(size)
                if self.deaf:
                    continue
                with self._lock:
                    result, more = self._answer(command, first, second, extra)
                reply = header[:12] + struct.pack("<i", result) + more
                if self.splits_replies:
                    client.sendall(reply[:7])
                    time.sleep(0.001)
                client.sendall(reply[7:] if self.splits_replies else reply)
        self._sockets.discard(client)

    def _answer(self, command: int, first: int, second: int, extra: bytes) -> tuple[int, bytes]:
        if command in CONSTANTS:
            return CONSTANTS[command], b""
        if command == STORE:
            return self._store(extra.decode()), b""
        if command not in (DELETE, RUN, STOP, STATUS, UPDATE):
            return self.pins.execute(command, first, second), b""
        if (script := self.scripts.get(first)) is None:
            return BAD_SCRIPT_ID, b""
        if command == STATUS:
            return 44, struct.pack("<11i", script.state, *script.parameters)
        if command == RUN and script.state != HALTED:
            return NOT_READY, b""
        script.update(struct.unpack(f"<{len(extra) // 4}i", extra))
        if command == RUN:
            script.run()
        elif command != UPDATE:
            script.stop()
        if command == DELETE:
            del self.scripts[first]
        return 0, b""

    def _store(self, text: str) -> int:
        slot = min(set(range(SLOTS)) - self.scripts.keys(), default=None)
        if slot is None:
            return NO_SCRIPT_ROOM
        try:
            self.scripts[slot] = Script(text, self.pins.execute)
        except ValueError:
            return BAD_SCRIPT
        return slot
