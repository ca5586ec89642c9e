//! The manoeuvre automata of Rizaldi, Immler, Schürmann and Althoff.
//!
//! Each manoeuvre is a reference with a feedback controller. Reachability analysis, in [`Affine`]
//! arithmetic, encloses every state that it can lead to. An [`Automaton`] has a jump where one ends
//! inside the next one's initial box, and is searched for a plan whose sets satisfy a formula.
//!
//! Everything is rounded outwards, and a test that cannot be decided says no. The rounding of the
//! basic operations is proved from this source, and the rest is tested: `docs/method/proofs.md`.

mod affine;
mod automaton;
mod field;
mod frame;
mod guided;
mod labels;
mod model;
mod reach;
mod region;
mod steering;
mod target;
mod tree;
mod trigonometry;
mod zonotope;

pub use affine::Affine;
pub use automaton::Automaton;
pub use frame::Frame;
pub use model::{Disturbance, Drive, Errors, Gains, Law, Manoeuvre, Model, Phase};
pub use reach::{Step, Tube};
pub use region::{Region, Shape};
pub use tree::{Outcome, Query};
pub use zonotope::Zonotope;

/// The least and the greatest of some values.
pub type Range = [f64; 2];

/// Why there is no answer.
#[derive(Debug, PartialEq, thiserror::Error)]
pub enum Error {
    /// A manoeuvre cannot be enclosed, or cannot be driven.
    #[error("manoeuvre {0:?} {1}")]
    Manoeuvre(String, String),
    /// The formula cannot be used.
    #[error(transparent)]
    Formula(#[from] sidestep_logic::Error),
    /// The search was given up.
    #[error("the search is past the limit of {0} states: lower the depth")]
    TooLarge(usize),
}
