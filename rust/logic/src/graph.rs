//! The states and edges of a transition system. Labels are given to each search separately.

/// A state of a [`Graph`], numbered from 0.
pub type StateId = u32;

/// A transition out of a state.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Edge<Action> {
    /// What takes the system along this edge.
    pub action: Action,
    /// Where it leads.
    pub to: StateId,
}

/// A finite directed graph with an initial state.
#[derive(Clone, Debug)]
pub struct Graph<Action> {
    pub(crate) initial: StateId,
    edges: Vec<Vec<Edge<Action>>>,
}

impl<Action> Graph<Action> {
    /// Builds a graph from `(from, action, to)` edges.
    ///
    /// # Panics
    /// If a state's number is not below `states`.
    pub fn new(
        states: usize,
        initial: StateId,
        edges: impl IntoIterator<Item = (StateId, Action, StateId)>,
    ) -> Self {
        assert!((initial as usize) < states, "no state {initial}");
        let mut outgoing: Vec<_> = (0..states).map(|_| Vec::new()).collect();
        for (from, action, to) in edges {
            assert!((to as usize) < states, "no state {to}");
            outgoing[from as usize].push(Edge { action, to });
        }
        Self { initial, edges: outgoing }
    }

    /// How many states there are.
    pub fn states(&self) -> usize {
        self.edges.len()
    }

    /// The edges out of `state`, in the order given.
    #[inline]
    pub fn edges(&self, state: StateId) -> &[Edge<Action>] {
        &self.edges[state as usize]
    }
}
