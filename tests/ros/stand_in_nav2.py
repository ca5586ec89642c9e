"""Runs the relay on the real rclpy, where there is no `nav2_msgs` to make real actions from.

Its action servers take their goals from `calls.jsonl` in a folder, and write to `news.jsonl`.
"""

import json
import runpy
import sys
from pathlib import Path
from types import SimpleNamespace as Message

import rclpy.action
from builtin_interfaces.msg import Duration
from geometry_msgs.msg import PoseStamped
from lifecycle_msgs.srv import GetState

FOLDER = Path(sys.argv.pop(1))


def note(**news):
    with (FOLDER / "news.jsonl").open("a") as file:
        print(json.dumps(news), file=file)


def stamped(frame, x, y):
    pose = PoseStamped()
    pose.header.frame_id, pose.pose.position.x, pose.pose.position.y = frame, x, y
    return pose


class Handle:
    def __init__(self, request):
        self.request, self.is_cancel_requested, self.state = request, False, None

    def publish_feedback(self, feedback):
        note(waypoint=feedback.current_waypoint, distance=feedback.distance_remaining)

    def succeed(self):
        self.state = "succeeded"

    def abort(self):
        self.state = "aborted"

    def canceled(self):
        assert self.is_cancel_requested
        self.state = "canceled"


class Server:
    def __init__(self, node, _, name, execute, *, cancel_callback, **__):
        self._node, self._name, self._execute, self._cancel = node, name, execute, cancel_callback
        self._calls, self._state = (
            (FOLDER / "calls.jsonl").open(),
            node.create_client(GetState, "bt_navigator/get_state"),
        )
        node.create_timer(0.05, self._look)

    def _look(self):
        for call in map(json.loads, self._calls):
            if call["action"] != self._name:
                continue
            if "poses" in call:
                self._handle = Handle(Message(poses=[stamped(*pose) for pose in call["poses"]]))
                self._node.executor.create_task(self._carry_out, self._handle)
            else:
                self._cancel(self._handle)
                self._handle.is_cancel_requested = True

    async def _carry_out(self, handle):
        self._state.wait_for_service()
        label = (await self._state.call_async(GetState.Request())).current_state.label
        result = await self._execute(handle)
        missed = [(each.index, each.error_code) for each in result.missed_waypoints]
        note(state=handle.state, code=result.error_code, missed=missed, navigator=label)


def feedback():
    times = {"navigation_time": Duration(), "estimated_time_remaining": Duration()}
    return Message(current_pose=PoseStamped(), current_waypoint=0, distance_remaining=0, **times)


kind = Message(Feedback=feedback, Result=lambda: Message(error_code=0, missed_waypoints=[]))
actions = Message(NavigateToPose=kind, NavigateThroughPoses=kind, FollowWaypoints=kind)
sys.modules["nav2_msgs"] = Message(action=actions, msg=Message(MissedWaypoint=Message))
rclpy.action.ActionServer = Server
del sys.argv[0]
runpy.run_path(sys.argv[0], run_name="__main__")
