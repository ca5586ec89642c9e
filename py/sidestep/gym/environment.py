"""The Gymnasium environment: its arguments, spaces, reward and `info`."""

import dataclasses
import math
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import gymnasium
import numpy as np
from gymnasium.spaces import Box
from numpy.typing import NDArray

from sidestep.api.config import load_config
from sidestep.common.errors import InputError, suggest
from sidestep.common.poses import between
from sidestep.common.schema import build
from sidestep.gym.episode import Episode
from sidestep.gym.picture import draw
from sidestep.protocol.messages import REST, VIEW_BYTES, Velocity, Wheels
from sidestep.settings.sections import Config
from sidestep.simulation.catalogue import DEFAULT_WORLD, GENERATED, load_world
from sidestep.simulation.movers import Point
from sidestep.simulation.world import Start, World

Floats = NDArray[np.float32]
Info = dict[str, Any]

# The reward is the metres gained on the goal, with these for an arrival and for each collision.
ARRIVAL, COLLISION = 1.0, -1.0
# The observed distance to the goal is at most this many metres.
FURTHEST = 1000.0
# The observed velocity is at most this many times the robot's limits.
FASTEST = 2.0
RANGES = VIEW_BYTES // 4
SEEDS = 2**63
OPTIONS = "start", "goal"


class NavigateEnv(gymnasium.Env[Floats, Floats]):
    """A policy drives to a goal, behind the region guard and the shield. A step is one scan."""

    metadata: dict[str, Any] = {"render_modes": ["rgb_array"]}  # noqa: RUF012

    def __init__(
        self,
        world: World | str | Path | None = None,
        config: Config | str | Path | Mapping[str, object] | None = None,
        shield: bool = True,
        odometry: bool = False,
        render_mode: str | None = None,
    ) -> None:
        # Nothing but a plain False may switch the shield off.
        if not (isinstance(shield, bool) and isinstance(odometry, bool)):
            raise InputError("shield and odometry must each be True or False")
        if render_mode not in (None, *self.metadata["render_modes"]):
            raise InputError(f"there is no render_mode {render_mode!r}: give 'rgb_array' or None")
        self._config, self._worlds = _settings(config, odometry=odometry), _worlds(world)
        self._has_shield, self.render_mode = shield, render_mode
        self.metadata = self.metadata | {"render_fps": self._config.lidar.rate}

        robot, far = self._config.robot, self._config.lidar.max_range
        limits = np.array([robot.max_speed, robot.max_turn_rate], np.float32)
        self.action_space = Box(-limits, limits)
        self._low = np.array([0, -math.pi, *(-FASTEST * limits), *[0] * RANGES], np.float32)
        self._high = np.array([FURTHEST, math.pi, *(FASTEST * limits), *[far] * RANGES], np.float32)
        self.observation_space = Box(self._low, self._high)
        self._begin(0, {})  # Whatever is wrong with the world or the settings shows now.

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Floats, Info]:
        super().reset(seed=seed)
        seed = int(self.np_random.integers(SEEDS)) if seed is None else seed % SEEDS
        self._begin(seed, options or {})
        return self._observe(), self._report(Wheels(0.0, 0.0, "waiting for the policy", None))

    def step(self, action: Floats) -> tuple[Floats, float, bool, bool, Info]:
        robot, distance = self._episode.robot, self._distance()
        collisions = robot.truth.collisions
        info = self._report(robot.move(*self._velocity(action)))
        reward = distance - self._distance() + ARRIVAL * info["is_success"]
        reward += COLLISION * (info["collisions"] - collisions)
        return self._observe(), reward, info["is_success"], False, info

    def render(self) -> Any:
        return draw(self._episode) if self.render_mode else None

    def _begin(self, seed: int, options: Mapping[str, Any]) -> None:
        if unknown := [str(name) for name in options if name not in OPTIONS]:
            raise InputError(f"there is no option {unknown[0]!r}: {suggest(unknown[0], OPTIONS)}")
        start, goal = options.get("start"), _numbers(options, "goal", Point)
        if not isinstance(start, str | None):
            start = ",".join(map(repr, _numbers(options, "start", Start)))
        world = self._worlds(seed)
        self._episode = Episode(self._config, world, seed, start, goal, shield=self._has_shield)

    def _velocity(self, action: object) -> tuple[Velocity, str]:
        """What an action asks for, within the robot's limits, and the reason to give for that."""
        try:
            values = np.asarray(action)
        except ValueError:  # It is ragged.
            values = np.empty(0)
        if values.shape != (2,) or values.dtype.kind not in "fiu":
            raise InputError(f"an action is two numbers, (v, omega), not {action!r:.60}")
        v, omega = map(float, values.tolist())
        if not (math.isfinite(v) and math.isfinite(omega)):
            return REST, "stopped: the action is not a finite number"
        fastest, sharpest = self._config.robot.max_speed, self._config.robot.max_turn_rate
        v, omega = max(-fastest, min(fastest, v)), max(-sharpest, min(sharpest, omega))
        return Velocity(v, omega), "following the policy"

    def _distance(self) -> float:
        return math.dist(self._episode.robot.truth.pose[:2], self._episode.goal)

    def _observe(self) -> Floats:
        episode, seen = self._episode, np.empty_like(self._low)
        x, y, _ = between(episode.believed_pose(), (*episode.goal, 0.0))
        seen[:4] = math.hypot(x, y), math.atan2(y, x), *episode.robot.cloud.velocity
        seen[4:] = np.frombuffer(episode.robot.view(), "<f4")
        # This takes a third of the time of `np.clip`.
        np.maximum(np.minimum(seen, self._high, out=seen), self._low, out=seen)
        return seen

    def _report(self, wheels: Wheels) -> Info:
        truth = self._episode.robot.truth
        return {
            "pose": np.array(truth.pose),
            "goal": np.array(self._episode.goal),
            "collisions": truth.collisions,
            "is_success": self._distance() <= self._config.goal.tolerance,
            "command": np.array((wheels.v, wheels.omega)),
            "reason": wheels.reason,
        }


def _settings(given: object, *, odometry: bool) -> Config:
    match given:
        case Config():
            config = given
        case None | Mapping():
            config = load_config(overrides=given)
        case str() | os.PathLike():
            config = load_config(os.fspath(given))
        case _:
            raise InputError(
                f"config must be a Config, a preset, a file or a dict of changes, not {given!r:.60}"
            )
    if config.map.is_used:
        raise InputError(
            "the environment neither makes a map nor finds the robot on one: "
            "leave map.file and map.save unset. A map's file can be the world"
        )
    if odometry or config.sim.pose == "wheels":
        return config
    return dataclasses.replace(config, sim=dataclasses.replace(config.sim, pose="exact"))


def _worlds(given: object) -> Callable[[int], World]:
    """The world for each seed. A file is read only once."""
    match given:
        case World():
            world = given
        case str() if given in GENERATED:
            return GENERATED[given]
        case None | str() | os.PathLike():
            world = load_world(DEFAULT_WORLD if given is None else os.fspath(given))
        case _:
            raise InputError(f"world must be a world's name, a file or a World, not {given!r:.60}")
    return lambda seed: world


def _numbers(options: Mapping[str, Any], name: str, kind: Any) -> Any:
    if (value := options.get(name)) is None:
        return None
    try:
        return build(kind, np.asarray(value).tolist())
    except ValueError as error:
        raise InputError(f"the option {name}: {error}") from None
