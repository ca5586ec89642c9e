//! A specification as sets.

use std::time::Instant;

use super::space::{Bdd, Space};
use super::spec::{AT_MOST, Formula, Mention, Node, Section, Spec, Sum};
use super::{Error, Options};

/// What one side must do.
pub(super) struct Player {
    pub(super) start: Bdd,
    pub(super) steps: Bdd,
    /// Sets of steps, each of which it must visit again and again. There is always one.
    pub(super) goals: Vec<Bdd>,
}

pub(super) struct Game {
    pub(super) space: Space,
    pub(super) environment: Player,
    pub(super) system: Player,
    pub(super) moore: bool,
    /// The states in which every variable is within its range.
    pub(super) in_range: Bdd,
    /// The environment's lines about the start, and about steps, by their numbers.
    pub(super) assumptions: [Vec<(usize, Bdd)>; 2],
}

impl Game {
    pub(super) fn new(spec: &Spec, options: Options, deadline: Instant) -> Result<Self, Error> {
        let space = Space::new(spec, options.nodes, deadline)?;
        let sets = spec.formulas.iter().map(|formula| evaluate(&space, formula));
        let sets = sets.collect::<Result<Vec<_>, _>>()?;
        let lines = |section| {
            let found = spec.formulas.iter().zip(&sets).filter(|(each, _)| each.section == section);
            Vec::from_iter(found.map(|(formula, set)| (formula.line, set.clone())))
        };
        let player = |range: &Bdd, sections: [Section; 3]| {
            let [start, steps, mut goals] = sections
                .map(|section| Vec::from_iter(lines(section).into_iter().map(|(_, set)| set)));
            goals.extend(goals.is_empty().then(|| space.constant(true)));
            let start = space.and(range, &space.all(&start)?)?;
            Ok(Player {
                start,
                steps: space.and(&space.entering(range)?, &space.all(&steps)?)?,
                goals,
            })
        };
        let (inputs, outputs) = (ranges(&space, true)?, ranges(&space, false)?);
        Ok(Self {
            environment: player(
                &inputs,
                [Section::EnvInit, Section::EnvTrans, Section::EnvLiveness],
            )?,
            system: player(&outputs, [Section::SysInit, Section::SysTrans, Section::SysLiveness])?,
            moore: options.moore,
            in_range: space.and(&inputs, &outputs)?,
            assumptions: [Section::EnvInit, Section::EnvTrans].map(lines),
            space,
        })
    }
}

fn evaluate(space: &Space, formula: &Formula) -> Result<Bdd, Error> {
    // Each set is let go after its last use, or a long line would keep all its parts alive.
    let mut last_use = vec![usize::MAX; formula.nodes.len()];
    let operands = |node: &Node| match *node {
        Node::Not(only) => vec![only],
        Node::Join(_, one, other) => vec![one, other],
        _ => Vec::new(),
    };
    for (at, node) in formula.nodes.iter().enumerate() {
        operands(node)
            .into_iter()
            .filter(|&each| each != formula.root)
            .for_each(|each| last_use[each] = at);
    }
    let mut sets: Vec<Bdd> = Vec::new();
    for (at, node) in formula.nodes.iter().enumerate() {
        sets.push(match *node {
            Node::Constant(value) => space.constant(value),
            Node::Bit(mention, bit) => space.bit(mention, bit),
            Node::Not(only) => space.not(&sets[only])?,
            Node::Join(how, one, other) => space.join(how, &sets[one], &sets[other])?,
            Node::Compare(ref sum, relation) => sum.compared(relation, space)?,
        });
        for operand in operands(node).into_iter().filter(|&each| last_use[each] == at) {
            sets[operand] = space.constant(false);
        }
    }
    Ok(sets.swap_remove(formula.root))
}

/// Where the inputs, or else the outputs, are within their ranges.
fn ranges(space: &Space, of_inputs: bool) -> Result<Bdd, Error> {
    let own = space.variables.iter().enumerate().filter(|(_, each)| each.is_input == of_inputs);
    let sets = own.map(|(variable, each)| {
        let terms = vec![(1, Mention { variable, next: false })];
        Sum { constant: -each.bounds()[1], terms }.compared(AT_MOST, space)
    });
    space.all(&sets.collect::<Result<Vec<_>, _>>()?)
}
