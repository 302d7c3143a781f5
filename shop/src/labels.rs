//! The planner's own numbers or names for a job's operations.

use crate::{InputError, Job, limits};

/// What two labels have in common if they are one. A spreadsheet turns `0010` into `10`.
pub(crate) fn key(label: &str) -> String {
    let label = label.trim();
    let is_number = label.starts_with(|c: char| c.is_ascii_digit())
        && label.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.');
    if is_number {
        label.strip_suffix(".0").unwrap_or(label).trim_start_matches('0').into()
    } else {
        label.to_lowercase()
    }
}

pub(crate) fn validate(job: &Job) -> Result<(), InputError> {
    let labels = || job.operations.iter().filter_map(|operation| operation.label.as_ref());
    if labels().any(|label| label.trim().is_empty() || label.len() > limits::NAME_BYTES) {
        return Err(refusal(job, format!("each needs 1 to {} bytes", limits::NAME_BYTES)));
    }
    let count = labels().count();
    if count == 0 || count == job.operations.len() { Ok(()) } else { Err(miscounted(job, count)) }
}

pub(crate) fn miscounted(job: &Job, labels: usize) -> InputError {
    refusal(job, format!("there are {labels} for {} operations; give one each", job.operations.len()))
}

fn refusal(job: &Job, cause: String) -> InputError {
    InputError::new(format!("operation_labels of job {:?}", job.name), cause)
}
