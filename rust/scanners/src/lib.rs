//! Decodes what a scanner sends down its serial line: bytes to nodes, and nodes to turns.
//!
//! A node is one sample: an angle and a distance. A turn is the nodes of one revolution of the
//! head. A stream may start anywhere, and serial lines lose and flip bytes.

mod capsules;
mod decoder;
mod ld06;
mod node;
mod packets;
mod standard;
mod turns;
mod ydlidar;

pub use decoder::{Decoder, Format};
pub use node::Node;
pub use turns::{Turn, Turns};
