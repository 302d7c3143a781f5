//! A solve's options.

use std::time::Duration;

use prolns_shop::InputError;
use prolns_solver::{Budget, Construction, Method, Options, PaperParameters};

use super::required;
use crate::v1;

impl From<Budget> for v1::Budget {
    fn from(budget: Budget) -> Self {
        let limit = match budget {
            Budget::Time(time) => v1::budget::Limit::Seconds(time.as_secs_f64()),
            Budget::Iterations(count) => v1::budget::Limit::Iterations(count),
        };
        Self { limit: Some(limit) }
    }
}

impl TryFrom<v1::Budget> for Budget {
    type Error = InputError;

    fn try_from(message: v1::Budget) -> Result<Self, InputError> {
        match required(message.limit, "the budget's limit")? {
            v1::budget::Limit::Iterations(count) => Ok(Self::Iterations(count)),
            v1::budget::Limit::Seconds(seconds) => Duration::try_from_secs_f64(seconds).map(Self::Time).map_err(|_| {
                let most = Options::MOST_TIME.as_secs();
                InputError::new("the time limit", format!("is {seconds:?}; give seconds above 0 and at most {most}"))
            }),
        }
    }
}

impl From<PaperParameters> for v1::PaperParameters {
    fn from(PaperParameters { least_removal, most_removal, first_removal, patience, .. }: PaperParameters) -> Self {
        Self { least_removal, most_removal, first_removal, patience }
    }
}

impl From<v1::PaperParameters> for PaperParameters {
    fn from(message: v1::PaperParameters) -> Self {
        let mut parameters = Self::default();
        parameters.least_removal = message.least_removal;
        parameters.most_removal = message.most_removal;
        parameters.first_removal = message.first_removal;
        parameters.patience = message.patience;
        parameters
    }
}

impl TryFrom<&v1::Options> for Options {
    type Error = InputError;

    fn try_from(message: &v1::Options) -> Result<Self, InputError> {
        let unknown = |what: &str, code: i32| InputError::new(what, format!("{code} is unknown to this version"));
        let mut options = Self::default();
        options.method = match message.method.try_into().map_err(|_| unknown("method", message.method))? {
            v1::Method::ProLns => Method::ProLns,
            v1::Method::PaperLns => Method::PaperLns,
            v1::Method::Policy => Method::Policy,
            v1::Method::Rule => Method::Rule,
            v1::Method::Atc => Method::Atc,
            v1::Method::Ga => Method::Ga,
            v1::Method::Milp => Method::Milp,
        };
        options.construction = match message.construction.try_into() {
            Ok(v1::Construction::Policy) => Construction::Policy,
            Ok(v1::Construction::Rule) => Construction::Rule,
            Ok(v1::Construction::Random) => Construction::Random,
            Err(_) => return Err(unknown("construction", message.construction)),
        };
        options.budget = message.budget.map_or(Ok(options.budget), Budget::try_from)?;
        options.starts = Some(message.starts as usize).filter(|&starts| starts > 0);
        options.seed = message.seed;
        options.bound = !message.no_bound;
        options.paper = message.paper.map_or(options.paper, Into::into);
        options.goal = v1::Goal::try_from(message.goal).map_err(|_| unknown("goal", message.goal))?.into();
        options.comparison = !message.no_comparison;
        options.validate().map_err(|error| InputError::new("", error))?;
        Ok(options)
    }
}
