"""Joins a ROS 2 network as a node: topics' names, qualities of service, and discovery."""

import functools
import os
import re
import time
from collections.abc import Callable, Mapping
from typing import NamedTuple

from sidestep.common.errors import DeviceError, InputError
from sidestep.ros import dds
from sidestep.ros.dds import Inbox, Outbox, Quality
from sidestep.ros.messages import kind_of
from sidestep.settings.sections import Ros

# The seconds that a new node waits to discover the others.
DISCOVERY = 2.5
# A SENSOR reader matches any writer. A STEADY writer matches any reader that is not latched.
SENSOR, STEADY = Quality(is_reliable=False, depth=1), Quality(is_reliable=True, depth=1)
QUEUED, IN_FULL = SENSOR._replace(depth=50), STEADY._replace(depth=50)
LATCHED = STEADY._replace(is_latched=True)
ALL_LATCHED = LATCHED._replace(depth=99)
# A command that had to be sent again must not arrive after its time.
PERISHABLE = STEADY._replace(lifespan=0.25)
RANGES = "SUBNET", "LOCALHOST", "OFF", "SYSTEM_DEFAULT"
WITHOUT_RANGES = "foxy", "galactic", "humble"
# Cyclone DDS rejects what Fast DDS 3 (vendor 1.15) says of its types, and then hears none of them.
_COMPATIBILITY = (
    "<Compatibility><IgnoreTypeInformation>1.15</IgnoreTypeInformation></Compatibility>"
)


class Peer(NamedTuple):
    """Another node's publisher or subscriber."""

    topic: str
    kind: str
    """Such as `sensor_msgs/msg/LaserScan`."""


class _Peers:
    """The other nodes' publishers, or their subscribers."""

    def __init__(self, directory: dds.Directory) -> None:
        self._directory, self._peers = directory, dict[int, Peer]()

    def present(self) -> list[Peer]:
        for number, names in self._directory.changes():
            self._peers.pop(number, None)
            if names and names[0].startswith("rt/"):
                kind = names[1].replace("::dds_", "").replace("::", "/").removesuffix("_")
                self._peers[number] = Peer(names[0].removeprefix("rt"), kind)
        return list(self._peers.values())


class Node:
    names: Ros

    def __init__(self, domain: int, settings: str) -> None:
        self.domain, self.born = domain, time.monotonic()
        try:
            self._participant = dds.Participant(domain, settings)
        except OSError:
            cure = "check the network, ROS_STATIC_PEERS and CYCLONEDDS_URI"
            raise DeviceError(f"cannot join ROS domain {self.domain}: {cure}") from None
        self._publishers = _Peers(dds.Directory(self._participant, dds.PUBLICATIONS))
        self._subscribers = _Peers(dds.Directory(self._participant, dds.SUBSCRIPTIONS))

    def inbox(self, name: str, kind: type, quality: Quality) -> Inbox:
        return Inbox(self._participant, *self._names_in_dds(name, kind), kind, quality)

    def outbox(self, name: str, kind: type, quality: Quality) -> Outbox:
        return Outbox(self._participant, *self._names_in_dds(name, kind), kind, quality)

    def publishers(self) -> list[Peer]:
        return self._publishers.present()

    def subscribers(self) -> list[Peer]:
        return self._subscribers.present()

    def has_publisher(self, name: str) -> bool:
        topic = self.names.topic(name)
        return any(peer.topic == topic for peer in self.publishers())

    def is_discovering(self) -> bool:
        return time.monotonic() < self.born + DISCOVERY

    def discover(self, is_found: Callable[[], object]) -> None:
        """Waits until `is_found()`, but only during this node's first `DISCOVERY` seconds."""
        while not is_found() and self.is_discovering():
            time.sleep(0.02)

    def why_none(self, name: str, kinds: list[type], peers: list[Peer], verb: str) -> str | None:
        """Explains why no peer has the topic `name` with one of `kinds`. `None` if one has."""
        topic, wanted = self.names.topic(name), [kind_of(kind) for kind in kinds]
        there = {peer.kind for peer in peers if peer.topic == topic}
        if there & {*wanted}:
            return None
        if there:
            return f"{topic} carries {min(there)}, not {' or '.join(wanted)}: remap it in ros.remap"
        problem = f"nothing {verb} {topic} in ROS domain {self.domain}"
        if others := sorted({peer.topic for peer in peers if peer.kind in wanted}):
            return f"{problem}, but there is {', '.join(others)}: set ros.namespace, or ros.remap"
        if unheard := _unheard_transport():
            return f"{problem}, and {unheard}"
        if peers:
            return f"{problem}, though other nodes are there: start the robot's drivers"
        cure = "start the robot's drivers, and check ROS_DOMAIN_ID and the discovery range"
        return f"{problem}, and no other node is heard: {cure}"

    def _names_in_dds(self, name: str, kind: type) -> tuple[str, str]:
        package, _, message = kind_of(kind).split("/")
        return f"rt{self.names.topic(name)}", f"{package}::msg::dds_::{message}_"


_node = functools.cache(Node)


def join(names: Ros, environment: Mapping[str, str] = os.environ) -> Node:
    """The process's one node. It is kept, so a driver that is reopened needs no new discovery."""
    node = _node(*_network(environment))
    node.names = names
    return node


def why_exposed() -> str | None:
    """Says so if the robot's drivers are open to a network that their user meant to shut out."""
    given = os.environ.get
    is_meant = given("ROS_AUTOMATIC_DISCOVERY_RANGE") == "LOCALHOST"
    if is_meant and given("ROS_DISTRO") in WITHOUT_RANGES and given("ROS_LOCALHOST_ONLY") != "1":
        return (
            f"ROS 2 {given('ROS_DISTRO')} ignores ROS_AUTOMATIC_DISCOVERY_RANGE, so anyone on the "
            "network can drive the base: set ROS_LOCALHOST_ONLY=1, and start its drivers again"
        )
    return None


def _unheard_transport() -> str | None:
    if "zenoh" in os.environ.get("RMW_IMPLEMENTATION", ""):
        return "RMW_IMPLEMENTATION names Zenoh, which Sidestep cannot hear: use DDS on the robot"
    if os.environ.get("ROS_DISCOVERY_SERVER"):
        return "Sidestep cannot use ROS_DISCOVERY_SERVER: set the robot to simple discovery"
    return None


def _network(environment: Mapping[str, str]) -> tuple[int, str]:
    """The domain, and Cyclone DDS's settings, from the variables that ROS itself reads."""
    given = environment.get
    domain = (given("ROS_DOMAIN_ID") or "0").strip()
    if not (re.fullmatch("[0-9]{1,3}", domain) and int(domain) <= 232):
        raise InputError(f"ROS_DOMAIN_ID must be a number from 0 to 232, not {domain!r:.40}")
    extent = given("ROS_AUTOMATIC_DISCOVERY_RANGE") or "SUBNET"
    if extent not in RANGES:
        raise InputError(f"ROS_AUTOMATIC_DISCOVERY_RANGE must be {' or '.join(RANGES)}")
    peers = [peer.strip() for peer in given("ROS_STATIC_PEERS", "").split(";") if peer.strip()]
    if not all(re.fullmatch(r"[\w.:\[\]-]+", peer, re.ASCII) for peer in peers):
        raise InputError("ROS_STATIC_PEERS must be hosts, with semicolons between them")
    if given("ROS_LOCALHOST_ONLY") == "1":
        extent, peers = "LOCALHOST", []
    if extent == "OFF":
        raise InputError("ROS_AUTOMATIC_DISCOVERY_RANGE is OFF, so no robot can be found")
    general = ""
    if extent == "LOCALHOST":
        loopback = '<Interfaces><NetworkInterface address="127.0.0.1"/></Interfaces>' * (not peers)
        general = f"<General>{loopback}<AllowMulticast>false</AllowMulticast></General>"
        peers.append("127.0.0.1")
    addresses = "".join(f'<Peer address="{peer}"/>' for peer in peers)
    discovery = (
        "<Discovery><ParticipantIndex>auto</ParticipantIndex>"
        f"<MaxAutoParticipantIndex>32</MaxAutoParticipantIndex><Peers>{addresses}</Peers></Discovery>"
    ) * bool(peers)
    ours = f"<CycloneDDS><Domain>{general}{discovery}{_COMPATIBILITY}</Domain></CycloneDDS>"
    return int(domain), ",".join(filter(None, [ours, given("CYCLONEDDS_URI")]))
