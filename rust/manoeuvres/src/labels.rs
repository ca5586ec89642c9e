//! The propositions of a query, and which of them hold on a set.

use sidestep_logic::{Formula, Letter};

use crate::{Error, Frame, Range, Region, Shape, Step};

/// These two hold in a manoeuvre's last period: if a plan may end there, and if the vehicle then stands.
const BUILT_IN: [&str; 2] = ["done", "rest"];
pub(crate) const DONE: Letter = 0b01;
pub(crate) const REST: Letter = 0b10;

/// The bits of `name+` and `name-` for the region with this number.
pub(crate) fn signs(region: usize) -> [Letter; 2] {
    [0, 1].map(|sign| 1 << (2 + 2 * region + sign))
}

/// The propositions' names, in the order of their bits.
pub(crate) struct Names(Vec<String>);

impl Names {
    pub(crate) fn new(regions: &[(&str, &Region)]) -> Self {
        let signed =
            regions.iter().flat_map(|(name, _)| ["+", "-"].map(|sign| format!("{name}{sign}")));
        Self(BUILT_IN.map(String::from).into_iter().chain(signed).collect())
    }

    /// A vehicle cannot leave off in mid-manoeuvre, so the formula is made to forbid that too.
    pub(crate) fn parse(&self, formula: &str) -> Result<Formula, Error> {
        let known = Vec::from_iter(self.0.iter().map(String::as_str));
        // Alone first, so that a mistake is reported at the user's own column.
        Formula::parse(formula, Some(&known))?;
        Ok(Formula::parse(&format!("({formula}) & F (done & !X true)"), Some(&known))?)
    }

    pub(crate) fn of(&self, letter: Letter) -> Vec<String> {
        let held = self.0.iter().zip(0..).filter(|(_, bit)| letter >> bit & 1 == 1);
        held.map(|(name, _)| name.clone()).collect()
    }
}

/// The signed propositions that `property` wants false somewhere.
pub(crate) fn negated(property: &sidestep_logic::Automaton) -> Letter {
    let guards = property.all_transitions();
    guards.fold(0, |all, guard| all | (guard.mask & !guard.values)) & !(DONE | REST)
}

/// The propositions that `property` wants true at every step.
pub(crate) fn required(property: &sidestep_logic::Automaton) -> Letter {
    let guards = property.all_transitions();
    guards.fold(Letter::MAX, |all, guard| all & guard.mask & guard.values) & !(DONE | REST)
}

/// Those of the `wanted` signed propositions that surely hold on a step, throughout `times`.
///
/// Each region comes with its shapes. Any that are not there at those times may be left out.
#[inline]
pub(crate) fn judge<'a, Shapes: Iterator<Item = &'a Shape> + Clone>(
    regions: impl Iterator<Item = (&'a Region, Shapes)>,
    wanted: Letter,
    frame: &Frame,
    step: &Step,
    times: Range,
) -> Letter {
    let (point, body, mut letter) = (frame.place(&step.point), frame.place(&step.body), 0);
    for (number, (region, shapes)) in regions.enumerate() {
        let [inside, outside] = signs(number).map(|bit| wanted & bit);
        let heading = || frame.headings(step.heading);
        if inside != 0 && region.contains(shapes.clone(), &point, times, step.speed, heading) {
            letter |= inside;
        }
        if outside != 0 && region.misses(shapes, &body, times) {
            letter |= outside;
        }
    }
    letter
}
