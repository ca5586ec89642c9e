"""What clients ask for. The calls are made in this process, with no socket."""

import contextlib
import io
import json
import socket
import tempfile
import tomllib
from dataclasses import replace
from pathlib import Path
from unittest.mock import Mock

from fuzz.home import GRID, HISTORY, PLACES, ROUNDS, drive
from fuzz.target import Target, written

from sidestep import InputError, load_config
from sidestep.actors.pipeline import Pipeline
from sidestep.api.commands import Commands
from sidestep.common.errors import UnconfirmedError
from sidestep.home.rounds import read_rounds, rounds_path
from sidestep.protocol import wire
from sidestep.protocol.jobs import Hand, Request, as_plain
from sidestep.protocol.messages import Message
from sidestep.protocol.sockets import Subscriber
from sidestep.runtime.client import Client
from sidestep.runtime.mqtt import discovery, remote
from sidestep.runtime.page.history import History
from sidestep.runtime.page.home import Home
from sidestep.runtime.page.rounds import Rounds
from sidestep.runtime.page.steering import Steering
from sidestep.simulation.catalogue import load_world
from sidestep.simulation.judge.run import Judge
from sidestep.simulation.lockstep import run_lockstep
from sidestep.viewing.server import Handler

SIGNALS = {"goal.inputs": ["bell"], "goal.outputs": ["lamp"]}
CONFIG = load_config("alphabot", tomllib.loads(PLACES.decode()) | SIGNALS)
HTTP = b"""\
jobs {"place": "hall", "stay": 30, "heading": 1.5}
jobs {"forever": "G F inside(hall)"}
goal {"point": [0.5, 0.2]}
goal {"task": "dock"}
goal {"mission": "reach(hall); reach(desk)"}
cancel {"id": 1}
pause {}
resume null
input {"name": "bell", "value": true}
speed {"speed": 0.5}
drive {"forward": 0.5, "left": -1}
start_round {"name": "evening"}
place {"name": "sofa", "centre": [1, 1], "size": [0.5, 0.4], "slow": true, "heading": 1}
place {"name": "hall", "rename": "lobby", "corners": [[0, 0], [-1, 0], [-1, 1]]}
place {"name": "the den", "centre": [0.8, 0.1]}
delete {"name": "rug"}
rooms {}
join {"names": ["hall", "the den"]}
split {"name": "hall", "line": [[-2, 0], [2, 0]]}
round {"name": "evening", "rename": "late", "stops": [{"place": "desk"}], "times": ["7:30"]}
delete_round {"name": "last look"}"""
HEADERS = b" HTTP/1.1\r\nHost: 127.0.0.1:8460\r\nAuthorization: Bearer token\r\n"
GET = b"GET /recording?name=job-2-0123abcd.mcap&since=1.5" + HEADERS + b"\r\n"
POST = b"POST /echo" + HEADERS + b'Content-Length: 8\r\n\r\n{"a": 1}'
MQTT = b"""\
command return_to_base
command {"command": "goto", "place": "hall", "stay": 3, "heading": 0.5}
command {"command": "add", "property": "F inside(desk)"}
command {"command": "round", "name": "evening"}
command {"command": "cancel", "id": 1}
segments ["hall", "the den"]
place desk
speed 50
input/bell ON
discovery {"components": {"old": {"platform": "button", "unique_id": "a"}}}"""
FORMULAS = b"""\
property !inside(hall) U inside(desk) & F[0:60] inside("the den")
property (inside(desk) R !inside(hall)) & F G[0:3] inside(desk)
property (!inside(hall) W bell) & F (inside(hall) & X lamp)
forever G F inside(hall) & G (bell -> F[0:90] inside(desk)) & G (lamp <-> inside(hall))
forever forall p in {hall,desk}. G F inside(p)
mission (reach(hall); reach(desk) | inside(hall))*; outside(rug)"""


def sent(topic: str, message: Message) -> Message:
    """As another process would get it. One that it would drop is a fault of the sender's."""
    try:
        return wire.decode(wire.encode(wire.Frame(topic, 0, 0, 0.0, (), message)), [topic]).message
    except InputError as error:
        raise AssertionError(error) from None


class Robot:
    """The queue and the actors, behind a client."""

    def __init__(self, folder: Path) -> None:
        self.pipeline, self.client = Pipeline(CONFIG), Client(self.hear)
        self.pipeline.queue.rounds = read_rounds(written(rounds_path(CONFIG, folder), ROUNDS))
        self.client.take(self.pipeline.queue.status)

    def hear(self, message: Request | Hand) -> None:
        queue = self.pipeline.queue
        queue.step(sent("hand" if isinstance(message, Hand) else "page-job", message))
        self.client.take(sent("status", queue.status))
        json.dumps(as_plain(queue.status), allow_nan=False)
        self.pipeline.publish("orders", sent("orders", queue.orders), 0.0)
        drive(self.pipeline)


def request(data: bytes, folder: Path) -> None:
    """All that a client sends on one connection."""
    written(folder / "job-2-0123abcd.mcap", b"")
    views = {"recording": History(written(folder / "jobs.jsonl", HISTORY)).recording}
    server = Mock(token="token", files={}, views=views, controls={"echo": repr})
    Handler(Mock(makefile=lambda *_: io.BytesIO(data), recv=lambda _: b""), ("", 0), server)


def http(data: bytes, folder: Path) -> None:
    """A line is a call's name and its body."""
    robot, bare = Robot(folder), replace(CONFIG, regions={})
    home = Home(bare, written(folder / "run.places.toml", PLACES).parent)
    home.grid = GRID
    steering = Steering(lambda: home.config, robot.client, robot.hear)
    rounds = Rounds(rounds_path(CONFIG, folder), steering.commands)
    owners = {
        steering: "jobs goal cancel pause resume input speed drive start_round",
        home: "place delete rooms join split",
        rounds: "round delete_round",
    }
    calls = {name: getattr(each, name) for each in owners for name in owners[each].split()}
    for line in data.splitlines()[:4]:
        name, _, body = line.partition(b" ")
        try:
            call, request = calls[name.decode()], json.loads(body)
        except (KeyError, ValueError, RecursionError):
            continue
        with contextlib.suppress(InputError, UnconfirmedError):
            call(request)


def mqtt(data: bytes, folder: Path) -> None:
    """A line is the end of a topic, and a payload."""
    commands = Commands(lambda: CONFIG, Robot(folder).client.send)
    for line in data.splitlines()[:4]:
        subject, _, payload = line.partition(b" ")
        if subject == b"discovery":
            discovery.announcement(CONFIG, {}, discovery.platforms_in(payload))
        elif (name := subject.decode("latin-1")) in remote.subjects(CONFIG.goal.inputs):
            with contextlib.suppress(InputError):
                remote.obey(commands, name, payload)


def job(data: bytes, folder: Path) -> None:
    """A kind of job, and its formula. The simulator's judge must read all that the robot takes."""
    kind, _, text = data.decode(errors="replace").partition(" ")
    if kind not in ("property", "forever", "mission"):
        return
    pipeline = Pipeline(CONFIG)
    Commands(lambda: CONFIG, pipeline.ask, pipeline.planner.local, len).go({kind: text})
    drive(pipeline)
    if kind != "mission":
        Judge(replace(CONFIG, goal=replace(CONFIG.goal, **{kind: text})))


def frame(data: bytes, folder: Path) -> None:
    """A frame that is taken is given to the actors that hear its topic."""
    found = wire.decode(data, wire.TOPICS)
    pipeline = Pipeline(CONFIG)
    if isinstance(found.message, Request):
        pipeline.queue.step(found.message)
        pipeline.publish("orders", pipeline.queue.orders, 0.0)
    else:
        pipeline.publish(found.topic, found.message, 0.0)
    drive(pipeline)


def stream(data: bytes, folder: Path) -> None:
    """What a publisher sends. Each frame that is taken must come through the wire again alike."""
    with (
        socket.socket(socket.AF_UNIX) as listener,
        contextlib.closing(Subscriber(folder / "t")) as ours,
    ):
        listener.bind(str(folder / "t"))
        listener.listen()
        ours.connect()
        with listener.accept()[0] as line:
            # As it is, and with a length that is right whatever the damage.
            line.send(bytes(64) + b"\2" + len(data).to_bytes(8) + data + data)
            messages = ours.receive() or []
    for found in (wire.decode(message, wire.TOPICS) for message in messages):
        again = wire.encode(found._replace(inputs=()))
        assert wire.encode(wire.decode(again, [found.topic])) == again


def frames() -> list[bytes]:
    made: dict[str, Message] = {}
    simulator = load_world("playground").simulator(CONFIG, 0)
    list(run_lockstep(CONFIG, simulator, 1, observer=lambda _, messages: made.update(messages)))
    with tempfile.TemporaryDirectory() as folder:
        robot = Robot(Path(folder))
    robot.hear(asked := Request(1.0, "round", round="evening"))
    queue = robot.pipeline.queue
    made |= {"page-job": asked, "orders": queue.orders, "status": queue.status}
    return [wire.encode(wire.Frame(topic, 0, 0, 0.0, (), made[topic])) for topic in made]


FRAMES = frames()
TARGETS = {
    "request": Target(request, [GET + POST]),
    "http": Target(http, HTTP.splitlines()),
    "mqtt": Target(mqtt, MQTT.splitlines()),
    "job": Target(job, FORMULAS.splitlines()),
    "frame": Target(frame, FRAMES),
    "stream": Target(stream, FRAMES),
}
