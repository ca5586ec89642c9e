//! The part of the product of a graph and a Büchi automaton that can be reached, and its components.

use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::{Buchi, Edge, Error, Graph, Letter, Marks, StateId};

const MAX_NODES: usize = 10_000_000;
const MAX_LINKS: usize = 50_000_000;

/// The model is in `state`, whose label the automaton is about to read.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Node {
    pub(crate) state: StateId,
    pub(crate) automaton: u32,
    /// The last move of a shortest way here from the first node.
    pub(crate) arrival: Move,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Link<Action> {
    pub(crate) action: Action,
    pub(crate) to: u32,
    pub(crate) marks: Marks,
}

/// A link, with the node that it leaves.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Move {
    pub(crate) from: u32,
    pub(crate) link: u32,
}

/// Its nodes are numbered breadth first.
pub(crate) struct Product<Action> {
    pub(crate) nodes: Vec<Node>,
    pub(crate) links: Vec<Link<Action>>,
    /// The links of node `n` are from `starts[n]` up to `starts[n + 1]`.
    starts: Vec<u32>,
}

impl<Action: Copy> Product<Action> {
    pub(crate) fn new(
        graph: &Graph<Action>,
        automaton: &Buchi,
        mut label: impl FnMut(StateId) -> Letter,
    ) -> Result<Self, Error> {
        let first = Node { state: graph.initial, automaton: 0, arrival: Move::default() };
        let (mut nodes, mut links, mut starts) = (vec![first], Vec::new(), vec![0]);
        let mut places = FxHashMap::from_iter([((graph.initial, 0), 0)]);
        // A state of the automaton may have thousands of transitions, but a model has few letters.
        let mut known = FxHashMap::default();

        while let from = starts.len() as u32 - 1
            && let Some(&Node { state, automaton: q, .. }) = nodes.get(from as usize)
        {
            let letter = label(state);
            let steps = known.entry((q, letter)).or_insert_with(|| steps(automaton, q, letter));
            for &(next, marks) in &*steps {
                for &Edge { action, to: state } in graph.edges(state) {
                    let to = *places.entry((state, next)).or_insert_with(|| {
                        let arrival = Move { from, link: links.len() as u32 };
                        nodes.push(Node { state, automaton: next, arrival });
                        nodes.len() as u32 - 1
                    });
                    links.push(Link { action, to, marks });
                }
                let pairs = "pairs of a model's and an automaton's states";
                Error::check_size(nodes.len(), MAX_NODES, pairs)?;
                Error::check_size(links.len(), MAX_LINKS, "edges in its product with the model")?;
            }
            starts.push(links.len() as u32);
        }
        Ok(Self { nodes, links, starts })
    }

    /// The moves out of a node, each with its link.
    pub(crate) fn moves(&self, from: u32) -> impl Iterator<Item = (Move, Link<Action>)> {
        self.span(from).map(move |link| (Move { from, link }, self.links[link as usize]))
    }

    /// A number for each node. Two nodes have the same one if each can reach the other.
    ///
    /// This is Tarjan's algorithm with a stack of its own, so a long path needs no deep calls.
    pub(crate) fn components(&self) -> Vec<u32> {
        const NONE: u32 = u32::MAX;
        let mut components = vec![NONE; self.nodes.len()];
        // The nodes that have no component yet, and the earliest place among them that each reaches.
        let (mut open, mut lowest) = (vec![0], vec![NONE; self.nodes.len()]);
        let (mut stack, mut count) = (vec![(0, 0, self.span(0))], 0);
        lowest[0] = 0;
        while let Some((node, place, untried)) = stack.last_mut() {
            if untried.start == untried.end {
                if lowest[*node] == *place {
                    open.drain(*place as usize..).for_each(|member| components[member] = count);
                    count += 1;
                }
                stack.pop();
                continue;
            }
            let to = self.links[untried.start as usize].to as usize;
            if lowest[to] == NONE {
                // The link stays untried, so that it is looked at again on the way back.
                lowest[to] = open.len() as u32;
                open.push(to);
                stack.push((to, lowest[to], self.span(to as u32)));
            } else {
                untried.start += 1;
                if components[to] == NONE {
                    lowest[*node] = lowest[*node].min(lowest[to]);
                }
            }
        }
        components
    }

    fn span(&self, node: u32) -> Range<u32> {
        self.starts[node as usize]..self.starts[node as usize + 1]
    }
}

/// Where reading `letter` can lead, and all the marks that can be met on the way there.
///
/// A run that comes by again and again could take each of several such transitions in turn, and
/// the model's run would be the same. So one step may as well have the marks of them all.
fn steps(automaton: &Buchi, state: u32, letter: Letter) -> Vec<(u32, Marks)> {
    let open = automaton.transitions(state).iter().filter(|(t, _)| letter & t.mask == t.values);
    let mut steps = Vec::from_iter(open.map(|&(transition, marks)| (transition.target, marks)));
    steps.sort_unstable();
    steps.dedup_by(|step, kept| {
        let is_same = step.0 == kept.0;
        kept.1 |= if is_same { step.1 } else { 0 };
        is_same
    });
    steps
}
