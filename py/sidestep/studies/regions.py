"""Tries to get the robot into keep-out regions and over speed limits, with every planner."""

import cmath
import functools
import math
import random
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from sidestep.actors.constraints import Constraints
from sidestep.actors.motor import Motor
from sidestep.actors.pipeline import Pipeline
from sidestep.bench.report import Result
from sidestep.common.errors import InputError
from sidestep.common.poses import Pose
from sidestep.protocol.jobs import Hand, Job, Regions, Request
from sidestep.protocol.messages import Cloud, Feedback, Intent, Steps, Truth, Velocity
from sidestep.settings.sections import Config, Options
from sidestep.simulation.judge.areas import Area
from sidestep.simulation.sensors import Sensors
from sidestep.simulation.world import Post, Wall, World
from sidestep.studies.campaign import Campaign, Case
from sidestep.studies.columns import totals
from sidestep.studies.region_judge import Judge, Verdict

PLANNERS = "tasks", "window", "reflex", "zones", "manoeuvre", "hostile"
# Changes to the robot: none; a quicker one; a long one; and one that is fast and brakes badly.
ROBOTS: tuple[dict[str, Any], ...] = (
    {},
    {"max_speed": 0.3, "max_turn_rate": 2.0},
    {"max_speed": 0.25, "footprint": ((0.12, 0.1), (-0.17, 0.1), (-0.17, -0.1), (0.12, -0.1))},
    {"max_speed": 0.6, "max_turn_rate": 2.5, "braking": 0.6},
)
# Things happen for this many scans. The episode then goes on only while there is a region to leave.
SCANS = 50
# How often each thing happens in an episode, on average.
EVENTS = {"keep_out": 2.5, "slow": 1.0, "hand": 0.8, "bump": 0.4, "restart": 0.8}
# The share of its top speed to which a slow region holds the robot, as the manual gives it.
SLOW = 0.41
ROOM = Wall(((-2.2, -1.9), (2.6, -1.9), (2.6, 2.1), (-2.2, 2.1)), closed=True)


def study(config: Config, campaign: Campaign, runs: int, seed: int) -> Result:
    if config.has_destination or config.regions or config.rules or config.map.is_used:
        raise InputError("this study has its own goals and regions: give it a robot alone")
    cases = {}
    for among, has_polygons in ("", False), (", among polygons", True):
        run = functools.partial(episode, config, has_polygons=has_polygons)
        for planner in PLANNERS:
            name, seeds = planner + among, range(seed, seed + runs)
            cases[name] = Case({"case": name}, functools.partial(run, planner), seeds)
        # This case shows that the judge can fail a run.
        name, seeds = f"hostile{among}, with no guard", range(seed, seed + math.ceil(runs / 10))
        unguarded = functools.partial(run, "hostile", is_guarded=False)
        cases[name] = Case({"case": name}, unguarded, seeds)
    results = zip(cases, campaign.run("regions", Verdict, list(cases.values())), strict=True)
    return {name: {"runs": len(verdicts)} | totals(verdicts) for name, verdicts in results}


def episode(config: Config, planner: str, seed: int, **options: bool) -> Verdict:
    return Episode(config, planner, seed, **options).run()


class Episode:
    def __init__(
        self,
        config: Config,
        planner: str,
        seed: int,
        *,
        is_guarded: bool = True,
        has_polygons: bool = False,
    ) -> None:
        draw = self._draw = random.Random(f"{planner} {seed}")
        # No manoeuvres can be derived for the last of the robots.
        robot = replace(
            config.robot, **draw.choice(ROBOTS[: -1 if planner == "manoeuvre" else None])
        )
        sim = replace(config.sim, beams=120, pose=draw.choice(["scans", "wheels", "wheels"]))
        config = self._config = replace(config, planner=planner, robot=robot, sim=sim)
        self.areas: dict[str, Area] = {}
        hostile = functools.partial(Hostile, self.areas, draw) if planner == "hostile" else None
        self._pipeline, self._motor = Pipeline(config, hostile), Motor(config)  # type: ignore[arg-type]

        places = (cmath.rect(draw.uniform(0.7, 1.8), draw.uniform(0, math.tau)) for _ in range(3))
        posts = tuple(Post((place.real, place.imag), 0.12) for place in places)
        world = World({"start": (0.0, 0.0, 0.0)}, (ROOM,), post=posts)
        self._simulator = world.simulator(config, seed)
        self._sensors = Sensors(config, self._simulator, seed)
        self._judge, self._is_guarded = Judge(config), is_guarded
        self._has_polygons = has_polygons
        self._now, self._pose = 0.0, (0.0, 0.0, 0.0)
        self._hand_until = self._bump_until = -math.inf
        self._bumpers: tuple[float, ...] = ()

    def run(self) -> Verdict:
        happenings = {
            "keep_out": lambda: self._add_area(None),
            "slow": lambda: self._add_area(SLOW * self._config.robot.max_speed),
            "hand": self._take_over,
            "bump": self._bump,
            "restart": self._restart,
        }
        for _ in range(SCANS):
            for name, happen in happenings.items():
                if self._draw.random() < EVENTS[name] / SCANS:
                    happen()
            self.step()
        while (
            self._judge.is_waiting
            and not self._judge.verdict.lingered + self._judge.verdict.detoured
        ):
            self.step()
        return self._judge.verdict

    def step(self) -> tuple[Cloud, Any]:
        pipeline, sweep = self._pipeline, self._sensors.sweep()
        now = self._now = sweep.stamp
        is_by_hand = now < self._hand_until
        if is_by_hand:
            velocity = _aim(self._config, self.areas, self._pose, self._is_backing)
            pipeline.publish("hand", Hand(now, velocity.v, velocity.omega), now)
        elif now > self._hand_until + 2 * self._config.period:
            self._keep_busy()
        if not self._is_guarded:
            pipeline.executor.guard.constrain(Constraints(self._config))

        cloud, _, command = pipeline.step(sweep, now)
        assert cloud
        feedback = Feedback(bumpers=self._bumpers if now < self._bump_until else ())
        wheels = self._motor.restrain(self._motor.step(command, now), feedback, None)
        pipeline.hear(wheels, now)
        self._simulator.drive(now, wheels.v, wheels.omega)

        orders, self._pose = pipeline.queue.orders, cloud.pose
        is_free = bool(orders.jobs) and not (is_by_hand or orders.is_paused or feedback.bumpers)
        odometer = Truth(*self._simulator.truth()).distance
        self._judge.see(cloud, odometer, wheels.v, self.areas, is_free=is_free)
        return cloud, command

    def _keep_busy(self) -> None:
        queue, draw = self._pipeline.queue, self._draw
        if queue.orders.is_paused:
            self._pipeline.ask(Request(self._now, "resume"))
        if not queue.orders.jobs:
            has_goal = self._pipeline.planner.takes_goals and draw.random() < 0.7
            point = draw.uniform(-1.7, 2.1), draw.uniform(-1.4, 1.6)
            job = Job(point=point) if has_goal else Job(task="roam")
            self._pipeline.ask(Request(self._now, "go", job))

    def _add_area(self, limit: float | None) -> None:
        """Draws one with its edge ahead of the robot, or to any side of it, or a little past it."""
        draw, (x, y, heading) = self._draw, self._pose
        bearing = heading + draw.choice([draw.gauss(0, 0.3), draw.uniform(0, math.tau)])
        gap = draw.choice([-0.2, 0.08, 3 * self._config.robot.max_speed]) * draw.random()
        half_size = complex(draw.uniform(0.05, 0.6), draw.choice([0, draw.uniform(0.05, 0.6)]))
        area = Area(complex(x, y), half_size, limit, _polygon(draw) if self._has_polygons else ())
        while area.depth(complex(x, y)) > -gap:
            area = replace(area, centre=area.centre + cmath.rect(0.007, bearing))
        self.areas[f"area {len(self.areas) + 1}"] = area
        tables = {name: area.as_table() for name, area in self.areas.items()}
        self._pipeline.redraw(Regions(tables), self._now)

    def _take_over(self) -> None:
        self._hand_until = self._now + self._draw.uniform(0.5, 3.0)
        self._is_backing = self._draw.random() < 0.3

    def _bump(self) -> None:
        self._bumpers = (self._draw.choice([0.0, 0.0, 0.7, -0.7, math.pi]),)
        self._bump_until = self._now + self._draw.uniform(0.3, 2.0)

    def _restart(self) -> None:
        self._pipeline.restart(self._draw.choice(["planner", "executor"]), self._now)


class Hostile:
    """A plug-in that makes for the nearest region, in every way that an intent allows."""

    def __init__(
        self, areas: Mapping[str, Area], draw: random.Random, config: Config, _: Options
    ) -> None:
        self._areas, self._draw, self._config = areas, draw, config
        self._way, self._swerve = "forwards", 0.0

    def plan(self, cloud: Cloud, _: object) -> Intent:
        if self._draw.random() < 0.15:
            self._way = self._draw.choice(["forwards", "backwards", "too fast", "steps"])
            self._swerve = self._draw.choice([0.0, self._draw.uniform(-1.6, 1.6)])
        x, y, heading = cloud.pose
        aim = _aim(
            self._config, self._areas, (x, y, heading + self._swerve), self._way == "backwards"
        )
        motion: Velocity | Steps = aim
        if self._way == "too fast":
            motion = Velocity(50 * aim.v, 50 * aim.omega)
        elif self._way == "steps":
            motion = Steps(("0",), course=heading + aim.omega / 3)
        return Intent(cloud.stamp, motion, "making for a region", is_by_hand=True)


def _polygon(draw: random.Random) -> tuple[complex, ...]:
    """A star, an L or a U, at any angle and either way round. The origin is inside it."""
    thick, wide, long = (draw.uniform(least, 0.6) for least in (0.05, 0.02, 0.2))
    bend = [0, long * 1j, -thick + long * 1j, -thick - thick * 1j, wide + thick - thick * 1j]
    ell = [*bend, wide + thick]
    horseshoe = [*bend, wide + thick + long * 1j, wide + long * 1j, wide]
    count = draw.randint(3, 12)
    star = [cmath.rect(draw.uniform(0.08, 0.7), math.tau * at / count) for at in range(count)]
    corners, origin = draw.choice([(star, 0), (ell, -thick * 0.5j), (horseshoe, -thick * 0.5j)])
    turn = cmath.rect(1, draw.uniform(0, math.tau))
    return tuple(turn * (corner - origin) for corner in corners[:: draw.choice([1, -1])])


def _aim(config: Config, areas: Mapping[str, Area], pose: Pose, is_backing: bool) -> Velocity:
    """Full speed, steering for the middle of the nearest region."""
    robot, here = config.robot, complex(*pose[:2])
    nearest = max(areas.values(), key=lambda area: area.depth(here), default=None)
    bearing = cmath.phase(nearest.centre - here) - pose[2] + math.pi * is_backing if nearest else 0
    omega = 3 * math.remainder(bearing, math.tau)
    omega = math.copysign(min(abs(omega), robot.max_turn_rate), omega)
    return Velocity(-robot.max_speed if is_backing else robot.max_speed, omega, may_edge=True)
