//! Keeps a plan from one instant to the next, and says when to search for another.

use super::chart::{Chart, Course, Move, Passage};
use super::duties::{Duty, Kind, Promise, Residue, Time};
use super::leg::Next;
use super::model::{Assumption, BUDGET, Model};
use super::plan::Plan;
use super::progress::{News, Progress, nodes_of};
use super::reader::Reader;
use super::search::{Finding, Search};
use crate::formula::NodeId;
use crate::{Error, Letter};

/// The work that it does on one search in all.
const LONGEST_SEARCH: usize = 3_000_000;
/// A plan is checked again this often, if nothing has happened.
const REVIEW: Time = 1000;

#[derive(Debug, Default)]
pub(super) struct Itinerary {
    pub(super) model: Model,
    pub(super) plan: Option<(Plan, Assumption)>,
    search: Option<(Search, Assumption)>,
    pub(super) next: Next,
    pub(super) moves_made: usize,
    /// The time since the plan was checked. There is none if something has happened since.
    unchecked: Option<Time>,
    /// Whether the plan was made in the middle of a lap, so that its round may hold what is needed only once.
    is_provisional: bool,
    /// Such a plan, once the lap is over. It is taken up again unless a shorter round is found.
    former: Option<Plan>,
    /// Whether no move of it has been made.
    is_fresh: bool,
    /// What is left of the wait that is its first move.
    lingering: Option<Time>,
    pub(super) is_relaxed: bool,
    abandoned: Vec<usize>,
}

impl Itinerary {
    pub(super) fn new(open: Chart, errand: Option<NodeId>, is_endless: bool) -> Self {
        let surveyed = Chart { sites: open.sites.clone(), rows: vec![Vec::new(); open.rows.len()] };
        Self { model: Model { open, surveyed, errand, is_endless }, ..Self::default() }
    }

    pub(super) fn survey(&mut self, row: usize, mut passages: Vec<Option<Passage>>) {
        let Model { open, surveyed, .. } = &mut self.model;
        self.abandoned.iter().for_each(|&site| passages[site] = None);
        for pair in open.rows[row].iter_mut().zip(&passages) {
            if let (Some(open), Some(real)) = pair {
                (open.usual, open.least) = (real.usual, real.least);
            }
        }
        let usual = |passage: &Option<Passage>| passage.as_ref().map_or(0, |it| it.usual);
        let differs = |(old, new)| (usual(old) - usual(new)).abs() > usual(old) / 10;
        if row != open.here() && surveyed.rows[row].iter().zip(&passages).any(differs) {
            self.plan.iter_mut().for_each(|(plan, _)| plan.shorten_again());
        }
        surveyed.rows[row] = passages;
        self.unchecked = self.unchecked.filter(|_| row != open.here());
    }

    /// Strikes off the move that an instant completes. `letter` still has the old outputs.
    pub(super) fn note(
        &mut self,
        reader: &Reader,
        progress: &Progress,
        letter: Letter,
        elapsed: Time,
    ) {
        let (alphabet, changed) = (reader.alphabet, progress.letter.unwrap_or(!letter) ^ letter);
        self.unchecked = self.unchecked.map(|time| time + elapsed).filter(|_| changed == 0);
        if changed & alphabet.inputs != 0 {
            self.forget();
        }
        if changed & alphabet.places != 0 {
            self.search = None;
            self.model.open.move_to(letter & alphabet.places);
        }
        let is_made = match self.first() {
            Some(Move::Go(site)) => {
                // A site that it has come into may overlap another.
                let site = self.model.open.sites[site];
                site == letter & alphabet.places || (site & !letter == 0 && site & changed != 0)
            }
            Some(Move::Leave) => changed & alphabet.places != 0,
            Some(Move::Signal) => changed & alphabet.manners != 0,
            Some(Move::Linger) => {
                let edge =
                    || progress.residue.promises().iter().filter_map(Promise::next_edge).min();
                *self.lingering.insert(self.lingering.or_else(edge).unwrap_or(0) - elapsed) <= 0
            }
            Some(Move::Await) | None => false,
        };
        if is_made {
            self.advance();
        }
    }

    pub(super) fn hear(&mut self, news: News) {
        self.unchecked = self.unchecked.filter(|_| !news.has_changed);
        if news.has_lapped && self.is_provisional {
            let former = self.plan.take().map(|it| it.0);
            self.forget();
            self.former = former;
        }
    }

    pub(super) fn think(&mut self, reader: &mut Reader, progress: &Progress) -> &Next {
        let is_due = self.is_due();
        if !is_due
            && self.search.is_none()
            && self.plan.as_ref().is_none_or(|it| it.0.is_shortened())
        {
            return &self.next;
        }
        let (limit, starts) =
            (reader.work + BUDGET, self.model.starts(reader, &progress.residue, progress.letter));
        if is_due {
            self.review(reader, &starts);
        }
        let mut has_changed = self.search(reader, &starts, limit);
        if let Some((plan, assumption)) = &mut self.plan {
            let (budget, may_skip) =
                (limit.saturating_sub(reader.work), self.is_fresh && !self.is_provisional);
            has_changed |=
                plan.shorten(reader, self.model.product(*assumption), &starts, may_skip, budget);
        }
        if is_due || has_changed {
            self.next = match &self.plan {
                Some((plan, assumption)) => {
                    self.model.next(reader, &starts, (plan, *assumption), self.is_relaxed)
                }
                None if self.search.is_some() => Next::Think,
                None => Next::GiveUp,
            };
        }
        &self.next
    }

    pub(super) fn may_keep(&self, reader: &mut Reader, residue: &Residue, letter: Letter) -> bool {
        let starts = self.model.starts(reader, residue, Some(letter));
        !matches!(self.model.search(reader, starts, BUDGET / 2), Finding::Nothing)
    }

    pub(super) fn conflict(
        &self,
        reader: &mut Reader,
        progress: &Progress,
    ) -> Result<Vec<NodeId>, Error> {
        let (model, limit) = (&self.model, reader.work + 3 * LONGEST_SEARCH);
        let starts = model.starts(reader, &progress.residue, progress.letter);
        match model.search(reader, starts, LONGEST_SEARCH) {
            Finding::Plan(..) => return Ok(Vec::new()),
            Finding::Nothing if !reader.has_dropped => {}
            _ => {
                return Err(Error::TooLarge {
                    what: "steps to find a plan",
                    limit: LONGEST_SEARCH,
                });
            }
        }
        let mut fewest = model.with_errand(&progress.residue.promises()[0]);
        for duty in fewest.duties().to_vec() {
            let rest =
                Promise::new(fewest.duties().iter().copied().filter(|&it| it != duty).collect());
            let starts = model.courses(reader, rest.clone(), progress.letter);
            if matches!(
                model.search(reader, starts, limit.saturating_sub(reader.work) / 4),
                Finding::Nothing
            ) {
                fewest = rest;
            }
        }
        Ok(nodes_of(&fewest))
    }

    pub(super) fn abandon(&mut self, reader: &mut Reader, progress: &Progress) -> bool {
        let Some(Move::Go(site)) = self.first() else { return false };
        let mut model = self.model.clone();
        let rows = model.open.rows.iter_mut().chain(&mut model.surveyed.rows);
        rows.filter_map(|row| row.get_mut(site)).for_each(|passage| *passage = None);
        let starts = model.starts(reader, &progress.residue, progress.letter);
        let can_do_without = matches!(model.search(reader, starts, BUDGET), Finding::Plan(..));
        if can_do_without {
            (self.model, self.moves_made) = (model, self.moves_made + 1);
            self.abandoned.push(site);
            self.forget();
        }
        can_do_without
    }

    pub(super) fn relax(&mut self) {
        (self.is_relaxed, self.unchecked) = (true, None);
    }

    pub(super) fn forget(&mut self) {
        (self.plan, self.search, self.unchecked, self.lingering) = Default::default();
        (self.is_provisional, self.former) = (false, None);
    }

    pub(super) fn first(&self) -> Option<Move> {
        self.plan.as_ref()?.0.first()
    }

    pub(super) fn advance(&mut self) {
        self.plan.iter_mut().for_each(|(plan, _)| plan.advance());
        (self.unchecked, self.lingering, self.is_fresh, self.is_relaxed) = Default::default();
        self.moves_made += 1;
    }

    fn is_due(&self) -> bool {
        self.unchecked.is_none_or(|time| time >= REVIEW)
    }

    /// Drops the plan if it no longer holds, and begins a search if there may be a better one.
    fn review(&mut self, reader: &mut Reader, starts: &[Course]) {
        self.unchecked = Some(0);
        self.plan.take_if(|(plan, assumption)| {
            !plan.holds(reader, self.model.product(*assumption), starts.to_vec())
        });
        let is_stuck = |(plan, assumption): &(Plan, Assumption)| {
            *assumption == Assumption::Openings || plan.first() == Some(Move::Await)
        };
        if self.search.is_none() && self.plan.as_ref().is_none_or(is_stuck) {
            self.begin(reader, starts, None);
        }
    }

    fn begin(&mut self, reader: &Reader, starts: &[Course], failed: Option<Assumption>) {
        let is_better =
            |assumption: &Assumption| self.plan.as_ref().is_none_or(|(_, old)| assumption < old);
        let assumption = self.model.weakest_assumption(reader, failed).filter(is_better);
        self.search = assumption.map(|assumption| {
            (Search::new(reader, self.model.product(assumption), starts.to_vec()), assumption)
        });
    }

    /// Goes on with the search, until the work reaches `limit`. Says whether it has ended.
    fn search(&mut self, reader: &mut Reader, starts: &[Course], limit: usize) -> bool {
        while let Some((search, assumption)) = &mut self.search {
            let (assumption, budget) = (*assumption, limit.saturating_sub(reader.work));
            match search.run(reader, self.model.product(assumption), budget) {
                Finding::Unfinished if search.work < LONGEST_SEARCH => return false,
                Finding::Plan(plan, _) => {
                    let product = self.model.product(assumption);
                    let former = self.former.take().filter(|former| {
                        former.round.len() <= plan.round.len()
                            && former.holds(reader, product, starts.to_vec())
                    });
                    let plan = former.unwrap_or(plan);
                    let is_new = |duty: &Duty| duty.kind != Kind::Release && !duty.is_old;
                    let has_new = starts.iter().flat_map(|it| it.promise.duties()).any(is_new);
                    (self.plan, self.search, self.lingering) =
                        (Some((plan, assumption)), None, None);
                    (self.is_provisional, self.is_fresh) = (self.model.is_endless && has_new, true);
                    return true;
                }
                _ => self.begin(reader, starts, Some(assumption)),
            }
            if self.search.is_none() {
                return true;
            }
        }
        false
    }
}
