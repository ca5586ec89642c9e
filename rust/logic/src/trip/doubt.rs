//! Follows every trace that the traveller may truly have made, given its doubt about where it is.
//!
//! While a place's proposition is in doubt, it may change at any instant: once if the traveller
//! crosses the border, or twice if it only grazes it. Each such trace is a rival to the believed one.

use super::duties::{Residue, Time};
use super::reader::{Instant, Reader};
use crate::Letter;

/// With more rivals than this, nothing is sure any more.
const MOST_RIVALS: usize = 100;

#[derive(Clone, Debug)]
struct Rival {
    residue: Residue,
    /// There is none before the first instant.
    letter: Option<Letter>,
    /// The doubtful propositions that have changed once, and those that have changed twice.
    changes: [Letter; 2],
}

#[derive(Clone, Debug, Default)]
pub(super) struct Rivals {
    all: Vec<Rival>,
    /// The propositions that have been in doubt since there were none.
    pub(super) about: Letter,
}

/// One scan's worth of the believed trace.
#[derive(Clone, Copy)]
pub(super) struct Belief<'a> {
    /// What was left of the formula before it, and the letter then.
    pub(super) before: (&'a Residue, Option<Letter>),
    pub(super) letter: Letter,
    pub(super) doubt: Letter,
    pub(super) elapsed: Time,
}

impl Rivals {
    /// Gives what all the rivals together leave to do, once the doubt is over or they are too many.
    pub(super) fn observe(&mut self, reader: &mut Reader, belief: Belief) -> Option<Residue> {
        let Belief { before: (residue, before), letter, doubt, elapsed } = belief;
        if self.all.is_empty() && doubt != 0 {
            self.all.push(Rival { residue: residue.clone(), letter: before, changes: [0; 2] });
            self.about = 0;
        }
        self.about |= doubt;
        let (places, outputs) = (reader.alphabet.places, reader.alphabet.outputs);
        let mut waiting = Vec::new();
        for Rival { mut residue, letter: own, changes: [once, twice] } in
            std::mem::take(&mut self.all)
        {
            // Outputs go by the believed place, so a rival that is elsewhere is not held to them.
            let was_elsewhere = own.zip(before).is_some_and(|(own, its)| (own ^ its) & places != 0);
            let free = if was_elsewhere { outputs } else { 0 };
            residue = reader.wait(residue, own.unwrap_or(0), free, own.map_or(0, |_| elapsed));
            let next = letter & !doubt | own.unwrap_or(letter) & doubt;
            if own.is_none_or(|own| (own ^ next) & twice == 0) {
                let rival = Rival { residue, letter: own, changes: [once & doubt, twice & doubt] };
                let free = if (next ^ letter) & places != 0 { outputs } else { free };
                // At the first instant, it may be on either side from the start.
                let others = bits(if own.is_none() { doubt } else { 0 }).map(|bit| next ^ bit);
                waiting.extend(others.map(|other| rival.at(reader, other, outputs)));
                waiting.push(rival.at(reader, next, free));
            }
        }
        while let Some(rival) = waiting.pop().filter(|_| self.all.len() <= MOST_RIVALS) {
            if self.all.iter().any(|known| known.is_as_hard_as(&rival)) {
                continue;
            }
            let [once, twice] = rival.changes;
            for bit in bits(doubt & !twice) {
                let other = rival.at(reader, rival.letter.unwrap_or(letter) ^ bit, outputs);
                waiting.push(Rival { changes: [once | bit, twice | once & bit], ..other });
            }
            self.all.retain(|known| !rival.is_as_hard_as(known));
            self.all.push(rival);
        }
        if self.all.len() > MOST_RIVALS {
            self.all.clear();
            return Some(Residue::default());
        }
        let all = if doubt == 0 { std::mem::take(&mut self.all) } else { Vec::new() };
        all.into_iter().map(|rival| rival.residue).reduce(|all, one| all.and(&one))
    }

    /// The propositions in doubt, if some rival has broken the formula.
    pub(super) fn at_odds(&self) -> Letter {
        if self.all.iter().any(|rival| rival.residue.is_broken()) { self.about } else { 0 }
    }

    /// Whether each would satisfy the formula, if the trace ended now.
    pub(super) fn may_end(&self) -> bool {
        self.all.iter().all(|rival| rival.residue.may_end())
    }
}

impl Rival {
    /// What becomes of it at a letter. Changes of the `free` propositions are no steps.
    fn at(&self, reader: &mut Reader, letter: Letter, free: Letter) -> Self {
        let is_step = self.letter.is_none_or(|own| (own ^ letter) & reader.named & !free != 0);
        let instant = Instant { letter, free, elapsed: 0, is_step };
        let residue =
            if is_step { reader.read(&self.residue, instant) } else { self.residue.clone() };
        Self { residue, letter: Some(letter), changes: self.changes }
    }

    fn is_as_hard_as(&self, other: &Self) -> bool {
        (self.letter, self.changes) == (other.letter, other.changes)
            && other.residue.is_as_easy_as(&self.residue)
    }
}

fn bits(letter: Letter) -> impl Iterator<Item = Letter> {
    (0..Letter::BITS).map(|index| 1 << index).filter(move |bit| letter & bit != 0)
}
