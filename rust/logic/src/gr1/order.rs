//! Chooses the order of the BDDs' bits, by keeping together what the formulas mention together.

use std::collections::HashMap;

use super::spec::{Node, Spec};

/// A conjunct over more variables than this says little about which belong together.
const WIDEST: usize = 64;
/// Integers of more bits than this that are compared with each other have their bits interleaved.
const NARROW: u32 = 4;
/// A variable's pull on the rest falls by this factor with each that is placed after it.
const FADING: f64 = 0.7;

/// Each bit as its variable and its power of two, from the top of a diagram down.
pub(super) fn bits(spec: &Spec) -> Vec<(usize, u32)> {
    let (order, groups) = (variables(spec), groups(spec));
    let (mut bits, mut placed) = (Vec::new(), vec![false; order.len()]);
    for &first in &order {
        if !std::mem::replace(&mut placed[groups[first]], true) {
            let start = bits.len();
            for &variable in order.iter().filter(|&&other| groups[other] == groups[first]) {
                bits.extend((0..spec.variables[variable].width()).map(|bit| (variable, bit)));
            }
            bits[start..].sort_by_key(|&(_, bit)| std::cmp::Reverse(bit));
        }
    }
    bits
}

/// Orders the variables greedily: the next is the one most often mentioned with those just placed.
fn variables(spec: &Spec) -> Vec<usize> {
    let count = spec.variables.len();
    let mut ties = vec![HashMap::<usize, f64>::new(); count];
    let mut totals = vec![f64::MIN_POSITIVE; count];
    for formula in &spec.formulas {
        for conjunct in formula.conjuncts() {
            let mut group: Vec<_> = formula.nodes[conjunct].iter().flat_map(mentioned).collect();
            group.sort_unstable();
            group.dedup();
            let weight = (group.len() as f64 - 1.0).powi(-2);
            for &one in group.iter().filter(|_| group.len() <= WIDEST) {
                for &other in group.iter().filter(|&&other| other != one) {
                    *ties[one].entry(other).or_default() += weight;
                    totals[one] += weight;
                }
            }
        }
    }
    let (mut left, mut pull, mut order) =
        (Vec::from_iter(0..count), vec![0.0_f64; count], Vec::new());
    while !left.is_empty() {
        let strongest = (0..left.len()).min_by(|&a, &b| pull[left[b]].total_cmp(&pull[left[a]]));
        let chosen = left.remove(strongest.expect("some are left"));
        order.push(chosen);
        pull.iter_mut().for_each(|pull| *pull *= FADING);
        for (&other, weight) in &ties[chosen] {
            pull[other] += weight / totals[other];
        }
    }
    order
}

/// Groups the wide integers that are compared with each other. Gives each variable's group.
fn groups(spec: &Spec) -> Vec<usize> {
    let mut groups = Vec::from_iter(0..spec.variables.len());
    for node in spec.formulas.iter().flat_map(|formula| &formula.nodes) {
        let mut wide = mentioned(node);
        wide.retain(|&variable| spec.variables[variable].width() > NARROW);
        for pair in wide.windows(2) {
            let [old, new] = [groups[pair[0]], groups[pair[1]]];
            groups.iter_mut().filter(|group| **group == old).for_each(|group| *group = new);
        }
    }
    groups
}

fn mentioned(node: &Node) -> Vec<usize> {
    match node {
        Node::Bit(mention, _) => vec![mention.variable],
        Node::Compare(sum, _) => sum.terms.iter().map(|(_, mention)| mention.variable).collect(),
        _ => Vec::new(),
    }
}
