"""One simulated robot that is given job after job, in a world that may change between them."""

from sidestep.actors.mapper import Mapper
from sidestep.actors.motor import Motor
from sidestep.actors.pipeline import Pipeline
from sidestep.protocol.jobs import Ending, Job, Request
from sidestep.protocol.messages import Cloud, Truth, Wheels
from sidestep.settings.sections import Config
from sidestep.simulation.sensors import Sensors
from sidestep.simulation.world import World


class Errands:
    def __init__(
        self, config: Config, world: World, seed: int, mapper: Mapper | None = None
    ) -> None:
        self._config, self._motor = config, Motor(config)
        self.pipeline = Pipeline(config, mapper=mapper)
        self.cloud: Cloud | None = None
        self.wheels = Wheels(0.0, 0.0, "", None)
        self.clock, self.distance, self.collisions = 0.0, 0.0, 0
        """These run on from one world to the next, as the charge does."""
        self.charge = config.sim.charge
        self.wake_in(world, seed)

    def wake_in(self, world: World, seed: int) -> None:
        """Changes the world. Its start must be where the robot is, at rest."""
        self._simulator, self._began = world.simulator(self._config, seed), self.clock
        self._sensors = Sensors(self._config, self._simulator, seed, world.dock)
        self.truth = Truth(*self._simulator.truth())
        if battery := self._sensors.battery:
            battery.charge = self.charge

    def do(self, job: Job, seconds: float) -> Ending | None:
        """Runs a job, and lets the robot come to rest. There is no ending if time runs out."""
        pipeline, ends = self.pipeline, self.clock + seconds
        pipeline.ask(Request(self.clock, "go", job))
        while pipeline.queue.orders.jobs and self.clock < ends:
            self.step()
        ending = None if pipeline.queue.orders.jobs else pipeline.queue.orders.last
        pipeline.ask(Request(self.clock, "cancel"))
        self.wait(1.0)
        return ending

    def wait(self, seconds: float) -> None:
        for _ in range(round(seconds * self._config.lidar.rate)):
            self.step()

    def step(self) -> Wheels:
        sweep, pipeline = self._sensors.sweep(), self.pipeline
        local_time, self.clock = sweep.stamp, self._began + sweep.stamp
        sweep.stamp = self.clock
        self.cloud, _, command = pipeline.step(sweep, self.clock)
        wheels = self._motor.step(command, self.clock)
        if feedback := self._sensors.feedback():
            wheels = self._motor.restrain(wheels, feedback, None)
            self.charge = self.charge if feedback.charge is None else feedback.charge
        pipeline.hear(wheels, self.clock)
        self._simulator.drive(local_time, wheels.v, wheels.omega)
        before, self.truth = self.truth, Truth(*self._simulator.truth())
        self.distance += self.truth.distance - before.distance
        self.collisions += self.truth.collisions - before.collisions
        self.wheels = wheels
        return wheels
