//! The geometry of regions, against slower and plainer ways of working it out.

use std::f64::consts::{SQRT_2, TAU};

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use sidestep_geometry::{Point, Segment, cross, dot, minus};
use sidestep_navigation::{Polygon, Region};

/// Stars with spikes and notches, and staircases on a lattice, whose corners line up.
fn outlines() -> impl Strategy<Value = Vec<Point>> {
    let star = (prop::collection::vec(0.05..2.0_f64, 3..20), 0.0..TAU).prop_map(|(radii, turn)| {
        let angle = |at: usize| turn + TAU * at as f64 / radii.len() as f64;
        radii.iter().enumerate().map(|(at, r)| [r * angle(at).cos(), r * angle(at).sin()]).collect()
    });
    let stairs = prop::collection::vec(-3..4, 1..8).prop_map(|heights| {
        let tops = (0..).zip(&heights).flat_map(|(x, &y)| [[x - 4, y], [x - 3, y]]);
        let corners = tops.chain([[heights.len() as i32 - 4, -4], [-4, -4]]);
        corners.map(|corner| corner.map(|at| f64::from(at) / 2.0)).collect()
    });
    prop_oneof![star, stairs]
}

fn points() -> impl Strategy<Value = Point> {
    let part = || prop_oneof![-2.5..2.5, (-10..10).prop_map(|at| f64::from(at) / 4.0)];
    [part(), part()]
}

fn directions() -> impl Strategy<Value = Point> {
    let upright = prop::sample::select(vec![[1.0, 0.0], [0.0, 1.0], [-1.0, 0.0], [-0.0, -1.0]]);
    prop_oneof![upright, (0.0..TAU).prop_map(|angle| [angle.cos(), angle.sin()])]
}

fn region(corners: &[Point]) -> Region {
    let polygon = Polygon::new(corners).unwrap();
    Region::polygon(polygon.middle(), polygon)
}

/// It is inside if the outline turns right round it.
fn plain_depth(corners: &[Point], point: Point) -> f64 {
    let sides = || corners.iter().zip(corners.iter().cycle().skip(1));
    let offsets = sides().map(|(&a, &b)| (minus(a, point), minus(b, point)));
    let turn: f64 = offsets.map(|(a, b)| cross(a, b).atan2(dot(a, b))).sum();
    let distance = sides().map(|(&a, &b)| Segment(a, b).distance(point)).fold(f64::MAX, f64::min);
    if turn.abs() > 3.0 { distance } else { -distance }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::with_cases(3000) })]

    #[test]
    fn the_depth_is_the_distance_from_the_outline_and_errs_only_off_corners(
        corners in outlines(), point in points(),
    ) {
        let (region, plain) = (region(&corners), plain_depth(&corners, point));
        prop_assert!((region.true_depth(point) - plain).abs() < 1e-9);
        prop_assert!((plain - 1e-9..plain.max(plain / SQRT_2) + 1e-9).contains(&region.depth(point)));
        prop_assert!(plain.abs() < 1e-9 || region.contains(point) == (plain > 0.0));
    }

    #[test]
    fn the_chords_hold_just_the_points_that_are_deep_enough(
        corners in outlines(), start in points(), way in directions(),
        rim in prop_oneof![Just(0.0), Just(0.25), -0.4..0.4],
    ) {
        let region = region(&corners);
        let chords = region.chords(rim, start, way);
        prop_assert!(chords.as_flattened().is_sorted_by(|a, b| a < b));
        for at in (-300..300).map(|step| 0.001 + f64::from(step) / 50.0) {
            let spare = rim + region.depth([0, 1].map(|axis| start[axis] + at * way[axis]));
            let is_on_one = chords.iter().any(|&[near, far]| (near..far).contains(&at));
            prop_assert!(spare.abs() < 1e-6 || is_on_one == (spare > 0.0), "{at} in {chords:?}");
        }
    }

    #[test]
    fn the_middle_is_about_as_deep_as_any_point(corners in outlines(), point in points()) {
        let depth = plain_depth(&corners, region(&corners).centre);
        prop_assert!(depth > 0.0 && 1.05 * depth + 0.15 > plain_depth(&corners, point));
    }

    #[test]
    fn a_rectangle_stays_a_rectangle_as_it_grows(
        centre in points(), size in [0.01..3.0, 0.01..3.0], point in points(),
    ) {
        let [x, y] = [0, 1].map(|axis| size[axis] / 2.0 - (point[axis] - centre[axis]).abs());
        prop_assert!((Region::rectangle(centre, size).depth(point) - x.min(y)).abs() < 1e-9);
    }

    #[test]
    fn it_covers_a_rectangle_only_if_it_holds_every_point_of_that(
        corners in outlines(), centre in points(), size in [0.01..1.0, 0.01..1.0],
    ) {
        let steps = || (-10..=10).map(|step| f64::from(step) / 20.0);
        let places = steps().flat_map(|x| steps().map(move |y| [centre[0] + x * size[0], centre[1] + y * size[1]]));
        let least = places.map(|at| plain_depth(&corners, at)).fold(f64::MAX, f64::min);
        let covers = region(&corners).covers(&Region::rectangle(centre, size));
        prop_assert!((-1e-6..0.04).contains(&least) || covers == (least > 0.0));
    }
}
