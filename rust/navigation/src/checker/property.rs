//! A formula over the model's labels, ready to be checked.

use sidestep_logic::{Error, Formula, Letter, Stages};

use super::estimate::Estimate;
use super::labels::{BACK, FRESH, LEFT, RIGHT, SAFE, rule_bits};
use super::zones::{Area, Zones};

/// What every witness must satisfy.
#[derive(Debug)]
pub struct Property {
    pub(super) stages: Stages,
    pub(super) zones: Zones,
    pub(super) estimate: Estimate,
}

impl Property {
    /// The formula's propositions are [`super::PROPOSITIONS`], then one for each area and each rule.
    pub fn new(formula: Formula, areas: Vec<Area>) -> Result<Self, Error> {
        let rules = formula.propositions().len() - super::PROPOSITIONS.len() - areas.len();
        let (kept, zones) = (rule_bits(areas.len(), rules), Zones::new(areas));
        let mut stages = Stages::new(formula)?;
        let estimate = Estimate::new(&mut stages, &zones, kept)?;
        Ok(Self { stages, zones, estimate })
    }

    /// Whether it asks for fresh ground, in place of somewhere to go.
    pub(super) fn roams(&self) -> bool {
        self.stages.mask() & FRESH != 0
    }

    pub(super) fn minds_turns(&self) -> bool {
        self.stages.mask() & (LEFT | RIGHT) != 0
    }
}

/// Whether anything that a robot could really do among these areas would satisfy a formula.
pub fn is_satisfiable(stages: &mut Stages, areas: Vec<Area>) -> Result<bool, Error> {
    let zones = Zones::new(areas);
    let places = zones.list.iter().map(|zone| zone.letter).chain([0]);
    let letters = places.flat_map(|zone| [0, LEFT, RIGHT, BACK].map(|task| SAFE | zone | task));
    let mut letters: Vec<Letter> = letters.map(|letter| letter & stages.mask()).collect();
    letters.sort_unstable();
    letters.dedup();
    Ok(stages.live_stages(&letters)?[Stages::START as usize])
}
