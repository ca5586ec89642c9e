//! Compiles a formula to a nondeterministic finite automaton, by the tableau method.
//!
//! A state is a set of obligations: the subformulas that the rest of the trace must still satisfy,
//! or "owes". Transitions are guarded by conjunctions of literals, so the size does not grow with
//! the alphabet. It can be exponential in the formula, and compilation gives up at a fixed amount
//! of work.

use std::collections::HashMap;

use crate::formula::{Formula, NodeId};
use crate::tableau::Tableau;
use crate::{Error, Letter, held};

pub(crate) const MAX_STATES: usize = 100_000;

/// A move of the automaton.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Transition {
    /// The propositions that the guard looks at.
    pub mask: Letter,
    /// The values that it wants for them.
    pub values: Letter,
    /// The state that it leads to.
    pub target: u32,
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
        Self::with_obligations(formula).map(|(automaton, _)| automaton)
    }

    /// The same, with each state's obligations.
    pub(crate) fn with_obligations(formula: &Formula) -> Result<(Self, Vec<Vec<NodeId>>), Error> {
        // What each state owes, and whether the trace has to go on from it.
        let mut obligations = vec![(vec![formula.root], true)];
        let mut ids = HashMap::from([(obligations[0].clone(), Self::INITIAL)]);
        let (mut states, mut tableau) = (Vec::new(), Tableau::new(&formula.nodes));
        let mut obligation = (Vec::new(), false);

        while let Some((owed, needs_next)) = obligations.get(states.len()).cloned() {
            let mut transitions = Vec::new();
            tableau.expand(&owed, |way, later| {
                later.clone_into(&mut obligation.0);
                obligation.1 = way.needs_next;
                let target = ids.get(&obligation).copied().unwrap_or_else(|| {
                    ids.insert(obligation.clone(), obligations.len() as u32);
                    obligations.push(obligation.clone());
                    obligations.len() as u32 - 1
                });
                transitions.push(Transition { mask: way.mask, values: way.values, target });
                Error::check_size(obligations.len(), MAX_STATES, "automaton states")
            })?;
            transitions.sort_unstable();
            transitions.dedup();
            states.push(State { accepting: !needs_next, transitions });
        }
        Ok((Self { states }, obligations.into_iter().map(|(owed, _)| owed).collect()))
    }

    /// The moves out of a state. The first state is 0.
    pub fn transitions(&self, state: u32) -> &[Transition] {
        &self.states[state as usize].transitions
    }

    /// The moves out of every state.
    pub fn all_transitions(&self) -> impl Iterator<Item = &Transition> {
        self.states.iter().flat_map(|state| &state.transitions)
    }

    /// The propositions that it looks at.
    pub fn mask(&self) -> Letter {
        self.all_transitions().fold(0, |mask, transition| mask | transition.mask)
    }

    /// Whether a trace may end in this state.
    #[inline]
    pub fn accepts(&self, state: u32) -> bool {
        self.states[state as usize].accepting
    }

    /// How many states there are.
    pub fn states(&self) -> usize {
        self.states.len()
    }

    /// The memory that its tables take.
    pub(crate) fn heap_bytes(&self) -> usize {
        let transitions = self.states.iter().map(|state| held(&state.transitions));
        held(&self.states) + transitions.sum::<usize>()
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
