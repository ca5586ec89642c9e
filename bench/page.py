"""What the live page costs the robot, and how soon the wheels stop when a hand falls silent."""

import contextlib
import http.client
import json
import random
import socket
import statistics
import tempfile
import threading
import time
import urllib.parse
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from sidestep.bench.report import Result
from sidestep.emulation.run import PATIENCE
from sidestep.protocol.messages import Wheels
from sidestep.runtime.address import listening
from sidestep.runtime.supervisor import Supervisor
from sidestep.settings.sections import Config, Map
from sidestep.simulation.catalogue import load_world
from sidestep.simulation.world import Scene

# Being watched and not take so many turns, of so many seconds each.
TURNS, TURN = 14, 1.5
VIEWERS, RELEASES = 10, 10


class Client:
    def __init__(self, address: str) -> None:
        self.parts = urllib.parse.urlsplit(address)
        self.line = http.client.HTTPConnection(self.parts.netloc, timeout=PATIENCE)

    def call(self, path: str, fields: object = None) -> dict[str, Any]:
        headers = {"Authorization": f"Bearer {self.parts.fragment}"}
        method, body = ("GET", None) if fields is None else ("POST", json.dumps(fields))
        self.line.request(method, path, body, headers)
        answer = self.line.getresponse().read()
        return {} if body else dict(json.loads(answer))


def measure(config: Config, effort: float) -> Result:
    with contextlib.ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory())
        page, address = stack.enter_context(listening("0"))
        config = replace(config, map=Map(False, save=str(Path(folder, "map.yaml"))))
        run = stack.enter_context(Supervisor(config, Scene(load_world("flat"), 0, None), page=page))
        client = Client(address)
        stack.callback(client.line.close)
        while not (run.scans and run.processes["page"].has_worked):
            run.poll()
        stops = [_let_go(run, client, seed) for seed in range(max(1, int(RELEASES * effort)))]
        client.call("/goal", {"task": "roam"})
        alone, watched = list[float](), list[float]()
        for _ in range(max(1, int(TURNS * effort))):
            alone += _latencies(run)
            with _viewers(address):
                watched += _latencies(run)
    before, after = statistics.median(alone), statistics.median(watched)
    return {
        "scan to motor, ms": {"alone": before, "watched": after, "ratio": after / before},
        "seconds to stop": {"median": statistics.median(stops), "most": max(stops)},
    }


def _reports(run: Supervisor, seconds: float) -> list[Wheels]:
    reports, until = [], time.monotonic() + seconds
    while time.monotonic() < until:
        reports += run.poll(0.01)
    return reports


def _latencies(run: Supervisor) -> list[float]:
    return [1000 * (each.time - each.stamp) for each in _reports(run, TURN) if each.stamp]


def _let_go(run: Supervisor, client: Client, seed: int) -> float:
    until = time.monotonic() + random.Random(seed).uniform(0.4, 0.6)
    while (last := time.monotonic()) < until:
        client.call("/drive", {"left": 0.3})
        sent, reports = last, _reports(run, 0.08)
    assert reports == [] or reports[-1].omega, "it never moved"
    return next(each.time for each in _reports(run, 1.0) if not each.omega) - sent


@contextlib.contextmanager
def _viewers(address: str) -> Iterator[None]:
    """All but one ask as the page does. That one asks, and never reads."""
    done, parts = threading.Event(), urllib.parse.urlsplit(address)

    def view() -> None:
        with contextlib.closing((client := Client(address)).line):
            clock = version = due = 0.0
            while not done.is_set():
                if (clock := client.call(f"/moment?since={clock}")["clock"]) > due:
                    version, due = client.call(f"/map?since={version}")["version"], clock + 1

    threads = [threading.Thread(target=view) for _ in range(VIEWERS - 1)]
    with socket.create_connection(("127.0.0.1", parts.port)) as stalled:
        request = f"GET /moment HTTP/1.1\r\nHost: {parts.netloc}\r\n"
        stalled.sendall(f"{request}Authorization: Bearer {parts.fragment}\r\n\r\n".encode() * 300)
        for thread in threads:
            thread.start()
        yield
        done.set()
        for thread in threads:
            thread.join()
