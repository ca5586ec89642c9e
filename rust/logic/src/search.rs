//! Forward depth-first search of the product of a graph and an automaton, for the shortest paths.
//!
//! The product is unfolded one depth at a time, and no deeper than the first accepting state. That
//! bounds the depth-first search without restarting it for each bound, and leaves deeper states
//! unlabelled.

use std::ops::ControlFlow;
use std::sync::Arc;

use crate::{Automaton, Edge, Error, Graph, Letter, StateId, held};

/// Places count from 1, so that the system need not touch a page until the search does.
const UNREACHED: u32 = 0;
const MAX_PAIRS: usize = 100_000_000;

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

/// A model as the search sees it. It may make its states only as they are asked for.
pub trait System<Action> {
    /// Where every path starts.
    fn initial(&self) -> StateId;
    /// How many states it has made so far.
    fn states(&self) -> usize;
    /// What holds in a state that the search has reached.
    fn label(&mut self, state: StateId) -> Letter;
    /// Makes the successors of a state. It is not asked if the property has already failed there.
    fn expand(&mut self, _: StateId) {}
    /// The edges out of a state that has been expanded.
    fn edges(&self, state: StateId) -> &[Edge<Action>];
}

struct Labelled<'a, Action, F>(&'a Graph<Action>, F);

impl<Action, F: FnMut(StateId) -> Letter> System<Action> for Labelled<'_, Action, F> {
    fn initial(&self) -> StateId {
        self.0.initial
    }

    fn states(&self) -> usize {
        self.0.states()
    }

    #[inline]
    fn label(&mut self, state: StateId) -> Letter {
        self.1(state)
    }

    #[inline]
    fn edges(&self, state: StateId) -> &[Edge<Action>] {
        self.0.edges(state)
    }
}

/// One of the shortest accepted paths of a system that is too large to build beforehand.
pub fn explore<Action: Copy>(
    system: &mut impl System<Action>,
    automaton: &Automaton,
) -> Option<Vec<Edge<Action>>> {
    let mut places = vec![UNREACHED; system.states() * automaton.states()];
    let (mut nodes, mut links, mut path) = (Vec::new(), Vec::new(), Vec::new());
    unfold::<false, _>(system, automaton, &mut places, &mut nodes, &mut links).then(|| {
        descend(&mut nodes, &links, &mut Vec::new(), &mut path, |_| ControlFlow::Break(()));
        path
    })
}

/// A model and a property, with the scratch memory to search them again and again under new labels.
#[derive(Debug)]
pub struct Search<Action> {
    graph: Arc<Graph<Action>>,
    automaton: Automaton,
    /// For each pair of model and automaton state, its place in `nodes`, plus one.
    places: Vec<u32>,
    nodes: Vec<Node>,
    links: Vec<Link<Action>>,
    stack: Vec<Frame>,
    path: Vec<Edge<Action>>,
}

impl<Action: Copy> Search<Action> {
    /// Prepares to search `graph` for paths that `automaton` accepts.
    pub fn new(graph: impl Into<Arc<Graph<Action>>>, automaton: Automaton) -> Result<Self, Error> {
        let graph = graph.into();
        let size = graph.states().saturating_mul(automaton.states());
        Error::check_size(size, MAX_PAIRS, "pairs of a model's and an automaton's states")?;
        Ok(Self {
            graph,
            automaton,
            places: vec![UNREACHED; size],
            nodes: reserved(size),
            links: reserved(size),
            stack: reserved(size),
            path: reserved(size),
        })
    }

    /// The property.
    pub fn automaton(&self) -> &Automaton {
        &self.automaton
    }

    /// All the memory that the model, the automaton and the search hold.
    pub fn bytes(&self) -> usize {
        let scratch = held(&self.nodes) + held(&self.links) + held(&self.stack) + held(&self.path);
        let tables = self.graph.heap_bytes() + self.automaton.heap_bytes();
        size_of::<Self>() + size_of_val(&*self.graph) + held(&self.places) + scratch + tables
    }

    /// One of the shortest paths, the same each time. This allocates nothing.
    pub fn first(&mut self, label: impl FnMut(StateId) -> Letter) -> Option<&[Edge<Action>]> {
        let Self { graph, automaton, places, nodes, links, stack, path } = self;
        unfold::<false, _>(&mut Labelled(graph, label), automaton, places, nodes, links).then(
            || {
                descend(nodes, links, stack, path, |_| ControlFlow::Break(()));
                &path[..]
            },
        )
    }

    /// Calls `found` with each shortest path from the initial state whose labels are accepted.
    ///
    /// `label` is asked only about states that the search reaches. A path comes once for each way
    /// in which the automaton accepts it.
    #[inline]
    pub fn shortest(
        &mut self,
        label: impl FnMut(StateId) -> Letter,
        mut found: impl FnMut(&[Edge<Action>]),
    ) {
        let Self { graph, automaton, places, nodes, links, stack, path } = self;
        if unfold::<true, _>(&mut Labelled(graph, label), automaton, places, nodes, links) {
            descend(nodes, links, stack, path, |path| {
                found(path);
                ControlFlow::Continue(())
            });
        }
    }
}

/// Room that is not used costs only addresses. If even those are short, it grows as it is needed.
fn reserved<T>(size: usize) -> Vec<T> {
    let mut room = Vec::new();
    _ = room.try_reserve_exact(size);
    room
}

/// Builds the product down to the first depth that accepts, and says whether there is one.
///
/// Without `EVERY_PATH`, a node keeps only the first link to it.
#[inline(never)]
fn unfold<const EVERY_PATH: bool, Action: Copy>(
    system: &mut impl System<Action>,
    automaton: &Automaton,
    places: &mut Vec<u32>,
    nodes: &mut Vec<Node>,
    links: &mut Vec<Link<Action>>,
) -> bool {
    let pair = |state: StateId, q: u32| state as usize * automaton.states() + q as usize;
    links.clear();
    nodes.clear();
    nodes.push(Node { state: system.initial(), automaton: Automaton::INITIAL, ..Node::default() });
    places[pair(system.initial(), Automaton::INITIAL)] = 1;

    let (mut index, mut depth_end, mut accepted) = (0, 1, false);
    while index < depth_end {
        let Node { state, automaton: q, .. } = nodes[index];
        let (first_link, mut accepting) = (links.len() as u32, false);
        for next in automaton.step(q, system.label(state)) {
            accepting |= automaton.accepts(next);
            if accepted {
                continue;
            }
            system.expand(state);
            if places.len() < system.states() * automaton.states() {
                places.resize(system.states() * automaton.states(), UNREACHED);
            }
            for &Edge { action, to } in system.edges(state) {
                let place = &mut places[pair(to, next)];
                let is_new = *place == UNREACHED;
                if is_new {
                    nodes.push(Node { state: to, automaton: next, ..Node::default() });
                    *place = nodes.len() as u32;
                }
                // An edge to a node of this depth or less is on no shortest path.
                if is_new || (EVERY_PATH && *place as usize > depth_end) {
                    links.push(Link { action, node: *place - 1 });
                }
            }
        }
        nodes[index] =
            Node { state, automaton: q, links: [first_link, links.len() as u32], accepting };
        accepted |= accepting;
        index += 1;
        if index == depth_end && !accepted {
            depth_end = nodes.len();
        }
    }
    for node in nodes {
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
    mut found: impl FnMut(&[Edge<Action>]) -> ControlFlow<()>,
) {
    stack.clear();
    path.clear();
    if nodes[0].accepting {
        _ = found(path);
        return;
    }
    let (mut frame, mut paths) = (Frame { node: 0, untried: nodes[0].links, found_before: 0 }, 0);
    loop {
        while frame.untried[0] < frame.untried[1] {
            let Link { action, node } = links[frame.untried[0] as usize];
            frame.untried[0] += 1;
            let child = nodes[node as usize];
            if child.accepting {
                path.push(Edge { action, to: child.state });
                if found(path).is_break() {
                    return;
                }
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
