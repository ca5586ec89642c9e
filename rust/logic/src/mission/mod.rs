//! Missions: regular expressions over regions, followed step by step to give the next goals.
//!
//! The monitor is the expression's position automaton. Each `inside(A)` or `outside(A)` is a position,
//! which is alive if the steps so far can be matched up to it.

mod parser;

use fixedbitset::FixedBitSet as Positions;

use crate::Error;
use parser::{Part, Position};

/// A leg is the part of a mission up to its next goal. Its formula has at most this many literals,
const LEG_SIZE: usize = 200;
/// and at most this many in a row.
const LEG_DEPTH: usize = 20;

/// A mission under way.
#[derive(Clone, Debug)]
pub struct Mission {
    regions: Vec<String>,
    positions: Vec<Position>,
    last: Positions,
    matched: bool,
    /// The positions that the next step could match.
    open: Positions,
    /// Those of them that the robot is making for.
    pursued: Positions,
}

impl Mission {
    /// Parses `text`. From the loosest binding to the tightest, its operators are `|`, `;` and `*`.
    ///
    /// `reach(A)` is short for `outside(A)*; inside(A)`.
    pub fn new(text: &str) -> Result<Self, Error> {
        let (regions, positions, Part { first, last, optional }) = parser::parse(text)?;
        Ok(Self {
            regions,
            positions,
            last,
            matched: optional,
            pursued: first.clone(),
            open: first,
        })
    }

    /// The regions' names, by their places.
    pub fn regions(&self) -> &[String] {
        &self.regions
    }

    /// Whether the steps so far, taken as a whole, match the expression.
    pub fn matched(&self) -> bool {
        self.matched
    }

    /// The regions to head for, any one of which advances the mission, in their order.
    pub fn goals(&self) -> Vec<usize> {
        let wanted = self.pursued.ones().map(|place| &self.positions[place]);
        let mut goals: Vec<_> = wanted.filter(|at| at.inside).map(|at| at.region).collect();
        goals.sort_unstable();
        goals.dedup();
        goals
    }

    /// The regions that the robot must keep out of, since a step inside would end the mission unmet.
    pub fn barred(&self) -> Vec<usize> {
        let open = || self.open.ones().map(|place| &self.positions[place]);
        let allows = |region: usize| open().any(|at| at.inside == (at.region == region));
        let mut barred: Vec<_> = open().map(|at| at.region).filter(|&at| !allows(at)).collect();
        barred.sort_unstable();
        barred.dedup();
        barred
    }

    /// A formula about the future whose paths take the mission to its next goal, if it has one.
    /// `inside` gives the proposition for a region.
    pub fn leg(&self, inside: &impl Fn(usize) -> String) -> Option<String> {
        self.ways(&self.pursued, &mut Vec::new(), &mut { LEG_SIZE }, inside)
    }

    /// The formula for getting from any of these positions to a goal, by none of those that are on
    /// the `path` to here. `room` is how many more literals it may use.
    fn ways(
        &self,
        from: &Positions,
        path: &mut Vec<usize>,
        room: &mut usize,
        name: &impl Fn(usize) -> String,
    ) -> Option<String> {
        // A position that repeats may match no steps at all, so its formula covers what follows it.
        let repeats = |&place: &usize| self.positions[place].follow.contains(place);
        let (mut covered, mut ways) = (Positions::new(), Vec::new());
        for place in from.ones() {
            let Position { region, inside, ref follow } = self.positions[place];
            if path.contains(&place) || covered.contains(place) || *room == 0 {
                continue;
            }
            *room -= 1;
            let literal = format!("{}{}", if inside { "" } else { "!" }, name(region));
            path.push(place);
            let goes_on = (!inside || repeats(&place)) && path.len() < LEG_DEPTH;
            let rest = goes_on.then(|| self.ways(follow, path, room, name)).flatten();
            path.pop();
            ways.extend(match rest {
                None => inside.then_some(literal),
                Some(rest) if !repeats(&place) => Some(format!("({literal} & X {rest})")),
                Some(rest) => {
                    covered |= follow;
                    let is_reach = literal == format!("!{rest}");
                    Some(if is_reach {
                        format!("F {rest}")
                    } else {
                        format!("({literal} U {rest})")
                    })
                }
            });
        }
        if ways.len() > 1 { Some(format!("({})", ways.join(" | "))) } else { ways.pop() }
    }

    /// The stage that it has reached: whether it is matched, and then a byte for each position.
    pub fn save(&self) -> Vec<u8> {
        let flags =
            |at| u8::from(self.open.contains(at)) | u8::from(self.pursued.contains(at)) << 1;
        [u8::from(self.matched)].into_iter().chain((0..self.positions.len()).map(flags)).collect()
    }

    /// Goes back to what a mission of the same expression saved. Refuses bytes of the wrong length.
    pub fn restore(&mut self, saved: &[u8]) -> Option<()> {
        let (&matched, flags) = saved.split_first()?;
        let with = |bit: u8| (0..flags.len()).filter(|&at| flags[at] & bit != 0).collect();
        (flags.len() == self.positions.len())
            .then(|| (self.matched, self.open, self.pursued) = (matched != 0, with(1), with(2)))
    }

    /// Takes one step, given whether the robot is in each region.
    pub fn step(&mut self, is_inside: impl Fn(usize) -> bool) {
        let fits = |&place: &usize| {
            let Position { region, inside, .. } = self.positions[place];
            inside == is_inside(region)
        };
        let after = |alive: &mut dyn Iterator<Item = usize>| {
            alive.fold(Positions::new(), |open, place| &open | &self.positions[place].follow)
        };
        // Once B is reached in `reach(B) | reach(C)`, C would still do, but is not worth going to.
        let arrived = |&place: &usize| self.positions[place].inside;
        let pursued = || self.pursued.ones().filter(fits);
        let advanced = pursued().any(|place| arrived(&place));
        let ahead = after(&mut pursued().filter(|place| !advanced || arrived(place)));
        let finished = pursued().filter(arrived).any(|place| self.last.contains(place));

        self.matched = self.open.ones().filter(fits).any(|place| self.last.contains(place));
        let open = after(&mut self.open.ones().filter(fits));
        let lost = ahead.is_clear() && !finished && !self.pursued.is_clear();
        self.pursued = if lost { open.clone() } else { ahead };
        self.open = open;
    }
}
