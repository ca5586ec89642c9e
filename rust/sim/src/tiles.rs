//! A large world in pieces, so that a beam need not be tried against every wall.

use std::collections::BTreeMap;

use sidestep_geometry::{Footprint, Point, Pose, Segment, apart};

use crate::{Post, World};

/// About this many things go in each tile, if they are evenly spread.
const CROWD: f64 = 24.0;

/// Each piece with a circle that holds it. The answers are those of the whole world.
#[derive(Debug)]
pub(crate) struct Tiles(Vec<(Post, World)>);

impl Tiles {
    pub(crate) fn new(world: &World) -> Self {
        let count = (world.walls.len() + world.posts.len()) as f64;
        let side = 2.0 * bounds(world).radius / (count / CROWD).sqrt();
        let tile = |point: Point| {
            point.map(|at| if count > 2.0 * CROWD { (at / side).floor() as i64 } else { 0 })
        };
        let mut pieces = BTreeMap::<_, World>::new();
        for &wall in &world.walls {
            pieces.entry(tile(wall.0)).or_default().walls.push(wall);
        }
        for &post in &world.posts {
            pieces.entry(tile(post.centre)).or_default().posts.push(post);
        }
        Self(pieces.into_values().map(|piece| (bounds(&piece), piece)).collect())
    }

    pub(crate) fn range(&self, origin: Point, direction: Point) -> f64 {
        self.least(
            f64::INFINITY,
            |bounds| bounds.hit(origin, direction),
            |piece| piece.range(origin, direction),
        )
    }

    /// The distance to the nearest surface, or `far` if that is less.
    pub(crate) fn clearance(&self, point: Point, far: f64) -> f64 {
        self.least(
            far,
            |bounds| apart(bounds.centre, point) - bounds.radius,
            |piece| piece.clearance(point),
        )
    }

    /// The gap to a robot at `pose`, or `far` if that is less.
    pub(crate) fn gap(&self, footprint: &Footprint, pose: Pose, far: f64) -> f64 {
        let reach = footprint.reach();
        let bound = |bounds: Post| apart(bounds.centre, pose.position()) - bounds.radius - reach;
        self.least(far, bound, |piece| piece.gap(footprint, pose))
    }

    #[inline]
    fn least(&self, far: f64, bound: impl Fn(Post) -> f64, exact: impl Fn(&World) -> f64) -> f64 {
        let better = |best: f64, (bounds, piece): &(Post, World)| {
            if bound(*bounds) < best { best.min(exact(piece)) } else { best }
        };
        self.0.iter().fold(far, better)
    }
}

fn bounds(world: &World) -> Post {
    let ends = world
        .walls
        .iter()
        .flat_map(|&Segment(a, b)| [a, b])
        .map(|centre| Post { centre, radius: 0.0 });
    let things = ends.chain(world.posts.iter().copied());
    let count = things.clone().count() as f64;
    let centre =
        [0, 1].map(|axis| things.clone().map(|thing| thing.centre[axis]).sum::<f64>() / count);
    let radius = things.map(|thing| apart(thing.centre, centre) + thing.radius).fold(0.0, f64::max);
    Post { centre, radius: radius + 1e-6 }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use sidestep_geometry::minus;

    use super::*;

    #[test]
    fn the_answers_are_those_of_the_whole_world() {
        let mut random = rand_pcg::Pcg32::seed_from_u64(0);
        let mut point = |scale: f64| [(); 2].map(|()| scale * random.random_range(-1.0..1.0));
        let mut world = World::default();
        for _ in 0..300 {
            let start = point(10.0);
            world.walls.push(Segment(start, minus(start, point(1.0))));
            world.posts.push(Post { centre: point(10.0), radius: 0.1 });
        }
        let tiles = Tiles::new(&world);
        let footprint = Footprint::Polygon(vec![[0.3, 0.0], [-0.2, 0.2], [-0.2, -0.2]]);
        assert!(tiles.0.len() > 10);
        for _ in 0..500 {
            let (place @ [x, y], [heading, _]) = (point(12.0), point(3.2));
            let (pose, direction) = (Pose { x, y, heading }, [heading.cos(), heading.sin()]);
            assert_eq!(tiles.range(place, direction), world.range(place, direction));
            assert_eq!(tiles.clearance(place, 1.0), world.clearance(place).min(1.0));
            assert_eq!(tiles.gap(&footprint, pose, 9.0), world.gap(&footprint, pose));
        }
    }
}
