"""The work loop of the bridge to MQTT. Scans and commands for the wheels do not pass through it."""

import os
import time
from pathlib import Path

from sidestep.protocol.bus import Bus
from sidestep.protocol.jobs import Status
from sidestep.runtime.heartbeat import Heartbeat
from sidestep.runtime.launch import Launch
from sidestep.runtime.loops import IDLE, NICENESS
from sidestep.runtime.mqtt.bridge import Bridge


def run(launch: Launch, bus: Bus, heartbeat: Heartbeat) -> None:
    """It never takes leave of the broker, which therefore says `offline` however this ends."""
    os.nice(NICENESS)
    folder, due = Path(launch.folder), 0.0
    bridge = Bridge(
        launch.config, folder, lambda request: bus.publish("mqtt-job", request, time.monotonic())
    )
    while True:
        has_news = False
        for frame, now in bus.receive(IDLE):
            bridge.take(frame.message, now)
            has_news |= isinstance(frame.message, Status)
        if (now := time.monotonic()) >= due or has_news:
            bridge.show(now)
            heartbeat.beat(bus.dropped, bridge.broker.trouble)
            due = now + IDLE
