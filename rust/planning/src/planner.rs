//! From points to a plan.

use std::sync::{Mutex, PoisonError};

use pulp::{Simd, WithSimd};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;
use sidestep_geometry::Points;
use sidestep_logic::{Automaton, Error, Formula, Search};

use crate::corridor::{Kernel, ends};
use crate::model::{self, PROPOSITIONS, Task, Way, Ways};
use crate::partitions::{Partitions, Settings};
use crate::plan::Plan;
use crate::verdicts::{Verdict, Verdicts};

/// What a plan must satisfy: stay safe until it is safe to drive on with nothing ahead.
pub const PROPERTY: &str = "safe U (safe & horizon)";
/// What is added to any other property, so that none can waive safety or plan past the horizon.
const FRAME: &str = "(safe & !horizon) U (safe & horizon & !X true)";

/// How to choose among equally short plans.
#[derive(Debug)]
pub enum Ties {
    /// Take the one that ends with the most room ahead.
    Room,
    /// Draw one at random.
    Random(Mutex<Pcg32>),
}

impl Ties {
    /// Random choices that `seed` fixes.
    pub fn seeded(seed: u64) -> Self {
        Self::Random(Pcg32::seed_from_u64(seed).into())
    }
}

/// Plans on one scan after another, without allocating.
#[derive(Debug)]
pub struct Planner {
    settings: Settings,
    ties: Ties,
    kernel: Kernel,
    verdicts: Verdicts,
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
        let search = Search::new(model::graph(), Automaton::compile(&formula)?)?;
        Ok(Self { settings, ties, kernel, verdicts: Verdicts::new(search) })
    }

    /// Whether the property could ever accept a plan with this task in it.
    pub fn allows(&self, task: Task) -> bool {
        self.verdicts.allowed.iter().any(|way| way.tasks.contains(&task))
    }

    /// Whether the property does no more than forbid turns in some direction.
    pub fn bans_only_turns(&self) -> bool {
        let is_spared =
            |way: &Way| way.tasks.iter().all(|&task| self.allows(task) || task == Task::Straight);
        self.verdicts.allowed == Ways::of(is_spared)
    }

    /// The memory that model checking takes.
    pub fn checker_bytes(&self) -> usize {
        self.verdicts.bytes
    }

    /// How many searches it took to make this planner.
    pub fn searches(&self) -> usize {
        self.verdicts.searches
    }

    /// Plans on points in the robot's frame.
    #[inline]
    pub fn plan(&self, points: Points) -> Plan {
        self.kernel.0.dispatch(Planning(self, points))
    }
}

/// One plan's work, which is compiled as a whole for each instruction set.
struct Planning<'a>(&'a Planner, Points<'a>);

impl WithSimd for Planning<'_> {
    type Output = Plan;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Plan {
        let Self(&Planner { settings, ref ties, ref verdicts, .. }, points) = self;
        let ([ahead], allowed) = (ends(simd, points, settings.forward()), verdicts.allowed);
        let disturbance = (ahead.distance <= settings.look).then_some(ahead.point);
        let Some([distance, _]) = disturbance else {
            let accepted = Ways::NONE;
            return Plan { disturbance, accepted, chosen: None, allowed, partitions: None };
        };

        let mut partitions = Partitions::new(simd, points, settings, distance);
        let accepted = loop {
            match verdicts.on(partitions.labels) {
                Verdict::Accepts(ways) => break ways,
                Verdict::Asks(side) => partitions.measure_beyond(simd, points, side),
            }
        };
        let chosen = match ties {
            Ties::Random(random) if accepted.len() > 1 => {
                let mut random = random.lock().unwrap_or_else(PoisonError::into_inner);
                accepted.iter().nth(random.random_range(0..accepted.len()))
            }
            _ => {
                let (mut roomiest, mut most) = (None, f32::NEG_INFINITY);
                for way in accepted.iter() {
                    let room = partitions.room_after(way);
                    (roomiest, most) =
                        if room > most { (Some(way), room) } else { (roomiest, most) };
                }
                roomiest
            }
        };
        Plan { disturbance, accepted, chosen, allowed, partitions: Some(partitions) }
    }
}
