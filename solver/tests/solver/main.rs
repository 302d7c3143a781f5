//! The solvers, held to the independent checker and to exhaustive search.

mod allocation;
mod bound;
mod certificates;
mod drift;
mod environment;
mod exhaustive;
mod exhaustive_floor;
mod exhaustive_power;
mod far_off;
mod floors;
mod long_plans;
mod methods;
mod policy_file;
mod power;
mod scenarios;
mod shaping;
mod shops;
