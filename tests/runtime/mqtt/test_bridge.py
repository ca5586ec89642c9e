"""A simulated robot's real processes, against a real broker."""

import io
import json
import signal
import socket

import psutil
import pytest
from PIL import Image

from runtime.homes import ODD, headless, small_home
from runtime.mqtt.brokers import DISCOVERY, ROBOT, free_port
from sidestep.emulation.run import wait_until
from sidestep.home.rounds import Round, delete_round, save_round
from sidestep.protocol.jobs import Job
from sidestep.recording.reader import Recording
from sidestep.runtime.emergency_stop import EmergencyStop

pytestmark = pytest.mark.realtime
SECRET = "hunter2 #é"


def joining(port):
    return f"--set=mqtt.broker=127.0.0.1:{port}"


def wait_for(listener, **fields):
    wait_until(lambda: fields.items() <= listener.read("state").items())


def test_an_owner_sends_it_about_and_learns_how_each_job_ended(mosquitto, listen, tmp_path):
    mosquitto.start()
    home, heard, rounds = small_home(tmp_path), listen(), tmp_path / "home.rounds.toml"
    save_round(rounds, Round(ODD, (Job(place="pillar"), Job(place=ODD))))
    signals = '--set=goal.inputs=["bell"]', '--set=goal.outputs=["lamp"]'
    with headless(tmp_path / "log", *home, *signals, joining(mosquitto.port)) as run:
        heard.wait_for("online")
        wait_for(heard, state="idle", segments={each: each for each in (ODD, "pillar", "study")})
        assert heard.ask("segments", ["study"]) == {"id": 1}
        heard.ask("command", "pause")
        wait_for(heard, state="paused", place="study")
        heard.ask("command", "start")
        wait_for(heard, state="idle")
        assert heard.read("state")["last_job"]["state"] == "reached"

        ((key, button),) = [each for each in heard.components().items() if each[1]["name"] == ODD]
        assert heard.ask("command", button["payload_press"]) == {"id": 2}
        wait_for(heard, state="cleaning", round=ODD)
        wait_for(heard, round=None)
        state = heard.read("state")
        assert (state["last_job"]["place"], state["last_job"]["state"]) == (ODD, "reached")
        assert state["last_failure"]["place"] == "pillar" and state["last_failure"]["cause"]
        delete_round(rounds, ODD)
        wait_until(lambda: heard.components()[key] == {"platform": "button"})

        heard.ask("command", {"command": "goto", "forever": "G (bell <-> lamp)"})
        heard.ask("input/bell", "ON")
        heard.ask("speed", "50")
        wait_for(heard, inputs={"bell": True}, outputs={"lamp": True}, speed=50)
        heard.ask("emergency", "stop")
        assert EmergencyStop().is_set()
        wait_for(heard, state="error", stopped=True)
        heard.ask("emergency", "release")
        wait_for(heard, state="cleaning", stopped=False)

        picture = Image.open(io.BytesIO(heard.latest[f"{ROBOT}/map"]))
        assert picture.format == "PNG" and picture.width > picture.height
        assert all(topic.replace("/", "").replace("-", "").isalnum() for topic in heard.latest)
        run.send_signal(signal.SIGSTOP)
        heard.wait_for("offline")
        run.send_signal(signal.SIGCONT)
        heard.wait_for("online")
        run.kill()
        heard.wait_for("offline")


def test_no_retained_or_bad_command_moves_it_and_it_outlasts_the_broker(
    mosquitto, listen, tmp_path
):
    mosquitto.start()
    heard, log = listen(), tmp_path / "log"
    for subject, payload in {"place": "study", "emergency": "stop"}.items():
        heard.send(subject, payload, retain=True)
    with headless(log, *small_home(tmp_path), joining(mosquitto.port)):
        heard.wait_for("online")
        huge = json.dumps({"command": "goto", "place": "study"}) + " " * 5_000_000
        assert "limit" in heard.ask("command", huge)["refusal"]
        assert "UTF-8" in heard.ask("place", b"\xff")["refusal"]
        assert "keep-out" in heard.ask("segments", ["study", "rug"])["refusal"]
        wait_until(lambda: "keep-out" in (heard.read("state")["refusal"] or ""))
        assert heard.read("status")["jobs"] == [] and not EmergencyStop().is_set()

        heard.close()
        mosquitto.stop()
        wait_until(lambda: "tries again" in log.read_text())
        mosquitto.start()
        (heard := listen()).wait_for("online")
        assert DISCOVERY in heard.latest and heard.ask("place", "study") == {"id": 1}


def test_it_logs_in_over_tls_and_its_password_is_nowhere(mosquitto, listen, tmp_path):
    certificate = mosquitto.require_tls()
    mosquitto.require_password("robot", SECRET)
    mosquitto.start()
    (secret := tmp_path / "secret").write_text(f"\ufeff{SECRET}\r\n \r\n")
    login = "username=robot", f"password_file={secret}", "tls=true", f"ca_file={certificate}"
    options = [joining(mosquitto.guarded_port), *(f"--set=mqtt.{each}" for each in login)]
    heard, log, file = listen(), tmp_path / "log", tmp_path / "run.mcap"
    with headless(log, *options, "--record", file) as run:
        heard.wait_for("online")
        wait_until(lambda: "driving" in log.read_text() or "roam" in log.read_text().lower())
        family = [psutil.Process(run.pid), *psutil.Process(run.pid).children()]
        seen = [(each.cmdline(), each.environ()) for each in family]
    recording = Recording(file)
    seen += log.read_text(), heard.latest, recording.settings(), list(recording.entries())
    assert "robot" in str(recording.settings()["mqtt"]) and "hunter2" not in str(seen)


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ("down", "cannot be reached"),
        ("password", "refuses the robot"),
        ("certificate", "is not trusted"),
        ("silent", ""),
    ],
)
def test_a_broker_in_trouble_is_named_and_the_robot_drives(
    mosquitto, run_until, tmp_path, fault, words
):
    (secret := tmp_path / "secret").write_text(SECRET)
    settings = ["username=robot", f"password_file={secret}"]
    mosquitto.require_password("robot", "another")
    if fault == "certificate":
        settings += "tls=true", f"ca_file={mosquitto.require_tls('DNS:another')}"
    mosquitto.start()

    def has_driven(run, _):
        bridge = run.processes["mqtt"]
        has_told = bridge.first_heard is not None and words in (bridge.trouble or "")
        return has_told and run.truth and run.truth.distance > 0.3

    with socket.create_server(("127.0.0.1", 0)) as silent:
        ports = {"down": free_port(), "silent": silent.getsockname()[1]}
        options = [f"--set=mqtt.{each}" for each in settings]
        port = ports.get(fault, mosquitto.guarded_port)
        outcome = run_until(has_driven, joining(port), *options)
    assert outcome.status == 0 and words in outcome.err and "0 restarts" in outcome.out
    assert "hunter2" not in outcome.out + outcome.err
