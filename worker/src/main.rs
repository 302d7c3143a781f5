//! The `worker` command.

use std::process::ExitCode;

use clap::Parser;
use prolns_proto::process::PeerArgs;

/// Collects rollouts and runs solves for a coordinator. It needs no libtorch.
#[derive(Parser)]
#[command(name = "worker", version, after_help = "Example:\n  worker --connection cluster.json --threads 8")]
struct Cli {
    #[command(flatten)]
    peer: PeerArgs,
}

fn main() -> ExitCode {
    prolns_worker::highs_process::main_if_called().unwrap_or_else(|| Cli::parse().peer.run(prolns_worker::run))
}
