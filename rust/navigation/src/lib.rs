//! Going somewhere, over what the robot remembers seeing. The model checker of [`tasks`] finds its own
//! way. Other planners follow a [`Route`], as the [`Window`] does without breaking a rule.

mod bundle;
mod clearance;
mod course;
mod fan;
mod memory;
mod panes;
mod passers;
mod region;
mod route;
mod row;
mod rules;
mod search;
mod settings;
mod sight;
pub mod tasks;
mod trajectory;
mod window;

pub use region::{Region, Shape};
pub use route::Route;
pub use rules::{Past, Rule};
pub use search::{Goal, Room};
pub use settings::Settings;
pub use sight::Sight;
pub use trajectory::Signal;
pub use window::{Candidate, Choice, Window};
