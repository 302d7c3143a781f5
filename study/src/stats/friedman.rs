//! Friedman's test of whether any method ranks differently from the others.

use serde::Serialize;
use statrs::distribution::{ChiSquared, ContinuousCDF};

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Friedman {
    /// Corrected for ties.
    pub chi2: f64,
    pub p: f64,
    /// χ² / (blocks · (methods − 1)): 1 if every block ranks the methods alike.
    pub kendall_w: f64,
}

/// The test, and each method's mean rank, for at least one block of the same two or more methods.
pub fn friedman(blocks: &[Vec<f64>]) -> (Friedman, Vec<f64>) {
    let methods = blocks.first().map_or(0, Vec::len);
    let (n, k) = (blocks.len() as f64, methods as f64);
    let (mut sums, mut ties) = (vec![0.0; methods], 0.0);
    for (ranks, tied) in blocks.iter().map(|block| super::rank(block)) {
        sums.iter_mut().zip(ranks).for_each(|(sum, rank)| *sum += rank);
        ties += tied;
    }
    let spread: f64 = sums.iter().map(|sum| (sum - n * (k + 1.0) / 2.0).powi(2)).sum();
    // Where every block is one tie this is 0 / 0, and there is no evidence of any difference.
    let chi2 = if spread > 0.0 { 12.0 * spread * (k - 1.0) / (n * (k.powi(3) - k) - ties) } else { 0.0 };
    let p = ChiSquared::new(k - 1.0).map_or(1.0, |distribution| distribution.sf(chi2));
    (Friedman { chi2, p, kendall_w: chi2 / (n * (k - 1.0)) }, sums.into_iter().map(|sum| sum / n).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_case_with_ties_worked_by_hand() {
        // Rank sums 3.5, 6 and 8.5 about a mean of 6, and two pairs of ties.
        let (test, ranks) = friedman(&[vec![1.0, 2.0, 3.0], vec![4.0, 4.0, 7.0], vec![1.0, 8.0, 8.0]]);
        assert_eq!((test.chi2, test.kendall_w, ranks[1]), (5.0, 5.0 / 6.0, 2.0));
        assert!((test.p - (-2.5_f64).exp()).abs() < 1e-12);
    }

    #[test]
    fn all_ties_are_no_evidence() {
        assert_eq!(friedman(&[vec![1.0; 3], vec![2.0; 3]]).0, Friedman { chi2: 0.0, p: 1.0, kendall_w: 0.0 });
    }
}
