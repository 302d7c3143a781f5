//! Rank tests, with SciPy's conventions. Two values tie only if they are exactly equal.

mod friedman;
mod wilcoxon;

pub use friedman::{Friedman, friedman};
pub use wilcoxon::wilcoxon;

/// Each value's rank from 1, with ties sharing their mean rank, and Σ (t³ − t) over the groups of t ties.
fn rank(values: &[f64]) -> (Vec<f64>, f64) {
    let mut order: Vec<usize> = (0..values.len()).collect();
    order.sort_by(|&a, &b| values[a].total_cmp(&values[b]));
    let (mut ranks, mut below, mut ties) = (vec![0.0; values.len()], 0.0, 0.0);
    for group in order.chunk_by(|&a, &b| values[a] == values[b]) {
        let size = group.len() as f64;
        group.iter().for_each(|&index| ranks[index] = below + (size + 1.0) / 2.0);
        (below, ties) = (below + size, ties + size.powi(3) - size);
    }
    (ranks, ties)
}

/// Holm's step-down correction of a family of p-values.
pub fn holm(p_values: &[f64]) -> Vec<f64> {
    let mut order: Vec<usize> = (0..p_values.len()).collect();
    order.sort_by(|&a, &b| p_values[a].total_cmp(&p_values[b]));
    let (mut adjusted, mut highest) = (vec![0.0; p_values.len()], 0.0_f64);
    for (passed, &index) in order.iter().enumerate() {
        highest = highest.max((p_values.len() - passed) as f64 * p_values[index]).min(1.0);
        adjusted[index] = highest;
    }
    adjusted
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ties_share_their_mean_rank() {
        assert_eq!(rank(&[5.0, 0.0, 5.0, -0.0, 5.0, 9.0]), (vec![4.0, 1.5, 4.0, 1.5, 4.0, 6.0], 30.0));
    }

    #[test]
    fn holm_never_falls_and_stops_at_one() {
        assert_eq!(holm(&[0.25, 0.0625, 0.75, 0.0625, 0.625]), [0.75, 0.3125, 1.0, 0.3125, 1.0]);
    }
}
