"""The work loop of the bridge to MQTT. Scans and commands for the wheels do not pass through it."""

import os
import time
from pathlib import Path

from sidestep.protocol.bus import Bus
from sidestep.protocol.jobs import Status
from sidestep.runtime.heartbeat import Heartbeat
from sidestep.runtime.launch import Launch
from sidestep.runtime.loops import NICENESS
from sidestep.runtime.mqtt.bridge import Bridge

# The robot is offline once the supervisor has been silent for this many seconds.
SILENCE = 3.0
# What it shows is brought up to date this often.
SHOWING = 0.25


def run(launch: Launch, bus: Bus, heartbeat: Heartbeat) -> None:
    """It never takes leave of the broker, which therefore says `offline` however this ends."""
    os.nice(NICENESS)
    folder, due = Path(launch.folder), 0.0
    bridge = Bridge(
        launch.config, folder, lambda request: bus.publish("mqtt-job", request, time.monotonic())
    )
    while True:
        has_news = False
        for frame, _ in bus.receive(SHOWING):
            bridge.take(frame.message)
            has_news |= isinstance(frame.message, Status)
        if (now := time.monotonic()) >= due or has_news:
            bridge.show(now, is_online=heartbeat.unsupervised_for() < SILENCE)
            heartbeat.beat(bus.dropped, bridge.broker.trouble)
            due = now + SHOWING
