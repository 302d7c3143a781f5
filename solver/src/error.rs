//! What can go wrong in the solver.

/// Why the solver could not do as it was asked.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A policy file or network is unusable.
    #[error("not a usable policy: {0}; give a policy.safetensors that `coordinator train` wrote")]
    Policy(String),
    /// The method, the policy or a setting does not suit the instance.
    #[error("{0}")]
    Unsuited(String),
    /// A plan, an action or a task's result does not belong to its problem.
    #[error("{0}")]
    Invalid(String),
}
