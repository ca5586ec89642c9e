//! Formulas of linear temporal logic, in negation normal form.

use rustc_hash::FxHashMap;

use crate::syntax::{Atom, Bounds, Syntax, Tense, Term};
use crate::{Error, Letter, Sets, parser};

/// A subformula. Each is stored beside its negation, so negating one flips the lowest bit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct NodeId(usize);

impl NodeId {
    pub(crate) fn index(self) -> usize {
        self.0
    }
}

impl std::ops::Not for NodeId {
    type Output = Self;

    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Node {
    Constant(bool),
    /// A proposition's index, and the value that it must have.
    Literal(usize, bool),
    And(NodeId, NodeId),
    Or(NodeId, NodeId),
    /// There is a next step, and the operand holds there.
    Next(NodeId),
    /// If there is a next step, the operand holds there.
    WeakNext(NodeId),
    Until(NodeId, NodeId),
    Release(NodeId, NodeId),
    /// These two, with bounds in milliseconds. Only a timed formula has them.
    TimedUntil(NodeId, NodeId, Bounds),
    TimedRelease(NodeId, NodeId, Bounds),
}

impl Node {
    pub(crate) fn operands(self) -> impl Iterator<Item = NodeId> {
        let mut operands = [None; 2];
        self.map(|operand| *operands[usize::from(operands[0].is_some())].insert(operand));
        operands.into_iter().flatten()
    }

    /// The same operator on other operands.
    pub(crate) fn map(self, mut new: impl FnMut(NodeId) -> NodeId) -> Self {
        match self {
            Self::Constant(_) | Self::Literal(..) => self,
            Self::And(a, b) => Self::And(new(a), new(b)),
            Self::Or(a, b) => Self::Or(new(a), new(b)),
            Self::Next(a) => Self::Next(new(a)),
            Self::WeakNext(a) => Self::WeakNext(new(a)),
            Self::Until(a, b) => Self::Until(new(a), new(b)),
            Self::Release(a, b) => Self::Release(new(a), new(b)),
            Self::TimedUntil(a, b, bounds) => Self::TimedUntil(new(a), new(b), bounds),
            Self::TimedRelease(a, b, bounds) => Self::TimedRelease(new(a), new(b), bounds),
        }
    }

    fn negated(self) -> Self {
        match self {
            Self::Constant(value) => Self::Constant(!value),
            Self::Literal(index, value) => Self::Literal(index, !value),
            Self::And(a, b) => Self::Or(!a, !b),
            Self::Or(a, b) => Self::And(!a, !b),
            Self::Next(a) => Self::WeakNext(!a),
            Self::WeakNext(a) => Self::Next(!a),
            Self::Until(a, b) => Self::Release(!a, !b),
            Self::Release(a, b) => Self::Until(!a, !b),
            Self::TimedUntil(a, b, bounds) => Self::TimedRelease(!a, !b, bounds),
            Self::TimedRelease(a, b, bounds) => Self::TimedUntil(!a, !b, bounds),
        }
    }
}

/// Holds each distinct subformula once, so that equal obligations have equal ids.
#[derive(Debug, Default)]
pub(crate) struct Nodes {
    nodes: Vec<Node>,
    ids: FxHashMap<Node, NodeId>,
}

impl Nodes {
    /// A small formula is compiled in microseconds, of which growing the table would take many.
    pub(crate) fn with_capacity(size: usize) -> Self {
        let size = size.min(1000);
        let ids = FxHashMap::with_capacity_and_hasher(size, Default::default());
        Self { nodes: Vec::with_capacity(size), ids }
    }

    pub(crate) fn intern(&mut self, node: Node) -> NodeId {
        self.ids.get(&node).copied().unwrap_or_else(|| {
            let id = NodeId(self.nodes.len());
            self.nodes.extend([node, node.negated()]);
            self.ids.extend([(node, id), (node.negated(), !id)]);
            id
        })
    }

    /// Interns a whole formula, and gives its root.
    fn add(&mut self, terms: Vec<Term>) -> NodeId {
        let mut ids = Vec::<NodeId>::with_capacity(terms.len());
        for term in terms {
            let node = match term {
                Term::True => Node::Constant(true),
                Term::Atom(Atom::Signal(index)) => Node::Literal(index, true),
                Term::Not(a) => self.get(!ids[a]),
                Term::And(a, b) if a == b => self.get(ids[a]),
                Term::And(a, b) => Node::And(ids[a], ids[b]),
                Term::Or(a, b) => Node::Or(ids[a], ids[b]),
                Term::Iff(a, b) => Node::Or(
                    self.intern(Node::And(ids[a], ids[b])),
                    self.intern(Node::And(!ids[a], !ids[b])),
                ),
                Term::Next(a) => Node::Next(ids[a]),
                Term::Until(a, b, Bounds::EVER) => Node::Until(ids[a], ids[b]),
                Term::Until(a, b, bounds) => Node::TimedUntil(ids[a], ids[b], bounds),
                Term::Atom(Atom::Compare(..)) | Term::Previously(_) | Term::Since(..) => {
                    unreachable!("the parser keeps to one tense")
                }
            };
            ids.push(self.intern(node));
        }
        ids[ids.len() - 1]
    }

    pub(crate) fn get(&self, id: NodeId) -> Node {
        self.nodes[id.0]
    }

    /// Every subformula, each after its operands.
    pub(crate) fn ids(&self) -> impl DoubleEndedIterator<Item = NodeId> + use<> {
        (0..self.nodes.len()).map(NodeId)
    }

    pub(crate) fn len(&self) -> usize {
        self.nodes.len()
    }
}

/// A parsed formula.
#[derive(Debug)]
pub struct Formula {
    pub(crate) nodes: Nodes,
    pub(crate) root: NodeId,
    propositions: Vec<String>,
}

impl Formula {
    /// Parses `text`. If `propositions` are given, it may use no others, and they keep their order.
    ///
    /// From the loosest binding to the tightest, the operators are `<->`; `->` or `implies`;
    /// `|`, `||` or `or`; `xor`; `&`, `&&` or `and`; `U`, `W`, `R` and `M`; and the prefixes `!` or
    /// `not`, `X`, `F`, `G`. `X` is strong: it is false at the last step. Bounds count steps.
    pub fn parse(text: &str, propositions: Option<&[&str]>) -> Result<Self, Error> {
        Self::parse_in(Tense::Future, text, propositions)
    }

    /// With `Tense::Timed`, bounds count seconds, and no automaton can be compiled.
    pub(crate) fn parse_in(
        tense: Tense,
        text: &str,
        propositions: Option<&[&str]>,
    ) -> Result<Self, Error> {
        let Syntax { terms, names } = parser::parse(text, tense, propositions, &Sets::new())?;
        Error::check_size(names.len(), Letter::BITS as usize, "propositions")?;
        let mut nodes = Nodes::with_capacity(2 * terms.len());
        Ok(Self { root: nodes.add(terms), nodes, propositions: names })
    }

    /// Takes in the subformulas of another formula over the same propositions, and gives its root.
    pub(crate) fn adopt(&mut self, text: &str) -> Result<NodeId, Error> {
        let names: Vec<_> = self.propositions.iter().map(String::as_str).collect();
        let syntax = parser::parse(text, Tense::Future, Some(&names), &Sets::new())?;
        Ok(self.nodes.add(syntax.terms))
    }

    /// The formula that a trace satisfies just if it breaks this one.
    pub fn negated(self) -> Self {
        Self { root: !self.root, ..self }
    }

    /// A proposition's place here is its bit in a [`Letter`].
    pub fn propositions(&self) -> &[String] {
        &self.propositions
    }
}
