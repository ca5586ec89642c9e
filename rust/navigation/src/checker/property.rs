//! A formula over the model's labels, ready to be checked.

use sidestep_logic::{Error, Formula, Stages};

use super::areas::{Area, Areas};
use super::estimate::Estimate;
use super::labels::{BACK, FRESH, LEFT, RIGHT, rule_bits};

/// What every witness must satisfy.
#[derive(Debug)]
pub struct Property {
    pub(super) stages: Stages,
    pub(super) areas: Areas,
    pub(super) estimate: Estimate,
}

impl Property {
    /// The formula's propositions are [`super::PROPOSITIONS`], then one for each area and each rule.
    pub fn new(formula: Formula, areas: Vec<Area>) -> Result<Self, Error> {
        let rules = formula.propositions().len() - super::PROPOSITIONS.len() - areas.len();
        let kept = rule_bits(areas.len(), rules);
        let areas = Areas::new(areas);
        let mut stages = Stages::new(formula)?;
        let estimate = Estimate::new(&mut stages, &areas, kept)?;
        Ok(Self { stages, areas, estimate })
    }

    /// Whether it asks for fresh ground, in place of somewhere to go.
    pub(super) fn roams(&self) -> bool {
        self.stages.mask() & FRESH != 0
    }

    pub(super) fn minds_backing(&self) -> bool {
        self.stages.mask() & BACK != 0
    }

    pub(super) fn minds_turns(&self) -> bool {
        self.stages.mask() & (LEFT | RIGHT) != 0
    }
}

/// The part of every property that is about safety.
pub(super) fn safety() -> Stages {
    let formula = Formula::parse("safe & G (safe | hoped)", Some(&super::PROPOSITIONS));
    formula.and_then(Stages::new).expect("it is a small formula of known labels")
}
