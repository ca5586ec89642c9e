//! Forward depth-first search of the product of a graph and an automaton, for the shortest paths.
//!
//! The product is unfolded one depth at a time, and no deeper than the first accepting state. That
//! bounds the depth-first search without restarting it for each bound, and leaves deeper states
//! unlabelled.

use std::ops::Range;

use crate::{Automaton, Edge, Graph, Letter, StateId};

const UNREACHED: u32 = u32::MAX;
/// Room is reserved for a product of up to this size. A larger one grows during the first search.
const RESERVED_NODES: usize = 1024;

/// A state of the product: the model is in `state`, whose label the automaton is about to read.
#[derive(Clone, Debug)]
struct Node {
    state: StateId,
    automaton: u32,
    accepting: bool,
    /// The links to the next depth. Emptied once they are known to lead to no accepting node.
    links: Range<u32>,
}

#[derive(Clone, Copy, Debug)]
struct Link<Action> {
    action: Action,
    node: u32,
}

/// A node on the depth-first search's stack.
#[derive(Clone, Debug)]
struct Frame {
    node: u32,
    untried: Range<u32>,
    fruitful: bool,
}

/// A model and a property, with the scratch memory to search them again and again under new labels.
#[derive(Clone, Debug)]
pub struct Search<Action> {
    graph: Graph<Action>,
    automaton: Automaton,
    /// For each pair of model and automaton state, its place in `nodes`.
    places: Vec<u32>,
    nodes: Vec<Node>,
    links: Vec<Link<Action>>,
    stack: Vec<Frame>,
    path: Vec<Edge<Action>>,
}

impl<Action: Copy> Search<Action> {
    /// Prepares to search `graph` for paths that `automaton` accepts.
    pub fn new(graph: Graph<Action>, automaton: Automaton) -> Self {
        let size = graph.states() * automaton.states();
        let reserved = size.min(RESERVED_NODES);
        Self {
            graph,
            automaton,
            places: vec![UNREACHED; size],
            nodes: Vec::with_capacity(reserved),
            links: Vec::with_capacity(reserved),
            stack: Vec::with_capacity(reserved),
            path: Vec::with_capacity(reserved),
        }
    }

    /// Calls `found` with each shortest path from the initial state whose labels are accepted.
    ///
    /// `label` is asked only about states that the search reaches. A path comes once for each way in
    /// which the automaton accepts it.
    #[inline]
    pub fn shortest(
        &mut self,
        label: impl FnMut(StateId) -> Letter,
        found: impl FnMut(&[Edge<Action>]),
    ) {
        if self.unfold(label) {
            self.descend(found);
        }
    }

    /// Builds the product down to the first depth that accepts, and says whether there is one.
    fn unfold(&mut self, mut label: impl FnMut(StateId) -> Letter) -> bool {
        let Self { graph, automaton, places, nodes, links, .. } = self;
        let pair = |state: StateId, q: u32| state as usize * automaton.states() + q as usize;
        let node = |state, automaton| Node { state, automaton, accepting: false, links: 0..0 };

        for old in nodes.drain(..) {
            places[pair(old.state, old.automaton)] = UNREACHED;
        }
        links.clear();
        places[pair(graph.initial, Automaton::INITIAL)] = 0;
        nodes.push(node(graph.initial, Automaton::INITIAL));

        let mut accepted = false;
        let mut layer = 0..1;
        while !layer.is_empty() && !accepted {
            for index in layer.clone() {
                let Node { state, automaton: q, .. } = nodes[index];
                let first_link = links.len() as u32;
                for next in automaton.step(q, label(state)) {
                    if automaton.accepts(next) {
                        (nodes[index].accepting, accepted) = (true, true);
                        continue;
                    }
                    for &Edge { action, to } in graph.edges(state) {
                        let place = &mut places[pair(to, next)];
                        if *place == UNREACHED {
                            *place = nodes.len() as u32;
                            nodes.push(node(to, next));
                        }
                        // An edge to a node of this depth or less is on no shortest path.
                        if *place as usize >= layer.end {
                            links.push(Link { action, node: *place });
                        }
                    }
                }
                nodes[index].links = first_link..links.len() as u32;
            }
            layer = layer.end..nodes.len();
        }
        accepted
    }

    fn descend(&mut self, mut found: impl FnMut(&[Edge<Action>])) {
        let Self { nodes, links, stack, path, .. } = self;
        if nodes[0].accepting {
            return found(&[]);
        }
        let mut frame = Frame { node: 0, untried: nodes[0].links.clone(), fruitful: false };
        loop {
            if let Some(link) = frame.untried.next() {
                let Link { action, node } = links[link as usize];
                let child = &nodes[node as usize];
                path.push(Edge { action, to: child.state });
                if child.accepting {
                    found(path);
                    path.pop();
                    frame.fruitful = true;
                } else {
                    stack.push(frame);
                    frame = Frame { node, untried: child.links.clone(), fruitful: false };
                }
                continue;
            }
            let Some(mut parent) = stack.pop() else { return };
            if !frame.fruitful {
                nodes[frame.node as usize].links = 0..0;
            }
            parent.fruitful |= frame.fruitful;
            frame = parent;
            path.pop();
        }
    }
}
