//! Between messages and the types of `prolns-shop` and `prolns-solver`. Everything that arrives is checked.

mod floats;
mod floor;
mod options;
mod shop;
mod task;

use prolns_shop::{InputError, Time};

use crate::v1::{Failure, FailureKind};

fn required<T>(part: Option<T>, name: &str) -> Result<T, InputError> {
    part.ok_or_else(|| InputError::new(name, "is missing from the message"))
}

fn time(minutes: f64, place: impl Fn() -> String) -> Result<Time, InputError> {
    Time::from_minutes(minutes).map_err(|cause| InputError::new(place(), cause))
}

impl From<InputError> for Failure {
    fn from(error: InputError) -> Self {
        Self::new(FailureKind::BadInput, error)
    }
}

impl From<prolns_solver::Error> for Failure {
    fn from(error: prolns_solver::Error) -> Self {
        match error {
            prolns_solver::Error::Invalid(_) => Self::new(FailureKind::Internal, error),
            _ => Self::new(FailureKind::BadInput, error),
        }
    }
}
