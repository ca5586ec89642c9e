//! Missions: regular expressions over regions, followed step by step to give the next goals.
//!
//! The monitor is the expression's position automaton. Each `inside(A)` or `outside(A)` is a position,
//! which is alive if the steps so far can be matched up to it.

use fixedbitset::FixedBitSet as Positions;

use crate::Error;
use crate::cursor::Cursor;

const MAX_POSITIONS: usize = 4000;
/// A leg is the part of a mission up to its next goal. Its formula has at most this many literals,
const LEG_SIZE: usize = 200;
/// and at most this many in a row.
const LEG_DEPTH: usize = 20;

#[derive(Clone, Debug)]
struct Position {
    region: usize,
    inside: bool,
    /// The positions that can match the next step.
    follow: Positions,
}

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
        let mut parser =
            Parser { cursor: Cursor::new(text)?, regions: Vec::new(), positions: Vec::new() };
        let Part { first, last, optional } = parser.choice(0)?;
        parser.cursor.require("", "`;`, `|`, `*` or the end")?;
        let Parser { regions, positions, .. } = parser;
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

/// The positions that can start and end a match of a subexpression, and whether it can be empty.
#[derive(Default)]
struct Part {
    first: Positions,
    last: Positions,
    optional: bool,
}

struct Parser<'a> {
    cursor: Cursor<'a>,
    regions: Vec<String>,
    positions: Vec<Position>,
}

impl Parser<'_> {
    fn choice(&mut self, depth: usize) -> Result<Part, Error> {
        Cursor::check_depth(depth)?;
        let mut whole = Part::default();
        loop {
            let mut sequence = self.repetition(depth)?;
            while self.cursor.eat(";") {
                let next = self.repetition(depth)?;
                sequence = self.then(sequence, next);
            }
            whole.first |= sequence.first;
            whole.last |= sequence.last;
            whole.optional |= sequence.optional;
            if !self.cursor.eat("|") {
                return Ok(whole);
            }
        }
    }

    fn repetition(&mut self, depth: usize) -> Result<Part, Error> {
        let part = if self.cursor.eat("(") {
            let inner = self.choice(depth + 1)?;
            self.cursor.require(")", "`;`, `|`, `*` or `)`")?;
            inner
        } else {
            self.place()?
        };
        let stars = std::iter::from_fn(|| self.cursor.eat("*").then_some(())).count();
        Ok(if stars > 0 { self.repeated(part) } else { part })
    }

    fn place(&mut self) -> Result<Part, Error> {
        let kind @ ("reach" | "inside" | "outside") = self.cursor.peek() else {
            return Err(self.cursor.expected("`reach`, `inside`, `outside` or `(`"));
        };
        self.cursor.advance();
        self.cursor.require("(", "`(`")?;
        let name = self.cursor.name(true, "a region's name")?;
        self.cursor.require(")", "`)`")?;
        let region = self.regions.iter().position(|known| known == name).unwrap_or_else(|| {
            self.regions.push(name.to_owned());
            self.regions.len() - 1
        });
        let first = self.position(region, kind == "inside")?;
        if kind != "reach" {
            return Ok(first);
        }
        let (on_the_way, there) = (self.repeated(first), self.position(region, true)?);
        Ok(self.then(on_the_way, there))
    }

    fn position(&mut self, region: usize, inside: bool) -> Result<Part, Error> {
        let alone = Positions::from_iter([self.positions.len()]);
        self.positions.push(Position { region, inside, follow: Positions::new() });
        Error::check_size(self.positions.len(), MAX_POSITIONS, "positions, two to a `reach`")?;
        Ok(Part { first: alone.clone(), last: alone, optional: false })
    }

    fn then(&mut self, before: Part, after: Part) -> Part {
        self.link(&before.last, &after.first);
        Part {
            first: if before.optional { &before.first | &after.first } else { before.first },
            last: if after.optional { &before.last | &after.last } else { after.last },
            optional: before.optional && after.optional,
        }
    }

    fn repeated(&mut self, part: Part) -> Part {
        self.link(&part.last, &part.first);
        Part { optional: true, ..part }
    }

    fn link(&mut self, from: &Positions, to: &Positions) {
        for place in from.ones() {
            self.positions[place].follow |= to;
        }
    }
}
