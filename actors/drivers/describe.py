"""Says what some bytes from a serial port seem to be, for a message about the wrong device."""

import re

from sidestep.common.streams import FORMATS, format_of


def describe(data: bytes) -> str:
    if not data:
        return "nothing"
    if name := format_of(data[-8192:]):
        return f"a scanner for lidar.driver {FORMATS[name][0]!r}"
    if b'{"T":' in data:
        return "a base for motor.driver 'waveshare'"
    if b"Invalid Command" in data:
        return "a base for motor.driver 'arduino'"
    if re.search(rb"bat: +min|Roomba by iRobot", data):
        return "a base for motor.driver 'create'"
    if len(data) > 4 and re.fullmatch(rb"[ -~\t\r\n]+", data):
        return f"the text {data[:40].decode()!r}"
    return f"{len(data)} bytes of noise, as from a wrong baud rate ({data[:6].hex(' ')} ...)"
