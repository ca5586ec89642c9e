"""A planner of your own, in place of Sidestep's. It needs only pyzmq and msgpack.

Start `sidestep run --set 'network.remote=["planner"]'`. Then run
`python examples/own_planner.py`. If you have changed `network.port`, give it as an argument.
"""

import itertools
import sys
import time
from array import array

import msgpack
import zmq


def main(port: int = 5560) -> None:
    context = zmq.Context()
    frames, intents = context.socket(zmq.SUB), context.socket(zmq.PUB)
    frames.subscribe(b"")
    frames.connect(f"tcp://127.0.0.1:{port}")
    intents.connect(f"tcp://127.0.0.1:{port + 1}")

    for seq in itertools.count():
        while (frame := msgpack.unpackb(frames.recv()))["topic"] != "scan":
            pass
        scan = frame["body"]
        points = zip(array("f", scan["x"]), array("f", scan["y"]), strict=True)
        is_blocked = any(0 < x < 0.4 and abs(y) < 0.22 for x, y in points)
        body = {
            "stamp": scan["stamp"],
            "velocity": [0.0, 0.8] if is_blocked else [0.15, 0.0],
            "reason": "my planner turns" if is_blocked else "my planner drives on",
        }
        header = {"version": 1, "topic": "intent", "restart": 0, "seq": seq, "inputs": []}
        intents.send(msgpack.packb({**header, "time": time.monotonic(), "body": body}))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
