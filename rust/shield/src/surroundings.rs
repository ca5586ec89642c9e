//! What is known of the ground around the robot: the latest scan, and what it can no longer see.

use std::collections::VecDeque;

use sidestep_geometry::{BEARINGS, Cloud, Point, Points, Pose, Twist, dot, length, minus};

use crate::Settings;
use crate::view::View;

/// Points are remembered if they are within this of the robot's outline, or of the blind zone.
const RECALL: f64 = 0.5;
/// A lone return is not remembered if it is within this of the blind zone.
const BRINK: f64 = 0.08;
/// A view is kept each time the robot has driven or turned this far, in metres or radians.
const NEW_VIEWPOINT: [f64; 2] = [0.125, 0.5];
const OLD_VIEWS: usize = 64;

/// One de-skewed scan.
#[derive(Clone, Copy, Debug)]
pub struct Scan<'a> {
    /// Obstacles, in the robot's frame at `stamp`.
    pub points: Points<'a>,
    /// How many of them, at the end, are lone returns that earlier scans do not bear out.
    pub unconfirmed: usize,
    /// For each bin of bearings from the scanner, the distance that is free; 0 where that is
    /// unknown.
    pub view: &'a [f32; BEARINGS],
    /// When the last beam was measured.
    pub stamp: f64,
    /// How long before that the first was.
    pub duration: f64,
    /// The robot's pose then, in any fixed frame.
    pub pose: Pose,
    /// Its measured velocity then.
    pub velocity: Twist,
}

/// A point in the robot's frame, and how long it has been out of sight.
#[derive(Clone, Copy, Debug)]
struct Memory {
    point: Point,
    age: f64,
}

/// Obstacles seen, remembered and presumed. Unknown ground is not free ground.
#[derive(Debug)]
pub struct Surroundings {
    pub(crate) settings: Settings,
    /// The latest scan's points, then remembered ones, then stand-ins for a dark sector ahead.
    cloud: Cloud,
    /// How many of those are not stand-ins.
    real: usize,
    memories: Vec<Memory>,
    /// The latest view, with its dropouts bridged.
    view: View,
    old_views: VecDeque<(f64, Pose, View)>,
    covered: bool,
    blind_spot: bool,
    stamp: f64,
    pose: Pose,
}

impl Surroundings {
    /// Nothing is known yet.
    pub fn new(settings: Settings) -> Self {
        Self {
            settings,
            cloud: Cloud::default(),
            real: 0,
            memories: Vec::new(),
            view: View::DARK,
            old_views: VecDeque::with_capacity(OLD_VIEWS),
            covered: true,
            blind_spot: true,
            stamp: 0.0,
            pose: Pose::ORIGIN,
        }
    }

    /// Takes in the next scan.
    pub fn observe(&mut self, scan: &Scan) {
        // A distance that is negative, or not a number, is no reading.
        let readings = View(scan.view.map(|free| free.max(0.0)));
        self.review_memories(scan, &readings);
        (self.stamp, self.pose) = (scan.stamp, scan.pose);

        self.cloud.clear();
        self.cloud.extend(scan.points);
        for memory in &self.memories {
            self.cloud.push(
                nearest_possible(memory.point, &self.settings).map(|coordinate| coordinate as f32),
            );
        }
        self.real = self.cloud.points().x().len();

        let Settings { footprint, scanner, min_range, dark_sector, .. } = &self.settings;
        let recall = footprint.reach().max(length(*scanner) + min_range) + RECALL;
        // A lone return at the edge of the blind zone is likely dust, which would be remembered for
        // seconds. A real thing was seen on its way there, or will be confirmed by the next scans.
        let confirmed = scan.points.x().len().saturating_sub(scan.unconfirmed);
        let is_kept = |&(index, point): &(usize, Point)| {
            dot(point, point) < recall * recall
                && (index < confirmed || length(minus(point, *scanner)) > min_range + BRINK)
        };
        let points = scan.points.iter().map(|point| point.map(f64::from));
        let near = points.enumerate().filter(is_kept).map(|(_, point)| point);
        self.memories.extend(near.map(|point| Memory { point, age: 0.0 }));

        self.view = readings.bridged(*dark_sector);
        self.covered = readings.is_covered() && *dark_sector <= std::f64::consts::TAU;
        self.blind_spot = !self.settings.trust_blind_spots && self.view.0.contains(&0.0);
        for (sin, cos) in self.view.dark_ahead().map(f64::sin_cos) {
            self.cloud.push([cos, sin].map(|part| (part * footprint.reach()) as f32));
        }

        self.keep_view();
    }

    fn keep_view(&mut self) {
        let step = self.old_views.back().map(|(_, pose, _)| pose.to(self.pose));
        let [far, wide] = NEW_VIEWPOINT;
        if step.is_none_or(|step| step.distance() >= far || step.heading.abs() >= wide) {
            if self.old_views.len() == OLD_VIEWS {
                self.old_views.pop_front();
            }
            self.old_views.push_back((self.stamp, self.pose, self.view.clone()));
        }
    }

    /// Moves the remembered points into the new frame, and forgets those that the new scan settles.
    fn review_memories(&mut self, scan: &Scan, readings: &View) {
        let Settings { footprint, scanner, min_range, position_error, memory: lifetime, .. } =
            &self.settings;
        let (to_new_frame, elapsed) =
            (scan.pose.to(self.pose).transform(), (scan.stamp - self.stamp).abs());
        let within_reach = footprint.reach() + position_error;
        self.memories.retain_mut(|Memory { point, age }| {
            *point = to_new_frame(*point);
            let offset = minus(*point, *scanner);
            let (free, in_blind_zone) = (readings.towards(offset), length(offset) < *min_range);
            let dark = free == 0.0;
            // A thing too near to measure gives no reading, so it is kept while its bearing is
            // dark.
            let held = dark && (in_blind_zone || length(*point) < within_reach);
            // A reading replaces the memory, unless the beam may have passed a thin thing in the
            // blind zone. The casts let a single-precision reading of `min_range` equal it.
            let settled = !dark && (!in_blind_zone || free as f32 <= *min_range as f32);
            *age += if held { 0.0 } else { elapsed };
            !settled && *age <= *lifetime
        });
    }

    /// What a planner should steer round: every obstacle, and any dark sector ahead as a wall.
    pub fn obstacles(&self) -> Points<'_> {
        self.cloud.points()
    }

    /// The points that were really seen, now or lately.
    pub fn seen(&self) -> Points<'_> {
        self.cloud.points().first(self.real)
    }

    /// For each bin of bearings from the scanner, the distance that is free; 0 in a dark sector.
    pub fn view(&self) -> &[f32; BEARINGS] {
        &self.view.0
    }

    /// Whether the ground at `point` is in view, or was seen or stood on at most `seconds` ago.
    pub fn knows(&self, point: Point, seconds: f64) -> bool {
        self.has_seen(point, seconds) || self.has_stood_on(point, seconds)
    }

    pub(crate) fn is_covered(&self) -> bool {
        self.covered
    }

    pub(crate) fn is_dark_ahead(&self) -> bool {
        self.view.dark_ahead().next().is_some()
    }

    /// The bearings from the scanner that lie in a dark sector.
    pub(crate) fn dark_bearings(&self) -> impl Iterator<Item = f64> {
        self.view.dark_among(0..BEARINGS)
    }

    /// Whether there is a dark sector, in any direction, that is not to be trusted.
    pub(crate) fn has_blind_spot(&self) -> bool {
        self.blind_spot
    }

    /// Whether the scanner is looking towards `point` now, or saw past it at most `seconds` ago.
    pub(crate) fn has_seen(&self, point: Point, seconds: f64) -> bool {
        let scanner = self.settings.scanner;
        let saw_past = |(stamp, pose, view): &(f64, Pose, View)| {
            let offset = minus(pose.to(self.pose).transform()(point), scanner);
            (self.stamp - stamp).abs() <= seconds && view.towards(offset) > length(offset)
        };
        self.view.towards(minus(point, scanner)) > 0.0 || self.old_views.iter().rev().any(saw_past)
    }

    /// Whether the robot covers `point` now, or did at most `seconds` ago.
    fn has_stood_on(&self, point: Point, seconds: f64) -> bool {
        let recent =
            self.old_views.iter().filter(|(stamp, ..)| (self.stamp - stamp).abs() <= seconds);
        let mut places =
            recent.map(|(_, pose, _)| pose.to(self.pose).transform()(point)).chain([point]);
        places.any(|place| self.settings.footprint.distance(place) < 1e-9)
    }
}

/// Only odometry places a point in the blind zone, so it may be nearer by the position error again.
fn nearest_possible(point: Point, settings: &Settings) -> Point {
    if length(minus(point, settings.scanner)) >= settings.min_range {
        return point;
    }
    let share = (1.0 - settings.position_error / length(point)).max(0.0);
    point.map(|coordinate| coordinate * share)
}

#[cfg(test)]
mod tests;
