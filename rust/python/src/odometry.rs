//! De-skewing and scan matching.

use pyo3::prelude::*;
use pyo3::types::PyBytes;
use sidestep_geometry::{Pose, Track, Twist};
use sidestep_odometry::{self as odometry, Command, Doubt, Scanner, Scene, Sweep};

use crate::arrays::{Floats, Pair, Triple, pair, to_bytes};
use crate::settings::{Config, Lidar};

type Bytes<'py> = Bound<'py, PyBytes>;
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

impl PosedSweep<'_> {
    fn sweep(&self) -> PyResult<Sweep<'_>> {
        sweep(&self.angles, &self.ranges, self.stamp, self.duration)
    }

    fn pose(&self) -> Pose {
        self.pose.unwrap_or_default().into()
    }
}

fn sweep<'a>(
    angles: &'a Floats,
    ranges: &'a Floats,
    stamp: f64,
    duration: f64,
) -> PyResult<Sweep<'a>> {
    let beams = pair(angles, ranges, "angles and ranges")?;
    Ok(Sweep { angles: beams.x(), ranges: beams.y(), stamp, duration })
}

/// Turns sweeps into points in the robot's frame, and tracks the pose.
#[pyclass(module = "sidestep._core")]
pub struct Odometry(odometry::Odometry);

#[pymethods]
impl Odometry {
    #[new]
    fn new(config: Config) -> Self {
        let robot = config.shield();
        let Lidar { min_range, max_range, mount, mask, rate, inf_is_failure } = config.lidar;
        let scanner = Scanner {
            mount: mount.into(),
            min_range,
            max_range,
            footprint: robot.footprint,
            mask,
            period: rate.recip(),
            inf_is_failure,
            dark_sector: robot.dark_sector,
        };
        Self(odometry::Odometry::new(scanner, robot.limits))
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
        let (sweep, pose, (v, omega)) = (last.sweep()?, last.pose(), velocity);
        let (guessed, carries, (xx, xy, xh, yy, yh, hh), matched) = account;
        let matched = <[f64; 3]>::from(matched).into();
        let drift = [[xx, xy, xh], [xy, yy, yh], [xh, yh, hh]].into();
        let (velocity, doubt) =
            (Twist { v, omega }, Doubt { drift, guessed: guessed.into(), carries });
        let estimate = odometry::Estimate { pose, matched, doubt, velocity, ..Default::default() };
        self.0.resume(&sweep, given.map(Pose::from), &estimate);
        Ok(())
    }

    /// The `x`, `y` and view of one sweep, with no others to go by.
    fn glance<'py>(
        &mut self,
        py: Python<'py>,
        angles: Floats,
        ranges: Floats,
    ) -> PyResult<(Bytes<'py>, Bytes<'py>, Bytes<'py>)> {
        Ok(arrays(py, self.0.glance(&sweep(&angles, &ranges, 0.0, 0.0)?)))
    }

    /// The `x`, `y` and view of a sweep from a true pose, the velocity, and the unconfirmed count.
    fn place<'py>(
        &mut self,
        py: Python<'py>,
        sweep: PosedSweep,
    ) -> PyResult<(Bytes<'py>, Bytes<'py>, Bytes<'py>, Pair, usize)> {
        let estimate = self.0.place(&sweep.sweep()?, sweep.pose());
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
        let sweep = sweep(&angles, &ranges, stamp, duration)?;
        let &odometry::Estimate { pose, matched, doubt, velocity, is_suspect, is_guess, ref scene } =
            self.0.update(&sweep, pose.map(Pose::from));
        let [[xx, xy, xh], [_, yy, yh], [.., hh]] = doubt.drift.into();
        let account =
            (doubt.guessed.into(), doubt.carries, (xx, xy, xh, yy, yh, hh), matched.into());
        let moving = (scene.mover.map(Pair::from), packed(py, &scene.tracks)?);
        let ((x, y, view), pose, velocity) =
            (arrays(py, scene), pose.into(), (velocity.v, velocity.omega));
        Ok((x, y, view, pose, velocity, scene.unconfirmed, moving, account, is_suspect, is_guess))
    }
}
