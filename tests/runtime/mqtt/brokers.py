"""A real mosquitto on loopback, and a client that listens to all of it."""

import getpass
import json
import os
import shutil
import socket
import subprocess

import pytest

from sidestep.emulation.run import wait_until

ROBOT = "sidestep/sidestep"
DISCOVERY = "homeassistant/device/sidestep-sidestep/config"


def program(name):
    if not (path := shutil.which(name, path=f"{os.environ['PATH']}:/usr/sbin")):
        pytest.skip(f"needs {name}: sudo apt install mosquitto openssl")
    return path


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


class Mosquitto:
    """Anyone may use `port`. `guarded_port` may ask for a password or for TLS."""

    def __init__(self, folder):
        self._program, self._folder, self.process = program("mosquitto"), folder, None
        self.port, self.guarded_port = free_port(), free_port()
        self._guards = []

    def require_password(self, user, password):
        (path := self._folder / "passwords").write_text(f"{user}:{password}\n")
        subprocess.run([program("mosquitto_passwd"), "-U", path], check=True)
        self._guards.append(f"password_file {path}")

    def require_tls(self, name="IP:127.0.0.1"):
        """Gives the certificate, which has signed itself."""
        key, certificate = self._folder / "key.pem", self._folder / "certificate.pem"
        options = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=broker"
        files = "-keyout", key, "-out", certificate, "-addext", f"subjectAltName={name}"
        subprocess.run([program("openssl"), *options.split(), *files], check=True)
        self._guards += f"keyfile {key}", f"certfile {certificate}"
        return certificate

    def start(self):
        lines = [f"user {getpass.getuser()}", "per_listener_settings true", "log_dest none"]
        lines += f"listener {self.guarded_port} 127.0.0.1", *self._guards
        lines += f"listener {self.port} 127.0.0.1", "allow_anonymous true"
        (path := self._folder / "mosquitto.conf").write_text("\n".join([*lines, ""]))
        self.process = subprocess.Popen([self._program, "-c", path])
        wait_until(self._is_listening)

    def stop(self):
        if self.process:
            self.process.kill()
            self.process.wait()

    def _is_listening(self):
        assert self.process.poll() is None
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0


class Listener:
    def __init__(self, port):
        paho = pytest.importorskip("paho.mqtt.client")
        self.latest, self.answers = {}, []
        self._client = paho.Client(paho.CallbackAPIVersion.VERSION2)
        self._client.on_connect = lambda client, *_: client.subscribe("#")
        self._client.on_message = self._hear
        self._client.connect("127.0.0.1", port)
        self._client.loop_start()

    def close(self):
        self._client.disconnect()
        self._client.loop_stop()

    def read(self, subject):
        return json.loads(self.latest.get(f"{ROBOT}/{subject}", "{}"))

    def components(self):
        return json.loads(self.latest[DISCOVERY])["components"]

    def wait_for(self, availability):
        wait_until(lambda: self.latest.get(f"{ROBOT}/availability") == availability.encode())

    def send(self, subject, payload, *, retain=False):
        self._client.publish(f"{ROBOT}/{subject}", payload, 1, retain).wait_for_publish()

    def ask(self, subject, payload):
        """Gives the robot's answer."""
        before = len(self.answers)
        self.send(subject, payload if isinstance(payload, str | bytes) else json.dumps(payload))
        wait_until(lambda: len(self.answers) > before)
        return self.answers[-1]

    def _hear(self, _, __, message):
        self.latest[message.topic] = message.payload
        if message.topic.endswith("/answer"):
            self.answers.append(json.loads(message.payload))
