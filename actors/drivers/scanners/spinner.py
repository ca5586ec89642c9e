"""Turns the head of a scanner through its motor's control wire, and holds it at `lidar.rate`."""

import contextlib

from sidestep.actors.drivers.daemon import Daemon
from sidestep.common.errors import DeviceError
from sidestep.settings.sections import Config

# The paper's robot has these: 50 Hz, and 0.005 % of duty on each turn for each rpm of error.
HERTZ = 50
STEPS = 4000
FIRST_DUTY, LEAST_DUTY, MOST_DUTY = 0.286, 0.1, 0.5
DUTY_PER_HERTZ = 0.003


class Spinner:
    def __init__(self, config: Config) -> None:
        self._pin, self._rate, self._duty = config.lidar.spin_pin, config.lidar.rate, FIRST_DUTY
        # A slow daemon must not hold up a scan for long.
        self._daemon = Daemon(config.motor, deadline=config.period / 2)
        with self._daemon.session() as pi:
            pi.set_PWM_frequency(self._pin, HERTZ)
            pi.set_PWM_range(self._pin, STEPS)
        self.adjust(self._rate)

    def adjust(self, measured_rate: float) -> None:
        error = max(-self._rate, self._rate - measured_rate)
        self._duty = min(MOST_DUTY, max(LEAST_DUTY, self._duty + DUTY_PER_HERTZ * error))
        with self._daemon.session() as pi:
            pi.set_PWM_dutycycle(self._pin, round(self._duty * STEPS))

    def close(self) -> None:
        with contextlib.suppress(DeviceError), self._daemon.session() as pi:
            pi.set_PWM_dutycycle(self._pin, 0)
        self._daemon.close()
