"""Finds out which scanner is on a port, and sends nothing that could move a base that is there.

Most scanners stream unasked, so listening is enough. An RPLIDAR and a YDLIDAR X4 must be asked who
they are. An Arduino and a Waveshare board obey only whole lines of text, which those two requests
cannot make. A Roomba obeys single bytes, and at a wrong baud rate any byte may arrive as any other.
So it is first asked for its mode: one that would obey anything answers that.
"""

from typing import NamedTuple

from sidestep.actors.drivers.describe import describe
from sidestep.actors.drivers.scanners.rplidar_link import INFO, INFO_REPLY
from sidestep.actors.drivers.serial_port import SerialPort
from sidestep.common.streams import FORMATS, format_of
from sidestep.settings.scanners import MODELS, models_of

BAUD_RATES = sorted({model.baud for model in MODELS.values()})
# The seconds to listen at each baud rate, and for a scanner that has just been given power.
LISTENING, WAKING = 0.25, 1.0
ROOMBA_BAUD, ROOMBA_MODE = 115_200, bytes([142, 35])
YDLIDAR_INFO = b"\xa5\x90"
# An RPLIDAR's name by its model byte, or else by the high four bits of that.
RPLIDARS = {0x27: "A2M7", 0x2C: "A2M12", 1: "A1", 2: "A2M8", 3: "A3", 4: "C1", 6: "S1", 7: "S2"}


class Finding(NamedTuple):
    model: str | None
    baud: int
    words: str
    """What is there, for a message."""


def identify(port: SerialPort) -> Finding:
    """Which scanner is on the port. This may change the port's baud rate."""
    rates = sorted(BAUD_RATES, key=lambda baud: baud != port.baud)
    for dtr in True, False:  # Adapters differ in which of these runs the motor.
        port.set_dtr(dtr)
        if port.read(WAKING):
            return _streaming(port, rates)
    port.set_baud(ROOMBA_BAUD)
    port.write(ROOMBA_MODE)
    if port.listen(LISTENING):
        return Finding(None, ROOMBA_BAUD, "a base, it seems for motor.driver 'create'")
    for baud in rates:
        port.set_baud(baud)
        if found := _ask_rplidar(port) or (baud == MODELS["X4"].baud and _ask_ydlidar(port)):
            return found
    return Finding(None, port.baud, "nothing, at any baud rate")


def _streaming(port: SerialPort, rates: list[int]) -> Finding:
    heard = {}
    for baud in rates:
        port.set_baud(baud)
        heard[baud] = port.listen(LISTENING)
        if name := format_of(heard[baud]):
            driver = FORMATS[name][0]
            # An X4 that is streaming was left so by another program, which is the rarer case.
            names = models_of(driver)
            model = min(names, key=lambda each: (MODELS[each].baud != baud, each == "X4"))
            return (driver == "rplidar" and _ask_rplidar(port)) or _found(model, baud)
    return Finding(None, BAUD_RATES[0], f"{describe(heard[BAUD_RATES[0]])}, and no scanner")


def _ask_rplidar(port: SerialPort) -> Finding | None:
    if (number := _model_number(port, INFO)) is None:
        return None
    usual = min(models_of("rplidar"), key=lambda each: MODELS[each].baud != port.baud)
    return _found(RPLIDARS.get(number) or RPLIDARS.get(number >> 4) or usual, port.baud)


def _ask_ydlidar(port: SerialPort) -> Finding | None:
    return None if _model_number(port, YDLIDAR_INFO) is None else _found("X4", port.baud)


def _model_number(port: SerialPort, request: bytes) -> int | None:
    """Both makers' answers have the same form."""
    port.write(request)
    _, _, info = (port.listen(LISTENING, until=INFO_REPLY) + port.listen(0.02)).partition(
        INFO_REPLY
    )
    return info[0] if info else None


def _found(model: str, baud: int) -> Finding:
    maker = {"rplidar": "an RPLIDAR", "ld06": "an LDROBOT", "ydlidar": "a YDLIDAR"}
    return Finding(model, baud, f"{maker[MODELS[model].driver]} {model} at {baud} baud")
