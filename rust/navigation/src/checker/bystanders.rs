//! People who have no track: they have stood for a while, pace to and fro, or have just stepped out.
//!
//! Furniture appears neither where someone has just walked, nor where the last scan saw nothing. So
//! whatever does is taken for someone who has halted there. The robot waits for them, and passes them
//! with room for their next step.

use sidestep_geometry::{BEARINGS, Point, Pose, Track, apart, length};

use super::crowd::Crowd;
use crate::Sight;
use crate::memory::Memory;

/// They are looked for within this many metres of the robot.
const RANGE: f64 = 3.0;
/// A person's feet come down within this many metres of their footprints.
const TRODDEN: f64 = 0.2;
/// Off those, only someone who steps out within this many metres cannot wait for a track.
const SUDDEN: f64 = 1.0;
/// The robot is at rest if it has moved by less than this many metres since the last scan.
const STILL: f64 = 0.008;
/// A point within this many metres of something that is remembered is a part of that.
const SAME_THING: f64 = 0.08;
/// One person's legs are within this many metres of each other,
const STRIDE: f64 = 0.5;
/// and their next step may take a foot this far from the middle.
const STEP: f64 = 0.28;
/// Fewer points than this may be noise.
const FEWEST_POINTS: usize = 3;
/// Whatever stays within the first of these metres for so many seconds is furniture after all.
const ROOTED: (f64, f64) = (0.15, 10.0);

#[derive(Debug, Default)]
pub(super) struct Bystanders {
    /// Where each has stood, and since when.
    stands: Vec<(Point, f64)>,
    /// The pose and the view of the last scan.
    last: Option<(Pose, [f32; BEARINGS])>,
    tracks: Vec<Track>,
}

impl Bystanders {
    /// The tracks of a scan, and then one for each bystander that it shows.
    pub(super) fn added_to(&mut self, sight: &Sight, crowd: &Crowd, memory: &Memory) -> &[Track] {
        self.tracks.clear();
        self.tracks.extend(sight.tracks);
        // Where nobody lives, what comes and goes is grass or glass.
        if !crowd.has_met_anyone {
            return &self.tracks;
        }
        let before = std::mem::take(&mut self.stands);
        for place in middles(self.untracked_feet(sight, crowd, memory)) {
            let stand = before.iter().find(|(at, _)| apart(*at, place) < ROOTED.0);
            let stand = stand.copied().unwrap_or((place, sight.stamp));
            self.stands.push(stand);
            if (0.0..ROOTED.1).contains(&(sight.stamp - stand.1)) {
                let id = u32::MAX - self.tracks.len() as u32;
                let track = Track { id, place, radius: STEP, ..Track::default() };
                self.tracks.push(track.seen_from(sight.pose.inverse()));
            }
        }
        self.last = Some((sight.pose, *sight.view));
        &self.tracks
    }

    /// In the frame of the floor.
    fn untracked_feet(&self, sight: &Sight, crowd: &Crowd, memory: &Memory) -> Vec<Point> {
        let (here, to_floor) = (sight.pose.position(), sight.pose.transform());
        let is_near = |&at: &Point| apart(at, here) < RANGE;
        let paths: Vec<_> = crowd.footprints().filter(is_near).collect();
        let (then, view) = self.last.as_ref().map_or((sight.pose, sight.view), |it| (it.0, &it.1));
        let (last, to_last) = (Sight { view, ..*sight }, then.to(sight.pose).transform());
        let is_still = then.to(sight.pose).distance() < STILL;
        let range = if paths.is_empty() { SUDDEN } else { RANGE };
        let is_foot = |&point: &Point| {
            // Beside a robot that moves, a glint slides along glass.
            let is_telling =
                length(point) < SUDDEN && (is_still || point[0] > point[1].abs() / 2.0);
            length(point) < range
                && !memory.holds_near(to_floor(point), SAME_THING)
                && sight.tracks.iter().all(|track| apart(point, track.place) > STRIDE)
                && ((is_telling && last.sees_past(to_last(point)))
                    || paths.iter().any(|&at| apart(at, to_floor(point)) < TRODDEN))
        };
        let points = sight.points.iter().map(|point| point.map(f64::from));
        points.filter(is_foot).map(&to_floor).collect()
    }
}

/// The middle of each group of points that is one person's.
fn middles(mut feet: Vec<Point>) -> impl Iterator<Item = Point> {
    let groups = std::iter::from_fn(move || {
        let first = *feet.first()?;
        Some(feet.extract_if(.., |at| apart(*at, first) < STRIDE).collect::<Vec<_>>())
    });
    groups.filter(|group| group.len() >= FEWEST_POINTS).map(|group| {
        [0, 1].map(|axis| {
            let along = group.iter().map(|point| point[axis]);
            along.clone().fold(f64::MAX, f64::min).midpoint(along.fold(f64::MIN, f64::max))
        })
    })
}
