"""How each navigation stack is found, launched, given a goal and asked how that ended."""

import contextlib
import json
import subprocess
import sys
import time
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Annotated, NamedTuple

from sidestep.api.config import as_options
from sidestep.bench.nav2.installed import prefix_of
from sidestep.bench.nav2.parameters import MANAGER, SERVERS, Controller, parameters
from sidestep.common.errors import DeviceError
from sidestep.home.history import history_path, read_history
from sidestep.ros import messages
from sidestep.ros.layouts import int8, uint8
from sidestep.ros.messages import part_of
from sidestep.ros.nav2.process import ros_python
from sidestep.ros.node import LATCHED, STEADY, Node
from sidestep.settings.sections import Config
from sidestep.simulation.movers import Point

# The seconds that a process has to end.
ENDING = 10.0
SUCCEEDED = 4  # An action's lower states mean that it is still under way.


class Stack(ABC):
    """One launch. `config` describes the robot, its map and its start."""

    def __init__(self, config: Config, node: Node, folder: Path) -> None:
        self._config, self._node, self._folder = config, node, folder
        self._goals = node.outbox("goal_pose", messages.PoseStamped, STEADY)
        self._processes: list[subprocess.Popen[bytes]] = []
        self.log = folder / "log.txt"

    @abstractmethod
    def launch(self, environment: Mapping[str, str]) -> None: ...

    @abstractmethod
    def send(self, goal: Point) -> None:
        """It replaces any other."""

    @abstractmethod
    def has_goal(self) -> bool:
        """A stack that is still starting loses a goal, which must then be sent again."""

    @abstractmethod
    def outcome(self) -> str | None:
        """What the stack says of the last goal, such as "reached". `None` until that has ended."""

    @property
    def pid(self) -> int:
        return self._processes[0].pid

    def has_ended(self) -> bool:
        main, *helpers = self._processes
        return main.poll() is not None or any(helper.poll() for helper in helpers)

    def failure(self, what: str) -> DeviceError:
        last_words = self.log.read_text(errors="replace").splitlines()[-5:]
        return DeviceError("\n".join([f"{what}. Its last words were:", *last_words]))

    def close(self) -> None:
        for process in self._processes:
            process.terminate()
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.wait(ENDING)
            process.kill()
            process.wait()
        self._goals.close()

    def _start(self, environment: Mapping[str, str], *command: object) -> None:
        with self.log.open("ab") as log:
            process = subprocess.Popen(
                list(map(str, command)),
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                env=environment,
            )
        self._processes.append(process)

    def _publish(self, goal: Point, orientation: messages.Quaternion) -> None:
        pose = messages.Pose(messages.Point(*goal, 0.0), orientation)
        self._goals.write(messages.PoseStamped(messages.header(time.time(), "map"), pose))


class Sidestep(Stack):
    _was_heard, _endings = False, 0

    def launch(self, environment: Mapping[str, str]) -> None:
        config, robot = self._config, self._config.robot
        # This base slows neither wheel on a curve, as Nav2 assumes of any.
        wheel_speed = robot.max_speed + robot.max_turn_rate * robot.radius
        config = replace(
            config,
            lidar=replace(config.lidar, driver="ros"),
            motor=replace(config.motor, driver="ros"),
            ros=replace(config.ros, wheel_speed=wheel_speed),
        )
        # Goals come on a topic, so it needs no relay for Nav2's actions.
        plain = {**environment, "ROS_DISTRO": "", "SIDESTEP_RCLPY": ""}
        self._start(plain, sys.executable, "-P", "-m", "sidestep", "run", *as_options(config))

    def send(self, goal: Point) -> None:
        self._was_heard = self._goals.is_heard()
        self._endings = len(self._history())
        self._publish(goal, messages.Quaternion(0.0, 0.0, 0.0, 0.0))  # It may face any way.

    def has_goal(self) -> bool:
        return self._was_heard

    def outcome(self) -> str | None:
        history = self._history()
        return history[0] if len(history) > self._endings else None

    def _history(self) -> list[str]:
        jobs = read_history(history_path(self._config, self._folder), 1000)
        return [job["state"] for job in jobs if job["state"] != "cancelled"]


@part_of("unique_identifier_msgs")
class UUID(NamedTuple):
    uuid: Annotated[Sequence[uint8], 16]


@part_of("action_msgs")
class GoalInfo(NamedTuple):
    goal_id: UUID
    stamp: messages.Time


@part_of("action_msgs")
class GoalStatus(NamedTuple):
    goal_info: GoalInfo
    status: int8


@part_of("action_msgs")
class GoalStatusArray(NamedTuple):
    status_list: Sequence[GoalStatus]


class Nav2(Stack):
    """All its servers share one process. No `ros2 launch` stays beside it, or delays it."""

    def __init__(self, controller: Controller, config: Config, node: Node, folder: Path) -> None:
        super().__init__(config, node, folder)
        self._controller, self._sent = controller, time.time()
        self._inbox = node.inbox("navigate_to_pose/_action/status", GoalStatusArray, LATCHED)
        self._newest = 0.0, 0
        """When the newest goal was accepted, and its state."""

    def launch(self, environment: Mapping[str, str]) -> None:
        file = self._folder / "parameters.yaml"
        file.write_text(json.dumps(parameters(self._config, self._controller), indent=1))
        folder = f"{prefix_of('rclcpp_components')}/lib/rclcpp_components"
        program = f"{folder}/component_container_isolated"
        arguments = "--ros-args", "-r", "ComponentManager:__node:=container", "--params-file", file
        self._start(environment, program, *arguments, "--disable-rosout-logs")
        servers = (f"{name}/{kind}" for name, kind in (SERVERS | MANAGER).items())
        loader = Path(__file__).with_name("loader.py")
        self._start(environment, ros_python(), loader, *servers)

    def send(self, goal: Point) -> None:
        self._sent = time.time()
        self._publish(goal, messages.Quaternion(0.0, 0.0, 0.0, 1.0))

    def has_goal(self) -> bool:
        return 0 < self._state()[1] < SUCCEEDED

    def outcome(self) -> str | None:
        accepted, state = self._state()
        if accepted < self._sent or state < SUCCEEDED:
            return None
        return "reached" if state == SUCCEEDED else "failed"

    def close(self) -> None:
        super().close()
        self._inbox.close()

    def _state(self) -> tuple[float, int]:
        for news in self._inbox.take():
            stamps = ((goal.goal_info.stamp, goal.status) for goal in news.status_list)
            goals = ((stamp.sec + stamp.nanosec / 1e9, state) for stamp, state in stamps)
            self._newest = max(goals, default=self._newest)
        return self._newest
