//! Writes subformulas back as text that the parser reads.

use crate::Error;
use crate::formula::{Node, NodeId, Nodes};

/// Shared subformulas are written out each time, so the text can be far longer than the formula's own.
const MAX_BYTES: usize = 20_000;
const MAX_DEPTH: usize = 1000;

/// How tightly an operator binds, from the loosest.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(crate) enum Binding {
    Or,
    And,
    Until,
    Prefix,
}

pub(crate) struct Printer<'a> {
    pub(crate) nodes: &'a Nodes,
    /// What to write for each proposition.
    pub(crate) names: &'a [String],
}

impl Printer<'_> {
    /// The text of a subformula that stands beside an operator of this binding.
    pub(crate) fn text(&self, id: NodeId, outer: Binding) -> Result<String, Error> {
        self.nested(id, outer, 0)
    }

    fn nested(&self, id: NodeId, outer: Binding, depth: usize) -> Result<String, Error> {
        use Binding::{And, Or, Prefix, Until};
        Error::check_size(depth, MAX_DEPTH, "levels of nesting")?;
        let part = |id, binding| self.nested(id, binding, depth + 1);
        let is = |id, value| self.nodes.get(id) == Node::Constant(value);
        let (own, text) = match self.nodes.get(id) {
            Node::Constant(value) => (Prefix, value.to_string()),
            Node::Literal(index, true) => (Prefix, self.names[index].clone()),
            Node::Literal(index, false) => (Prefix, format!("!{}", self.names[index])),
            Node::And(a, b) => (And, format!("{} & {}", part(a, And)?, part(b, And)?)),
            Node::Or(a, b) => (Or, format!("{} | {}", part(a, Or)?, part(b, Or)?)),
            Node::Next(a) => (Prefix, format!("X {}", part(a, Prefix)?)),
            Node::Until(a, b) if is(a, true) => (Prefix, format!("F {}", part(b, Prefix)?)),
            Node::Release(a, b) if is(a, false) => (Prefix, format!("G {}", part(b, Prefix)?)),
            Node::Until(a, b) => (Until, format!("{} U {}", part(a, Prefix)?, part(b, Prefix)?)),
            Node::WeakNext(_) | Node::Release(..) => (Prefix, format!("!{}", part(!id, Prefix)?)),
        };
        Error::check_size(text.len(), MAX_BYTES, "bytes, when it is written out")?;
        // `U` binds more tightly than `&`, but few readers are sure of that.
        Ok(if own < outer || own == Until { format!("({text})") } else { text })
    }
}
