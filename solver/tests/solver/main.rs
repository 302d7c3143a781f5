//! The solvers, held to the independent checker and to exhaustive search.

mod allocation;
mod bound;
mod environment;
mod exhaustive;
mod far_off;
mod methods;
mod policy_file;
mod shaping;
mod shops;
