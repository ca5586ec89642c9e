//! Temporal logic, with no knowledge of robots: a [`Search`] finds the shortest paths of a model that
//! satisfy a formula about the future, and [`BestFirst`] the cheapest of a model that is too large to
//! build. A [`Monitor`] follows a formula about the past, and a [`Mission`] follows a regular
//! expression. [`gr1`] makes controllers from specifications. A [`Lasso`] is an endless run.
//!
//! ```
//! use sidestep_logic::{Automaton, Formula, Graph, Search};
//!
//! let formula = Formula::parse("safe U goal", Some(&["safe", "goal"]))?;
//! let graph = Graph::new(3, 0, [(0, "walk", 1), (1, "run", 2)]);
//! let mut search = Search::new(graph, Automaton::compile(&formula)?)?;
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
mod best_first;
mod buchi;
mod cursor;
mod formula;
pub mod gr1;
mod graph;
mod lasso;
mod mission;
mod monitor;
mod obligations;
mod parser;
mod printer;
mod product;
mod recurrence;
mod search;
mod spelling;
mod stages;
mod syntax;
mod tableau;
pub mod trip;

pub use automaton::{Automaton, Transition};
pub use best_first::{BestFirst, Label, Outcome, Unfolding};
pub use buchi::Buchi;
pub use formula::Formula;
pub use graph::{Edge, Graph, StateId};
pub use lasso::{Lasso, Step};
pub use mission::Mission;
pub use monitor::Monitor;
pub use search::{Search, System, explore};
pub use stages::{Stage, Stages};
pub use syntax::{Atom, Operand, Relation};

/// For a quantifier that lists no values, those of its variable.
pub type Sets = std::collections::HashMap<String, Vec<String>>;

/// The propositions that hold in one state: bit `i` stands for proposition `i`.
pub type Letter = u64;

/// A set of a [`Buchi`] automaton's marks, a bit for each.
pub type Marks = u64;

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
    /// The formula, or what is built from it, is past a limit of size.
    #[error("too large: more than {limit} {what}")]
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

/// The bytes that a vector has reserved.
fn held<T>(vector: &Vec<T>) -> usize {
    vector.capacity() * size_of::<T>()
}
