//! What is known of the model's labels, as the partitions of a scan are measured.

use sidestep_logic::{Letter, StateId};

use crate::model::{BACK, FIXED_LABELS, HORIZON, SAFE, Side, States, TURNED};

/// How much room there is to one side of the place where the robot will stop.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Room {
    /// Too little to drive into.
    Shut,
    /// Enough to drive some way and turn again.
    Bounded,
    /// So much that the robot can just drive on.
    Open,
}

impl Room {
    pub(crate) const ALL: [Self; 3] = [Self::Shut, Self::Bounded, Self::Open];
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Labels {
    safe: States,
    horizon: States,
    /// The states whose labels still need a pass over the points.
    unmeasured: States,
    /// A number under [`Self::COUNT`], which is different for each way that the labels can fall.
    pub(crate) number: u8,
}

impl Labels {
    /// Each side has one of three rooms. Its two corridors beyond are unmeasured, or fall in four ways.
    const TO_A_SIDE: u8 = 3 * 5;
    pub(crate) const COUNT: usize = (Self::TO_A_SIDE * Self::TO_A_SIDE) as usize;

    /// Given the room on the left and on the right.
    #[inline]
    pub(crate) fn new(rooms: [Room; 2]) -> Self {
        let back = States::from(rooms == [Room::Shut; 2]) << BACK;
        let mut labels = Self { safe: TURNED | back, horizon: back, unmeasured: 0, number: 0 };
        for (side, room) in Side::BOTH.into_iter().zip(rooms) {
            labels.safe |= States::from(room != Room::Shut) << side.beside();
            labels.horizon |= States::from(room == Room::Open) << side.beside();
            // An open side has no stop line to turn at, so the states beyond it stay unsafe.
            labels.unmeasured |= set_of(side.beyond(), [room != Room::Open; 2]);
            labels.number += room as u8 * Self::place_of(side);
        }
        labels
    }

    /// Adds whether the corridors that lead forwards and backwards from a side's stop line are clear.
    #[inline]
    pub(crate) fn measured(self, side: Side, are_clear: [bool; 2]) -> Self {
        let clear = set_of(side.beyond(), are_clear);
        let outcome = 1 + u8::from(are_clear[0]) + 2 * u8::from(are_clear[1]);
        Self {
            safe: self.safe | clear,
            horizon: self.horizon | clear,
            unmeasured: self.unmeasured & !set_of(side.beyond(), [true; 2]),
            number: self.number + 3 * outcome * Self::place_of(side),
        }
    }

    /// The propositions that hold in `state`, unless that has yet to be measured.
    pub(crate) fn of(self, state: StateId) -> Option<Letter> {
        let has = |set: States| Letter::from(set >> state & 1);
        let measured = (has(self.safe) * SAFE) | (has(self.horizon) * HORIZON);
        (has(self.unmeasured) == 0).then_some(measured | FIXED_LABELS[state as usize])
    }

    pub(crate) fn is_horizon(self, state: StateId) -> bool {
        self.horizon >> state & 1 == 1
    }

    /// The two sides are the two digits of `number`.
    #[inline]
    fn place_of(side: Side) -> u8 {
        [Self::TO_A_SIDE, 1][side as usize]
    }
}

#[inline]
fn set_of(states: [StateId; 2], are_in: [bool; 2]) -> States {
    States::from(are_in[0]) << states[0] | States::from(are_in[1]) << states[1]
}
