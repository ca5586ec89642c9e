//! Best-first search of the product of a formula and a model that is unfolded as the search goes.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::hash_map::Entry;
use std::hash::Hash;

use rustc_hash::FxHashMap;

use crate::{Letter, Stage, Stages};

/// What holds along one step of a path.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Label {
    /// The propositions that hold.
    pub letter: Letter,
    /// Those that may turn out otherwise. A step is taken only if none of them would matter.
    pub doubt: Letter,
}

impl Stages {
    /// The stage after these steps, unless they break the formula or leave it in doubt.
    #[inline]
    pub fn read(&mut self, stage: Stage, word: impl IntoIterator<Item = Label>) -> Option<Stage> {
        word.into_iter().try_fold(stage, |stage, Label { letter, doubt }| {
            let (next, mut doubt) = (self.step(stage, letter)?, doubt & self.mask());
            while doubt != 0 {
                let lowest = doubt & doubt.wrapping_neg();
                self.step(stage, letter ^ lowest).filter(|&other| other == next)?;
                doubt ^= lowest;
            }
            Some(next)
        })
    }
}

/// A model with costs, none of which is negative.
pub trait Unfolding {
    /// A state's name.
    type State: Copy + Eq + Hash;

    /// Offers each transition out of a state: where it leads, its cost, and the labels of its steps.
    /// Returns how much of the budget that took.
    fn unfold(&mut self, from: Self::State, offer: impl FnMut(Self::State, f64, &[Label]))
    -> usize;

    /// What it may yet cost to go on from here and end. Infinite if there is no hope.
    fn estimate(&mut self, state: Self::State, stage: Stage) -> f64;

    /// What it costs to end a path here.
    fn terminal_cost(&mut self, state: Self::State) -> f64;
}

/// What a search came to.
#[derive(Clone, Debug)]
pub struct Outcome<State> {
    /// The states after the first. If there is no `cost`, they lead as near to an end as the search got.
    pub path: Vec<State>,
    /// That of the path, if it satisfies the formula.
    pub cost: Option<f64>,
    /// How much of the budget was used.
    pub work: usize,
}

#[derive(Clone, Copy, Debug)]
struct Node<State> {
    state: State,
    stage: Stage,
    parent: u32,
    cost: f64,
    estimate: f64,
    is_open: bool,
}

/// The memory of a search, to be used again and again.
#[derive(Debug)]
pub struct BestFirst<State> {
    nodes: Vec<Node<State>>,
    places: FxHashMap<(State, Stage), u32>,
    /// Floats that are not negative keep their order as integers.
    open: BinaryHeap<Reverse<(u64, u32)>>,
    offers: Vec<(State, Stage, f64)>,
    /// The cheapest end so far, with its cost, and the node that has come nearest to one.
    best: Option<(u32, f64)>,
    nearest: u32,
}

impl<State> Default for BestFirst<State> {
    fn default() -> Self {
        let (nodes, places, open, offers, best, nearest) = Default::default();
        Self { nodes, places, open, offers, best, nearest }
    }
}

impl<State: Copy + Eq + Hash> BestFirst<State> {
    /// Looks for a path of at least one transition whose labels satisfy the formula.
    ///
    /// Within its budget, it finds one if there is one. That is the cheapest, if no estimate is too high.
    pub fn search(
        &mut self,
        model: &mut impl Unfolding<State = State>,
        start: State,
        stages: &mut Stages,
        budget: usize,
    ) -> Outcome<State> {
        self.nodes.clear();
        self.places.clear();
        self.open.clear();
        let (stage, estimate) = (Stages::START, f64::INFINITY);
        self.nodes.push(Node {
            state: start,
            stage,
            parent: 0,
            cost: 0.0,
            estimate,
            is_open: true,
        });
        self.open.push(Reverse((0, 0)));
        (self.best, self.nearest) = (None, 0);
        self.resume(model, stages, budget)
    }

    /// Goes on with the last search, over the same model, with a further budget.
    pub fn resume(
        &mut self,
        model: &mut impl Unfolding<State = State>,
        stages: &mut Stages,
        budget: usize,
    ) -> Outcome<State> {
        let Self { nodes, places, open, offers, best, nearest } = self;
        let least = |best: &Option<(u32, f64)>| best.map_or(f64::INFINITY, |(_, cost)| cost);
        let mut work = 0;
        while work < budget
            && let Some(Reverse((total, index))) = open.pop()
            && f64::from_bits(total) < least(best)
        {
            let from = nodes[index as usize];
            if !std::mem::take(&mut nodes[index as usize].is_open) {
                continue;
            }
            if from.estimate < nodes[*nearest as usize].estimate {
                *nearest = index;
            }
            work += model.unfold(from.state, |to, cost, word| {
                let next = stages.read(from.stage, word.iter().copied());
                offers.extend(next.map(|stage| (to, stage, from.cost + cost)));
            });
            for (state, stage, cost) in offers.drain(..) {
                let place = match places.entry((state, stage)) {
                    Entry::Occupied(known) if nodes[*known.get() as usize].cost <= cost => continue,
                    Entry::Occupied(known) => *known.get(),
                    Entry::Vacant(unknown) => {
                        nodes.push(Node {
                            state,
                            stage,
                            estimate: model.estimate(state, stage),
                            ..from
                        });
                        *unknown.insert(nodes.len() as u32 - 1)
                    }
                };
                let node = &mut nodes[place as usize];
                (node.parent, node.cost, node.is_open) = (index, cost, true);
                if cost + node.estimate < least(best) {
                    open.push(Reverse(((cost + node.estimate).to_bits(), place)));
                }
                if stages.accepts(stage) && cost + model.terminal_cost(state) < least(best) {
                    *best = Some((place, cost + model.terminal_cost(state)));
                }
            }
        }

        let parent = |&place: &u32| Some(nodes[place as usize].parent);
        let back = std::iter::successors(Some(best.map_or(*nearest, |(end, _)| end)), parent);
        let mut path: Vec<_> =
            back.take_while(|&place| place != 0).map(|place| nodes[place as usize].state).collect();
        path.reverse();
        Outcome { path, cost: best.map(|(_, cost)| cost), work }
    }
}
