//! Decision diagrams as plain tables, which need no library to be read.

use std::collections::HashSet;

use super::Variable;
use super::spec::{MAX_BITS, MAX_VALUE};

/// The value at each level of a diagram, where that is known.
pub(super) type Bits = Vec<Option<bool>>;

/// Sets of states or steps. Each is named by its root: 0 is false, 1 true, and 2 the first node.
#[derive(Clone, Debug)]
pub struct Diagram {
    /// In the order declared.
    pub variables: Vec<Variable>,
    /// The variable and the power of two of each bit. Number `n` is at level `2n`, and its next
    /// value at `2n + 1`.
    pub order: Vec<(usize, u32)>,
    /// A level, and where to go if the bit there is 0 and if it is 1. Those come earlier in the table.
    pub nodes: Vec<[u32; 3]>,
}

impl Diagram {
    /// Whether a set holds a state, which is given as the value of each variable.
    pub fn contains(&self, root: u32, state: &[i64]) -> bool {
        let within = |(value, variable): (&i64, &Variable)| {
            (variable.bounds()[0]..=variable.bounds()[1]).contains(value)
        };
        let mut bits = self.unknown();
        state.len() == self.variables.len() && state.iter().zip(&self.variables).all(within) && {
            self.set(&mut bits, false, |variable| Some(state[variable]));
            self.allows(root, &bits)
        }
    }

    /// How many states a set holds. It is exact up to 2^53.
    pub fn count(&self, root: u32) -> f64 {
        let mut shares = vec![0.0, 1.0];
        for &[_, low, high] in &self.nodes {
            shares.push((shares[low as usize] + shares[high as usize]) / 2.0);
        }
        self.order.iter().fold(shares[root as usize], |count, _| 2.0 * count)
    }

    pub(super) fn least(&self, root: u32) -> Option<Vec<i64>> {
        self.complete(root, &mut self.unknown(), false)
    }

    pub(super) fn unknown(&self) -> Bits {
        vec![None; 2 * self.order.len()]
    }

    /// Fills in this step's values, or the next's, of the variables that have one.
    pub(super) fn set(&self, bits: &mut Bits, next: bool, value: impl Fn(usize) -> Option<i64>) {
        for (pair, &(variable, bit)) in bits.chunks_mut(2).zip(&self.order) {
            let least = self.variables[variable].bounds()[0];
            pair[usize::from(next)] = value(variable).map(|value| (value - least) >> bit & 1 == 1);
        }
    }

    /// Gives the unknown variables of a step the least values that the set allows, in their order.
    pub(super) fn complete(&self, root: u32, bits: &mut Bits, next: bool) -> Option<Vec<i64>> {
        if !self.allows(root, bits) {
            return None;
        }
        let mut places = Vec::from_iter(self.order.iter().zip(0..));
        places.sort_by_key(|&(&(variable, bit), _)| (variable, std::cmp::Reverse(bit)));
        let mut values = Vec::from_iter(self.variables.iter().map(|each| each.bounds()[0]));
        for (&(variable, bit), place) in places {
            let level = 2 * place + usize::from(next);
            if bits[level].is_none() {
                bits[level] = Some(false);
                bits[level] = Some(!self.allows(root, bits));
            }
            values[variable] += i64::from(bits[level] == Some(true)) << bit;
        }
        Some(values)
    }

    /// Whether the unknown bits have any values that lie in the set.
    pub(super) fn allows(&self, root: u32, bits: &Bits) -> bool {
        let (mut open, mut forks) = (vec![root], HashSet::new());
        while let Some(number) = open.pop() {
            let Some(index) = number.checked_sub(2) else {
                if number == 1 {
                    return true;
                }
                continue;
            };
            let [level, low, high] = self.nodes[index as usize];
            match bits[level as usize] {
                Some(bit) => open.push(if bit { high } else { low }),
                None if forks.insert(number) => open.extend([high, low]),
                None => {}
            }
        }
        false
    }

    /// Whether its tables fit together, which the other methods rely on. One from a file may not.
    pub(super) fn is_sound(&self) -> bool {
        let is_range =
            |[least, most]: [i64; 2]| -MAX_VALUE <= least && least <= most && most <= MAX_VALUE;
        if self.variables.len() > MAX_BITS
            || !self.variables.iter().all(|each| is_range(each.bounds()))
        {
            return false;
        }
        let mut order = self.order.clone();
        order.sort_unstable();
        let bits = self
            .variables
            .iter()
            .zip(0..)
            .flat_map(|(each, at)| (0..each.width()).map(move |bit| (at, bit)));
        let is_below = |child: u32, number: u32, level: u32| {
            child < 2 || (child < number && self.nodes[child as usize - 2][0] > level)
        };
        order.into_iter().eq(bits)
            && self.nodes.iter().zip(2..).all(|(&[level, low, high], number)| {
                (level as usize) < 2 * self.order.len()
                    && is_below(low, number, level)
                    && is_below(high, number, level)
            })
    }
}
