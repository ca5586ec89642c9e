//! Notes where a map may be wrong, so that its owner can be told.

use sidestep_geometry::{Point, Pose, apart, wrap_angle};

use crate::atlas::Atlas;
use crate::floor::{Cell, Floor};

/// The odometry has slipped once it differs from the scans by this many metres, or radians.
const SLIP: [f64; 2] = [0.5, 0.26];
/// A difference is forgotten over about this many metres or radians, since all wheels drift.
const FORGETTING: f64 = 2.0;
/// A stretch is worth a warning once this many metres of it are a guess.
const LONG_GUESS: f64 = 1.0;
/// A submap clashes with the map if this share of its spots lie on open floor.
const CLASH: f64 = 0.2;
/// Flaws of one kind that are within this many metres of each other are one flaw.
const NEAR: f64 = 3.0;

/// Why a part of a map may be wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FlawKind {
    /// The odometry and the scans disagreed on how far the robot went.
    Slip,
    /// They disagreed on how far it turned.
    Skid,
    /// The scans could not show how far it went.
    Guess,
    /// Its walls lie on what other visits found to be open floor: a loop did not close.
    Clash,
    /// It was left out, since the map would have grown too large.
    Beyond,
}

/// A stretch of the robot's way along which the map may be wrong.
#[derive(Clone, Copy, Debug)]
pub struct Flaw<Place = Point> {
    /// Why.
    pub kind: FlawKind,
    /// Where it begins and ends.
    pub ends: [Place; 2],
    /// Metres for a slip or a guess, radians for a skid, and for a clash the share that clashes.
    pub size: f64,
}

/// A submap's number, and a pose in it. It stays true as loops are closed.
type Place = (usize, Pose);

#[derive(Debug, Default)]
pub(crate) struct Flaws {
    noted: Vec<Flaw<Place>>,
    /// By how much the odometry has lately overstated the progress, and the turn.
    excess: [f64; 2],
    /// The stretch that the scans are failing to measure, if they are.
    guess: Option<Flaw<Place>>,
}

impl Flaws {
    /// Compares the step that the odometry `told` with the one that the scans have `seen`.
    pub(crate) fn check_step(&mut self, atlas: &Atlas, here: Place, told: Pose, seen: Pose) {
        let kept = (-(seen.distance() + seen.heading.abs()) / FORGETTING).exp();
        let differences = [told.x - seen.x, wrap_angle(told.heading - seen.heading)];
        for (axis, kind) in [FlawKind::Slip, FlawKind::Skid].into_iter().enumerate() {
            self.excess[axis] = kept * self.excess[axis] + differences[axis];
            if self.excess[axis].abs() > SLIP[axis] {
                let flaw = Flaw { kind, ends: [here; 2], size: self.excess[axis].abs() };
                note(&mut self.noted, atlas, flaw);
            }
        }
    }

    /// Counts the metres of a step that were `guessed`. `None` means that the scans measured it.
    pub(crate) fn count_guess(&mut self, atlas: &Atlas, here: Place, guessed: Option<f64>) {
        let is_over =
            |guess: &mut Flaw<Place>| metres_between(atlas, guess.ends[1], here) > LONG_GUESS;
        if let Some(metres) = guessed {
            let fresh = Flaw { kind: FlawKind::Guess, ends: [here; 2], size: 0.0 };
            let guess = self.guess.get_or_insert(fresh);
            (guess.ends[1], guess.size) = (here, (guess.size + metres).max(0.0));
        } else {
            self.noted.extend(self.guess.take_if(is_over).filter(|guess| guess.size > LONG_GUESS));
        }
    }

    pub(crate) fn note_beyond(&mut self, atlas: &Atlas, here: Place) {
        note(&mut self.noted, atlas, Flaw { kind: FlawKind::Beyond, ends: [here; 2], size: 0.0 });
    }

    /// All the flaws of the map whose floor this is.
    pub(crate) fn list(&self, atlas: &Atlas, floor: &Floor) -> Vec<Flaw> {
        let mut flaws = self.noted.clone();
        flaws.extend(self.guess.filter(|guess| guess.size > LONG_GUESS));
        for &number in &atlas.kept {
            if let size @ CLASH.. = share_on_floor(atlas, number, floor) {
                let ends = [(number, Pose::ORIGIN), (number + 1, Pose::ORIGIN)];
                note(&mut flaws, atlas, Flaw { kind: FlawKind::Clash, ends, size });
            }
        }
        let placed = |Flaw { kind, ends, size }: Flaw<Place>| {
            let ends = ends.map(|end| point(atlas, end));
            Flaw { kind, ends, size }
        };
        flaws.into_iter().map(placed).collect()
    }
}

/// Adds a flaw, or extends one that ends nearby.
fn note(flaws: &mut Vec<Flaw<Place>>, atlas: &Atlas, flaw: Flaw<Place>) {
    let mut alike = flaws.iter_mut().rev().filter(|old| old.kind == flaw.kind);
    match alike.find(|old| metres_between(atlas, old.ends[1], flaw.ends[0]) < NEAR) {
        Some(old) => (old.ends[1], old.size) = (flaw.ends[1], old.size.max(flaw.size)),
        None => flaws.push(flaw),
    }
}

/// The share of a submap's spots that have no wall beside them in the map.
fn share_on_floor(atlas: &Atlas, number: usize, floor: &Floor) -> f64 {
    let (mut on_floor, mut all) = (0_u32, 0_u32);
    for (pose, view) in atlas.views(number..number + 1) {
        for point in view.spots.iter().map(|spot| spot.point).map(pose.transform()) {
            let mut around = floor.lattice.around(floor.lattice.place(point), 2);
            on_floor += u32::from(around.all(|index| floor.cells[index] != Cell::Wall));
            all += 1;
        }
    }
    f64::from(on_floor) / f64::from(all.max(1))
}

fn point(atlas: &Atlas, (number, pose): Place) -> Point {
    atlas.graph.poses[number].transform()(pose.position())
}

fn metres_between(atlas: &Atlas, a: Place, b: Place) -> f64 {
    apart(point(atlas, a), point(atlas, b))
}
