//! Places the robot in the dock's frame, from one scan after another.

use std::collections::VecDeque;
use std::f64::consts::TAU;

use sidestep_geometry::{Point, Points, Pose, apart, bounding_box, length, minus, rotation};
use sidestep_odometry::Keyframe;

use crate::Taught;

/// The room is recognised if this share of a scan fits it,
const LEAST_FIT: f64 = 0.3;
/// or this share if it is just where it was expected, with the dock in view;
const FAINTEST_FIT: f64 = 0.1;
/// and the dock itself if this share of its face is in view.
const LEAST_FACE: f64 = 0.5;
/// What stands on the floor beside it counts this many times against that, so a wall is no dock.
const STRICTNESS: f64 = 4.0;
/// How far the robot may be from where it thinks: in metres and radians at first, and later.
const LOST: [f64; 3] = [0.2, 0.2, 0.1];
const TRACKED: [f64; 3] = [0.02, 0.02, 0.02];
/// The dock may have been nudged by this much in x, y and heading. It is looked for in such steps.
const NUDGE: [f64; 3] = [0.16, 0.16, 0.3];
const STEPS: [f64; 3] = [0.02, 0.02, 0.1];
/// A nudge must gain this much of a match for each metre, and for each radian. So one that the scan
/// cannot show, as along a bare wall, is taken to be none.
const RELUCTANCE: [f64; 3] = [0.3, 0.3, 0.03];
/// The noise of a point on the dock.
const NOISE: f64 = 0.008;
/// Free floor within this of the dock's points counts against a match.
const SURROUND: f64 = 0.08;
/// The weight of each new scan in an estimate.
const GAIN: f64 = 0.35;

/// Where the robot is.
#[derive(Clone, Copy, Debug)]
pub struct Sighting {
    /// In the frame in which the room was taught.
    pub in_room: Pose,
    /// In the dock's frame. There is none if the dock should be in view, and has not been found.
    pub at_dock: Option<Pose>,
}

/// Follows the room and the dock, in the frame of the odometry.
#[derive(Debug)]
pub struct Finder {
    pub(crate) taught: Taught,
    keyframe: Keyframe,
    /// The corners of a box round the dock's points.
    bounds: [Point; 2],
    room: Option<Pose>,
    /// Where else the room may be. Until the dock is found, each scan tries one of these too.
    rivals: VecDeque<Pose>,
    /// How the dock has moved in the room, about the middle of its face.
    nudge: Option<[f64; 3]>,
}

impl Finder {
    /// It has seen nothing yet.
    pub fn new(taught: Taught) -> Self {
        Self {
            keyframe: Keyframe::new(&taught.points),
            bounds: bounding_box(taught.dock.iter().copied()),
            nudge: first_nudge(&taught),
            taught,
            room: None,
            rivals: VecDeque::new(),
        }
    }

    /// Takes in a scan from `pose`. `guess` is roughly where the robot is in the dock's frame. There
    /// is no sighting if the scan does not show the room.
    pub fn observe(&mut self, scan: Points, pose: Pose, guess: Pose) -> Option<Sighting> {
        let points: Vec<_> = scan.iter().map(|point| point.map(f64::from)).collect();
        let room = (self.follow(&points, pose))
            .or_else(|| self.search(&points, pose, guess))
            .or_else(|| self.rearranged(&points, pose, guess))?;
        let in_room = self.room.insert(room).to(pose);
        Some(Sighting { in_room, at_dock: self.nudge.map(|nudge| self.frame(nudge).to(in_room)) })
    }

    /// Where the room is now, if it is still about where it was.
    fn follow(&mut self, points: &[Point], pose: Pose) -> Option<Pose> {
        let before = self.room?;
        let Some((seen, _)) = self.in_room(points, before.to(pose), TRACKED, LEAST_FIT) else {
            // However much of the room has changed, the dock itself may show the way.
            let has_dock = self.nudge.is_some() && self.finds_dock(points, before.to(pose));
            return has_dock.then_some(before);
        };
        // Furniture that has moved can make a better match than the walls do. A crawling robot's
        // odometry is never that far out, so such a match must not drag the dock along.
        let is_drag = self.nudge.is_some() && before.to(pose).to(seen).distance() > TRACKED[0];
        let gain = if is_drag { 0.0 } else { GAIN };
        let Pose { x, y, heading } = before.to(pose.then(seen.inverse()));
        let room = before.then([x, y, heading].map(|part| gain * part).into());
        if !self.finds_dock(points, room.to(pose)) && self.nudge.is_none() {
            let rival = self.rivals.pop_front().inspect(|&rival| self.rivals.push_back(rival));
            return rival.filter(|rival| self.finds_dock(points, rival.to(pose))).or(Some(room));
        }
        Some(room)
    }

    /// Where the room fits best. The other places where it may be become the rivals.
    fn search(&mut self, points: &[Point], pose: Pose, guess: Pose) -> Option<Pose> {
        let steps = [0.0, -1.5 * LOST[0], 1.5 * LOST[0]];
        let starts = steps.map(|x| steps.map(|y| guess.then(Pose { x, y, heading: 0.0 })));
        let matches: Vec<_> = starts
            .as_flattened()
            .iter()
            .filter_map(|&at| self.in_room(points, at, LOST, LEAST_FIT))
            .collect();
        let better =
            |best: (Pose, f64), each: (Pose, f64)| if each.1 > best.1 + 0.02 { each } else { best };
        let best = matches.iter().copied().reduce(better)?.0;
        let places = [guess].into_iter().chain(matches.iter().map(|&(place, _)| place));
        self.rivals = places.map(|place| pose.then(place.inverse())).collect();
        self.nudge = first_nudge(&self.taught);
        self.finds_dock(points, best);
        Some(pose.then(best.inverse()))
    }

    /// Where the room is, if the furniture that made up most of the taught view has been moved.
    fn rearranged(&mut self, points: &[Point], pose: Pose, guess: Pose) -> Option<Pose> {
        self.in_room(points, guess, TRACKED, FAINTEST_FIT)?;
        self.nudge = first_nudge(&self.taught);
        self.finds_dock(points, guess).then(|| pose.then(guess.inverse()))
    }

    /// The match of all but the dock, and the share that fits, if that is at least `least`.
    fn in_room(
        &self,
        points: &[Point],
        start: Pose,
        spread: [f64; 3],
        least: f64,
    ) -> Option<(Pose, f64)> {
        let place = start.transform();
        let others = points.iter().filter(|&&point| !self.is_near(place(point), NUDGE[0]));
        let found = self.keyframe.align(&others.copied().collect::<Vec<_>>(), start, spread);
        Some(found).filter(|&(_, fit)| fit >= least)
    }

    /// Whether the dock's face is in view. If so, it notes where.
    fn finds_dock(&mut self, points: &[Point], in_room: Pose) -> bool {
        if !self.taught.has_face() {
            return false;
        }
        // Each point stands for as much of a surface as lies between two beams.
        let (place, spacing) = (in_room.transform(), TAU / points.len() as f64);
        let all = points.iter().map(|&point| (place(point), spacing * length(point)));
        let near: Vec<_> = all.filter(|it| self.is_near(it.0, NUDGE[0] + SURROUND)).collect();
        let merit = |near: &[(Point, f64)], nudge: [f64; 3], noise| {
            let cost: f64 = (0..3).map(|axis| RELUCTANCE[axis] * nudge[axis].abs()).sum();
            self.agreement(near, nudge, noise).iter().sum::<f64>() - cost
        };
        let mut best = self.nudge.unwrap_or_else(|| {
            let along = |axis: usize| {
                let count = (NUDGE[axis] / STEPS[axis]).round() as i32;
                (-count..=count).map(move |step| f64::from(step) * STEPS[axis])
            };
            let grid = along(0)
                .flat_map(|x| along(1).flat_map(move |y| along(2).map(move |turn| [x, y, turn])));
            let few = thinned(&near, STEPS[0]);
            let rated = grid.map(|nudge| (merit(&few, nudge, STEPS[0]), nudge));
            rated.max_by(|a, b| a.0.total_cmp(&b.0)).map_or([0.0; 3], |it| it.1)
        });
        let mut most = merit(&near, best, NOISE);
        for share in [0.5, 0.5, 0.25, 0.25, 0.12, 0.12, 0.06] {
            for (axis, side) in (0..3).flat_map(|axis| [(axis, -1.0), (axis, 1.0)]) {
                let mut trial = best;
                trial[axis] =
                    (best[axis] + side * share * STEPS[axis]).clamp(-NUDGE[axis], NUDGE[axis]);
                let value = merit(&near, trial, NOISE);
                if value > most {
                    (best, most) = (trial, value);
                }
            }
        }
        let [on_face, on_floor] = self.agreement(&near, best, NOISE);
        // A match at the edge of the search may be only a part of a dock that lies further off.
        let is_found = on_face + STRICTNESS * on_floor >= LEAST_FACE * self.taught.face()
            && (0..2).all(|axis| best[axis].abs() < NUDGE[axis] - STEPS[axis] / 2.0);
        if is_found {
            let old = self.nudge.unwrap_or(best);
            self.nudge = Some([0, 1, 2].map(|axis| old[axis] + GAIN * (best[axis] - old[axis])));
        }
        is_found
    }

    /// The metres of surface that lie on the nudged dock's face, and less than 0, those on the floor
    /// round it that was free. The latter show where the face ends.
    fn agreement(&self, near: &[(Point, f64)], nudge: [f64; 3], noise: f64) -> [f64; 2] {
        let (to_dock, mut sums) = (self.frame(nudge).inverse().transform(), [0.0; 2]);
        let placed = near.iter().map(|&(point, metres)| (to_dock(point), metres));
        for (point, metres) in placed.filter(|&(point, _)| self.is_near(point, SURROUND)) {
            let (beam, range) = self.taught.towards(point);
            let off = (range - beam.range) / noise;
            if beam.is_dock && off.abs() < 3.0 {
                sums[0] += metres * (-off * off / 2.0).exp();
            } else if off <= -3.0 {
                sums[1] -= metres;
            }
        }
        sums
    }

    /// The frame of a nudged dock, in the room's.
    fn frame(&self, [x, y, heading]: [f64; 3]) -> Pose {
        let middle = [0, 1].map(|axis| self.bounds[0][axis].midpoint(self.bounds[1][axis]));
        let [dx, dy] = minus(middle, rotation(heading)(middle));
        Pose { x: x + dx, y: y + dy, heading }
    }

    fn is_near(&self, point: Point, margin: f64) -> bool {
        let [low, high] = self.bounds;
        (0..2).all(|axis| (low[axis] - margin..=high[axis] + margin).contains(&point[axis]))
    }
}

/// A dock with no face to look for is taken to be where it was taught.
fn first_nudge(taught: &Taught) -> Option<[f64; 3]> {
    (!taught.has_face()).then_some([0.0; 3])
}

/// Has each point stand also for the surface of those after it that are within `spacing` of it.
fn thinned(points: &[(Point, f64)], spacing: f64) -> Vec<(Point, f64)> {
    let mut few = points.to_vec();
    few.dedup_by(|(point, metres), (kept, sum)| {
        let is_same = apart(*point, *kept) < spacing;
        *sum += if is_same { *metres } else { 0.0 };
        is_same
    });
    few
}

#[cfg(test)]
mod tests {
    use sidestep_geometry::{Cloud, Footprint};

    use super::*;

    #[test]
    fn a_dock_that_was_taught_as_one_point_is_not_found_in_a_scan_of_nothing() {
        let wall = |beam: u16| {
            let (sin, cos) = (f64::from(beam) * TAU / 360.0).sin_cos();
            [cos, sin].map(|part| part / cos.abs().max(sin.abs()))
        };
        let points: Vec<_> = (0..360).map(wall).chain([[0.2, 0.0]]).collect();
        let scan: Cloud = points.iter().map(|point| point.map(|part| part as f32)).collect();
        let taught = Taught::new(points, false, &Footprint::Disc(0.15), [0.0; 2]);
        assert_eq!(taught.dock.len(), 1);

        let mut finder = Finder::new(taught);
        let mut observe = |scan: &Cloud| finder.observe(scan.points(), Pose::ORIGIN, Pose::ORIGIN);
        assert!(observe(&scan).is_some_and(|sighting| sighting.at_dock.is_some()));
        assert!(observe(&Cloud::default()).is_none());
    }
}
