//! Weighs what the robot sees against a map, telling what stays from what moves.
//!
//! A beam that misses the map's surfaces has met something that has appeared, or has passed through
//! something that has vanished. Furniture, doors and people do both, so that alone says little.
//! But they hide only part of a wall, and little lies behind them. So two things speak against the
//! pose itself: a side of the room on which nothing fits, and a beam that goes far through a wall.

use std::collections::HashSet;
use std::f64::consts::TAU;
use std::sync::LazyLock;

use sidestep_geometry::{Point, Pose, apart, dot, minus};

use crate::floor::Cell;
use crate::reference::Reference;
use crate::view::{Spot, View, sample};

/// A pose is fitted to at most this many spots.
pub(crate) const MATCHED_SPOTS: usize = 200;
/// Maps bend and headings waver, so a spot may miss its surface by this much for each metre of
/// range.
const BEND: f64 = 0.012;
/// What furniture hid is within this many metres behind its face.
const DEEPEST: f64 = 1.0;
/// A beam that goes on further than that outweighs this many that fit.
const PIERCED: f64 = 3.0;
/// Spots are sorted by the way that they face, into this many overlapping sides.
const SIDES: usize = 24;
static DIRECTIONS: LazyLock<[Point; SIDES]> =
    LazyLock::new(|| std::array::from_fn(|at| (TAU * at as f64 / SIDES as f64).sin_cos().into()));
/// A spot belongs to a side if the cosine of the angle between them is over this.
const FACING: f64 = 0.9;
/// A side counts once it has this share of the beams.
const FEW: f64 = 0.02;
/// A side on which nothing fits takes this many times its share off the agreement.
const MISPLACED: f64 = 1.5;
/// The length of wall that fits is counted in squares of this many metres.
const STRETCH: f64 = 0.4;
/// The metres of wall that are seen in one room, and in several.
const ONE_ROOM: f64 = 12.0;
const SEVERAL_ROOMS: f64 = 30.0;

/// A spot, and where it was seen from.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Beam {
    eye: Point,
    end: Spot,
}

impl Beam {
    /// At most `most` beams of a view from `pose`.
    pub(crate) fn of(view: &View, pose: Pose, most: usize) -> impl Iterator<Item = Self> + use<> {
        let (eye, place) = (pose.transform()(view.eye), Spot::placer(pose));
        view.sample(most).into_iter().map(move |spot| Self { eye, end: place(&spot) })
    }

    /// Enough of their ends to fit a pose to.
    pub(crate) fn ends(beams: &[Self]) -> Vec<Spot> {
        sample(&beams.iter().map(|beam| beam.end).collect::<Vec<_>>(), MATCHED_SPOTS)
    }
}

/// A count of beams: of them all, and of those that end on each side.
#[derive(Clone, Debug, Default)]
struct Tally {
    all: f64,
    sides: [f64; SIDES],
}

impl Tally {
    fn add(&mut self, end: &Spot, weight: f64) {
        self.all += weight;
        for (count, side) in self.sides.iter_mut().zip(*DIRECTIONS) {
            *count += if dot(end.normal, side) > FACING { weight } else { 0.0 };
        }
    }
}

/// Where some beams end, at one pose in a map.
#[derive(Clone, Debug, Default)]
pub(crate) struct Evidence {
    beams: f64,
    /// On a surface of the map,
    fitting: Tally,
    /// on its free floor,
    short: Tally,
    /// or behind one of its surfaces. A whole room can be seen through one door, so each of these
    /// counts for less the further it goes on.
    long: Tally,
    /// Those long ones that end further behind than furniture is deep.
    piercing: f64,
    /// On ground that the map does not show, with nothing in the way.
    unmapped: f64,
    /// The squares in which fitting ones end.
    stretches: HashSet<[i32; 2]>,
}

impl Evidence {
    pub(crate) fn new(map: &Reference, beams: &[Beam], pose: Pose) -> Self {
        let mut evidence = Self { beams: beams.len().max(1) as f64, ..Self::default() };
        let (place, place_spot) = (pose.transform(), Spot::placer(pose));
        for beam in beams {
            evidence.add(map, place(beam.eye), &place_spot(&beam.end));
        }
        evidence
    }

    fn add(&mut self, map: &Reference, eye: Point, end: &Spot) {
        let range = apart(end.point, eye);
        if map.is_on_surface(end, BEND * range) {
            self.fitting.add(end, 1.0);
            self.stretches.insert(end.point.map(|at| (at / STRETCH).floor() as i32));
        } else if let Some(wall) = map.first_wall(eye, end.point) {
            let weight = apart(wall.point, eye) / range;
            self.long.add(end, weight);
            if dot(minus(wall.point, end.point), wall.normal) > DEEPEST {
                self.piercing += weight;
            }
        } else if map.floor.under(end.point) == Cell::Free {
            self.short.add(end, 1.0);
        } else {
            self.unmapped += 1.0;
        }
    }

    /// How strongly the beams show this to be the place, up to 1. Unmapped ground counts neither way
    /// if much else fits. Otherwise it is half a miss, or any corner at the map's edge would do.
    pub(crate) fn agreement(&self) -> f64 {
        let excused = self.unmapped * self.breadth().midpoint(1.0);
        (self.fitting.all - self.against()) / (self.beams - excused)
    }

    /// What speaks against the pose itself, in beams.
    fn against(&self) -> f64 {
        let Self { fitting, short, long, .. } = self;
        let unfitted = |at: usize| short.sides[at] + long.sides[at] - 2.0 * fitting.sides[at];
        PIERCED * self.piercing + MISPLACED * (0..SIDES).map(unfitted).fold(0.0, f64::max)
    }

    /// The share of what the beams meet that is not as the map has it.
    pub(crate) fn change(&self) -> f64 {
        (self.short.all + self.long.all) / self.mapped()
    }

    /// The same, with what speaks against the pose itself added.
    pub(crate) fn dissent(&self) -> f64 {
        self.change() + self.against() / self.mapped()
    }

    /// The beams that the map could bear out. It is at least half of them, so that a few changes
    /// that are seen from unmapped ground do not pass for many.
    fn mapped(&self) -> f64 {
        (self.fitting.all + self.short.all + self.long.all).max(self.beams / 2.0)
    }

    /// Whether the agreement reaches a bar, which is given for little wall that fits and for much.
    /// The less that is seen, the better it may fit by chance.
    pub(crate) fn meets(&self, [with_little, with_much]: [f64; 2]) -> bool {
        self.agreement() >= with_little + self.breadth() * (with_much - with_little)
    }

    /// The share of the beams that end on unmapped ground.
    pub(crate) fn unmapped(&self) -> f64 {
        self.unmapped / self.beams
    }

    /// Whether on some side the beams mostly go through the map's surfaces. However few they are,
    /// they may be all that shows how far along a room the robot is.
    pub(crate) fn is_contradicted(&self) -> bool {
        (0..SIDES).any(|at| self.long.sides[at] - self.fitting.sides[at] > FEW * self.beams)
    }

    /// Whether what fits holds the pose in every direction, as the walls of a corridor do not.
    pub(crate) fn is_pinned(&self) -> bool {
        DIRECTIONS.iter().all(|&way| {
            let mut sides = DIRECTIONS.iter().zip(self.fitting.sides);
            sides.any(|(&side, count)| dot(side, way).abs() > 0.6 && count > FEW * self.beams)
        })
    }

    /// How much wall fits, from 0 for a single room's to 1 for several rooms'.
    fn breadth(&self) -> f64 {
        let metres = STRETCH * self.stretches.len() as f64;
        ((metres - ONE_ROOM) / (SEVERAL_ROOMS - ONE_ROOM)).clamp(0.0, 1.0)
    }
}
