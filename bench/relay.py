"""The peer: a bare ZeroMQ relay over the same three hops, with nothing done to the payload.

Run as `python -m sidestep.bench.relay FOLDER HOP PERIOD BYTES`. The last hop prints each latency.
A process ends when its standard input closes.
"""

import os
import sys
import threading
import time

import msgpack
import zmq

HOPS = 3


def main(folder: str, hop: int, period: float, size: int) -> None:
    threading.Thread(target=lambda: os._exit(len(os.read(0, 1))), daemon=True).start()
    context, pack = zmq.Context(), msgpack.Packer().pack
    source, sink = context.socket(zmq.SUB), context.socket(zmq.PUB)
    source.subscribe(b"")
    if hop > 0:
        source.connect(f"ipc://{folder}/{hop - 1}")
    sink.bind(f"ipc://{folder}/{hop}")

    while hop == 0:
        time.sleep(period)
        sink.send(pack({"stamp": time.monotonic(), "payload": bytes(size)}))
    while hop < HOPS:
        # Only the first hop carries the scan; an intent and a command are small.
        sink.send(pack({"stamp": msgpack.unpackb(source.recv())["stamp"]}))
    while True:
        data, now = source.recv(), time.monotonic()
        print(now - msgpack.unpackb(data)["stamp"], flush=True)


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]), float(sys.argv[3]), int(sys.argv[4]))
