"""Describes the robot to Home Assistant, as one device with many components."""

import contextlib
import json
from collections.abc import Collection, Mapping
from typing import Any

from sidestep.home.rooms import rooms_among
from sidestep.runtime.mqtt.topics import Topics, as_word
from sidestep.settings.sections import Config

Component = dict[str, Any]
FEATURES = "start", "pause", "stop", "return_home", "status", "send_command"


def places_of(config: Config) -> list[str]:
    """The places and rooms that the robot can be sent to."""
    rooms = rooms_among(config.regions)
    return sorted(
        name
        for name, region in config.regions.items()
        if not region.keep_out and (name in rooms or not region.slow)
    )


def components(config: Config, rounds: Collection[str]) -> dict[str, Component]:
    """By a key that stays the same from run to run."""
    of = Topics(config.mqtt.name).of

    def showing(platform: str, name: str, value: str, **more: object) -> Component:
        state = {"state_topic": of("state"), "value_template": f"{{{{ {value} }}}}"}
        return {"platform": platform, "name": name, **state, **more}

    def on_or_off(platform: str, name: str, value: str, **more: object) -> Component:
        return showing(platform, name, f"'ON' if {value} else 'OFF'", **more)

    def about(name: str, field: str, key: str) -> Component:
        """A sensor for one field of a job, with the whole job as its attributes."""
        return showing(
            "sensor",
            name,
            f"value_json.{key}.{field} if value_json.{key} else None",
            json_attributes_topic=of("state"),
            json_attributes_template=f"{{{{ (value_json.{key} or {{}}) | tojson }}}}",
        )

    def button(name: str, subject: str, payload: str) -> Component:
        press = {"command_topic": of(subject), "payload_press": payload}
        return {"platform": "button", "name": name, **press}

    found = {
        "vacuum": {
            "platform": "vacuum",
            "name": None,
            "supported_features": FEATURES,
            "state_topic": of("state"),
            "command_topic": of("command"),
            "send_command_topic": of("command"),
            "clean_segments_command_topic": of("segments"),
        },
        "battery": showing(
            "sensor",
            "Battery",
            "value_json.battery",
            device_class="battery",
            state_class="measurement",
            unit_of_measurement="%",
        ),
        "charging": on_or_off(
            "binary_sensor", "Charging", "value_json.charging", device_class="battery_charging"
        ),
        "last_job": about("Last job", "state", "last_job"),
        "last_failure": about("Last failure", "cause", "last_failure"),
        "refusal": showing("sensor", "Last refusal", "value_json.refusal"),
        "stopped": on_or_off("binary_sensor", "Stopped", "value_json.stopped"),
        "stop": button("STOP", "emergency", "stop"),
        "release": button("Release", "emergency", "release"),
        "speed": showing(
            "number",
            "Speed",
            "value_json.speed",
            command_topic=of("speed"),
            min=10,
            max=100,
            unit_of_measurement="%",
        ),
    }
    if config.map.is_used:
        picture = {"image_topic": of("map"), "content_type": "image/png"}
        found["map"] = {"platform": "image", "name": "Map", **picture}
    if places := places_of(config):
        found["place"] = showing(
            "select", "Go to", "value_json.place", command_topic=of("place"), options=places
        )
    for name in rounds:
        command = json.dumps({"command": "round", "name": name})
        found[f"round-{as_word(name)}"] = button(name, "command", command)
    # An input's or an output's name has only letters, digits and underscores.
    for name in config.goal.inputs:
        value, topic = f"value_json.inputs['{name}']", of(f"input/{name}")
        found[f"input-{name}"] = on_or_off("switch", name, value, command_topic=topic)
    for name in config.goal.outputs:
        found[f"output-{name}"] = on_or_off("binary_sensor", name, f"value_json.outputs['{name}']")
    return found


def announcement(config: Config, own: Mapping[str, Component], former: Mapping[str, str]) -> bytes:
    """`former` has the platform of each component that was ever announced, by its key."""
    topics = Topics(config.mqtt.name)
    # Home Assistant keeps a component that is merely left out. It removes one that is left bare.
    bare = {key: {"platform": former[key]} for key in former if key not in own}
    whole = {key: own[key] | {"unique_id": f"{topics.identity}-{key}"} for key in own}
    message = {
        "device": {"identifiers": [topics.identity], "name": config.mqtt.name, "model": "Sidestep"},
        "origin": {"name": "Sidestep"},
        "availability_topic": topics.of("availability"),
        "components": whole | bare,
    }
    return json.dumps(message).encode()


def platforms_in(payload: bytes) -> dict[str, str]:
    """Those of the components that an announcement offers, by their keys."""
    with contextlib.suppress(ValueError, TypeError, KeyError, AttributeError, RecursionError):
        offered = json.loads(payload)["components"].items()
        return {key: str(each["platform"]) for key, each in offered if "unique_id" in each}
    return {}
