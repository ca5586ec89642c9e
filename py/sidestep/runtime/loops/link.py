"""Carries frames between the sockets of this host and actors on others, over TCP.

The robot listens: frames go out on `network.port`, and come in on the next port. Only the topics of
the actors in `network.remote` are let in, so a planner's host cannot command the motor.
"""

import contextlib
import math
import time
from pathlib import Path

import zmq
from zmq.auth.thread import ThreadAuthenticator

from sidestep.common.errors import InputError
from sidestep.protocol.bus import Bus
from sidestep.protocol.wire import MAX_FRAME, TOPICS
from sidestep.runtime import keys
from sidestep.runtime.heartbeat import Heartbeat
from sidestep.runtime.launch import Launch
from sidestep.runtime.topology import heard_by, published_by
from sidestep.settings.sections import Network

DOMAIN = "sidestep"
REFUSED = (
    "the robot refuses this host's key: put its .key file in the robot's network.keys folder, "
    "and start the robot again"
)
RETRY = 1.0
# After this many seconds without a frame from the other side, the user is told.
QUIET = 3.0
Socket = zmq.Socket[bytes]


class AllowList:
    def __init__(self, allowed: set[bytes]) -> None:
        self.refused = 0
        self._allowed = allowed

    def callback(self, domain: str, key: bytes) -> bool:
        self.refused += key not in self._allowed
        return key in self._allowed


def run(launch: Launch, _: Bus, heartbeat: Heartbeat) -> None:
    network = launch.config.network
    if launch.only:
        sent = published_by(launch.only)
        taken = heard_by(launch.only, network.remote) - sent
    else:
        sent, taken = heard_by(network.remote, network.remote), published_by(network.remote)

    with contextlib.ExitStack() as stack:
        bus = Bus(Path(launch.folder), hears=sent, publishes=taken)
        stack.callback(bus.close)
        outbound, inbound = (stack.enter_context(_socket(kind)) for kind in (zmq.PUB, zmq.SUB))
        inbound.subscribe(b"")
        bus.wake_for(inbound.fileno())
        allow_list, refusals = AllowList(set()), None
        ports = {inbound: network.port, outbound: network.port + 1}
        if launch.only:
            refusals = inbound.get_monitor_socket(zmq.EVENT_HANDSHAKE_FAILED_AUTH)
            stack.callback(refusals.close, linger=0)
            _connect(network, ports)
        else:
            # A frame over the limit is counted. One that is far over loses its sender the line.
            inbound.maxmsgsize = outbound.maxmsgsize = 4 * MAX_FRAME
            allow_list = _listen(
                network, {outbound: network.port, inbound: network.port + 1}, stack
            )

        peer = "the robot" if launch.only else f"the remote {' and '.join(network.remote)}"
        trouble = (
            f"nothing comes from {peer}: check that it is running, and that both hosts have the "
            "same network settings and keys that match"
        )
        heard, retry_at, is_refused = time.monotonic(), math.inf, False
        while True:
            now = time.monotonic()
            complaint = REFUSED if is_refused else trouble if now - heard > QUIET else None
            heartbeat.beat(bus.dropped + allow_list.refused, complaint)
            if now > retry_at:  # ZeroMQ tries again after any failure but this.
                retry_at = math.inf
                _reconnect(network, ports)
            if refusals and _waiting_on(refusals):
                retry_at, is_refused = now + RETRY, True
            for data in _waiting_on(inbound):
                heard, is_refused = time.monotonic(), False
                # The robot also sends what only its other clients need, which is no fault.
                frame = bus.check(data, TOPICS if launch.only else taken)
                if frame and frame.topic in taken:
                    bus.forward(frame.topic, data)
            for _topic, data in bus.receive_bytes(0.25):
                outbound.send(data)


def _waiting_on(socket: Socket) -> list[bytes]:
    """Its descriptor signals again only once it has been found empty."""
    messages = []
    while socket.poll(0):
        messages.append(socket.recv())
    return messages


def _socket(kind: int) -> Socket:
    socket: Socket = zmq.Context.instance().socket(kind)
    socket.linger, socket.sndhwm, socket.rcvhwm = 0, 16, 64
    # After a break, a new connection is made much sooner than TCP would revive the old one.
    socket.heartbeat_ivl, socket.heartbeat_timeout = 500, 2000
    socket.connect_timeout = socket.handshake_ivl = 2000
    return socket


def _connect(network: Network, ports: dict[Socket, int]) -> None:
    for socket, port in ports.items():
        if network.keys:
            secret, socket.curve_serverkey = keys.client_keys(Path(network.keys))
            socket.curve_secretkey, socket.curve_publickey = secret, zmq.curve_public(secret)
        try:
            socket.connect(f"tcp://{network.host}:{port}")
        except zmq.ZMQError:
            raise InputError(f"network.host {network.host!r} is no name or IPv4 address") from None


def _reconnect(network: Network, ports: dict[Socket, int]) -> None:
    for socket, port in ports.items():
        with contextlib.suppress(zmq.ZMQError):
            socket.disconnect(f"tcp://{network.host}:{port}")
    _connect(network, ports)


def _listen(network: Network, ports: dict[Socket, int], stack: contextlib.ExitStack) -> AllowList:
    secret, allowed = keys.robot_keys(Path(network.keys)) if network.keys else (None, set())
    allow_list = AllowList(allowed)
    if secret:
        # Started first: without it, a CURVE socket lets any key in.
        guard = ThreadAuthenticator(zmq.Context.instance())
        guard.start()
        stack.callback(guard.stop)
        guard.configure_curve_callback(DOMAIN, allow_list)
    for socket, port in ports.items():
        if secret:
            socket.curve_secretkey, socket.curve_server = secret, True
            socket.zap_domain = DOMAIN.encode()
            socket.zap_enforce_domain = True
        try:
            socket.bind(f"tcp://{'127.0.0.1' if network.is_loopback else '*'}:{port}")
        except zmq.ZMQError as error:
            raise InputError(
                f"cannot listen on port {port} ({error.strerror}): change network.port"
            ) from None
    return allow_list
