//! Where a search begins, and which part of the cooling a round goes through. That runs from 0, the hottest, to 1.

use super::stage::{Chain, Stage};
use crate::Budget;

/// On a floor, a search needs so many iterations for each operation to gain from all the heat.
const AMPLE_EFFORT: f64 = 350.0;
/// It skips this much of the cooling for each factor of e that it lacks, and this much at most.
const SKIPPED: f64 = 0.18;
const MOST_SKIPPED: f64 = 0.7;
/// So many iterations times the operations cubed are enough for a whole cooling.
const WHOLE_EFFORT: f64 = 0.01;

/// With ample effort, a start's carbon on the machines counts by this share, and by no less than the second with any.
const LASTING_CARBON: [f64; 2] = [0.2, 0.05];

impl Stage {
    /// How many times its budget would be ample.
    fn lack(&self) -> f64 {
        AMPLE_EFFORT * self.problem.operations.len() as f64 / self.search_budget().iterations()
    }

    /// Where carbon depends on the time, a search soon finds clean hours and thrifty machines, but seldom wins back a
    /// weekend that a thrifty construction has lost. So it does not always begin at the best start.
    pub(super) fn keep_most_promising_start(&mut self) {
        let problem = &*self.problem;
        if problem.power().is_none() {
            return;
        }
        let share = (LASTING_CARBON[0] * self.lack()).clamp(LASTING_CARBON[1], 1.0);
        let lasting = |chain: Chain| {
            let timings = chain.plan.timings(problem);
            let carbon: f64 =
                timings.iter().filter(|timed| !problem.is_misfit(&timed.timing)).map(|timed| timed.timing.cost).sum();
            (chain.plan.objective() - (1.0 - share) * carbon, chain)
        };
        let best = std::mem::take(&mut self.chains).into_iter().map(lasting).min_by(|a, b| a.0.total_cmp(&b.0));
        self.chains.extend(best.map(|(_, chain)| chain));
    }

    /// For tasks of this budget, in a round that begins and ends when these shares of the stage's are `spent`.
    pub(super) fn cooling(&self, spent: [f64; 2], task: Budget) -> [f64; 2] {
        let (since, mut cooled) = self.cooling_origin;
        if self.problem.floor().is_some() {
            let operations = self.problem.operations.len() as f64;
            // A tiny shop's best plan may lie in a narrow dip, which one slow cooling passes and one of many finds.
            if self.problem.power().is_some() && task.iterations() >= WHOLE_EFFORT * operations.powi(3) {
                return [0.0, 1.0];
            }
            cooled = cooled.max((SKIPPED * self.lack().ln()).min(MOST_SKIPPED));
        }
        spent.map(|spent| cooled + (1.0 - cooled) * (spent - since) / (1.0 - since))
    }
}
