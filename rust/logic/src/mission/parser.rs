//! Turns a mission's text into its positions, by Glushkov's construction.

use fixedbitset::FixedBitSet as Positions;

use crate::Error;
use crate::cursor::Cursor;

const MAX_POSITIONS: usize = 4000;

#[derive(Clone, Debug)]
pub(super) struct Position {
    pub(super) region: usize,
    pub(super) inside: bool,
    /// The positions that can match the next step.
    pub(super) follow: Positions,
}

/// The positions that can start and end a match of a subexpression, and whether it can be empty.
#[derive(Default)]
pub(super) struct Part {
    pub(super) first: Positions,
    pub(super) last: Positions,
    pub(super) optional: bool,
}

/// The regions' names, the positions, and the whole expression.
pub(super) fn parse(text: &str) -> Result<(Vec<String>, Vec<Position>, Part), Error> {
    let mut parser =
        Parser { cursor: Cursor::new(text)?, regions: Vec::new(), positions: Vec::new() };
    let whole = parser.choice(0)?;
    parser.cursor.require("", "`;`, `|`, `*` or the end")?;
    Ok((parser.regions, parser.positions, whole))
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
