"""Joins a ROS 2 network as a node: topics' names, qualities of service, and discovery."""

import contextlib
import functools
import os
import re
import struct
import time
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from sidestep.common.errors import DeviceError, InputError, needing
from sidestep.settings.sections import Ros

with needing("ros", "a ROS 2 robot"):
    from cyclonedds import builtin, core
    from cyclonedds.core import Policy, Qos
    from cyclonedds.domain import Domain, DomainParticipant
    from cyclonedds.pub import DataWriter
    from cyclonedds.sub import DataReader
    from cyclonedds.topic import Topic

# The seconds that a new node waits to discover the others.
DISCOVERY = 2.5
# The 0 means that a write never blocks. _PLAIN is XCDR1, the only encoding that ROS knows.
_RELIABLE, _PLAIN = Policy.Reliability.Reliable(0), Policy.DataRepresentation(True, False)
# A SENSOR reader matches any writer. A STEADY writer matches any reader that is not latched.
SENSOR = Qos(Policy.Reliability.BestEffort, Policy.History.KeepLast(1), _PLAIN)
STEADY = Qos(_RELIABLE, Policy.History.KeepLast(1), _PLAIN)
QUEUED = Qos(Policy.Reliability.BestEffort, Policy.History.KeepLast(50), _PLAIN)
IN_FULL = Qos(_RELIABLE, Policy.History.KeepLast(50), _PLAIN)
LATCHED = Qos(_RELIABLE, Policy.Durability.TransientLocal, Policy.History.KeepLast(1), _PLAIN)
ALL_LATCHED = Qos(_RELIABLE, Policy.Durability.TransientLocal, Policy.History.KeepLast(99), _PLAIN)
# A command that had to be sent again must not arrive after its time.
PERISHABLE = Qos(_RELIABLE, Policy.History.KeepLast(1), Policy.Lifespan(250_000_000), _PLAIN)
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


def kind_of(message: Any) -> str:
    return _ros_kind(message.__idl_typename__)


def _ros_kind(name: str) -> str:
    return name.replace("::dds_", "").replace("::", "/").removesuffix("_")


def write(outbox: Any, message: object) -> bool:
    """Whether it was sent. A slow subscriber is no concern of the robot's."""
    try:
        outbox.write(message)
    except core.DDSException:
        return False
    return True


class Inbox:
    def __init__(self, participant: Any, reader: Any) -> None:
        self._reader, self._waiting = reader, core.WaitSet(participant)
        anything = core.SampleState.Any | core.ViewState.Any | core.InstanceState.Any
        self._condition = core.ReadCondition(reader, anything)
        self._waiting.attach(self._condition)

    def take(self, timeout: float = 0.0) -> list[Any]:
        """What has come, the oldest first. Whatever cannot be decoded is dropped."""
        if timeout > 0:
            self._waiting.wait(int(timeout * 1e9))
        with contextlib.suppress(struct.error, ValueError, IndexError):
            return [each for each in self._reader.take(100) if each.sample_info.valid_data]
        return []

    def close(self) -> None:
        """The library has no other way to end a subscription at once."""
        for entity in self._waiting, self._condition, self._reader:
            entity.__del__()


class _Peers:
    """The other nodes' publishers, or their subscribers."""

    def __init__(self, participant: Any, topic: Any) -> None:
        self._reader, self._own = builtin.BuiltinDataReader(participant, topic), participant.guid
        self._peers: dict[object, Peer] = {}

    def present(self) -> list[Peer]:
        for news in self._reader.take(1000):
            if news.sample_info.instance_state != core.InstanceState.Alive:
                self._peers.pop(news.key, None)
            elif news.participant_key != self._own and (news.topic_name or "").startswith("rt/"):
                self._peers[news.key] = Peer(news.topic_name[2:], _ros_kind(news.type_name))
        return list(self._peers.values())


class Node:
    names: Ros

    def __init__(self, domain: int, settings: str) -> None:
        self.domain, self.born = domain, time.monotonic()
        try:
            self._domain = Domain(self.domain, settings)
            self._participant = DomainParticipant(self.domain)
        except core.DDSException:
            cure = "check the network, ROS_STATIC_PEERS and CYCLONEDDS_URI"
            raise DeviceError(f"cannot join ROS domain {self.domain}: {cure}") from None
        self._publishers, self._subscribers = (
            _Peers(self._participant, topic)
            for topic in (builtin.BuiltinTopicDcpsPublication, builtin.BuiltinTopicDcpsSubscription)
        )

    def inbox(self, name: str, kind: type, quality: Any) -> Inbox:
        topic = Topic(self._participant, f"rt{self.names.topic(name)}", kind)
        return Inbox(self._participant, DataReader(self._participant, topic, quality))

    def outbox(self, name: str, kind: type, quality: Any) -> Any:
        topic = Topic(self._participant, f"rt{self.names.topic(name)}", kind)
        return DataWriter(self._participant, topic, quality)

    def publishers(self) -> list[Peer]:
        return self._publishers.present()

    def subscribers(self) -> list[Peer]:
        return self._subscribers.present()

    def has_publisher(self, name: str) -> bool:
        return any(peer.topic == self.names.topic(name) for peer in self.publishers())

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
