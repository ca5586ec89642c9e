//! GR(1) synthesis, and its controllers.

use std::time::Duration;

use pyo3::prelude::*;
use sidestep_logic::gr1::{self, Diagram, Doubt, Machine, Options, Refusal, Variable};

use crate::errors::InputError;

pyo3::import_exception!(sidestep.common.errors, AssumptionError);

/// A name, whether it is an input, and its range if it is an integer.
type Declaration = (String, bool, Option<[i64; 2]>);
/// The fields of a diagram, and then the rest of a machine's.
type Tables = (
    Vec<Declaration>,
    Vec<(usize, u32)>,
    Vec<[u32; 3]>,
    [Vec<(usize, u32)>; 2],
    u32,
    Vec<[u32; 2]>,
);

fn declarations(diagram: &Diagram) -> Vec<Declaration> {
    diagram.variables.iter().map(|each| (each.name.clone(), each.is_input, each.range)).collect()
}

/// The verdict on a specification.
#[pyclass(frozen, module = "sidestep._core")]
pub struct Game(gr1::Solution);

#[pymethods]
impl Game {
    #[new]
    fn new(
        py: Python,
        text: &str,
        moore: bool,
        audit: bool,
        nodes: usize,
        seconds: f64,
    ) -> PyResult<Self> {
        let options = Options { moore, audit, nodes, time: Duration::from_secs_f64(seconds) };
        py.detach(|| gr1::synthesise(text, options)).map(Self).map_err(|error| {
            InputError::new_err(match error {
                gr1::Error::Nodes => {
                    format!("{error}, over {nodes}: raise --max-nodes, or simplify it")
                }
                gr1::Error::Time => {
                    format!("{error}, over {seconds} s: raise --max-seconds, or simplify it")
                }
                gr1::Error::Syntax { .. } => error.to_string(),
            })
        })
    }

    #[getter]
    fn variables(&self) -> Vec<Declaration> {
        declarations(&self.0.diagram)
    }

    #[getter]
    fn strategy(&self) -> Option<Strategy> {
        self.0.controller.clone().map(Strategy)
    }

    #[getter]
    fn losing_start(&self) -> Option<Vec<i64>> {
        self.0.losing_start.clone()
    }

    /// Each reason to distrust the verdict: its kind, and its state if it has one.
    #[getter]
    fn doubts(&self) -> Vec<(&'static str, Vec<i64>)> {
        let named = |doubt| match doubt {
            Doubt::NoStart => ("no start", Vec::new()),
            Doubt::OnlyByBreach(state) => ("only by breach", state),
            Doubt::CanForceBreach(state) => ("can force breach", state),
            Doubt::Unaudited => ("unaudited", Vec::new()),
        };
        self.0.doubts.iter().cloned().map(named).collect()
    }

    #[getter]
    fn winning(&self) -> f64 {
        self.0.diagram.count(self.0.winning)
    }

    fn wins(&self, state: Vec<i64>) -> bool {
        self.0.diagram.contains(self.0.winning, &state)
    }
}

/// A controller, on plain lists of values.
#[pyclass(module = "sidestep._core")]
pub struct Strategy(gr1::Controller);

fn refused(refusal: Refusal) -> PyErr {
    match refusal {
        Refusal::Assumption(_) => AssumptionError::new_err(refusal.to_string()),
        _ => InputError::new_err(refusal.to_string()),
    }
}

#[pymethods]
impl Strategy {
    #[new]
    fn new(tables: Tables) -> PyResult<Self> {
        let (declared, order, nodes, assumptions, opening, goals) = tables;
        let variables =
            declared.into_iter().map(|(name, is_input, range)| Variable { name, is_input, range });
        let diagram = Diagram { variables: variables.collect(), order, nodes };
        gr1::Controller::new(Machine { diagram, assumptions, opening, goals })
            .map(Self)
            .map_err(refused)
    }

    fn tables(&self) -> Tables {
        let Machine { diagram, assumptions, opening, goals } = self.0.machine().clone();
        (declarations(&diagram), diagram.order, diagram.nodes, assumptions, opening, goals)
    }

    #[getter]
    fn variables(&self) -> Vec<Declaration> {
        declarations(&self.0.machine().diagram)
    }

    #[getter]
    fn memory(&self) -> (Option<Vec<i64>>, usize) {
        let (state, goal) = self.0.memory();
        (state.map(Vec::from), goal)
    }

    fn step(&mut self, inputs: Vec<i64>) -> PyResult<Vec<i64>> {
        self.0.step(&inputs).map_err(refused)
    }

    fn reset(&mut self) {
        self.0.reset();
    }

    fn copy(&self) -> Self {
        Self(self.0.clone())
    }
}
