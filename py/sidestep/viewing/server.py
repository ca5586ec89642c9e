"""Serves the live page and its calls. Browsers ask for the newest, so nothing queues for them."""

import contextlib
import gzip
import hmac
import ipaddress
import json
import socket
import threading
from collections.abc import Callable, Mapping
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any, NamedTuple
from urllib.parse import parse_qsl

from sidestep.common.errors import InputError, UnconfirmedError

MOST_CONNECTIONS = 200
# In bytes. The longest formula fits, even if JSON spells each of its characters with six.
LONGEST_BODY = 64_000
TEXT, JSON = "text/plain; charset=utf-8", "application/json; charset=utf-8"


class Answer:
    """JSON that is packed once, however many ask for it."""

    def __init__(self, value: object) -> None:
        self.plain = json.dumps(value, separators=(",", ":")).encode()
        self.packed = gzip.compress(self.plain, 1)


class File(NamedTuple):
    body: bytes
    kind: str


class Query(NamedTuple):
    """What follows the `?` of a GET."""

    since: float | None
    name: str | None


View = Callable[[Query], Answer | bytes]
"""Reads something for a GET. It may raise `InputError`."""
Control = Callable[[Any], str | Answer]
"""Acts on a request's JSON, and says what came of it. It may raise `InputError`."""


class Server(ThreadingHTTPServer):
    def __init__(
        self,
        listener: socket.socket,
        token: str,
        files: Mapping[str, File],
        views: Mapping[str, View],
        controls: Mapping[str, Control],
    ) -> None:
        """Anyone is given the `files`, so they must hold nothing of the robot's."""
        super().__init__(listener.getsockname(), Handler, bind_and_activate=False)
        self.socket.close()
        self.socket = listener
        self.token, self.files, self.views, self.controls = token, files, views, controls
        self._lines: dict[socket.socket, None] = {}
        """The open connections. The first has gone longest without a call."""
        self._lock = threading.Lock()

    def verify_request(self, request: Any, client_address: Any) -> bool:
        """No newcomer is turned away, since it may be a STOP. The idlest line makes way for it."""
        self.refresh(request)
        with self._lock, contextlib.suppress(OSError):
            if len(self._lines) > MOST_CONNECTIONS:
                del self._lines[idlest := next(iter(self._lines))]
                idlest.shutdown(socket.SHUT_RDWR)
        return True

    def refresh(self, line: socket.socket) -> None:
        with self._lock:
            self._lines[line] = self._lines.pop(line, None)

    def shutdown_request(self, request: Any) -> None:
        with self._lock:
            self._lines.pop(request, None)
        super().shutdown_request(request)

    def handle_error(self, request: Any, client_address: Any) -> None:
        """Prints nothing, since browsers often drop their connections."""


class Handler(BaseHTTPRequestHandler):
    server: Server
    timeout, protocol_version, disable_nagle_algorithm = 5, "HTTP/1.1", True

    def do_GET(self) -> None:
        path, _, query = self.path.removeprefix("/").partition("?")
        self.close_connection |= "Content-Length" in self.headers
        if path in self.server.files and _is_ours(self.headers.get("Host", "")):
            self._reply(HTTPStatus.OK, *self.server.files[path])
        elif self._admits(path, self.server.views):
            try:
                answer = self.server.views[path](_parse(query))
            except InputError as error:
                return self._refuse(HTTPStatus.BAD_REQUEST, str(error))
            except UnconfirmedError as error:
                return self._refuse(HTTPStatus.GATEWAY_TIMEOUT, f"Not confirmed: {error}")
            if isinstance(answer, bytes):
                return self._reply(HTTPStatus.OK, answer, "application/octet-stream")
            is_packed = "gzip" in self.headers.get("Accept-Encoding", "")
            body = answer.packed if is_packed else answer.plain
            self._reply(HTTPStatus.OK, body, JSON, is_packed=is_packed)
        return None

    def do_POST(self) -> None:
        path = self.path.removeprefix("/").partition("?")[0]
        if not self._admits(path, self.server.controls):
            return
        try:
            # STOP does not wait for its body, which cannot matter and may never come.
            self.close_connection |= path == "stop"
            answer = self.server.controls[path](None if path == "stop" else self._body())
        except (InputError, ValueError, RecursionError) as error:
            self._refuse(HTTPStatus.BAD_REQUEST, str(error))
        except UnconfirmedError as error:
            self._refuse(HTTPStatus.GATEWAY_TIMEOUT, f"Not confirmed: {error}")
        else:
            if isinstance(answer, Answer):
                self._reply(HTTPStatus.OK, answer.plain, JSON)
            else:
                self._reply(HTTPStatus.OK, answer.encode(errors="replace"))

    def finish(self) -> None:
        """Reads what is left, since to close with bytes unread could lose the client its answer."""
        super().finish()
        self.connection.shutdown(socket.SHUT_WR)
        while self.connection.recv(LONGEST_BODY):
            pass

    def _body(self) -> object:
        length = self.headers.get("Content-Length", "0")
        is_number = length.isascii() and length.isdecimal() and len(length) < 9
        if not is_number or int(length) > LONGEST_BODY or "Transfer-Encoding" in self.headers:
            raise InputError(
                f"A request must give its Content-Length, of at most {LONGEST_BODY:,} bytes."
            )
        if len(body := self.rfile.read(int(length))) < int(length):
            raise InputError("The request was cut short.")
        try:
            return json.loads(body or "null")
        except (ValueError, RecursionError) as error:
            raise InputError(f"The request is not valid JSON ({error!s:.100}).") from None

    def _admits(self, path: str, calls: Mapping[str, object]) -> bool:
        header = self.headers.get
        host, token = header("Host", ""), header("Authorization", "").removeprefix("Bearer ")
        # A browser sends Origin when it acts for another site. A script sends none.
        if not _is_ours(host):
            self._refuse(HTTPStatus.FORBIDDEN, "Open the page by this host's name or IP address.")
        elif header("Origin") not in (None, f"http://{host}"):
            self._refuse(HTTPStatus.FORBIDDEN, "No other site may use the robot.")
        elif not hmac.compare_digest(token.encode(), self.server.token.encode()):
            self._refuse(HTTPStatus.FORBIDDEN, "Open the whole address that this run printed.")
        elif path not in calls:
            self._refuse(HTTPStatus.NOT_FOUND, f"There is no such call. Try {', '.join(calls)}.")
        else:
            self.server.refresh(self.connection)
            return True
        return False

    def _refuse(self, status: HTTPStatus, words: str) -> None:
        self.close_connection = True  # Or a body that was not read would pass for a request.
        self._reply(status, words.encode(errors="replace"))

    def _reply(
        self, status: HTTPStatus, body: bytes, kind: str = TEXT, *, is_packed: bool = False
    ) -> None:
        self.send_response(status)
        self.send_header("Content-Type", kind)
        self.send_header("Content-Length", str(len(body)))
        if is_packed:
            self.send_header("Content-Encoding", "gzip")
        if self.close_connection:
            self.send_header("Connection", "close")
        self.send_header("Cache-Control", "no-store")
        self.send_header("X-Content-Type-Options", "nosniff")
        self.send_header("X-Frame-Options", "DENY")
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, format: str, *args: Any) -> None:
        """Logs nothing, since the terminal is for the account of the run."""


def _parse(query: str) -> Query:
    fields = dict(parse_qsl(query))
    try:
        return Query(float(fields["since"]) if "since" in fields else None, fields.get("name"))
    except ValueError:
        raise InputError("`since` must be a number.") from None


def _is_ours(host: str) -> bool:
    """Whether `host` is an IP address or this machine's own name.

    Any other name may belong to a site that has pointed it here to attack us (DNS rebinding).
    """
    name, own = host.partition(":")[0].lower(), socket.gethostname().lower()
    try:
        return bool(ipaddress.ip_address(name))
    except ValueError:
        short = own.partition(".")[0]
        return name in ("localhost", own, short, f"{short}.local")
