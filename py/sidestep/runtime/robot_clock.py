"""The clock by which scans are stamped and commands expire."""

import time
from collections.abc import Callable

from sidestep.common.errors import InputError
from sidestep.protocol.bus import Bus
from sidestep.settings.sections import Config


def robot_clock(config: Config, bus: Bus) -> Callable[[], float]:
    """The host's, or else a ROS simulator's, by which `bus` then dates what it receives."""
    if not config.ros.use_sim_time:
        return time.monotonic
    if {config.lidar.driver, config.motor.driver} != {"ros"} or config.network.remote:
        raise InputError(
            "ros.use_sim_time needs lidar.driver and motor.driver to be 'ros', and no "
            "network.remote, since nothing else would slow down with the simulator"
        )
    from sidestep.ros.clock import clock_of
    from sidestep.ros.node import join

    bus.clock = clock_of(join(config.ros))
    return bus.clock
