//! De-skewing and scan matching.

use pyo3::prelude::*;
use pyo3::types::PyBytes;
use sidestep_geometry::{Pose, Track, Twist};
use sidestep_odometry::{self as odometry, Command, Doubt, Scanner, Scene, Sweep};

use crate::arrays::{Floats, pair, to_bytes};
use crate::settings::{Lidar, Robot};

type Bytes<'py> = Bound<'py, PyBytes>;
type Pair = (f64, f64);
type Triple = (f64, f64, f64);
/// What was guessed, the count of carries, the drift's upper triangle, and the matched pose.
type Account = (Triple, u32, (f64, f64, f64, f64, f64, f64), Triple);
/// The nearest point that moves close by, and the packed tracks.
type Moving<'py> = (Option<Pair>, Bytes<'py>);
/// `x`, `y`, the view, the pose, the velocity, the count of unconfirmed points, what moves, the
/// account, whether the sweep is suspect, and whether the step was a guess.
type Estimate<'py> =
    (Bytes<'py>, Bytes<'py>, Bytes<'py>, Triple, Pair, usize, Moving<'py>, Account, bool, bool);

fn packed<'py>(py: Python<'py>, tracks: &[Track]) -> PyResult<Bytes<'py>> {
    PyBytes::new_with(py, tracks.len() * Track::SIZE, |bytes| {
        for (slot, track) in bytes.as_chunks_mut().0.iter_mut().zip(tracks) {
            *slot = track.to_bytes();
        }
        Ok(())
    })
}

fn arrays<'py>(py: Python<'py>, scene: &Scene) -> (Bytes<'py>, Bytes<'py>, Bytes<'py>) {
    let points = scene.cloud.points();
    (to_bytes(py, points.x()), to_bytes(py, points.y()), to_bytes(py, &scene.view))
}

/// A `sidestep.protocol.messages.Sweep`.
#[derive(FromPyObject)]
struct PosedSweep<'py> {
    angles: Floats<'py>,
    ranges: Floats<'py>,
    stamp: f64,
    duration: f64,
    pose: Option<[f64; 3]>,
}

/// Turns sweeps into points in the robot's frame, and tracks the pose.
#[pyclass(module = "sidestep._core")]
pub struct Odometry(odometry::Odometry);

#[pymethods]
impl Odometry {
    #[new]
    fn new(robot: Robot, lidar: Bound<PyAny>, dark_sector: f64) -> PyResult<Self> {
        let Lidar { min_range, max_range, mount, mask, rate, .. } = lidar.extract()?;
        let scanner = Scanner {
            mount: mount.into(),
            min_range,
            max_range,
            footprint: robot.footprint(),
            mask,
            period: rate.recip(),
            inf_is_failure: lidar.getattr("inf_is_failure")?.extract()?,
            dark_sector,
        };
        Ok(Self(odometry::Odometry::new(scanner, robot.limits())))
    }

    /// Notes that the wheels are to run, or were measured to run, at this velocity between two times.
    #[pyo3(signature = (start, end, v, omega, *, is_measured=false))]
    fn hear(&mut self, start: f64, end: f64, v: f64, omega: f64, is_measured: bool) {
        self.0.hear(Command { from: start, until: end, twist: Twist { v, omega }, is_measured });
    }

    /// Takes over from an earlier odometry, given its last sweep and what it made of that.
    fn resume(
        &mut self,
        last: PosedSweep,
        velocity: (f64, f64),
        account: Account,
        given: Option<[f64; 3]>,
    ) -> PyResult<()> {
        let PosedSweep { angles, ranges, stamp, duration, pose } = last;
        let beams = pair(&angles, &ranges, "angles and ranges")?;
        let sweep = Sweep { angles: beams.x(), ranges: beams.y(), stamp, duration };
        let (pose, (v, omega)) = (pose.unwrap_or_default().into(), velocity);
        let (guessed, carries, (xx, xy, xh, yy, yh, hh), matched) = account;
        let matched = <[f64; 3]>::from(matched).into();
        let drift = [[xx, xy, xh], [xy, yy, yh], [xh, yh, hh]].into();
        let (velocity, doubt) =
            (Twist { v, omega }, Doubt { drift, guessed: guessed.into(), carries });
        let last = odometry::Estimate { pose, matched, doubt, velocity, ..Default::default() };
        self.0.resume(&sweep, given.map(Pose::from), &last);
        Ok(())
    }

    /// The `x`, `y` and view of one sweep, with no others to go by.
    fn glance<'py>(
        &mut self,
        py: Python<'py>,
        angles: Floats,
        ranges: Floats,
    ) -> PyResult<(Bytes<'py>, Bytes<'py>, Bytes<'py>)> {
        let beams = pair(&angles, &ranges, "angles and ranges")?;
        let sweep = Sweep { angles: beams.x(), ranges: beams.y(), stamp: 0.0, duration: 0.0 };
        Ok(arrays(py, self.0.glance(&sweep)))
    }

    /// The `x`, `y` and view of a sweep from a true pose, the velocity, and the unconfirmed count.
    fn place<'py>(
        &mut self,
        py: Python<'py>,
        sweep: PosedSweep,
    ) -> PyResult<(Bytes<'py>, Bytes<'py>, Bytes<'py>, Pair, usize)> {
        let PosedSweep { angles, ranges, stamp, duration, pose } = sweep;
        let beams = pair(&angles, &ranges, "angles and ranges")?;
        let sweep = Sweep { angles: beams.x(), ranges: beams.y(), stamp, duration };
        let estimate = self.0.place(&sweep, pose.unwrap_or_default().into());
        let ((xs, ys, view), Twist { v, omega }) = (arrays(py, &estimate.scene), estimate.velocity);
        Ok((xs, ys, view, (v, omega), estimate.scene.unconfirmed))
    }

    fn update<'py>(
        &mut self,
        py: Python<'py>,
        angles: Floats,
        ranges: Floats,
        stamp: f64,
        duration: f64,
        pose: Option<[f64; 3]>,
    ) -> PyResult<Estimate<'py>> {
        let beams = pair(&angles, &ranges, "angles and ranges")?;
        let sweep = Sweep { angles: beams.x(), ranges: beams.y(), stamp, duration };
        let estimate = self.0.update(&sweep, pose.map(Pose::from));
        let ((xs, ys, view), Pose { x, y, heading }) = (arrays(py, &estimate.scene), estimate.pose);
        let (Twist { v, omega }, Doubt { drift, guessed, carries }) =
            (estimate.velocity, estimate.doubt);
        let [[xx, xy, xh], [_, yy, yh], [.., hh]] = drift.into();
        let matched = (estimate.matched.x, estimate.matched.y, estimate.matched.heading);
        let account = (guessed.into(), carries, (xx, xy, xh, yy, yh, hh), matched);
        let Scene { unconfirmed, mover, ref tracks, .. } = estimate.scene;
        let (pose, moving) = ((x, y, heading), (mover.map(Pair::from), packed(py, tracks)?));
        Ok((
            xs,
            ys,
            view,
            pose,
            (v, omega),
            unconfirmed,
            moving,
            account,
            estimate.is_suspect,
            estimate.is_guess,
        ))
    }
}
