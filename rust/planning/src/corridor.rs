//! The one query that every partition is made of: the nearest points along a corridor.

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
    /// The point, if there is one.
    pub point: [f32; 2],
}

impl End {
    const NONE: Self = Self { distance: f32::INFINITY, point: [f32::NAN; 2] };
}

/// An implementation of the query.
#[derive(Clone, Copy, Debug)]
pub enum Kernel {
    /// One point at a time: the definition that the others are tested against.
    Reference,
    /// As many points at a time as the instruction set allows.
    Vector(Arch),
}

impl Kernel {
    /// The widest kernel that this processor can run.
    pub fn fastest() -> Self {
        match Arch::new() {
            Arch::Scalar => Self::Reference,
            arch => Self::Vector(arch),
        }
    }

    /// Every kernel that this processor can run, the fastest first.
    pub fn available() -> Vec<Self> {
        let mut kernels = vec![Self::fastest()];
        #[cfg(target_arch = "x86_64")]
        kernels.extend(pulp::x86::V3::try_new().map(|avx2| Self::Vector(Arch::V3(avx2))));
        kernels.push(Self::Reference);
        kernels.dedup_by_key(|kernel| kernel.name());
        kernels
    }

    /// The instruction set's name.
    pub fn name(self) -> &'static str {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Vector(Arch::V3(_)) => "avx2",
            #[cfg(target_arch = "x86_64")]
            Self::Vector(Arch::V4(_)) => "avx512",
            #[cfg(target_arch = "aarch64")]
            Self::Vector(Arch::Neon(_)) => "neon",
            _ => "scalar",
        }
    }

    /// The nearest points of a corridor ahead and behind.
    #[inline]
    pub fn ends(self, points: Points, corridor: Corridor) -> [End; 2] {
        self.run(points, corridor)
    }

    /// The nearest point ahead, which is cheaper to find alone.
    #[inline]
    pub fn ahead(self, points: Points, corridor: Corridor) -> End {
        self.run::<1>(points, corridor)[0]
    }

    #[inline]
    fn run<const WAYS: usize>(self, points: Points, corridor: Corridor) -> [End; WAYS] {
        let bounds = Bounds::from(corridor);
        match self {
            Self::Reference => bounds.narrow([End::NONE; WAYS], points.iter()),
            Self::Vector(arch) => arch.dispatch(Query { points, bounds }),
        }
    }
}

/// A corridor, with each test made into "this difference is not negative".
#[derive(Clone, Copy)]
struct Bounds {
    right: f32,
    width: f32,
    front: f32,
    back: f32,
}

impl From<Corridor> for Bounds {
    #[inline]
    fn from(Corridor { sides: [right, left], gap: [back, front] }: Corridor) -> Self {
        // Subtracting -0.0 never gives -0.0, whose bits would count as negative.
        let right = if right == 0.0 { -0.0 } else { right };
        // The gap's edges are not in the corridor. A step from zero must not be subnormal, since
        // some libraries switch the processor to reading those as zero.
        let front = front.next_up().max(front + f32::MIN_POSITIVE);
        let back = back.next_down().min(back - f32::MIN_POSITIVE);
        Self { right, width: left - right, front, back }
    }
}

impl Bounds {
    #[inline(always)]
    fn distance(self, x: f32, way: usize) -> f32 {
        if way == 0 { x - self.front } else { self.back - x }
    }

    /// `ends`, brought closer by any of `points` that is nearer.
    #[inline(always)]
    fn narrow<const WAYS: usize>(
        self,
        mut ends: [End; WAYS],
        points: impl Iterator<Item = [f32; 2]>,
    ) -> [End; WAYS] {
        for point in points.filter(|[_, y]| (0.0..=self.width).contains(&(y - self.right))) {
            for (way, end) in ends.iter_mut().enumerate() {
                let distance = self.distance(point[0], way);
                if (0.0..end.distance).contains(&distance) {
                    *end = End { distance, point };
                }
            }
        }
        ends
    }

    /// A number that is least for the nearest point.
    ///
    /// As unsigned integers, floats that are not negative keep their order, and the negative ones
    /// and NaN come after infinity. So one comparison tests both sides, and a minimum needs none.
    #[inline(always)]
    fn key(self, x: f32, y: f32, way: usize) -> u32 {
        let inside = (y - self.right).to_bits() <= self.width.to_bits();
        if inside { self.distance(x, way).to_bits() } else { u32::MAX }
    }
}

/// Vectors to a block. A lane remembers only the block of its best point, not the exact place, which
/// keeps that bookkeeping out of the inner loop.
const BLOCK: usize = 5;

struct Query<'a, const WAYS: usize> {
    points: Points<'a>,
    bounds: Bounds,
}

impl<const WAYS: usize> WithSimd for Query<'_, WAYS> {
    type Output = [End; WAYS];

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> [End; WAYS] {
        let (xs, rest_x) = S::as_simd_f32s(self.points.x());
        let (ys, rest_y) = S::as_simd_f32s(self.points.y());
        let (blocks_x, last_x) = xs.as_chunks::<BLOCK>();
        let (blocks_y, last_y) = ys.as_chunks::<BLOCK>();

        let none =
            Lanes { key: simd.splat_u32s(f32::INFINITY.to_bits()), block: simd.splat_u32s(0) };
        let mut best = [none; WAYS];
        for (block, (x, y)) in blocks_x.iter().zip(blocks_y).enumerate() {
            self.sweep(simd, &mut best, block, x, y);
        }
        self.sweep(simd, &mut best, blocks_x.len(), last_x, last_y);

        let mut ends = [End::NONE; WAYS];
        for way in 0..WAYS {
            ends[way] = self.locate(simd, best[way], way);
        }
        self.bounds.narrow(ends, rest_x.iter().zip(rest_y).map(|(&x, &y)| [x, y]))
    }
}

/// Each lane's least key so far, and the block that it came from.
#[derive(Clone, Copy)]
struct Lanes<S: Simd> {
    key: S::u32s,
    block: S::u32s,
}

impl<const WAYS: usize> Query<'_, WAYS> {
    /// [`Bounds::key`] for one block of vectors, folded into `best`.
    #[inline(always)]
    fn sweep<S: Simd>(
        &self,
        simd: S,
        best: &mut [Lanes<S>; WAYS],
        block: usize,
        xs: &[S::f32s],
        ys: &[S::f32s],
    ) {
        let Bounds { right, width, front, back } = self.bounds;
        let (right, width) = (simd.splat_f32s(right), simd.splat_u32s(width.to_bits()));
        let (front, back) = (simd.splat_f32s(front), simd.splat_f32s(back));

        // A scan goes round in order, so most blocks have no point in the corridor at all.
        let across = |y| simd.transmute_u32s_f32s(simd.sub_f32s(y, right));
        let mut least = simd.splat_u32s(u32::MAX);
        for &y in ys {
            least = simd.min_u32s(least, across(y));
        }
        if simd.first_true_m32s(simd.less_than_or_equal_u32s(least, width)) >= S::F32_LANES {
            return;
        }

        let (before, never) = (*best, simd.splat_f32s(f32::NAN));
        for (&x, &y) in xs.iter().zip(ys) {
            let inside = simd.less_than_or_equal_u32s(across(y), width);
            let x = simd.select_f32s(inside, x, never);
            let distances = [simd.sub_f32s(x, front), simd.sub_f32s(back, x)];
            for (best, distance) in best.iter_mut().zip(distances) {
                best.key = simd.min_u32s(best.key, simd.transmute_u32s_f32s(distance));
            }
        }
        for (best, before) in best.iter_mut().zip(before) {
            let unchanged = simd.equal_u32s(best.key, before.key);
            best.block = simd.select_u32s(unchanged, best.block, simd.splat_u32s(block as u32));
        }
    }

    /// The point with the least key of all lanes.
    #[inline(always)]
    fn locate<S: Simd>(&self, simd: S, best: Lanes<S>, way: usize) -> End {
        let distance = simd.reduce_min_f32s(simd.transmute_f32s_u32s(best.key));
        if distance == f32::INFINITY {
            return End::NONE;
        }
        let key = distance.to_bits();
        // Not `first_true_m32s`, which counts from the wrong end under AVX-512 in pulp 0.22.
        let lanes = |vector| bytemuck::cast_slice::<S::u32s, u32>(std::slice::from_ref(vector));
        let lane = lanes(&best.key).iter().take_while(|&&other| other != key).count();
        let block = lanes(&best.block)[lane];

        let (x, y) = (self.points.x(), self.points.y());
        let mut index = block as usize * BLOCK * S::F32_LANES + lane;
        while self.bounds.key(x[index], y[index], way) != key {
            index += S::F32_LANES;
        }
        End { distance, point: [x[index], y[index]] }
    }
}
