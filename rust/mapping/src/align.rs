//! Fits spots to a surface from a good guess, by Gauss-Newton steps.

use nalgebra::Vector3;
use sidestep_geometry::{Ellipse, Point, Pose, cross, dot, length, minus, moved, wrap_angle};

use crate::doubt::{Covariance, deviation};
use crate::surface::Surface;
use crate::view::Spot;

/// A spot looks for its surface within up to this many metres at first, so that a rough guess will
/// do.
const FIRST_REACH: f64 = 0.45;
/// That shrinks to this as the fit settles.
const LAST_REACH: f64 = 0.16;
const MOST_ROUNDS: usize = 15;
/// The fit is done when a step is under this, in metres and radians.
const SETTLED: f64 = 5e-4;
/// The error of one spot, in metres.
const NOISE: f64 = 0.025;
/// Neighbouring spots share their errors, so a scan counts as at most this many independent ones.
const SEPARATE: f64 = 30.0;
/// A spot within this many metres of a surface is on it.
pub(crate) const ON: f64 = 0.08;
/// The scan fixes the pose in a direction only if this many spots face that way. Otherwise the
/// noise in a bare wall's normals would seem to fix the place along it.
const LEAST_FACING: f64 = 3.0;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Match {
    pub(crate) pose: Pose,
    pub(crate) covariance: Covariance,
    /// The share of the spots that are on the surface.
    pub(crate) fit: f64,
    /// Whether the spots leave the place open in some direction.
    pub(crate) is_blind: bool,
}

impl Match {
    /// How far the spots alone are from the guess that this was made from, in squared standard
    /// deviations of the two together.
    pub(crate) fn surprise(&self, guess: Pose, doubt: &Covariance) -> f64 {
        // The match lies between the two, and nearer the guess the less it has learnt.
        let (strayed, learnt) = (offset(guess, self.pose), 1.001 * doubt - self.covariance);
        strayed.dot(&(learnt.try_inverse().unwrap_or_default() * strayed))
    }
}

fn offset(from: Pose, to: Pose) -> Vector3<f64> {
    Vector3::new(to.x - from.x, to.y - from.y, wrap_angle(to.heading - from.heading))
}

/// One spot's term in the least squares: it is `gap` metres off its surface along `direction`, at
/// `arm` from the pose's place.
struct Residual {
    direction: Point,
    arm: Point,
    gap: f64,
    weight: f64,
}

/// The pose at which the spots best fit the surface, starting from `guess` with its `doubt`.
///
/// The guess decides whatever the spots leave open, such as the place along a bare corridor.
pub(crate) fn align(surface: &Surface, spots: &[Spot], guess: Pose, doubt: &Covariance) -> Match {
    let prior = doubt.try_inverse().unwrap_or_default();
    let mut best = Match { pose: guess, covariance: *doubt, fit: 0.0, is_blind: true };
    let mut reach =
        (3.0 * deviation(doubt) + 8.0 * doubt.m33.sqrt()).clamp(LAST_REACH, FIRST_REACH);
    let mut residuals = Vec::with_capacity(2 * spots.len());
    for _ in 0..MOST_ROUNDS {
        best.fit = gather(surface, spots, best.pose, reach, &mut residuals);
        best.is_blind = drop_unconstrained(&mut residuals);
        let Pose { x, y, heading } = best.pose;
        let strayed = offset(guess, best.pose);
        let (mut information, mut gradient) = (prior, prior * strayed);
        let scale = (SEPARATE / spots.len() as f64).min(1.0) / (NOISE * NOISE);
        for Residual { direction, arm, gap, weight } in &residuals {
            let slope = Vector3::new(direction[0], direction[1], cross(*arm, *direction));
            information += slope * slope.transpose() * (scale * weight);
            gradient += slope * (scale * weight * gap);
        }
        let Some(covariance) = information.try_inverse() else { break };
        let step = -covariance * gradient;
        best.pose = Pose { x: x + step.x, y: y + step.y, heading: wrap_angle(heading + step.z) };
        best.covariance = covariance;
        if step.amax() < SETTLED && reach <= LAST_REACH {
            break;
        }
        reach = (reach * if step.amax() < 0.01 { 0.4 } else { 0.8 }).max(LAST_REACH);
    }
    best
}

/// Fills `residuals` for the spots at `pose`, and returns the share of them that are on the surface.
fn gather(
    surface: &Surface,
    spots: &[Spot],
    pose: Pose,
    reach: f64,
    residuals: &mut Vec<Residual>,
) -> f64 {
    residuals.clear();
    let (mut on, tolerance) = (0, (0.4 * reach).powi(2));
    for spot in spots.iter().map(Spot::placer(pose)) {
        let Some(other) = surface.nearest(&spot, reach) else { continue };
        let (offset, arm) = (minus(spot.point, other.point), minus(spot.point, pose.position()));
        let normal = if other.is_flat() { other.normal } else { spot.normal };
        let is_flat = normal != [0.0; 2];
        let miss = if is_flat { dot(offset, normal).abs() } else { length(offset) };
        // The Geman-McClure weight, which all but ignores what has been moved.
        let weight = (tolerance / (tolerance + miss * miss)).powi(2);
        on += usize::from(miss < ON);
        let mut add = |direction, weight| {
            residuals.push(Residual { direction, arm, gap: dot(offset, direction), weight });
        };
        if is_flat {
            add(normal, weight);
        } else {
            [[1.0, 0.0], [0.0, 1.0]].into_iter().for_each(|axis| add(axis, 0.2 * weight));
        }
    }
    on as f64 / spots.len().max(1) as f64
}

/// Drops the residuals' parts along the weakest direction, unless enough spots really face that
/// way. Says whether it did.
fn drop_unconstrained(residuals: &mut [Residual]) -> bool {
    let facing = residuals.iter().fold([0.0; 3], |[xx, xy, yy], residual| {
        let (weight, [x, y]) = (residual.weight, residual.direction);
        [xx + weight * x * x, xy + weight * x * y, yy + weight * y * y]
    });
    let (sin, cos) = Ellipse(facing).angle().sin_cos();
    let weakest = [-sin, cos];
    let facing = residuals.iter().filter(|residual| dot(residual.direction, weakest).abs() > 0.5);
    let is_blind = facing.map(|residual| residual.weight).sum::<f64>() < LEAST_FACING;
    if is_blind {
        for Residual { direction, .. } in residuals {
            *direction = moved(*direction, weakest, -dot(*direction, weakest));
        }
    }
    is_blind
}
