//! Chooses the outputs: as few as will keep the plan, and none that can wait.

use super::chart::Move;
use super::duties::Residue;
use super::itinerary::Itinerary;
use super::model::BUDGET;
use super::reader::{Instant, Reader};
use super::search::{Finding, Search};
use crate::Letter;

impl Itinerary {
    /// The second letter, which has the outputs of the first, with those that are to hold now.
    ///
    /// They may change at any step. They make a step of their own if the plan says so, if one is no
    /// longer needed, or if the next step must change them anyway. Unless the traveller `is_sure`
    /// of its place, it keeps them on, as it may truly come to that place only later.
    pub(super) fn with_outputs(
        &mut self,
        reader: &mut Reader,
        residue: &Residue,
        (before, letter): (Option<Letter>, Letter),
        is_sure: bool,
    ) -> Letter {
        let outputs = reader.alphabet.outputs;
        let is_step = before.is_none_or(|before| (before ^ letter) & reader.named != 0);
        let is_planned = !is_step && self.first() == Some(Move::Signal);
        let (instant, mut letters) =
            (Instant { letter, free: outputs, elapsed: 0, is_step: true }, Vec::new());
        for promise in residue.promises() {
            reader.expand(promise, instant, |_, chosen| letters.push(chosen));
        }
        letters.sort_unstable();
        letters.dedup();
        if !is_step {
            let may_stay =
                !is_planned && !reader.read(residue, Instant { free: 0, ..instant }).is_broken();
            letters.retain(|&new| new != letter && (!may_stay || is_sure && new & !letter == 0));
        }
        let mut choices = Vec::new();
        for letter in letters {
            let left = reader.read(residue, Instant { letter, free: 0, ..instant });
            let lap_left = left.promises().iter().map(|promise| reader.old_weight(promise)).min();
            choices.push((lap_left, letter, self.model.starts(reader, &left, Some(letter))));
        }
        choices.sort_by_key(|(lap_left, letter, _)| (*lap_left, letter.count_ones()));

        if let Some((mut plan, assumption)) =
            self.plan.as_ref().filter(|_| choices.len() > usize::from(is_step)).cloned()
        {
            if is_planned {
                plan.advance();
            }
            let product = self.model.product(assumption);
            if let Some(&(_, chosen, _)) =
                choices.iter().find(|it| plan.holds(reader, product, it.2.clone()))
            {
                if is_planned {
                    self.advance();
                }
                return chosen;
            }
        }
        let Some(&(_, fewest, _)) = choices.first().filter(|_| is_step) else { return letter };
        // The plan is gone or will not do, so it takes whichever choice another plan begins with.
        let mut assumption =
            self.model.weakest_assumption(reader, None).filter(|_| choices.len() > 1);
        while let Some(product) = assumption.map(|assumption| self.model.product(assumption)) {
            let starts = choices.iter().flat_map(|it| it.2.clone()).collect();
            if let Finding::Plan(_, chosen) =
                Search::new(reader, product, starts).run(reader, product, BUDGET / 2)
            {
                return letter & !outputs | chosen & outputs;
            }
            assumption = self.model.weakest_assumption(reader, assumption);
        }
        fewest
    }
}
