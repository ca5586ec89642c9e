"""A run with its live page, as a script sees it."""

import contextlib
import http.client
import json
import subprocess
import sys
import urllib.parse

import psutil

from sidestep.emulation.run import PATIENCE, wait_until

MARKUP = "</script><img src=x onerror=alert(1)><!--$x"


class Live:
    def __init__(self, run):
        self.run, self.notes = run, []
        while "Live page" not in (line := run.stderr.readline()):
            assert line, self.notes
            self.notes.append(line)
        self.address = urllib.parse.urlsplit(line.split()[-1])
        self.token = {"Authorization": f"Bearer {self.address.fragment}"}

    def ask(self, method, path, body=None, **headers):
        line = http.client.HTTPConnection(self.address.netloc, timeout=PATIENCE)
        with contextlib.closing(line):
            line.request(method, path, body, headers)
            response = line.getresponse()
            return response.status, response.read().decode()

    def get(self, view="moment"):
        return json.loads(self.ask("GET", f"/{view}", **self.token)[1])

    def post(self, control, **fields):
        return self.ask("POST", f"/{control}", json.dumps(fields), **self.token)

    def restart(self, *names):
        """Kills those processes of the run, and waits until their successors are at work."""
        wait_until(lambda: self.get()["health"])
        before = self.get()["health"]
        for child in psutil.Process(self.run.pid).children():
            if child.cmdline()[-1] in names:
                child.kill()
                child.wait(PATIENCE)

        def is_back(name):
            now = self.get()["health"].get(name)
            return now and now["state"] == "working" and now["restarts"] > before[name]["restarts"]

        wait_until(lambda: all(map(is_back, names)))

    def end(self):
        """The run's summary."""
        self.run.terminate()
        return json.loads(self.run.communicate(timeout=PATIENCE)[0])


@contextlib.contextmanager
def running(*arguments):
    command = [
        sys.executable,
        "-m",
        "sidestep",
        "run",
        "--view",
        "0",
        "--json",
        *map(str, arguments),
    ]
    with subprocess.Popen(
        command, text=True, stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as run:
        try:
            yield Live(run)
        finally:
            run.terminate()
