//! The true geometry, which the robot knows only through its scanner.

use sidestep_geometry::{Footprint, Point, Pose, Segment, apart, cross, dot, minus};

use crate::{Mover, Post, Resident};

/// Everything that the robot could meet.
#[derive(Clone, Debug, Default)]
pub struct World {
    /// Walls, and the sides of boxes.
    pub walls: Vec<Segment>,
    /// Posts and chair legs.
    pub posts: Vec<Post>,
    /// What moves. The methods here take no account of it.
    pub movers: Vec<Mover>,
    /// Nor do they of these people.
    pub residents: Vec<Resident>,
}

impl World {
    /// How far a ray with unit `direction` goes before it hits something.
    pub fn range(&self, origin: Point, direction: Point) -> f64 {
        let mut range = f64::INFINITY;
        for &Segment(a, b) in &self.walls {
            let (a, b) = (minus(a, origin), minus(b, origin));
            let (side_a, side_b) = (cross(direction, a), cross(direction, b));
            if side_a * side_b <= 0.0 {
                let hit = cross(a, b) / (side_b - side_a);
                if hit >= 0.0 {
                    range = range.min(hit);
                }
            }
        }
        self.posts.iter().fold(range, |range, post| range.min(post.hit(origin, direction)))
    }

    /// The distance from `point` to the nearest surface.
    pub fn clearance(&self, point: Point) -> f64 {
        let walls = self.walls.iter().map(|wall| wall.offset(point)).map(|to| dot(to, to));
        let posts = self.posts.iter().map(|post| apart(post.centre, point) - post.radius);
        posts.fold(walls.fold(f64::INFINITY, f64::min).sqrt(), f64::min)
    }

    /// The gap to a robot at `pose`, which is not positive if it touches something.
    pub fn gap(&self, footprint: &Footprint, pose: Pose) -> f64 {
        if let Footprint::Disc(radius) = footprint {
            return self.clearance(pose.position()) - radius;
        }
        let to_robot = pose.inverse().transform();
        let walls = self.walls.iter().map(|&Segment(a, b)| {
            let wall = Segment(to_robot(a), to_robot(b));
            let ends = footprint.distance(wall.0).min(footprint.distance(wall.1));
            let corner =
                |side: Segment| if side.crosses(wall) { 0.0 } else { wall.distance(side.0) };
            footprint.sides().map(corner).fold(ends, f64::min)
        });
        let posts = self.posts.iter().map(|post| post.gap(footprint, pose));
        walls.chain(posts).fold(f64::INFINITY, f64::min)
    }
}
