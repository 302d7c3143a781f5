//! The generated problems that policies train and are validated on.

use prolns_shop::generate::{Family, Recipe};
use prolns_shop::{Baselines, InputError, Weights};

use crate::Problem;
use crate::random::{Random, derive_seed};

/// The paper trains on this many instances.
pub const PAPER_POOL_SIZE: u64 = 20;

/// A shop of any family, size, congestion, flexibility and due dates, with any weights.
pub fn mixed(seed: u64) -> Result<Problem, InputError> {
    let mut random = Random::new(seed);
    let mut between = |low: f64, high: f64| low * (high / low).powf(random.unit());
    let (family, jobs, machines) = match between(1.0, 1024.0).log2() {
        ..4.5 => (Family::WorkCentre, between(8.0, 125.0), between(10.0, 70.0)),
        ..9.3 => (Family::General, between(8.0, 45.0), between(4.0, 20.0)),
        _ => (Family::Paper, between(15.0, 110.0), between(8.0, 66.0)),
    };
    let mut recipe = Recipe::sized(family, jobs as usize, machines as usize);
    recipe.tightness = Some(if family == Family::General { between(0.6, 1.8) } else { between(0.4, 1.6) });
    recipe.irregular = random.chance(0.2);
    Ok(Problem::new(recipe.generate(derive_seed(seed, 0))?, weights(derive_seed(seed, 1))?))
}

/// Weights whose ratio is log-uniform, from tardiness counting 12 times more to carbon counting 20 times
/// more. The range is wide because users' baselines shift the balance as much as their weights do.
pub fn weights(seed: u64) -> Result<Weights, InputError> {
    let carbon = 1.0 / (1.0 + (2.5 - 5.5 * Random::new(seed).unit()).exp());
    Weights::new(carbon, 1.0 - carbon)
}

/// An instance like those of the paper's pool, at equal weights and its baselines for large shops.
pub fn paper(seed: u64) -> Result<Problem, InputError> {
    let instance = Recipe::new(Family::Paper).generate(seed)?;
    Ok(Problem::new(instance.with_baselines(Baselines::PAPER_LARGE)?, Weights::default()))
}
