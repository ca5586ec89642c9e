//! The sets where sums of integer variables compare with 0. Nothing overflows or wraps.

use super::Error;
use super::space::{Bdd, Space};
use super::spec::{Connective, Relation, Sum};

impl Sum {
    pub(super) fn compared(&self, relation: Relation, space: &Space) -> Result<Bdd, Error> {
        // What is negative goes to the other side, so both are unsigned, with the lowest bit first.
        let mut sides = [Vec::new(), Vec::new()];
        let mut constant = i128::from(self.constant);
        for &(factor, mention) in &self.terms {
            let variable = &space.variables[mention.variable];
            constant += i128::from(factor) * i128::from(variable.bounds()[0]);
            let mut shifted: Vec<_> =
                (0..variable.width()).map(|bit| space.bit(mention, bit)).collect();
            for power in 0..u64::BITS - factor.unsigned_abs().leading_zeros() {
                if factor.unsigned_abs() >> power & 1 == 1 {
                    add(space, &mut sides[usize::from(factor < 0)], &shifted)?;
                }
                shifted.insert(0, space.constant(false));
            }
        }
        let size = constant.unsigned_abs();
        let bits =
            (0..u128::BITS - size.leading_zeros()).map(|bit| space.constant(size >> bit & 1 == 1));
        add(space, &mut sides[usize::from(constant < 0)], &bits.collect::<Vec<_>>())?;

        let (zero, mut less, mut equal) =
            (space.constant(false), space.constant(false), space.constant(true));
        for bit in 0..sides[0].len().max(sides[1].len()) {
            let [left, right] = [0, 1].map(|side| sides[side].get(bit).unwrap_or(&zero));
            let same = space.join(Connective::Iff, left, right)?;
            (less, equal) = (space.choose(&same, &less, right)?, space.and(&same, &equal)?);
        }
        let [if_less, if_equal, if_greater] = relation.map(|holds| space.constant(holds));
        space.choose(&equal, &if_equal, &space.choose(&less, &if_less, &if_greater)?)
    }
}

fn add(space: &Space, total: &mut Vec<Bdd>, more: &[Bdd]) -> Result<(), Error> {
    let (zero, mut carry) = (space.constant(false), space.constant(false));
    total.resize(total.len().max(more.len()), zero.clone());
    for (bit, own) in total.iter_mut().enumerate() {
        let differ = space.join(Connective::Xor, own, more.get(bit).unwrap_or(&zero))?;
        (*own, carry) =
            (space.join(Connective::Xor, &differ, &carry)?, space.choose(&differ, &carry, own)?);
    }
    total.extend((carry != zero).then_some(carry));
    Ok(())
}
