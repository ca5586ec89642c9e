"""Turns a scenario in CommonRoad's first protobuf format, which has one file, into its XML.

CommonRoad's library wrote that format until 2024, and no longer reads it. Only what a plan depends
on is kept: lanelets, obstacles and planning problems. Fields are known by their numbers.
"""

import re
import struct
from collections import defaultdict
from collections.abc import Iterator
from xml.etree.ElementTree import Element, SubElement, tostring

# How a field's value is laid out, and the size of those that have a fixed one.
VARINT, SIZED, WIDTHS = 0, 2, {1: 8, 5: 4}
QUANTITIES = {3: "orientation", 4: "velocity", 7: "yawRate", 8: "slipAngle", 13: "velocityY"}


class Message:
    """The fields of one message. Damage raises a `ValueError`."""

    def __init__(self, content: bytes) -> None:
        self._content, self._at = content, 0
        self._wholes = dict[int, int]()
        self._parts = defaultdict[int, list[bytes]](list)
        while self._at < len(content):
            number, layout = divmod(self._varint(), 8)
            if layout == VARINT:
                self._wholes[number] = self._varint()
                continue
            size = self._varint() if layout == SIZED else WIDTHS.get(layout)
            if size is None or self._at + size > len(content):
                raise ValueError("it is damaged or cut short")
            self._parts[number].append(content[self._at : self._at + size])
            self._at += size

    def __iter__(self) -> Iterator[int]:
        """The numbers of the fields that it has."""
        return iter((*self._wholes, *self._parts))

    def __getitem__(self, number: int) -> "Message":
        return Message(self.raw(number))

    def each(self, number: int) -> Iterator["Message"]:
        return map(Message, self._parts.get(number, ()))

    def raw(self, number: int) -> bytes:
        if number not in self._parts:
            raise ValueError("a field that it needs is missing")
        return self._parts[number][-1]

    def text(self, number: int) -> str:
        """A number of either kind, as XML has it."""
        if number in self._wholes:
            return str((self._wholes[number] + 2**63) % 2**64 - 2**63)
        return repr(struct.unpack("<d", self.raw(number))[0])

    def _varint(self) -> int:
        value = 0
        for shift, byte in enumerate(self._content[self._at : self._at + 10]):
            value |= (byte & 127) << 7 * shift
            if byte < 128:
                self._at += shift + 1
                return value
        raise ValueError("it is damaged or cut short")


def is_whole_scenario(content: bytes) -> bool:
    """Such a file opens with the format's version, such as 2020a."""
    return bool(re.match(rb"\n[\x80-\xff]{0,3}[\x00-\x7f]\n\x0520\d\d[a-z]", content))


def companions(content: bytes) -> list[str]:
    """The names of the map and the traffic, if this is a scenario file of the later format."""
    scenario = Message(content)
    names = [scenario.raw(number) for number in (3, 4) if number in scenario]
    is_scenario = len(names) == 2 and all(re.fullmatch(rb"[ -~]+", name) for name in names)
    return [name.decode() for name in names] if is_scenario else []


def to_xml(content: bytes) -> bytes:
    file = Message(content)
    about = {"commonRoadVersion": "2020a", "benchmarkID": file[1].raw(2).decode()}
    root = Element("commonRoad", about, timeStepSize=file[1].text(7))
    SubElement(root, "scenarioTags")

    def numbered(field: int, tag: str) -> Iterator[tuple[Message, Element]]:
        return ((each, SubElement(root, tag, id=each.text(1))) for each in file.each(field))

    for lanelet, node in numbered(4, "lanelet"):
        for field, tag in (2, "leftBound"), (3, "rightBound"):
            _points(SubElement(node, tag), lanelet[field])
    for field, kind in (8, "static"), (9, "dynamic"), (10, "environment"):
        for obstacle, node in numbered(field, f"{kind}Obstacle"):
            SubElement(node, "type").text = "unknown"
            _shape(SubElement(node, "shape"), obstacle[3])
            if kind != "environment":
                _state(SubElement(node, "initialState"), obstacle[4])
            if kind == "dynamic" and 5 in obstacle:
                trajectory = SubElement(node, "trajectory")
                for state in obstacle[5][1].each(2):
                    _state(SubElement(trajectory, "state"), state)
            elif kind == "dynamic" and 6 in obstacle:
                _occupancies(node, obstacle[6])
    for phantom, node in numbered(11, "phantomObstacle"):
        if 2 in phantom:
            _occupancies(node, phantom[2])
    for problem, node in numbered(12, "planningProblem"):
        _state(SubElement(node, "initialState"), problem[2])
        for goal in problem.each(3):
            _state(SubElement(node, "goalState"), goal[1])
    return bytes(tostring(root))


def _numbers(node: Element, message: Message, **fields: int) -> None:
    for tag, field in fields.items():
        if field in message:
            SubElement(node, tag).text = message.text(field)


def _points(node: Element, message: Message) -> None:
    for point in message.each(1):
        _numbers(SubElement(node, "point"), point, x=1, y=2)


def _shape(node: Element, shape: Message) -> None:
    for rectangle in shape.each(1):
        _numbers(own := SubElement(node, "rectangle"), rectangle, length=1, width=2, orientation=4)
        for centre in rectangle.each(3):
            _numbers(SubElement(own, "center"), centre, x=1, y=2)
    for circle in shape.each(2):
        _numbers(own := SubElement(node, "circle"), circle, radius=1)
        for centre in circle.each(2):
            _numbers(SubElement(own, "center"), centre, x=1, y=2)
    for polygon in shape.each(3):
        _points(SubElement(node, "polygon"), polygon)
    for group in shape.each(4):
        for member in group.each(1):
            _shape(node, member)


def _quantity(node: Element, value: Message) -> None:
    _numbers(node, value, exact=1)
    for interval in value.each(2):
        _numbers(node, interval, intervalStart=1, intervalEnd=2)


def _state(node: Element, state: Message) -> None:
    if 1 in state:
        _points(SubElement(node, "position"), state)
    elif 2 in state:
        _shape(SubElement(node, "position"), state[2])
    # The time's number changed between releases, but it was always the highest.
    for field, tag in (*QUANTITIES.items(), (max(state, default=0), "time")):
        for value in state.each(field):
            _quantity(SubElement(node, tag), value)


def _occupancies(node: Element, prediction: Message) -> None:
    occupancies = SubElement(node, "occupancySet")
    for occupancy in prediction[2].each(1):
        own = SubElement(occupancies, "occupancy")
        _shape(SubElement(own, "shape"), occupancy[2])
        _quantity(SubElement(own, "time"), occupancy[1])
