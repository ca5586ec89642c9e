//! Keeps a formula on a real trip, which may be endless, timed, and subject to inputs.
//!
//! `progress` follows what really happens: the `reader` turns each instant into the `duties` that
//! are left, and does the same for the rival traces that `doubt` allows. The `itinerary` says what
//! to do next. It keeps a `plan` of moves over a `chart` of sites, which it gets from a `search`.
//!
//! A step is a change of the propositions that the formula names. Bounds are in seconds.

mod chart;
mod doubt;
mod duties;
mod itinerary;
mod leg;
mod model;
mod outputs;
mod plan;
mod progress;
mod reader;
mod search;

pub use chart::{Chart, Passage};
pub use duties::Time;
pub use leg::{Leg, Next};
pub use progress::Sighting;
pub use reader::Alphabet;

use crate::formula::{Formula, Node, NodeId};
use crate::printer::{Binding, Printer};
use crate::syntax::Tense;
use crate::{Error, Letter};
use itinerary::Itinerary;
use progress::Progress;
use reader::Reader;

/// What a trip is to keep.
#[derive(Clone, Copy, Debug)]
pub struct Brief<'a> {
    /// It may have bounds in seconds.
    pub formula: &'a str,
    /// A formula with no `X` and no bounds that plans must satisfy too. Someone else follows it.
    pub errand: Option<&'a str>,
    /// All that the two may name, in the order of their bits.
    pub propositions: &'a [&'a str],
    /// What those stand for.
    pub alphabet: Alphabet,
    /// Whether the trip goes on for ever.
    pub is_endless: bool,
}

/// A formula that is being kept.
#[derive(Debug)]
pub struct Trip {
    reader: Reader,
    progress: Progress,
    itinerary: Itinerary,
    /// Whether it has an `X` or a bound.
    counts: bool,
}

impl Trip {
    /// The propositions of a formula, in the order in which they first appear.
    pub fn propositions(formula: &str) -> Result<Vec<String>, Error> {
        Ok(Formula::parse_in(Tense::Timed, formula, None)?.propositions().into())
    }

    /// `chart` has a passage between any two sites that could conceivably have one.
    pub fn new(brief: Brief, chart: Chart) -> Result<Self, Error> {
        let mut formula = Formula::parse_in(Tense::Timed, brief.formula, Some(brief.propositions))?;
        let (mut named, mut counts) = (0, false);
        for id in formula.nodes.ids() {
            match formula.nodes.get(id) {
                Node::Literal(index, _) => named |= 1 << index,
                Node::Next(_) | Node::TimedUntil(..) => counts = true,
                _ => {}
            }
        }
        let errand = brief.errand.map(|text| formula.adopt(text)).transpose()?;
        let progress = Progress::new(&formula, brief.is_endless);
        let reader = Reader::new(formula.nodes, brief.alphabet, named);
        let itinerary = Itinerary::new(chart, errand, brief.is_endless);
        Ok(Self { reader, progress, itinerary, counts })
    }

    /// Takes in an instant, and chooses its outputs. If it breaks the formula, it is not counted,
    /// and the error is the subformula that it breaks, written with these `names`.
    pub fn observe(&mut self, sighting: Sighting, names: &[String]) -> Result<(), String> {
        let Self { reader, progress, itinerary, .. } = self;
        let kept = progress.letter.unwrap_or(0) & reader.alphabet.outputs;
        let mut letter = sighting.letter | kept;
        itinerary.note(reader, progress, letter, sighting.elapsed);
        let waited = progress.wait(reader, progress.residue.clone(), sighting.elapsed);
        if reader.alphabet.outputs != 0 {
            let is_sure = sighting.doubt & reader.named == 0;
            letter = itinerary.with_outputs(reader, &waited, (progress.letter, letter), is_sure);
        }
        let may_keep = |reader: &mut _, residue: &_| itinerary.may_keep(reader, residue, letter);
        match progress.advance(reader, waited, Sighting { letter, ..sighting }, may_keep) {
            Ok(news) => {
                itinerary.hear(news);
                Ok(())
            }
            Err(broken) => Err(self.texts(&broken, names).unwrap_or_default().join(" & ")),
        }
    }

    /// Takes the passages from a site as they really are, or with the last row, from the traveller.
    pub fn survey(&mut self, row: usize, passages: Vec<Option<Passage>>) {
        self.itinerary.survey(row, passages);
    }

    /// What to do now. It works for a bounded while, so it is to be called at every instant.
    pub fn plan(&mut self) -> &Next {
        self.itinerary.think(&mut self.reader, &self.progress)
    }

    /// How many moves of its plans have been made.
    pub fn moves_made(&self) -> usize {
        self.itinerary.moves_made
    }

    /// Goes on from where a trip of the same formula has got to, though it had another errand.
    pub fn take_over(&mut self, other: &Self) {
        let kept = self.reader.named | self.reader.alphabet.truths;
        self.progress = other.progress.clone();
        self.progress.letter.iter_mut().for_each(|letter| *letter &= kept);
        self.itinerary.moves_made = other.itinerary.moves_made;
    }

    /// Until the next move, bars only the sites that would leave no plan at all.
    pub fn relax(&mut self) {
        self.itinerary.relax();
    }

    /// Gives up the site that it is making for, if it can do without. Says whether it can.
    pub fn abandon(&mut self) -> bool {
        self.itinerary.abandon(&mut self.reader, &self.progress)
    }

    /// A few of the subformulas that are owed, which no plan could keep together. There are none if
    /// some plan could, on the chart that it began with and with the best of luck.
    pub fn conflict(&mut self, names: &[String]) -> Result<Vec<String>, Error> {
        let parts = self.itinerary.conflict(&mut self.reader, &self.progress)?;
        self.texts(&parts, names)
    }

    /// Formulas that the rest of the trip must all satisfy. Their bounds are as they were written.
    pub fn owed(&self, names: &[String]) -> Result<Vec<String>, Error> {
        let (common, choices) = self.progress.owed();
        let mut parts = self.texts(&common, names)?;
        let choices = choices.iter().map(|own| Ok(self.texts(own, names)?.join(" & ")));
        let choices = choices.collect::<Result<Vec<_>, _>>()?;
        if !choices.iter().any(String::is_empty) {
            parts.push(format!("({})", choices.join(" | ")));
        }
        Ok(parts)
    }

    /// Whether the formula has an `X` or a bound.
    pub fn counts(&self) -> bool {
        self.counts
    }

    /// Whether it has a bound.
    pub fn is_timed(&self) -> bool {
        self.reader.is_timed
    }

    /// The latest letter, with its outputs.
    pub fn letter(&self) -> Letter {
        self.progress.letter.unwrap_or(0)
    }

    /// How many times what is owed has changed, apart from the passing of time.
    pub fn revision(&self) -> usize {
        self.progress.revision
    }

    /// Whether the trip as it is believed to have been satisfies the formula, if it ends now.
    pub fn is_satisfied(&self) -> bool {
        self.progress.is_satisfied()
    }

    /// The places at which it may truly have gone so that it does not.
    pub fn doubted(&self) -> Letter {
        self.progress.doubted()
    }

    /// How far it has got, as numbers that [`Self::restore`] takes for the same formula.
    pub fn save(&self) -> Vec<i64> {
        self.progress.save(self.reader.named)
    }

    /// Refuses numbers that cannot be of this formula.
    pub fn restore(&mut self, saved: &[i64], formula: &str, propositions: &[&str]) -> Option<()> {
        let formula = Formula::parse_in(Tense::Timed, formula, Some(propositions)).ok()?;
        self.progress.restore(saved, &formula, !self.reader.is_timed)?;
        self.itinerary.forget();
        Some(())
    }

    fn texts(&self, ids: &[NodeId], names: &[String]) -> Result<Vec<String>, Error> {
        let printer = Printer { nodes: &self.reader.nodes, names };
        ids.iter().map(|&id| printer.text(id, Binding::And)).collect()
    }
}
