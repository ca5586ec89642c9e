//! Rewrites `G F`, and so `F G`, by two laws of endless traces. Each can save exponentially many states.
//!
//! - `G F (p & F q)` is `G F p & G F q`: an order means nothing among things that come for ever.
//! - `G F p | G F q` is `G F (p | q)`.

use crate::formula::{Formula, Node, NodeId, Nodes};

/// A formula that the same endless traces satisfy.
pub(crate) fn rewritten(formula: &Formula) -> (Nodes, NodeId) {
    let mut nodes = Nodes::with_capacity(formula.nodes.len());
    let mut ids = Vec::<NodeId>::with_capacity(formula.nodes.len());
    // Every second subformula is the negation of the one before.
    for old in formula.nodes.ids().step_by(2) {
        let id = nodes.intern(formula.nodes.get(old).map(|operand| ids[operand.index()]));
        let id = by_law(&mut nodes, id).or_else(|| Some(!by_law(&mut nodes, !id)?)).unwrap_or(id);
        ids.extend([id, !id]);
    }
    (nodes, ids[formula.root.index()])
}

fn by_law(nodes: &mut Nodes, id: NodeId) -> Option<NodeId> {
    if let Node::Or(a, b) = nodes.get(id) {
        let either = Node::Or(recurring(nodes, a)?, recurring(nodes, b)?);
        let either = nodes.intern(either);
        return Some(always_eventually(nodes, either));
    }
    let (mut events, mut whole) = (vec![recurring(nodes, id)?], None);
    while let Some(event) = events.pop() {
        if let Node::And(a, b) = nodes.get(event)
            && let Some(parts) = [(a, b), (b, a)]
                .into_iter()
                .find_map(|(now, later)| Some([awaited(nodes, later)?, now]))
        {
            events.extend(parts);
        } else {
            let part = always_eventually(nodes, event);
            whole = Some(whole.map_or(part, |rest| nodes.intern(Node::And(rest, part))));
        }
    }
    whole
}

/// The `p` of `F p` or `X F p`.
fn awaited(nodes: &Nodes, id: NodeId) -> Option<NodeId> {
    let id = if let Node::Next(a) | Node::WeakNext(a) = nodes.get(id) { a } else { id };
    let Node::Until(held, event) = nodes.get(id) else { return None };
    (nodes.get(held) == Node::Constant(true)).then_some(event)
}

/// The `p` of `G F p` or `G X F p`.
fn recurring(nodes: &Nodes, id: NodeId) -> Option<NodeId> {
    let Node::Release(end, held) = nodes.get(id) else { return None };
    awaited(nodes, held).filter(|_| nodes.get(end) == Node::Constant(false))
}

fn always_eventually(nodes: &mut Nodes, event: NodeId) -> NodeId {
    let truth = nodes.intern(Node::Constant(true));
    let eventually = nodes.intern(Node::Until(truth, event));
    nodes.intern(Node::Release(!truth, eventually))
}
