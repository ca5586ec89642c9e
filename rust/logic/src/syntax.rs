//! A formula as it was written, in either tense, with its quantifiers written out.

/// Which temporal operators a formula may use.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Tense {
    Future,
    /// The future, with bounds that are written in seconds and kept in milliseconds.
    Timed,
    Past,
}

/// Binary operators, from the loosest binding to the tightest.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(crate) enum Binary {
    Iff,
    Implies,
    Or,
    Xor,
    And,
    /// `U`, `W`, `R`, `M` or `since`.
    Temporal,
}

impl Binary {
    pub(crate) fn named(token: &str) -> Option<Self> {
        Some(match token {
            "<->" => Self::Iff,
            "->" | "implies" => Self::Implies,
            "|" | "||" | "or" => Self::Or,
            "xor" => Self::Xor,
            "&" | "&&" | "and" => Self::And,
            "U" | "W" | "R" | "M" | "since" => Self::Temporal,
            _ => return None,
        })
    }

    /// Whether this operator belongs inside the right operand of `outer`.
    pub(crate) fn binds_within(self, outer: Self) -> bool {
        self > outer || (self == outer && matches!(self, Self::Implies | Self::Temporal))
    }
}

/// One side of a comparison.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Operand {
    /// The signal at this place among the formula's names.
    Signal(usize),
    /// A constant.
    Number(f64),
}

/// How two numbers are compared. "Greater" is written the other way round.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relation {
    /// `<`
    Less,
    /// `<=`
    AtMost,
    /// `==`
    Equal,
}

impl Relation {
    /// Whether `left` is so related to `right`.
    #[inline]
    pub fn holds(self, left: f64, right: f64) -> bool {
        match self {
            Self::Less => left < right,
            Self::AtMost => left <= right,
            Self::Equal => left == right,
        }
    }
}

/// What is true or false at one step, by the signals of that step alone.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Atom {
    /// This signal is not zero.
    Signal(usize),
    /// A comparison.
    Compare(Operand, Relation, Operand),
}

/// From `least` to `most` steps ago or ahead, both included.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Bounds {
    pub(crate) least: u64,
    pub(crate) most: u64,
}

impl Bounds {
    pub(crate) const EVER: Self = Self { least: 0, most: u64::MAX };
}

/// The place of an earlier term.
pub(crate) type TermId = usize;

/// The operators from which the rest are made.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Term {
    True,
    Atom(Atom),
    Not(TermId),
    And(TermId, TermId),
    Or(TermId, TermId),
    Iff(TermId, TermId),
    Next(TermId),
    Until(TermId, TermId, Bounds),
    Previously(TermId),
    Since(TermId, TermId, Bounds),
}

/// Each term comes after its operands, so nothing needs to recurse. The last is the whole formula.
#[derive(Debug, Default)]
pub(crate) struct Syntax {
    pub(crate) terms: Vec<Term>,
    pub(crate) names: Vec<String>,
}
