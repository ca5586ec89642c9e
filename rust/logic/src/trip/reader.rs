//! Reads a trace through a timed formula, making the automaton's states as they are met.
//!
//! These are the tableau's rules, for a letter that is known. That settles nearly every choice, so
//! reading takes time in proportion to the duties, where the whole automaton would be exponential.

use rustc_hash::FxHashMap;

use super::duties::{Duty, Kind, NEVER, Promise, Residue, Time};
use crate::Letter;
use crate::formula::{Node, NodeId, Nodes};

/// One reading looks at no more subformulas than this. It drops the alternatives that are left.
const MOST_WORK: usize = 50_000;
/// What the subformulas come to is remembered for this many letters.
const MOST_LETTERS: usize = 2000;

/// What the propositions stand for.
#[derive(Clone, Copy, Debug, Default)]
pub struct Alphabet {
    /// Those that say where the traveller is.
    pub places: Letter,
    /// Those that the world sets.
    pub inputs: Letter,
    /// Those that the traveller sets.
    pub outputs: Letter,
    /// Those that say how it moves. A plan leaves them open, but for that only one holds at a time.
    pub manners: Letter,
    /// Those that always hold. Any that are left never do.
    pub truths: Letter,
}

/// One instant of a trace.
#[derive(Clone, Copy, Debug)]
pub(super) struct Instant {
    pub(super) letter: Letter,
    /// The propositions that may have whichever value suits.
    pub(super) free: Letter,
    /// Since the last instant. The letter must have held for all that time.
    pub(super) elapsed: Time,
    /// Whether `X` counts it.
    pub(super) is_step: bool,
}

/// What a subformula comes to at one letter.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Value {
    False,
    Open,
    /// It is a pure eventuality: it only asks that things happen some time, so is best taken on now.
    Eventual,
    True,
}

/// One way of meeting a promise at an instant, as far as it has been worked out.
#[derive(Clone, Debug, Default)]
struct Branch {
    now: Vec<Duty>,
    later: Vec<Duty>,
    /// The junctions that it has taken apart.
    seen: Vec<(NodeId, bool)>,
    /// The free propositions that it needs to be false, and those that it needs to be true.
    chosen: [Letter; 2],
}

#[derive(Debug)]
pub(super) struct Reader {
    pub(super) nodes: Nodes,
    pub(super) alphabet: Alphabet,
    /// The propositions whose changes are steps.
    pub(super) named: Letter,
    pub(super) is_timed: bool,
    /// For each subformula, about twice the number of things that it wants to happen.
    weights: Vec<i64>,
    values: FxHashMap<(Letter, Letter), Vec<Value>>,
    /// How many subformulas and promises have been looked at. It is not timed, so that a run can be replayed.
    pub(super) work: usize,
    /// Whether it has ever dropped alternatives.
    pub(super) has_dropped: bool,
}

impl Reader {
    pub(super) fn new(nodes: Nodes, alphabet: Alphabet, named: Letter) -> Self {
        let mut weights = Vec::<i64>::with_capacity(nodes.len());
        for node in nodes.ids().map(|id| nodes.get(id)) {
            let of = |id: NodeId| weights[id.index()];
            let weight = match node {
                Node::And(a, b) => of(a) + of(b),
                Node::Or(a, b) => of(a).min(of(b)),
                Node::Next(a) | Node::WeakNext(a) => of(a),
                Node::Until(_, b) | Node::TimedUntil(_, b, _) => 2 + of(b),
                _ => 0,
            };
            weights.push(weight.min(100_000));
        }
        let is_timed =
            nodes.ids().map(|id| nodes.get(id)).any(|node| matches!(node, Node::TimedUntil(..)));
        let alphabet = Alphabet { manners: alphabet.manners & named, ..alphabet };
        let values = FxHashMap::default();
        Self { nodes, alphabet, named, is_timed, weights, values, work: 0, has_dropped: false }
    }

    /// Roughly how much there is to do for these duties.
    pub(super) fn weight<'a>(&self, duties: impl Iterator<Item = &'a Duty>) -> i64 {
        let extra = |duty: &Duty| i64::from(duty.kind != Kind::Until);
        duties.map(|duty| self.weights[duty.node.index()] + extra(duty)).sum()
    }

    /// The same for those that this lap still has to meet.
    pub(super) fn old_weight(&self, promise: &Promise) -> i64 {
        self.weight(promise.duties().iter().filter(|duty| duty.is_old))
    }

    /// Whether some duty could never be met if this letter held for good.
    pub(super) fn needs_change(&mut self, promise: &Promise, letter: Letter) -> bool {
        let nodes = &self.nodes;
        let values = values(&mut self.values, nodes, letter, 0);
        promise.duties().iter().any(|duty| match nodes.get(duty.node) {
            Node::Until(_, b) | Node::TimedUntil(_, b, _) => values[b.index()] == Value::False,
            _ => false,
        })
    }

    /// What is left after an instant.
    pub(super) fn read(&mut self, residue: &Residue, instant: Instant) -> Residue {
        let mut left = Residue::default();
        for promise in residue.promises() {
            self.expand(promise, instant, |promise, _| left.add(promise));
        }
        self.work += residue.promises().len() * left.promises().len();
        left
    }

    /// What is left once a letter has held for a while longer.
    pub(super) fn wait(
        &mut self,
        residue: Residue,
        letter: Letter,
        free: Letter,
        elapsed: Time,
    ) -> Residue {
        let instant = Instant { letter, free, elapsed, is_step: false };
        if self.is_timed && elapsed > 0 { self.read(&residue, instant) } else { residue }
    }

    /// Calls `found` with each promise that may follow, and with the letter that it chose. There, an
    /// output that could be either is false, and any other proposition is as it was given.
    pub(super) fn expand(
        &mut self,
        promise: &Promise,
        instant: Instant,
        mut found: impl FnMut(Promise, Letter),
    ) {
        let Self { nodes, alphabet, .. } = self;
        let Instant { letter, free, .. } = instant;
        let values = values(&mut self.values, nodes, letter, free);
        let mut first = Branch::default();
        first.now.reserve(promise.duties().len() + 4);
        first.later.reserve(promise.duties().len() + 4);
        for &duty in promise.duties().iter().rev() {
            match duty.kind {
                Kind::Next | Kind::WeakNext if !instant.is_step => first.later.push(duty),
                Kind::Next | Kind::WeakNext => first.take_on(nodes, duty.node, duty.is_old),
                _ => first.now.push(duty.after(instant.elapsed)),
            }
        }
        let (mut others, mut work, mut next) = (Vec::new(), 0, Some(first));
        while let Some(mut branch) = next.filter(|_| work < MOST_WORK) {
            let mut holds = true;
            while holds && let Some(duty) = branch.now.pop() {
                let known = others.len();
                holds = branch.meet(duty, nodes, values, &mut others);
                work += 1 + (others.len() - known) * (8 + branch.later.len());
            }
            let [falsified, verified] = branch.chosen;
            if holds && (verified & alphabet.manners).count_ones() <= 1 {
                let chosen = letter & !(free & alphabet.outputs) & !falsified | verified;
                found(Promise::new(branch.later), chosen & !(free & alphabet.manners));
            }
            next = others.pop();
        }
        self.has_dropped |= work >= MOST_WORK;
        self.work += work + 8;
    }
}

impl Branch {
    /// Makes a subformula due now. What an old duty leads to is old too, unless it lasts.
    fn take_on(&mut self, nodes: &Nodes, node: NodeId, is_old: bool) {
        let mut duty = Duty { is_old, ..Duty::new(node, Kind::Until) };
        if let Node::TimedUntil(.., bounds) | Node::TimedRelease(.., bounds) = nodes.get(node) {
            (duty.opens, duty.closes) =
                (bounds.least as Time, bounds.most.min(NEVER as u64) as Time);
        }
        self.now.push(duty);
    }

    /// Takes one duty apart, and adds any alternative to `others`. Says whether it can be met.
    fn meet(
        &mut self,
        duty: Duty,
        nodes: &Nodes,
        values: &[Value],
        others: &mut Vec<Self>,
    ) -> bool {
        let (value, is_old) = (|id: NodeId| values[id.index()], duty.is_old);
        let node = match value(duty.node) {
            Value::False => return false,
            Value::True => return true,
            _ => nodes.get(duty.node),
        };
        let mut or_else = |branch: &Self, id: NodeId| {
            others.push(branch.clone());
            others.last_mut().into_iter().for_each(|other| other.take_on(nodes, id, is_old));
        };
        match node {
            Node::Constant(_) => {}
            Node::Literal(index, value) => {
                self.chosen[usize::from(value)] |= 1 << index;
                return self.chosen[0] & self.chosen[1] == 0;
            }
            Node::And(..) | Node::Or(..) if self.seen.contains(&(duty.node, is_old)) => {}
            Node::And(a, b) => {
                self.seen.push((duty.node, is_old));
                [b, a].into_iter().for_each(|id| self.take_on(nodes, id, is_old));
            }
            Node::Or(a, b) => {
                self.seen.push((duty.node, is_old));
                let [one, other] = if value(a) == Value::False { [b, a] } else { [a, b] };
                if value(other) != Value::False {
                    or_else(self, other);
                }
                self.take_on(nodes, one, is_old);
            }
            Node::Next(a) => self.later.push(Duty { is_old, ..Duty::new(a, Kind::Next) }),
            Node::WeakNext(a) => self.later.push(Duty { is_old, ..Duty::new(a, Kind::WeakNext) }),
            Node::Until(a, b) | Node::TimedUntil(a, b, _) => {
                let may_come = duty.opens == 0 && value(b) != Value::False;
                let may_wait = duty.closes >= 0 && value(a) != Value::False;
                if may_come && (value(b) >= Value::Eventual || !may_wait) {
                    self.take_on(nodes, b, is_old);
                    return true;
                } else if may_come {
                    or_else(self, b);
                }
                self.later.push(duty);
                self.take_on_unless_true(nodes, a, values);
                return may_wait;
            }
            Node::Release(a, b) | Node::TimedRelease(a, b, _) => {
                if duty.opens == 0 {
                    self.take_on_unless_true(nodes, b, values);
                }
                if duty.closes >= 0 && value(a) != Value::True {
                    if value(a) != Value::False {
                        or_else(self, a);
                    }
                    self.later.push(Duty { kind: Kind::Release, is_old: false, ..duty });
                }
            }
        }
        true
    }

    fn take_on_unless_true(&mut self, nodes: &Nodes, node: NodeId, values: &[Value]) {
        if values[node.index()] != Value::True {
            self.take_on(nodes, node, false);
        }
    }
}

/// What each subformula comes to at a letter, from `known` if it is there.
fn values<'a>(
    known: &'a mut FxHashMap<(Letter, Letter), Vec<Value>>,
    nodes: &Nodes,
    letter: Letter,
    free: Letter,
) -> &'a [Value] {
    use Value::{Eventual, False, Open, True};
    if known.len() > MOST_LETTERS {
        known.clear();
    }
    known.entry((letter & !free, free)).or_insert_with(|| {
        // Beside each value, whether the subformula is a pure eventuality.
        let mut all = Vec::<(Value, bool)>::with_capacity(nodes.len());
        for node in nodes.ids().map(|id| nodes.get(id)) {
            let (of, is_eventual) =
                (|id: NodeId| all[id.index()].0, |id: NodeId| all[id.index()].1);
            let is_eventual = match node {
                Node::Until(a, _) => nodes.get(a) == Node::Constant(true),
                Node::And(a, b) | Node::Or(a, b) => is_eventual(a) && is_eventual(b),
                Node::Next(a) => is_eventual(a),
                _ => false,
            };
            let value = match node {
                Node::Literal(index, _) if free >> index & 1 == 1 => Open,
                Node::Literal(index, value) if (letter >> index & 1 == 1) == value => True,
                Node::Constant(true) => True,
                Node::Literal(..) | Node::Constant(false) => False,
                Node::And(a, b) => of(a).min(of(b)),
                Node::Or(a, b) | Node::Until(a, b) if of(a) == False && of(b) == False => False,
                Node::Or(a, _) | Node::Or(_, a) | Node::Until(_, a) if of(a) == True => True,
                Node::Release(_, b) if of(b) == False => False,
                _ if is_eventual => Eventual,
                _ => Open,
            };
            all.push((value, is_eventual));
        }
        all.into_iter().map(|(value, _)| value).collect()
    })
}
