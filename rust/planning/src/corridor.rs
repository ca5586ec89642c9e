//! The one query that every partition is made of: the nearest points along a corridor.

use bytemuck::{Pod, Zeroable};
use pulp::{Arch, Simd, WithSimd};
use sidestep_geometry::Points;

/// A strip parallel to the x axis, with a stretch in the middle left out.
#[derive(Clone, Copy, Debug)]
pub struct Corridor {
    /// The least and the greatest y of a point in the strip.
    pub sides: [f32; 2],
    /// A point is behind if its x is below the first, and ahead if it is above the second.
    pub gap: [f32; 2],
}

/// The nearest point of a corridor in one direction. Points that are not finite never count.
#[derive(Clone, Copy, Debug)]
pub struct End {
    /// How far along the corridor it is from the gap's edge. Infinite if there is no such point.
    pub distance: f32,
    /// The point. It means nothing if the distance is infinite.
    pub point: [f32; 2],
}

impl End {
    const NONE: Self = Self { distance: f32::INFINITY, point: [f32::NAN; 2] };
}

/// The instruction set that queries run on. All give the same answers.
#[derive(Clone, Copy, Debug)]
pub struct Kernel(pub(crate) Arch);

impl Kernel {
    /// The widest kernel that this processor can run.
    pub fn fastest() -> Self {
        Self(Arch::new())
    }

    /// Every kernel that this processor can run, the fastest first.
    pub fn available() -> Vec<Self> {
        let mut kernels = vec![Self::fastest()];
        #[cfg(target_arch = "x86_64")]
        kernels.extend(pulp::x86::V3::try_new().map(|avx2| Self(Arch::V3(avx2))));
        kernels.push(Self(Arch::Scalar));
        kernels.dedup_by_key(|kernel| kernel.name());
        kernels
    }

    /// The instruction set's name.
    pub fn name(self) -> &'static str {
        match self.0 {
            #[cfg(target_arch = "x86_64")]
            Arch::V3(_) => "avx2",
            #[cfg(target_arch = "x86_64")]
            Arch::V4(_) => "avx512",
            #[cfg(target_arch = "aarch64")]
            Arch::Neon(_) => "neon",
            _ => "scalar",
        }
    }

    /// The nearest points of a corridor ahead and behind.
    pub fn ends(self, points: Points, corridor: Corridor) -> [End; 2] {
        self.0.dispatch(Query { points, bounds: corridor.into() })
    }

    /// The nearest point ahead, which is cheaper to find alone.
    pub fn ahead(self, points: Points, corridor: Corridor) -> End {
        self.0.dispatch(Query::<1> { points, bounds: corridor.into() })[0]
    }
}

/// The nearest point ahead and, with two `WAYS`, behind. It is for code that has chosen its kernel.
#[inline(always)]
pub(crate) fn ends<const WAYS: usize>(
    simd: impl Simd,
    points: Points,
    corridor: Corridor,
) -> [End; WAYS] {
    Query { points, bounds: corridor.into() }.with_simd(simd)
}

/// A corridor, as the nearest values that are outside its sides and its gap.
#[derive(Clone, Copy)]
struct Bounds {
    right: f32,
    /// From the left side to `right`, so it is negative.
    span: f32,
    front: f32,
    back: f32,
}

impl From<Corridor> for Bounds {
    #[inline(always)]
    fn from(Corridor { sides: [right, left], gap: [back, front] }: Corridor) -> Self {
        // A step from zero must not be subnormal, since some libraries switch the processor to
        // reading those as zero.
        let above = |edge: f32| edge.next_up().max(edge + f32::MIN_POSITIVE);
        let below = |edge: f32| edge.next_down().min(edge - f32::MIN_POSITIVE);
        Self {
            right: below(right),
            span: below(right) - left,
            front: above(front),
            back: below(back),
        }
    }
}

/// The vectors in a block, which is the unit in which points are passed over.
const BLOCK: usize = 5;
/// So many blocks are tested before any is looked into.
const GROUP: usize = u64::BITS as usize;

/// Floats are compared by their bits, which saves tests.
///
/// Read as unsigned integers, the floats that are not negative come first, in order, and then the
/// negative ones. So the least of some distances is the nearest one that is not negative. Read as
/// signed integers, the negative floats come first, from zero down. So one comparison tells whether a
/// point lies between a corridor's sides. Either way, NaN comes after infinity.
struct Query<'a, const WAYS: usize> {
    points: Points<'a>,
    bounds: Bounds,
}

/// Each lane's least distance so far, and the index of that point.
#[derive(Clone, Copy)]
struct Nearest<S: Simd> {
    distance: S::u32s,
    index: S::u32s,
}

impl<const WAYS: usize> WithSimd for Query<'_, WAYS> {
    type Output = [End; WAYS];

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> [End; WAYS] {
        let (xs, rest_x) = S::as_simd_f32s(self.points.x());
        let (ys, rest_y) = S::as_simd_f32s(self.points.y());
        let (blocks_x, last_x) = xs.as_chunks::<BLOCK>();
        let (blocks_y, last_y) = ys.as_chunks::<BLOCK>();
        let distance = simd.splat_u32s(f32::INFINITY.to_bits());
        let mut nearest = [Nearest { distance, index: simd.splat_u32s(0) }; WAYS];

        // A scan goes round in order, so most blocks have no point in the corridor at all. Those that
        // have are listed first, since a branch for each block would often be mispredicted.
        for (group, blocks) in blocks_y.chunks(GROUP).enumerate() {
            let mut touched = 0;
            for (at, y) in blocks.iter().enumerate() {
                touched |= u64::from(self.touches(simd, y)) << at;
            }
            while touched != 0 {
                let block = group * GROUP + touched.trailing_zeros() as usize;
                self.sweep(simd, &mut nearest, block * BLOCK, &blocks_x[block], &blocks_y[block]);
                touched &= touched - 1;
            }
        }
        self.sweep(simd, &mut nearest, blocks_x.len() * BLOCK, last_x, last_y);
        if !rest_x.is_empty() {
            let [x, y] = [rest_x, rest_y].map(padded::<S>);
            self.sweep(simd, &mut nearest, xs.len(), &[x], &[y]);
        }

        let mut ends = [End::NONE; WAYS];
        for way in 0..WAYS {
            ends[way] = self.nearest_of_all(simd, nearest[way]);
        }
        ends
    }
}

impl<const WAYS: usize> Query<'_, WAYS> {
    /// Whether any point of a block lies between the corridor's sides.
    #[inline(always)]
    fn touches<S: Simd>(&self, simd: S, ys: &[S::f32s; BLOCK]) -> bool {
        let mut least = simd.splat_i32s(i32::MAX);
        for &y in ys {
            least = simd.min_i32s(least, self.across(simd, y));
        }
        simd.first_true_m32s(self.is_inside(simd, least)) < S::F32_LANES
    }

    /// How far each point is to the right of the corridor's right side, so negative inside it.
    #[inline(always)]
    fn across<S: Simd>(&self, simd: S, y: S::f32s) -> S::i32s {
        simd.transmute_i32s_f32s(simd.sub_f32s(simd.splat_f32s(self.bounds.right), y))
    }

    #[inline(always)]
    fn is_inside<S: Simd>(&self, simd: S, across: S::i32s) -> S::m32s {
        simd.less_than_or_equal_i32s(
            across,
            simd.splat_i32s(self.bounds.span.to_bits().cast_signed()),
        )
    }

    /// Brings `nearest` closer by any of these vectors of points, which start at vector number `first`.
    #[inline(always)]
    fn sweep<S: Simd>(
        &self,
        simd: S,
        nearest: &mut [Nearest<S>; WAYS],
        first: usize,
        xs: &[S::f32s],
        ys: &[S::f32s],
    ) {
        let Bounds { front, back, .. } = self.bounds;
        let (front, back) = (simd.splat_f32s(front), simd.splat_f32s(back));
        // This NaN is all ones, so that to select it takes only an "or".
        let never = simd.splat_f32s(f32::from_bits(!0));
        let mut index = simd.splat_u32s((first * S::F32_LANES) as u32);
        for (&x, &y) in xs.iter().zip(ys) {
            let inside = self.is_inside(simd, self.across(simd, y));
            let x = simd.select_f32s(inside, x, never);
            let distances = [simd.sub_f32s(x, front), simd.sub_f32s(back, x)];
            for (best, distance) in nearest.iter_mut().zip(distances) {
                let least = simd.min_u32s(best.distance, simd.transmute_u32s_f32s(distance));
                let is_unchanged = simd.equal_u32s(least, best.distance);
                *best = Nearest {
                    distance: least,
                    index: simd.select_u32s(is_unchanged, best.index, index),
                };
            }
            index = simd.add_u32s(index, simd.splat_u32s(S::F32_LANES as u32));
        }
    }

    /// The nearest point of all the lanes. Of several that are as near, it is the first in the scan.
    #[inline(always)]
    fn nearest_of_all<S: Simd>(&self, simd: S, lanes: Nearest<S>) -> End {
        let distance = simd.reduce_min_f32s(simd.transmute_f32s_u32s(lanes.distance));
        let mut offsets = lanes.index;
        for (offset, lane) in numbers_mut::<_, u32>(&mut offsets).iter_mut().zip(0..) {
            *offset = lane;
        }
        let is_nearest = simd.equal_u32s(lanes.distance, simd.splat_u32s(distance.to_bits()));
        let indices = simd.add_u32s(lanes.index, offsets);
        let mut indices = simd.select_u32s(is_nearest, indices, simd.splat_u32s(u32::MAX));
        let index =
            numbers_mut::<_, u32>(&mut indices).iter().fold(u32::MAX, |a, &b| a.min(b)) as usize;
        let point = [self.points.x(), self.points.y()].map(|all| all.get(index).copied());
        End { distance, point: point.map(|at| at.unwrap_or(f32::NAN)) }
    }
}

#[inline(always)]
fn numbers_mut<Vector: Pod, Number: Pod>(vector: &mut Vector) -> &mut [Number] {
    bytemuck::cast_slice_mut(std::slice::from_mut(vector))
}

/// A vector of these few values, and then of NaN.
#[inline(always)]
fn padded<S: Simd>(values: &[f32]) -> S::f32s {
    let mut vector = S::f32s::zeroed();
    for (at, lane) in numbers_mut(&mut vector).iter_mut().enumerate() {
        *lane = values.get(at).copied().unwrap_or(f32::NAN);
    }
    vector
}
