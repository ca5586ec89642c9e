//! A strategy, played one step at a time.

use std::sync::Arc;

use super::Diagram;

/// All that a controller needs. The numbers are roots in `diagram`.
#[derive(Clone, Debug)]
pub struct Machine {
    /// The variables and the sets.
    pub diagram: Diagram,
    /// The lines of the specification that the first input must keep, and those for each step.
    pub assumptions: [Vec<(usize, u32)>; 2],
    /// The first states that it may choose.
    pub opening: u32,
    /// For each of the system's goals, the steps that meet it, and the steps to take for it.
    pub goals: Vec<[u32; 2]>,
}

/// Why a controller took no step.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Refusal {
    /// An input is missing, or beyond its range.
    #[error("the input {0:?} needs a value within its range")]
    Input(String),
    /// The inputs break the assumption on this line.
    #[error("the inputs break the assumption on line {0}")]
    Assumption(usize),
    /// The machine's tables are not those of a synthesised controller.
    #[error("the controller's tables do not fit together")]
    Damaged,
}

/// Pursues the system's goals in turn. Where it has a choice, it takes the least outputs.
#[derive(Clone, Debug)]
pub struct Controller {
    machine: Arc<Machine>,
    state: Option<Vec<i64>>,
    goal: usize,
}

impl Controller {
    /// A controller that has taken no step.
    pub fn new(machine: Machine) -> Result<Self, Refusal> {
        let Machine { diagram, assumptions, opening, goals } = &machine;
        let assumed = assumptions.iter().flatten().map(|(_, root)| root);
        let roots = assumed.chain(goals.iter().flatten()).chain([opening]);
        let fits = roots.max().is_some_and(|&root| (root as usize) < diagram.nodes.len() + 2);
        if !fits || goals.is_empty() || !diagram.is_sound() {
            return Err(Refusal::Damaged);
        }
        Ok(Self { machine: Arc::new(machine), state: None, goal: 0 })
    }

    /// What it is made of.
    pub fn machine(&self) -> &Machine {
        &self.machine
    }

    /// Forgets the past, so that the next step is a first one.
    pub fn reset(&mut self) {
        (self.state, self.goal) = (None, 0);
    }

    /// The outputs for these inputs, both in the order declared. A refusal changes nothing.
    pub fn step(&mut self, inputs: &[i64]) -> Result<Vec<i64>, Refusal> {
        let Machine { diagram, assumptions, opening, goals } = &*self.machine;
        let (mut given, mut values) = (inputs.iter().copied(), Vec::new());
        for variable in &diagram.variables {
            let [least, most] = variable.bounds();
            let value = variable
                .is_input
                .then(|| given.next().filter(|value| (least..=most).contains(value)));
            values.push(
                value
                    .map(|value| value.ok_or_else(|| Refusal::Input(variable.name.clone())))
                    .transpose()?,
            );
        }

        let (mut bits, has_begun) = (diagram.unknown(), self.state.is_some());
        if let Some(state) = &self.state {
            diagram.set(&mut bits, false, |variable| Some(state[variable]));
        }
        diagram.set(&mut bits, has_begun, |variable| values[variable]);
        let mut assumed = assumptions[usize::from(has_begun)].iter();
        if let Some(&(line, _)) = assumed.find(|&&(_, root)| !diagram.allows(root, &bits)) {
            return Err(Refusal::Assumption(line));
        }

        let [met, strategy] = goals[self.goal];
        let root = if has_begun { strategy } else { *opening };
        let state = diagram.complete(root, &mut bits, has_begun).ok_or(Refusal::Damaged)?;
        if has_begun && diagram.allows(met, &bits) {
            self.goal = (self.goal + 1) % goals.len();
        }
        let outputs = state.iter().zip(&diagram.variables).filter(|(_, each)| !each.is_input);
        let outputs = outputs.map(|(&value, _)| value).collect();
        self.state = Some(state);
        Ok(outputs)
    }

    /// The last step's value of each variable, and the goal that is being pursued.
    pub fn memory(&self) -> (Option<&[i64]>, usize) {
        (self.state.as_deref(), self.goal)
    }
}
