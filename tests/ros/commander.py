"""A script as a Nav2 user writes one. It prints a line of JSON after each task."""

import json
import math
import sys

import rclpy
from geometry_msgs.msg import PoseStamped
from nav2_simple_commander.robot_navigator import BasicNavigator
from nav_msgs import msg as nav_msgs


def pose(x, y, heading=0.0, frame="map"):
    it = PoseStamped()
    it.header.frame_id, it.pose.position.x, it.pose.position.y = frame, x, y
    it.pose.orientation.z, it.pose.orientation.w = math.sin(heading / 2), math.cos(heading / 2)
    return it


def finish(task, summarise=lambda _: None, cancel_if=lambda _: False):
    seen, navigator.feedback = [], None
    while not navigator.isTaskComplete():
        if feedback := navigator.getFeedback():
            seen.append(summarise(feedback))
            if cancel_if(feedback):
                navigator.cancelTask()
    result = navigator.result_future.result().result
    missed = [
        (getattr(each, "waypoint_index", None) or each.index, each.error_code)
        for each in getattr(result, "missed_waypoints", ())
    ]
    outcome = {"result": navigator.getResult().name, "code": result.error_code, "missed": missed}
    print(
        json.dumps({"task": task, "feedback": seen, "words": result.error_msg} | outcome),
        flush=True,
    )
    sys.stdin.readline()


def progress(feedback):
    at, elapsed = feedback.current_pose.pose.position, feedback.navigation_time
    return feedback.distance_remaining, elapsed.sec + elapsed.nanosec / 1e9, at.x, at.y


rclpy.init()
navigator = BasicNavigator(namespace=sys.argv[1])
navigator.setInitialPose(pose(0.0, 0.0))
navigator.waitUntilNav2Active()

navigator.goToPose(pose(1.5, 0.1, 1.0))
finish("to a pose", progress)

poses = [pose(1.5, 0.6), pose(0.3, 0.5), pose(0.0, -0.3, -1.0)]
if sys.argv[2] != "jazzy":
    # Kilted's commander takes the length of its `Goals`, which has none.
    nav_msgs.Goals.__len__ = lambda goals: len(goals.goals)
    poses = nav_msgs.Goals(goals=poses)
navigator.goThroughPoses(poses)
finish("through poses", lambda feedback: feedback.number_of_poses_remaining)

navigator.followWaypoints(
    [pose(0.3, -0.6, -1.0), pose(0.0, 0.0, frame="moon"), pose(-0.2, -0.4, 2.0)]
)
finish("along waypoints", lambda feedback: feedback.current_waypoint)

navigator.goToPose(pose(1.8, 0.6))
finish("cancelled", progress, lambda feedback: feedback.current_pose.pose.position.x > 0)

navigator.goToPose(pose(math.nan, 0.0))
finish("refused")
