//! Finds the shortest paths of a model that satisfy a temporal formula. Knows nothing about robots.
//!
//! ```
//! use sidestep_logic::{Automaton, Formula, Graph, Search};
//!
//! let formula = Formula::parse("safe U goal", &["safe", "goal"])?;
//! let graph = Graph::new(3, 0, [(0, "walk", 1), (1, "run", 2)]);
//! let mut search = Search::new(graph, Automaton::compile(&formula)?);
//!
//! let (safe, goal) = (0b01, 0b10);
//! let mut plans = Vec::new();
//! search.shortest(
//!     |state| if state == 2 { goal } else { safe },
//!     |path| plans.push(path.iter().map(|edge| edge.action).collect::<Vec<_>>()),
//! );
//! assert_eq!(plans, [["walk", "run"]]);
//! # Ok::<(), sidestep_logic::Error>(())
//! ```

mod automaton;
mod formula;
mod graph;
mod parser;
mod search;

pub use automaton::Automaton;
pub use formula::Formula;
pub use graph::{Edge, Graph, StateId};
pub use search::Search;

/// The propositions that hold in one state: bit `i` stands for proposition `i`.
pub type Letter = u64;

/// Why a formula was refused.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    /// The text is not a formula over the given propositions.
    #[error("column {column}: {problem}")]
    Syntax {
        /// Counted in characters, from 1.
        column: usize,
        /// What was expected there.
        problem: String,
    },
    /// The formula or its automaton is past a limit of size.
    #[error("the formula is too large: more than {limit} {what}")]
    TooLarge {
        /// What there is too much of.
        what: &'static str,
        /// The most that is allowed.
        limit: usize,
    },
}

impl Error {
    fn check_size(size: usize, limit: usize, what: &'static str) -> Result<(), Self> {
        if size > limit {
            return Err(Self::TooLarge { what, limit });
        }
        Ok(())
    }
}
