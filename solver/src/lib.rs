//! Solvers for the carbon-aware flexible job shop: a learnt construction, large neighbourhood search,
//! a lower bound, and the baselines beside them. It does no I/O and needs no libtorch.
//!
//! ```
//! use prolns_shop::Weights;
//! use prolns_shop::generate::{Family, Recipe};
//! use prolns_solver::policy::Policy;
//! use prolns_solver::{Budget, Options, Problem, dispatch, solve};
//!
//! let instance = Recipe::sized(Family::WorkCentre, 10, 20).generate(1)?;
//! let problem = Problem::new(instance, Weights::new(0.7, 0.3)?);
//! let by_rule = dispatch(&problem).objective();
//!
//! let mut options = Options::default();
//! options.budget = Budget::Iterations(2_000);
//! let schedule = solve(problem, options, &Policy::built_in())?;
//! assert!(schedule.figures.objective < by_rule);
//! println!("within {:.2}% of the optimum", 100.0 * schedule.gap().unwrap());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! The items that are hidden from these pages serve the cluster's own crates, and may change in any
//! release.

mod apparent_cost;
mod bound;
mod budget;
mod condensed;
#[doc(hidden)]
pub mod env;
mod error;
mod ga;
mod guide;
mod ids;
mod incremental;
mod lns;
mod makespan;
#[doc(hidden)]
pub mod milp;
mod options;
mod paper_lns;
mod plan;
pub mod policy;
mod priced;
mod problem;
mod random;
mod resembling;
mod rule;
#[doc(hidden)]
pub mod run;
#[doc(hidden)]
pub mod scenario;
mod simd;
#[doc(hidden)]
pub mod tensor_file;
mod timing;

pub use budget::Budget;
pub use error::Error;
pub use options::{Construction, Method, Options, PaperParameters};
pub use plan::Plan;
pub use problem::Problem;
#[doc(hidden)]
pub use random::derive_seed;
pub use rule::dispatch;
pub use run::solve;
