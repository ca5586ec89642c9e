"""A simulated robot with the product's own executor and motor, and no planner."""

from sidestep import _core
from sidestep.actors.executor import Executor
from sidestep.actors.lidar import Lidar
from sidestep.actors.motor import Motor
from sidestep.actors.rules import monitors
from sidestep.protocol.messages import Cloud, Intent, Sweep, Truth, Velocity, Wheels
from sidestep.settings.sections import Config
from sidestep.simulation.no_shield import NoShield
from sidestep.simulation.protocol import Simulator
from sidestep.simulation.sensors import Sensors


class Robot:
    """Between two moves, it has just finished a scan."""

    def __init__(self, config: Config, simulator: Simulator, seed: int, *, shield: bool) -> None:
        self._simulator, self._sensors = simulator, Sensors(config, simulator, seed)
        self._lidar = Lidar(config) if _needs_matching(config) else _PlacedLidar(config)
        self._executor, self._motor = Executor(config), Motor(config)
        self._shield, self._is_shielded = self._executor.shield, shield
        if not shield:
            self._executor.shield = NoShield()  # type: ignore[assignment]
        self._scan()

    def view(self) -> bytes:
        """The shield's: for each degree round the robot, the distance that is free."""
        return self._shield.view()

    def move(self, velocity: Velocity, reason: str) -> Wheels:
        """Asks for a velocity until the next scan. Gives what the wheels were really told."""
        now = self.cloud.stamp
        command = self._executor.step(Intent(now, velocity, reason), now)
        assert command is not None
        wheels = self._motor.step(command, now)
        if feedback := self._sensors.feedback():
            wheels = self._motor.restrain(wheels, feedback, None)
        self._lidar.step(wheels, now)
        self._executor.step(wheels, now)
        self._simulator.drive(now, wheels.v, wheels.omega)
        self._scan()
        return wheels

    def _scan(self) -> None:
        sweep = self._sensors.sweep()
        cloud = self._lidar.step(sweep, sweep.stamp)
        assert cloud is not None
        self._executor.step(cloud, sweep.stamp)
        if not self._is_shielded:
            self._shield.observe(cloud)  # The policy sees the same with it as without.
        self.cloud: Cloud = cloud
        self.truth = Truth(*self._simulator.truth())


class _PlacedLidar:
    """The lidar actor's front end alone, for sweeps that come with the true pose."""

    def __init__(self, config: Config) -> None:
        self._odometry = _core.Odometry(config)

    def step(self, message: Sweep | Wheels, now: float) -> Cloud | None:
        if not (isinstance(message, Sweep) and message.pose):
            return None
        x, y, view, velocity, unconfirmed = self._odometry.place(message)
        return Cloud(now, message.duration, 0.0, x, y, view, message.pose, velocity, unconfirmed)


def _needs_matching(config: Config) -> bool:
    """Only the whole lidar actor finds the pose, remembers bumps and tracks people."""
    minds_people = any("person" in monitor.signals for monitor in monitors(config).values())
    return config.sim.pose != "exact" or config.sim.engine == "physics" or minds_people
