//! The model checker's answer for every way that the labels can fall.
//!
//! A search depends on nothing but the labels, and they can fall in only a few dozen ways. So all the
//! searches are done when the planner is made, and no scan has to wait for one.

use sidestep_logic::{Letter, Search};

use crate::labels::{Labels, Room};
use crate::model::{FIXED_LABELS, HORIZON, SAFE, Side, Task, WAYS, Way, Ways};

/// What the search does, given the labels that are known.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Verdict {
    /// It needs the labels of the states beyond this side.
    Asks(Side),
    /// It ends, with these as the shortest accepted paths.
    Accepts(Ways),
}

#[derive(Debug)]
pub(crate) struct Verdicts {
    table: [Verdict; Labels::COUNT],
    /// The ways round that the property could ever accept.
    pub(crate) allowed: Ways,
    /// How many searches filled the table, and the memory that they and the table take.
    pub(crate) searches: usize,
    pub(crate) bytes: usize,
}

impl Verdicts {
    pub(crate) fn new(mut search: Search<Task>) -> Self {
        let allowed = Ways::of(|Way { states, .. }| {
            let label = |state| {
                let safe = Letter::from(state == 0 || states.contains(&state)) * SAFE;
                let horizon = Letter::from(states.last() == Some(&state)) * HORIZON;
                safe | horizon | FIXED_LABELS[state as usize]
            };
            search.first(label).is_some()
        });
        let table = [Verdict::Accepts(Ways::NONE); Labels::COUNT];
        let mut verdicts = Self { table, allowed, searches: 0, bytes: 0 };
        for left in Room::ALL {
            for right in Room::ALL {
                verdicts.decide(&mut search, Labels::new([left, right]));
            }
        }
        Self { bytes: search.bytes() + size_of_val(&table), ..verdicts }
    }

    #[inline]
    pub(crate) fn on(&self, labels: Labels) -> Verdict {
        self.table[usize::from(labels.number)]
    }

    /// Searches under `labels`. If the search needs more, does so again for each possible answer.
    fn decide(&mut self, search: &mut Search<Task>, labels: Labels) {
        let (mut asked, mut accepted) = (None, Ways::NONE);
        search.shortest(
            |state| {
                labels.of(state).unwrap_or_else(|| {
                    let is_left = Side::Left.beyond().contains(&state);
                    asked.get_or_insert(if is_left { Side::Left } else { Side::Right });
                    0
                })
            },
            |path| {
                let is_it = |way: &Way| way.states.iter().eq(path.iter().map(|edge| &edge.to));
                accepted.insert(WAYS.iter().position(is_it).expect("a plan ends at the horizon"));
            },
        );
        self.searches += 1;
        self.table[usize::from(labels.number)] =
            asked.map_or(Verdict::Accepts(accepted), Verdict::Asks);
        if let Some(side) = asked {
            for are_clear in [[false, false], [false, true], [true, false], [true, true]] {
                self.decide(search, labels.measured(side, are_clear));
            }
        }
    }
}
