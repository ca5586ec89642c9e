"""Runs the real Home Assistant's core and its MQTT integration. It needs its own Python.

It takes a folder and a broker's port. It then answers each line of JSON with another.
The `hass` command is not used, since it would search the network and report to its makers.
"""

import asyncio
import json
import logging
import sys
from pathlib import Path
from unittest import mock

from homeassistant import bootstrap, config_entries, core, loader, setup
from homeassistant.components import mqtt
from homeassistant.helpers import entity_registry


class Complaints(logging.Handler):
    def __init__(self):
        super().__init__(logging.WARNING)
        self.said = []

    def emit(self, record):
        self.said.append(f"{record.name}: {self.format(record)}")


def keep_to_loopback(event, arguments):
    is_aimed = event in ("socket.connect", "socket.bind", "socket.sendto")
    # A client binds to no address in particular, just before it connects.
    if is_aimed and arguments[1][0] != "127.0.0.1" and arguments[1] != ("", 0):
        raise PermissionError(f"{arguments[1]} is beyond loopback")


async def start(folder, port, complaints):
    Path(folder, "configuration.yaml").touch()
    hass = core.HomeAssistant(folder)
    hass.config.skip_pip = True
    loader.async_setup(hass)
    hass.config_entries = config_entries.ConfigEntries(hass, {})
    await loader.async_get_custom_components(hass)
    await bootstrap.async_load_base_functionality(hass)
    # Its web server is left out. The integrations only give it their pages.
    hass.http = mock.MagicMock()
    hass.config.components.add("http")
    assert await setup.async_setup_component(hass, "mqtt", {})
    await hass.async_start()
    entry = config_entries.ConfigEntry(
        domain="mqtt",
        title="MQTT",
        data={"broker": "127.0.0.1", "port": port, "protocol": "5"},
        version=mqtt.CONFIG_ENTRY_VERSION,
        minor_version=mqtt.CONFIG_ENTRY_MINOR_VERSION,
        source="user",
        options={},
        unique_id=None,
        discovery_keys={},
        subentries_data=None,
    )
    await hass.config_entries.async_add(entry)
    assert entry.state is config_entries.ConfigEntryState.LOADED, complaints.said
    return hass


async def answer(hass, question, complaints):
    def entity(name):
        return hass.data[name.partition(".")[0]].get_entity(name)

    match question:
        case ["states"]:
            states = hass.states.async_all()
            return {each.entity_id: {"state": each.state, **each.attributes} for each in states}
        case ["call", service, data]:
            return await hass.services.async_call(*service.split("."), data, blocking=True)
        case ["segments", vacuum]:
            return {each.name: each.id for each in await entity(vacuum).async_get_segments()}
        case ["map_areas", vacuum, areas]:
            registry = entity_registry.async_get(hass)
            registry.async_update_entity_options(vacuum, "vacuum", {"area_mapping": areas})
        case ["image", image]:
            return (await entity(image).async_image() or b"").hex()
        case ["complaints"]:
            return complaints.said
    return None


async def main(folder, port):
    logging.getLogger().addHandler(complaints := Complaints())
    hass = await start(folder, int(port), complaints)
    while line := await asyncio.to_thread(sys.stdin.readline):
        print(json.dumps(await answer(hass, json.loads(line), complaints), default=str), flush=True)
    await hass.async_stop()


if __name__ == "__main__":
    sys.addaudithook(keep_to_loopback)
    asyncio.run(main(*sys.argv[1:]))
