//! Navigation by model checking: every move is the first task of a path that satisfies a property.
//!
//! The [`Checker`] unfolds a transition system from the robot's pose (`model`), whose transitions are
//! turns and straights (`moves`) to the places that the surroundings suggest (`suggestions`). The logic
//! crate searches its product with the property's automaton, led by an `estimate`. The path that it
//! finds is the witness, and is checked again at each scan (`way`, `prover`).

mod checker;
mod estimate;
mod keeping;
mod knowledge;
mod labels;
mod model;
mod moves;
mod obstacles;
mod outlook;
mod property;
mod prover;
mod settings;
mod suggestions;
mod swing;
mod terrain;
mod trail;
mod way;
mod world;
mod zones;

pub use checker::{Checker, Lead, Wish, Witness};
pub use keeping::Reading;
pub use labels::PROPOSITIONS;
pub use moves::{Step, Task};
pub use obstacles::Hull;
pub use outlook::Prospect;
pub use property::{Property, is_satisfiable};
pub use settings::Settings;
pub use world::Shortfall;
pub use zones::Area;
