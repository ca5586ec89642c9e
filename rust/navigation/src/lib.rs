//! Going somewhere, over what the robot remembers seeing. The model [`checker`] finds the way.
//! The [`Window`] is one means of following that, without breaking a rule.

pub mod checker;
mod clearance;
pub mod guard;
mod memory;
mod region;
mod row;
mod window;

pub use memory::Sight;
pub use region::{Flaw, Polygon, Region};
pub use window::{Candidate, Choice, Past, Rule, Settings, Signal, Window};
