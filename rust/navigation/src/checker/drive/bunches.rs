//! Obstacle points in bunches of neighbours, so that the nearest is found among only a few.
//!
//! A drive asks thousands of times how far the nearest point is from a lane or from the robot. The
//! answers are those that a look at every point would give.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use pulp::{Arch, Simd, WithSimd};
use sidestep_geometry::{Point, minus};

use crate::checker::obstacles::Obstacles;
use crate::checker::shapes::{Lane, Slab};

/// A bunch has this many points, and a row this many bunches. Each is measured all at once.
const WIDTH: usize = 32;
/// The floor is cut into this many tiles each way. A bunch's points are all on one tile.
const TILES: usize = 12;
/// The disc of a bunch is this many metres larger than it need be, to allow for rounding.
const ROUNDING: f32 = 1e-3;
/// A row is filled up with discs that are this many metres away.
const NOWHERE: f32 = 1e9;

/// The x and y of each point. One that has too few repeats its first.
type Bunch = [[f32; WIDTH]; 2];
/// The x, y and radius of a disc round each of some bunches.
type Row = [[f32; WIDTH]; 3];

#[derive(Debug, Default)]
pub(super) struct Bunches {
    origin: Point,
    bunches: Vec<Bunch>,
    rows: Vec<Row>,
    /// It is atomic only because Python may hand the checker to another thread.
    questions: AtomicUsize,
}

impl Bunches {
    /// Replaces them with these `obstacles`, most of which are within `range` of `place`.
    pub(super) fn fill(&mut self, obstacles: &Obstacles, place: Point, range: f64) {
        self.origin = place;
        self.bunches.clear();
        let scale = (TILES as f64 / 2.0 / range) as f32;
        let tile = |at: f32| ((at * scale + TILES as f32 / 2.0) as usize).min(TILES - 1);
        // For each tile, its newest bunch and how many points that has.
        let mut open = [[(0, WIDTH); TILES]; TILES];
        for [x, y] in obstacles.offsets(place) {
            let (bunch, count) = &mut open[tile(x)][tile(y)];
            if *count == WIDTH {
                (*bunch, *count) = (self.bunches.len(), 0);
                self.bunches.push([[x; WIDTH], [y; WIDTH]]);
            }
            let [xs, ys] = &mut self.bunches[*bunch];
            (xs[*count], ys[*count]) = (x, y);
            *count += 1;
        }
        self.rows.clear();
        self.rows.extend(self.bunches.chunks(WIDTH).map(row_round));
    }

    /// The distance from `place` to the nearest that is in a lane which starts there, or `most`.
    pub(super) fn nearest_in(&self, place: Point, lane: Lane, most: f64) -> f64 {
        self.least(
            place,
            most,
            #[inline(always)]
            move |[x, y], radius| {
                if lane.meets([x, y], radius) { x * x + y * y } else { f32::INFINITY }
            },
        )
    }

    /// How far the nearest is from a slab at `place`, whose x axis is along the unit vector `facing`.
    pub(super) fn gap(&self, place: Point, facing: Point, slab: Slab) -> f64 {
        let square = slab.square_distance(facing);
        self.least(
            place,
            f64::INFINITY,
            #[inline(always)]
            move |offset, _| square(offset),
        ) - slab.radius
    }

    /// The distance from `place` to the nearest of them.
    pub(super) fn clearance(&self, place: Point) -> f64 {
        self.least(place, f64::INFINITY, |[x, y], _| x * x + y * y)
    }

    /// The least distance of any point, or `most`. `square` gives the square of that for an offset from `place`,
    /// and may be infinite if nothing within a radius of the offset counts.
    fn least(&self, place: Point, most: f64, square: impl Fn([f32; 2], f32) -> f32) -> f64 {
        self.questions.store(self.questions.load(Relaxed) + 1, Relaxed);
        let place = minus(place, self.origin).map(|part| part as f32);
        f64::from(Arch::new().dispatch(Question { all: self, place, most: most as f32, square }))
            .sqrt()
    }

    /// How many distances it has given since this was last asked.
    pub(super) fn take_questions(&self) -> usize {
        self.questions.swap(0, Relaxed)
    }
}

/// It is compiled for each instruction set.
struct Question<'a, Square> {
    all: &'a Bunches,
    place: [f32; 2],
    most: f32,
    square: Square,
}

impl<Square: Fn([f32; 2], f32) -> f32> WithSimd for Question<'_, Square> {
    type Output = f32;

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) -> f32 {
        let Self { all, place: [x0, y0], most, square } = self;
        // Floats that are not negative keep their order as integers, whose minimum is vectorised.
        let mut least = (most * most).to_bits();
        for ([xs, ys, radii], bunches) in all.rows.iter().zip(all.bunches.chunks(WIDTH)) {
            // The nearest that each bunch may come, with its number in the lowest bits.
            let mut bounds = [0; WIDTH];
            for at in 0..WIDTH {
                let gap = square([xs[at] - x0, ys[at] - y0], radii[at]).sqrt() - radii[at];
                let gap = if gap > 0.0 { gap } else { 0.0 };
                bounds[at] = (gap * gap).to_bits() & !(WIDTH as u32 - 1) | at as u32;
            }
            let mut bound = lowest_from(&bounds, 0);
            while bound < least
                && let Some([xs, ys]) = bunches.get(bound as usize % WIDTH)
            {
                for at in 0..WIDTH {
                    least = least.min(square([xs[at] - x0, ys[at] - y0], 0.0).to_bits());
                }
                bound = lowest_from(&bounds, bound + 1);
            }
        }
        f32::from_bits(least)
    }
}

/// The least of those `values` that are at least `floor`, or else a very large number.
#[inline(always)]
fn lowest_from(values: &[u32; WIDTH], floor: u32) -> u32 {
    let mut above = u32::MAX;
    for value in values {
        above = above.min(value.wrapping_sub(floor));
    }
    above.saturating_add(floor)
}

fn row_round(bunches: &[Bunch]) -> Row {
    let mut row = [[NOWHERE; WIDTH], [NOWHERE; WIDTH], [0.0; WIDTH]];
    for (at, bunch) in bunches.iter().enumerate() {
        let [(x, width), (y, height)] = bunch.each_ref().map(|values| {
            let low = values.iter().fold(values[0], |low, &it| if it < low { it } else { low });
            let high = values.iter().fold(values[0], |high, &it| if it > high { it } else { high });
            ((low + high) / 2.0, (high - low) / 2.0)
        });
        let radius = (width * width + height * height).sqrt() + ROUNDING;
        (row[0][at], row[1][at], row[2][at]) = (x, y, radius);
    }
    row
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::checker::leg::direction;

    proptest! {
        #[test]
        fn the_answers_are_those_of_a_look_at_every_point(
            points in prop::collection::vec([-4.0..4.0, -4.0..4.0], 0..1500),
            place in [-2.0..2.0, -2.0..2.0],
            [heading, swing, half_width] in [-3.2..3.2, 0.0..3.0, 0.0..0.5],
        ) {
            let (mut all, mut bunches) = (Obstacles::default(), Bunches::default());
            points.iter().for_each(|&point| all.push(point));
            bunches.fill(&all, [0.0; 2], 3.0);

            let slab = Slab { middle: [0.1, 0.0], half_size: [0.3, half_width], radius: 0.05 };
            let facing = direction(heading);
            prop_assert_eq!(bunches.gap(place, facing, slab), all.gap(place, facing, slab));
            prop_assert_eq!(bunches.clearance(place), all.clearance(place));

            let [middle, edge] = [facing, direction(swing)].map(|way| way.map(|part| part as f32));
            let lane = Lane { middle, edge, half_width: half_width as f32 };
            let within = all.offsets(place).filter(|&offset| lane.meets(offset, 0.0));
            let nearest = within.map(|[x, y]| x * x + y * y).fold(f32::INFINITY, f32::min);
            prop_assert_eq!(bunches.nearest_in(place, lane, 2.0), f64::from(nearest).sqrt().min(2.0));
        }
    }
}
