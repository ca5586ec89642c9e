//! A number that computes nothing, and writes down what is done to it.
//!
//! A comparison of two such numbers can go either way, so `trace` runs a function once for each way
//! through it. It prints the expressions and the paths as JSON, for `tracing.py`.

use std::cell::RefCell;
use std::cmp::Ordering;
use std::collections::HashMap;
use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub};

/// Stands in for a float of this many bits.
#[derive(Clone, Copy, Debug)]
pub enum Symbol<const BITS: u8> {
    Number(f64),
    Node(usize),
}
use Symbol::{Node, Number};

#[derive(Default)]
struct Tape {
    /// Each is an operation, its precision and its operands. No two are the same.
    nodes: Vec<(String, u8, Vec<usize>)>,
    places: HashMap<(String, u8, Vec<usize>), usize>,
    /// The comparisons on this path, and the answers to give to them in turn.
    asked: Vec<usize>,
    answers: Vec<bool>,
}

thread_local!(static TAPE: RefCell<Tape> = RefCell::default());

/// Prints every path through `run` on which it returns some numbers.
pub fn trace(name: &str, run: impl Fn() -> Option<Vec<Symbol<64>>>) {
    let mut paths = Vec::new();
    loop {
        let results = run().map(|all| all.into_iter().map(Symbol::place).collect::<Vec<_>>());
        let is_last = TAPE.with_borrow_mut(|Tape { asked, answers, .. }| {
            let taken: Vec<_> = asked.drain(..).zip(answers.iter()).collect();
            if let Some(results) = results {
                paths.push(format!("[{taken:?}, {results:?}]"));
            }
            // The next path differs from this one at its last "no".
            while answers.pop_if(|answer| *answer).is_some() {}
            answers.last_mut().map(|answer| *answer = true).is_none()
        });
        if is_last {
            let nodes = TAPE.take().nodes;
            let line = format!("[{name:?}, {nodes:?}, [{}]]", paths.join(", "));
            return println!("{}", line.replace('(', "[").replace(')', "]"));
        }
    }
}

pub fn input<const BITS: u8>(name: &str) -> Symbol<BITS> {
    Symbol::apply(&format!("input {name}"), &[])
}

impl<const BITS: u8> Symbol<BITS> {
    pub const EPSILON: Self = Number(f64::EPSILON);
    pub const MIN_POSITIVE: Self = Number(f64::MIN_POSITIVE);
    pub const INFINITY: Self = Number(f64::INFINITY);
    pub const NEG_INFINITY: Self = Number(f64::NEG_INFINITY);

    pub fn apply(operation: &str, operands: &[Self]) -> Self {
        let node = (operation.to_owned(), BITS, operands.iter().map(|it| it.place()).collect());
        TAPE.with_borrow_mut(|Tape { nodes, places, .. }| {
            Node(*places.entry(node).or_insert_with_key(|node| {
                nodes.push(node.clone());
                nodes.len() - 1
            }))
        })
    }

    fn place(self) -> usize {
        match self {
            Number(value) => Self::apply(&format!("number {value:e}"), &[]).place(),
            Node(place) => place,
        }
    }

    fn ask(self, comparison: &str, other: Self, known: fn(&f64, &f64) -> bool) -> bool {
        if let (Number(one), Number(two)) = (self, other) {
            return known(&one, &two);
        }
        let question = Self::apply(comparison, &[self, other]).place();
        TAPE.with_borrow_mut(|Tape { asked, answers, .. }| {
            let turn = asked.iter().position(|&earlier| earlier == question).unwrap_or_else(|| {
                asked.push(question);
                asked.len() - 1
            });
            answers.resize(answers.len().max(turn + 1), false);
            answers[turn]
        })
    }

    pub fn abs(self) -> Self {
        match self {
            Number(value) => Number(value.abs()),
            Node(_) => Self::apply("abs", &[self]),
        }
    }

    pub fn max(self, other: Self) -> Self {
        match self {
            Number(f64::NEG_INFINITY) => other,
            _ => Self::apply("max", &[self, other]),
        }
    }

    pub fn min(self, other: Self) -> Self {
        -(-self).max(-other)
    }

    pub fn clamp(self, least: Self, most: Self) -> Self {
        self.max(least).min(most)
    }

    pub fn sqrt(self) -> Self {
        Self::apply("sqrt", &[self])
    }

    pub fn next_up(self) -> Self {
        Self::apply("next_up", &[self])
    }

    pub fn next_down(self) -> Self {
        Self::apply("next_down", &[self])
    }

    /// The proofs are about numbers. What overflow does is tested.
    pub fn is_nan(self) -> bool {
        false
    }

    pub fn is_finite(self) -> bool {
        true
    }

    /// The bits of numbers that are not negative are in the same order as the numbers.
    pub fn to_bits(self) -> Self {
        self
    }
}

/// What `as f32` and `as f64` become.
pub trait Cast {
    fn cast<const BITS: u8>(self) -> Symbol<BITS>;
}

impl Cast for usize {
    fn cast<const BITS: u8>(self) -> Symbol<BITS> {
        Number(self as f64)
    }
}

impl Cast for Symbol<64> {
    fn cast<const BITS: u8>(self) -> Symbol<BITS> {
        Symbol::apply("cast", &[Node(self.place())])
    }
}

impl From<Symbol<32>> for Symbol<64> {
    fn from(single: Symbol<32>) -> Self {
        Node(single.place())
    }
}

impl<const BITS: u8> Default for Symbol<BITS> {
    fn default() -> Self {
        Number(0.0)
    }
}

impl<const BITS: u8> Neg for Symbol<BITS> {
    type Output = Self;

    fn neg(self) -> Self {
        match self {
            Number(value) => Number(-value),
            Node(_) => Self::apply("neg", &[self]),
        }
    }
}

macro_rules! arithmetic {
    ($($operator:ident $method:ident),*) => {$(
        impl<const BITS: u8> $operator for Symbol<BITS> {
            type Output = Self;

            fn $method(self, other: Self) -> Self {
                Self::apply(stringify!($method), &[self, other])
            }
        }

        impl<const BITS: u8> $operator<&Self> for Symbol<BITS> {
            type Output = Self;

            fn $method(self, other: &Self) -> Self {
                self.$method(*other)
            }
        }

        impl<const BITS: u8> $operator<Symbol<BITS>> for &Symbol<BITS> {
            type Output = Symbol<BITS>;

            fn $method(self, other: Symbol<BITS>) -> Symbol<BITS> {
                (*self).$method(other)
            }
        }
    )*};
}
arithmetic!(Add add, Sub sub, Mul mul, Div div);

impl<const BITS: u8> AddAssign for Symbol<BITS> {
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl<const BITS: u8> std::iter::Sum for Symbol<BITS> {
    fn sum<I: Iterator<Item = Self>>(parts: I) -> Self {
        parts.reduce(Add::add).unwrap_or_default()
    }
}

impl<const BITS: u8> PartialEq for Symbol<BITS> {
    fn eq(&self, other: &Self) -> bool {
        self.ask("eq", *other, f64::eq)
    }
}

impl<const BITS: u8> Eq for Symbol<BITS> {}

impl<const BITS: u8> PartialOrd for Symbol<BITS> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }

    fn lt(&self, other: &Self) -> bool {
        self.ask("lt", *other, f64::lt)
    }

    fn gt(&self, other: &Self) -> bool {
        other.lt(self)
    }

    fn le(&self, other: &Self) -> bool {
        !other.lt(self)
    }

    fn ge(&self, other: &Self) -> bool {
        !self.lt(other)
    }
}

impl<const BITS: u8> Ord for Symbol<BITS> {
    fn cmp(&self, other: &Self) -> Ordering {
        if self < other {
            Ordering::Less
        } else if self > other {
            Ordering::Greater
        } else {
            Ordering::Equal
        }
    }
}
