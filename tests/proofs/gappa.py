"""Has Gappa bound how far a traced expression is from the same expression without rounding."""

import functools
import re
import subprocess
from fractions import Fraction
from typing import NamedTuple

from proofs.tracing import is_square

SIGNS = {"add": "+", "sub": "-", "mul": "*", "div": "/"}
# By precision: rounding moves a number by at most this share of it, or by this much if it is tiny.
SHARE = {32: Fraction(1, 2**24), 64: Fraction(1, 2**53)}
UNDERFLOW = {32: Fraction(1, 2**149), 64: Fraction(1, 2**1074)}
LARGEST = {32: 2**127, 64: 2**1023}
# A computed length is off by at most this share, plus this much where its squares underflow.
LENGTH_SHARE, LENGTH_UNDERFLOW = 3 * SHARE[64], Fraction(1, 2**500)


class Bound(NamedTuple):
    """The exact value is from `least` to `most`. What is computed is off by at most `share` of
    that value, plus `amount`."""

    least: Fraction
    most: Fraction
    share: Fraction = Fraction(0)
    amount: Fraction = Fraction(0)

    @property
    def size(self):
        return max(-self.least, self.most)

    @property
    def error(self):
        return self.share * self.size + self.amount


class Ranges(dict):
    """The `Bound` of each input by name, or of a difference of two, as in "now - stamp"."""

    __hash__ = object.__hash__
    __eq__ = object.__eq__


def run(script):
    """The ranges that Gappa finds for each `in ?`, or `None` if it cannot prove the script."""
    done = subprocess.run(["gappa"], input=script, capture_output=True, text=True, check=False)
    assert "syntax error" not in done.stderr and "not trivially zero" not in done.stderr, (
        done.stderr
    )
    if done.returncode:
        return None
    found = re.findall(
        r"^  (.*) in \[(\S+?)(?: \{.*?\})?, (\S+?)(?: \{.*?\})?\]$", done.stderr, re.M
    )
    return {name: (_parsed(least), _parsed(most)) for name, least, most in found}


def _parsed(text):
    digits, _, exponent = text.partition("b")
    return int(digits) * Fraction(2) ** int(exponent or 0)


def lemmas():
    """The constants above, as scripts to be proved from Gappa's own model of floats."""
    for bits, normal in (32, "1b-125"), (64, "1b-1021"):
        start, largest = f"@rnd = float<ieee_{bits}, ne>;", written(LARGEST[bits] // 2)
        share, tiny = SHARE[bits], UNDERFLOW[bits]
        yield f"{start} {{ |x| in [{normal}, {largest}] -> {within('rnd(x) -/ x', share)} }}"
        yield f"{start} {{ |x| <= {normal} -> {within('rnd(x) - x', tiny)} }}"
        goal = within("rnd(x + y) -/ (x + y)", share)
        yield f"{start} x = rnd(a); y = rnd(b); {{ |x + y| <= {largest} -> {goal} }}"
    start += "xx = x * x; yy = y * y; s = xx + yy; e = rnd(sqrt(rnd(rnd(xx) + rnd(yy))));"
    is_near, long = within("e -/ sqrt(s)", LENGTH_SHARE), "|x| in [1b-502, 1b500]"
    yield rf"{start} {{ {long} /\ |y| in [1b-510, 1b500] -> {is_near} }}"
    yield rf"""{start} {{ {long} /\ |y| <= 1b-510 -> {is_near} }}
        (rnd(xx) + rnd(yy) - s) / s -> ((rnd(xx) - xx) / xx) * (1 - yy / s) + (rnd(yy) - yy) / s
        {{ xx <> 0, s <> 0 }};"""
    is_near = within("e - sqrt(s)", LENGTH_UNDERFLOW)
    yield rf"{start} {{ |x| <= 1b-502 /\ |y| <= 1b-502 -> {is_near} }}"


def written(number):
    """A fraction whose denominator is a power of two, as every float's is."""
    digits, denominator = Fraction(number).as_integer_ratio()
    assert denominator.bit_count() == 1
    return f"{digits}b{1 - denominator.bit_length()}"


def within(expression, least, most=None):
    least, most = (-least, least) if most is None else (least, most)
    return f"{expression} in [{written(least)}, {written(most)}]"


@functools.cache
def bound(it, ranges):
    """The `Bound` of a traced expression, for all inputs within `ranges`. It does not overflow."""
    if it.operation == "input":
        return ranges[it.label]
    if it.operation == "number":
        return Bound(*[Fraction(float(it.label))] * 2)
    if given := _given(it, ranges):
        return given._replace(share=SHARE[it.bits])
    operands = [bound(operand, ranges) for operand in it.operands]
    if it.operation not in SIGNS:
        found = _carried(it, *operands)
    elif it.operation == "sub" or (it.operation == "add" and min(operands).least < 0):
        found = _cancelling(SIGNS[it.operation], it.bits, *operands)
    else:
        found = _growing(SIGNS[it.operation], it.bits, *operands)
    if is_square(it):
        found = found._replace(least=max(found.least, 0))
    assert found.size + found.error < LARGEST[it.bits]
    return found


def _given(it, ranges):
    return it.operation == "sub" and ranges.get(" - ".join(part.label for part in it.operands))


def _carried(it, one, two=None):
    """Gappa loses track of errors in these four, none of which magnifies an error."""
    if it.operation == "neg":
        return one._replace(least=-one.most, most=-one.least)
    if it.operation == "abs":
        return one._replace(least=Fraction(0), most=one.size)
    share, amount = max(one.share, two.share), one.amount + two.amount
    if it.operation == "max":
        return Bound(max(one.least, two.least), max(one.most, two.most), share, amount)
    assert (it.operation, it.bits) == ("length", 64) and one.size + two.size < 2**500
    share += LENGTH_SHARE * (1 + share)
    return Bound(Fraction(0), one.size + two.size, share, 2 * amount + LENGTH_UNDERFLOW)


@functools.cache
def _growing(sign, bits, one, two):
    """A product, a quotient or a sum of sizes, whose error is a small share of it.

    Underflow spoils that share. So a rounding is a factor `k` near 1 and a tiny amount `h`, and the
    two are followed apart: `x` is the exact value, `f` has the factors in it, and `e`, which is
    what is computed, has the amounts too.
    """
    facts = [within("k -/ 1", SHARE[bits]), within("h", UNDERFLOW[bits])]
    for at, known in enumerate([one, two], 1):
        facts += [within(f"x{at}", known.least, known.most), within(f"f{at} -/ x{at}", known.share)]
        facts += [within(f"e{at} - f{at}", known.amount)]
    x, f, e = (f"({kind}1 {sign} {kind}2)" for kind in "xfe")
    if sign == "+":  # Each size is a share of the sum. If that is 0, so are `x` and `f`.
        facts += ["x1 + x2 <> 0", "x1 / (x1 + x2) in [0, 1]"]
    hints = f"e - f -> ({e} - {f}) * k + h;"
    if sign == "/":
        hints += f"{e} - {f} -> ((e1 - f1) - {f} * (e2 - f2)) / e2 {{ e2 <> 0, f2 <> 0 }};"
    names = f"x = {x} * 1; f = {f} * k; e = {e} * k + h;"
    exact, share, amount = _ask(names, facts, ["x", "f -/ x", "e - f"], hints)
    return Bound(*exact, max(map(abs, share)), max(map(abs, amount)))


@functools.cache
def _cancelling(sign, bits, one, two):
    """A difference, whose error may be any share of it."""
    facts = []
    for at, known in enumerate([one, two], 1):
        facts += [within(f"x{at}", known.least, known.most), within(f"e{at} - x{at}", known.error)]
    names = f"x = x1 {sign} x2; e = float<ieee_{bits}, ne>(e1 {sign} e2);"
    exact, amount = _ask(names, facts, ["x", "e - x"])
    return Bound(*exact, amount=max(map(abs, amount)))


def _ask(names, facts, asked, hints=""):
    premises, goals = r" /\ ".join(facts), r" /\ ".join(f"{each} in ?" for each in asked)
    found = run(script := f"{names}\n{{ {premises} -> {goals} }}\n{hints}")
    assert found, f"Gappa finds no bound for {script}"
    return [found[each] for each in asked]
