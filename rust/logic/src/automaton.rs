//! Compiles a formula to a nondeterministic finite automaton, by the tableau method.
//!
//! A state is the set of subformulas that the rest of the trace still owes. Transitions are guarded
//! by conjunctions of literals, so the size does not grow with the alphabet. It can be exponential
//! in the formula, and compilation gives up at a fixed amount of work.

use std::collections::{BTreeSet, HashMap};

use crate::formula::{Formula, Node, NodeId, Nodes};
use crate::{Error, Letter};

const MAX_STATES: usize = 10_000;
const MAX_WORK: usize = 5_000_000;

type Obligations = BTreeSet<NodeId>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Transition {
    /// The propositions that the guard looks at, and the values that it wants for them.
    mask: Letter,
    values: Letter,
    target: u32,
}

#[derive(Clone, Debug)]
struct State {
    accepting: bool,
    transitions: Vec<Transition>,
}

/// Accepts exactly the non-empty finite traces that satisfy a formula.
#[derive(Clone, Debug)]
pub struct Automaton {
    states: Vec<State>,
}

impl Automaton {
    pub(crate) const INITIAL: u32 = 0;

    /// Builds the automaton, or refuses a formula that needs too large a one.
    pub fn compile(formula: &Formula) -> Result<Self, Error> {
        // What each state owes, and whether the trace has to go on from it.
        let mut debts = vec![(Obligations::from([formula.root]), true)];
        let mut ids = HashMap::from([(debts[0].clone(), Self::INITIAL)]);
        let mut states = Vec::new();
        let mut work = 0;

        while let Some((owed, needs_next)) = debts.get(states.len()) {
            let accepting = !needs_next;
            let mut transitions = BTreeSet::new();
            for branch in expand(&formula.nodes, owed, &mut work)? {
                let target =
                    *ids.entry((branch.next, branch.needs_next)).or_insert_with_key(|debt| {
                        debts.push(debt.clone());
                        debts.len() as u32 - 1
                    });
                transitions.insert(Transition { mask: branch.mask, values: branch.values, target });
            }
            Error::check_size(debts.len(), MAX_STATES, "automaton states")?;
            states.push(State { accepting, transitions: transitions.into_iter().collect() });
        }
        Ok(Self { states })
    }

    #[inline]
    pub(crate) fn accepts(&self, state: u32) -> bool {
        self.states[state as usize].accepting
    }

    /// How many states there are.
    pub fn states(&self) -> usize {
        self.states.len()
    }

    /// The states that reading `letter` in `state` can lead to.
    #[inline]
    pub(crate) fn step(&self, state: u32, letter: Letter) -> impl Iterator<Item = u32> {
        self.states[state as usize]
            .transitions
            .iter()
            .filter(move |transition| letter & transition.mask == transition.values)
            .map(|transition| transition.target)
    }
}

/// One way of meeting a set of obligations: what must hold now, and what is put off.
#[derive(Clone, Default)]
struct Branch {
    todo: Vec<NodeId>,
    done: Obligations,
    mask: Letter,
    values: Letter,
    next: Obligations,
    needs_next: bool,
}

impl Branch {
    fn now(mut self, id: NodeId) -> Self {
        self.todo.push(id);
        self
    }

    fn later(mut self, id: NodeId, needs_next: bool) -> Self {
        self.next.insert(id);
        self.needs_next |= needs_next;
        self
    }
}

/// Every consistent way of meeting `owed` at the present step.
fn expand(nodes: &Nodes, owed: &Obligations, work: &mut usize) -> Result<Vec<Branch>, Error> {
    let mut open = vec![Branch { todo: owed.iter().copied().collect(), ..Branch::default() }];
    let mut finished = Vec::new();

    while let Some(mut branch) = open.pop() {
        *work += 1 + branch.done.len() + branch.todo.len();
        Error::check_size(*work, MAX_WORK, "steps to build its automaton")?;
        let Some(id) = branch.todo.pop() else {
            finished.push(branch);
            continue;
        };
        if branch.done.contains(&!id) {
            continue;
        }
        if !branch.done.insert(id) {
            open.push(branch);
            continue;
        }
        match nodes.get(id) {
            Node::Constant(false) => {}
            Node::Constant(true) => open.push(branch),
            Node::Literal(index, value) => {
                branch.mask |= 1 << index;
                branch.values |= Letter::from(value) << index;
                open.push(branch);
            }
            Node::And(a, b) => open.push(branch.now(a).now(b)),
            Node::Or(a, b) => open.extend([branch.clone().now(a), branch.now(b)]),
            Node::Next(a) => open.push(branch.later(a, true)),
            Node::WeakNext(a) => open.push(branch.later(a, false)),
            Node::Until(a, b) => {
                open.extend([branch.clone().now(b), branch.now(a).later(id, true)])
            }
            Node::Release(a, b) => {
                open.extend([branch.clone().now(a).now(b), branch.now(b).later(id, false)]);
            }
        }
    }
    Ok(finished)
}
