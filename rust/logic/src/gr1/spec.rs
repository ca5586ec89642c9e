//! A specification's sections and variables.

use std::collections::HashMap;
use std::ops::Range;

use super::arithmetic::{Relation, Sum};
use super::{Error, infix, prefix};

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

const SECTIONS: [(&str, Section); 8] = [
    ("INPUT", Section::Input),
    ("OUTPUT", Section::Output),
    ("ENV_INIT", Section::EnvInit),
    ("SYS_INIT", Section::SysInit),
    ("ENV_TRANS", Section::EnvTrans),
    ("SYS_TRANS", Section::SysTrans),
    ("ENV_LIVENESS", Section::EnvLiveness),
    ("SYS_LIVENESS", Section::SysLiveness),
];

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
    pub(super) fn parse(text: &str) -> Result<Self, Error> {
        let (mut spec, mut section, mut pending) = (Self::default(), None, Vec::new());
        for (whole, line) in text.trim_start_matches('\u{feff}').lines().zip(1..) {
            let text = without_comment(whole);
            let start = text.len() - text.trim_start().len();
            let at_start = |problem| place(line, text, start, problem);
            match (heading(text.trim()), section) {
                _ if text.trim().is_empty() => {}
                (Some(name), _) if !spec.names.contains_key(name) => {
                    let found = SECTIONS.iter().find(|(known, _)| name.eq_ignore_ascii_case(known));
                    let known = SECTIONS.map(|(name, _)| name).join(", ");
                    let problem = || at_start(format!("`{name:.60}` is none of {known}"));
                    section = Some(found.ok_or_else(problem)?.1);
                }
                (_, None) => return Err(at_start("expected a section, such as [INPUT]".into())),
                (_, Some(kind @ (Section::Input | Section::Output))) => {
                    spec.declare(text.trim(), kind == Section::Input).map_err(at_start)?;
                }
                // Variables may be declared after their use.
                (_, Some(section)) => pending.push((section, line, text)),
            }
        }
        if spec.variables.is_empty() {
            return Err(place(1, "", 0, "expected variables, under [INPUT] or [OUTPUT]".into()));
        }
        for (section, line, text) in pending {
            let mut formula = Formula { section, line, nodes: Vec::new(), root: 0 };
            let read = if prefix::recognises(&spec, text) { prefix::read } else { infix::read };
            formula.root = read(&spec, &mut formula, text)?;
            spec.formulas.push(formula);
        }
        Ok(spec)
    }

    fn declare(&mut self, text: &str, is_input: bool) -> Result<(), String> {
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

/// An error at a byte of a line.
pub(super) fn place(line: usize, text: &str, byte: usize, problem: String) -> Error {
    Error::Syntax { line, column: text[..byte].chars().count() + 1, problem }
}

fn without_comment(line: &str) -> &str {
    let starts_one =
        |&(at, _): &(usize, &str)| at == 0 || line[..at].ends_with(char::is_whitespace);
    line.match_indices('#').find(starts_one).map_or(line, |(at, _)| &line[..at])
}

fn heading(text: &str) -> Option<&str> {
    let name = text.strip_prefix('[')?.strip_suffix(']')?.trim();
    let is_word = name.chars().all(|c| c.is_ascii_alphabetic() || c == '_');
    (is_word && !["TRUE", "FALSE"].contains(&name)).then_some(name)
}
