//! `coordinator train`.

use std::path::PathBuf;
use std::time::Duration;

use prolns_proto::process::{DEFAULT_PATIENCE, MOST_THREADS, usable_cpus};
use prolns_proto::settings::{Algorithm, Preset, Settings};
use prolns_shop::InputError;
use toml::{Table, Value};

use crate::cluster::peers::Peers;
use crate::cluster::server::{ListenArgs, listen};
use crate::signals::Signals;
use crate::training::children::{Children, Crew};
use crate::training::curriculum::Curriculum;
use crate::training::folder::RunFolder;
use crate::training::pool::Pool;
use crate::training::{Training, checkpoint::Checkpoint};

/// Train a policy
#[derive(clap::Args)]
#[command(after_help = "Examples:
  coordinator train --out runs/first
  coordinator train --out runs/first --resume --steps 2000000
  coordinator train --out runs/own --instances my-orders --set learning_rate=0.0005
  coordinator solve examples --policy runs/first/policy.safetensors --out out

Ctrl-C, TERM and USR1 write a checkpoint and stop.")]
pub struct Args {
    /// The folder for the policy, the metrics, the learning curve and the checkpoints
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// How to learn [default: ppo]
    #[arg(long, value_enum)]
    algorithm: Option<Algorithm>,
    /// The state, networks, pool and hyperparameters [default: default]
    #[arg(long, value_enum)]
    preset: Option<Preset>,
    /// Train until this many environment steps in all [default: 500000]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(i64).range(0..))]
    steps: Option<i64>,
    /// Seeds the networks, the instances and the rollouts [default: 0]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(i64).range(0..))]
    seed: Option<i64>,
    /// Train on this folder of instances, in place of generated ones
    #[arg(long, value_name = "DIR")]
    instances: Option<PathBuf>,
    /// Settings in TOML, such as an earlier run's settings.toml. Flags override it
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// One setting, as a line of that file
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    /// Go on from the newest checkpoint in --out, or start if there is none
    #[arg(long)]
    resume: bool,
    /// Start this many worker processes and a trainer on this machine [default: sized to its CPUs]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=MOST_THREADS), help_heading = "Cluster")]
    workers: Option<u16>,
    /// The started trainer's device
    #[arg(long, default_value = "auto", value_parser = ["auto", "cpu", "cuda"], help_heading = "Cluster")]
    device: String,
    /// The started trainer's threads [default: the CPUs that this process may use, up to 8]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=MOST_THREADS), help_heading = "Cluster")]
    threads: Option<u16>,
    /// Start no process; write this connection file and wait for workers and a trainer
    #[arg(long, value_name = "FILE", conflicts_with_all = ["workers", "device", "threads"], help_heading = "Cluster")]
    connection: Option<PathBuf>,
    /// How long to wait while there is no worker or no trainer
    #[arg(long, value_name = "SECONDS", default_value_t = DEFAULT_PATIENCE, help_heading = "Cluster")]
    patience: u64,
    #[command(flatten, next_help_heading = "Cluster")]
    listen: ListenArgs,
}

/// The default networks' minibatches are too small to feed more.
const MOST_TRAINER_THREADS: usize = 8;

impl Args {
    pub async fn run(self) -> anyhow::Result<()> {
        let (given, signals) = (self.given_settings()?, Signals::new()?);
        let fresh = Settings::from_table(given.clone());
        if !self.resume {
            fresh.clone()?;
        }
        let folder = RunFolder::open(&self.out)?;
        let (settings, checkpoint) = match folder.newest_checkpoint()? {
            None => (fresh?, None),
            Some(checkpoint) if self.resume => (resumed_settings(&checkpoint, given)?, Some(checkpoint)),
            Some(_) => {
                let cause = "holds an earlier run; add --resume to go on with it, or give another folder";
                return Err(InputError::new("", cause).in_file(&self.out).into());
            }
        };
        let curriculum = Curriculum::new(&settings)?;

        let private = tempfile::tempdir()?;
        let connection = self.connection.clone().unwrap_or_else(|| private.path().join("connection.json"));
        let (peers, workers, trainers) = Peers::new();
        let listening = listen(&self.listen, &connection, peers, None).await?;
        let children = if self.connection.is_some() {
            tracing::info!("waiting on {} for workers and a trainer", listening.connection.address);
            Children::default()
        } else {
            let cpus = usable_cpus();
            let workers = self.workers.map_or(cpus.min(2), usize::from);
            let trainer_threads = self.threads.map_or(cpus.min(MOST_TRAINER_THREADS), usize::from);
            let crew = Crew { workers, worker_threads: cpus.div_ceil(workers), trainer_threads, device: self.device };
            Children::start(&connection, &crew)?
        };
        let patience = Duration::from_secs(self.patience);
        let training = Training::new(settings, checkpoint, curriculum, folder, Pool::start(workers, patience))?;
        training.run(trainers, patience, children, signals).await
    }

    /// What the file and the flags set, and no defaults.
    fn given_settings(&self) -> anyhow::Result<Table> {
        let mut table = Table::new();
        if let Some(path) = &self.config {
            let text = std::fs::read_to_string(path).map_err(|error| crate::files::unreadable(path, &error))?;
            table = text.parse().map_err(|error| InputError::new("", error).in_file(path))?;
        }
        for line in &self.set {
            let cause = "write it as a line of TOML, such as epochs=4 or 'hidden=[64, 64]'";
            table.extend(line.parse::<Table>().map_err(|_| InputError::new(format!("--set {line}"), cause))?);
        }
        let instances = self.instances.as_deref().map(std::path::absolute).transpose()?;
        let flags = [
            ("algorithm", self.algorithm.map(Value::try_from).transpose()?),
            ("preset", self.preset.map(Value::try_from).transpose()?),
            ("steps", self.steps.map(Value::from)),
            ("seed", self.seed.map(Value::from)),
            ("instances", instances.map(Value::try_from).transpose()?),
        ];
        table.extend(flags.into_iter().filter_map(|(key, value)| Some((key.to_owned(), value?))));
        Ok(table)
    }
}

/// A resumed run keeps its settings, but may be given more steps or find its instances elsewhere.
fn resumed_settings(checkpoint: &Checkpoint, given: Table) -> anyhow::Result<Settings> {
    let before = Table::try_from(Settings::from_toml(&checkpoint.settings)?)?;
    let settings = Settings::from_table(before.clone().into_iter().chain(given).collect())?;
    for (key, value) in Table::try_from(&settings)? {
        let may_change = key == "steps" || (key == "instances" && before.contains_key(&key));
        if !may_change && before.get(&key) != Some(&value) {
            let was = before.get(&key).map_or("not set".into(), Value::to_string);
            let cause =
                format!("{key} was {was} when this run began, and cannot become {value}; give another --out folder");
            return Err(InputError::new("--resume", cause).into());
        }
    }
    Ok(settings)
}
