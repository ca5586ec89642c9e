//! From points to a plan.

use std::cell::Cell;

use arrayvec::ArrayVec;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;
use sidestep_geometry::Points;
use sidestep_logic::{Automaton, Edge, Error, Formula, Letter, Search};

use crate::corridor::Kernel;
use crate::model::{self, FIXED_LABELS, HORIZON, PROPOSITIONS, SAFE, States, Task, WAYS, Way};
use crate::partitions::{Partitions, Settings};
use crate::plan::{Plan, Sequence};

/// What a plan must satisfy: stay safe until it is safe to drive on with nothing ahead.
pub const PROPERTY: &str = "safe U (safe & horizon)";
/// What is added to any other property, so that none can waive safety or plan past the horizon.
const FRAME: &str = "(safe & !horizon) U (safe & horizon & !X true)";

/// How to choose among equally short plans.
#[derive(Clone, Debug)]
pub enum Ties {
    /// Take the one that ends with the most room ahead.
    Room,
    /// Draw one at random.
    Random(Pcg32),
}

impl Ties {
    /// Random choices that `seed` fixes.
    pub fn seeded(seed: u64) -> Self {
        Self::Random(Pcg32::seed_from_u64(seed))
    }
}

/// Plans on one scan after another, without allocating.
#[derive(Debug)]
pub struct Planner {
    settings: Settings,
    ties: Ties,
    kernel: Kernel,
    search: Search<Task>,
    allowed: [bool; WAYS.len()],
}

impl Planner {
    /// A planner for `property`, a formula over [`PROPOSITIONS`] such as [`PROPERTY`].
    pub fn new(
        settings: Settings,
        property: &str,
        ties: Ties,
        kernel: Kernel,
    ) -> Result<Self, Error> {
        let mut formula = Formula::parse(property, Some(&PROPOSITIONS))?;
        if property != PROPERTY {
            formula = Formula::parse(&format!("{FRAME} & ({property})"), Some(&PROPOSITIONS))?;
        }
        let mut search = Search::new(model::graph(), Automaton::compile(&formula)?)?;
        let allowed = WAYS.map(|Way { states, .. }| {
            let label = |state| {
                let safe = Letter::from(state == 0 || states.contains(&state)) * SAFE;
                let horizon = Letter::from(states.last() == Some(&state)) * HORIZON;
                safe | horizon | FIXED_LABELS[state as usize]
            };
            search.first(label).is_some()
        });
        Ok(Self { settings, ties, kernel, search, allowed })
    }

    /// Whether the property could ever accept a plan with this task in it.
    pub fn allows(&self, task: Task) -> bool {
        WAYS.iter().zip(self.allowed).any(|(way, allowed)| allowed && way.tasks.contains(&task))
    }

    /// The memory that model checking takes.
    pub fn checker_bytes(&self) -> usize {
        self.search.bytes()
    }

    /// Plans on points in the robot's frame.
    pub fn plan(&mut self, points: Points) -> Plan {
        let Self { settings, kernel, allowed, .. } = *self;
        let ahead = kernel.ahead(points, settings.forward());
        let disturbance = (ahead.distance <= settings.look).then_some(ahead.point);
        let mut alternatives = ArrayVec::new();
        let Some([distance, _]) = disturbance else {
            alternatives.push(Sequence::DEFAULT);
            return Plan { disturbance, alternatives, chosen: 0, allowed, partitions: None };
        };

        let mut partitions = Partitions::new(kernel, points, settings, distance);
        let horizon = Cell::new(0);
        self.search.shortest(
            |state| {
                let label = partitions.label(kernel, points, state);
                horizon.set(partitions.horizon);
                label
            },
            |path| {
                let sequence = sequence(path, horizon.get());
                if !alternatives.contains(&sequence) {
                    alternatives.push(sequence);
                }
            },
        );

        let chosen = match &mut self.ties {
            _ if alternatives.len() < 2 => 0,
            Ties::Random(random) => random.random_range(0..alternatives.len()),
            Ties::Room => {
                let room = |index| Plan::room(&partitions, &alternatives[index]);
                (1..alternatives.len())
                    .fold(0, |best, i| if room(i) > room(best) { i } else { best })
            }
        };
        Plan { disturbance, alternatives, chosen, allowed, partitions: Some(partitions) }
    }
}

/// Names a path's tasks. `horizon` is the set of states where that proposition holds.
fn sequence(path: &[Edge<Task>], horizon: States) -> Sequence {
    let mut sequence = Sequence { length: path.len() as u8, ..Sequence::DEFAULT };
    for (task, edge) in sequence.tasks.iter_mut().zip(path) {
        let endless = edge.action == Task::Straight && horizon >> edge.to & 1 == 1;
        *task = if endless { Task::Default } else { edge.action };
        sequence.end = edge.to as u8;
    }
    sequence
}
