//! Docking with no marker.
//!
//! [`Taught`] is what the robot saw as it stood on its dock. A [`Finder`] matches later scans to
//! that: first the room, and then the dock itself, which may have been nudged. [`Approach`] is the
//! shield's one exception, which lets the robot crawl up to what the finder takes for the dock.
//!
//! The dock's frame is that of the robot when it stands on the dock.

mod approach;
mod finder;
mod taught;

pub use approach::{Approach, CRAWL};
pub use finder::{Finder, Sighting};
pub use taught::Taught;
