//! A two-wheeled robot and its scanner, with the faults of real ones.
//!
//! The model is kinematic: wheels do not slip, and a robot that touches something stops dead.
//! A seed fixes a run.

mod drive;
mod movers;
mod post;
mod resident;
mod scanner;
mod simulator;
mod tiles;
mod world;

pub use drive::Drive;
pub use movers::{Gait, Mover};
pub use post::Post;
pub use resident::Resident;
pub use scanner::{Scanner, Sweep};
pub use simulator::{Robot, Simulator, Truth};
pub use world::World;
