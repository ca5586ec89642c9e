//! Rooms are found in rows of offices at any angle, and stay sound polygons on any map.

use std::f64::consts::FRAC_PI_2;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use sidestep_geometry::{Point, Pose, Segment, cross, crosses_itself};
use sidestep_mapping::{Cell, Floor};
use sidestep_rooms::{Corners, find, join, split, wall_angle};

/// The least x and y, and the greatest.
type Block = [f64; 4];

/// A map 16 m square, whose floor is the `open` blocks but for the `solid` ones, placed at `frame`.
fn map(open: &[Block], solid: &[Block], frame: Pose, cell: f64) -> Floor {
    let (side, back) = ((16.0 / cell) as usize, frame.inverse().transform());
    let state = |at: usize| {
        let [x, y] = back([at % side, at / side].map(|part| (part as f64 + 0.5) * cell));
        let holds = |block: &Block| block[0] < x && x < block[2] && block[1] < y && y < block[3];
        if open.iter().any(holds) && !solid.iter().any(holds) { Cell::Free } else { Cell::Wall }
    };
    Floor::new((0..side * side).map(state).collect(), side, cell)
}

fn sides(room: &[Point]) -> impl Iterator<Item = Segment> {
    room.iter().zip(room.iter().cycle().skip(1)).map(|(&a, &b)| Segment(a, b))
}

fn area(room: &[Point]) -> f64 {
    sides(room).map(|Segment(a, b)| cross(a, b)).sum::<f64>() / 2.0
}

fn holds(room: &[Point], point: Point) -> bool {
    sides(room).filter(|side| side.crosses(Segment(point, [1e3, 777.7]))).count() % 2 == 1
}

fn square([left, bottom, right, top]: Block) -> Corners {
    vec![[left, bottom], [right, bottom], [right, top], [left, top]]
}

fn assert_sound(rooms: &[Corners]) {
    for (at, room) in rooms.iter().enumerate() {
        assert!(area(room) > 0.0 && !crosses_itself(room), "{room:?}");
        for other in &rooms[..at] {
            let meet = sides(room).any(|side| sides(other).any(|far| side.crosses(far)));
            assert!(
                !meet && !holds(room, other[0]) && !holds(other, room[0]),
                "{room:?} {other:?}"
            );
        }
    }
}

fn blocks(most: f64) -> impl Strategy<Value = Vec<Block>> {
    let block = (-5.0..3.0, -5.0..3.0, 0.05..most, 0.05..most);
    prop::collection::vec(block.prop_map(|(x, y, wide, deep)| [x, y, x + wide, y + deep]), 0..30)
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 24, rng_seed: RngSeed::Fixed(0), failure_persistence: None, ..Default::default()
    })]

    #[test]
    fn furnished_offices_along_a_corridor_are_rectangles(
        heading in -3.2..3.2_f64,
        cell in prop::sample::select(vec![0.02, 0.04, 0.05]),
        doors in prop::array::uniform3((0.1..1.9, 0.7..1.0)),
    ) {
        let (mut open, mut solid) = (vec![[-4.6, -1.5, 4.6, -0.1]], Vec::new());
        for (left, (door, width)) in [-4.6, -1.5, 1.6].into_iter().zip(doors) {
            open.push([left, 0.0, left + 3.0, 4.0]);
            open.push([left + door, -0.2, left + door + width, 0.1]);
            solid.push([left, 3.6, left + 1.0, 4.0]);
            solid.push([left + 0.7, 1.6, left + 2.3, 2.4]);
            solid.push([left + 2.2, 3.1, left + 2.3, 3.2]);
        }
        let frame = Pose { x: 8.0, y: 8.0, heading };
        let map = map(&open, &solid, frame, cell);
        let error = (wall_angle(&map) - heading) / FRAC_PI_2;
        prop_assert!((error - error.round()).abs() * 90.0 < 0.5);

        let origin = Pose { x: -30.0, y: 7.0, heading: 1.0 };
        let rooms = find(&map, origin, &[]);
        prop_assert_eq!(rooms.len(), 4);
        for middle in [[0.0, -0.8], [-3.1, 2.0], [0.0, 2.0], [3.1, 2.0]] {
            let middle = origin.then(frame).transform()(middle);
            let room = rooms.iter().find(|room| holds(room, middle)).expect("a room");
            prop_assert!(room.len() == 4 && (11.0..13.5).contains(&area(room)), "{room:?}");
        }
    }

    #[test]
    fn any_map_gives_sound_rooms_that_stay_so_when_edited(
        open in blocks(4.0),
        solid in blocks(1.5),
        heading in -3.2..3.2_f64,
        cell in 0.03..0.3,
    ) {
        let map = map(&open, &solid, Pose { x: 8.0, y: 8.0, heading }, cell);
        let mut rooms = find(&map, Pose::default(), &[]);
        assert_sound(&rooms);
        prop_assert!(find(&map, Pose::default(), &rooms).is_empty());
        if !rooms.is_empty() {
            let whole = rooms.remove(0);
            let pieces = split(&whole, Segment([-9.0, 7.0], [25.0, 9.0]), None);
            let total: f64 = pieces.iter().map(|piece| area(piece)).sum();
            prop_assert!((0.97..=1.0).contains(&(total / area(&whole))));
            assert_sound(&[&rooms[..], &pieces].concat());
            rooms.push(join(&pieces, &rooms).expect("the pieces are neighbours"));
            assert_sound(&rooms);
        }
    }
}

#[test]
fn a_corridor_all_round_a_room_is_one_room_without_it() {
    let walls = [[-2.1, -2.1, 2.1, -2.0], [-2.1, -2.1, -2.0, 2.1], [2.0, -2.1, 2.1, 2.1]];
    let solid = [&walls[..], &[[-2.1, 2.0, 1.0, 2.1]]].concat();
    let frame = Pose { x: 8.0, y: 8.0, heading: 0.0 };
    let rooms = find(&map(&[[-3.5, -3.5, 3.5, 3.5]], &solid, frame, 0.05), frame.inverse(), &[]);
    assert_sound(&rooms);
    let areas: Vec<_> = rooms.iter().map(|room| area(room).round()).collect();
    assert_eq!(areas, [31.0, 16.0]);
}

#[test]
fn joining_takes_in_the_walls_between_but_no_other_room() {
    let corner = |x: f64, y: f64| square([x, y, x + 3.0, y + 3.0]);
    let four = [corner(0.0, 0.0), corner(3.2, 0.0), corner(0.0, 3.2), corner(3.2, 3.2)];
    let whole = join(&four, &[]).unwrap();
    assert!(whole.len() == 4 && (area(&whole) - 6.2 * 6.2).abs() < 0.05, "{whole:?}");
    assert_eq!(join(&four[..3], &four[3..]).unwrap().len(), 6);

    let (apart, between) = ([corner(0.0, 0.0), corner(3.9, 0.0)], [square([3.1, -1.0, 3.8, 4.0])]);
    assert!(join(&apart, &[]).is_some());
    assert_eq!(join(&apart, &between), None);
    assert_eq!(join(&[corner(0.0, 0.0), corner(4.5, 0.0)], &[]), None);
}

#[test]
fn a_cut_reaches_the_nearest_walls_and_no_further() {
    let horseshoe = [[0, 0], [5, 0], [5, 4], [3, 4], [3, 1], [2, 1], [2, 4], [0, 4]];
    let room = horseshoe.map(|corner| corner.map(f64::from));
    let areas = |end: f64, anchor| -> Vec<f64> {
        let pieces = split(&room, Segment([0.5, 2.0], [end, 2.0]), anchor);
        pieces.iter().map(|piece| area(piece).round()).collect()
    };
    assert_eq!(areas(1.0, None), [13.0, 4.0]);
    assert_eq!(areas(1.0, Some([1.0, 3.0])), [4.0, 13.0]);
    assert_eq!(areas(4.0, None), [9.0, 4.0, 4.0]);
}
