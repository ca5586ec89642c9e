//! Navigation by model checking: every move is the first task of a path that satisfies a property.
//!
//! Such a path is called a witness. Start with `witness`, which keeps one from scan to scan. It
//! uses `searcher` to check the old witness again (`way`) and to search for a new one.
//!
//! The search runs in the logic crate, over the product of a transition system and the property's
//! automaton. Each state of the automaton is called a stage. The transition system (`model`) is
//! unfolded from the robot's pose as the search goes. Its transitions (`moves`) are a turn on the
//! spot and then a straight. At each place (`junction`), the `behaviours` propose where to go next,
//! mostly from what the surroundings suggest (`suggestions`). The search is led by an `estimate` of
//! the cost that is left, which is worked out as a `field` over a grid (`terrain`).
//!
//! A scan has only so much `effort` to spend. A search that needs more goes on at the next one.
//!
//! A way minds only what is fixed. The next few seconds of it are then replaced by a `drive`, which
//! has curves, speeds and waits, and minds the `crowd` of things that move and the `bystanders`.
//!
//! A formula that is too much for that is planned as a trip in the logic crate, over a `survey` of
//! its regions, and the property is then one leg of the trip.
//!
//! `world` holds what is known of the surroundings: the latest scan (`view`), the remembered
//! obstacles (`knowledge`), and the regions to `keep_out` of. When there is no witness, `failure`
//! and `occupied` find the cause, and `lay_by` a place to wait if that cause is a person.
//!
//! A leg is one straight, and a way is a chain of them. A hull is the ground that a leg needs clear.
//! Places are in the frame of the goals and regions, unless a comment says otherwise. Costs are in
//! metres of driving over open floor.

mod areas;
mod behaviours;
mod bystanders;
mod crowd;
mod drive;
mod effort;
mod estimate;
mod failure;
mod fence;
mod field;
mod headings;
mod junction;
mod keep_out;
mod knowledge;
mod labels;
mod lay_by;
mod leg;
mod model;
mod moves;
mod obstacles;
mod occupied;
mod open_floor;
mod property;
mod room;
mod rules;
mod searcher;
mod settings;
mod shapes;
mod start;
mod suggestions;
mod survey;
mod terrain;
mod timing;
mod view;
mod way;
mod witness;
mod world;

pub use areas::Area;
pub use failure::Failure;
pub use labels::{MANNERS, PROPOSITIONS, SAFE};
pub use moves::{Step, Task};
pub use property::Property;
pub use room::Room;
pub use rules::Signal;
pub use settings::{Hull, Settings};
pub use survey::Survey;
pub use view::ShieldView;
pub use witness::{Checker, ForcedMove, Request, Witness};
