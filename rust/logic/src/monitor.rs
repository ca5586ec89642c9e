//! Past-time monitors.
//!
//! Each term's truth is a word with a bit for each step, so up to 64 steps cost about as much as one:
//! a stretch of a recorded trace, or the whole of a trajectory that a planner is trying.

use std::hint::select_unpredictable;
use std::sync::Arc;

use crate::syntax::{Atom, Bounds, Operand, Relation, Syntax, Tense, Term};
use crate::{Error, Sets, parser};

/// The most steps that a formula's lower bounds may add up to. Each takes a bit of memory.
const MAX_DELAYED: usize = 100_000_000;

/// Gives the truth of a past-time formula at each step, from a state of fixed size.
#[derive(Debug)]
pub struct Monitor {
    syntax: Arc<Syntax>,
    steps: u64,
    /// What the temporal terms remember, in their order.
    memory: Box<[u64]>,
    /// Scratch: a word for each term.
    truths: Box<[u64]>,
}

impl Clone for Monitor {
    fn clone(&self) -> Self {
        let Self { syntax, steps, memory, truths } = self;
        Self {
            syntax: syntax.clone(),
            steps: *steps,
            memory: memory.clone(),
            truths: truths.clone(),
        }
    }

    /// Between copies of one monitor, this copies the state alone and allocates nothing.
    #[inline]
    fn clone_from(&mut self, source: &Self) {
        if Arc::ptr_eq(&self.syntax, &source.syntax) {
            self.steps = source.steps;
            self.memory.copy_from_slice(&source.memory);
        } else {
            *self = source.clone();
        }
    }
}

/// Copies of one monitor are equal if they would answer alike from now on.
impl PartialEq for Monitor {
    fn eq(&self, other: &Self) -> bool {
        let counts = |term: &Term| words_of(term) > 1;
        self.memory == other.memory
            && (self.steps == other.steps || !self.syntax.terms.iter().any(counts))
    }
}

impl Monitor {
    /// The most steps that [`Self::advance`] takes at once.
    pub const BLOCK: usize = u64::BITS as usize;

    /// Parses a formula. If `signals` are given, it may use no others, and they keep their order.
    pub fn new(text: &str, signals: Option<&[&str]>, sets: &Sets) -> Result<Self, Error> {
        let syntax = parser::parse(text, Tense::Past, signals, sets)?;
        let words = syntax.terms.iter().map(words_of).fold(0, usize::saturating_add);
        let what = "steps of lower bounds, all told";
        Error::check_size(words.saturating_mul(Self::BLOCK), MAX_DELAYED, what)?;
        let (memory, truths) = (vec![0; words].into(), vec![0; syntax.terms.len()].into());
        Ok(Self { syntax: syntax.into(), steps: 0, memory, truths })
    }

    /// The signals' names, by their places.
    pub fn signals(&self) -> &[String] {
        &self.syntax.names
    }

    /// Forgets the past.
    pub fn reset(&mut self) {
        self.steps = 0;
        self.memory.fill(0);
    }

    /// All that it remembers of the past.
    pub fn save(&self) -> Vec<u8> {
        [self.steps].iter().chain(&self.memory).flat_map(|word| word.to_le_bytes()).collect()
    }

    /// Goes back to what a monitor of the same formula saved. Refuses bytes of the wrong length.
    pub fn restore(&mut self, saved: &[u8]) -> Option<()> {
        let ([steps, memory @ ..], []) = saved.as_chunks() else { return None };
        (memory.len() == self.memory.len()).then(|| {
            self.steps = u64::from_le_bytes(*steps);
            self.memory = memory.iter().copied().map(u64::from_le_bytes).collect();
        })
    }

    /// The constants that the formula compares things with.
    pub fn numbers(&self) -> impl Iterator<Item = f64> {
        self.syntax.terms.iter().filter_map(|term| match *term {
            Term::Atom(
                Atom::Compare(Operand::Number(number), ..)
                | Atom::Compare(.., Operand::Number(number)),
            ) => Some(number),
            _ => None,
        })
    }

    /// The verdict of every step at which each signal is in its range, whatever came before.
    ///
    /// `None` if they differ, or if three-valued logic cannot tell that they agree.
    pub fn certain_verdict(&self, ranges: &[[f64; 2]]) -> Option<bool> {
        let not = |a: Option<bool>| a.map(|a| !a);
        let and = |a: Option<bool>, b| {
            if a == Some(false) || b == Some(false) { Some(false) } else { a.and(b) }
        };
        let mut truths = Vec::with_capacity(self.syntax.terms.len());
        for term in &self.syntax.terms {
            let truth = match *term {
                Term::True => Some(true),
                Term::Atom(atom) => atom.certain_truth(ranges),
                Term::Not(a) => not(truths[a]),
                Term::And(a, b) => and(truths[a], truths[b]),
                Term::Or(a, b) => not(and(not(truths[a]), not(truths[b]))),
                Term::Iff(a, b) => truths[a].zip(truths[b]).map(|(a, b)| a == b),
                Term::Previously(_) => None,
                Term::Since(held, event, Bounds { least, .. }) => {
                    let now = if least == 0 { truths[event] } else { Some(false) };
                    not(and(not(now), not(and(truths[held], None))))
                }
                Term::Next(_) | Term::Until(..) => unreachable!("the parser keeps to one tense"),
            };
            truths.push(truth);
        }
        truths.pop().flatten()
    }

    /// Takes one step, with a value for each signal.
    #[inline]
    pub fn step(&mut self, values: &[f64]) -> bool {
        self.advance(1, |atom| atom.word(1, |signal, _| values[signal])) == 1
    }

    /// Takes 1 to 64 steps. In the words that `atom` gives and in the result, bit 0 is the first.
    #[inline]
    pub fn advance(&mut self, count: usize, mut atom: impl FnMut(Atom) -> u64) -> u64 {
        assert!((1..=Self::BLOCK).contains(&count));
        let (truths, mut memory, last) = (&mut *self.truths, &mut *self.memory, count - 1);
        for (place, term) in self.syntax.terms.iter().enumerate() {
            let mut own = || memory.split_off_mut(..words_of(term)).expect("room was made for it");
            truths[place] = match *term {
                Term::True => u64::MAX,
                Term::Atom(which) => atom(which),
                Term::Not(a) => !truths[a],
                Term::And(a, b) => truths[a] & truths[b],
                Term::Or(a, b) => truths[a] | truths[b],
                Term::Iff(a, b) => !(truths[a] ^ truths[b]),
                Term::Previously(a) => {
                    truths[a] << 1 | std::mem::replace(&mut own()[0], truths[a] >> last & 1)
                }
                Term::Since(a, b, Bounds::EVER) => since(&mut own()[0], truths[a], truths[b], last),
                Term::Since(a, b, bounds) => {
                    since_within(own(), bounds, [truths[a], truths[b]], self.steps, count)
                }
                Term::Next(_) | Term::Until(..) => unreachable!("the parser keeps to one tense"),
            };
        }
        self.steps += count as u64;
        truths[truths.len() - 1] & u64::MAX >> (Self::BLOCK - count)
    }
}

impl Atom {
    /// Its truth over `count` steps, given the value of a signal at each.
    #[inline]
    pub fn word(self, count: usize, value: impl Fn(usize, usize) -> f64) -> u64 {
        let read = |operand, step| match operand {
            Operand::Signal(signal) => value(signal, step),
            Operand::Number(number) => number,
        };
        let holds = |step| match self {
            Self::Signal(signal) => value(signal, step) != 0.0,
            Self::Compare(a, relation, b) => relation.holds(read(a, step), read(b, step)),
        };
        (0..count).fold(0, |word, step| word | u64::from(holds(step)) << step)
    }

    /// Its truth, if that is the same for all values of the signals in these ranges.
    fn certain_truth(self, ranges: &[[f64; 2]]) -> Option<bool> {
        let range = |operand| match operand {
            Operand::Signal(signal) => ranges[signal],
            Operand::Number(number) => [number; 2],
        };
        let equal = |a: [f64; 2], b: [f64; 2]| {
            let are_apart = a[1] < b[0] || b[1] < a[0];
            (are_apart || (a == b && a[0] == a[1])).then_some(!are_apart)
        };
        match self {
            Self::Signal(signal) => equal(ranges[signal], [0.0; 2]).map(|is_zero| !is_zero),
            Self::Compare(a, Relation::Equal, b) => equal(range(a), range(b)),
            Self::Compare(a, relation, b) => {
                let (a, b) = (range(a), range(b));
                let always = relation.holds(a[1], b[0]);
                (always || !relation.holds(a[0], b[1])).then_some(always)
            }
        }
    }
}

/// How much memory a term needs.
#[inline]
fn words_of(term: &Term) -> usize {
    match *term {
        Term::Previously(_) | Term::Since(_, _, Bounds::EVER) => 1,
        Term::Since(_, _, Bounds { least, .. }) => {
            usize::try_from(2 + least.div_ceil(64)).unwrap_or(usize::MAX)
        }
        _ => 0,
    }
}

/// `event | (held & before)` is how a carry travels through a sum, so an addition does all the steps.
#[inline]
fn since(before: &mut u64, held: u64, event: u64, last: usize) -> u64 {
    let either = held | event;
    let carries = either.wrapping_add(event).wrapping_add(*before) ^ either ^ event;
    let truth = event | (held & carries);
    *before = truth >> last & 1;
    truth
}

/// Of the events that are old enough, only the latest matters. Younger ones wait in a ring of bits.
#[inline]
fn since_within(
    memory: &mut [u64],
    bounds: Bounds,
    words: [u64; 2],
    past: u64,
    count: usize,
) -> u64 {
    let ([held, event], Bounds { least, most }) = (words, bounds);
    // Steps count from 1 here, so that 0 can mean never.
    let ([latest_event, latest_failure], ring) = memory.split_first_chunk_mut().expect("two words");
    let (mut slot, mut truth) = (past.checked_rem(least).unwrap_or(0), 0);
    for bit in 0..count {
        let (now, mut ripe) = (past + 1 + bit as u64, event >> bit & 1);
        if let Some(word) = ring.get_mut((slot / 64) as usize) {
            let fresh = std::mem::replace(&mut ripe, *word >> (slot % 64) & 1);
            *word ^= (fresh ^ ripe) << (slot % 64);
            slot = if slot + 1 == least { 0 } else { slot + 1 };
        }
        // These are as unpredictable as the trace, so they must not be branches.
        *latest_event = select_unpredictable(ripe == 1, now.wrapping_sub(least), *latest_event);
        *latest_failure = select_unpredictable(held >> bit & 1 == 0, now, *latest_failure);
        let holds = (*latest_event >= (*latest_failure).max(1)) & (now - *latest_event <= most);
        truth |= u64::from(holds) << bit;
    }
    truth
}
