//! Turns formula text into [`Syntax`], by precedence climbing.

use std::collections::HashMap;

use crate::cursor::Cursor;
use crate::spelling::{self, Spelt};
use crate::syntax::{Atom, Binary, Bounds, Operand, Relation, Syntax, Tense, Term, TermId};
use crate::{Error, Sets};

/// This and `MAX_READ`, in bytes, count a quantifier's body once for each member of its set.
const MAX_TERMS: usize = 1_000_000;
const MAX_READ: usize = 10_000_000;
const MAX_BOUND: u64 = 1_000_000_000_000;
/// A bound on future steps is written out, as that many of `X`.
const MAX_STEPS_AHEAD: u64 = 10_000;
const MAX_STEPS_IN_ALL: usize = 100_000;

/// All but the first of each may have bounds.
const FUTURE: &[&str] = &["X", "F", "G", "U", "W", "R", "M"];
const PAST: &[&str] = &["previously", "once", "historically", "since"];

/// If `known` is given, those are the names, in that order, and no other is allowed.
pub(crate) fn parse(
    text: &str,
    tense: Tense,
    known: Option<&[&str]>,
    sets: &Sets,
) -> Result<Syntax, Error> {
    let names: Vec<_> = known.unwrap_or_default().iter().map(|&name| name.to_owned()).collect();
    let mut parser = Parser {
        cursor: Cursor::new(text)?,
        tense,
        closed: known.is_some(),
        sets,
        variables: Vec::new(),
        read: 0,
        steps: 0,
        places: names.iter().cloned().zip(0..).collect(),
        syntax: Syntax { terms: Vec::new(), names },
    };
    parser.expression(None, 0)?;
    parser.cursor.require("", "an operator or the end")?;
    Ok(parser.syntax)
}

struct Parser<'a> {
    cursor: Cursor<'a>,
    tense: Tense,
    closed: bool,
    sets: &'a Sets,
    /// Each quantifier's variable, and the member that it now stands for.
    variables: Vec<(&'a str, &'a str)>,
    read: usize,
    /// How many steps of bounds have been written out.
    steps: usize,
    places: HashMap<String, usize>,
    syntax: Syntax,
}

impl<'a> Parser<'a> {
    fn expression(&mut self, outer: Option<Binary>, depth: usize) -> Result<TermId, Error> {
        let mut left = self.operand(depth)?;
        while let spelt = self.next(spelling::infix)
            && let Some(operator) = Binary::named(spelt.1)
            && outer.is_none_or(|outer| operator.binds_within(outer))
        {
            let bounds = self.operator(spelt)?;
            let right = self.expression(Some(operator), depth + 1)?;
            left = match operator {
                Binary::Iff => self.add(Term::Iff(left, right)),
                Binary::Implies => {
                    let unless = self.add(Term::Not(left));
                    self.add(Term::Or(unless, right))
                }
                Binary::Or => self.add(Term::Or(left, right)),
                Binary::And => self.add(Term::And(left, right)),
                Binary::Xor => {
                    let same = self.add(Term::Iff(left, right));
                    self.add(Term::Not(same))
                }
                Binary::Temporal => self.joined(spelt.1, [left, right], bounds),
            };
        }
        Ok(left)
    }

    fn operand(&mut self, depth: usize) -> Result<TermId, Error> {
        Cursor::check_depth(depth)?;
        Error::check_size(self.syntax.terms.len(), MAX_TERMS, "terms")?;
        // In `next-lane+`, the first word is no operator.
        let spelt @ (_, token) = match self.signed_name() {
            Some(_) => (self.cursor.peek(), self.cursor.peek()),
            None => self.next(spelling::prefix),
        };
        match token {
            "(" => {
                self.cursor.advance();
                let inner = self.expression(None, depth + 1)?;
                self.cursor.require(")", "an operator or `)`")?;
                Ok(inner)
            }
            "!" | "not" | "X" | "F" | "G" | "previously" | "once" | "historically" => {
                let bounds = self.operator(spelt)?;
                let inner = self.operand(depth + 1)?;
                Ok(self.prefixed(token, inner, bounds))
            }
            "forall" | "exists" => self.quantified(depth + 1),
            "true" | "false" => {
                self.cursor.advance();
                let truth = self.add(Term::True);
                Ok(if token == "true" { truth } else { self.add(Term::Not(truth)) })
            }
            _ => self.atom(),
        }
    }

    /// The next token. Only the future has other spellings, as `<>` and `=>` look like comparisons.
    fn next(&self, spelt: fn(&Cursor<'a>) -> Spelt<'a>) -> Spelt<'a> {
        if self.tense == Tense::Past { [self.cursor.peek(); 2].into() } else { spelt(&self.cursor) }
    }

    fn prefixed(&mut self, operator: &str, inner: TermId, bounds: Bounds) -> TermId {
        match operator {
            "X" => self.add(Term::Next(inner)),
            "previously" => self.add(Term::Previously(inner)),
            "F" | "once" => {
                let truth = self.add(Term::True);
                self.temporal(truth, inner, bounds)
            }
            "G" | "historically" => {
                let failure = self.add(Term::Not(inner));
                let ever = self.prefixed("F", failure, bounds);
                self.add(Term::Not(ever))
            }
            _ => self.add(Term::Not(inner)),
        }
    }

    fn joined(&mut self, operator: &str, [left, right]: [TermId; 2], bounds: Bounds) -> TermId {
        match operator {
            "R" => {
                let [left, right] = [left, right].map(|term| self.add(Term::Not(term)));
                let failure = self.temporal(left, right, bounds);
                self.add(Term::Not(failure))
            }
            "W" => {
                let either = self.add(Term::Or(left, right));
                self.joined("R", [right, either], bounds)
            }
            "M" => {
                let both = self.add(Term::And(left, right));
                self.temporal(right, both, bounds)
            }
            _ => self.temporal(left, right, bounds),
        }
    }

    fn temporal(&mut self, held: TermId, event: TermId, bounds: Bounds) -> TermId {
        match self.tense {
            Tense::Past => self.add(Term::Since(held, event, bounds)),
            Tense::Timed => self.add(Term::Until(held, event, bounds)),
            Tense::Future => self.written_out(held, event, bounds),
        }
    }

    /// An until with bounds in steps, from the last step backwards.
    fn written_out(
        &mut self,
        held: TermId,
        event: TermId,
        Bounds { least, most }: Bounds,
    ) -> TermId {
        let (steps, last) = match most {
            u64::MAX => (least, self.add(Term::Until(held, event, Bounds::EVER))),
            // The whole must be the newest term, even if there are no steps.
            _ => (most, self.add(Term::And(event, event))),
        };
        (0..steps).rev().fold(last, |rest, step| {
            let next = self.add(Term::Next(rest));
            let later = self.add(Term::And(held, next));
            if step < least { later } else { self.add(Term::Or(event, later)) }
        })
    }

    /// Passes an operator, and any bounds that it has.
    fn operator(&mut self, (written, operator): Spelt) -> Result<Bounds, Error> {
        let (ours, theirs) =
            if self.tense == Tense::Past { (PAST, FUTURE) } else { (FUTURE, PAST) };
        if theirs.contains(&operator) {
            let what = format!("an operator of this formula's tense ({})", ours.join(", "));
            return Err(self.cursor.expected(&what));
        }
        self.cursor.eat_text(written);
        if !(ours[1..].contains(&operator) && !self.cursor.sees("[]") && self.cursor.eat("[")) {
            return Ok(Bounds::EVER);
        }
        let least = if self.cursor.peek() == ":" { 0 } else { self.bound(0)? };
        self.cursor.require(":", "`:`, as in [0:10]")?;
        let most = if self.cursor.peek() == "]" { u64::MAX } else { self.bound(least)? };
        self.cursor.require("]", "`]`")?;
        if self.tense == Tense::Future {
            self.steps += (if most == u64::MAX { least } else { most }) as usize;
            Error::check_size(self.steps, MAX_STEPS_IN_ALL, "steps in all its bounds")?;
        }
        Ok(Bounds { least, most })
    }

    fn bound(&mut self, least: u64) -> Result<u64, Error> {
        let start = self.cursor;
        if self.tense == Tense::Timed {
            let [from, to] = [least, MAX_BOUND].map(|milliseconds| milliseconds as f64 / 1e3);
            let seconds = self.cursor.number().filter(|seconds| (from..=to).contains(seconds));
            let what = || start.expected(&format!("a number of seconds from {from} to {to}"));
            return seconds.map(|seconds| (1e3 * seconds).round() as u64).ok_or_else(what);
        }
        let most = if self.tense == Tense::Past { MAX_BOUND } else { MAX_STEPS_AHEAD };
        let steps = self.cursor.advance().parse().ok().filter(|n| (least..=most).contains(n));
        steps.ok_or_else(|| {
            start.expected(&format!("a whole number of steps from {least} to {most}"))
        })
    }

    /// `forall X in {a, b}. body`. The body reaches as far as it can, and is read for each member.
    fn quantified(&mut self, depth: usize) -> Result<TermId, Error> {
        let join = if self.cursor.advance() == "forall" { Term::And } else { Term::Or };
        let variable = self.cursor.name(false, "a variable")?;
        let members = if self.cursor.eat("in") {
            self.cursor.require("{", "`{`")?;
            self.members("}")?
        } else {
            let set = self.sets.get(variable).filter(|set| !set.is_empty());
            let what = || format!("the values of {variable}, as `in {{a, b}}`");
            set.ok_or_else(|| self.cursor.expected(&what()))?.iter().map(String::as_str).collect()
        };
        if !self.cursor.eat(":") {
            self.cursor.require(".", "`.`")?;
        }
        let (body, mut whole) = (self.cursor, None);
        for member in members {
            self.cursor = body;
            self.variables.push((variable, member));
            let instance = self.expression(None, depth)?;
            self.variables.pop();
            self.spend(body.left() - self.cursor.left())?;
            whole = Some(whole.map_or(instance, |rest| self.add(join(rest, instance))));
        }
        Ok(whole.expect("a set has a member"))
    }

    /// Names between commas, up to `close`, with each variable replaced.
    fn members(&mut self, close: &str) -> Result<Vec<&'a str>, Error> {
        let mut members = Vec::new();
        loop {
            let name = self.cursor.name(true, "a name")?;
            let binding = self.variables.iter().rfind(|&&(variable, _)| variable == name);
            let member = binding.map_or(name, |&(_, member)| member);
            self.spend(member.len())?;
            members.push(member);
            if !self.cursor.eat(",") {
                self.cursor.require(close, &format!("`,` or `{close}`"))?;
                return Ok(members);
            }
        }
    }

    /// A signal alone, or a chain of comparisons such as `75 < heading < 105`.
    fn atom(&mut self) -> Result<TermId, Error> {
        let (mut left, mut whole) = (self.value()?, None);
        while let symbol @ ("<" | "<=" | ">" | ">=" | "==" | "=" | "!=") = self.cursor.peek()
            && self.tense == Tense::Past
        {
            self.cursor.advance();
            let right = self.value()?;
            let mut term = self.add(Term::Atom(match symbol {
                "<" => Atom::Compare(left, Relation::Less, right),
                ">" => Atom::Compare(right, Relation::Less, left),
                "<=" => Atom::Compare(left, Relation::AtMost, right),
                ">=" => Atom::Compare(right, Relation::AtMost, left),
                _ => Atom::Compare(left, Relation::Equal, right),
            }));
            if symbol == "!=" {
                term = self.add(Term::Not(term));
            }
            whole = Some(whole.map_or(term, |rest| self.add(Term::And(rest, term))));
            left = right;
        }
        match (whole, left) {
            (Some(whole), _) => Ok(whole),
            (None, Operand::Signal(place)) => Ok(self.add(Term::Atom(Atom::Signal(place)))),
            (None, Operand::Number(_)) => Err(self.cursor.expected("a comparison, such as `<`")),
        }
    }

    fn value(&mut self) -> Result<Operand, Error> {
        let start = self.cursor;
        let what = if self.tense == Tense::Past { "a signal" } else { "a proposition" };
        if self.tense == Tense::Past
            && let Some(number) = self.cursor.number()
        {
            return Ok(Operand::Number(number));
        }
        if let Some(place) = self.signed_name() {
            self.cursor.eat_text(&self.syntax.names[place]);
            return Ok(Operand::Signal(place));
        }
        let token = start.peek();
        let numeric = self.tense == Tense::Past && token.starts_with(|c: char| c.is_ascii_digit());
        // These have always been names too.
        let is_operator =
            Binary::named(token).is_some() && !matches!(token, "W" | "R" | "M" | "xor");
        if is_operator || matches!(token, "true" | "false") || numeric {
            return Err(start.expected(what));
        }
        let mut name = self.cursor.name(true, what)?.to_owned();
        if self.cursor.eat("(") {
            name = format!("{name}({})", self.members(")")?.join(","));
        }
        if let Some(&place) = self.places.get(&name) {
            return Ok(Operand::Signal(place));
        }
        if self.closed {
            let known = self.syntax.names.join(", ");
            return Err(
                start.problem(format!("expected {what} ({known:.400}), found `{name:.60}`"))
            );
        }
        self.places.insert(name.clone(), self.syntax.names.len());
        self.syntax.names.push(name);
        Ok(Operand::Signal(self.syntax.names.len() - 1))
    }

    /// The place of a known name with a sign, such as `left-boundary-`, if one is next.
    fn signed_name(&self) -> Option<usize> {
        let is_next = |name: &str| name.ends_with(['+', '-']) && self.cursor.sees(name);
        let known = self.syntax.names.iter().take_while(|_| self.closed).enumerate();
        let signed = known.filter(|(_, name)| is_next(name));
        signed.max_by_key(|(_, name)| name.len()).map(|(place, _)| place)
    }

    fn spend(&mut self, bytes: usize) -> Result<(), Error> {
        self.read += bytes + 1;
        Error::check_size(self.read, MAX_READ, "bytes, with its quantifiers written out")
    }

    fn add(&mut self, term: Term) -> TermId {
        self.syntax.terms.push(term);
        self.syntax.terms.len() - 1
    }
}
