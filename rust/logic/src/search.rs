//! Forward depth-first search of the product of a graph and an automaton, for the shortest paths.
//!
//! The product is unfolded one depth at a time, and no deeper than the first accepting state. That
//! bounds the depth-first search without restarting it for each bound, and leaves deeper states
//! unlabelled.

use crate::{Automaton, Edge, Graph, Letter, StateId};

const UNREACHED: u32 = u32::MAX;
/// Room is reserved for this many links and path steps. More are added if a search needs them.
const RESERVED: usize = 256;

/// A state of the product: the model is in `state`, whose label the automaton is about to read.
#[derive(Clone, Copy, Debug, Default)]
struct Node {
    state: StateId,
    automaton: u32,
    /// Its stretch of the links to the next depth. Emptied once they prove to lead nowhere.
    links: [u32; 2],
    accepting: bool,
}

#[derive(Clone, Copy, Debug)]
struct Link<Action> {
    action: Action,
    node: u32,
}

/// A node on the depth-first search's stack.
#[derive(Clone, Copy, Debug)]
struct Frame {
    node: u32,
    untried: [u32; 2],
    /// How many paths had been found when the search got here.
    found_before: usize,
}

/// A model and a property, with the scratch memory to search them again and again under new labels.
#[derive(Clone, Debug)]
pub struct Search<Action> {
    graph: Graph<Action>,
    automaton: Automaton,
    /// For each pair of model and automaton state, its place in `nodes`.
    places: Box<[u32]>,
    nodes: Box<[Node]>,
    links: Vec<Link<Action>>,
    stack: Vec<Frame>,
    path: Vec<Edge<Action>>,
}

impl<Action: Copy> Search<Action> {
    /// Prepares to search `graph` for paths that `automaton` accepts.
    pub fn new(graph: Graph<Action>, automaton: Automaton) -> Self {
        let size = graph.states() * automaton.states();
        Self {
            graph,
            automaton,
            places: vec![UNREACHED; size].into(),
            nodes: vec![Node::default(); size].into(),
            links: Vec::with_capacity(RESERVED),
            stack: Vec::with_capacity(RESERVED),
            path: Vec::with_capacity(RESERVED),
        }
    }

    /// Calls `found` with each shortest path from the initial state whose labels are accepted.
    ///
    /// `label` is asked only about states that the search reaches. A path comes once for each way
    /// in which the automaton accepts it.
    #[inline]
    pub fn shortest(
        &mut self,
        label: impl FnMut(StateId) -> Letter,
        found: impl FnMut(&[Edge<Action>]),
    ) {
        let Self { graph, automaton, places, nodes, links, stack, path } = self;
        if unfold(graph, automaton, places, nodes, links, label) {
            descend(nodes, links, stack, path, found);
        }
    }
}

/// Builds the product down to the first depth that accepts, and says whether there is one.
#[inline(never)]
fn unfold<Action: Copy>(
    graph: &Graph<Action>,
    automaton: &Automaton,
    places: &mut [u32],
    nodes: &mut [Node],
    links: &mut Vec<Link<Action>>,
    mut label: impl FnMut(StateId) -> Letter,
) -> bool {
    let pair = |state: StateId, q: u32| state as usize * automaton.states() + q as usize;
    links.clear();
    places[pair(graph.initial, Automaton::INITIAL)] = 0;
    nodes[0] = Node { state: graph.initial, automaton: Automaton::INITIAL, ..Node::default() };

    let (mut index, mut depth_end, mut count, mut accepted) = (0, 1, 1, false);
    while index < depth_end {
        let Node { state, automaton: q, .. } = nodes[index];
        let (first_link, mut accepting) = (links.len() as u32, false);
        for next in automaton.step(q, label(state)) {
            accepting |= automaton.accepts(next);
            for &Edge { action, to } in graph.edges(state).iter().take_while(|_| !accepted) {
                let place = &mut places[pair(to, next)];
                if *place == UNREACHED {
                    *place = count as u32;
                    nodes[count] = Node { state: to, automaton: next, ..Node::default() };
                    count += 1;
                }
                // An edge to a node of this depth or less is on no shortest path.
                if *place as usize >= depth_end {
                    links.push(Link { action, node: *place });
                }
            }
        }
        nodes[index] =
            Node { state, automaton: q, links: [first_link, links.len() as u32], accepting };
        accepted |= accepting;
        index += 1;
        if index == depth_end && !accepted {
            depth_end = count;
        }
    }
    for node in &nodes[..count] {
        places[pair(node.state, node.automaton)] = UNREACHED;
    }
    accepted
}

#[inline(never)]
fn descend<Action: Copy>(
    nodes: &mut [Node],
    links: &[Link<Action>],
    stack: &mut Vec<Frame>,
    path: &mut Vec<Edge<Action>>,
    mut found: impl FnMut(&[Edge<Action>]),
) {
    if nodes[0].accepting {
        return found(&[]);
    }
    let (mut frame, mut paths) = (Frame { node: 0, untried: nodes[0].links, found_before: 0 }, 0);
    loop {
        while frame.untried[0] < frame.untried[1] {
            let Link { action, node } = links[frame.untried[0] as usize];
            frame.untried[0] += 1;
            let child = nodes[node as usize];
            if child.accepting {
                path.push(Edge { action, to: child.state });
                found(path);
                path.pop();
                paths += 1;
            } else if child.links[0] < child.links[1] {
                path.push(Edge { action, to: child.state });
                stack.push(frame);
                frame = Frame { node, untried: child.links, found_before: paths };
            }
        }
        if paths == frame.found_before {
            nodes[frame.node as usize].links = [0, 0];
        }
        let Some(parent) = stack.pop() else { return };
        frame = parent;
        path.pop();
    }
}
