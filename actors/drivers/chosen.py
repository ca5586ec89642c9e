"""Opens the scanner and the base that the settings name.

The wrappers for plug-ins are imported only when one is used, to keep the start quick.
"""

from pathlib import Path

from sidestep.actors.drivers.protocol import Base, Scanner
from sidestep.common.halts import Halt
from sidestep.settings.registry import BASES, SCANNERS
from sidestep.settings.sections import Config, options_for


def open_scanner(config: Config, folder: Path, kind: type | None = None) -> Scanner:
    """`kind` is a class that is not installed, to take the place of the chosen one."""
    name = config.lidar.driver
    arguments = config, options_for(config, name), folder
    if not kind and (own := SCANNERS.own(name)):
        scanner: Scanner = own(*arguments)
        return scanner
    from sidestep.actors.drivers.plugin import PluginScanner

    plugin = kind or SCANNERS.load(name)
    return PluginScanner(SCANNERS.title(name), lambda: plugin(*arguments))


def open_base(config: Config, folder: Path, kind: type | None = None) -> Base:
    name = config.motor.driver
    arguments = config, options_for(config, name), folder
    if not kind and (own := BASES.own(name)):
        base: Base = own(*arguments)
        return base
    from sidestep.actors.drivers.plugin import PluginBase

    plugin = kind or BASES.load(name)
    return PluginBase(BASES.title(name), lambda: plugin(*arguments))


def has_real_scanner(config: Config) -> bool:
    return bool(getattr(SCANNERS.load(config.lidar.driver), "is_real", True))


def has_real_base(config: Config) -> bool:
    return bool(getattr(BASES.load(config.motor.driver), "is_real", True))


def carries_its_scanner(config: Config) -> bool:
    """Whether the wheels move the scanner, as they do not when only one of the two is real."""
    owns = SCANNERS.own(config.lidar.driver), BASES.own(config.motor.driver)
    return needs_world(config) or all(not own or own.is_real for own in owns)


def usual_volts(config: Config) -> tuple[float, float] | None:
    """What `motor.volts` should be, if the base comes with a battery that we know."""
    return getattr(BASES.own(config.motor.driver), "volts", None)


def needs_world(config: Config) -> bool:
    own = SCANNERS.own(config.lidar.driver)
    return bool(own and own._needs_world)


def may_rest_scanner(config: Config) -> bool:
    own = SCANNERS.own(config.lidar.driver)
    return bool(own and own._may_rest)


def speaks_ros(config: Config) -> bool:
    owns = SCANNERS.own(config.lidar.driver), BASES.own(config.motor.driver)
    return any(own and own._speaks_ros for own in owns)


def fitted(config: Config) -> Config:
    """The settings, with what the scanner says of itself. Raises `DeviceError` if it is silent."""
    own = SCANNERS.own(config.lidar.driver)
    return own._fitted(config) if own else config


def halt_for(config: Config) -> Halt:
    """The writes that stop the wheels if the motor process dies or hangs."""
    name = config.motor.driver
    if own := BASES.own(name):
        return dict(own._halt(config))
    from sidestep.actors.drivers.plugin import outputs_of

    return {str(path): b"0\n" for path in outputs_of(BASES.title(name), BASES.load(name), config)}
