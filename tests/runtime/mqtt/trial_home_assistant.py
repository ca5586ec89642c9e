"""The trial with the real Home Assistant. Only `make home-assistant` runs it."""

import io
import json
import os
import subprocess
import time
from pathlib import Path

import pytest
from PIL import Image

from conftest import ROOT
from runtime.homes import ODD, docked_home, headless
from sidestep.emulation.run import wait_until
from sidestep.home.rounds import Round, delete_round, save_round
from sidestep.protocol.jobs import Job

pytestmark = pytest.mark.realtime
PYTHON = os.environ.get("SIDESTEP_HOME_ASSISTANT", ROOT / ".venv/home-assistant/bin/python")
VACUUM = "vacuum.sidestep"


class HomeAssistant:
    def __init__(self, process):
        self._process = process

    def ask(self, *question):
        print(json.dumps(question), file=self._process.stdin, flush=True)
        return json.loads(self._process.stdout.readline())

    def call(self, service, entity=VACUUM, **data):
        self.ask("call", service, {"entity_id": entity, **data})

    def state(self, entity):
        time.sleep(0.1)  # Asking all the time would starve the robot.
        return self.ask("states").get(entity, {"state": None})

    def wait_for(self, entity, state):
        seconds = wait_until(lambda: self.state(entity)["state"] == state)
        print(f"{entity} is {state!r} after {seconds:.1f} s")


@pytest.fixture
def hass(mosquitto, tmp_path_factory):
    mosquitto.start()
    script, folder = Path(__file__).with_name("home_assistant.py"), tmp_path_factory.mktemp("hass")
    command = [PYTHON, "-I", script, folder, str(mosquitto.port)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as run:
        yield HomeAssistant(run)


def test_it_is_discovered_sent_paused_called_home_and_missed(hass, mosquitto, tmp_path):
    options = *docked_home(tmp_path), f"--set=mqtt.broker=127.0.0.1:{mosquitto.port}"
    signals = '--set=goal.inputs=["bell"]', '--set=goal.outputs=["lamp"]'
    save_round(rounds := tmp_path / "home.rounds.toml", Round(ODD, (Job(place="pillar"),)))
    with headless(tmp_path / "log", *options, *signals) as run:
        hass.wait_for("binary_sensor.sidestep_charging", "on")
        assert 75 <= int(hass.state("sensor.sidestep_battery")["state"]) <= 100
        hass.call("vacuum.send_command", command="goto", params={"task": "remember_dock"})
        hass.wait_for("sensor.sidestep_last_job", "reached")
        hass.wait_for(VACUUM, "docked")

        segments = hass.ask("segments", VACUUM)
        assert ODD in segments and "rug" not in segments
        hass.ask("map_areas", VACUUM, {"office": [segments["study"]]})
        hass.call("vacuum.clean_area", cleaning_area_id=["office"])
        hass.wait_for(VACUUM, "cleaning")
        hass.call("vacuum.pause")
        hass.wait_for(VACUUM, "paused")
        hass.call("vacuum.start")
        hass.wait_for(VACUUM, "idle")
        job = hass.state("sensor.sidestep_last_job")
        assert (job["place"], job["state"]) == ("study", "reached")

        hass.call("select.select_option", "select.sidestep_go_to", option=ODD)
        wait_until(lambda: hass.state("sensor.sidestep_last_job")["place"] == ODD)
        names = {each["friendly_name"]: entity for entity, each in hass.ask("states").items()}
        hass.call("button.press", button := names[f"Sidestep {ODD}"])
        hass.wait_for("sensor.sidestep_last_job", "failed")
        assert hass.state("sensor.sidestep_last_failure")["round"] == ODD
        delete_round(rounds, ODD)
        hass.wait_for(button, None)

        hass.call("vacuum.send_command", command="goto", params={"forever": "G (bell <-> lamp)"})
        hass.call("switch.turn_on", "switch.sidestep_bell")
        hass.wait_for("binary_sensor.sidestep_lamp", "on")
        hass.call("number.set_value", "number.sidestep_speed", value=80)
        hass.wait_for("number.sidestep_speed", "80")
        for press, state in ("stop", "on"), ("release", "off"):
            hass.call("button.press", f"button.sidestep_{press}")
            hass.wait_for("binary_sensor.sidestep_stopped", state)

        hass.call("vacuum.return_to_base")
        hass.wait_for(VACUUM, "returning")
        hass.wait_for(VACUUM, "docked")
        hass.wait_for("binary_sensor.sidestep_charging", "on")

        picture = bytes.fromhex(hass.ask("image", "image.sidestep_map"))
        assert Image.open(io.BytesIO(picture)).format == "PNG"
        (tmp_path / "map.png").write_bytes(picture)
        run.kill()
        hass.wait_for(VACUUM, "unavailable")
    assert [each for each in hass.ask("complaints") if "skip" not in each.lower()] == []
