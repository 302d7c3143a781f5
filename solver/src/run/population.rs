//! Shaped plans as a population. A negotiation keeps the broad lines of the plan that it begins at, so begun at a
//! cross of two good ones, it finds what lies between them. More time or more workers make the population larger.

use super::stage::Stage;
use crate::ids::{IdVec, ModeId, OperationId};
use crate::plan::Steps;
use crate::problem::Ticks;
use crate::random::Random;
use crate::{Plan, Problem};

/// It has one plan for every so many negotiations that the budget allows, and no more than the most.
const NEGOTIATIONS_A_PLAN: f64 = 5.0;
const MOST_PLANS: usize = 64;
/// Two plans are kin if their operations lie within this many typical operations of each other, on average. That
/// shrinks to nothing as the budget is spent.
const KINSHIP: f64 = 1.0;

pub(super) fn size_for(negotiations: f64) -> usize {
    ((negotiations / NEGOTIATIONS_A_PLAN) as usize).clamp(1, MOST_PLANS)
}

/// Twice each operation's midpoint, and its mode.
fn places(problem: &Problem, plan: &Plan) -> IdVec<OperationId, (Ticks, ModeId)> {
    plan.timings(problem).iter().map(|timed| (timed.timing.start + timed.timing.end, timed.mode)).collect()
}

impl Stage {
    /// Cuts the chains down to `size`, from which the worse of two kin goes first. They must be in order.
    pub(super) fn cull(&mut self, size: usize, spent: f64) {
        let problem = &*self.problem;
        let reach = 2.0 * KINSHIP * (1.0 - spent) * problem.typical_duration * problem.operations.len() as f64;
        let mut excess = self.chains.len().saturating_sub(size);
        let mut kept = Vec::<IdVec<OperationId, (Ticks, ModeId)>>::new();
        self.chains.retain(|chain| {
            if excess == 0 || kept.len() == size {
                return excess == 0;
            }
            let own = places(problem, &chain.plan);
            let distance = |other: &IdVec<_, (Ticks, _)>| {
                own.iter().zip(other).map(|(a, b)| a.0.abs_diff(b.0) as f64).sum::<f64>()
            };
            let has_kin = kept.iter().any(|other| distance(other) <= reach);
            excess -= usize::from(has_kin);
            kept.extend((!has_kin).then_some(own));
            !has_kin
        });
    }

    /// A plan in which each job has its machines and about its times from one of two chains, drawn by lot.
    pub(super) fn cross(&self, random: &mut Random) -> Steps {
        // The better of two draws.
        let parents = [(); 2].map(|()| random.below(self.chains.len()).min(random.below(self.chains.len())));
        let parents = parents.map(|rank| places(&self.problem, &self.chains[rank].plan));
        let mut listed = Vec::with_capacity(self.problem.operations.len());
        for job in &self.problem.jobs {
            listed.extend_from_slice(&parents[random.below(2)][job.operations]);
        }
        // Modes are numbered in the order of their operations, which settles a tie within a job.
        listed.sort_unstable();
        listed.into_iter().map(|(_, mode)| u32::from(mode)).collect::<Vec<_>>().into()
    }
}
