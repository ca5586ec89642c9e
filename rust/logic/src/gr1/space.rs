//! Sets of states and of steps, as BDDs, within the limits of nodes and time.

use std::cell::Cell;
use std::collections::HashMap;
use std::time::Instant;

use oxidd::bcdd::{BCDDFunction, BCDDManagerRef};
use oxidd::util::AllocResult;
use oxidd::{
    BooleanFunction, BooleanFunctionQuant, BooleanOperator, Function, FunctionSubst, HasLevel,
    Manager, ManagerRef, Subst,
};

use super::spec::{Connective, Mention, Spec};
use super::{Diagram, Error, Variable, order};

pub(super) type Bdd = BCDDFunction;

/// Dead nodes are first collected once there are this many in all.
const FIRST_COLLECTION: usize = 1 << 20;

/// Bit number `n` of the order is at level `2n`, and its next value at `2n + 1`.
pub(super) struct Space {
    pub(super) variables: Vec<Variable>,
    /// Cubes to quantify over, each for this step and then the next.
    pub(super) inputs: [Bdd; 2],
    pub(super) outputs: [Bdd; 2],
    order: Vec<(usize, u32)>,
    places: HashMap<(usize, u32), usize>,
    levels: Vec<Bdd>,
    /// From this step to the next, and back.
    shifts: [Subst<Bdd>; 2],
    manager: BCDDManagerRef,
    deadline: Instant,
    collect_at: Cell<usize>,
}

impl Space {
    pub(super) fn new(spec: &Spec, nodes: usize, deadline: Instant) -> Result<Self, Error> {
        let order = order::bits(spec);
        // Clearing the cache is most of the time that a small game takes.
        let manager = oxidd::bcdd::new_manager(nodes, 1 << (13 + order.len() / 6).min(21), 1);
        let levels = manager.with_manager_exclusive(|manager| {
            let numbers = manager.add_vars(2 * order.len() as u32);
            numbers.map(|number| Bdd::var(manager, number)).collect::<AllocResult<Vec<_>>>()
        });
        let levels = levels.map_err(|_| Error::Nodes)?;
        let cube = |is_input, next: usize| {
            let mut bits = order.iter().zip(levels.chunks(2)).rev();
            let cube = bits.try_fold(manager.with_manager_shared(Bdd::t), |cube, (bit, pair)| {
                if spec.variables[bit.0].is_input == is_input {
                    pair[next].and(&cube)
                } else {
                    Ok(cube)
                }
            });
            cube.map_err(|_| Error::Nodes)
        };
        let shifts = [0, 1].map(|from| {
            let numbers = (from..levels.len() as u32).step_by(2);
            let targets = numbers.clone().map(|level| levels[level as usize ^ 1].clone());
            Subst::new(numbers.collect(), targets.collect())
        });
        Ok(Self {
            variables: spec.variables.clone(),
            inputs: [cube(true, 0)?, cube(true, 1)?],
            outputs: [cube(false, 0)?, cube(false, 1)?],
            places: order.iter().copied().zip(0..).collect(),
            collect_at: Cell::new(FIRST_COLLECTION),
            order,
            levels,
            shifts,
            manager,
            deadline,
        })
    }

    pub(super) fn constant(&self, value: bool) -> Bdd {
        self.manager.with_manager_shared(if value { Bdd::t } else { Bdd::f })
    }

    pub(super) fn bit(&self, mention: Mention, bit: u32) -> Bdd {
        self.levels[2 * self.places[&(mention.variable, bit)] + usize::from(mention.next)].clone()
    }

    pub(super) fn not(&self, set: &Bdd) -> Result<Bdd, Error> {
        self.within_limits(|| set.not())
    }

    pub(super) fn and(&self, one: &Bdd, other: &Bdd) -> Result<Bdd, Error> {
        self.join(Connective::And, one, other)
    }

    pub(super) fn or(&self, one: &Bdd, other: &Bdd) -> Result<Bdd, Error> {
        self.join(Connective::Or, one, other)
    }

    pub(super) fn without(&self, one: &Bdd, other: &Bdd) -> Result<Bdd, Error> {
        self.and(one, &self.not(other)?)
    }

    pub(super) fn join(&self, how: Connective, one: &Bdd, other: &Bdd) -> Result<Bdd, Error> {
        self.within_limits(|| match how {
            Connective::And => one.and(other),
            Connective::Or => one.or(other),
            Connective::Xor => one.xor(other),
            Connective::Implies => one.imp(other),
            Connective::Iff => one.equiv(other),
        })
    }

    /// Joins them in pairs, which keeps what is built on the way small.
    pub(super) fn all(&self, sets: &[Bdd]) -> Result<Bdd, Error> {
        match sets {
            [] => Ok(self.constant(true)),
            [only] => Ok(only.clone()),
            _ => {
                let (front, back) = sets.split_at(sets.len() / 2);
                self.and(&self.all(front)?, &self.all(back)?)
            }
        }
    }

    pub(super) fn choose(&self, test: &Bdd, then: &Bdd, otherwise: &Bdd) -> Result<Bdd, Error> {
        self.within_limits(|| test.ite(then, otherwise))
    }

    /// Where some value of `bits` is both `allowed` and `wanted`.
    pub(super) fn some(&self, bits: &Bdd, allowed: &Bdd, wanted: &Bdd) -> Result<Bdd, Error> {
        self.within_limits(|| allowed.apply_exists(BooleanOperator::And, wanted, bits))
    }

    /// Where every value of `bits` that is `allowed` is also `wanted`.
    pub(super) fn every(&self, bits: &Bdd, allowed: &Bdd, wanted: &Bdd) -> Result<Bdd, Error> {
        self.not(&self.some(bits, allowed, &self.not(wanted)?)?)
    }

    /// The steps that end in these states.
    pub(super) fn entering(&self, states: &Bdd) -> Result<Bdd, Error> {
        self.within_limits(|| states.substitute(&self.shifts[0]))
    }

    /// The states that `steps` lead to from `states`.
    pub(super) fn after(&self, states: &Bdd, steps: &Bdd) -> Result<Bdd, Error> {
        let ends = self.some(&self.and(&self.inputs[0], &self.outputs[0])?, states, steps)?;
        self.within_limits(|| ends.substitute(&self.shifts[1]))
    }

    /// Copies sets out of the library, so that they can be kept and saved. Gives their roots.
    #[expect(clippy::mutable_key_type, reason = "a BDD is hashed by its root, which is fixed")]
    pub(super) fn export(&self, sets: &[&Bdd]) -> (Diagram, Vec<u32>) {
        fn copy(set: &Bdd, nodes: &mut Vec<[u32; 3]>, known: &mut HashMap<Bdd, u32>) -> u32 {
            let Some((high, low)) = set.cofactors() else { return u32::from(set.valid()) };
            if let Some(&number) = known.get(set) {
                return number;
            }
            let level = set
                .with_manager_shared(|manager, edge| manager.get_node(edge).unwrap_inner().level());
            let node = [level, copy(&low, nodes, known), copy(&high, nodes, known)];
            nodes.push(node);
            known.insert(set.clone(), nodes.len() as u32 + 1);
            nodes.len() as u32 + 1
        }
        let (mut nodes, mut known) = (Vec::new(), HashMap::new());
        let roots = sets.iter().map(|set| copy(set, &mut nodes, &mut known)).collect();
        (Diagram { variables: self.variables.clone(), order: self.order.clone(), nodes }, roots)
    }

    /// The least state of a set.
    pub(super) fn example(&self, states: &Bdd) -> Option<Vec<i64>> {
        let (diagram, roots) = self.export(&[states]);
        diagram.least(roots[0])
    }

    fn within_limits(&self, operation: impl Fn() -> AllocResult<Bdd>) -> Result<Bdd, Error> {
        if Instant::now() > self.deadline {
            return Err(Error::Time);
        }
        if self.manager.with_manager_shared(|manager| manager.approx_num_inner_nodes())
            > self.collect_at.get()
        {
            self.collect();
        }
        let retry = |_| {
            self.collect();
            operation()
        };
        operation().or_else(retry).map_err(|_| Error::Nodes)
    }

    fn collect(&self) {
        let alive = self.manager.with_manager_exclusive(|manager| {
            manager.gc();
            manager.num_inner_nodes()
        });
        self.collect_at.set(FIRST_COLLECTION.max(2 * alive));
    }
}
