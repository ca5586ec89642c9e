"""The connection to the broker. Its thread does all the waiting, so no caller ever does."""

import ssl
import sys
import threading
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any

from sidestep.common.errors import InputError, needing
from sidestep.common.files import read_text
from sidestep.runtime.mqtt.topics import Topics
from sidestep.settings.home import Mqtt

# The broker takes a robot to be gone after one and a half times this many seconds of silence.
KEEP_ALIVE = 10
# The wait before connecting again doubles, up to this many seconds.
LONGEST_WAIT = 15
LONGEST_PASSWORD = 4096


class Broker:
    """Making one raises `InputError` for bad settings, and connects to nothing."""

    def __init__(self, settings: Mqtt) -> None:
        with needing("mqtt", "mqtt.broker"):
            from paho.mqtt.client import Client
            from paho.mqtt.enums import CallbackAPIVersion

        self.trouble: str | None = None
        self._settings, self._topics = settings, Topics(settings.name)
        self._states: dict[str, bytes] = {}
        self._heard: Collection[str] = ()
        self._lock = threading.Lock()
        self._has_joined = self._was_refused = False
        # Its session is a clean one, so the broker saves up no commands while the robot is away.
        client = self._client = Client(CallbackAPIVersion.VERSION2, self._topics.identity)
        client.will_set(self._topics.of("availability"), "offline", qos=1, retain=True)
        client.reconnect_delay_set(1, LONGEST_WAIT)
        if settings.username:
            client.username_pw_set(settings.username, _password(settings))
        if settings.tls:
            client.tls_set_context(_tls(settings))

    def join(self, topics: Collection[str], hear: Callable[[str, bytes, bool], None]) -> None:
        """`hear` is told each message's topic and payload, and whether it was retained."""

        def on_message(_: object, __: object, message: Any) -> None:
            hear(message.topic, message.payload, message.retain)

        client, self._heard = self._client, topics
        client.on_connect, client.on_connect_fail = self._on_answer, self._on_no_answer
        client.on_disconnect, client.on_message = self._on_parting, on_message
        client.connect_async(*self._settings.address, KEEP_ALIVE)

    def keep_going(self) -> None:
        """Call this often. It starts the thread, which a garbled packet can end."""
        self._client.loop_start()

    def show(self, topic: str, state: bytes) -> None:
        """Has the broker retain a state. It is sent when it changes, and at each connection."""
        with self._lock:
            if self._states.get(topic) != state:
                self._states[topic] = state
                if self._has_joined:
                    self._client.publish(topic, state, retain=True)

    def tell(self, topic: str, news: bytes) -> None:
        if self._has_joined:
            self._client.publish(topic, news)

    def _on_answer(self, client: Any, _: object, __: object, reason: Any, ___: object) -> None:
        self._was_refused = reason.is_failure
        if reason.is_failure:
            self._fail(f"refuses the robot ({reason}): check mqtt.username and the password")
            return
        client.subscribe([(topic, 0) for topic in self._heard])
        with self._lock:
            self._has_joined, self.trouble = True, None
            for topic, state in self._states.items():
                client.publish(topic, state, retain=True)

    def _on_no_answer(self, *_: object) -> None:
        error = sys.exception()
        if isinstance(error, ssl.SSLCertVerificationError):
            self._fail(f"is not trusted ({error.verify_message}): check its name and mqtt.ca_file")
        elif isinstance(error, ssl.SSLError):
            self._fail(f"does not speak TLS ({error.reason}): check the port and mqtt.tls")
        else:
            self._fail(f"cannot be reached ({getattr(error, 'strerror', None) or error})")

    def _on_parting(self, *_: object) -> None:
        if self._has_joined:
            self._fail("has gone, or another robot has the same mqtt.name")
        elif not self._was_refused:
            self._fail("does not answer in MQTT: check the port and mqtt.tls")
        self._has_joined = self._was_refused = False

    def _fail(self, what: str) -> None:
        broker = self._settings.broker
        self.trouble = f"the MQTT broker {broker} {what}; the robot goes on, and tries again"


def _password(settings: Mqtt) -> str | None:
    if not settings.password_file:
        return None
    try:
        lines = read_text(Path(settings.password_file), LONGEST_PASSWORD).split("\n")
        password = "\n".join(line for line in lines if line.strip())
    except InputError:
        password = ""
    if not password or "\n" in password:
        # The path is left out, in case the password itself was given there.
        raise InputError(
            "mqtt.password_file must name a file that can be read, and that holds only the "
            f"password, on one line of under {LONGEST_PASSWORD:,} characters"
        )
    return password


def _tls(settings: Mqtt) -> ssl.SSLContext:
    try:
        return ssl.create_default_context(cafile=settings.ca_file)
    except OSError as error:
        why = "it holds no certificate" if isinstance(error, ssl.SSLError) else error.strerror
        raise InputError(f"cannot use mqtt.ca_file {settings.ca_file} ({why})") from None
