//! The pose graph: poses that are linked by measured moves, and placed so as to suit those best.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use nalgebra::{DVector, Matrix3, Rotation2, Vector3};
use nalgebra_sparse::factorization::CscCholesky;
use nalgebra_sparse::{CooMatrix, CscMatrix};
use sidestep_geometry::{Pose, wrap_angle};

use crate::doubt::{Covariance, carried, seen_from};

const MOST_ROUNDS: usize = 12;
const SETTLED: f64 = 2e-3;
/// A loop whose squared error is over this many variances counts for less and less, as it may be
/// false.
const OUTLIER: f64 = 12.0;

/// Where one pose was measured to be, from another.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Link {
    pub(crate) ends: [usize; 2],
    pub(crate) step: Pose,
    /// Along the axes of the first end.
    pub(crate) covariance: Covariance,
    /// Whether it closes a loop, and so could be mistaken.
    pub(crate) is_loop: bool,
}

/// The first pose stays where it is.
#[derive(Debug, Default)]
pub(crate) struct Graph {
    pub(crate) poses: Vec<Pose>,
    links: Vec<Link>,
    /// For each pose, those that it is linked to, with the links' numbers.
    neighbours: Vec<Vec<(usize, usize)>>,
}

impl Graph {
    pub(crate) fn push(&mut self, pose: Pose) {
        self.poses.push(pose);
        self.neighbours.push(Vec::new());
    }

    pub(crate) fn link(&mut self, link: Link) {
        let [from, to] = link.ends;
        self.neighbours[from].push((to, self.links.len()));
        self.neighbours[to].push((from, self.links.len()));
        self.links.push(link);
    }

    /// How far off one pose may be from where each of some others puts it, by the surest chain of
    /// links between the two.
    pub(crate) fn doubts(&self, from: usize, others: &[usize]) -> Vec<Covariance> {
        let mut known = vec![None; self.poses.len()];
        let (mut chains, mut left) = (vec![Covariance::zeros()], others.len());
        // Variances are not negative, so their bits keep their order.
        let mut front = BinaryHeap::from([Reverse((0_u64, from, 0))]);
        while let Some(Reverse((_, node, chain))) = front.pop().filter(|_| left > 0) {
            if known[node].is_some() {
                continue;
            }
            known[node] = Some(chains[chain]);
            left -= usize::from(others.contains(&node));
            for &(next, link) in self.neighbours[node].iter().filter(|way| known[way.0].is_none()) {
                let Link { ends, covariance, .. } = &self.links[link];
                let [start, end] = ends.map(|end| self.poses[end]);
                let more = carried(&seen_from(-start.heading, covariance), end, self.poses[from]);
                let sum = chains[chain] + more;
                front.push(Reverse(((sum.m11 + sum.m22).to_bits(), next, chains.len())));
                chains.push(sum);
            }
        }
        others.iter().map(|&other| known[other].unwrap_or_default()).collect()
    }

    /// Moves the poses by Gauss-Newton steps. At first, the last `trusted` links count in full,
    /// however large their errors are.
    pub(crate) fn optimise(&mut self, trusted: usize) {
        let slots = self.slots();
        for round in 0..MOST_ROUNDS {
            let doubted = self.links.len() - if round < 2 { trusted } else { 0 };
            let Some(step) = self.step(&slots, doubted) else { return };
            for (pose, slot) in self.poses.iter_mut().zip(&slots).skip(1) {
                let [x, y, turn] = [0, 1, 2].map(|axis| step[3 * slot + axis]);
                *pose =
                    Pose { x: pose.x + x, y: pose.y + y, heading: wrap_angle(pose.heading + turn) };
            }
            if step.amax() < SETTLED {
                return;
            }
        }
    }

    /// Each pose's place among the unknowns, in an order that keeps the factor sparse.
    fn slots(&self) -> Vec<usize> {
        let (mut starts, mut rows) = (vec![0], Vec::new());
        for (node, ways) in self.neighbours.iter().enumerate() {
            let mut others: Vec<_> = ways.iter().map(|way| way.0).chain([node]).collect();
            others.sort_unstable();
            others.dedup();
            rows.extend(others);
            starts.push(rows.len());
        }
        let order = amd::order(self.poses.len(), &starts, &rows, &amd::Control::default());
        order.map_or_else(|_| (0..self.poses.len()).collect(), |(_, slots, _)| slots)
    }

    fn step(&self, slots: &[usize], doubted: usize) -> Option<DVector<f64>> {
        let size = 3 * slots.len();
        let (mut information, mut gradient) = (CooMatrix::new(size, size), DVector::zeros(size));
        information.push_matrix(3 * slots[0], 3 * slots[0], &(Matrix3::identity() * 1e10));
        for (number, link) in self.links.iter().enumerate() {
            let (error, slopes) = self.linearise(link);
            let mut weight = link.covariance.try_inverse()?;
            if link.is_loop && number < doubted {
                // Dynamic covariance scaling, after Agarwal and others (2013).
                weight *=
                    (2.0 * OUTLIER / (OUTLIER + error.dot(&(weight * error)))).min(1.0).powi(2);
            }
            for (row, slope) in link.ends.map(|end| 3 * slots[end]).into_iter().zip(slopes) {
                let pull = slope.transpose() * weight;
                gradient.fixed_rows_mut::<3>(row).gemv(-1.0, &pull, &error, 1.0);
                for (end, other) in link.ends.into_iter().zip(slopes) {
                    information.push_matrix(row, 3 * slots[end], &(pull * other));
                }
            }
        }
        let step = CscCholesky::factor(&CscMatrix::from(&information)).ok()?.solve(&gradient);
        step.iter().all(|part| part.is_finite()).then(|| step.column(0).into())
    }

    /// A link's error, and how that changes with each of its ends.
    fn linearise(&self, link: &Link) -> (Vector3<f64>, [Matrix3<f64>; 2]) {
        let [from, to] = link.ends.map(|end| self.poses[end]);
        let (Pose { x, y, heading }, step) = (from.to(to), link.step);
        let error = Vector3::new(x - step.x, y - step.y, wrap_angle(heading - step.heading));
        let by_to = Rotation2::new(-from.heading).to_homogeneous();
        let mut by_from = -by_to;
        (by_from.m13, by_from.m23) = (y, -x);
        (error, [by_from, by_to])
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use super::*;
    use crate::doubt::covariance;

    const SIDES: usize = 40;

    /// A ring that odometry has bent open, with its true poses.
    fn ring() -> (Graph, Vec<Pose>) {
        let step = Pose { x: 1.0, y: 0.0, heading: TAU / SIDES as f64 };
        let bent = Pose { heading: step.heading + 0.01, ..step };
        let (mut graph, mut truth) = (Graph::default(), vec![Pose::ORIGIN]);
        graph.push(Pose::ORIGIN);
        for to in 1..=SIDES {
            graph.push(graph.poses[to - 1].then(bent));
            graph.link(link([to - 1, to], bent, false));
            truth.push(truth[to - 1].then(step));
        }
        (graph, truth)
    }

    fn link(ends: [usize; 2], step: Pose, is_loop: bool) -> Link {
        Link { ends, step, covariance: covariance(0.02, 0.01), is_loop }
    }

    fn worst(graph: &Graph, truth: &[Pose]) -> f64 {
        graph.poses.iter().zip(truth).map(|(a, b)| a.to(*b).distance()).fold(0.0, f64::max)
    }

    #[test]
    fn a_loop_straightens_the_ring_and_a_false_one_does_not_fold_it() {
        let (mut graph, truth) = ring();
        assert!(worst(&graph, &truth) > 2.0);
        graph.link(link([0, SIDES], Pose::ORIGIN, true));
        graph.optimise(1);
        assert!(worst(&graph, &truth) < 0.08);
        graph.link(link([10, 30], Pose::ORIGIN, true));
        graph.optimise(0);
        assert!(worst(&graph, &truth) < 0.1);
    }

    #[test]
    fn a_loop_is_a_short_cut() {
        let (mut graph, _) = ring();
        graph.link(link([0, SIDES], Pose::ORIGIN, true));
        graph.optimise(1);
        let links = |doubt: &Covariance| (doubt.m33 / 0.01_f64.powi(2)).round();
        let doubts = graph.doubts(1, &[SIDES - 1, 5]);
        assert_eq!(doubts.iter().map(links).collect::<Vec<_>>(), [3.0, 4.0]);
        // Wrong headings at 1, 2, 3 and 4 m add to the links' own errors.
        let expected = 8.0 * 0.02_f64.powi(2) + 30.0 * 0.01_f64.powi(2);
        assert!((doubts[1].m11 + doubts[1].m22 - expected).abs() < 1e-4);
    }
}
