"""Opens the live page's socket, before any process starts."""

import contextlib
import fcntl
import io
import os
import re
import socket
import sys
from collections.abc import Iterator
from pathlib import Path

from sidestep.common.errors import InputError
from sidestep.runtime.launch import Page

USUAL_PORT = 8460
ROUTES = Path("/proc/net/route")
# Linux's request for a network interface's address, and where in the answer that is.
_SIOCGIFADDR, _ADDRESS = 0x8915, slice(20, 24)


@contextlib.contextmanager
def listening(where: str) -> Iterator[tuple[Page, str]]:
    """Listens at `[HOST][:PORT]`, and gives the address to open, with its token."""
    host, _, port = f":{where}".rpartition(":") if where.isdecimal() else where.partition(":")
    if port and not (port.isascii() and port.isdecimal() and int(port[:6]) < 65536):
        raise InputError(f"--view takes PORT or HOST:PORT, such as 0.0.0.0:8460, not {where!r}")
    token = os.environ.get("SIDESTEP_TOKEN") or os.urandom(16).hex()
    if not re.fullmatch(r"[\w-]{16,200}", token, re.ASCII):
        raise InputError("SIDESTEP_TOKEN must be 16 to 200 letters, digits, hyphens or underscores")
    host = host or "127.0.0.1"
    # If no port was asked for, any will do.
    for number in [int(port)] if port else [USUAL_PORT, 0]:
        try:
            listener = socket.create_server((host, number), backlog=socket.SOMAXCONN)
            break
        except (OSError, TypeError) as error:
            problem = f"cannot serve the page at {host}:{number} ({error}): change --view"
    else:
        raise InputError(problem)
    with listener:
        shown = local_name() if host == "0.0.0.0" else host
        page = Page(listener.fileno(), token)
        # A browser never sends what follows the #, so the token ends up in no log.
        yield page, f"http://{shown}:{listener.getsockname()[1]}/#{page.token}"


def local_name() -> str:
    """The name by which other devices on the network know this computer."""
    return f"{socket.gethostname().partition('.')[0]}.local"


def by_number(address: str) -> str | None:
    """The same with this computer's IP address, since not every phone knows `.local` names."""
    with contextlib.suppress(OSError, ValueError), socket.socket() as asker:
        routes = [line.split() for line in ROUTES.read_text().splitlines()[1:]]
        # The default route has the lowest destination. A robot that is a hotspot has none.
        interface = min(routes, key=lambda route: route[1])[0]
        answer = fcntl.ioctl(asker, _SIOCGIFADDR, interface.encode().ljust(40, b"\0"))
        numbered = re.sub(r"//[^/]*\.local:", f"//{socket.inet_ntoa(answer[_ADDRESS])}:", address)
        return numbered if numbered != address else None
    return None


def qr_code(address: str) -> str:
    """As lines of text for standard output."""
    import segno

    has_blocks = (sys.stdout.encoding or "").lower().startswith("utf")
    segno.make(address, micro=False).terminal(text := io.StringIO(), 2, compact=has_blocks)
    # Its blocks are the light parts, whatever the terminal's own colours are.
    form = "\x1b[97;40m{}\x1b[0m" if sys.stdout.isatty() else "{}"
    return "\n".join(map(form.format, text.getvalue().splitlines()))
