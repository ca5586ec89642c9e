"""Offers Nav2's actions through the user's own rclpy, and leaves every decision to the bridge.

A Fast DDS client takes an answer only in a form that `cyclonedds` cannot write. So this is a
program of its own, run by ROS's Python, which may be 3.10, and it imports nothing of Sidestep's.
It exchanges lines of JSON with the bridge. With no arguments, it only says what it lacks.
"""

# mypy: disable-error-code="import-not-found"

import contextlib
import functools
import itertools
import json
import math
import os
import signal
import sys
import threading
import time
from pathlib import Path
from queue import SimpleQueue
from typing import Any

import rclpy
from geometry_msgs.msg import PoseStamped
from lifecycle_msgs.msg import State
from lifecycle_msgs.srv import GetState
from rclpy.action import ActionServer, CancelResponse
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import ReliabilityPolicy, qos_profile_sensor_data
from rclpy.signals import SignalHandlerOptions
from rclpy.task import Future

try:
    from nav2_msgs import action as actions
    from nav2_msgs import msg as parts
    from std_srvs.srv import Trigger

    LACK = None
except ImportError as error:
    package = f"ros-{os.environ.get('ROS_DISTRO', 'DISTRO')}-{str(error.name).replace('_', '-')}"
    LACK = f"{sys.executable} cannot load {error.name}: install {package}"

ACTIONS = {
    "navigate_to_pose": "NavigateToPose",
    "navigate_through_poses": "NavigateThroughPoses",
    "follow_waypoints": "FollowWaypoints",
}
# Nav2's tools ask these whether they are active.
NODES = "amcl", "bt_navigator", "waypoint_follower"
MANAGERS = "lifecycle_manager_navigation", "lifecycle_manager_localization"
# The seconds for which it stays at the end, so that its clients hear of it.
LAST_WORDS = 0.5
FAREWELL = {"state": "aborted", "failure": (100, "Sidestep's bridge has ended"), "missed": []}


class Relay:
    def __init__(self, namespace: str, goal_topic: str) -> None:
        self.node = node = rclpy.create_node("sidestep", namespace=namespace)
        # Whatever ROS prints must not pass for a message.
        self._bridge = os.fdopen(os.dup(1), "w", buffering=1)
        os.dup2(2, 1)
        self._numbers = itertools.count()
        self.calls: dict[int, tuple[Any, Any, Future]] = {}
        """Each goal's handle, its action's type, and its result to come."""
        self.is_ending = False
        self._answers: SimpleQueue[dict[str, Any] | None] = SimpleQueue()
        self._bell = node.create_guard_condition(self._take_answers)
        self._tell(lack=LACK)
        self._hear_goals(goal_topic)
        if not LACK:
            self._take_the_seat()
        threading.Thread(target=self._listen, daemon=True).start()

    def _hear_goals(self, topic: str) -> None:
        """Unlike the bridge, this recovers a goal that was sent before its sender was known."""

        def hear(goal: Any) -> None:
            self._tell(goal_pose=_target(goal))

        def hear_unreliable(goal: Any) -> None:
            senders = self.node.get_publishers_info_by_topic(topic)
            if any(it.qos_profile.reliability == ReliabilityPolicy.BEST_EFFORT for it in senders):
                hear(goal)

        self.node.create_subscription(PoseStamped, topic, hear, 10)
        self.node.create_subscription(PoseStamped, topic, hear_unreliable, qos_profile_sensor_data)

    def _take_the_seat(self) -> None:
        self._servers = [
            ActionServer(
                self.node,
                getattr(actions, kind),
                name,
                functools.partial(self._execute, name),
                cancel_callback=self._cancel,
                result_timeout=900,
            )
            for name, kind in ACTIONS.items()
        ]
        state = State(id=State.PRIMARY_STATE_ACTIVE, label="active")
        active, yes = GetState.Response(current_state=state), Trigger.Response(success=True)
        for name in NODES:
            self.node.create_service(GetState, f"{name}/get_state", lambda *_: active)
        for name in MANAGERS:
            self.node.create_service(Trigger, f"{name}/is_active", lambda *_: yes)

    async def _execute(self, name: str, handle: Any) -> Any:
        goal, kind, number = handle.request, getattr(actions, ACTIONS[name]), next(self._numbers)
        self.calls[number] = handle, kind, (answer := Future(executor=self.node.executor))
        self._tell(
            call=number,
            action=name,
            targets=[_target(pose) for pose in _poses(goal)],
            first=getattr(goal, "goal_index", 0),
            loops=getattr(goal, "number_of_loops", 0),
        )
        if handle.is_cancel_requested:
            self._tell(cancel=number)
        ending = await answer
        del self.calls[number]
        endings = {"succeeded": handle.succeed, "canceled": handle.canceled}
        endings.get(ending["state"], handle.abort)()
        return _result(kind, _poses(goal), ending)

    def _cancel(self, handle: Any) -> Any:
        for number, (its_handle, *_) in self.calls.items():
            if its_handle is handle:
                self._tell(cancel=number)
        return CancelResponse.ACCEPT

    def _tell(self, **message: object) -> None:
        with contextlib.suppress(BrokenPipeError):
            self._bridge.write(json.dumps(message) + "\n")

    def _listen(self) -> None:
        for answer in itertools.chain(map(json.loads, sys.stdin), [None]):
            self._answers.put(answer)
            self._bell.trigger()

    def _take_answers(self) -> None:
        """On ROS's thread."""
        while not self._answers.empty():
            if (answer := self._answers.get()) is None:
                self.is_ending = True
                for *_, result in self.calls.values():
                    if not result.done():
                        result.set_result(FAREWELL)
                continue
            handle, kind, result = self.calls[answer["call"]]
            if "feedback" in answer:
                count = len(_poses(handle.request))
                handle.publish_feedback(_feedback(kind, count, answer["feedback"]))
            else:
                result.set_result(answer)


def _poses(goal: Any) -> list[Any]:
    """From Kilted on, some are wrapped in a `Goals`."""
    return [goal.pose] if hasattr(goal, "pose") else list(getattr(goal.poses, "goals", goal.poses))


def _target(stamped: Any) -> object:
    at, turn = stamped.pose.position, stamped.pose.orientation
    return stamped.header.frame_id, (at.x, at.y), (turn.x, turn.y, turn.z, turn.w)


def _filled(message: Any, **fields: object) -> Any:
    """Sets those of the fields that this release of Nav2 has."""
    for name, value in fields.items():
        if hasattr(message, name):
            setattr(message, name, value)
    return message


def _set_time(field: Any, seconds: float) -> None:
    field.sec, field.nanosec = divmod(round(min(seconds, 2**31 - 1) * 1e9), 10**9)


def _feedback(kind: Any, count: int, news: dict[str, Any]) -> Any:
    feedback = _filled(
        kind.Feedback(),
        current_waypoint=news["index"],
        number_of_poses_remaining=count - news["index"],
        distance_remaining=float(news["distance"]),
    )
    if stamped := getattr(feedback, "current_pose", None):
        at, turn, (x, y, heading) = stamped.pose.position, stamped.pose.orientation, news["pose"]
        stamped.header.frame_id, at.x, at.y = news["frame"], float(x), float(y)
        turn.z, turn.w = math.sin(heading / 2), math.cos(heading / 2)
        _set_time(stamped.header.stamp, news["stamp"])
        _set_time(feedback.navigation_time, news["elapsed"])
        _set_time(feedback.estimated_time_remaining, news["remaining"])
    return feedback


def _result(kind: Any, poses: list[Any], ending: dict[str, Any]) -> Any:
    code, words = ending["failure"]
    missed = [_missed(index, poses[index], *why) for index, *why in ending["missed"]]
    return _filled(kind.Result(), error_code=code, error_msg=words, missed_waypoints=missed)


def _missed(index: int, pose: Any, code: int, words: str) -> Any:
    """In Kilted's form, Jazzy's, or Humble's."""
    if status := getattr(parts, "WaypointStatus", None):
        which = {"waypoint_index": index, "waypoint_pose": pose}
        return status(waypoint_status=status.FAILED, error_code=code, error_msg=words, **which)
    if hasattr(parts, "MissedWaypoint"):
        return parts.MissedWaypoint(index=index, goal=pose, error_code=code)
    return index


def _wait_for_new_clients() -> None:
    """Fast DDS drops an answer if it is slow to discover the client, which then waits for ever."""
    old, new = "FASTRTPS_DEFAULT_PROFILES_FILE", "FASTDDS_DEFAULT_PROFILES_FILE"
    if not (os.environ.get(old) or os.environ.get(new)):
        os.environ[new] = str(Path(__file__).with_name("fast_dds.xml"))
        if os.environ.get("ROS_DISTRO", "jazzy") <= "jazzy":  # Later releases warn of this name.
            os.environ[old] = os.environ[new]


def main(arguments: list[str]) -> None:
    if not arguments:
        print(json.dumps({"lack": LACK}))
        return
    # It outlives a Ctrl-C, to tell its clients once the bridge has gone.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    _wait_for_new_clients()
    rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
    relay, executor = Relay(*arguments), SingleThreadedExecutor()
    executor.add_node(relay.node)
    while not relay.is_ending:
        executor.spin_once()
    deadline = time.monotonic() + LAST_WORDS * bool(relay.calls)
    while time.monotonic() < deadline:
        executor.spin_once(timeout_sec=0.05)
    rclpy.shutdown()


if __name__ == "__main__":
    main(sys.argv[1:])
