use prolns_shop::check;
use prolns_shop::formats::{ReadOptions, parse_instances};
use prolns_shop::generate::Family;
use prolns_solver::env::{Env, FEATURES, Padding, View};
use prolns_solver::policy::{Layer, Policy, rollouts};
use prolns_solver::{Problem, dispatch, scenario};
use rand::{Rng, SeedableRng};

use crate::shops::{awkward, generated};

const SMALL: View = View::Flat(Padding { jobs: 8, stages: 4, machines: 3, choices: 3 });

#[test]
fn an_episodes_rewards_sum_to_minus_z() {
    let mut rng = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(0);
    for (seed, view) in (0..600).zip([View::Candidates, SMALL].into_iter().cycle()) {
        let problem = awkward(seed, 8, 4);
        let (mut env, mut total, mut steps) = (Env::new(&problem, view).unwrap(), 0.0, 0);
        let unavoidable = env.unavoidable_cost();
        while !env.is_done() {
            let summary = env.summary(1.0).unwrap_or_default();
            assert!(env.observation().input.iter().chain(&summary).all(|x| x.is_finite()), "seed {seed}");
            total += env.step(rng.random_range(0..env.observation().slots.len())).unwrap();
            steps += 1;
        }
        assert!(env.step(0).is_err());
        let objective = check(problem.instance(), &env.into_plan().to_schedule(&problem)).unwrap().objective;
        assert_eq!(steps, problem.instance().operation_count());
        assert!(
            (total + objective).abs() <= 1e-6 * objective && unavoidable <= objective * (1.0 + 1e-6),
            "seed {seed}"
        );
    }
}

#[test]
fn the_flat_state_is_the_papers() {
    let json = r#"{"machines": [{"name": "A", "power_kw": 1}, {"name": "B", "power_kw": 1}],
                   "jobs": [{"name": "J", "due": 30, "operations": [{"A": 4, "B": 6}, {"B": 8}]}]}"#;
    let instance = parse_instances(json.as_bytes(), "one", &ReadOptions::default()).unwrap().only().unwrap();
    let problem = Problem::new(instance, Default::default());
    let mut env = Env::new(&problem, View::Flat(Padding { jobs: 1, stages: 2, machines: 3, choices: 2 })).unwrap();
    // Ready flags, machine ready times, finishing times, work left and slack, with times over 2 steps.
    assert_eq!(env.observation().input, [1., 0., 0., 0., 0., 2., 3., 0., 0., 6., 4., 9., 11.]);
    assert_eq!(env.observation().slots, [0, 1]);
    env.step(0).unwrap();
    assert_eq!(env.observation().input, [0., 1., 2., 0., 0., 0., 0., 6., 0., 6., 4., 9., 11.]);
}

#[test]
fn a_shop_larger_than_the_padding_is_refused() {
    let error = Env::new(&generated(Family::WorkCentre, 9, 5, 0), SMALL).err().unwrap();
    assert!(error.to_string().contains("has 9 jobs, but this policy's state is padded to 8"));
}

#[test]
fn rollouts_follow_from_their_seed() {
    let (problem, policy) = (generated(Family::General, 10, 5, 1), Policy::built_in());
    let episodes = rollouts(&problem, &policy, 3, 7).unwrap();
    assert_eq!(episodes, rollouts(&problem, &policy, 3, 7).unwrap());
    assert!(episodes[0] != episodes[1] && episodes != rollouts(&problem, &policy, 3, 8).unwrap());
}

#[test]
fn the_built_in_policy_beats_its_untrained_prior_and_the_rule_on_unseen_shops() {
    let untrained =
        Policy::new(View::Candidates, vec![Layer { weights: vec![0.0; FEATURES], biases: vec![0.0] }]).unwrap();
    let ratio = |policy: &Policy, problem: &Problem| {
        policy.construct(problem).unwrap().objective() / dispatch(problem).objective()
    };
    let shops: Vec<Problem> = (0..60).map(|seed| scenario::mixed(seed).unwrap()).collect();
    let [trained, prior] = [&*Policy::built_in(), &untrained]
        .map(|policy| shops.iter().map(|shop| ratio(policy, shop)).sum::<f64>() / 60.0);
    assert!(trained < prior - 0.004 && trained < 0.93, "{trained} against the prior's {prior}");
}

#[test]
fn a_shop_of_more_jobs_than_the_policy_considers_at_once_is_planned_well() {
    let problem = generated(Family::WorkCentre, 400, 20, 1);
    assert!(Policy::built_in().construct(&problem).unwrap().objective() < dispatch(&problem).objective());
}
