"""Loads Nav2's servers into their container, and ends. It runs on ROS's own Python.

Each argument is a node's name, its package and its class, with slashes between them.
"""

# mypy: ignore-errors

import sys

import rclpy
from composition_interfaces.srv import LoadNode
from rclpy.parameter import Parameter


def main(servers: list[str]) -> None:
    rclpy.init(args=[])
    node = rclpy.create_node("loader", enable_rosout=False, start_parameter_services=False)
    container = node.create_client(LoadNode, "/container/_container/load_node")
    while not container.service_is_ready():
        rclpy.spin_once(node, timeout_sec=0.01)
    # So each server reads the container's file of parameters.
    forward = Parameter("forward_global_arguments", value=True).to_parameter_msg()
    for name, package, plugin in (server.split("/") for server in servers):
        request = LoadNode.Request(
            package_name=package,
            plugin_name=plugin,
            node_name=name,
            extra_arguments=[forward],
        )
        rclpy.spin_until_future_complete(node, answer := container.call_async(request))
        if not answer.result().success:
            sys.exit(f"{name} did not load: {answer.result().error_message}")


if __name__ == "__main__":
    main(sys.argv[1:])
