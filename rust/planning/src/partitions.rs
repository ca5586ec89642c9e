//! Cuts a scan into the paper's partitions, and labels the model's states from them.
//!
//! The paper shifts the points to where the robot will stand. Here the corridors move instead, so the
//! caller's arrays are only read.

use sidestep_geometry::Points;
use sidestep_logic::{Letter, StateId};

use crate::corridor::{Corridor, End, Kernel};
use crate::model::{HORIZON, SAFE};

/// The sizes of the partitions, in metres.
#[derive(Clone, Copy, Debug)]
pub struct Settings {
    /// The radius of the safe zone, and the half-width of every corridor.
    pub d_safe: f32,
    /// How far short of the safe zone's edge the robot stops.
    pub margin: f32,
    /// A side with no more room than this is not worth driving into.
    pub d_min: f32,
    /// A side with more room than this is open.
    pub d_max: f32,
    /// The last corridor of a four-step plan must be clear for `beta * d_safe` past the safe zone.
    pub beta: f32,
    /// How far ahead an obstacle calls for a plan.
    pub look: f32,
}

impl Settings {
    /// The distance from an obstacle at which a straight ends.
    pub fn stop(&self) -> f32 {
        self.d_safe + self.margin
    }

    /// The corridor along the robot's present heading.
    pub fn forward(&self) -> Corridor {
        Corridor { sides: [-self.d_safe, self.d_safe], gap: [0.0, 0.0] }
    }

    /// The stretch that the safe zone covers once the robot has driven up to an obstacle at `distance`.
    fn zone_before(&self, distance: f32) -> [f32; 2] {
        // Measured back from the obstacle, so that with no margin it lies exactly on the edge.
        let front = distance - self.margin;
        [front - 2.0 * self.d_safe, front]
    }
}

/// Which way the first turn goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Side {
    Left,
    Right,
}

/// What lies around the place where the robot will stop for the disturbance.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Partitions {
    pub(crate) settings: Settings,
    /// The least and greatest x of the safe zone at the stop line.
    zone: [f32; 2],
    /// P_L and P_R.
    lateral: [End; 2],
    /// P+ and P- on each side, once a label has needed them.
    longitudinal: [Option<[End; 2]>; 2],
}

impl Partitions {
    #[inline]
    pub(crate) fn new(
        kernel: Kernel,
        points: Points,
        settings: Settings,
        disturbance: f32,
    ) -> Self {
        let zone = if disturbance >= settings.stop() {
            settings.zone_before(disturbance)
        } else {
            [-settings.d_safe, settings.d_safe]
        };
        let lateral = kernel
            .ends(points.transposed(), Corridor { sides: zone, gap: [0.0, 0.0] })
            .map(|End { distance, point: [y, x] }| End { distance, point: [x, y] });
        Self { settings, zone, lateral, longitudinal: [None; 2] }
    }

    /// The propositions that hold in `state`.
    #[inline]
    pub(crate) fn label(&mut self, kernel: Kernel, points: Points, state: StateId) -> Letter {
        let open = |is_open| if is_open { SAFE | HORIZON } else { 0 };
        match Place::of(state) {
            Place::Turned => SAFE,
            Place::Beside(side) if self.is_open(side) => SAFE | HORIZON,
            Place::Beside(side) if !self.is_tight(side) => SAFE,
            Place::Beside(_) => 0,
            Place::Back => open(self.is_tight(Side::Left) && self.is_tight(Side::Right)),
            // An open side has no stop line to turn at.
            Place::Beyond(side, _) if self.is_open(side) => 0,
            Place::Beyond(side, way) => {
                let reach = self.settings.beta * self.settings.d_safe;
                open(self.measure_beyond(kernel, points, side)[way].distance > reach)
            }
        }
    }

    /// The nearest point of the corridor that leads to `state`, if that has been measured.
    #[inline]
    pub(crate) fn nearest(&self, state: StateId) -> Option<End> {
        match Place::of(state) {
            Place::Turned | Place::Back => None,
            Place::Beside(side) => Some(self.lateral(side)),
            Place::Beyond(side, way) => Some(self.longitudinal[side as usize]?[way]),
        }
    }

    pub(crate) fn lateral(&self, side: Side) -> End {
        self.lateral[side as usize]
    }

    fn is_open(&self, side: Side) -> bool {
        self.lateral(side).distance > self.settings.d_max
    }

    pub(crate) fn is_tight(&self, side: Side) -> bool {
        self.lateral(side).distance <= self.settings.d_min
    }

    #[inline]
    fn measure_beyond(&mut self, kernel: Kernel, points: Points, side: Side) -> &[End; 2] {
        let [near, far] = self.settings.zone_before(self.lateral(side).distance);
        let sides = if side == Side::Left { [near, far] } else { [-far, -near] };
        let gap = self.zone;
        self.longitudinal[side as usize]
            .get_or_insert_with(|| kernel.ends(points, Corridor { sides, gap }))
    }
}

const FORWARDS: usize = 0;
const BACKWARDS: usize = 1;

/// Where on the floor a state of the model puts the robot.
enum Place {
    /// On the spot where it last stopped.
    Turned,
    /// Down a lateral corridor.
    Beside(Side),
    /// Down a longitudinal corridor that starts at a side's stop line.
    Beyond(Side, usize),
    /// Back where it came from.
    Back,
}

impl Place {
    #[inline]
    fn of(state: StateId) -> Self {
        match state {
            3 => Self::Beside(Side::Left),
            4 => Self::Beside(Side::Right),
            7 => Self::Beyond(Side::Left, FORWARDS),
            11 => Self::Beyond(Side::Left, BACKWARDS),
            8 => Self::Beyond(Side::Right, FORWARDS),
            12 => Self::Beyond(Side::Right, BACKWARDS),
            14 => Self::Back,
            _ => Self::Turned,
        }
    }
}
