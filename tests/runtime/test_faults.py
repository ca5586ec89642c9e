"""Whole runs on the real drivers and emulated hardware. `sidestep bench faults` gives the times."""

import contextlib
import math
import os
import signal

import pytest

import sidestep
from sidestep.bench import devices, endurance
from sidestep.bench.faults import BASES, FATAL, FAULTS, faults_of, trial
from sidestep.emulation.run import wait_until
from sidestep.runtime.emergency_stop import EmergencyStop

pytestmark = pytest.mark.realtime

BOARDS_OWN = [name for name in FAULTS if name.startswith("base")]
GROUPS = [
    [name for name in FAULTS if word in name and name not in FATAL]
    for word in ("SIGKILL", "SIGSTOP", "scanner", "daemon", "planner's")
]


@pytest.mark.parametrize(
    "build",
    [
        {"lidar.spin_pin": 18, "lidar.mount": [0, 0, math.pi]},
        {"motor.kind": "bridge"},
        {"motor.driver": "pwm"},
    ],
    ids=["the paper's", "h-bridge", "kernel pwm"],
)
def test_the_real_drivers_roam_the_playground(build):
    with trial(sidestep.load_config(overrides=build)) as victim:
        robot = victim.robot
        wait_until(lambda: robot.truth.distance > 1.0)  # The box is 0.7 m ahead.
        summary = victim.run.finish()
        wait_until(lambda: robot.idle_since)
        assert (robot.truth.collisions, summary["restarts"]) == (0, 0)
        assert robot.truth.clearance > 0.2
        assert summary["distance"] == pytest.approx(robot.truth.distance, abs=0.15)
        wait_until(lambda: not robot.scanner.scanning)


@pytest.mark.parametrize(
    ("model", "base"),
    [("LD06", "arduino"), ("X4", "waveshare"), ("C1", "create"), ("A3", "pwm, bridge")],
)
def test_the_other_devices_roam_it_too(model, base):
    result = devices.roam(model, base, 5)
    assert result["driven"] > 0.1 and (result["collisions"], result["restarts"]) == (0, 0)


def test_a_bump_in_a_whole_run_stops_it_until_the_bumper_is_free():
    with trial(sidestep.load_config(overrides=BASES["create"])) as victim:
        robot = victim.robot
        wait_until(lambda: robot.velocity[0] > 0.1)
        robot.board.bumps = 3
        wait_until(lambda: robot.velocity[0] <= 0)
        until = robot.truth.elapsed + 1.5
        wait_until(lambda: robot.truth.elapsed > until)
        assert robot.velocity[0] <= 0
        robot.board.bumps = 0
        wait_until(lambda: robot.velocity[0] > 0)


def test_the_encoders_carry_the_pose_down_a_bare_corridor():
    result = devices.follow_corridor("create", 1.5)
    assert result["outcome"] == "reached" and result["miss"] < 0.25


def test_every_fault_is_tried():
    assert sorted(sum(GROUPS, [*FATAL, *BOARDS_OWN])) == sorted(FAULTS)


@pytest.mark.parametrize("base", ["arduino", "waveshare", "create"])
def test_a_base_on_a_serial_port_stops_and_resumes(base):
    with trial(sidestep.load_config(overrides=BASES[base])) as victim:
        for name in "SIGSTOP motor", *BOARDS_OWN:
            if name in faults_of(base):
                outcome = victim.suffer(name)
                assert outcome.stopped > 0 and outcome.resumed > 0, name
        assert victim.robot.truth.collisions == 0


@pytest.mark.parametrize("names", GROUPS, ids=lambda names: names[0].split()[0])
def test_the_robot_stops_for_a_fault_and_resumes_by_itself(config, names):
    with trial(config, remote="planner's link cut" in names) as victim:
        for name in names:
            outcome = victim.suffer(name)
            # A restart can be so quick that the last command is still good.
            assert outcome.stopped > 0 or name.startswith("SIGKILL"), name
            assert outcome.resumed > 0, name
        assert victim.robot.truth.collisions == 0
        restarts = 4 if names[0].startswith("SIG") else 0
        assert victim.run.finish()["restarts"] == restarts


@pytest.mark.parametrize("name", FATAL)
def test_the_robot_stops_for_good_without_its_supervisor(config, name):
    with trial(config) as victim:
        assert victim.suffer(name).stopped > 0
        assert not any(victim.robot.daemon.pins.widths)
        assert victim.robot.truth.collisions == 0


def test_kernel_pwm_is_zeroed_for_a_motor_actor_that_hangs_or_dies():
    with trial(sidestep.load_config(overrides={"motor.driver": "pwm"})) as victim:
        for name in "SIGSTOP motor", "SIGKILL motor", "SIGSTOP supervisor":
            assert victim.suffer(name).stopped > 0
        assert victim.suffer("SIGKILL supervisor").stopped > 0


@pytest.mark.parametrize(("driver", "options"), [("pwm", []), ("create", ["--once"])])
def test_the_stop_command_stops_the_wheels_when_every_process_is_dead(cli, driver, options):
    with trial(sidestep.load_config(overrides={"motor.driver": driver})) as victim:
        wait_until(lambda: victim.robot.truth.distance > 0.05)
        robot, pids = victim.robot, victim.run.pids().values()

        def send(number):
            for pid in pids:
                with contextlib.suppress(ProcessLookupError):
                    os.kill(pid, number)

        def freeze_under_way():
            """The robot may pause at any moment, if a command is late."""
            send(signal.SIGSTOP)
            seen = robot.truth.elapsed + 0.1
            wait_until(lambda: robot.truth.elapsed > seen)
            if robot.idle_since is None:
                return True
            send(signal.SIGCONT)
            wait_until(lambda: robot.idle_since is None)
            return False

        wait_until(freeze_under_way)
        send(signal.SIGKILL)
        victim.run.process.wait()
        assert robot.idle_since is None
        cli("stop", *options)
        wait_until(lambda: victim.robot.idle_since)
        assert EmergencyStop().is_set() == (not options)


def test_the_stop_command_does_not_say_stopped_while_the_motors_do_not_answer(cli, config):
    with trial(config) as victim:
        wait_until(lambda: victim.robot.truth.distance > 0.02)
        victim.robot.daemon.kill()
        outcome = cli("stop")
        assert outcome.status == 1 and "NOT confirmed" in outcome.out
        victim.robot.daemon.start()
        wait_until(lambda: cli("stop").out.startswith("Stopped."))


def test_a_command_that_waited_for_a_frozen_motor_actor_is_not_obeyed(config):
    with trial(config) as victim:
        robot = victim.robot
        wait_until(lambda: robot.truth.distance > 0.05)
        pids = victim.run.pids()
        os.kill(pids["motor"], signal.SIGSTOP)
        wait_until(lambda: robot.idle_since)
        robot.scanner.fault = "silent"
        stopped, until = robot.idle_since, robot.truth.elapsed + 0.8
        wait_until(lambda: robot.truth.elapsed > until)
        os.kill(pids["motor"], signal.SIGCONT)
        wait_until(lambda: robot.truth.elapsed > until + 0.5)
        assert robot.idle_since == stopped


def test_the_endurance_run_samples_every_process(config):
    result = endurance.measure(config, effort=0.002)
    assert set(result["at 2.4 s"]) == {"supervisor", "lidar", "executor", "motor", "link", "all"}
    assert result["scans"] > 0
