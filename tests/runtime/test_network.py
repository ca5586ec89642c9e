"""Actors on other hosts, all on loopback ports that these tests choose."""

import contextlib
import shutil
import subprocess
import sys
import time

import msgpack
import pytest
import zmq
import zmq.auth

import sidestep
from conftest import ROOT
from sidestep.emulation.cable import free_port_pair
from sidestep.emulation.run import wait_until
from sidestep.protocol.messages import Command, ExecutorCheckpoint, Intent, Steps
from sidestep.protocol.wire import MAX_FRAME, TOPICS, Frame, decode, encode
from sidestep.runtime import keys
from sidestep.runtime.checkpoint import Checkpoints
from sidestep.runtime.page.home import Home
from sidestep.runtime.supervisor import Supervisor
from sidestep.simulation.catalogue import load_world
from sidestep.simulation.world import Scene

pytestmark = pytest.mark.realtime


@pytest.fixture
def folder(cli, tmp_path):
    assert cli("keys", tmp_path / "keys").status == 0
    return tmp_path / "keys"


@pytest.fixture
def stack():
    with contextlib.ExitStack() as stack:
        yield stack


def robot_with(stack, folder, *remote):
    network = {"remote": remote, "port": free_port_pair(), "keys": folder}
    config = sidestep.load_config(overrides={"network": network})
    return config, stack.enter_context(Supervisor(config, Scene(load_world("playground"), 0, None)))


class Peer:
    """Someone's own program, at the two ports."""

    def __init__(self, stack, config, secret=None, robot=None):
        self.scans = []
        self._in, self._out = (zmq.Context.instance().socket(kind) for kind in (zmq.SUB, zmq.PUB))
        self._in.subscribe(b"")
        for offset, socket in enumerate([self._in, self._out]):
            stack.callback(socket.close, 0)
            if secret:
                socket.curve_secretkey, socket.curve_publickey = secret, zmq.curve_public(secret)
                socket.curve_serverkey = robot
            socket.connect(f"tcp://127.0.0.1:{config.network.port + offset}")

    def listen(self):
        while self._in.poll(0):
            if (frame := decode(self._in.recv(), TOPICS)).topic == "scan":
                self.scans.append(frame.message)

    def send(self, data):
        self._out.send(data)


def poll_until(condition, robot, *chores):
    def step():
        for chore in chores:
            chore()
        robot.poll(0.02)
        return robot.truth and condition()

    wait_until(step)


def frame(topic, message):
    return encode(Frame(topic, 0, 0, 0.0, (), message))


@pytest.mark.parametrize("remote", [["planner"], ["lidar", "planner"], ["motor"]], ids="+".join)
def test_the_robot_roams_with_actors_behind_curve(stack, folder, tmp_path, remote):
    config, robot = robot_with(stack, folder, *remote)
    (tmp_path / "laptop").mkdir()
    for name in "laptop.key_secret", "robot.key":
        shutil.copy(folder / name, tmp_path / "laptop")
    network = vars(config.network) | {"keys": tmp_path / "laptop"}
    laptop = stack.enter_context(
        Supervisor(sidestep.load_config(overrides={"network": network}), None, remote)
    )
    poll_until(lambda: robot.truth.distance > 0.6, robot, lambda: laptop.poll(0))
    assert (robot.truth.collisions, robot.dropped, laptop.dropped) == (0, 0, 0)


def test_a_remote_executor_guards_a_region_that_is_drawn_on_the_robot(stack):
    network = {"remote": ["executor"], "port": free_port_pair()}
    config = sidestep.load_config(overrides={"network": network})
    robot = stack.enter_context(Supervisor(config, Scene(load_world("playground"), 0, None)))
    laptop = stack.enter_context(Supervisor(config, None, ["executor"]))
    poll_until(lambda: robot.scans, robot, lambda: laptop.poll(0))
    Home(config, robot.folder).place({"name": "rug", "centre": [9, 9], "keep_out": True})
    saved = Checkpoints(laptop.folder, "executor-checkpoint", ExecutorCheckpoint)
    poll_until(saved.load, robot, lambda: laptop.poll(0))
    assert list(saved.load().regions.tables) == ["rug"]


def test_the_example_planner_drives_the_robot_and_a_run_with_none_fails(cli, run_until, stack):
    port = free_port_pair()
    options = '--set=network.remote=["planner"]', f"--set=network.port={port}"
    assert cli("run", *options, "--duration=2").status == 1
    own = stack.enter_context(
        subprocess.Popen([sys.executable, ROOT / "examples/own_planner.py", str(port)])
    )
    stack.callback(own.kill)
    outcome = run_until(lambda _, told: any("my planner turns" in w.reason for w in told), *options)
    assert outcome.status == 0 and "my planner turns" in outcome.out


def test_a_peer_without_a_listed_key_can_neither_read_scans_nor_command_the_motor(stack, folder):
    config, robot = robot_with(stack, folder, "executor")
    secret, public = keys.client_keys(folder)
    listed = Peer(stack, config, secret, public)
    strangers = Peer(stack, config), Peer(stack, config, zmq.curve_keypair()[1], public)

    def command():
        return frame("command", Command(0.1, 0.0, 0.3, "mine", time.monotonic()))

    def try_to_get_in():
        for peer in strangers:
            peer.send(command())
            peer.listen()

    poll_until(
        lambda: len(listed.scans) > 10 and robot.dropped, robot, try_to_get_in, listed.listen
    )
    assert [peer.scans for peer in strangers] == [[], []]
    assert (robot.scans, robot.truth.distance) == (0, 0)
    # The same frame moves it when the key is listed.
    poll_until(lambda: robot.truth.distance > 0, robot, lambda: listed.send(command()))


def test_bad_frames_and_other_actors_topics_are_dropped_and_counted(stack, folder):
    config, robot = robot_with(stack, folder, "planner")
    peer = Peer(stack, config, *keys.client_keys(folder))

    def plan():
        peer.listen()
        if peer.scans:
            peer.send(frame("intent", Intent(peer.scans[-1].stamp, Steps(("0",)), "mine")))

    poll_until(lambda: robot.scans, robot, plan)
    good = msgpack.unpackb(frame("intent", Intent(0.0, Steps(()), "")))
    bad = [
        b"",
        b"\x91" * 100_000,
        msgpack.packb(good | {"version": 2}),
        msgpack.packb(good | {"padding": bytes(MAX_FRAME)}),
        frame("command", Command(0.15, 0.0, 0.3, "past the shield", 0.0)),
    ]
    for count, data in enumerate(bad, 1):
        peer.send(data)
        poll_until(lambda count=count: robot.dropped == count, robot)
    before = robot.scans
    poll_until(lambda: robot.scans > before + 2, robot, plan)
    assert robot.restarts == 0


def test_anything_beyond_loopback_needs_keys():
    with pytest.raises(sidestep.InputError, match="sidestep keys"):
        sidestep.load_config(
            overrides={"network": {"remote": ["planner"], "host": "robot.invalid"}}
        )


def test_the_lidar_and_the_motor_may_not_be_parted_by_a_real_network():
    network = {"remote": ["motor"], "host": "robot.invalid", "keys": "keys"}
    with pytest.raises(sidestep.InputError, match="one clock"):
        sidestep.load_config(overrides={"network": network})


def test_keys_are_private_never_overwritten_and_read_however_they_were_copied(cli, folder):
    assert {path.stat().st_mode & 0o777 for path in folder.glob("*secret")} == {0o600}
    before = keys.robot_keys(folder)
    cli("keys", folder).assert_refused("laptop")
    cli("keys", folder, "../elsewhere").assert_refused("cannot name")
    for path in folder.iterdir():
        path.write_bytes(path.read_text().replace("\n", "\r\n").encode("utf-16"))
    assert keys.robot_keys(folder) == before
    cli("keys", folder, "tablet")
    secret, allowed = keys.robot_keys(folder)
    assert (secret, len(allowed)) == (before[0], 2)


def test_missing_keys_and_an_actor_that_is_not_remote_are_bad_input(cli, tmp_path):
    options = '--set=network.remote=["planner"]', f"--set=network.port={free_port_pair()}"
    cli("run", *options, f"--set=network.keys={tmp_path}").assert_refused("robot.key_secret")
    cli("run", *options, "--only=motor").assert_refused("network.remote")


def test_a_host_that_is_refused_says_so_and_gets_in_once_its_key_is_listed(
    cli, stack, folder, tmp_path
):
    cli("keys", folder, "tablet")
    (own := tmp_path / "tablet").mkdir()
    shutil.copy(folder / "robot.key", own)
    for name in "tablet.key", "tablet.key_secret":
        shutil.move(folder / name, own)
    with contextlib.ExitStack() as first:
        config, robot = robot_with(first, folder, "planner")
        settings = sidestep.load_config(overrides={"network": vars(config.network) | {"keys": own}})
        tablet = stack.enter_context(Supervisor(settings, None, ["planner"]))
        link = tablet.processes["link"]
        poll_until(lambda: "refuses" in (link.health.trouble or ""), robot, lambda: tablet.poll(0))
    shutil.copy(own / "tablet.key", folder)
    robot = stack.enter_context(Supervisor(config, Scene(load_world("playground"), 0, None)))
    poll_until(lambda: robot.truth.distance > 0, robot, lambda: tablet.poll(0))
    assert tablet.restarts == 0
