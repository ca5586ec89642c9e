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
    /// The edges of state `s` are from `starts[s]` up to `starts[s + 1]`.
    starts: Box<[u32]>,
    edges: Box<[Edge<Action>]>,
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
        let mut edges = Vec::from_iter(edges);
        edges.sort_by_key(|&(from, ..)| from);
        let mut starts = vec![0; states + 1];
        for &(from, _, to) in &edges {
            assert!((from.max(to) as usize) < states, "no state {}", from.max(to));
            starts[from as usize + 1] += 1;
        }
        for state in 0..states {
            starts[state + 1] += starts[state];
        }
        let edges = edges.into_iter().map(|(_, action, to)| Edge { action, to }).collect();
        Self { initial, starts: starts.into(), edges }
    }

    /// How many states there are.
    pub fn states(&self) -> usize {
        self.starts.len() - 1
    }

    /// The memory that its tables take.
    pub(crate) fn heap_bytes(&self) -> usize {
        size_of_val(&*self.starts) + size_of_val(&*self.edges)
    }

    /// The states that can be reached and have no edges, the nearest first.
    pub fn dead_ends(&self) -> Vec<StateId> {
        let (mut reached, mut seen) = (vec![self.initial], vec![false; self.states()]);
        seen[self.initial as usize] = true;
        let mut done = 0;
        while let Some(&state) = reached.get(done) {
            let targets = self.edges(state).iter().map(|edge| edge.to);
            reached.extend(targets.filter(|&to| !std::mem::replace(&mut seen[to as usize], true)));
            done += 1;
        }
        reached.retain(|&state| self.edges(state).is_empty());
        reached
    }

    /// The edges out of `state`, in the order given.
    #[inline]
    pub fn edges(&self, state: StateId) -> &[Edge<Action>] {
        let state = state as usize;
        &self.edges[self.starts[state] as usize..self.starts[state + 1] as usize]
    }
}
