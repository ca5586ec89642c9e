"""Sends goals as a hasty script does: each from a new node, once, as soon as it sees a subscriber.

It sends one to each x that it reads on standard input, and ends that node at the next line.
"""

import sys

import rclpy
from geometry_msgs.msg import PoseStamped

for line in sys.stdin:
    rclpy.init(context=(context := rclpy.Context()))
    node = rclpy.create_node("sender", context=context)
    goals, goal = node.create_publisher(PoseStamped, "goal_pose", 10), PoseStamped()
    goal.header.frame_id, goal.pose.position.x = f"frame_{int(line)}", float(line)
    while not goals.get_subscription_count():
        pass
    goals.publish(goal)
    sys.stdin.readline()
    node.destroy_node()
    rclpy.shutdown(context=context)
