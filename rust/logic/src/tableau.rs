//! Lists the ways of meeting a set of obligations at one step, by backtracking.

use crate::formula::{Node, NodeId, Nodes};
use crate::obligations::Obligations;
use crate::{Error, Letter, Marks};

const MAX_WORK: usize = 30_000_000;

/// One way: the propositions that it looks at and their values, and whether a next step must follow.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Way {
    pub(crate) mask: Letter,
    pub(crate) values: Letter,
    pub(crate) needs_next: bool,
    /// The marks of the untils that it puts off. Only an endless trace has any.
    pub(crate) put_off: Marks,
}

/// What an alternative leaves for the next step.
#[derive(Clone, Copy)]
enum Later {
    Nothing,
    /// This, if there is a next step.
    Weak(NodeId),
    Strong(NodeId),
    /// This until, whose event has not come.
    PutOff(NodeId),
}

/// What one alternative asks for at this step, and at the next.
type Demand = ([Option<NodeId>; 2], Later);

/// A place to come back to, with the alternative to try there.
struct Choice {
    demand: Demand,
    way: Way,
    /// How many of `now` were dealt with, and the lengths of `now` and `later`.
    lengths: [usize; 3],
}

pub(crate) struct Tableau<'a> {
    nodes: &'a Nodes,
    /// If traces are endless, each until's mark.
    marks: Option<&'a [Marks]>,
    work: usize,
    /// What has to hold at this step, and for each subformula whether it is among that.
    now: Vec<NodeId>,
    owed: Vec<bool>,
    later: Vec<NodeId>,
    choices: Vec<Choice>,
    obligations: Obligations<'a>,
}

impl<'a> Tableau<'a> {
    /// For finite traces.
    pub(crate) fn new(nodes: &'a Nodes) -> Self {
        let (owed, obligations) = (vec![false; nodes.len()], Obligations::new(nodes));
        let (now, later, choices) = Default::default();
        Self { nodes, marks: None, work: 0, now, owed, later, choices, obligations }
    }

    pub(crate) fn endless(nodes: &'a Nodes, marks: &'a [Marks]) -> Self {
        Self { marks: Some(marks), ..Self::new(nodes) }
    }

    /// The state that owes just this.
    pub(crate) fn state_of(&mut self, formula: NodeId) -> &[NodeId] {
        self.later = vec![formula];
        self.next_state()
    }

    /// Calls `found` with each consistent way, and what that leaves for the next step, sorted.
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
            let (now, later) = if consistent && let Some(&id) = self.now.get(done) {
                done += 1;
                if let Node::Literal(index, value) = self.nodes.get(id) {
                    way.mask |= 1 << index;
                    way.values |= Letter::from(value) << index;
                }
                let (demand, other) = self.alternatives(id);
                let lengths = [done, self.now.len(), self.later.len()];
                self.choices.extend(other.map(|demand| Choice { demand, way, lengths }));
                demand
            } else {
                if consistent {
                    found(way, self.next_state())?;
                }
                let Some(choice) = self.choices.pop() else { return Ok(()) };
                self.forget(choice.lengths[1], choice.lengths[2]);
                (way, done) = (choice.way, choice.lengths[0]);
                choice.demand
            };
            consistent = now.into_iter().flatten().all(|id| self.owe(id));
            if let Later::Weak(id) | Later::Strong(id) | Later::PutOff(id) = later {
                self.later.push(id);
                way.needs_next |= !matches!(later, Later::Weak(_));
            }
            if let (Later::PutOff(id), Some(marks)) = (later, self.marks) {
                way.put_off |= marks[id.index()];
            }
        }
    }

    fn alternatives(&self, id: NodeId) -> (Demand, Option<Demand>) {
        let only = |a| ([Some(a), None], Later::Nothing);
        let is_owed = |a: NodeId| self.owed[a.index()];
        // Where a literal settles the matter, the other alternative is only for letters without it.
        // A finite trace is searched breadth first or made deterministic, and gains nothing by that.
        let settles = |a| self.marks.is_some() && matches!(self.nodes.get(a), Node::Literal(..));
        let unless = |a| settles(a).then_some(!a);
        match self.nodes.get(id) {
            // Where one alternative is owed anyway, the other could only ask for more.
            Node::Or(a, _) | Node::Or(_, a) | Node::Until(_, a) if is_owed(a) => (only(a), None),
            Node::Constant(_) | Node::Literal(..) => (([None; 2], Later::Nothing), None),
            Node::And(a, b) => (([Some(a), Some(b)], Later::Nothing), None),
            Node::Or(a, b) | Node::Or(b, a) if settles(a) => {
                (only(a), Some(([Some(!a), Some(b)], Later::Nothing)))
            }
            Node::Or(a, b) => (only(a), Some(only(b))),
            Node::Next(a) => (([None; 2], Later::Strong(a)), None),
            Node::WeakNext(a) => (([None; 2], Later::Weak(a)), None),
            Node::Until(a, b) => (only(b), Some(([Some(a), unless(b)], Later::PutOff(id)))),
            Node::Release(a, b) if self.nodes.get(a) == Node::Constant(false) => {
                (([Some(b), None], Later::Weak(id)), None)
            }
            Node::Release(a, b) => (
                ([Some(a), Some(b)], Later::Nothing),
                Some(([Some(b), unless(a)], Later::Weak(id))),
            ),
            Node::TimedUntil(..) | Node::TimedRelease(..) => unreachable!("bounds are written out"),
        }
    }

    fn next_state(&mut self) -> &[NodeId] {
        self.work += 8 + self.obligations.assign(&self.later);
        if self.marks.is_some() {
            self.work += self.obligations.drop_implied();
        }
        self.obligations.sorted()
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
