//! From points to a plan.

use arrayvec::ArrayVec;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;
use sidestep_geometry::Points;
use sidestep_logic::{Automaton, Error, Formula, Letter, Search};

use crate::corridor::Kernel;
use crate::model::{self, FIXED_LABELS, HORIZON, PROPOSITIONS, SAFE, Task, WAYS, Way};
use crate::partitions::{LABELLINGS, Partitions, Settings};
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

/// What the search does next, given the labels that are known.
#[derive(Clone, Copy, Debug)]
enum Verdict {
    Unknown,
    /// It needs this state's label.
    Asks(u8),
    /// It ends, with a bit for each of [`WAYS`] that is a shortest accepted path.
    Accepts(u8),
}

/// Plans on one scan after another, without allocating.
#[derive(Debug)]
pub struct Planner {
    settings: Settings,
    ties: Ties,
    kernel: Kernel,
    search: Search<Task>,
    allowed: [bool; WAYS.len()],
    /// The search depends on nothing but the labels, so it is done once for each way that they fall.
    verdicts: [Verdict; LABELLINGS],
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
        Ok(Self {
            settings,
            ties,
            kernel,
            search,
            allowed,
            verdicts: [Verdict::Unknown; LABELLINGS],
        })
    }

    /// Whether the property could ever accept a plan with this task in it.
    pub fn allows(&self, task: Task) -> bool {
        WAYS.iter().zip(self.allowed).any(|(way, allowed)| allowed && way.tasks.contains(&task))
    }

    /// Whether the property does no more than forbid turns in some direction.
    pub fn bans_only_turns(&self) -> bool {
        let is_spared =
            |way: &Way| way.tasks.iter().all(|&task| self.allows(task) || task == Task::Straight);
        WAYS.iter().zip(self.allowed).all(|(way, allowed)| allowed == is_spared(way))
    }

    /// The memory that model checking takes.
    pub fn checker_bytes(&self) -> usize {
        self.search.bytes() + size_of_val(&self.verdicts)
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
        let accepted = loop {
            match self.verdicts[partitions.labelling()] {
                Verdict::Accepts(ways) => break ways,
                Verdict::Asks(state) => _ = partitions.label(kernel, points, state.into()),
                Verdict::Unknown => self.check(points, distance),
            }
        };
        for (index, way) in WAYS.iter().enumerate() {
            if accepted >> index & 1 == 1 {
                alternatives.push(Sequence::from(way));
            }
        }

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

    /// Searches the product for this scan, and notes what the search did with each labelling.
    #[cold]
    fn check(&mut self, points: Points, disturbance: f32) {
        let Self { settings, kernel, ref mut search, ref mut verdicts, .. } = *self;
        let (mut partitions, mut ways) =
            (Partitions::new(kernel, points, settings, disturbance), 0);
        search.shortest(
            |state| {
                if partitions.known_label(state).is_none() {
                    verdicts[partitions.labelling()] = Verdict::Asks(state as u8);
                }
                partitions.label(kernel, points, state)
            },
            |path| {
                let is_it = |way: &Way| way.states.iter().eq(path.iter().map(|edge| &edge.to));
                ways |= 1 << WAYS.iter().position(is_it).expect("a plan ends at the horizon");
            },
        );
        verdicts[partitions.labelling()] = Verdict::Accepts(ways);
    }
}
