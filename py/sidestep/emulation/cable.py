"""A network link on loopback that can be cut."""

import contextlib
import random
import socket
import threading


def free_port_pair() -> int:
    """A loopback port that is free just now, as is the next."""
    while True:
        # The system gives higher ports to outgoing connections, and might take ours before we do.
        port = random.SystemRandom().randrange(10_000, 20_000, 2)
        with contextlib.suppress(OSError), socket.create_server(("127.0.0.1", port)):
            socket.create_server(("127.0.0.1", port + 1)).close()
            return port


class Cable:
    """Forwards `port` to `target`, and `port + 1` to `target + 1`. Clear `whole` to cut it.

    While it is cut, bytes are held and not lost, as TCP would hold them: they come late.
    """

    def __init__(self, target: int) -> None:
        self.whole = threading.Event()
        self.whole.set()
        self.port = free_port_pair()
        while abs(self.port - target) < 2:
            self.port = free_port_pair()
        self._listeners = [socket.create_server(("127.0.0.1", self.port + n)) for n in (0, 1)]
        for offset, listener in enumerate(self._listeners):
            arguments = listener, target + offset
            threading.Thread(target=self._accept, args=arguments, daemon=True).start()

    def close(self) -> None:
        self.whole.set()
        for listener in self._listeners:
            listener.shutdown(socket.SHUT_RDWR)

    def _accept(self, listener: socket.socket, target: int) -> None:
        with listener, contextlib.suppress(OSError):
            while True:
                near, _ = listener.accept()
                threading.Thread(target=self._join, args=(near, target), daemon=True).start()

    def _join(self, near: socket.socket, target: int) -> None:
        address = "127.0.0.1", target
        with near, contextlib.suppress(OSError), socket.create_connection(address) as far:
            back = threading.Thread(target=self._carry, args=(far, near), daemon=True)
            back.start()
            self._carry(near, far)
            back.join()

    def _carry(self, source: socket.socket, sink: socket.socket) -> None:
        with contextlib.suppress(OSError):
            sink.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            while data := source.recv(65_536):
                self.whole.wait()
                sink.sendall(data)
        with contextlib.suppress(OSError):
            sink.shutdown(socket.SHUT_RDWR)
