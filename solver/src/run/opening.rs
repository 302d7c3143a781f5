//! The first round, which builds the starts and the dispatch rules' plans that reports compare with.

use super::Work;
use super::rounds::Round;
use super::stage::{Role, Stage};
use crate::{Budget, Construction, Method};

/// The share of a time limit that the starts may take to build, and that a rival's search may take
/// when the bound is to follow it.
const CONSTRUCTION_SHARE: f64 = 0.6;
const RIVAL_SHARE: f64 = 0.8;

impl Stage {
    /// Whether the plan of a task in this role may be the answer or a start, and is more than a comparison.
    pub(super) fn competes(&self, role: Role) -> bool {
        let (method, construction) = (self.options.method, self.options.construction);
        match role {
            Role::Rule => method == Method::Rule || (method.searches() && construction != Construction::Random),
            Role::Atc => method == Method::Atc || construction == Construction::Policy,
            _ => true,
        }
    }

    fn share(&self, share: f64) -> Budget {
        match self.search_budget() {
            Budget::Time(limit) => Budget::Time(limit.mul_f64(share)),
            counted @ Budget::Iterations(_) => counted,
        }
    }

    pub(super) fn opening_round(&self, threads: usize) -> Round {
        let each = |work: Work, of_all: f64| {
            vec![(Role::Start, work, self.share(of_all / self.starts.div_ceil(threads) as f64)); self.starts]
        };
        let rival_share = if self.options.bound { RIVAL_SHARE } else { 1.0 };
        let mut starts = match (self.options.method, self.options.construction) {
            (Method::Rule, _) => return vec![(Role::Rule, Work::Rule, self.share(1.0))],
            (Method::Policy, _) => vec![(Role::Start, Work::Greedy, self.share(1.0))],
            (Method::Atc, _) => vec![(Role::Atc, Work::ApparentCost, self.share(1.0))],
            (Method::PaperLns, _) => each(Work::PaperLns(self.options.paper), rival_share),
            (Method::Ga, _) => each(Work::Ga, rival_share),
            (Method::ProLns | Method::Milp, Construction::Rule) => Vec::new(),
            (Method::ProLns | Method::Milp, Construction::Random) => each(Work::Random, CONSTRUCTION_SHARE),
            (Method::ProLns | Method::Milp, Construction::Policy) => self.usual_starts(threads),
        };
        let for_comparison = self.share(CONSTRUCTION_SHARE / 2.0);
        // Where carbon depends on the time, reports compare with neither rule.
        let is_compared = self.options.method.searches() && self.problem.power().is_none();
        if is_compared && starts.iter().all(|(role, ..)| *role != Role::Atc) {
            starts.insert(0, (Role::Atc, Work::ApparentCost, for_comparison));
        }
        // The rule goes first, so that it has its time even if the others use all of theirs.
        starts.insert(0, (Role::Rule, Work::Rule, for_comparison));
        starts
    }

    fn usual_starts(&self, threads: usize) -> Round {
        let task = |role, work| (role, work, self.share(CONSTRUCTION_SHARE));
        // More would only wait their turn, and the better half replace the others anyway.
        let count = if let Budget::Time(_) = self.options.budget { self.starts.min(threads) } else { self.starts };
        let sampled = |count: usize| vec![task(Role::Start, Work::Sampled); count];
        match self.problem.floor() {
            Some(_) => [vec![task(Role::Atc, Work::ApparentCost)], sampled(count)].concat(),
            // The time of a beam is better spent on the bound's prices, and a dispatch at those.
            None if self.is_long() && self.options.bound => {
                vec![(Role::Start, Work::Greedy, self.share(CONSTRUCTION_SHARE / 2.0))]
            }
            None => [vec![task(Role::Start, Work::Greedy)], sampled(count - 1)].concat(),
        }
    }
}
