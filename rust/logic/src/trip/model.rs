//! What plans are made on: the charts, the errand, and what may be assumed.

use super::chart::{Chart, Course, Product, after};
use super::duties::{Duty, Kind, Promise, Residue};
use super::reader::{Instant, Reader};
use super::search::{Finding, Search};
use crate::Letter;
use crate::formula::NodeId;

/// The work that is done on plans at one instant.
pub(super) const BUDGET: usize = 50_000;

/// What a plan counts on. Each is tried if those before it leave no plan.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(super) enum Assumption {
    Nothing,
    /// That no passage takes longer than it must.
    Haste,
    /// That inputs change, too.
    Inputs,
    /// That passages open, too. Whoever makes the moves then finds out, and waits or gives up.
    Openings,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Model {
    /// The passages that could conceivably be, and those that are.
    pub(super) open: Chart,
    pub(super) surveyed: Chart,
    pub(super) errand: Option<NodeId>,
    pub(super) is_endless: bool,
}

impl Model {
    pub(super) fn product(&self, assumption: Assumption) -> Product<'_> {
        Product {
            chart: if assumption == Assumption::Openings { &self.open } else { &self.surveyed },
            is_hasty: assumption >= Assumption::Haste,
            awaits: assumption >= Assumption::Inputs,
            is_endless: self.is_endless,
        }
    }

    /// The weakest assumption that is worth trying, beyond what has `failed`.
    pub(super) fn weakest_assumption(
        &self,
        reader: &Reader,
        failed: Option<Assumption>,
    ) -> Option<Assumption> {
        let is_surveyed = self.surveyed.rows.iter().all(|row| row.len() == self.open.sites.len());
        let assumptions = [
            (Assumption::Nothing, is_surveyed),
            (Assumption::Haste, is_surveyed && reader.is_timed),
            (Assumption::Inputs, is_surveyed && reader.alphabet.inputs != 0),
            (Assumption::Openings, true),
        ];
        assumptions
            .into_iter()
            .find(|&(assumption, is_of_use)| is_of_use && Some(assumption) > failed)
            .map(|it| it.0)
    }

    /// The courses from where the traveller is, with the errand.
    pub(super) fn starts(
        &self,
        reader: &mut Reader,
        residue: &Residue,
        letter: Option<Letter>,
    ) -> Vec<Course> {
        let promises = residue.promises().iter().map(|promise| self.with_errand(promise));
        promises.flat_map(|promise| self.courses(reader, promise, letter)).collect()
    }

    pub(super) fn with_errand(&self, promise: &Promise) -> Promise {
        let errand = self.errand.map(|node| Duty::new(node, Kind::Until));
        Promise::new(promise.duties().iter().copied().chain(errand).collect())
    }

    /// Before the first instant, the traveller may be anywhere, with any inputs.
    pub(super) fn courses(
        &self,
        reader: &mut Reader,
        promise: Promise,
        letter: Option<Letter>,
    ) -> Vec<Course> {
        let (alphabet, here) = (reader.alphabet, self.open.here());
        let Some(letter) = letter else {
            let free = alphabet.inputs | alphabet.outputs | alphabet.manners;
            let places = self.open.sites.iter().chain(&[0]).enumerate().flat_map(|(row, place)| {
                let instant =
                    Instant { letter: place | alphabet.truths, free, elapsed: 0, is_step: true };
                after(reader, &[Course { promise: promise.clone(), letter: 0, row }], instant)
            });
            let aged = |course: Course| Course { promise: course.promise.aged(), ..course };
            return if self.is_endless { places.map(aged).collect() } else { places.collect() };
        };
        let course = Course { promise, letter: letter & !alphabet.manners, row: here };
        let instant = Instant { letter, free: alphabet.manners, elapsed: 0, is_step: false };
        if self.errand.is_some() { after(reader, &[course], instant) } else { vec![course] }
    }

    /// One search, under the strongest assumption.
    pub(super) fn search(
        &self,
        reader: &mut Reader,
        starts: Vec<Course>,
        budget: usize,
    ) -> Finding {
        let product = self.product(Assumption::Openings);
        Search::new(reader, product, starts).run(reader, product, budget)
    }
}
