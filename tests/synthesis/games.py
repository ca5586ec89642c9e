"""Random GR(1) specifications, and a judge of controllers that shares no code with the solver."""

import itertools
import random

import networkx

import sidestep

FORMULAS = "ENV_INIT", "SYS_INIT", "ENV_TRANS", "SYS_TRANS", "ENV_LIVENESS", "SYS_LIVENESS"


class RandomGame:
    def __init__(self, seed, goals_on_steps=False):
        self.draw = draw = random.Random(seed)
        low = draw.randrange(3)
        self.inputs = {"a": None, "n": draw.choice([None, (0, 2), (low, low + 2)])}
        self.outputs = {"b": None, "m": draw.choice([None, (0, 2), (low, low + 3)])}
        ins, outs = list(self.inputs), list(self.outputs)
        now, later = ins + outs, [f"{name}'" for name in ins + outs]
        goals = now + later * goals_on_steps
        self.lines = {
            section: [self.formula(names, depth, loose) for _ in range(draw.randint(*count))]
            for section, names, count, depth, loose in [
                ("ENV_INIT", ins, (0, 1), 1, True),
                ("SYS_INIT", now, (0, 1), 1, True),
                ("ENV_TRANS", now + later[:2], (0, 2), 1, True),
                ("SYS_TRANS", now + later, (1, 3), 1, True),
                ("ENV_LIVENESS", goals, (1, 2), 1, False),
                ("SYS_LIVENESS", goals, (1, 3), 1, False),
            ]
        }
        self.holds = {
            section: [eval(f"lambda now, later: {code}") for _, code in lines]
            for section, lines in self.lines.items()
        }

    @property
    def text(self):
        lines = []
        for section, variables in ("INPUT", self.inputs), ("OUTPUT", self.outputs):
            lines.append(f"[{section}]")
            lines += [f"{k}:{v[0]}...{v[1]}" if v else k for k, v in variables.items()]
        for section in FORMULAS:
            lines += f"[{section}]", *(text for text, _ in self.lines[section])
        return "\n".join(lines)

    def formula(self, names, depth, loose=False):
        """In slugs' notation, and in Python."""
        draw, ranges = self.draw, self.inputs | self.outputs
        if depth or loose:
            (a, x), (b, y) = (self.formula(names, depth - (not loose)) for _ in "ab")
            forms = [
                ("|", "{} or {}"),
                ("->", "not {} or {}"),
                ("&", "{} and {}"),
                ("<->", "{} == {}"),
            ]
            sign, code = draw.choice(forms[: 2 if loose else 4])
            return f"({a}) {sign} ({b})", code.format(f"({x})", f"({y})")

        def value(name):
            return f"{'later' if name[1:] else 'now'}['{name[0]}']"

        name = draw.choice(names)
        if not ranges[name[0]]:
            return draw.choice([(name, value(name)), (f"!{name}", f"not {value(name)}")])
        other = draw.choice(
            [each for each in names if ranges[each[0]] and each != name] + ["1", "2"]
        )
        sign, more = draw.choice(["<", "<=", "=", "!=", ">=", ">"]), draw.choice(["", " + 1"])
        right = other if other.isdigit() else value(other)
        return (
            f"{name} {sign} {other}{more}",
            f"{value(name)} {sign if sign != '=' else '=='} {right}{more}",
        )

    @staticmethod
    def values(variables):
        ranges = [range(v[0], v[1] + 1) if v else (False, True) for v in variables.values()]
        return [dict(zip(variables, each, strict=True)) for each in itertools.product(*ranges)]

    def keeps(self, section, now, later=None):
        return all(holds(now, later) for holds in self.holds[section])

    def faults(self, controller, moore=False):
        """Plays every input at every point, and then looks for a fair cycle that starves a goal."""
        graph, waiting = networkx.DiGraph(), [(None, None, controller)]
        while waiting:
            node, now, player = waiting.pop()
            answers = []
            for given in self.values(self.inputs):
                lawful = (
                    self.keeps("ENV_TRANS", now, given) if now else self.keeps("ENV_INIT", given)
                )
                try:
                    answers.append((successor := player.copy()).step(given))
                except sidestep.AssumptionError:
                    if lawful:
                        yield "refused a lawful input"
                    continue
                state = given | answers[-1]
                kept = self.keeps("SYS_TRANS", now, state) if now else self.keeps("SYS_INIT", state)
                if not (lawful and kept and answers[-1] in self.values(self.outputs)):
                    yield "unsafe"
                if (reached := str(successor._strategy.memory)) not in graph:
                    waiting.append((reached, state, successor))
                graph.add_edge(node or "start", reached, step=now and (now, state))
            if moore and any(answer != answers[0] for answer in answers):
                yield "looked at the input"

        for goal in self.holds["SYS_LIVENESS"]:
            hungry = graph.edge_subgraph(
                (a, b) for a, b, step in graph.edges.data("step") if step and not goal(*step)
            )
            for part in networkx.strongly_connected_components(hungry):
                steps = [step for *_, step in hungry.subgraph(part).edges.data("step")]
                if all(any(fair(*step) for step in steps) for fair in self.holds["ENV_LIVENESS"]):
                    yield "starved a goal"
