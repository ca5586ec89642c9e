"""Opens the live page's socket, before any process starts."""

import contextlib
import os
import socket
from collections.abc import Iterator

from sidestep.common.errors import InputError
from sidestep.runtime.launch import Page

USUAL_PORT = 8460


@contextlib.contextmanager
def listening(where: str) -> Iterator[tuple[Page, str]]:
    """Listens at `[HOST][:PORT]`, and gives the address to open, with its token."""
    host, _, port = f":{where}".rpartition(":") if where.isdecimal() else where.partition(":")
    if port and not (port.isascii() and port.isdecimal() and int(port[:6]) < 65536):
        raise InputError(f"--view takes PORT or HOST:PORT, such as 0.0.0.0:8460, not {where!r}")
    host = host or "127.0.0.1"
    # If no port was asked for, any will do.
    for number in [int(port)] if port else [USUAL_PORT, 0]:
        try:
            listener = socket.create_server((host, number), backlog=64)
            break
        except (OSError, TypeError) as error:
            problem = f"cannot serve the page at {host}:{number} ({error}): change --view"
    else:
        raise InputError(problem)
    with listener:
        shown = f"{socket.gethostname().partition('.')[0]}.local" if host == "0.0.0.0" else host
        page = Page(listener.fileno(), os.urandom(16).hex())
        # A browser never sends what follows the #, so the token ends up in no log.
        yield page, f"http://{shown}:{listener.getsockname()[1]}/#{page.token}"
