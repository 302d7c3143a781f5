//! `coordinator solve`.

use std::path::PathBuf;

use prolns_proto::v1;
use prolns_shop::Weights;

use crate::client::inputs::{Input, ReadArgs};
use crate::client::options::SolverArgs;
use crate::client::outputs::{OutputArgs, Outputs};
use crate::client::session::{ClusterArgs, Session, split_into_batches};

/// Solve files, or folders of them
#[derive(clap::Args)]
#[command(after_help = "Examples:
  coordinator solve examples/workshop.json --out out
  coordinator solve examples --weights 0.8,0.2 --time-limit 2 --out out
  coordinator solve examples --iterations 50000 --seed 1 --out out
  coordinator solve examples --connection cluster.json --detach

Ctrl-C writes the best schedules so far.")]
pub struct Args {
    /// Instance JSON or FJSP text, or a folder of such files
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    #[command(flatten)]
    output: OutputArgs,
    /// How much carbon and tardiness count; they sum to 1
    #[arg(long, value_name = "CARBON,TARDINESS", default_value = "0.5,0.5", allow_hyphen_values = true)]
    weights: Weights,
    /// Skip the inputs that already have a finished, valid schedule at these weights in --out
    #[arg(long, conflicts_with = "detach")]
    resume: bool,
    #[command(flatten)]
    solver: SolverArgs,
    #[command(flatten)]
    cluster: ClusterArgs,
    /// Submit the batch, print its id and exit. `coordinator fetch` gets the results later
    #[arg(long, requires = "connection", help_heading = "Cluster")]
    detach: bool,
    /// A name that makes submitting again harmless: the same key and inputs rejoin the same batch
    #[arg(long, requires = "connection", conflicts_with = "resume", help_heading = "Cluster")]
    key: Option<String>,
    #[command(flatten)]
    reading: ReadArgs,
}

impl Args {
    pub async fn run(self) -> anyhow::Result<()> {
        let options = self.solver.to_message()?;
        let mut outputs = Outputs::new(&self.output);
        let mut inputs = Vec::new();
        for (name, read) in self.reading.read_all(&self.inputs)? {
            match read {
                Ok(input) if self.resume && outputs.keep_earlier(&input, self.weights) => {}
                Ok(input) => inputs.push(input),
                Err(error) => outputs.fail(name, &error.into()),
            }
        }
        if !self.detach && !inputs.is_empty() {
            outputs.prepare()?;
        }

        let mut session = Session::new(&self.cluster)?;
        let item = |input: &Input| v1::Item {
            instance: Some((&*input.instance).into()),
            weights: Some(self.weights.into()),
            label: input.name.clone(),
            start: Vec::new(),
        };
        let mut rest = &inputs[..];
        for (part, items) in split_into_batches(inputs.iter().map(item)).enumerate() {
            let own;
            (own, rest) = rest.split_at(items.len());
            let key = self.key.as_ref().map(|key| if part == 0 { key.clone() } else { format!("{key}/{part}") });
            let Some(batch) = session.submit(items, options.clone(), key).await? else {
                own.iter().for_each(|input| outputs.skip(&input.name));
                continue;
            };
            if self.detach {
                crate::terminal::print(&format!("{}\n", batch.id))?;
                continue;
            }
            let mut watch = session.watch(batch.id, self.solver.time_limit());
            while let Some(answer) = watch.next().await? {
                let input =
                    own.get(answer.index as usize).ok_or_else(|| anyhow::anyhow!("an answer to no input came"))?;
                outputs.take(input.clone(), answer).await?;
            }
        }
        if self.detach { outputs.verdict() } else { outputs.finish().await }
    }
}
