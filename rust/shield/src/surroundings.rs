//! What is known of the ground around the robot: the latest scan, and what it can no longer see.

use std::collections::VecDeque;

use sidestep_geometry::{BEARINGS, Cloud, Point, Points, Pose, Twist, length, minus};

use crate::Settings;
use crate::view::View;

/// Points are remembered if they are within this of the robot's outline, or of the blind zone.
const RECALL: f64 = 0.5;
/// Something this near the blind zone may be inside it by the next scan.
const EDGE: f64 = 0.1;
/// Old views are kept at this many even intervals through the memory time.
const OLD_VIEWS: f64 = 25.0;

/// One de-skewed scan.
#[derive(Clone, Copy, Debug)]
pub struct Scan<'a> {
    /// Obstacles, in the robot's frame at `stamp`.
    pub points: Points<'a>,
    /// For each bin of bearings from the scanner, the distance that is free; 0 where that is unknown.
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
    /// When something was last at the edge of the blind zone, or over the scanner.
    crowded: f64,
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
            old_views: VecDeque::new(),
            covered: true,
            crowded: f64::NEG_INFINITY,
            stamp: 0.0,
            pose: Pose::ORIGIN,
        }
    }

    /// Takes in the next scan.
    pub fn observe(&mut self, scan: &Scan) {
        let readings = View(*scan.view);
        self.review_memories(scan, &readings);
        (self.stamp, self.pose) = (scan.stamp, scan.pose);

        self.cloud.clear();
        self.cloud.extend(scan.points);
        for memory in &self.memories {
            self.cloud.push(memory.point.map(|coordinate| coordinate as f32));
        }
        self.real = self.cloud.points().x().len();

        let Settings { footprint, scanner, min_range, dark_sector, memory, .. } = &self.settings;
        let recall = footprint.reach().max(length(*scanner) + min_range) + RECALL;
        let near = scan
            .points
            .iter()
            .map(|point| point.map(f64::from))
            .filter(|&point| length(point) < recall);
        self.memories.extend(near.map(|point| Memory { point, age: 0.0 }));

        self.view = readings.bridged(*dark_sector);
        self.covered = readings.is_covered() && *dark_sector <= std::f64::consts::TAU;
        let at_the_edge =
            |memory: &Memory| length(minus(memory.point, *scanner)) < min_range + EDGE;
        if self.covered || self.memories.iter().any(at_the_edge) {
            self.crowded = scan.stamp;
        }
        for (sin, cos) in self.view.dark_ahead().map(f64::sin_cos) {
            self.cloud.push([cos, sin].map(|part| (part * footprint.reach()) as f32));
        }

        self.old_views.retain(|(stamp, ..)| (0.0..=*memory).contains(&(scan.stamp - stamp)));
        if self.old_views.back().is_none_or(|(stamp, ..)| scan.stamp - stamp >= memory / OLD_VIEWS)
        {
            self.old_views.push_back((scan.stamp, scan.pose, self.view.clone()));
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
            if free == 0.0 {
                // Darkness is just what it would look like, so what could be touched is never let go.
                if in_blind_zone || length(*point) < within_reach {
                    return true;
                }
            } else if !in_blind_zone || free <= *min_range {
                return false;
            }
            *age += elapsed;
            *age <= *lifetime
        });
    }

    /// What a planner should steer round: every obstacle, and any dark sector ahead as a wall.
    pub fn obstacles(&self) -> Points<'_> {
        self.cloud.points()
    }

    /// The points that were really seen, now or lately.
    pub(crate) fn seen(&self) -> Points<'_> {
        self.cloud.points().first(self.real)
    }

    pub(crate) fn is_covered(&self) -> bool {
        self.covered
    }

    pub(crate) fn is_dark_ahead(&self) -> bool {
        self.view.dark_ahead().next().is_some()
    }

    /// Whether something that was very near may now be standing in the blind zone, as a dark sector.
    pub(crate) fn may_hide_someone(&self) -> bool {
        (self.stamp - self.crowded).abs() <= self.settings.memory && self.view.0.contains(&0.0)
    }

    /// Whether the scanner is looking towards `point` now, or has lately seen past it.
    pub(crate) fn has_seen(&self, point: Point) -> bool {
        let scanner = self.settings.scanner;
        self.view.towards(minus(point, scanner)) > 0.0
            || self.old_views.iter().any(|(_, pose, view)| {
                let offset = minus(pose.to(self.pose).transform()(point), scanner);
                view.towards(offset) > length(offset)
            })
    }
}

#[cfg(test)]
mod tests;
