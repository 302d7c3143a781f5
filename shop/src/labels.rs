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

pub(crate) fn validate(job: &Job, labels: &[String]) -> Result<(), InputError> {
    let refuse = |cause: String| Err(InputError::new(format!("operation_labels of job {:?}", job.name), cause));
    if !labels.is_empty() && labels.len() != job.operations.len() {
        return refuse(format!("there are {} for {} operations; give one each", labels.len(), job.operations.len()));
    }
    if labels.iter().any(|label| label.trim().is_empty() || label.len() > limits::NAME_BYTES) {
        return refuse(format!("each needs 1 to {} bytes", limits::NAME_BYTES));
    }
    Ok(())
}
