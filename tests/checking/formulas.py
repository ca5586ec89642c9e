"""Random formulas as trees, and what they mean by the definitions. No code is the checker's."""

import functools
from typing import NamedTuple

NAMES = "abc"
PREFIX = ["!", "X", "F", "F", "G", "G", "GF", "FG"]
INFIX = ["&", "&", "&", "|", "|", "->", "<->", "xor", "U", "U", "W", "R", "M"]
# Spot reads all of these too.
SPELLINGS = {
    "!": ["~", "¬"],
    "X": ["○", "X[!]"],
    "F": ["<>", "◇"],
    "G": ["[]", "□"],
    "GF": ["[]<>", "G F"],
    "FG": ["<>[]", "F G"],
    "&": ["&&", "/\\", "∧"],
    "|": ["||", "\\/", "∨"],  # noqa: RUF001
    "->": ["=>", "-->", "→", "⇒"],
    "<->": ["<=>", "<-->", "↔", "⇔"],
    "xor": ["^", "⊕"],
    "R": ["V"],
}


class Tree(NamedTuple):
    operator: str
    """Or a name."""
    operands: tuple["Tree", ...] = ()
    bounds: tuple[int, int | None] | None = None


def random_tree(draw, depth):
    if depth == 0 or draw.random() < 0.1:
        return Tree(draw.choice([*NAMES] * 10 + ["true", "false"]))
    operator, bounds = draw.choice(PREFIX + INFIX), None
    if operator in ("F", "G", "U", "W", "R", "M") and draw.random() < 0.2:
        least = draw.choice([0, 0, 1, 2])
        bounds = least, draw.choice([least, least + 1, least + 2, least + 3, None])
    count = 1 if operator in PREFIX else 2
    return Tree(operator, tuple(random_tree(draw, depth - 1) for _ in range(count)), bounds)


def text(tree, spell=lambda operator: operator):
    parts = [f"({text(part, spell)})" if part.operands else part.operator for part in tree.operands]
    if not parts:
        return tree.operator
    if tree.bounds:
        least, most = tree.bounds
        operator = f"{tree.operator}[{least}:{'' if most is None else most}]"
    else:
        operator = spell(tree.operator)
    return " ".join([*parts[:-1], operator, parts[-1]])


def in_any_spelling(tree, draw):
    return text(tree, lambda operator: draw.choice([operator, *SPELLINGS.get(operator, [])]))


def for_spot(tree):
    """With a strong `X`, which Spot writes `X[!]`. Spot has bounds only on `F` and `G`."""
    operator, (a, b, *_) = tree.operator, [*(f"({for_spot(x)})" for x in tree.operands), "", ""]
    if not tree.operands:
        return operator
    if not tree.bounds:
        return f"{a} {operator} {b}" if b else f"{'X[!]' if operator == 'X' else operator} {a}"
    least, most = tree.bounds
    if most is not None and not b:
        return f"{operator}[{least}:{most}{'!' * (operator == 'F')}] {a}"

    def until(held, event):
        def after(steps, last):
            return functools.reduce(lambda rest, _: f"({held} & X[!] {rest})", range(steps), last)

        if most is None:
            return after(least, f"({held} U {event})")
        return f"({' | '.join(after(steps, event) for steps in range(least, most + 1))})"

    return {
        "F": until("1", a),
        "G": "!" + until("1", f"!{a}"),
        "U": until(a, b),
        "R": "!" + until(f"!{a}", f"!{b}"),
        "W": "!" + until(f"!{b}", f"!({a} | {b})"),
        "M": until(b, f"({a} & {b})"),
    }[operator]


def holds(tree, labels, loop_start=None):
    """On a trace that ends, or that goes on from `loop_start` after its last step."""
    steps = range(len(labels))
    following = [*steps[1:], loop_start]

    def negation(truths):
        return [not each for each in truths]

    def until(held, event, bounds=None):
        least, most = bounds or (0, None)

        def holds_from(step):
            for ahead in range(1 + (least + len(labels) if most is None else most)):
                if ahead >= least and event[step]:
                    return True
                if not held[step] or (step := following[step]) is None:
                    return False
            return False

        return [holds_from(step) for step in steps]

    def truths(tree):
        operator, bounds, always = tree.operator, tree.bounds, [True] * len(labels)
        if operator in ("GF", "FG"):
            return truths(Tree(operator[0], (Tree(operator[1], tree.operands),)))
        match [truths(part) for part in tree.operands]:
            case []:
                return [operator == "true" or operator in label for label in labels]
            case [a]:
                return {
                    "!": negation(a),
                    "X": [step is not None and a[step] for step in following],
                    "F": until(always, a, bounds),
                    "G": negation(until(always, negation(a), bounds)),
                }[operator]
            case [a, b]:
                both, either = ([*map(join, zip(a, b, strict=True))] for join in (all, any))
                same = [x == y for x, y in zip(a, b, strict=True)]
                return {
                    "&": both,
                    "|": either,
                    "->": [y or not x for x, y in zip(a, b, strict=True)],
                    "<->": same,
                    "xor": negation(same),
                    "U": until(a, b, bounds),
                    "R": negation(until(negation(a), negation(b), bounds)),
                    "W": negation(until(negation(b), negation(either), bounds)),
                    "M": until(b, both, bounds),
                }[operator]

    return truths(tree)[0]


def random_model(draw):
    """The edges and labels of up to eight states. One state in twenty is a dead end."""
    states = range(draw.randint(2, 8))
    degrees = draw.choices([0, 1, 2, 3], [1, 3, 8, 8], k=len(states))
    ends = [(state, draw.choice(states)) for state in states for _ in range(degrees[state])]
    edges = [(source, index, target) for index, (source, target) in enumerate(ends)]
    return edges, {state: [name for name in NAMES if draw.random() < 0.5] for state in states}


def satisfies(tree, run, edges, labels):
    """Judges the actions of a run from state 0, which must be one of the model's."""
    stem, loop = run if isinstance(run, tuple) else (run, None)
    states = [0]
    for source, _, target in (edges[action] for action in stem + (loop or [])):
        assert source == states[-1]
        states.append(target)
    if loop is None:
        return holds(tree, [labels[state] for state in states])
    assert loop and states.pop() == states[len(stem)]
    return holds(tree, [labels[state] for state in states], len(stem))
