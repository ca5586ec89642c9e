//! Point-to-line matching of a sweep against a keyframe, by Gauss-Newton steps.
//!
//! There are six unknowns: the pose at the sweep's end, and how wrong the predicted motion during the
//! sweep was. Without the second three, a turn that is 10 % fast would bend every wall.

use nalgebra::{Matrix6, Vector6};
use sidestep_geometry::{Point, Pose, cross, dot, minus, rotation};

use crate::matching::support::Inlier;
use crate::matching::surface::Surface;
use crate::scan::beams::Hit;

/// More points than this make matching slower, but hardly better.
pub(crate) const MATCHED_POINTS: usize = 200;
const MAX_ROUNDS: usize = 20;
/// Matching has converged when a step is under this, in metres and radians.
const SETTLED: f64 = 1e-3;
/// A point further than this from its patch is on some other surface.
const MAX_OFFSET: f64 = 0.3;
/// How exactly the last sweep's end is known, in `[x, y, heading]`. This sweep started from there.
const CONTINUITY: [f64; 3] = [0.004, 0.004, 0.008];
/// How much a sweep's bend varies while the robot drives steadily, in metres and radians.
const STEADY: f64 = 0.001;
/// A predicted heading that is vaguer than this is that of a turn, or of a fast robot.
const STRAIGHT: f64 = 0.012;

/// What is believed before matching.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Prior {
    /// The robot at the sweep's end, in the keyframe.
    pub(crate) pose: Pose,
    /// The standard deviations of that, in the robot's `[x, y, heading]`.
    pub(crate) spread: [f64; 3],
    /// The sweep's duration as a share of the time since the last one.
    pub(crate) swept: f64,
    /// How far out such a prediction usually is, for the wheels' own errors.
    pub(crate) usual: [f64; 3],
}

/// The error in the predicted `[x, y, heading]` of the sweep's start, seen from its end.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Skew(pub(crate) [f64; 3]);

impl Skew {
    pub(crate) fn turn(self, age: f64) -> f64 {
        self.0[2] * age
    }

    #[inline]
    pub(crate) fn apply(self, [x, y]: Point, age: f64) -> Point {
        let [dx, dy, turn] = self.0.map(|error| error * age);
        let cos = 1.0 - turn * turn / 2.0;
        [dx + cos * x - turn * y, dy + cos * y + turn * x]
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Match {
    pub(crate) pose: Pose,
    pub(crate) skew: Skew,
    /// The share of the points that lie on the keyframe's surfaces.
    pub(crate) fit: f64,
}

/// Aligns `hits`, already de-skewed by the predicted motion, with `surface`.
///
/// `inliers` is left with the points that fit.
pub(crate) fn align(
    surface: &Surface,
    hits: &[Hit],
    prior: Prior,
    inliers: &mut Vec<Inlier>,
) -> Match {
    let mut best = Match { pose: prior.pose, skew: Skew::default(), fit: 0.0 };
    // Wide at first, so that a poor guess still finds its walls; then narrow, to shut out clutter.
    let mut widening = 1.0;
    for _ in 0..MAX_ROUNDS {
        let mut system = System::default();
        let reach = [2.0 * widening * prior.spread[0], 2.0 * widening * prior.spread[2]];
        best.fit = system.add_points(surface, hits, &best, reach, inliers);
        system.add_prior(&prior, &best);
        let Some(step) = system.solve() else { break };

        best.pose = best.pose.then(Pose { x: step[0], y: step[1], heading: step[2] });
        best.skew = Skew(std::array::from_fn(|axis| best.skew.0[axis] + step[3 + axis]));
        let settled = step.amax() < SETTLED;
        if settled && reach[0].max(reach[1]) < 0.01 {
            break;
        }
        widening *= if settled { 0.1 } else { 0.5 };
    }
    best
}

/// The normal equations of a weighted least-squares problem.
#[derive(Default)]
struct System {
    information: Matrix6<f64>,
    gradient: Vector6<f64>,
}

impl System {
    #[inline]
    fn add(&mut self, slope: [f64; 6], residual: f64, weight: f64) {
        for (column, &factor) in self.information.data.0.iter_mut().zip(&slope) {
            for (entry, other) in column.iter_mut().zip(slope) {
                *entry += weight * factor * other;
            }
        }
        self.gradient += Vector6::from(slope) * (weight * residual);
    }

    /// Returns the share of points that fit. `reach` is the error in position and in heading that may
    /// still be left.
    fn add_points(
        &mut self,
        surface: &Surface,
        hits: &[Hit],
        guess: &Match,
        reach: [f64; 2],
        inliers: &mut Vec<Inlier>,
    ) -> f64 {
        let to_keyframe = guess.pose.transform();
        let to_robot = rotation(-guess.pose.heading);
        let mut votes = 0.0;
        inliers.clear();
        // In short loops of their own, the look-ups overlap instead of waiting for each other.
        let mut points = [([0.0; 2], [0.0; 2]); MATCHED_POINTS];
        for (slot, hit) in points.iter_mut().zip(hits) {
            let point = guess.skew.apply(hit.point, hit.age);
            *slot = (point, to_keyframe(point));
        }
        let mut patches = [None; MATCHED_POINTS];
        surface.find_near(points[..hits.len()].iter().map(|&(_, placed)| placed), &mut patches);
        for ((hit, &(point, placed)), &patch) in hits.iter().zip(&points).zip(&patches) {
            let Some(patch) = patch.filter(|patch| !patch.is_loose) else { continue };
            let offset = minus(placed, patch.centre);
            let tolerance = 3.0 * hit.noise() + reach[0] + reach[1] * hit.range;
            if dot(offset, offset) > (MAX_OFFSET + tolerance).powi(2) {
                continue;
            }
            let residual = dot(offset, patch.normal);
            let normal @ [x, y] = to_robot(patch.normal);
            let (turn, age) = (cross(point, normal), hit.age);
            if residual.abs() < 3.0 * hit.noise() {
                votes += hit.vote();
                inliers.push(Inlier {
                    normal,
                    lever: turn,
                    weight: hit.vote() / hit.noise().powi(2),
                });
            }
            // The Geman-McClure weight, which all but ignores a person walking past.
            let trust = tolerance.powi(2) / ((tolerance.powi(2) + residual.powi(2)) * hit.noise());
            self.add(
                [x, y, turn, age * x, age * y, age * turn],
                residual,
                hit.vote() * trust * trust,
            );
        }
        votes / hits.iter().map(Hit::vote).sum::<f64>()
    }

    fn add_prior(&mut self, prior: &Prior, guess: &Match) {
        let Pose { x, y, heading } = prior.pose.to(guess.pose);
        for (axis, correction) in [x, y, heading].into_iter().enumerate() {
            let mut slope = [0.0; 6];
            slope[axis] = 1.0;
            self.add(slope, correction, prior.spread[axis].powi(-2));

            // With no time between its beams, a sweep cannot be bent at all.
            let slack = if prior.swept > 0.0 { 1.0 } else { 0.01 };

            // If the robot went further than predicted, it also began the sweep further back.
            (slope[axis], slope[3 + axis]) = (prior.swept, 1.0);
            let gap = prior.swept * correction + guess.skew.0[axis];
            self.add(slope, gap, (slack * CONTINUITY[axis]).powi(-2));

            // Skew is barely observable, so its error would pass from keyframe to keyframe and
            // turn the heading. While the robot drives steadily, hold it near its usual value.
            let (usual, turning) = (prior.usual[axis], (prior.spread[2] - STRAIGHT).max(0.0));
            let variance = (STEADY + 0.5 * turning).powi(2) + (0.3 * (correction - usual)).powi(2);
            slope[axis] = 0.0;
            self.add(slope, guess.skew.0[axis] + prior.swept * usual, variance.recip());
        }
    }

    fn solve(self) -> Option<Vector6<f64>> {
        let step = -self.information.cholesky()?.solve(&self.gradient);
        step.iter().all(|component| component.is_finite()).then_some(step)
    }
}
