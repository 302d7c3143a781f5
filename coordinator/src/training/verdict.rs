//! Whether a policy that was trained on a user's books is better than the built-in one.

use std::time::Duration;

use prolns_proto::v1::Validation;

/// All the searches together get about this share of the training's time, and each no less and no more than so long.
const SEARCH_SHARE: f64 = 0.12;
const SEARCH_SECONDS: [f64; 2] = [0.02, 2.0];
/// A difference counts if it is so many standard errors, and this share of the objective.
const SURE: f64 = 2.0;
const NOTICEABLE: f64 = 0.001;

/// How long each search of one of so many `books` takes after so long a `training`, with two at a time.
pub fn search_time(training: Duration, books: u32) -> Duration {
    let seconds = SEARCH_SHARE * training.as_secs_f64() / f64::from(books);
    Duration::from_secs_f64(seconds.clamp(SEARCH_SECONDS[0], SEARCH_SECONDS[1]))
}

/// The results are of the same `books`, in the same order.
pub fn verdict(books: &str, new: &[Validation], built_in: &[Validation], search: Duration) -> String {
    let compare = |of: fn(&Validation) -> f64| {
        compare(&Vec::from_iter(new.iter().zip(built_in).map(|(new, old)| (of(new), of(old)))))
    };
    format!(
        "On {books}, beside the built-in policy:\n  Alone, the new one is {}.\n  With {:.2} s of search, it is {}.\n",
        compare(|result| result.policy),
        search.as_secs_f64(),
        compare(|result| result.searched)
    )
}

/// For pairs of a new objective and an old one.
fn compare(pairs: &[(f64, f64)]) -> String {
    let count = pairs.len() as f64;
    let gain = pairs.iter().map(|(new, old)| old - new).sum::<f64>() / count;
    let variance = pairs.iter().map(|(new, old)| (old - new - gain).powi(2)).sum::<f64>() / (count - 1.0);
    let before = pairs.iter().map(|(_, old)| old).sum::<f64>() / count;
    let is_clear = gain.abs() > SURE * (variance / count).sqrt() && gain.abs() > NOTICEABLE * before;
    let word = match (is_clear, gain > 0.0) {
        (true, true) => "better",
        (true, false) => "worse",
        (false, _) => "not clearly different",
    };
    let change = if before > 0.0 { format!(" ({:+.1}%)", -100.0 * gain / before + 0.0) } else { String::new() };
    let wins = pairs.iter().filter(|(new, old)| new < old).count();
    format!(
        "{word}: a mean objective of {:.4} against {before:.4}{change}, and lower on {wins} of {count}",
        before - gain
    )
}

#[cfg(test)]
mod tests {
    use super::compare;

    #[test]
    fn only_a_difference_that_stands_out_of_the_noise_counts() {
        let better = compare(&[(0.9, 1.0), (1.9, 2.0), (2.88, 3.0)]);
        assert_eq!(better, "better: a mean objective of 1.8933 against 2.0000 (-5.3%), and lower on 3 of 3");
        assert!(compare(&[(1.1, 1.0), (2.1, 2.0)]).starts_with("worse"));
        for unclear in [&[(0.5, 1.0), (2.3, 2.0)][..], &[(0.5, 1.0)], &[(0.0, 0.0); 2], &[(0.9999, 1.0); 2]] {
            assert!(compare(unclear).starts_with("not clearly different"), "{unclear:?}");
        }
    }
}
