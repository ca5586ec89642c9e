//! One scan, thinned into spots that know which way their surface faces.

use sidestep_geometry::{
    Line, Point, Points, Pose, apart, dot, length, minus, pseudo_angle, rotation,
};

use crate::doubt::{Covariance, seen_from};

/// Points nearer together than this are merged, so that near things do not outvote far ones.
pub(crate) const SPACING: f64 = 0.05;
/// Further off than this, a small error in the heading would misplace a point by too much.
pub(crate) const RANGE: f64 = 20.0;
/// A surface's direction is fitted to as many as this of a spot's neighbours on each side.
const NEIGHBOURS: usize = 3;
/// The robot has a new view once it has moved or turned by this much.
const NEW_VIEW_METRES: f64 = 0.3;
const NEW_VIEW_RADIANS: f64 = 0.4;

/// A piece of a surface.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Spot {
    pub(crate) point: Point,
    /// Towards the side that it was seen from. It is zero for something small or ragged.
    pub(crate) normal: Point,
}

impl Spot {
    pub(crate) fn is_flat(&self) -> bool {
        self.normal != [0.0; 2]
    }

    /// Whether the two could be the same side of one surface.
    #[inline]
    pub(crate) fn faces_like(&self, other: &Self) -> bool {
        dot(self.normal, other.normal) > 0.4 || !self.is_flat() || !other.is_flat()
    }

    /// A function that takes spots from the frame of `pose` to the outer one.
    #[inline]
    pub(crate) fn placer(pose: Pose) -> impl Fn(&Self) -> Self + Copy {
        let (place, turn) = (pose.transform(), rotation(pose.heading));
        move |spot| Self { point: place(spot.point), normal: turn(spot.normal) }
    }
}

/// What the robot saw from one place, in its own frame.
#[derive(Clone, Debug, Default)]
pub struct View {
    /// Where the scanner is.
    pub(crate) eye: Point,
    /// In order of bearing.
    pub(crate) spots: Vec<Spot>,
}

/// A view, with what the odometry says of it.
#[derive(Clone, Debug)]
pub struct Scan {
    /// What was seen.
    pub view: View,
    /// In the odometry's frame.
    pub pose: Pose,
    /// Of the step since the last scan, along the axes of the robot as it is now. Those of several
    /// steps add up. It is never zero, since a pose jitters even at rest.
    pub covariance: Covariance,
    /// The metres of that step that no scan confirmed, all of which may be wrong. It is negative
    /// when earlier guesses have just been confirmed.
    pub guessed: f64,
    /// Whether the odometry has just found that the robot was carried to an unknown place.
    pub was_carried: bool,
}

impl Scan {
    /// The step's covariance along the axes of a frame in which the robot has this heading.
    pub fn covariance_at(&self, heading: f64) -> Covariance {
        seen_from(-heading, &self.covariance)
    }
}

impl View {
    /// From a scan's points, and the scanner's place on the robot.
    pub fn new(points: Points, eye: Point) -> Self {
        let offsets = points.iter().map(|point| minus(point.map(f64::from), eye));
        let in_range =
            offsets.filter(|&offset| (1e-4..RANGE * RANGE).contains(&dot(offset, offset)));
        let mut sorted: Vec<_> = in_range.map(|offset| (pseudo_angle(offset), offset)).collect();
        sorted.sort_by(|a, b| a.0.total_cmp(&b.0));

        let mut thinned = Vec::with_capacity(sorted.len());
        let mut rest = &sorted[..];
        while let [(_, first), ..] = *rest {
            let is_near = |(_, other): &&(f64, Point)| apart(*other, first) < SPACING;
            let run;
            (run, rest) = rest.split_at(rest.iter().take_while(is_near).count());
            let sum = |at: usize| run.iter().map(|(_, point)| point[at]).sum::<f64>();
            thinned.push([0, 1].map(|at| sum(at) / run.len() as f64));
        }
        let spots = thinned.iter().enumerate().map(|(index, &offset)| {
            let around =
                index.saturating_sub(NEIGHBOURS)..thinned.len().min(index + NEIGHBOURS + 1);
            let point = [offset[0] + eye[0], offset[1] + eye[1]];
            Spot { point, normal: normal_at(offset, &thinned[around]) }
        });
        Self { eye, spots: spots.collect() }
    }

    /// The points that a grid must cover to hold it, if it was seen from `pose`.
    pub(crate) fn extent(&self, pose: Pose) -> impl Iterator<Item = Point> {
        self.spots.iter().map(|spot| spot.point).chain([self.eye]).map(pose.transform())
    }

    /// At most `most` of its spots, evenly spread.
    pub(crate) fn sample(&self, most: usize) -> Vec<Spot> {
        sample(&self.spots, most)
    }
}

pub(crate) fn sample(spots: &[Spot], most: usize) -> Vec<Spot> {
    let count = spots.len().min(most);
    (0..count).map(|at| spots[at * spots.len() / count]).collect()
}

/// Whether a move is enough to call for another view.
pub(crate) fn is_new_view(step: Pose) -> bool {
    step.distance() > NEW_VIEW_METRES || step.heading.abs() > NEW_VIEW_RADIANS
}

/// The normal of the line through a point's neighbours, or zero if they lie on none. The scanner is
/// at the origin.
fn normal_at(point: Point, around: &[Point]) -> Point {
    let line = Line::fit(point, 0.18 + 0.07 * length(point), around.iter().copied());
    let is_flat = |Line { variances: [along, across], .. }: &Line| *across < 0.08 * along;
    let Some(Line { normal, .. }) = line.filter(is_flat) else { return [0.0; 2] };
    let scale = length(normal).recip().copysign(-dot(normal, point));
    normal.map(|part| part * scale)
}
