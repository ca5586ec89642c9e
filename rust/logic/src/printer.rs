//! Writes subformulas back as text that the parser reads.

use crate::Error;
use crate::formula::{Node, NodeId, Nodes};
use crate::syntax::Bounds;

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
        let temporal = |is_until: bool, a: NodeId, b: NodeId, bounds: Bounds| {
            let (when, [prefix, infix]) =
                (seconds(bounds), if is_until { ["F", "U"] } else { ["G", "R"] });
            let (a, infix, b) = match self.nodes.get(b) {
                _ if is(a, is_until) => {
                    return Ok((Prefix, format!("{prefix}{when} {}", part(b, Prefix)?)));
                }
                Node::Or(held, event) if !is_until && event == a => (held, "W", event),
                _ => (a, infix, b),
            };
            Ok((Until, format!("{} {infix}{when} {}", part(a, Prefix)?, part(b, Prefix)?)))
        };
        let (own, text) = match self.nodes.get(id) {
            Node::Constant(value) => (Prefix, value.to_string()),
            Node::Literal(index, true) => (Prefix, self.names[index].clone()),
            Node::Literal(index, false) => (Prefix, format!("!{}", self.names[index])),
            Node::And(a, b) => (And, format!("{} & {}", part(a, And)?, part(b, And)?)),
            Node::Or(a, b) => (Or, format!("{} | {}", part(a, Or)?, part(b, Or)?)),
            Node::Next(a) => (Prefix, format!("X {}", part(a, Prefix)?)),
            Node::WeakNext(_) => (Prefix, format!("!{}", part(!id, Prefix)?)),
            Node::Until(a, b) => temporal(true, a, b, Bounds::EVER)?,
            Node::Release(a, b) => temporal(false, a, b, Bounds::EVER)?,
            Node::TimedUntil(a, b, bounds) => temporal(true, a, b, bounds)?,
            Node::TimedRelease(a, b, bounds) => temporal(false, a, b, bounds)?,
        };
        Error::check_size(text.len(), MAX_BYTES, "bytes, when it is written out")?;
        // `U` binds more tightly than `&`, but few readers are sure of that.
        Ok(if own < outer || own == Until { format!("({text})") } else { text })
    }
}

/// Bounds in milliseconds, as they are written.
fn seconds(bounds: Bounds) -> String {
    let [least, most] = [bounds.least, bounds.most].map(|milliseconds| milliseconds as f64 / 1e3);
    match bounds {
        Bounds::EVER => String::new(),
        Bounds { most: u64::MAX, .. } => format!("[{least}:]"),
        _ => format!("[{least}:{most}]"),
    }
}
