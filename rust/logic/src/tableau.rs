//! Lists the ways of meeting a set of obligations at one step, by backtracking.

use crate::formula::{Node, NodeId, Nodes};
use crate::{Error, Letter};

const MAX_WORK: usize = 30_000_000;

/// One way: the propositions that it looks at and their values, and whether a next step must follow.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Way {
    pub(crate) mask: Letter,
    pub(crate) values: Letter,
    pub(crate) needs_next: bool,
}

/// What one alternative asks for at this step, and at the next. The flag says that there must be a
/// next step.
type Demand = ([Option<NodeId>; 2], Option<(NodeId, bool)>);

/// A place to come back to, with the alternative to try there.
struct Choice {
    demand: Demand,
    way: Way,
    /// How many of `now` were dealt with, and the lengths of `now` and `later`.
    marks: [usize; 3],
}

pub(crate) struct Tableau<'a> {
    nodes: &'a Nodes,
    work: usize,
    /// What has to hold at this step, and for each subformula whether it is among that.
    now: Vec<NodeId>,
    owed: Vec<bool>,
    later: Vec<NodeId>,
    choices: Vec<Choice>,
}

impl<'a> Tableau<'a> {
    pub(crate) fn new(nodes: &'a Nodes) -> Self {
        let owed = vec![false; nodes.len()];
        Self { nodes, work: 0, now: Vec::new(), owed, later: Vec::new(), choices: Vec::new() }
    }

    /// Calls `found` with each consistent way, and what that puts off, in no order.
    pub(crate) fn expand(
        &mut self,
        obligations: &[NodeId],
        mut found: impl FnMut(Way, &[NodeId]) -> Result<(), Error>,
    ) -> Result<(), Error> {
        self.forget(0, 0);
        let (mut way, mut done) = (Way::default(), 0);
        let mut consistent = obligations.iter().all(|&id| self.owe(id));
        loop {
            self.work += 1;
            Error::check_size(self.work, MAX_WORK, "steps to build its automaton")?;
            let demand = if consistent && let Some(&id) = self.now.get(done) {
                done += 1;
                if let Node::Literal(index, value) = self.nodes.get(id) {
                    way.mask |= 1 << index;
                    way.values |= Letter::from(value) << index;
                }
                let (demand, other) = self.alternatives(id);
                let marks = [done, self.now.len(), self.later.len()];
                self.choices.extend(other.map(|demand| Choice { demand, way, marks }));
                demand
            } else {
                if consistent {
                    self.work += 8 + self.later.len();
                    found(way, &self.later)?;
                }
                let Some(choice) = self.choices.pop() else { return Ok(()) };
                self.forget(choice.marks[1], choice.marks[2]);
                (way, done) = (choice.way, choice.marks[0]);
                choice.demand
            };
            consistent = demand.0.into_iter().flatten().all(|id| self.owe(id));
            if let Some((id, needs_next)) = demand.1 {
                self.later.push(id);
                way.needs_next |= needs_next;
            }
        }
    }

    fn alternatives(&self, id: NodeId) -> (Demand, Option<Demand>) {
        let only = |a| ([Some(a), None], None);
        let is_owed = |a: NodeId| self.owed[a.index()];
        match self.nodes.get(id) {
            // Where one alternative is owed anyway, the other could only ask for more.
            Node::Or(a, _) | Node::Or(_, a) | Node::Until(_, a) if is_owed(a) => (only(a), None),
            Node::Constant(_) | Node::Literal(..) => (([None; 2], None), None),
            Node::And(a, b) => (([Some(a), Some(b)], None), None),
            Node::Or(a, b) => (only(a), Some(only(b))),
            Node::Next(a) => (([None; 2], Some((a, true))), None),
            Node::WeakNext(a) => (([None; 2], Some((a, false))), None),
            Node::Until(a, b) => (only(b), Some(([Some(a), None], Some((id, true))))),
            Node::Release(a, b) => {
                (([Some(a), Some(b)], None), Some(([Some(b), None], Some((id, false)))))
            }
            Node::TimedUntil(..) | Node::TimedRelease(..) => unreachable!("bounds are written out"),
        }
    }

    /// Adds an obligation for this step. Returns false if it cannot hold with the others.
    fn owe(&mut self, id: NodeId) -> bool {
        if !std::mem::replace(&mut self.owed[id.index()], true) {
            self.now.push(id);
        }
        !self.owed[(!id).index()] && self.nodes.get(id) != Node::Constant(false)
    }

    fn forget(&mut self, now: usize, later: usize) {
        self.now.drain(now..).for_each(|id| self.owed[id.index()] = false);
        self.later.truncate(later);
    }
}
