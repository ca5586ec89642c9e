"""The 22 mission patterns of Menghi, Tsigkanos, Pelliccione, Ghezzi and Berger.

They are from *Specification Patterns for Robotic Missions*. Here the places are `a`, `b` and `c`,
with `rug` between the first two, and `dock` round the start. The input is `bell`, and the output
is `lamp`.
"""

import re
from typing import Literal, NamedTuple


class Pattern(NamedTuple):
    template: str
    kind: Literal["trip", "patrol", "reaction"] = "trip"
    """Only a trip ends."""
    errand: str = ""
    """What else the robot is to do, if it could keep the pattern by standing still."""

    @property
    def formula(self) -> str:
        return with_regions(f"({self.template}) & {self.errand}" if self.errand else self.template)

    @property
    def setting(self) -> str:
        return "property" if self.kind == "trip" else "forever"


def with_regions(template: str) -> str:
    """With `inside(a)` for `a`."""
    return re.sub(r"\b(a|b|c|rug|dock)\b", r"inside(\1)", template)


_VISIT, _PATROL = "F a & F b & F c", "G F a & G F b & G F c"
_SEQUENCE, _ORDER = "F (a & F (b & F c))", "(!b U a) & (!c U b)"
_ONCE_EACH = "(!a U (a & X (!a U b))) & (!b U (b & X (!b U c)))"
_FAIR = "G (a -> X (!a W b)) & G (b -> X (!b W c)) & G (c -> X (!c W a))"
_IN_TURN = "G (b -> X (!b U a)) & G (c -> X (!c U b)) & G (a -> X (!a U c))"
_NO_RETURN = "G (a -> X (!a U b)) & G (b -> X (!b U c))"
_PAST_THE_RUG, _TO_AND_FRO = "F (a & F b)", "G F a & G F b"

PATTERNS = {
    "visit": Pattern(_VISIT),
    "sequenced visit": Pattern(_SEQUENCE),
    "ordered visit": Pattern(f"{_SEQUENCE} & {_ORDER}"),
    "strict ordered visit": Pattern(f"{_SEQUENCE} & {_ORDER} & {_ONCE_EACH}"),
    "fair visit": Pattern(f"{_VISIT} & {_FAIR}"),
    "patrolling": Pattern(_PATROL, "patrol"),
    "sequenced patrolling": Pattern(f"G {_SEQUENCE}", "patrol"),
    "ordered patrolling": Pattern(f"G {_SEQUENCE} & {_ORDER} & {_IN_TURN}", "patrol"),
    "strict ordered patrolling": Pattern(
        f"G {_SEQUENCE} & {_ORDER} & {_IN_TURN} & {_NO_RETURN}", "patrol"
    ),
    "fair patrolling": Pattern(f"{_PATROL} & {_FAIR}", "patrol"),
    "past avoidance": Pattern("!a U bell", errand="F a"),
    "global avoidance": Pattern("G !rug", errand=_PAST_THE_RUG),
    "future avoidance": Pattern("G (a -> G !rug)", errand=_PAST_THE_RUG),
    "upper restricted avoidance": Pattern(
        "!F (rug & X F (rug & X F rug))", errand="F (rug & F (a & F (rug & F (b & F a))))"
    ),
    "lower restricted avoidance": Pattern("F (a & X F (a & X F a))"),
    "exact restricted avoidance": Pattern("!a U (a & X (!a U (a & X G !a)))"),
    "instantaneous reaction": Pattern("G (bell -> lamp)", "reaction", _TO_AND_FRO),
    "delayed reaction": Pattern("G (bell -> F c)", "reaction", _TO_AND_FRO),
    "prompt reaction": Pattern("G (bell -> X lamp)", "reaction", _TO_AND_FRO),
    "bound reaction": Pattern("G (a <-> lamp)", "reaction", _TO_AND_FRO),
    "bound delay": Pattern("G (bell <-> X lamp)", "reaction", _TO_AND_FRO),
    "wait": Pattern("dock U bell", errand="F a"),
}
