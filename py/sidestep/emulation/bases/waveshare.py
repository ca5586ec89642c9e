"""A Waveshare rover's board, with either of the maker's two firmwares."""

import contextlib
import json
from typing import Literal

from sidestep.emulation.bases.board import EmulatedBoard


class EmulatedWaveshare(EmulatedBoard):
    BAUD, GAIN, BOOT = 115_200, 1000.0, 3.0
    firmware: Literal["ros", "general", "no encoders"] = "ros"
    """The "ros" firmware also reports whole centimetres rolled, and gives volts in hundredths."""

    def _power_on(self) -> None:
        self.settings = {131: 0, 136: 3000, 142: 0, 143: 1}
        """By command number: whether it reports, its time-out, the reports' interval, and echo."""
        self._commanded = self._reported = 0.0
        self._zero = self._last = self._travel((1, 1))

    def _obey(self, data: bytes, now: float) -> bytes:
        *lines, rest = data.split(b"\n")
        for line in lines:
            with contextlib.suppress(ValueError, TypeError, KeyError):
                command = json.loads(line)
                if self.settings[143]:
                    self.stream(line + b"\n")
                if command["T"] == 1:
                    self.levels, self._commanded = (1000 * command["L"], 1000 * command["R"]), now
                elif command["T"] in self.settings:
                    self.settings[command["T"]] = command["cmd"]
        return rest

    def _tick(self, now: float) -> None:
        if now - self._commanded > self.settings[136] / 1000:
            self.levels = 0, 0
        seconds = now - self._reported
        if not self.settings[131] or seconds < max(0.01, self.settings[142] / 1000):
            return
        travel = self._travel((1, 1))
        report: dict[str, float] = {"T": 1001, "v": 1187 if self.firmware == "ros" else 11.87}
        for side, (speed, total) in enumerate([("L", "odl"), ("R", "odr")]):
            # A speed is counted over one pass of the firmware's loop, so it is rough.
            roughness = self._random.uniform(0.8, 1.2) * (self.firmware != "no encoders")
            report[speed] = roughness * (travel[side] - self._last[side]) / seconds
            if self.firmware == "ros":
                report[total] = int(100 * (travel[side] - self._zero[side]))
        self._last, self._reported = travel, now
        self.stream(json.dumps(report, separators=(",", ":")).encode() + b"\r\n")
