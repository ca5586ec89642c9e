"""The script language of the pigpio daemon, as far as a dead-man switch could need it."""

import threading
import time
from collections.abc import Callable, Sequence

INITIALISING, HALTED, RUNNING = 0, 1, 2
# The script commands that a client can also send as requests, with the numbers of those requests.
COMMANDS = {"write": 4, "w": 4, "pwm": 5, "p": 5, "servo": 8, "s": 8}
JUMPS: dict[str, Callable[[int], bool]] = {
    "jmp": lambda flag: True,
    "jz": lambda flag: flag == 0,
    "jnz": lambda flag: flag != 0,
    "jm": lambda flag: flag < 0,
    "jp": lambda flag: flag >= 0,
}
_ONE_OPERAND = ("tag", "lda", "sta", "cmp", "dcr", "mils", *JUMPS)
_OPERANDS = dict.fromkeys(_ONE_OPERAND, 1) | dict.fromkeys(("ld", *COMMANDS), 2)


class Script:
    """Runs on its own thread, whatever becomes of its client. Bad text raises `ValueError`."""

    def __init__(self, text: str, execute: Callable[[int, int, int], int]) -> None:
        self._registers = {f"p{n}": 0 for n in range(10)} | {f"v{n}": 0 for n in range(150)}
        self._execute = execute
        self._steps: list[list[str]] = []
        self._tags: dict[str, int] = {}
        words = text.lower().split()
        while words:
            size = 1 + _OPERANDS.get(words[0], len(words))
            step, words = words[:size], words[size:]
            known = all(word in self._registers or word.isdecimal() for word in step[1:])
            if len(step) < size or not known:
                raise ValueError(f"bad script at {step}")
            if step[0] == "tag":
                self._tags[step[1]] = len(self._steps)
            else:
                self._steps.append(step)
        if any(step[0] in JUMPS and step[1] not in self._tags for step in self._steps):
            raise ValueError("a jump has no tag")
        self._ready_at = time.monotonic() + 0.02
        self._thread, self._halt = threading.Thread(), threading.Event()

    @property
    def state(self) -> int:
        if time.monotonic() < self._ready_at:
            return INITIALISING
        return RUNNING if self._thread.is_alive() else HALTED

    @property
    def parameters(self) -> list[int]:
        return [self._registers[f"p{n}"] for n in range(10)]

    def update(self, parameters: Sequence[int]) -> None:
        self._registers.update({f"p{n}": value for n, value in enumerate(parameters)})

    def run(self) -> None:
        self._halt.clear()
        self._thread = threading.Thread(target=self._interpret, daemon=True)
        self._thread.start()

    def stop(self) -> None:
        """Leaves the outputs as they are."""
        self._halt.set()
        if self._thread.is_alive():
            self._thread.join()

    def _interpret(self) -> None:
        registers, accumulator, flag, counter = self._registers, 0, 0, 0
        while counter < len(self._steps) and not self._halt.is_set():
            name, *operands = self._steps[counter]
            values = [registers[word] if word in registers else int(word) for word in operands]
            counter += 1
            if name in COMMANDS:
                accumulator = flag = self._execute(COMMANDS[name], *values)
            elif name in JUMPS:
                counter = self._tags[operands[0]] if JUMPS[name](flag) else counter
            elif name == "mils":
                time.sleep(values[0] / 1000)
                accumulator = flag = 0
            elif name == "ld":
                registers[operands[0]] = values[1]
            elif name == "lda":
                accumulator = values[0]
            elif name == "sta":
                registers[operands[0]] = accumulator
            elif name == "cmp":
                flag = accumulator - values[0]
            else:
                registers[operands[0]] = flag = values[0] - 1
