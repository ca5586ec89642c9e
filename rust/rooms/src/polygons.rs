//! Joins and splits rooms, and keeps each one a simple polygon that overlaps no other.

use i_overlay::core::fill_rule::FillRule::NonZero;
use i_overlay::core::overlay_rule::OverlayRule::{Difference, Intersect};
use i_overlay::float::simplify::SimplifyShape;
use i_overlay::float::single::SingleFloatOverlay;
use i_overlay::mesh::float::outline::offset::OutlineOffset;
use i_overlay::mesh::float::style::{LineJoin, OutlineStyle};
use sidestep_geometry::{Point, Pose, Segment, cross, crosses_itself, length, minus, moved};

/// A room's corners, in order.
pub type Corners = Vec<Point>;
/// An outer ring, and then its holes.
pub(crate) type Shape = Vec<Corners>;

/// Corners are rounded to whole millimetres, so rooms are kept this many metres apart.
const GAP: f64 = 0.005;
/// Rooms that are no further apart than this, in metres, can be joined.
const THICKEST_WALL: f64 = 1.0;

/// One room in place of several, with the walls between them. There is none if they lie apart.
pub fn join(rooms: &[Corners], others: &[Corners]) -> Option<Corners> {
    let own = union(rooms);
    let walls: Vec<_> = rooms.iter().map(|room| anticlockwise(room)).collect();
    let mut rings = walls.clone();
    for (at, room) in walls.iter().enumerate() {
        let facing = walls[..at].iter().flat_map(|other| sides(other));
        rings.extend(facing.flat_map(|far| sides(room).filter_map(move |near| bridge(near, far))));
    }
    let mut joined = union(&rings);
    // Where walls cross, the bridges leave a small hole.
    for shape in &mut joined {
        shape.retain(|ring| !(-THICKEST_WALL.powi(2)..0.0).contains(&area(ring)));
    }
    // A room that overlapped another already may go on doing so.
    let barred = without(&grown(&union(others), GAP), &own);
    let whole = pieces(without(&joined, &barred)).into_iter().next()?;
    let is_held = |room: &Corners| {
        let left_out = without(&[vec![room.clone()]], &[vec![whole.clone()]]);
        left_out.iter().flatten().map(|ring| area(ring)).sum::<f64>() < 0.05 * area(room)
    };
    walls.iter().all(is_held).then_some(whole)
}

/// The wall between two rooms' sides, where they face each other. It reaches a little into both.
fn bridge(near: Segment, far: Segment) -> Option<Corners> {
    let [x, y] = minus(near.1, near.0);
    let frame = Pose { x: near.0[0], y: near.0[1], heading: y.atan2(x) };
    // From here on, `near` runs along the x axis, with its room above it.
    let [[right, right_y], [left, left_y]] = [far.0, far.1].map(frame.inverse().transform());
    let slope = (right_y - left_y) / (right - left);
    let ends = [left.max(0.0), right.min(x.hypot(y))].map(|x| [x, left_y + (x - left) * slope]);
    let is_close = ends.iter().all(|end| (-THICKEST_WALL..GAP).contains(&end[1]));
    let [[from, from_y], [to, to_y]] = ends;
    let corners = [[from, GAP], [from, from_y - GAP], [to, to_y - GAP], [to, GAP]];
    (is_close && to - from > 4.0 * GAP).then(|| corners.map(frame.transform()).to_vec())
}

/// The pieces into which a straight cut parts a room. First comes the one that holds `anchor`, or
/// else the largest. Each end of the cut that lies in the room is carried on to the wall.
pub fn split(room: &[Point], cut @ Segment(a, b): Segment, anchor: Option<Point>) -> Vec<Corners> {
    let at = |share: f64| moved(a, minus(b, a), share);
    let touched = chords(room, cut).into_iter().filter(|&[from, to]| from < 1.0 && to > 0.0);
    let slits: Vec<_> = touched.map(|[from, to]| vec![slit(at(from), at(to))]).collect();
    let mut pieces = pieces(without(&union(&[room.to_vec()]), &slits));
    if let Some([x, y]) = anchor {
        let across = |piece: &Corners| chords(piece, Segment([x, y], [x + 1.0, y]));
        pieces.sort_by_key(|piece| !across(piece).iter().any(|&[from, to]| from * to <= 0.0));
    }
    pieces
}

/// Where the endless line through a segment enters and leaves a room. Its start is 0 and its end 1.
pub(crate) fn chords(room: &[Point], Segment(a, b): Segment) -> Vec<[f64; 2]> {
    let way = minus(b, a);
    let crossings = sides(room).filter_map(|Segment(from, to)| {
        let [before, after] = [from, to].map(|end| cross(way, minus(end, a)));
        let side = minus(to, from);
        ((before > 0.0) != (after > 0.0)).then(|| cross(minus(from, a), side) / cross(way, side))
    });
    let mut shares: Vec<_> = crossings.collect();
    shares.sort_by(f64::total_cmp);
    shares.as_chunks().0.to_vec()
}

/// What is left of a shape beside the rooms that are there already, if anything is.
pub(crate) fn fit_in(shape: &[Corners], rooms: &[Corners]) -> Option<Corners> {
    let own = without(&union(&shape[..1]), &union(&shape[1..]));
    let near: Vec<_> = rooms.iter().filter(|room| may_meet(room, &shape[0])).cloned().collect();
    pieces(without(&own, &grown(&union(&near), GAP))).into_iter().next()
}

/// In square metres. It is negative if the corners go clockwise.
pub(crate) fn area(ring: &[Point]) -> f64 {
    sides(ring).map(|Segment(a, b)| cross(minus(a, ring[0]), minus(b, ring[0]))).sum::<f64>() / 2.0
}

fn sides(ring: &[Point]) -> impl Iterator<Item = Segment> {
    ring.iter().zip(ring.iter().cycle().skip(1)).map(|(&a, &b)| Segment(a, b))
}

fn may_meet(a: &[Point], b: &[Point]) -> bool {
    let is_beyond = |a: &[Point], b: &[Point], axis: usize| {
        let end = b.iter().map(|corner| corner[axis]).fold(f64::MIN, f64::max);
        a.iter().all(|corner| corner[axis] > end + GAP)
    };
    !(0..2).any(|axis| is_beyond(a, b, axis) || is_beyond(b, a, axis))
}

fn pieces(shapes: Vec<Shape>) -> Vec<Corners> {
    let mut pieces: Vec<_> = shapes.into_iter().filter_map(simple).collect();
    pieces.sort_by(|a, b| area(b).total_cmp(&area(a)));
    pieces
}

/// The shape as one ring that does not touch itself. A hairline slit opens each hole, so a corridor
/// that runs all round other rooms is still one room.
fn simple(shape: Shape) -> Option<Corners> {
    let largest =
        |shapes: Vec<Shape>| shapes.into_iter().max_by(|a, b| area(&a[0]).total_cmp(&area(&b[0])));
    // Shrinking and growing back rids it of slivers, and of points at which it touches itself.
    let opened = grown(&grown(std::slice::from_ref(&shape), -0.01), 0.009);
    let mut shape = largest(opened.overlay(&shape, Intersect, NonZero))?;
    for _ in 1..shape.len() {
        let inner = shape[1..].iter().flatten();
        let ways_out =
            inner.flat_map(|&from| sides(&shape[0]).map(move |side| (from, side.offset(from))));
        if let Some((from, back)) = ways_out.min_by(|a, b| length(a.1).total_cmp(&length(b.1))) {
            shape = largest(without(&[shape], &[vec![slit(from, minus(from, back))]]))?;
        }
    }
    let rounded = |corner: &Point| corner.map(|part| (part * 1e3).round() / 1e3 + 0.0);
    let ring = tidy(shape[0].iter().map(rounded).collect());
    (ring.len() > 2 && !crosses_itself(&ring)).then_some(ring)
}

/// Drops each corner that is hardly a bend, or is a nick of a few millimetres.
fn tidy(mut ring: Corners) -> Corners {
    let is_needless = |ring: &[Point], at: usize| {
        let [before, corner, after] = [ring.len() - 1, 0, 1].map(|on| ring[(at + on) % ring.len()]);
        let is_nick = area(&[before, corner, after]).abs() < 2e-5;
        is_nick || Segment(before, after).distance(corner) < 0.0015
    };
    while let Some(at) = (0..ring.len()).find(|&at| is_needless(&ring, at)) {
        ring.remove(at);
    }
    ring
}

/// A thin rectangle that reaches a little past both ends.
fn slit(from: Point, to: Point) -> Corners {
    let run = minus(to, from);
    let [x, y] = run.map(|part| part * GAP / length(run).max(f64::MIN_POSITIVE));
    let corner =
        |end: Point, on: f64, left: f64| [end[0] + on * x - left * y, end[1] + on * y + left * x];
    vec![
        corner(from, -4.0, -0.5),
        corner(to, 4.0, -0.5),
        corner(to, 4.0, 0.5),
        corner(from, -4.0, 0.5),
    ]
}

fn anticlockwise(ring: &[Point]) -> Corners {
    if area(ring) < 0.0 { ring.iter().rev().copied().collect() } else { ring.to_vec() }
}

fn union(rings: &[Corners]) -> Vec<Shape> {
    rings.iter().map(|ring| anticlockwise(ring)).collect::<Shape>().simplify_shape(NonZero)
}

fn without(shapes: &[Shape], others: &[Shape]) -> Vec<Shape> {
    shapes.overlay(&others, Difference, NonZero)
}

fn grown(shapes: &[Shape], by: f64) -> Vec<Shape> {
    // A nick would grow into a spike.
    let tidied = |shape: &Shape| shape.iter().cloned().map(tidy).collect();
    let shapes: Vec<Shape> = shapes.iter().map(tidied).collect();
    shapes.outline(&OutlineStyle::new(by).line_join(LineJoin::Miter(0.5)))
}
