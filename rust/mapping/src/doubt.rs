//! How far off a pose may be.

use nalgebra::{Matrix3, Rotation2, Vector3};
use sidestep_geometry::{Ellipse, Pose};

/// The covariance of `[x, y, heading]`, along the outer frame's axes. The heading turns about the
/// pose's own place.
pub type Covariance = Matrix3<f64>;

pub(crate) fn covariance(metres: f64, radians: f64) -> Covariance {
    Matrix3::from_diagonal(&Vector3::new(metres, metres, radians).map(|each| each * each))
}

/// The standard deviation of the place, along its worst direction.
pub(crate) fn deviation(covariance: &Covariance) -> f64 {
    Ellipse([covariance.m11, covariance.m12, covariance.m22]).eigenvalues()[0].sqrt()
}

/// The doubt of a pose, as that of another which is fixed to it: a wrong heading swings the other.
pub(crate) fn carried(covariance: &Covariance, from: Pose, to: Pose) -> Covariance {
    let swing = Matrix3::new(1.0, 0.0, from.y - to.y, 0.0, 1.0, to.x - from.x, 0.0, 0.0, 1.0);
    swing * covariance * swing.transpose()
}

/// The same doubt, along the axes of a frame that has this heading.
pub(crate) fn seen_from(heading: f64, covariance: &Covariance) -> Covariance {
    let turn = Rotation2::new(-heading).to_homogeneous();
    turn * covariance * turn.transpose()
}
