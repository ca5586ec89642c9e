//! A specification's sections and variables.

use std::collections::HashMap;
use std::ops::Range;

pub(super) const MAX_BITS: usize = 2000;
/// No value of a variable is further from 0.
pub(super) const MAX_VALUE: i64 = 1 << 31;

/// An input or an output.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Variable {
    /// As it was declared.
    pub name: String,
    /// Whether the environment sets it.
    pub is_input: bool,
    /// Its least and greatest value, unless it is Boolean.
    pub range: Option<[i64; 2]>,
}

impl Variable {
    /// Its least and greatest value, with false and true as 0 and 1.
    pub fn bounds(&self) -> [i64; 2] {
        self.range.unwrap_or([0, 1])
    }

    /// How many bits it takes. They hold its value less the least.
    pub(super) fn width(&self) -> u32 {
        let [least, most] = self.bounds();
        u64::BITS - most.abs_diff(least).leading_zeros()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Section {
    Input,
    Output,
    EnvInit,
    SysInit,
    EnvTrans,
    SysTrans,
    EnvLiveness,
    SysLiveness,
}

/// A variable's value in this step or the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Mention {
    pub(super) variable: usize,
    pub(super) next: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Connective {
    And,
    Or,
    Xor,
    Implies,
    Iff,
}

/// Whether a comparison holds if the sum is below 0, if it is 0, and if it is above.
pub(super) type Relation = [bool; 3];
pub(super) const AT_MOST: Relation = [true, true, false];

const LARGEST: i64 = 1 << 40;

#[derive(Clone, Debug)]
pub(super) struct Sum {
    pub(super) constant: i64,
    pub(super) terms: Vec<(i64, Mention)>,
}

impl Sum {
    pub(super) fn constant(constant: i64) -> Self {
        Self { constant, terms: Vec::new() }
    }

    pub(super) fn plus(mut self, other: Self) -> Option<Self> {
        self.constant += other.constant;
        for (factor, mention) in other.terms {
            match self.terms.iter_mut().find(|(_, own)| *own == mention) {
                Some((own, _)) => *own += factor,
                None => self.terms.push((factor, mention)),
            }
        }
        self.times(1)
    }

    /// The sum times `by`, or `None` if a number in it would grow too large.
    pub(super) fn times(mut self, by: i64) -> Option<Self> {
        for number in self.terms.iter_mut().map(|(factor, _)| factor).chain([&mut self.constant]) {
            *number = number.checked_mul(by).filter(|n| (-LARGEST..=LARGEST).contains(n))?;
        }
        Some(self)
    }
}

/// Operands are the places of earlier nodes, so a formula of any depth is worked out in one pass.
#[derive(Clone, Debug)]
pub(super) enum Node {
    Constant(bool),
    Bit(Mention, u32),
    Not(usize),
    Join(Connective, usize, usize),
    /// The sum is compared with 0.
    Compare(Sum, Relation),
}

#[derive(Debug)]
pub(super) struct Formula {
    pub(super) section: Section,
    pub(super) line: usize,
    pub(super) nodes: Vec<Node>,
    pub(super) root: usize,
}

#[derive(Debug, Default)]
pub(super) struct Spec {
    pub(super) variables: Vec<Variable>,
    pub(super) formulas: Vec<Formula>,
    names: HashMap<String, usize>,
}

impl Spec {
    pub(super) fn declare(&mut self, text: &str, is_input: bool) -> Result<(), String> {
        let (name, range) = text.split_once(':').map_or((text, None), |(a, b)| (a.trim(), Some(b)));
        if name.is_empty() || name.contains(|c: char| c == '\'' || c.is_whitespace()) {
            return Err("expected one name to a line, without a prime".into());
        }
        if ["0", "1", "!", "&", "|", "^", "$", "?", "TRUE", "FALSE"].contains(&name) {
            return Err(format!("`{name}` is no name"));
        }
        let range = range.map(|range| {
            let bound = |text: &str| {
                text.trim().parse().ok().filter(|value| (-MAX_VALUE..=MAX_VALUE).contains(value))
            };
            let ends = range.split_once("...").or_else(|| range.split_once('…'));
            let bounds = ends.and_then(|(least, most)| Some([bound(least)?, bound(most)?]));
            let problem = "expected name:least...most, in order and within 2^31 of 0";
            bounds.filter(|[least, most]| least <= most).ok_or(problem)
        });
        if self.names.insert(name.into(), self.variables.len()).is_some() {
            return Err(format!("`{name:.60}` is declared twice"));
        }
        self.variables.push(Variable { name: name.into(), is_input, range: range.transpose()? });
        if self.variables.iter().map(|each| each.width().max(1) as usize).sum::<usize>() > MAX_BITS
        {
            return Err(format!("the variables take more than the limit of {MAX_BITS} bits"));
        }
        Ok(())
    }

    pub(super) fn find(&self, name: &str) -> Option<usize> {
        self.names.get(name).copied()
    }

    /// Refuses a name that is unknown, or that `section` may not speak of.
    pub(super) fn mention(
        &self,
        name: &str,
        next: bool,
        section: Section,
    ) -> Result<Mention, String> {
        let variable = self.find(name).ok_or_else(|| format!("`{name:.60}` is not declared"))?;
        let is_output = !self.variables[variable].is_input;
        match section {
            Section::EnvInit | Section::SysInit if next => {
                Err("an initial condition cannot speak of the next step".into())
            }
            Section::EnvInit if is_output => {
                Err(format!("ENV_INIT cannot see the output `{name}`"))
            }
            Section::EnvTrans if is_output && next => {
                Err(format!("ENV_TRANS cannot see the next value of the output `{name}`"))
            }
            _ => Ok(Mention { variable, next }),
        }
    }
}

impl Formula {
    pub(super) fn add(&mut self, node: Node) -> usize {
        self.nodes.push(node);
        self.nodes.len() - 1
    }

    /// The stretches of nodes that make up its outermost conjuncts, near enough to order by.
    pub(super) fn conjuncts(&self) -> Vec<Range<usize>> {
        let (mut found, mut open) = (Vec::new(), vec![(0, self.root)]);
        while let Some((start, root)) = open.pop() {
            match self.nodes[root] {
                Node::Join(Connective::And, a, b) if start <= a && a < b => {
                    open.extend([(start, a), (a + 1, b)]);
                }
                _ => found.push(start..root + 1),
            }
        }
        found
    }
}
