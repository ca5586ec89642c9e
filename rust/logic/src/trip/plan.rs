//! A plan, the check that it keeps a formula, and the rearranging that makes it short.

use super::chart::{Chart, Course, Move, Product, closes};
use super::duties::Time;
use super::reader::Reader;

/// A round may have to be made this many times before it repeats exactly.
const SETTLING_LAPS: usize = 3;
/// A rearrangement must save this share of the time, or a traveller on its way would dither.
const WORTHWHILE: f64 = 0.005;

/// Some moves, and then a round for ever. With no round, the traveller stops.
#[derive(Clone, Debug, Default)]
pub(super) struct Plan {
    pub(super) stem: Vec<Move>,
    pub(super) round: Vec<Move>,
    /// What is being rearranged, if anything, and how far that has got.
    shortening: Option<(Part, Cuts)>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Part {
    Stem,
    Round,
}

/// Three places to cut a list at, and whether any cut has helped since they were all at its start.
#[derive(Clone, Copy, Debug, Default)]
struct Cuts {
    places: [usize; 3],
    has_helped: bool,
}

impl Plan {
    pub(super) fn new(stem: Vec<Move>, round: Vec<Move>) -> Self {
        let mut plan = Self { stem, round, shortening: None };
        plan.shorten_again();
        plan
    }

    pub(super) fn first(&self) -> Option<Move> {
        self.stem.first().or(self.round.first()).copied()
    }

    /// Is called when the first move has been made.
    pub(super) fn advance(&mut self) {
        if !self.stem.is_empty() {
            self.stem.remove(0);
        } else if !self.round.is_empty() {
            self.round.rotate_left(1);
        }
    }

    /// Whether it keeps the promise of one of these courses.
    pub(super) fn holds(&self, reader: &mut Reader, product: Product, starts: Vec<Course>) -> bool {
        let ends = product.make_all(reader, starts, &self.stem);
        self.goes_on(reader, product, ends)
    }

    fn goes_on(&self, reader: &mut Reader, product: Product, mut courses: Vec<Course>) -> bool {
        if self.round.is_empty() {
            return courses.iter().any(|course| product.may_stop(reader, course));
        }
        (0..SETTLING_LAPS).any(|_| {
            courses = product.make_all(reader, std::mem::take(&mut courses), &self.round);
            courses.iter().any(|start| {
                let aged = Course { promise: start.promise.aged(), ..*start };
                let ends = product.make_all(reader, vec![aged], &self.round);
                ends.iter()
                    .any(|end| end.letter == start.letter && closes(&start.promise, &end.promise))
            })
        })
    }

    pub(super) fn is_shortened(&self) -> bool {
        self.shortening.is_none()
    }

    /// Is called when the passages' times have changed.
    pub(super) fn shorten_again(&mut self) {
        let part = if self.round.is_empty() { Part::Stem } else { Part::Round };
        self.shortening.get_or_insert((part, Cuts::default()));
    }

    /// Goes on looking for quicker orders, for about so much work. Says whether it has changed.
    ///
    /// If it `may_skip_stem`, it sets out on the round at once where that keeps the formula too.
    pub(super) fn shorten(
        &mut self,
        reader: &mut Reader,
        product: Product,
        starts: &[Course],
        may_skip_stem: bool,
        budget: usize,
    ) -> bool {
        let (limit, mut has_changed) = (reader.work + budget, false);
        while let Some((part, mut cuts)) = self.shortening.take_if(|_| reader.work < limit) {
            let count = self.part(part).len();
            // A traveller that is on the round keeps to its next move, and so always gets on.
            let fixed = usize::from(part == Part::Round && self.stem.is_empty());
            if cuts.advance(fixed, count) {
                let is_better = self.rearrange(reader, product, starts, part, cuts.places);
                cuts.has_helped |= is_better;
                has_changed |= is_better;
                self.shortening = Some((part, cuts));
            } else if cuts.has_helped {
                self.shortening = Some((part, Cuts::default()));
            } else if part == Part::Round && !self.stem.is_empty() {
                let skips = may_skip_stem && self.skip_stem(reader, product, starts);
                self.shortening = (!skips).then_some((Part::Stem, Cuts::default()));
            }
        }
        has_changed
    }

    /// Tries the orders that these cuts give, and keeps the first that is quicker and still holds.
    fn rearrange(
        &mut self,
        reader: &mut Reader,
        product: Product,
        starts: &[Course],
        part: Part,
        [i, j, k]: [usize; 3],
    ) -> bool {
        let moves = self.part(part);
        let (head, one, other, tail) = (&moves[..i], &moves[i..j], &moves[j..k], &moves[k..]);
        let time = |order: &[Move]| self.time(product.chart, part, order);
        let (enough, mut order) =
            ((1.0 - WORTHWHILE) * time(moves) as f64, Vec::with_capacity(moves.len()));
        // With two pieces they swap, and either may turn round. One piece turns round, or is dropped.
        let ways: &[_] = match other.is_empty() {
            true => &[(false, Some(true)), (false, None)],
            false => &[(false, Some(false)), (true, Some(false)), (false, Some(true))],
        };
        for &(turns_other, turns_one) in ways {
            order.clear();
            order.extend(head);
            let pieces = [(other, Some(turns_other)), (one, turns_one)];
            for (piece, turns) in pieces {
                match turns {
                    Some(true) => order.extend(piece.iter().rev()),
                    Some(false) => order.extend(piece),
                    None => {}
                }
            }
            order.extend(tail);
            reader.work += 1 + order.len() / 4;
            if (time(&order) as f64) < enough {
                let mut trial = self.clone();
                *(if part == Part::Stem { &mut trial.stem } else { &mut trial.round }) =
                    order.clone();
                let mut ends = product.make_all(reader, starts.to_vec(), &trial.stem);
                // The stem must still end the lap, or what is old could be put off for ever.
                ends.retain(|end| {
                    part == Part::Round || trial.round.is_empty() || !end.promise.has_old()
                });
                if trial.goes_on(reader, product, ends) {
                    *self = trial;
                    return true;
                }
            }
        }
        false
    }

    fn skip_stem(&mut self, reader: &mut Reader, product: Product, starts: &[Course]) -> bool {
        let Some(at) = self.round.iter().position(|&each| each == self.stem[0]) else {
            return false;
        };
        let mut trial = Self { stem: Vec::new(), ..self.clone() };
        trial.round.rotate_left(at);
        let holds = trial.holds(reader, product, starts.to_vec());
        if holds {
            *self = trial;
        }
        holds
    }

    fn part(&self, part: Part) -> &[Move] {
        if part == Part::Stem { &self.stem } else { &self.round }
    }

    /// How long a part would take in that order. A stem leads on to the round.
    fn time(&self, chart: &Chart, part: Part, order: &[Move]) -> Time {
        let site = |each: &Move| if let Move::Go(site) = *each { Some(site) } else { None };
        let (from, onward) = match part {
            Part::Stem => (None, self.round.first()),
            Part::Round => (order.iter().rev().find_map(site), None),
        };
        chart.time(from.unwrap_or(chart.here()), order.iter().chain(onward).copied())
    }
}

impl Cuts {
    /// Goes on to the next `least <= i < j <= k <= count`, if there is one.
    fn advance(&mut self, least: usize, count: usize) -> bool {
        let [i, j, k] = self.places;
        self.places = match () {
            _ if j <= least => [least, least + 1, least + 1],
            _ if k < count => [i, j, k + 1],
            _ if j < count => [i, j + 1, j + 1],
            _ => [i + 1, i + 2, i + 2],
        };
        self.places[2] <= count
    }
}
