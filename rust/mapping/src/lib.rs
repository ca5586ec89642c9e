//! Makes maps, finds the robot in them, and finds what is left to explore.
//!
//! [`Mapper`] and [`Localiser`] take scans with the poses that odometry gives them, and answer with
//! a [`Fix`]: where the odometry's frame lies in the map. That frame itself is never changed.
//!
//! A scan is first thinned into a `view`, which is a list of spots: points that know which way
//! their surface faces. Spots are fitted to a `surface` from a good guess (`align`), or looked for
//! over many poses (`search`). The mapper groups its views into rigid submaps, in an `atlas`. Their
//! poses form a `graph`, which is corrected when the robot comes back to a known place
//! (`closure`). What may still be wrong with the map is listed as `flaws`.
//!
//! The localiser weighs poses by the `evidence` of its views, and picks one that its `whereabouts`
//! allow.

mod align;
mod atlas;
mod beam_counts;
mod closure;
mod comparison;
mod doubt;
mod enclosure;
mod evidence;
mod fix;
mod flaws;
mod flood;
mod floor;
mod frontier;
mod graph;
mod lattice;
mod localiser;
mod mapper;
mod reference;
mod search;
mod surface;
mod upkeep;
mod view;
mod whereabouts;

pub use doubt::Covariance;
pub use fix::{Fix, FixState};
pub use flaws::{Flaw, FlawKind};
pub use floor::{Cell, Floor};
pub use frontier::{Aim, Explorer};
pub use localiser::Localiser;
pub use mapper::Mapper;
pub use upkeep::{Keeper, Votes};
pub use view::{Scan, View};
