//! What the rest of each job would cost at given prices, from any time on. It is rough, and certifies nothing.

use super::Prices;
use super::grid::Grid;
use super::routes::Routes;
use super::sweep::Sweep;
use crate::ids::{Id, OperationId};
use crate::problem::{Problem, Ticks};

pub(crate) struct Prospects {
    grid: Grid,
    /// For each operation, a row of its costs at the slots' edges.
    costs: Vec<f32>,
}

impl Prospects {
    pub fn at(problem: &Problem, prices: &Prices) -> Self {
        let grid = prices.grid(problem);
        let mut sweep = Sweep::<f32>::new(problem, grid, 1.0 / prices.unit);
        sweep.set_prices(&prices.cells);
        let scale = (prices.unit / problem.cost_unit()) as f32;
        let mut costs = Vec::with_capacity(problem.operations.len() * (grid.slots + 1));
        for (id, job) in problem.jobs.enumerated() {
            sweep.cheapest(id);
            job.operations.iter().for_each(|operation| costs.extend(sweep.to_go(operation).map(|cost| scale * cost)));
        }
        Self { grid, costs }
    }

    /// That of the operation and all after it in its job, if it is ready at `time`, in the shop's units of cost.
    #[inline]
    pub fn cost(&self, operation: OperationId, time: Ticks) -> f64 {
        let slots = (time - self.grid.origin).max(0) as f64 / self.grid.width as f64;
        let slot = (slots as usize).min(self.grid.slots - 1);
        let edges = &self.costs[operation.index() * (self.grid.slots + 1) + slot..];
        f64::from(edges[0]) + (slots - slot as f64) * f64::from(edges[1] - edges[0])
    }
}
