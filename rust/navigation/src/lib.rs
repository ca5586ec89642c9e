//! Going somewhere, over what the robot remembers seeing. The model [`checker`] finds its own way.
//! Other planners follow a [`Route`], as the [`Window`] does without breaking a rule.

pub mod checker;
mod clearance;
pub mod guard;
mod memory;
mod region;
mod route;
mod row;
mod search;
mod window;

pub use memory::Sight;
pub use region::{Region, Shape};
pub use route::Route;
pub use search::{Goal, Room};
pub use window::{Candidate, Choice, Past, Rule, Settings, Signal, Window};
