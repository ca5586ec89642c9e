"""What every kind of bag yields."""

from typing import NamedTuple

# No chunk of a real bag is near this, so a larger one is damage.
MAX_CHUNK = 1 << 28


class Message(NamedTuple):
    topic: str
    kind: str
    """Its type, in ROS 1's or ROS 2's spelling."""
    encoding: str
    data: bytes
