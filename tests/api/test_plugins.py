"""Planners, scanners and bases from other packages, sound and unsound."""

import threading

import pytest

import sidestep
from scenes import ANGLES, Robot, box_ranges, box_world, feed
from sidestep.api.config import as_options, restore_config
from sidestep.common import watchdog
from sidestep.emulation.run import PATIENCE, wait_until
from sidestep.recording.reader import Recording
from sidestep.recording.writer import Writer

CREEP = """
class Guest:
    def __init__(self, config, options):
        self.speed, self.steps = options["speed"], 0

    def plan(self, cloud, path):
        self.steps += 1
        if self.steps == 5:
            {}
        return Intent(cloud.stamp, Velocity(self.speed, 0.0), "straight on")
"""
ALWAYS = CREEP.replace(" == 5", "")
SCANNER = """
class Guest:
    def __init__(self, config, options, folder):
        self.log = options["log"]

    def has_moved(self):
        words = open(self.log).read().split() if os.path.exists(self.log) else []
        return any(word != "closed" and float(word) > 0 for word in words)

    def read(self, timeout):
        time.sleep(0.18)
        if self.has_moved():
            {}
        angles = [beam * 0.01745 for beam in range(360)]
        return Sweep(angles, [2.0] * 360, time.monotonic(), 0.18)
"""
BASE = """
class Guest:
    def __init__(self, config, options, folder):
        self.log, self.moves = open(options["log"], "a", buffering=1), 0

    def drive(self, wheels, seconds):
        self.moves += wheels.v > 0
        print(wheels.v, file=self.log)

    def read(self):
        if self.moves >= 5:
            {}
        return Feedback(battery=7.4)

    def close(self):
        print("closed", file=self.log)
        self.log.close()
"""
MINE = "--set=planner=mine", "--set=options.mine.speed=0.12"


def test_a_planner_drives_is_shielded_and_replays(cli, install, tmp_path):
    install("planner", "mine", CREEP.format("print('chatter')"))
    outcome = cli("sim", *MINE, "--duration=12", "--json", "--record", tmp_path / "run.mcap")
    (summary,) = outcome.json
    assert (summary["collisions"], summary["blocked"], summary["distance"] > 0.4) == (0, True, True)
    assert "chatter" in outcome.err
    assert cli("replay", tmp_path / "run.mcap", "--json").json[0]["identical"]
    assert cli("report", tmp_path / "run.mcap").status == 0
    cli("sim", *MINE, "--goal=1,0").assert_refused("'mine' only roams")
    rule = "--set=rules.r={formula='v < 1', action='avoid'}"
    cli("sim", *MINE, rule).assert_refused("'mine' cannot avoid")


def test_what_is_installed_is_listed(cli, install, capsys):
    install("planner", "mine", "1 / 0", package="my_robot")
    install("base", "none", "1 / 0", package="other")
    listing = cli("doctor")
    assert listing.status == 0
    with pytest.raises(SystemExit):
        cli("run", "--help")
    for text in listing.out, capsys.readouterr().out:
        assert "manoeuvre, mine (from my_robot)" in text and "sim, rplidar, ld06" in text
        assert "none (from other, but hidden by our own)" in text


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("import not_there", "its import: ModuleNotFoundError"),
        ("def (", "its import: SyntaxError"),
        ("sys.exit(0)", "its import: SystemExit"),
        ("time.sleep(60)", "hangs: its import"),
        ("", "has no attribute 'Guest'"),
        ("Guest = 3", "its start: TypeError"),
        (CREEP.format("pass"), "its start: KeyError: 'speed'"),
        ("class Guest:\n def __init__(*_): pass", "no method plan"),
        ("class Guest:\n room = 0.3\n def __init__(*_): pass\n def plan(*_): pass", "its room"),
    ],
    ids=lambda value: value[:12],
)
def test_a_planner_that_cannot_start_is_named(cli, install, monkeypatch, source, words):
    if "sleep" in source:
        monkeypatch.setattr("sidestep.common.watchdog.STARTING", 0.2)
    install("planner", "mine", source)
    cli("sim", "--set=planner=mine").assert_refused("the planner 'mine'", words)


def test_a_name_that_is_missing_or_is_taken_twice(cli, install):
    for setting in "planner", "lidar.driver", "motor.driver":
        cli("run", f"--set={setting}=gone").assert_refused(setting, "'gone'", "install its package")
    for package in "one", "two":
        install("planner", "mine", CREEP.format("pass"), package)
    cli("sim", *MINE).assert_refused("'mine'", "one", "two", "uninstall")


BREACHES = {
    "1 / 0": "ZeroDivisionError: division by zero (guest_",
    "sys.exit(0)": "SystemExit",
    "time.sleep(60)": "hangs",
    "return None": "must return an Intent",
    "return Intent(cloud.stamp, (0.1, 0), 'x')": "must be a Velocity",
    "return Intent(cloud.stamp, Velocity(float('nan'), 0), 'x')": "finite",
    "return Intent(cloud.stamp, Velocity('fast', 0), 'x')": "finite",
    "return Intent(cloud.stamp, Steps(('X',)), 'x')": "tasks[0]",
    "return Intent(cloud.stamp + 9, Velocity(0.1, 0), 'x')": "stamp",
    "return Intent(cloud.stamp, Velocity(0.1, 0), None)": "reason",
    "return Intent(cloud.stamp, Velocity(0.1, 0), 'x', notes=3)": "TypeError",
}


@pytest.mark.parametrize("breach", BREACHES)
def test_a_planner_that_fails_stops_the_wheels_for_good_and_is_named(install, breach):
    install("planner", "mine", CREEP.format(breach))
    config = sidestep.load_config(overrides={"planner": "mine", "options.mine.speed": 0.1})
    commands = feed(sidestep.Navigator(config), [box_ranges()] * 7)
    assert [(each.v, each.outcome) for each in commands] == [(0.1, None)] * 4 + [(0, "failed")] * 3
    assert "the planner 'mine'" in commands[-1].reason and BREACHES[breach] in commands[-1].reason


def test_a_planner_can_neither_say_that_it_has_arrived_nor_drive_on_once_it_has(install):
    install(
        "planner",
        "mine",
        """
        class Guest:
            room = Room(0.2, 0.3, 0.4)
            def __init__(self, config, options): pass
            def plan(self, cloud, path):
                path.corners.clear()
                path.avoid((1e300, -1e300))
                return Intent(cloud.stamp, Velocity(0.1, 0), "there", outcome="reached")
        """,
    )
    robot = Robot(box_world(), {"planner": "mine", "sim.veer": 0}, goal=(1, 0))
    *_, last = robot.run(30)
    assert (last.outcome, last.v, 0.8 < robot.truth.pose[0] < 1) == ("reached", 0, True)


@pytest.mark.parametrize(("is_blocked", "reason"), [(False, "blocked cells avoided"), (True, "on")])
def test_being_blocked_is_said_by_a_flag_and_not_by_the_wording(
    cli, install, tmp_path, is_blocked, reason
):
    intent = f"return Intent(cloud.stamp, Velocity(0.1, 0), {reason!r}, {is_blocked})"
    install("planner", "mine", ALWAYS.format(intent))
    rule = "--set=rules.r={formula='!blocked', action='stop'}"
    assert (
        cli("sim", *MINE, rule, "--duration=2", "--json").json[0]["distance"] == 0
    ) == is_blocked
    outcome = cli("sim", *MINE, "--duration=2", "--json", "--record", tmp_path / "run.mcap")
    assert outcome.json[0]["blocked"] == is_blocked
    assert cli("replay", tmp_path / "run.mcap").status == 0


@pytest.mark.parametrize("may_edge", [False, True])
def test_a_turn_over_unseen_ground_becomes_a_creep_only_if_the_planner_allows(install, may_edge):
    turn = f"return Intent(cloud.stamp, Velocity(0, 1, may_edge={may_edge}), 'turning')"
    install("planner", "mine", ALWAYS.format(turn))
    config = sidestep.load_config("jackal", {"planner": "mine", "options.mine.speed": 0})
    (command,) = feed(sidestep.Navigator(config), [box_ranges() * (abs(ANGLES) < 2.3)])
    assert (command.limit, command.v > 0) == ("unseen", may_edge)


def test_options_reach_the_plugin_whole_and_are_kept(cli, install, tmp_path):
    install("planner", "my.own", CREEP.format("pass"))
    table = {"speed": 0.1, "a.b": {"deep": [1, {"er": "é"}], "far": float("inf")}, "on": True}
    (tmp_path / "robot.toml").write_text(
        'planner = "my.own"\n[options."my.own"]\nspeed = 0.1\non = true\n'
        '"a.b" = { deep = [1, { er = "é" }], far = inf }'
    )
    config = sidestep.load_config(tmp_path / "robot.toml")
    assert config.options == {"my.own": table}
    cli("sim", *as_options(config), "--duration=1", "--record", tmp_path / "run.mcap")
    assert restore_config(Recording(tmp_path / "run.mcap").settings()) == config
    cli("init", tmp_path / "new.toml", "--config", tmp_path / "robot.toml")
    assert sidestep.load_config(tmp_path / "new.toml").options == config.options
    assert "options.crep had no effect" in cli("sim", "--set=options.crep.a=1", "--duration=1").err
    cli("sim", "--set=options.a.when=2020-01-01").assert_refused("options.a.when")
    cli("sim", "--set=options.a=3").assert_refused("options.a", "a table")
    cli("sim", "--set=options.a.b=" + "[" * 40 + "]" * 40).assert_refused("nested")


def test_opening_a_recording_runs_no_code_that_it_chooses(cli, install, tmp_path):
    mark = tmp_path / "imported"
    for kind in "planner", "scanner", "base":
        site = install(kind, "mine", f"open({str(mark)!r}, 'w')")
    cli("sim", "--duration=1", "--record", tmp_path / "run.mcap")
    recording, module = Recording(tmp_path / "run.mcap"), next(site.glob("*.py")).stem

    def naming(overrides):
        writer = Writer(tmp_path / "other.mcap", restore_config(recording.settings(), overrides))
        for entry in recording.entries():
            writer.write(entry)
        writer.close()
        return tmp_path / "other.mcap"

    for name in "mine", "gone", module, f"{module}:Guest":
        path = naming({"planner": name, "lidar.driver": name, "motor.driver": name})
        assert cli("report", path).status == cli("plan", path).status == 0
        if name != "mine":
            cli("replay", path).assert_refused(name, "install its package")
        assert cli("replay", naming({"lidar.driver": name, "motor.driver": name})).status == 0
    assert not mark.exists()


def test_a_plugins_thread_ends_with_it():
    assert watchdog.Watchdog("short-lived").call("adding", 9, lambda: 1 + 1) == 2
    wait_until(lambda: all(thread.name != "short-lived" for thread in threading.enumerate()))


@pytest.mark.realtime
@pytest.mark.parametrize(
    ("breach", "words"),
    [
        ("1 / 0", "'mine' failed"),
        ("time.sleep(60)", "'mine' hangs"),
        ("os._exit(0)", "'mine', ended"),
    ],
)
def test_a_planner_that_fails_ends_a_run(cli, install, monkeypatch, breach, words):
    monkeypatch.setattr("sidestep.runtime.process.BACK_OFF", ())
    install("planner", "mine", CREEP.format(breach))
    outcome = cli("run", *MINE, f"--duration={PATIENCE}", "--json")
    assert outcome.status == 1 and words in outcome.err
    assert outcome.json[0]["distance"] < 0.2


@pytest.fixture
def drivers(install, tmp_path):
    """Installs a scanner and a base that each do something once the wheels have turned."""

    def both(scanner="pass", base="pass"):
        install("scanner", "eye", SCANNER.format(scanner))
        install("base", "feet", BASE.format(base))
        log = tmp_path / "log"
        return log, [
            "--set=lidar.driver=eye",
            "--set=motor.driver=feet",
            f"--set=options.eye.log={log}",
            f"--set=options.feet.log={log}",
        ]

    return both


@pytest.mark.realtime
def test_a_scanner_and_a_base_drive_and_a_bumper_stops_them(cli, run_until, drivers, tmp_path):
    log, options = drivers(base="return Feedback(bumpers=(0.0,), pose=(0, 0, 0))")
    findings = {
        each["name"]: each["finding"]
        for each in cli("doctor", *options, "--json").json[0]["checks"]
    }
    assert "turns a second" in findings["scan rate"] and "7.4 V" in findings["motors"]
    log.unlink()
    outcome = run_until(
        lambda _, told: sum("bumper is pressed" in wheels.reason for wheels in told) > 10,
        *options,
        f"--record={tmp_path / 'run.mcap'}",
    )
    assert outcome.status == 0 and "bumper is pressed" in outcome.out and not outcome.err
    *speeds, last = log.read_text().split()
    assert (sum(float(speed) > 0 for speed in speeds), last) == (5, "closed")
    assert cli("replay", tmp_path / "run.mcap").status == 0


@pytest.mark.realtime
@pytest.mark.parametrize("breach", ["1 / 0", "time.sleep(60)", "return 3"])
@pytest.mark.parametrize(("kind", "name"), [("scanner", "eye"), ("base", "feet")])
def test_a_driver_that_fails_ends_the_run_and_is_named(cli, drivers, kind, name, breach):
    log, options = drivers(**{kind: breach})
    cli("run", *options, f"--duration={PATIENCE}").assert_refused(f"the {kind} '{name}'")
    *speeds, last = log.read_text().split()
    assert max(map(float, speeds)) > 0 and last == "closed"


@pytest.mark.realtime
def test_a_device_that_is_unplugged_is_tried_again(run_until, drivers):
    log, options = drivers(base="raise OSError('it has gone')")
    outcome = run_until(lambda *_: log.exists() and log.read_text().count("closed") > 1, *options)
    assert outcome.status == 0 and "the base 'feet' has trouble: it has gone" in outcome.err
    assert log.read_text().count("closed") > 1


def test_a_driver_that_cannot_be_imported_stops_a_run_but_no_simulation(cli, install):
    install("base", "feet", "import RPi")
    cli("run", "--set=motor.driver=feet").assert_refused("the base 'feet'", "RPi")
    assert "RPi" in cli("doctor", "--set=motor.driver=feet").out
    assert cli("sim", "--set=motor.driver=feet", "--duration=1").status == 0
