"""Serves the live page. Browsers ask for the newest snapshot, so nothing queues for a slow one."""

import hmac
import ipaddress
import json
import socket
import threading
from collections.abc import Callable, Mapping
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any

from sidestep.common.errors import InputError

MOST_THREADS, LONGEST_BODY = 200, 1000
Control = Callable[[Any], str]
"""Acts on a request's JSON, and says what came of it. It may raise `InputError`."""


class Server(ThreadingHTTPServer):
    def __init__(
        self,
        listener: socket.socket,
        token: str,
        page: str,
        snapshot: Callable[[], object],
        controls: Mapping[str, Control],
    ) -> None:
        super().__init__(listener.getsockname(), Handler, bind_and_activate=False)
        self.socket.close()
        self.socket = listener
        self.token, self.page, self.snapshot, self.controls = token, page, snapshot, controls

    def verify_request(self, request: Any, client_address: Any) -> bool:
        return threading.active_count() < MOST_THREADS

    def handle_error(self, request: Any, client_address: Any) -> None:
        """A browser that goes away is no news."""


class Handler(BaseHTTPRequestHandler):
    server: Server
    timeout = 5

    def do_GET(self) -> None:
        path = self.path.partition("?")[0]
        if not _is_ours(self.headers.get("Host", "")):
            self._reply(HTTPStatus.FORBIDDEN, "Open the page by this host's name or IP address.")
        elif path == "/":
            self._reply(HTTPStatus.OK, self.server.page, "text/html")
        elif path == "/moment":
            self._reply(HTTPStatus.OK, json.dumps(self.server.snapshot()), "application/json")
        else:
            self._reply(HTTPStatus.NOT_FOUND, "There is nothing here.")

    def do_POST(self) -> None:
        header, control = self.headers.get, self.server.controls.get(self.path.removeprefix("/"))
        length = header("Content-Length", "0")
        if not (length.isascii() and length.isdecimal() and int(length[:9]) <= LONGEST_BODY):
            self._reply(HTTPStatus.BAD_REQUEST, f"A request may have {LONGEST_BODY} bytes.")
            return
        body = self.rfile.read(int(length[:9]))
        token = header("Authorization", "").removeprefix("Bearer ")
        if not _is_ours(host := header("Host", "")) or header("Origin") != f"http://{host}":
            self._reply(HTTPStatus.FORBIDDEN, "Only the live page itself may control the robot.")
        elif not hmac.compare_digest(token.encode(), self.server.token.encode()):
            self._reply(HTTPStatus.FORBIDDEN, "Open the whole address that this run printed.")
        elif control is None:
            self._reply(HTTPStatus.NOT_FOUND, "There is no such control.")
        else:
            try:
                self._reply(HTTPStatus.OK, control(json.loads(body or "null")))
            except (InputError, ValueError, RecursionError) as error:
                self._reply(HTTPStatus.BAD_REQUEST, str(error))

    def _reply(self, status: HTTPStatus, text: str, kind: str = "text/plain") -> None:
        body = text.encode(errors="replace")
        self.send_response(status)
        self.send_header("Content-Type", f"{kind}; charset=utf-8")
        self.send_header("Content-Length", str(len(body)))
        self.send_header("Cache-Control", "no-store")
        self.send_header("X-Content-Type-Options", "nosniff")
        self.send_header("X-Frame-Options", "DENY")
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, format: str, *args: Any) -> None:
        """The terminal is the narrator's."""


def _is_ours(host: str) -> bool:
    """Another site can point a name of its own at this host, but not one of these."""
    name, own = host.partition(":")[0].lower(), socket.gethostname().lower()
    try:
        return bool(ipaddress.ip_address(name))
    except ValueError:
        short = own.partition(".")[0]
        return name in ("localhost", own, short, f"{short}.local")
