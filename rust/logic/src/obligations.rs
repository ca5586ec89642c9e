//! Writes a set of obligations in one standard way, so that sets that ask the same are one state.

use crate::formula::{Node, NodeId, Nodes};

pub(crate) struct Obligations<'a> {
    nodes: &'a Nodes,
    /// See [`windows`].
    windows: Vec<Option<NodeId>>,
    set: Vec<NodeId>,
    /// For each subformula, the last round that met it, and the last that found it implied.
    seen: Vec<[usize; 2]>,
    round: usize,
    stack: Vec<(NodeId, bool)>,
}

impl<'a> Obligations<'a> {
    pub(crate) fn new(nodes: &'a Nodes) -> Self {
        let (set, stack, seen) = (Vec::new(), Vec::new(), vec![[0; 2]; nodes.len()]);
        Self { nodes, windows: windows(nodes), set, seen, round: 0, stack }
    }

    /// Takes a new set. Of `F[0:2] p` and `F[0:5] p` it keeps the first, and of two `G`s the longer.
    /// Returns how many steps of work that took.
    pub(crate) fn assign(&mut self, owed: &[NodeId]) -> usize {
        let Self { nodes, windows, set, .. } = self;
        owed.clone_into(set);
        if windows.is_empty() {
            return owed.len();
        }
        let family = |id: NodeId| windows[id.index()].unwrap_or(id);
        let is_deadline = |id| matches!(nodes.get(id), Node::Or(..));
        set.sort_unstable_by_key(|&id| {
            (family(id), if is_deadline(id) { id.index() } else { !id.index() })
        });
        set.dedup_by_key(|id| family(*id));
        owed.len() * (1 + owed.len().max(1).ilog2() as usize)
    }

    /// Takes each `&` apart, and drops whatever another member asks for at the same step, as
    /// `G F p` does `F p`. Returns how many steps of work that took.
    pub(crate) fn drop_implied(&mut self) -> usize {
        let Self { nodes, set, seen, round, stack, .. } = self;
        *round += 1;
        stack.extend(set.drain(..).map(|id| (id, false)));
        let mut work = 0;
        while let Some((id, is_implied)) = stack.pop() {
            work += 1;
            if std::mem::replace(&mut seen[id.index()][usize::from(is_implied)], *round) == *round {
                continue;
            }
            match nodes.get(id) {
                Node::Constant(true) => continue,
                Node::And(a, b) => {
                    stack.extend([(a, is_implied), (b, is_implied)]);
                    continue;
                }
                Node::Release(_, held) => stack.push((held, true)),
                _ => {}
            }
            if !is_implied {
                set.push(id);
            }
        }
        set.retain(|id| seen[id.index()][1] != *round);
        work
    }

    pub(crate) fn sorted(&mut self) -> &[NodeId] {
        self.set.sort_unstable();
        self.set.dedup();
        &self.set
    }
}

/// For each `p U[0:n] q`, as the parser writes it out, `p U[0:1] q`; and so for their negations.
/// It is empty if there are none.
fn windows(nodes: &Nodes) -> Vec<Option<NodeId>> {
    let parts = |id| {
        let Node::Or(event, later) = nodes.get(id) else { return None };
        let Node::And(held, next) = nodes.get(later) else { return None };
        let Node::Next(rest) = nodes.get(next) else { return None };
        Some(([held, event], rest))
    };
    let mut windows = Vec::new();
    for id in nodes.ids() {
        let Some((operands @ [_, event], rest)) = parts(id) else { continue };
        windows.resize(nodes.len(), None);
        let goes_on = parts(rest).is_some_and(|(inner, _)| inner == operands);
        let first =
            if rest == event { Some(id) } else { windows[rest.index()].filter(|_| goes_on) };
        if let Some(first) = first {
            (windows[id.index()], windows[(!id).index()]) = (Some(first), Some(!first));
        }
    }
    windows
}
