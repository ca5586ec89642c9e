//! Mapping and localising, on exact scans of rooms made of straight walls.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use sidestep_geometry::{Cloud, Point, Pose, Segment, cross, length, minus};
use sidestep_mapping::{
    Cell, Covariance, Fix, FixState, Flaw, FlawKind, Floor, Localiser, Mapper, Scan, View,
};

fn outline(corners: &[Point]) -> Vec<Segment> {
    corners.iter().zip(corners.iter().cycle().skip(1)).map(|(&a, &b)| Segment(a, b)).collect()
}

fn rectangle([left, bottom]: Point, [right, top]: Point) -> Vec<Segment> {
    outline(&[[left, bottom], [right, bottom], [right, top], [left, top]])
}

/// An L-shaped room with a cupboard, which looks different from everywhere.
fn flat() -> Vec<Segment> {
    let room = outline(&[[0.0, 0.0], [7.0, 0.0], [7.0, 3.0], [4.0, 3.0], [4.0, 5.0], [0.0, 5.0]]);
    [room, rectangle([1.0, 3.4], [1.8, 4.0])].concat()
}

fn at(x: f64, y: f64, heading: f64) -> Pose {
    Pose { x, y, heading }
}

/// What a robot sees from `truth`, while its odometry says `pose`.
fn scan(walls: &[Segment], truth: Pose, pose: Pose) -> Scan {
    let hit = |beam: u32| {
        let angle = (f64::from(beam) + 0.3) * TAU / 360.0;
        let (sin, cos) = (truth.heading + angle).sin_cos();
        let ranges = walls.iter().filter_map(|&Segment(from, to)| {
            let (offset, along) = (minus(from, [truth.x, truth.y]), minus(to, from));
            let slant = cross([cos, sin], along);
            let (range, share) = (cross(offset, along) / slant, cross(offset, [cos, sin]) / slant);
            (range > 0.0 && (0.0..=1.0).contains(&share)).then_some(range)
        });
        ranges.reduce(f64::min).map(|range| [angle.cos(), angle.sin()].map(|x| (range * x) as f32))
    };
    let cloud: Cloud = (0..360).filter_map(hit).collect();
    let (view, covariance) = (View::new(cloud.points(), [0.0; 2]), Covariance::identity() * 1e-4);
    Scan { view, pose, covariance, guessed: 0.0, was_carried: false }
}

/// Poses 0.1 m apart, along straight lines through these corners.
fn route(corners: &[Point]) -> Vec<Pose> {
    let straight = |ends: &[Point]| {
        let ([x, y], way) = (ends[0], minus(ends[1], ends[0]));
        let (start, steps) = (at(x, y, way[1].atan2(way[0])), (10.0 * length(way)).round() as u32);
        (0..steps).map(move |step| start.then(at(0.1 * f64::from(step), 0.0, 0.0)))
    };
    corners.windows(2).flat_map(straight).collect()
}

/// Whether the fix is sure, and the truth is within its spread.
fn is_right(fix: Fix, odometry: Pose, truth: Pose) -> bool {
    let miss = fix.origin.then(odometry).to(truth);
    fix.state == FixState::Sure && miss.distance() <= fix.spread && miss.heading.abs() < 0.03
}

/// A perfect map with cells of 5 cm, of the walls and all the floor that they enclose.
fn drawn(walls: &[Segment]) -> Floor {
    let cell = |index: u32| {
        let centre = [index % 160, index / 160].map(|at| 0.05 * (f64::from(at) + 0.5));
        let way_out = Segment(centre, [-10.0, -7.77]);
        let is_inside = walls.iter().filter(|wall| wall.crosses(way_out)).count() % 2 == 1;
        if is_inside { Cell::Free } else { Cell::Wall }
    };
    Floor::new((0..160 * 120).map(cell).collect(), 160, 0.05)
}

fn cell_at(floor: &Floor, point: Point) -> Cell {
    let [column, row] = minus(point, floor.corner()).map(|at| (at / floor.resolution()) as usize);
    floor.cells[row * floor.columns() + column]
}

fn mapped_flat() -> (Mapper, Pose) {
    let poses = route(&[[1.0, 1.0], [6.0, 1.5], [3.0, 2.0], [3.0, 4.5]]);
    let mut mapper = Mapper::new(poses[0]);
    for &pose in &poses {
        mapper.update(scan(&flat(), pose, pose));
    }
    (mapper, poses[poses.len() - 1])
}

#[test]
fn a_map_has_walls_where_they_are_and_claims_no_floor_that_was_not_seen() {
    let floor = mapped_flat().0.floor();
    for free in [[0.5, 0.5], [6.5, 2.5], [3.5, 4.5], [2.2, 3.7]] {
        assert_eq!(cell_at(&floor, free), Cell::Free, "{free:?}");
    }
    for hidden in [[1.4, 3.7], [5.5, 4.0], [7.3, 1.0]] {
        assert_eq!(cell_at(&floor, hidden), Cell::Unknown, "{hidden:?}");
    }
    let centre = |index: usize| {
        let place = [index % floor.columns(), index / floor.columns()];
        [0, 1].map(|axis| floor.corner()[axis] + (place[axis] as f64 + 0.5) * floor.resolution())
    };
    let walls: Vec<_> =
        (0..floor.cells.len()).filter(|&at| floor.cells[at] == Cell::Wall).map(centre).collect();
    assert!(walls.len() > 400, "24 m of wall take 480 cells, not {}", walls.len());
    assert!(walls.iter().all(|&point| flat().iter().any(|wall| wall.distance(point) < 0.08)));
}

#[test]
fn a_lap_closes_its_loop_though_the_odometry_drifts() {
    let walls = [
        rectangle([0.0, 0.0], [14.0, 10.0]),
        rectangle([2.0, 2.0], [12.0, 8.0]),
        rectangle([4.0, 0.1], [4.5, 0.5]),
        rectangle([9.0, 9.4], [9.4, 9.9]),
    ]
    .concat();
    let poses = route(&[[1.0, 1.0], [13.0, 1.0], [13.0, 9.0], [1.0, 9.0], [1.0, 1.0], [9.0, 1.0]]);
    let (mut mapper, mut odometry) = (Mapper::new(poses[0]), poses[0]);
    let mut fix = mapper.update(scan(&walls, poses[0], odometry));
    for pair in poses.windows(2) {
        odometry = odometry.then(pair[0].to(pair[1])).then(at(0.001, 0.0, 0.0005));
        fix = mapper.update(scan(&walls, pair[1], odometry));
    }
    let truth = poses[poses.len() - 1];
    assert!(odometry.to(truth).distance() > 0.5);
    assert!(mapper.loops() > 0);
    assert!(is_right(fix, odometry, truth), "{fix:?}");
}

/// A tour of the flat, which turns on the spot at each corner.
fn tour() -> Vec<Pose> {
    let corners = [[1.0, 1.0], [6.0, 1.5], [3.0, 2.0], [3.0, 4.5], [2.5, 1.0], [6.0, 1.0]];
    let turning = |pair: &[Pose]| {
        let (to, turn) = (pair[1], pair[0].to(pair[1]).heading);
        let steps = (turn.abs() / 0.2) as u32 + 1;
        let left = move |step| turn * f64::from(step) / f64::from(steps);
        (0..steps).rev().map(move |step| to.then(at(0.0, 0.0, -left(step))))
    };
    route(&corners).windows(2).flat_map(turning).collect()
}

fn kinds_of_flaw(mapper: &mut Mapper) -> Vec<FlawKind> {
    mapper.finish();
    mapper.flaws().iter().map(|flaw| flaw.kind).collect()
}

#[test]
fn wheels_that_stall_for_a_while_are_overruled_whether_or_not_they_catch_up() {
    let poses = tour();
    for (start, catches_up) in (5..poses.len() - 10).step_by(23).zip([true, false].repeat(9)) {
        let (mut mapper, stall) = (Mapper::new(poses[0]), start..start + 7);
        let lost = poses[start].then(poses[stall.end].inverse());
        for (number, &truth) in poses.iter().enumerate() {
            let odometry = match number {
                _ if stall.contains(&number) => poses[start],
                _ if number < start || catches_up => truth,
                _ => lost.then(truth),
            };
            let fix = mapper.update(scan(&flat(), truth, odometry));
            assert!(is_right(fix, odometry, truth), "stalled at {start}, wrong at {number}");
        }
        let is_there = |end| length(minus(end, [poses[start].x, poses[start].y])) < 1.5;
        assert!(mapper.flaws().iter().all(|flaw| flaw.ends.into_iter().all(is_there)));
    }
}

#[test]
fn a_map_is_flawed_only_if_its_walls_clash() {
    for (turn, expected) in [(0.0, false), (0.8, true)] {
        let (poses, mut mapper) = (tour(), Mapper::new(tour()[0]));
        let last = poses[poses.len() - 1];
        poses.iter().for_each(|&pose| _ = mapper.update(scan(&flat(), pose, pose)));
        // It is turned while its scanner is covered, and then drives back.
        mapper.update(scan(&[], last, last));
        let wrong = last.then(at(0.0, 0.0, turn)).then(last.inverse());
        for &pose in poses.iter().rev().take(60) {
            mapper.update(scan(&flat(), pose, wrong.then(pose)));
        }
        let kinds = kinds_of_flaw(&mut mapper);
        assert_eq!((!kinds.is_empty(), kinds.contains(&FlawKind::Clash)), (expected, expected));
    }
}

#[test]
fn a_loop_stretches_the_map_where_its_length_was_guessed() {
    // Far from its ends, the scanner sees only the bare sides of this ring's lower corridor.
    let mut walls =
        [rectangle([0.0, 0.0], [50.0, 8.0]), rectangle([2.0, 2.0], [48.0, 6.0])].concat();
    walls.extend((1..16).flat_map(|post| {
        let x = 3.0 * f64::from(post) + f64::from(post * post % 5) / 4.0;
        rectangle([x, 7.6], [x + 0.3, 7.9])
    }));
    let poses = route(&[
        [1.0, 5.0],
        [1.0, 1.0],
        [49.0, 1.0],
        [49.0, 7.0],
        [1.0, 7.0],
        [1.0, 1.0],
        [8.0, 1.0],
    ]);
    let (mut mapper, mut odometry) = (Mapper::new(poses[0]), poses[0]);
    let mut far_end = mapper.place();
    for pair in poses.windows(2) {
        let (truth, is_bare) = (pair[1], pair[1].y < 2.0 && (21.0..29.0).contains(&pair[1].x));
        let guessed = if is_bare { 0.07 } else { 0.0 };
        odometry = odometry.then(if is_bare { at(guessed, 0.0, 0.0) } else { pair[0].to(truth) });
        mapper.update(Scan { guessed, ..scan(&walls, truth, odometry) });
        if length(minus([truth.x, truth.y], [49.0, 4.0])) < 0.05 {
            far_end = mapper.place();
        }
    }
    assert_eq!(kinds_of_flaw(&mut mapper), [FlawKind::Guess]);
    let found = mapper.submap_poses()[far_end.0].then(far_end.1);
    assert!((found.x - 49.0).abs() < 0.3, "{found:?}");
}

#[test]
fn a_map_grows_to_its_full_width_on_one_side_of_the_start_and_says_where_it_stops() {
    let (hall, mut mapper) = (rectangle([-1.0, -1.0], [430.0, 1.0]), Mapper::new(Pose::ORIGIN));
    for pose in (0..420).map(|x| at(f64::from(x), 0.0, 0.0)) {
        mapper.update(scan(&hall, pose, pose));
    }
    assert_eq!(cell_at(&mapper.floor(), [390.0, 0.0]), Cell::Free);
    let [Flaw { kind: FlawKind::Beyond, ends, .. }] = mapper.flaws()[..] else { panic!() };
    assert!((ends[0][0] - 401.0).abs() < 1.5 && (ends[1][0] - 419.0).abs() < 1.5, "{ends:?}");
}

#[test]
fn a_mapper_that_is_carried_finds_itself_and_draws_nothing_false() {
    let (mut mapper, odometry) = mapped_flat();
    let truth = at(5.5, 1.2, 2.0);
    let fix = mapper.update(Scan { was_carried: true, ..scan(&flat(), truth, odometry) });
    assert!(is_right(fix, odometry, truth), "{fix:?}");
    assert_eq!(cell_at(&mapper.floor(), [5.5, 4.0]), Cell::Unknown);
}

#[test]
fn the_robot_is_found_anywhere_with_no_hint() {
    for truth in [at(1.0, 1.0, 0.3), at(6.0, 2.0, -2.0), at(3.0, 4.2, FRAC_PI_2)] {
        let fix =
            Localiser::new(drawn(&flat()), None, None).update(scan(&flat(), truth, Pose::ORIGIN));
        assert!(is_right(fix, Pose::ORIGIN, truth), "{truth:?}: {fix:?}");
    }
}

#[test]
fn a_symmetric_room_is_ambiguous_until_a_hint_decides() {
    let (room, truth) = (rectangle([1.0, 1.0], [7.0, 5.0]), at(2.0, 2.0, 0.4));
    let find =
        |hint| Localiser::new(drawn(&room), hint, None).update(scan(&room, truth, Pose::ORIGIN));
    assert_eq!(find(None).state, FixState::Ambiguous);
    assert!(is_right(find(Some(at(2.4, 1.7, 0.6))), Pose::ORIGIN, truth));
    assert!(is_right(find(Some(at(6.0, 4.0, -2.6))), Pose::ORIGIN, at(6.0, 4.0, 0.4 - PI)));
}

#[test]
fn a_wrong_hint_is_passed_over_but_a_start_is_never_contradicted() {
    let (truth, told) = (at(6.0, 2.0, -2.0), Some(at(1.0, 1.0, 0.0)));
    let find = |start, hint| {
        Localiser::new(drawn(&flat()), start, hint).update(scan(&flat(), truth, Pose::ORIGIN))
    };
    assert!(is_right(find(None, told), Pose::ORIGIN, truth));
    assert_ne!(find(told, None).state, FixState::Sure);
}

#[test]
fn the_robot_is_never_sure_in_another_home() {
    let other = outline(&[[0.0, 0.0], [9.0, 1.0], [6.0, 4.5], [2.0, 7.0], [-1.0, 3.0]]);
    let mut localiser = Localiser::new(drawn(&flat()), Some(at(1.0, 1.0, 0.0)), None);
    for pose in route(&[[1.0, 1.0], [3.0, 2.0]]) {
        assert_ne!(localiser.update(scan(&other, pose, pose)).state, FixState::Sure);
    }
}

#[test]
fn a_scan_that_does_not_fit_is_a_mismatch_which_a_blank_one_does_not_end() {
    let (mut localiser, here) = (Localiser::new(drawn(&flat()), None, None), at(3.0, 1.5, 0.0));
    let crate_over_it = rectangle([2.4, 0.9], [3.6, 2.1]);
    let states = [flat(), crate_over_it, Vec::new(), flat()]
        .map(|walls| localiser.update(scan(&walls, here, here)).state);
    assert_eq!(states, [FixState::Sure, FixState::Mismatch, FixState::Mismatch, FixState::Sure]);
}

#[test]
fn the_rim_follows_the_walls_and_passes_over_a_gap_between_beams() {
    let room = rectangle([1.0, 1.0], [7.0, 5.0]);
    let mut floor = drawn(&room);
    floor.cells[60 * 160 + 40..][..60].fill(Cell::Unknown);
    let rim = floor.rim(0.2, 1000);
    let strays = rim.iter().filter(|&&point| room.iter().all(|wall| wall.distance(point) > 0.05));
    assert!(rim.len() >= 90);
    assert!(strays.count() <= 2, "only the streak's two ends are rim");
}

/// Two rooms of one size, which the map has no door between, with this furniture in each.
fn twins(left: [Point; 2], right: [Point; 2]) -> Vec<Segment> {
    let rooms = [[[0.5, 0.5], [3.9, 4.5]], [[4.1, 0.5], [7.5, 4.5]], left, right];
    rooms.map(|[low, high]| rectangle(low, high)).concat()
}

#[test]
fn the_start_outweighs_furniture_that_now_stands_as_it_does_next_door() {
    let map = drawn(&twins([[0.8, 3.0], [1.8, 4.0]], [[6.2, 0.9], [7.1, 1.7]]));
    let now = twins([[2.6, 0.9], [3.5, 1.7]], [[6.2, 0.9], [7.1, 1.7]]);
    let truth = at(2.0, 2.3, 0.5);
    let mut localiser = Localiser::new(map, Some(truth), None);
    assert!(is_right(localiser.update(scan(&now, truth, Pose::ORIGIN)), Pose::ORIGIN, truth));
    assert!(!localiser.is_proven());
}

#[test]
fn a_hint_tells_alike_rooms_apart_only_if_it_is_exact() {
    let walls = twins([[0.8, 3.0], [1.8, 4.0]], [[4.4, 3.0], [5.4, 4.0]]);
    let truth = at(2.0, 2.3, 0.5);
    let find = |hint| {
        Localiser::new(drawn(&walls), None, Some(hint)).update(scan(&walls, truth, Pose::ORIGIN))
    };
    assert!(is_right(find(at(2.02, 2.29, 0.51)), Pose::ORIGIN, truth));
    for rough in [at(2.15, 2.3, 0.5), at(2.0, 2.3, 0.65)] {
        assert_eq!(find(rough).state, FixState::Ambiguous);
    }
}

#[test]
fn a_room_of_another_size_is_refused_though_the_start_fits_its_corner() {
    let (map, start) = (drawn(&rectangle([0.5, 0.5], [5.5, 4.5])), at(2.0, 2.0, 0.0));
    for far_corner in [[6.0, 4.5], [5.0, 4.5], [5.5, 4.1], [6.5, 5.0]] {
        let seen = scan(&rectangle([0.5, 0.5], far_corner), start, Pose::ORIGIN);
        let fix = Localiser::new(map.clone(), Some(start), None).update(seen);
        assert_ne!(fix.state, FixState::Sure, "{far_corner:?}");
    }
}

#[test]
fn a_move_along_a_hall_that_the_odometry_missed_is_found_from_its_ends() {
    let (hall, start) = (rectangle([0.2, 1.0], [7.8, 2.5]), at(3.0, 1.6, 0.0));
    for metres in [-1.2, -0.4, 0.6, 1.2, 3.0] {
        let mut localiser = Localiser::new(drawn(&hall), Some(start), None);
        assert!(is_right(localiser.update(scan(&hall, start, start)), start, start));
        let truth = start.then(at(metres, 0.0, 0.0));
        let fix = localiser.update(scan(&hall, truth, start));
        assert!(is_right(fix, start, truth), "{metres}: {fix:?}");
    }
}

#[test]
fn it_stays_sure_off_the_map_and_in_a_newer_one() {
    let mut floor = drawn(&flat());
    floor.cells.chunks_mut(160).for_each(|row| row[70..].fill(Cell::Unknown));
    let poses = route(&[[1.0, 1.0], [6.5, 1.5], [6.5, 2.5], [5.0, 2.0]]);
    let mut localiser = Localiser::new(floor, Some(poses[0]), None);
    for (step, &pose) in poses.iter().enumerate() {
        if step == 70 {
            localiser.adopt(drawn(&flat()));
        }
        assert!(is_right(localiser.update(scan(&flat(), pose, pose)), pose, pose), "{pose:?}");
    }
}

#[test]
fn a_sudden_change_is_doubted_until_a_search_bears_the_place_out() {
    let here = at(3.0, 1.5, 0.0);
    let screens =
        [[0.3, 0.6, 0.5, 2.4], [2.0, 0.2, 4.4, 0.4], [4.6, 2.6, 6.4, 2.8], [2.2, 4.5, 3.4, 4.7]];
    let screened = [flat(), screens.map(|[a, b, c, d]| rectangle([a, b], [c, d])).concat()];
    let mut localiser = Localiser::new(drawn(&flat()), None, None);
    assert!(is_right(localiser.update(scan(&flat(), here, here)), here, here));
    let mut look = || localiser.update(scan(&screened.concat(), here, here));
    assert_eq!(look().state, FixState::Mismatch);
    assert!((0..20).any(|_| is_right(look(), here, here)));
}
