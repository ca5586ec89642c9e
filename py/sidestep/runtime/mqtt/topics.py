"""The names of one robot's topics."""

import re
import zlib


def as_word(name: str) -> str:
    """A name with nothing in it that MQTT or Home Assistant gives a meaning to.

    One that has to be changed gets a checksum, so that `a/b` and `a+b` stay apart.
    """
    word = re.sub(r"[^a-z0-9]+", "_", name.lower())[:40].strip("_")
    return word if word == name else f"{word}-{zlib.crc32(name.encode()):08x}".lstrip("-")


class Topics:
    def __init__(self, name: str) -> None:
        self._word = as_word(re.sub("[ -]", "_", name.lower()))
        self.identity = f"sidestep-{self._word}"
        """Among the broker's clients, and Home Assistant's devices."""
        self.discovery = f"homeassistant/device/{self.identity}/config"

    def of(self, subject: str) -> str:
        return f"sidestep/{self._word}/{subject}"
