//! Finds an endless run of a graph that a Büchi automaton accepts, as a stem and a loop.
//!
//! There is one just if a component of their product has every mark on its own links. To find the
//! shortest is as hard as the travelling salesman's problem. So a loop goes to the nearest mark that
//! it still lacks, loops from many links are tried within a budget, and the shortest lasso is kept.

use crate::product::{Link, Move, Product};
use crate::{Buchi, Error, Graph, Letter, Marks, StateId};

/// How many links the search for shorter lassos may follow, beyond twice as many as there are.
const BUDGET: usize = 100_000;

/// An endless run: the stem once, and then the cycle for ever.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Lasso<Step> {
    /// It may be empty.
    pub stem: Vec<Step>,
    /// It ends where it begins, and is never empty.
    pub cycle: Vec<Step>,
}

/// A step of a graph, with that of the automaton.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Step<Action> {
    /// The edge's source, its action and its target.
    pub edge: (StateId, Action, StateId),
    /// Where the automaton is once it has read the source's label.
    pub automaton: u32,
}

impl<Action: Copy + PartialEq> Lasso<Step<Action>> {
    /// A short run from the initial state whose labels are accepted, the same each time.
    ///
    /// A path that comes to a state with no edges is no endless run.
    pub fn find(
        graph: &Graph<Action>,
        automaton: &Buchi,
        label: impl FnMut(StateId) -> Letter,
    ) -> Result<Option<Self>, Error> {
        let product = Product::new(graph, automaton, label)?;
        Ok(Tours::new(&product, automaton.marks()).shortest())
    }

    /// The graph's run alone, in as few edges as it can be written. The automaton may need several
    /// rounds of the graph's cycle to settle, or to go once round its own.
    pub fn edges(&self) -> Lasso<(StateId, Action, StateId)> {
        let [mut stem, mut cycle] = [&self.stem, &self.cycle]
            .map(|steps| Vec::from_iter(steps.iter().map(|step| step.edge)));
        let length = cycle.len();
        let repeats = |&n: &usize| length % n == 0 && cycle[n..] == cycle[..length - n];
        let period = (1..length).find(repeats).unwrap_or(length);
        cycle.truncate(period);
        let backwards = stem.iter().rev().zip(cycle.iter().rev().cycle());
        let overlap = backwards.take_while(|(a, b)| a == b).count();
        stem.truncate(stem.len() - overlap);
        cycle.rotate_right(overlap % period);
        Lasso { stem, cycle }
    }
}

impl<Step> Lasso<Step> {
    fn len(&self) -> usize {
        self.stem.len() + self.cycle.len()
    }
}

/// The search for cycles that meet every mark.
struct Tours<'a, Action> {
    product: &'a Product<Action>,
    marks: Marks,
    components: Vec<u32>,
    /// For each node, the last search that reached it, and by which move.
    reached: Vec<(u32, Move)>,
    searches: u32,
    work: usize,
}

impl<'a, Action: Copy + PartialEq> Tours<'a, Action> {
    fn new(product: &'a Product<Action>, marks: Marks) -> Self {
        let components = product.components();
        let reached = vec![Default::default(); components.len()];
        Self { product, marks, components, reached, searches: 0, work: 0 }
    }

    fn shortest(&mut self) -> Option<Lasso<Step<Action>>> {
        let product = self.product;
        let moves = || (0..product.nodes.len() as u32).flat_map(|node| product.moves(node));
        // For each component, the marks that some of its links have, and those that some lack.
        let mut tallies = vec![(0, 0); product.nodes.len()];
        for (at, link) in moves() {
            if let Some(component) = self.component(at.from, link.to) {
                tallies[component].0 |= link.marks;
                tallies[component].1 |= self.marks & !link.marks;
            }
        }

        let mut best: Option<(usize, Lasso<_>)> = None;
        for (first, link) in moves() {
            let Some(component) = self.component(first.from, link.to) else { continue };
            // Every cycle that will do has a link with a scarce mark, so it may as well begin there.
            let (met, scarce) = tallies[component];
            if met != self.marks || (scarce != 0 && link.marks & scarce == 0) {
                continue;
            }
            let cycle = self.tour(first);
            let lasso = self.with_stem(cycle);
            let length = lasso.edges().len();
            self.work += lasso.len();
            if best.as_ref().is_none_or(|(least, _)| length < *least) {
                best = Some((length, lasso));
            }
            if length == 1 || self.work > BUDGET + 2 * product.links.len() {
                break;
            }
        }
        best.map(|(_, lasso)| lasso)
    }

    /// The component that has both nodes.
    fn component(&self, a: u32, b: u32) -> Option<usize> {
        let [a, b] = [a, b].map(|node| self.components[node as usize]);
        (a == b).then_some(a as usize)
    }

    /// A cycle that begins with this move, and meets every mark.
    fn tour(&mut self, first: Move) -> Vec<Move> {
        let (mut cycle, mut lacking) = (vec![first], self.marks);
        loop {
            // A leg ends at its first new mark, so only its last link counts.
            let last = self.product.links[cycle[cycle.len() - 1].link as usize];
            lacking &= !last.marks;
            cycle.extend(match lacking {
                0 if last.to == first.from => return cycle,
                0 => self.leg(last.to, |link| link.to == first.from),
                _ => self.leg(last.to, |link| link.marks & lacking != 0),
            });
        }
    }

    /// A shortest way within a component that ends with a wanted link. There must be one.
    fn leg(&mut self, start: u32, is_wanted: impl Fn(Link<Action>) -> bool) -> Vec<Move> {
        self.searches += 1;
        self.reached[start as usize].0 = self.searches;
        let mut queue = std::collections::VecDeque::from([start]);
        while let Some(node) = queue.pop_front() {
            for (at, link) in self.product.moves(node) {
                self.work += 1;
                if self.component(start, link.to).is_none() {
                    continue;
                }
                if is_wanted(link) {
                    let mut way = way_back(start, node, |node| self.reached[node].1);
                    way.push(at);
                    return way;
                }
                if self.reached[link.to as usize].0 != self.searches {
                    self.reached[link.to as usize] = (self.searches, at);
                    queue.push_back(link.to);
                }
            }
        }
        unreachable!("each link of a component can be reached from each of its nodes")
    }

    /// Joins the cycle where it is nearest to the first node.
    fn with_stem(&self, mut cycle: Vec<Move>) -> Lasso<Step<Action>> {
        let Product { nodes, links, .. } = self.product;
        let nearest = (0..cycle.len()).min_by_key(|&index| cycle[index].from);
        cycle.rotate_left(nearest.unwrap_or(0));
        let stem = way_back(0, cycle[0].from, |node| nodes[node].arrival);
        let step = |at: Move| {
            let link = links[at.link as usize];
            let [from, to] = [at.from, link.to].map(|node| nodes[node as usize]);
            Step { edge: (from.state, link.action, to.state), automaton: to.automaton }
        };
        let [stem, cycle] = [stem, cycle].map(|moves| moves.into_iter().map(step).collect());
        Lasso { stem, cycle }
    }
}

/// The moves from `start` to `end`, given the move by which each node was reached.
fn way_back(start: u32, mut end: u32, arrival: impl Fn(usize) -> Move) -> Vec<Move> {
    let mut way = Vec::new();
    while end != start {
        way.push(arrival(end as usize));
        end = way[way.len() - 1].from;
    }
    way.reverse();
    way
}
