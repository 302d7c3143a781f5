//! Whether a policy that was trained on a user's books is better than the built-in one.

use std::time::Duration;

use prolns_proto::settings::Settings;
use prolns_proto::v1::{Validation, ValidationTask};

/// All the searches together get about this share of the training's time, and each no less and no more than so long.
const SEARCH_SHARE: f64 = 0.12;
const SEARCH_SECONDS: [f64; 2] = [0.02, 2.0];
/// One plan varies by more than training gains, so the policies alone are tried on as many books as this share allows.
const ALONE_SHARE: f64 = 0.1;
const MOST_BOOKS: u32 = 400;
/// A difference counts if it is so many standard errors, and this share of the objective.
const SURE: f64 = 2.0;
const NOTICEABLE: f64 = 0.001;

/// What the two policies are tried on.
pub struct Trial {
    pub books: u32,
    /// The first so many are searched too, each for so long.
    searched: u32,
    search: Duration,
    /// About how long it takes, with two tasks at a time.
    pub length: Duration,
}

impl Trial {
    /// For so long a `training`, in which a `validation` took so long. That makes two plans of a book, as the trial does.
    pub fn after(training: Duration, validation: Duration, settings: &Settings) -> Self {
        let searched = settings.validation_instances;
        let a_book = validation / searched;
        let affordable = if settings.resample { ALONE_SHARE * training.div_duration_f64(a_book) } else { 0.0 };
        let books = (affordable as u32).min(MOST_BOOKS).max(searched);
        let seconds = SEARCH_SHARE * training.as_secs_f64() / f64::from(searched);
        let search = Duration::from_secs_f64(seconds.clamp(SEARCH_SECONDS[0], SEARCH_SECONDS[1]));
        Self { books, searched, search, length: books * a_book + searched * search }
    }

    /// From those of a validation on its books.
    pub fn tasks(&self, validation: Vec<ValidationTask>) -> Vec<ValidationTask> {
        let task = |(index, task): (u32, ValidationTask)| {
            let search_seconds = if index < self.searched { self.search.as_secs_f64() } else { 0.0 };
            ValidationTask { search_seconds, is_for_verdict: true, ..task }
        };
        (0..).zip(validation).map(task).collect()
    }

    /// The results are of its tasks, which are of these `books`.
    pub fn verdict(&self, books: &str, new: &[Validation], built_in: &[Validation]) -> String {
        let compare = |count: u32, of: fn(&Validation) -> f64| {
            let pairs = new.iter().zip(built_in).take(count as usize);
            compare(&Vec::from_iter(pairs.map(|(new, old)| (of(new), of(old)))))
        };
        format!(
            "On {books}, beside the built-in policy:\n  Alone, the new one is {}.\n  With {:.2} s of search, it is {}.\n",
            compare(self.books, |result| result.policy),
            self.search.as_secs_f64(),
            compare(self.searched, |result| result.searched)
        )
    }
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
