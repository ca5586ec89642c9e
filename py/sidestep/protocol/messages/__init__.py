"""What the actors tell each other. `docs/reference/protocol.md` says how it is sent.

Arrays are little-endian float32 bytes, so that no actor needs NumPy. A `stamp` is always a time on
the lidar's clock; it names the scan that a message was made from.
"""
# ruff: noqa: F403, F405

from sidestep.protocol.jobs import Hand, Orders, Regions, Report, Request, Status
from sidestep.protocol.messages.checkpoints import *
from sidestep.protocol.messages.driving import *
from sidestep.protocol.messages.onlookers import *
from sidestep.protocol.messages.scans import *

Message = (
    Sweep
    | Cloud
    | Intent
    | Command
    | Wheels
    | Truth
    | Checkpoint
    | PlannerCheckpoint
    | ExecutorCheckpoint
    | Evidence
    | Destination
    | Vitals
    | Fix
    | Hint
    | Walls
    | Regions
    | Sketch
    | Request
    | Orders
    | Hand
    | Report
    | Status
)
