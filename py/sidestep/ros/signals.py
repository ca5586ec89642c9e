"""A formula's inputs and outputs, as a `std_msgs/Bool` topic each."""

from collections.abc import Collection

from sidestep.ros.messages import Bool
from sidestep.ros.node import IN_FULL, LATCHED, Node
from sidestep.ros.subscription import Subscription
from sidestep.settings.sections import Goal


class Signals:
    def __init__(self, goal: Goal, node: Node) -> None:
        self._inputs = {
            name: Subscription(node, f"inputs/{name}", Bool, [IN_FULL]) for name in goal.inputs
        }
        self._outboxes = {
            name: node.outbox(f"outputs/{name}", Bool, LATCHED) for name in goal.outputs
        }
        self._shown: dict[str, bool] = {}

    def heard(self) -> list[tuple[str, bool]]:
        """Each input's name and value, for every message since the last call."""
        return [(name, each.data) for name, box in self._inputs.items() for each in box.take()]

    def show(self, outputs: Collection[str]) -> None:
        """Publishes each output at first, and then whenever it changes."""
        for name, outbox in self._outboxes.items():
            if (value := name in outputs) != self._shown.get(name) and outbox.write(Bool(value)):
                self._shown[name] = value
