"""Has z3 draw conclusions from the runs of a traced function.

There are three ways to bound what rounding does. They differ only in which claims they suit.
"""

import functools
import inspect
import math
import operator

import z3

from proofs import gappa
from proofs.polynomials import real, unknown

ROUNDED = {
    "add": operator.add,
    "sub": operator.sub,
    "mul": operator.mul,
    "div": operator.truediv,
    "cast": real,
}


def within(ranges):
    """That the inputs are in these ranges."""
    facts = []
    for name, known in ranges.items():
        value = functools.reduce(operator.sub, map(unknown, name.split(" - ")))
        facts += [value >= known.least, value <= known.most]
    return z3.And(facts)


@functools.cache
def is_valid(lemma):
    """Whether a function makes a true formula of any real numbers."""
    solver = z3.SolverFor("QF_NRA")
    solver.add(z3.Not(lemma(*map(z3.Real, inspect.signature(lemma).parameters))))
    return solver.check() == z3.unsat


class Proof:
    """Takes each rounding's error for one more unknown. The inputs are any that cause no overflow.

    `sizes` names the inputs that are not negative.
    """

    def __init__(self, *sizes):
        self.facts = [unknown(name) >= 0 for name in sizes]
        self._sizes = set(sizes)
        self._unknowns, self._candidates = {}, {}
        self.computed, self._answer = functools.cache(self.computed), functools.cache(self._answer)

    def larger(self, *values):
        """The largest of them. It is the same unknown however they are grouped or ordered."""
        groups = (self._candidates.get(it.parts, [it]) for it in map(real, values))
        candidates = {it.parts: it for group in groups for it in group}
        each = [candidates[parts] for parts in sorted(candidates)]
        largest = self._unknown(
            frozenset(candidates),
            lambda it: [*(it >= one for one in each), z3.Or([it == one for one in each])],
        )
        self._candidates[largest.parts] = each
        return largest

    def smaller(self, *values):
        return -self.larger(*(-real(value) for value in values))

    def size(self, value):
        """The absolute value. That of a product is the product of those of its factors."""
        value = real(value)
        if all(factor > 0 and self._sizes.issuperset(names) for names, factor in value.parts):
            return value
        (names, factor), *others = value.parts
        if others or (len(names), factor) == (1, 1):
            return self._as_size(self.larger(value, -value))
        size = math.prod((self.size(unknown(name)) for name in names), start=real(abs(factor)))
        self.facts += [size >= value, size >= -value, z3.Or(size == value, size == -value)]
        return size

    def length(self, one, two):
        return self._as_size(self._unknown(("length", one.parts, two.parts), lambda it: [it >= 0]))

    def learn(self, lemma, *values):
        """Proves a lemma for all real numbers, and then uses it for these."""
        assert is_valid(lemma)
        self.facts.append(lemma(*map(real, values)))

    def shows(self, runs, conclusion, *premises):
        """Whether `conclusion` holds on every run. It is a formula, or makes one of the results."""
        cases = {}
        for run in runs:
            cases.setdefault(run.results, []).append(run.answers)
        claims = [
            (
                self._any_of(paths),
                conclusion(*map(self.computed, results)) if results else conclusion,
            )
            for results, paths in cases.items()
        ]
        assert self._check(*premises, z3.Or([taken for taken, _ in claims])) == z3.sat, (
            "it is vacuous"
        )
        return all(
            self._check(*premises, taken, z3.Not(claim)) == z3.unsat for taken, claim in claims
        )

    def computed(self, it):
        """What the processor gives for a traced expression."""
        operands = list(map(self.computed, it.operands))
        if it.operation in ("next_up", "next_down"):
            return self._stepped(it, *operands)
        value, share = self._apply(it, operands), gappa.SHARE[it.bits]
        if it.operation == "length":
            return self._near(it, value, gappa.LENGTH_SHARE * value + gappa.LENGTH_UNDERFLOW)
        if it.operation in ("add", "sub"):
            rounded = self._near(it, value, share * self.size(value))
            self.facts += [z3.Implies(operand == 0, rounded == value) for operand in operands]
            return rounded
        if it.operation in ROUNDED:
            rounded = self._near(it, value, share * self.size(value) + gappa.UNDERFLOW[it.bits])
            self.facts += [z3.Implies(value >= 0, rounded >= 0)]
            return rounded
        return value

    def _apply(self, it, operands):
        """The operation of `it`, without rounding."""
        match it.operation, operands:
            case "input", ():
                return unknown(it.label)
            case "number", ():
                return real(float(it.label))
            case "envelope", _:  # Only its size is of use, and that is traced as a maximum.
                return self._unknown(it, lambda _: [])
            case "sum_up" | "product_up", (one, two):  # What is proved of these two, and no more.
                least = one + two if it.operation == "sum_up" else one * two
                are_sizes = z3.And(one >= 0, two >= 0)
                return self._unknown(
                    it, lambda up: [z3.Implies(are_sizes, z3.And(up >= least, up >= 0))]
                )
        exact = {"neg": operator.neg, "abs": self.size, "max": self.larger, "length": self.length}
        return (ROUNDED | exact)[it.operation](*operands)

    def _unknown(self, key, facts):
        """The same unknown for the same key. `facts` says what is known of it."""
        if key not in self._unknowns:
            self._unknowns[key] = new = unknown(f"#{len(self._unknowns)}")
            self.facts.extend(facts(new))
        return self._unknowns[key]

    def _as_size(self, it):
        ((names, _),) = it.parts
        self._sizes.update(names)
        return it

    def _near(self, it, value, error):
        return self._unknown(it, lambda found: [found - value <= error, value - found <= error])

    def _stepped(self, it, start):
        """The next float. What was rounded to the nearest is at most halfway to it."""
        way = 1 if it.operation == "next_up" else -1
        lost = way * (self._unrounded(*it.operands) - start)
        least = 2 * lost, gappa.SHARE[it.bits] * self.size(start), gappa.UNDERFLOW[it.bits]
        return self._unknown(it, lambda beyond: [way * (beyond - start) >= step for step in least])

    def _unrounded(self, it):
        """What rounds to it. Rounding keeps order, so it can be moved past a size or a maximum."""
        if it.operation in ROUNDED:
            return self._apply(it, list(map(self.computed, it.operands)))
        if it.operation in ("abs", "max"):
            return self._apply(it, list(map(self._unrounded, it.operands)))
        return self.computed(it)

    def _answer(self, comparison, answer):
        one, two = map(self.computed, comparison.operands)
        return getattr(operator, comparison.operation)(one, two) == answer

    def _any_of(self, paths):
        """That one of these paths was taken. Those that start alike share their start."""
        if not all(paths):
            return z3.BoolVal(True)
        rests = {}
        for path in paths:
            rests.setdefault(path[0], []).append(path[1:])
        return z3.Or(
            [z3.And(self._answer(*first), self._any_of(rest)) for first, rest in rests.items()]
        )

    def _check(self, *formulas):
        solver = z3.SolverFor("QF_LRA")
        solver.add(*self.facts, *formulas)
        return solver.check()


class ProofOverRanges(Proof):
    """Has Gappa bound the error of each expression that has a product in it, over these ranges."""

    def __init__(self, ranges):
        super().__init__()
        self._ranges, self._exact = ranges, functools.cache(self._exact)
        self.facts.append(within(ranges))

    def computed(self, it):
        used = _operations(it)
        if used & {"envelope", "cast", "next_up", "next_down"} or not used & {
            "mul",
            "div",
            "length",
        }:
            return super().computed(it)
        known, value = gappa.bound(it, self._ranges), self._exact(it)
        self.facts += [value >= known.least, value <= known.most]
        return self._near(it, value, known.share * self.size(value) + known.amount)

    def _exact(self, it):
        return self._apply(it, list(map(self._exact, it.operands)))


class ProofBySizes(Proof):
    """Bounds the error of a whole sum of products by the sizes of its parts, at any scale."""

    def __init__(self, *sizes):
        super().__init__(*sizes)
        self._tally = functools.cache(self._tally)

    def computed(self, it):
        if it.operation not in ("add", "sub", "mul"):
            return super().computed(it)
        value, _, error = self._tally(it)
        self.facts += [math.prod(map(unknown, names)) >= 0 for names, _ in error.parts if names]
        found = self._near(it, value, error)
        self.facts += [found >= 0] * _is_size(it)
        return found

    def _tally(self, it):
        """The exact value, no less than its size, and no less than its error."""
        if it.operation not in ("add", "sub", "mul", "abs", "neg", "length"):
            return (value := self.computed(it)), self.size(value), real(0)
        values, sizes, errors = zip(*map(self._tally, it.operands), strict=True)
        value, share = self._apply(it, values), gappa.SHARE[it.bits]
        if it.operation in ("abs", "neg"):
            return value, *sizes, *errors
        if it.operation == "length":
            return (
                value,
                value,
                2 * sum(errors) + gappa.LENGTH_SHARE * value + gappa.LENGTH_UNDERFLOW,
            )
        combine, tiny = (
            (operator.mul, gappa.UNDERFLOW[it.bits]) if it.operation == "mul" else (operator.add, 0)
        )
        # The error is largest where both operands are at their largest, and have erred upwards.
        size, reached = combine(*sizes), combine(*map(operator.add, sizes, errors))
        if not any(error.parts for error in errors):
            size = reached = self.size(value)
        return value, size, (1 + share) * reached - size + tiny


@functools.cache
def _operations(it):
    return frozenset([it.operation]).union(*map(_operations, it.operands))


def _is_size(it):
    """Whether it is made of sizes so that it cannot be negative."""
    if it.operation in ("add", "mul"):
        return all(map(_is_size, it.operands))
    return it.operation == "abs" or (it.operation == "number" and float(it.label) >= 0)
