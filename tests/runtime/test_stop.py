"""STOP needs the token, and nothing else: no disk, no well-formed body and no free connection."""

import contextlib
import errno
import os
import shutil
import socket
import threading
from pathlib import Path

import pytest

from sidestep.common.errors import InputError
from sidestep.emulation.run import PATIENCE, wait_until
from sidestep.runtime import emergency_stop
from sidestep.runtime.emergency_stop import EmergencyStop
from sidestep.viewing.server import MOST_CONNECTIONS, Server
from viewing.browsing import running

TOKEN = "a-token-for-the-tests"
HEAD = f"POST /stop HTTP/1.1\r\nHost: 127.0.0.1\r\nAuthorization: Bearer {TOKEN}\r\n".encode()


@pytest.fixture
def no_state_folder(tmp_path, monkeypatch):
    """A file in the folder's place stands for a read-only card, which binds even root."""
    (tmp_path / "state").touch()
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "state"))
    yield
    for spare in EmergencyStop()._spares:
        shutil.rmtree(spare, ignore_errors=True)


@pytest.fixture
def spares(tmp_path, monkeypatch, no_state_folder):
    folders = [tmp_path / name for name in "abc"]
    for folder in folders:
        folder.mkdir()
    monkeypatch.setattr(emergency_stop, "SPARES", list(map(str, folders)))
    return folders


@pytest.mark.realtime
def test_with_no_state_folder_it_holds_through_restarts_and_the_commands_agree(
    cli, no_state_folder
):
    with running() as live:
        wait_until(lambda: live.get()["pose"][0] > 0.02)
        status, answer = live.post("stop")
        assert status == 200 and answer.startswith("Stopped. The stop may not outlast a reboot")
        live.restart("page", "motor")
        wait_until(lambda: "mergency stop" in live.get()["reason"])
        assert live.get()["stopped"]
        assert cli("release").out == "Released.\n"
        wait_until(lambda: "mergency stop" not in live.get()["reason"])

        outcome = cli("stop")
        assert "no run of yours" not in outcome.out and "outlast a reboot" in outcome.err
        wait_until(lambda: "mergency stop" in live.get()["reason"])
        assert live.post("release") == (200, "Released.") and not EmergencyStop().is_set()


def test_a_stop_that_is_saved_gives_no_warning_and_one_that_the_disk_loses_does(monkeypatch):
    def fail(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    assert EmergencyStop().set() == ""
    monkeypatch.setattr(os, "fsync", fail)
    assert "No space left" in EmergencyStop().set() and EmergencyStop().is_set()


def test_one_spare_folder_is_enough_and_with_none_it_does_not_say_stopped(spares):
    spares[0].rmdir()
    EmergencyStop().set()
    shutil.rmtree(spares[1])
    assert EmergencyStop().is_set()
    shutil.rmtree(spares[2])
    with pytest.raises(InputError, match="NOT STOPPED"):
        EmergencyStop().set()


@pytest.mark.usefixtures("clock")
def test_with_no_state_folder_wheels_are_still_watched_and_halted(spares, tmp_path):
    (port := tmp_path / "port").touch()
    motor, stop = EmergencyStop(), EmergencyStop()
    with motor.watched({str(port): b"halt"}):
        stop.set()
        assert stop.is_watched() and port.read_bytes() == b"halt" and not stop.is_obeyed()
        motor.vouch(is_at_rest=True)
        assert stop.is_obeyed()
    assert not stop.is_watched()


def test_a_spare_folder_that_is_not_the_users_own_is_ignored(spares, tmp_path):
    (other := tmp_path / "other").mkdir()
    (other / "stopped").touch()
    Path(EmergencyStop()._spares[0]).symlink_to(other)
    assert not EmergencyStop().is_set()


@pytest.fixture
def served():
    """A server's address, and a list that grows with each STOP that it obeys."""
    stops = []
    controls = {"stop": lambda _: stops.append(1) or "Stopped.", "goal": lambda _: "Sent."}
    listener = socket.create_server(("127.0.0.1", 0), backlog=socket.SOMAXCONN)  # As in a run.
    with Server(listener, TOKEN, "", {}, controls) as server:
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield server.socket.getsockname(), stops
        server.shutdown()


def answer_to(address, request):
    with socket.create_connection(address, PATIENCE) as line:
        line.sendall(request)
        return line.makefile("rb").read()


@pytest.mark.parametrize(
    "rest",
    [
        b"Content-Length: 4\r\n\r\nstop",
        b"Content-Length: 2\r\n\r\n\xff\xfe",
        b"Content-Length: 50\r\n\r\n{",
        b"Content-Length: many\r\n\r\n",
        b"Transfer-Encoding: chunked\r\n\r\n2\r\n{}\r\n",
        b"Content-Length: 8000000\r\n\r\n" + b"[" * 8_000_000,
    ],
    ids=["words", "bytes", "cut short", "bad length", "chunked", "huge"],
)
def test_any_body_will_do_but_not_any_token(served, rest):
    address, stops = served
    assert b" 403 " in answer_to(address, HEAD.replace(b"a-token", b"no-token") + rest)
    assert not stops
    assert answer_to(address, HEAD + rest).endswith(b"Stopped.") and stops == [1]


@pytest.mark.parametrize(
    "start",
    [b"", b"G", HEAD.replace(b"stop", b"goal") + b"Content-Length: 9\r\n\r\n{"],
    ids=["idle", "slow head", "slow body"],
)
def test_idle_and_slow_connections_make_way(served, start, monkeypatch):
    monkeypatch.setattr("sidestep.viewing.server.Handler.timeout", None)
    address, stops = served
    with contextlib.ExitStack() as stack:
        lines = []
        for _ in range(MOST_CONNECTIONS + 20):
            lines.append(stack.enter_context(socket.create_connection(address, PATIENCE)))
            lines[-1].sendall(start)
        assert answer_to(address, HEAD + b"\r\n").endswith(b"Stopped.") and stops == [1]
        assert lines[0].recv(1) == b""
