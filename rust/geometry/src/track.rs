//! A thing that moves, such as a person.

use crate::{Point, Pose, rotation};

/// A disc that holds a moving thing, as of one moment.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Track {
    /// It stays the same for as long as the thing is followed.
    pub id: u32,
    /// The disc's centre.
    pub place: Point,
    /// Its velocity over the ground.
    pub velocity: Point,
    /// It holds all that is seen of the thing, such as both of a person's legs.
    pub radius: f64,
    /// The standard deviation of each coordinate of the place.
    pub place_error: f64,
    /// The same for the velocity.
    pub velocity_error: f64,
}

impl Track {
    /// The bytes of one in a scan message.
    pub const SIZE: usize = 32;

    /// The same track in the outer frame, if it was in the frame of `pose`.
    pub fn seen_from(self, pose: Pose) -> Self {
        let turn = rotation(pose.heading);
        Self { place: pose.transform()(self.place), velocity: turn(self.velocity), ..self }
    }

    /// The id, and then the other fields in their order as single-precision numbers.
    pub fn to_bytes(self) -> [u8; Self::SIZE] {
        let Self { id, place: [x, y], velocity: [vx, vy], .. } = self;
        let numbers = [x, y, vx, vy, self.radius, self.place_error, self.velocity_error];
        let word = |at: usize| if at == 0 { id } else { (numbers[at - 1] as f32).to_bits() };
        std::array::from_fn(|at| word(at / 4).to_le_bytes()[at % 4])
    }

    /// Undoes [`Self::to_bytes`].
    pub fn from_bytes(bytes: &[u8; Self::SIZE]) -> Self {
        let word = |at: usize| u32::from_le_bytes(bytes.as_chunks().0[at]);
        let [x, y, vx, vy, radius, place_error, velocity_error] =
            std::array::from_fn(|at| f32::from_bits(word(at + 1)).into());
        Self { id: word(0), place: [x, y], velocity: [vx, vy], radius, place_error, velocity_error }
    }
}
