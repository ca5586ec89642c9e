//! The disturbance-focused transition system (the paper's Figure 9).

use sidestep_logic::{Graph, Letter, StateId};

/// One closed-loop behaviour of the robot.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Task {
    /// Drive straight until something is in the way.
    Default,
    /// Drive straight to the stop line of a known obstacle.
    Straight,
    /// A quarter turn to the left.
    Left,
    /// A quarter turn to the right.
    Right,
}

impl Task {
    /// The paper's name for the task.
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Default => "0",
            Self::Straight => "S",
            Self::Left => "L",
            Self::Right => "R",
        }
    }
}

/// The names of the propositions, in the order of their bits.
pub const PROPOSITIONS: [&str; 5] = ["safe", "horizon", "left", "right", "back"];
/// The robot can be in this state with nothing in its safe zone.
pub const SAFE: Letter = 0b01;
/// No obstacle is known ahead of this state.
pub const HORIZON: Letter = 0b10;
/// What holds whatever the scan: `left` and `right` just after such a turn, and `back` wherever
/// the robot faces the way that it came.
pub const FIXED_LABELS: [Letter; STATES] = {
    let [left, right, back] = [0b100, 0b1000, 0b1_0000];
    [0, left, right, 0, 0, right, left, 0, 0, left | back, right | back, back, back, back, back]
};
/// How many states there are.
pub const STATES: usize = 15;

/// A set of states, one bit each.
pub(crate) type States = u16;
/// The states that a turn on the spot leads to, and the first. The safe zone makes them safe.
pub(crate) const TURNED: States =
    1 | 1 << 1 | 1 << 2 | 1 << 5 | 1 << 6 | 1 << 9 | 1 << 10 | 1 << 13;
/// Driving back the way that the robot came.
pub(crate) const BACK: StateId = 14;

/// Which way the first turn goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Side {
    Left,
    Right,
}

impl Side {
    pub(crate) const BOTH: [Self; 2] = [Self::Left, Self::Right];

    /// The state down this side's lateral corridor.
    pub(crate) fn beside(self) -> StateId {
        [3, 4][self as usize]
    }

    /// The states down the corridors that lead forwards and backwards from this side's stop line.
    pub(crate) fn beyond(self) -> [StateId; 2] {
        [[7, 11], [8, 12]][self as usize]
    }
}

/// A way round an obstacle.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Way {
    pub(crate) tasks: &'static [Task],
    /// The states after the first.
    pub(crate) states: &'static [StateId],
}

impl Way {
    #[inline]
    pub(crate) fn side(&self) -> Side {
        if self.tasks[0] == Task::Left { Side::Left } else { Side::Right }
    }

    #[inline]
    pub(crate) fn end(&self) -> StateId {
        self.states[self.states.len() - 1]
    }
}

/// Some of [`WAYS`], with a bit for each.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Ways(u8);

impl Ways {
    pub(crate) const NONE: Self = Self(0);

    pub(crate) fn of(mut is_in: impl FnMut(&Way) -> bool) -> Self {
        Self(WAYS.iter().rfold(0, |bits, way| bits << 1 | u8::from(is_in(way))))
    }

    pub(crate) fn insert(&mut self, index: usize) {
        self.0 |= 1 << index;
    }

    #[inline]
    pub(crate) fn len(self) -> usize {
        self.0.count_ones() as usize
    }

    #[inline]
    pub(crate) fn iter(self) -> impl Iterator<Item = &'static Way> {
        let rests = std::iter::successors(Some(self.0), |bits| Some(bits & bits.wrapping_sub(1)));
        rests.map_while(|bits| WAYS.get(bits.trailing_zeros() as usize))
    }
}

/// Every path that can end at the horizon.
pub(crate) static WAYS: [Way; 8] = {
    use Task::{Default, Left, Right, Straight};
    [
        Way { tasks: &[Left, Default], states: &[1, 3] },
        Way { tasks: &[Right, Default], states: &[2, 4] },
        Way { tasks: &[Left, Left, Default], states: &[1, 13, 14] },
        Way { tasks: &[Right, Right, Default], states: &[2, 13, 14] },
        Way { tasks: &[Left, Straight, Right, Default], states: &[1, 3, 5, 7] },
        Way { tasks: &[Left, Straight, Left, Default], states: &[1, 3, 9, 11] },
        Way { tasks: &[Right, Straight, Left, Default], states: &[2, 4, 6, 8] },
        Way { tasks: &[Right, Straight, Right, Default], states: &[2, 4, 10, 12] },
    ]
};

/// Builds the graph. A straight edge stands for [`Task::Default`] where it ends at the horizon.
pub fn graph() -> Graph<Task> {
    use Task::{Left, Right, Straight};
    #[rustfmt::skip]
    let edges: [(StateId, Task, StateId); 15] = [
        // To the left, and then either way.
        (0, Left, 1), (1, Straight, 3),
        (3, Right, 5), (5, Straight, 7),
        (3, Left, 9), (9, Straight, 11),
        // To the right, and then either way.
        (0, Right, 2), (2, Straight, 4),
        (4, Left, 6), (6, Straight, 8),
        (4, Right, 10), (10, Straight, 12),
        // Back the way that the robot came.
        (1, Left, 13), (2, Right, 13), (13, Straight, 14),
    ];
    Graph::new(STATES, 0, edges)
}
