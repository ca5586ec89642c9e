//! Remembers glass and mirrors, which return a beam only when it meets them head-on.
//!
//! Such a return is a glint: a narrow, flat stretch of readings with nothing beside it. From any
//! other direction, beams pass through the pane and seem to show that it has gone. So a glint is
//! forgotten only if it is missed from the direction in which it was seen.

use std::f64::consts::{PI, TAU};
use std::ops::RangeInclusive;

use sidestep_geometry::{BEARINGS, Point, Pose, apart, dot, length, minus};

use super::sight::{GLIMPSE, Sight};

/// How many bins of bearings a glint spans, and the most metres away that it is looked for.
const BINS: RangeInclusive<usize> = 3..=13;
const RANGE: f32 = 2.0;
/// Two glints within this many metres are of the same spot.
const SAME: f64 = 0.04;
/// The cosine of the angle, about 1.5 degrees, within which a pane is sure to answer again.
const HEAD_ON: f64 = 0.99965;
/// Nearer than this, even a chair's leg is never missed, so what beams pass through is a pane.
const UNMISSABLE: f64 = 1.2;
/// The cosine of the angle, about 4 degrees, within which two glints may be of one pane.
const PARALLEL: f64 = 0.9976;
/// A pane is taken to go on for this many metres to each side of a glint, unless it meets its
/// frame.
const SPREAD: f64 = 0.6;
/// A planted foot looks like a glint. It is within this many metres of its owner's track,
const STRIDE: f64 = 0.15;
/// and nobody walks with their centre within this many of a pane.
const HIPS: f64 = 0.15;
const CAPACITY: usize = 2000;

#[derive(Clone, Copy, Debug)]
struct Glint {
    point: Point,
    /// The unit vector along which it was seen.
    direction: Point,
    /// When it was first seen, and last.
    born: f64,
    stamp: f64,
    /// Whether beams from elsewhere have passed through it.
    is_clear: bool,
    /// Whether it has followed the robot along a plane, as nothing solid does.
    has_slid: bool,
}

#[derive(Debug, Default)]
pub(crate) struct Panes {
    glints: Vec<Glint>,
    /// The glints of the last scan and of this one. One must be in both to be kept.
    before: Vec<Glint>,
    latest: Vec<Glint>,
}

impl Panes {
    pub(crate) fn observe(&mut self, sight: &Sight) {
        std::mem::swap(&mut self.before, &mut self.latest);
        self.latest.clear();
        let eye = sight.pose.then(Pose { x: sight.scanner[0], y: sight.scanner[1], heading: 0.0 });
        find_glints(sight.view, |bearing, range| {
            let (sin, cos) = (eye.heading + bearing).sin_cos();
            let point = [eye.x + range * cos, eye.y + range * sin];
            self.latest.push(Glint {
                point,
                direction: [cos, sin],
                born: sight.stamp,
                stamp: sight.stamp,
                is_clear: false,
                has_slid: false,
            });
        });
        for track in sight.tracks.iter().map(|track| track.seen_from(sight.pose)) {
            let is_within = |glint: &Glint, radius| apart(glint.point, track.place) < radius;
            let is_foot = |glint: &Glint| {
                sight.stamp - glint.stamp < GLIMPSE && is_within(glint, track.radius + STRIDE)
            };
            self.latest.retain(|glint| !is_foot(glint));
            // Where someone walks, there is no pane.
            self.glints.retain(|old| !(is_within(old, HIPS) || (is_foot(old) && !old.has_slid)));
        }
        for mut new in self.latest.iter().copied() {
            // The spot slides along a pane as the robot moves, but stays in its plane.
            let is_in_plane = |old: &Glint| {
                let shift = minus(new.point, old.point);
                dot(shift, new.direction).abs() < SAME / 2.0 && length(shift) < 2.0 * SAME
            };
            if !self.before.iter().any(is_in_plane) {
                continue;
            }
            new.has_slid = self.glints.iter().any(|old| {
                let shift = minus(new.point, old.point);
                old.is_clear
                    && dot(old.direction, new.direction) > PARALLEL
                    && dot(shift, new.direction).abs() < SAME / 2.0
                    && (1.5 * SAME..SPREAD).contains(&length(shift))
            });
            match self.glints.iter().position(|old| apart(old.point, new.point) < SAME) {
                Some(at) => {
                    self.glints[at].stamp = new.stamp;
                    self.glints[at].has_slid |= new.has_slid;
                }
                None if self.glints.len() < CAPACITY => self.glints.push(new),
                None => {
                    self.glints.rotate_left(1);
                    self.glints[CAPACITY - 1] = new;
                }
            }
        }
    }

    /// Forgets each glint that this scan sees through head-on.
    pub(crate) fn review(&mut self, sight: &Sight) {
        let to_robot = sight.pose.inverse().transform();
        let eye = sight.pose.transform()(sight.scanner);
        self.glints.retain_mut(|glint| {
            let (ray, place) = (minus(glint.point, eye), to_robot(glint.point));
            if length(ray) > RANGE.into() || !sight.sees_past(place) {
                return true;
            }
            glint.is_clear |= length(ray) < UNMISSABLE;
            dot(ray, glint.direction) < HEAD_ON * length(ray)
        });
    }

    pub(crate) fn forget(&mut self, stamp: f64) {
        self.glints.retain(|glint| glint.stamp > stamp);
    }

    /// Whether beams have passed through one, so that some of what was seen may be a reflection.
    pub(crate) fn are_about(&self) -> bool {
        self.glints.iter().any(|glint| glint.is_clear)
    }

    /// Adds the places to which the panes probably extend. `is_solid` tells where their frames are.
    pub(crate) fn extend(&self, is_solid: impl Fn(Point) -> bool, places: &mut Vec<Point>) {
        for glint in self.glints.iter().filter(|glint| glint.has_slid) {
            let ([x, y], [cos, sin]) = (glint.point, glint.direction);
            for side in [-2.0 * SAME, 2.0 * SAME] {
                let steps = (2..=(SPREAD / side.abs()) as u8).map(|step| f64::from(step) * side);
                let line = steps.map(|along| [x - along * sin, y + along * cos]);
                places.extend(line.take_while(|&place| !is_solid(place)));
            }
        }
    }

    pub(crate) fn points(&self, is_busy: impl Fn(Point) -> bool) -> impl Iterator<Item = Point> {
        let counts =
            move |it: &&Glint| it.has_slid || it.stamp - it.born > GLIMPSE || !is_busy(it.point);
        self.glints.iter().filter(counts).map(|glint| glint.point)
    }
}

/// Calls `found` with the bearing and the range of each glint.
fn find_glints(view: &[f32; BEARINGS], mut found: impl FnMut(f64, f64)) {
    let Some(first) = view.iter().position(|&free| free > 0.0) else { return };
    // The stretch in hand: its first and last bin, its range, and whether it began by a step nearer.
    let (mut start, mut end, mut range, mut stands_out) = (first, first, view[first], false);
    for bin in first + 1..=first + BEARINGS + BINS.end() {
        let free = view[bin % BEARINGS];
        if free == 0.0 {
            continue;
        }
        if (free - range).abs() < 0.01 + 0.04 * range && bin - end <= 3 {
            end = bin;
            continue;
        }
        if stands_out && free > range + 0.15 && range < RANGE && BINS.contains(&(end - start + 1)) {
            found((start + end + 1) as f64 / 2.0 * TAU / BEARINGS as f64 - PI, range.into());
        }
        (start, end, stands_out, range) = (bin, bin, free < view[end % BEARINGS] - 0.15, free);
    }
}
