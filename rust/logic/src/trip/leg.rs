//! What the first move of a plan asks of the traveller.

use super::chart::{Course, Move, follow};
use super::duties::Time;
use super::model::{Assumption, BUDGET, Model};
use super::plan::Plan;
use super::reader::Reader;
use super::search::Finding;
use crate::Letter;

/// A traveller that must not arrive yet allows this long for stopping, and for the survey's age.
const EARLY: Time = 2500;

/// What to do now.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum Next {
    /// Stand still, as there is no plan yet.
    #[default]
    Think,
    /// Stand still, as there can be none.
    GiveUp,
    /// Stand still, until an input changes.
    Await,
    /// Stand still for a while.
    Linger,
    /// The formula needs no move just now. Any that is made must keep out of these sites.
    Rest(Vec<Letter>),
    /// Change its manner, and keep out of these sites.
    Steer(Vec<Letter>),
    /// Make this move.
    Go(Leg),
}

/// A move from one site to another.
#[derive(Clone, Debug, PartialEq)]
pub struct Leg {
    /// The site to get into. With none, it is enough to leave this one.
    pub target: Option<Letter>,
    /// The sites not to enter on the way. The floor that is in no site counts as one, with no propositions.
    pub barred: Vec<Letter>,
}

impl Model {
    pub(super) fn next(
        &self,
        reader: &mut Reader,
        starts: &[Course],
        (plan, assumption): (&Plan, Assumption),
        is_relaxed: bool,
    ) -> Next {
        let product = self.product(assumption);
        let site = match plan.first() {
            Some(Move::Go(site)) => site,
            Some(Move::Await) => return Next::Await,
            Some(Move::Leave) => {
                return Next::Go(Leg {
                    target: None,
                    barred: self.barred(reader, starts, &[0], is_relaxed),
                });
            }
            Some(Move::Signal) if reader.alphabet.manners == 0 => return Next::Linger,
            Some(Move::Linger) => return Next::Linger,
            Some(Move::Signal) => return Next::Steer(self.barred(reader, starts, &[], is_relaxed)),
            None => return Next::Rest(self.barred(reader, starts, &[], is_relaxed)),
        };
        let Some(passage) = &product.chart.rows[product.chart.here()][site] else {
            return Next::Think;
        };
        let through = |reader: &mut _, word: &[Letter], time| -> Vec<_> {
            let starts = starts.iter().map(|start| Course { row: site, ..start.clone() });
            starts.flat_map(|start| follow(reader, start, word, time)).collect()
        };
        let word = &passage.word[..];
        if reader.is_timed && through(reader, word, (passage.least - EARLY).max(0)).is_empty() {
            return Next::Linger;
        }

        // A site on the way is made for in its own right, if the plan counts on passing through it.
        let time = if product.is_hasty { passage.least } else { passage.usual };
        let mut rest = plan.clone();
        rest.advance();
        let lap_left = |reader: &Reader, courses: &[Course]| {
            courses.iter().map(|course| reader.old_weight(&course.promise)).min()
        };
        let mut is_needed = |&at: &usize| {
            let [with, without] = [word, &[&word[..at], &word[at + 1..]].concat()]
                .map(|word| through(reader, word, time));
            lap_left(reader, &without) > lap_left(reader, &with)
                || !rest.holds(reader, product, without)
        };
        let last = word.len() - 1;
        let end = (0..last).find(|at| word[*at] != 0 && is_needed(at)).unwrap_or(last);
        Next::Go(Leg {
            target: Some(word[end]),
            barred: self.barred(reader, starts, &word[..=end], is_relaxed),
        })
    }

    /// The sites that would add to what is owed, if the traveller passed through them on a way
    /// that is meant to lead through these. If it `is_relaxed`, just those that would leave no plan.
    fn barred(
        &self,
        reader: &mut Reader,
        starts: &[Course],
        way: &[Letter],
        is_relaxed: bool,
    ) -> Vec<Letter> {
        let through = |reader: &mut _, courses: &[Course], word: &[Letter]| -> Vec<_> {
            courses.iter().flat_map(|course| follow(reader, course.clone(), word, 0)).collect()
        };
        let (outside, here) =
            (through(reader, starts, &[0]), starts[0].letter & reader.alphabet.places);
        let is_confined = outside.is_empty();
        let is_barred = |site: &Letter| {
            let (before, word) =
                if is_confined { (starts, [*site, here]) } else { (&outside[..], [*site, 0]) };
            let after = through(reader, before, &word);
            let is_no_harder =
                |old: &Course| after.iter().any(|new| new.promise.is_as_easy_as(&old.promise));
            let is_harmless = before.iter().all(is_no_harder);
            let leaves_a_plan =
                || matches!(self.search(reader, after, BUDGET / 10), Finding::Plan(..));
            !(is_harmless || (is_relaxed && leaves_a_plan()))
        };
        let sites = self.open.sites.iter().copied().chain([0]);
        sites.filter(|site| !way.contains(site)).filter(is_barred).collect()
    }
}
