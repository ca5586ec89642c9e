//! The model checker, on numbered states and edges. `sidestep.Model` gives them their names.

use std::sync::Arc;

use pyo3::prelude::*;
use sidestep_logic::{
    self as logic, Automaton, Buchi, Formula, Lasso, Letter, Marks, StateId, Step, Transition,
};

use crate::errors::{InputError, refusal};

/// Whether a path may end in a state, and each transition's `mask`, `values`, `target` and marks.
type AutomatonState = (bool, Vec<(Letter, Letter, u32, Marks)>);

/// A graph whose first state is the initial one. An edge's action is its number.
#[pyclass(frozen, module = "sidestep._core")]
pub struct Graph(Arc<logic::Graph<u32>>);

#[pymethods]
impl Graph {
    #[new]
    fn new(states: usize, sources: Vec<StateId>, targets: Vec<StateId>) -> Self {
        let edges = sources.into_iter().zip(0..).zip(targets);
        Self(logic::Graph::new(states, 0, edges.map(|((from, edge), to)| (from, edge, to))).into())
    }

    fn dead_ends(&self) -> Vec<StateId> {
        self.0.dead_ends()
    }
}

enum Runs {
    Finite(logic::Search<u32>),
    Endless(Arc<logic::Graph<u32>>, Buchi),
}

/// A graph, a compiled formula, and a letter for each state.
#[pyclass(module = "sidestep._core")]
pub struct Search {
    runs: Runs,
    letters: Box<[Letter]>,
    /// The formula's, in the order of their bits.
    #[pyo3(get)]
    propositions: Vec<String>,
}

#[pymethods]
impl Search {
    #[new]
    fn new(graph: &Graph, formula: &str, forever: bool, negated: bool) -> PyResult<Self> {
        let build = || {
            let parsed = Formula::parse(formula, None)?;
            let parsed = if negated { parsed.negated() } else { parsed };
            let runs = if forever {
                Runs::Endless(graph.0.clone(), Buchi::compile(&parsed)?)
            } else {
                Runs::Finite(logic::Search::new(graph.0.clone(), Automaton::compile(&parsed)?)?)
            };
            let letters = vec![0; graph.0.states()].into();
            Ok(Self { runs, letters, propositions: parsed.propositions().into() })
        };
        build().map_err(|error| refusal(formula, &error))
    }

    /// Makes every proposition false everywhere.
    fn clear(&mut self) {
        self.letters.fill(0);
    }

    fn label(&mut self, state: usize, letter: Letter) -> PyResult<()> {
        *self.letters.get_mut(state).ok_or_else(|| InputError::new_err("no such state"))? = letter;
        Ok(())
    }

    fn letter(&self, state: usize) -> Letter {
        self.letters.get(state).copied().unwrap_or(0)
    }

    /// The edges of a short run that satisfies the formula. If it is endless, where its loop begins.
    fn find(&mut self) -> PyResult<Option<(Vec<u32>, Option<usize>)>> {
        if let Runs::Finite(search) = &mut self.runs {
            let path = search.first(|state| self.letters[state as usize]);
            return Ok(path.map(|path| (path.iter().map(|edge| edge.action).collect(), None)));
        }
        Ok(self.lasso()?.map(|lasso| {
            let Lasso { stem, cycle } = lasso.edges();
            (stem.iter().chain(&cycle).map(|edge| edge.1).collect(), Some(stem.len()))
        }))
    }

    /// The endless run of the product, up to the first step that it repeats: each edge, and where
    /// the automaton is once it has read that edge's source.
    fn steps(&self) -> PyResult<Vec<(u32, u32)>> {
        let Some(Lasso { stem, cycle }) = self.lasso()? else { return Ok(Vec::new()) };
        let steps = stem.iter().chain(&cycle).chain(&cycle[..1]);
        Ok(steps.map(|step| (step.edge.1, step.automaton)).collect())
    }

    /// How many marks an endless run must meet again and again, and the automaton's states.
    fn automaton(&self) -> (Option<u32>, Vec<AutomatonState>) {
        let flat = |t: &Transition, marks| (t.mask, t.values, t.target, marks);
        match &self.runs {
            Runs::Finite(search) => {
                let automaton = search.automaton();
                let states = (0..automaton.states() as u32).map(|state| {
                    let moves = automaton.transitions(state).iter().map(|t| flat(t, 0));
                    (automaton.accepts(state), moves.collect())
                });
                (None, states.collect())
            }
            Runs::Endless(_, automaton) => {
                let states = (0..automaton.states() as u32).map(|state| {
                    let moves = automaton.transitions(state).iter();
                    (false, moves.map(|(t, marks)| flat(t, *marks)).collect())
                });
                (Some(automaton.marks().count_ones()), states.collect())
            }
        }
    }
}

impl Search {
    fn lasso(&self) -> PyResult<Option<Lasso<Step<u32>>>> {
        let Runs::Endless(graph, automaton) = &self.runs else { return Ok(None) };
        Lasso::find(graph, automaton, |state| self.letters[state as usize])
            .map_err(|error| InputError::new_err(format!("the search is {error}")))
    }
}
