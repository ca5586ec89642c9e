"""A new publisher's first message is heard, though it is sent once and without a pause."""

import os

import pytest

from conftest import ROOT
from ros.driving import messages, node
from ros.pythons import RELEASES, python_with
from sidestep.emulation.run import PATIENCE, wait_until
from sidestep.ros.nav2.process import Relay
from sidestep.ros.subscription import Subscription

pytestmark = pytest.mark.realtime
SENDER = ROOT / "tests/ros/hasty_sender.py"


@pytest.fixture(autouse=True)
def among_no_killed_nodes(own_ros_domain, monkeypatch):
    """While we wait for a killed node's answer, a new node is told of our closed subscriptions too.

    Fast DDS 3 then takes those for open, and sends too soon. Other tests kill nodes.
    """
    monkeypatch.setenv("ROS_DOMAIN_ID", str(int(os.environ["ROS_DOMAIN_ID"]) - 20))


def heard_by_the_bridge(config, processes, release, count):
    ours, heard = node.join(config.ros), []
    goals = Subscription(ours, "goal_pose", messages.PoseStamped)

    def listen():
        heard.extend(goal.pose.position.x for goal in goals.take())
        return heard

    def is_alone():
        listen()
        return not ours.has_publisher("goal_pose")

    sender = processes(python_with(release), "-I", SENDER)
    try:
        for x in range(count):
            wait_until(is_alone)
            listen()
            print(x, file=sender.stdin, flush=True)
            wait_until(lambda x=x: x in listen())
            print(file=sender.stdin, flush=True)
        sender.communicate(timeout=PATIENCE)
        wait_until(is_alone)
    finally:
        goals.close()  # Or the next test's sender would take it for its subscriber.
    return heard


def heard_by_the_relay(config, processes, release, count):
    """It has no need to wait until the last sender has gone."""
    relay, heard = Relay(python := python_with(release), config.ros), []
    sender = processes(python, "-I", SENDER)
    try:
        assert "lack" in relay.hear(PATIENCE)
        for x in range(count):
            print(x, file=sender.stdin, flush=True)
            heard.append(relay.hear(PATIENCE)["goal_pose"][1][0])
            print(file=sender.stdin, flush=True)
        sender.communicate(timeout=PATIENCE)
    finally:
        relay.close()
    return heard


@pytest.mark.parametrize("release", RELEASES)
@pytest.mark.parametrize("heard", [heard_by_the_bridge, heard_by_the_relay])
def test_each_first_goal_is_heard_once(config, processes, heard, release):
    assert heard(config, processes, release, 3) == [0, 1, 2]


def test_the_relay_hears_a_best_effort_publisher_too(config):
    relay = Relay(python_with("jazzy"), config.ros)
    outbox = node.join(config.ros).outbox("goal_pose", messages.PoseStamped, node.SENSOR)
    goal = messages.PoseStamped(messages.header(0, "map"), messages.pose_in_3d((1.0, 2.0, 0.0)))
    try:
        # Such a publisher has to repeat itself.
        wait_until(lambda: outbox.write(goal) and "goal_pose" in (relay.hear(0.1) or ()))
    finally:
        relay.close()
        outbox.close()
