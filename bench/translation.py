"""Compiling the catalogue's 22 mission patterns for endless runs, beside Spot (microseconds)."""

import functools
import importlib.util
import itertools
import statistics
import time

from sidestep.bench.report import Result
from sidestep.bench.timing import Call, race
from sidestep.checking.model import Model
from sidestep.settings.sections import Config

# The patterns are timed with this many places, or visits to count.
SIZES = 3, 5
# How long each contender is timed on one formula, at least once.
SECONDS = 0.05


def catalogue(size: int) -> dict[str, str]:
    """Menghi and others' "Specification Patterns for Robotic Missions"."""
    places = [f"l{number + 1}" for number in range(size)]
    in_line = list(itertools.pairwise(places))
    in_ring = [*in_line, (places[-1], places[0])]

    def each(template: str, pairs: list[tuple[str, str]]) -> str:
        return " & ".join(f"({template.format(a=a, b=b)})" for a, b in pairs)

    def nested(template: str, names: list[str], last: str) -> str:
        return functools.reduce(lambda rest, a: template.format(a=a, rest=rest), names[::-1], last)

    visit, patrol = each("F {a}", in_ring), each("G F {a}", in_ring)
    sequence = nested("F ({a} & {rest})", places[:-1], f"F {places[-1]}")
    ordered = f"{sequence} & {each('!{b} U {a}', in_line)}"
    strict = each("!{a} U ({a} & X (!{a} U {b}))", in_line)
    fair = each("G ({a} -> X (!{a} W {b}))", in_ring)
    rounds = f"G {ordered} & {each('G ({b} -> X (!{b} U {a}))', in_ring)}"
    return {
        "visit": visit,
        "sequenced visit": sequence,
        "ordered visit": ordered,
        "strict ordered visit": f"{ordered} & {strict}",
        "fair visit": f"{visit} & {fair}",
        "patrolling": patrol,
        "sequenced patrolling": f"G {sequence}",
        "ordered patrolling": rounds,
        "strict ordered patrolling": f"{rounds} & {each('G ({a} -> X (!{a} U {b}))', in_line)}",
        "fair patrolling": f"{patrol} & {fair}",
        "past avoidance": "!l U p",
        "global avoidance": "G !l",
        "future avoidance": "G (c -> G !l)",
        "at most n visits": "!" + nested("F ({a} & X {rest})", ["l"] * size, "F l"),
        "at least n visits": nested("F ({a} & X {rest})", ["l"] * (size - 1), "F l"),
        "exactly n visits": nested("!{a} U ({a} & X ({rest}))", ["l"] * size, "G !l"),
        "instantaneous reaction": "G (p -> q)",
        "delayed reaction": "G (p -> F q)",
        "prompt reaction": "G (p -> X q)",
        "bound reaction": "G (p <-> q)",
        "bound delay": "G (p <-> X q)",
        "wait": "l U p",
    }


def measure(config: Config, effort: float) -> Result:
    model, result = Model(0, [], {}), Result()
    for size in SIZES if effort >= 1 else SIZES[:1]:
        rows = {}
        for name, formula in catalogue(size).items():
            times = _times({"sidestep": (model.compile, (formula, True))} | _spot(formula), effort)
            rows[f"{name}, {size}"] = {"sidestep": times.pop("sidestep")} | (
                {"Spot": min(times.values())} if times else {}
            )
        sums = {who: sum(row[who] for row in rows.values()) for who in next(iter(rows.values()))}
        result |= rows | {f"all 22, {size}": sums}
    for row in result.values():
        if "Spot" in row:
            row["times as fast"] = row["Spot"] / row["sidestep"]
    return dict(result)


def _times(contenders: dict[str, Call], effort: float) -> dict[str, float]:
    first = {who: times[0] for who, times in race(contenders, 1, 1, time.thread_time).items()}
    # A setting of Spot's that is far behind is not worth more time.
    quickest = min((first[who] for who in first if who != "sidestep"), default=0)
    close = {
        who: contenders[who] for who in first if who == "sidestep" or first[who] < 3 * quickest
    }
    calls = max(3, int(effort * SECONDS / max(1e-5, *(first[who] for who in close))))
    samples = race(close, calls, max(1, calls // 10), time.thread_time)
    return {who: 1e6 * statistics.median(times) for who, times in samples.items()}


def _spot(formula: str) -> dict[str, Call]:
    """Spot's quick ways from text to the same kind of automaton. The best of them counts."""
    if not importlib.util.find_spec("spot"):
        return {}
    import spot

    variables = spot.make_bdd_dict()
    translator = spot.translator(variables)
    translator.set_type(spot.postprocessor.GeneralizedBuchi)
    translator.set_pref(spot.postprocessor.Any)
    translator.set_level(spot.postprocessor.Low)

    def with_least_effort(text: str) -> object:
        return translator.run(spot.parse_formula(text))

    def by_tableau_alone(text: str, is_by_letter: bool) -> object:
        return spot.ltl_to_tgba_fm(spot.parse_formula(text), variables, is_by_letter)

    return {
        "translator": (with_least_effort, (formula,)),
        "tableau": (by_tableau_alone, (formula, False)),
        "tableau, letter by letter": (by_tableau_alone, (formula, True)),
    }
