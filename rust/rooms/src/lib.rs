//! Finds the rooms of a map, and the angle of its walls.
//!
//! The map is turned straight and cleared of furniture (`plan`). Its floor is parted at the doors
//! (`partition`), and each part gets an `outline` with few corners. [`join`] and [`split`] change
//! those `polygons` where the owner sees it otherwise.

mod angle;
mod finding;
mod outline;
mod partition;
mod plan;
mod polygons;
mod raster;

pub use angle::wall_angle;
pub use finding::find;
pub use polygons::{Corners, join, split};
