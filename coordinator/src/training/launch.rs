//! Starting or resuming a run, with its own processes or with those that others start.

use std::path::{Path, PathBuf};
use std::time::Duration;

use prolns_proto::process::usable_cpus;
use prolns_proto::settings::Settings;
use prolns_shop::InputError;
use toml::Table;

use super::Training;
use super::checkpoint::Checkpoint;
use super::children::{Children, Crew};
use super::curriculum::Curriculum;
use super::folder::RunFolder;
use super::pool::Pool;
use crate::cluster::peers::Peers;
use crate::cluster::server::{ListenArgs, listen};
use crate::signals::Signals;

/// The default networks' minibatches are too small to feed more.
const MOST_TRAINER_THREADS: usize = 8;

/// Where the workers and the trainer come from. What is `None` is sized to this machine.
pub struct Venue<'a> {
    /// If given, no process is started.
    pub connection: Option<PathBuf>,
    pub workers: Option<u16>,
    pub trainer_threads: Option<u16>,
    pub device: String,
    pub patience: Duration,
    pub listen: &'a ListenArgs,
}

impl Venue<'_> {
    fn crew(&self) -> Crew {
        let cpus = usable_cpus();
        let workers = self.workers.map_or(cpus.min(2), usize::from);
        let trainer_threads = self.trainer_threads.map_or(cpus.min(MOST_TRAINER_THREADS), usize::from);
        Crew { workers, worker_threads: cpus.div_ceil(workers), trainer_threads, device: self.device.clone() }
    }
}

/// Trains in `out` with the `given` settings, and returns a summary.
pub async fn train(
    out: &Path,
    given: Table,
    resume: bool,
    venue: &Venue<'_>,
    signals: &mut Signals,
) -> anyhow::Result<String> {
    let fresh = Settings::from_table(given.clone());
    if !resume {
        fresh.clone()?;
    }
    let folder = RunFolder::open(out)?;
    let (settings, checkpoint) = match folder.newest_checkpoint()? {
        None => (fresh?, None),
        Some(checkpoint) if resume => {
            (resumed_settings(&checkpoint, given).map_err(|error| error.in_file(out))?, Some(checkpoint))
        }
        Some(_) => {
            let cause = "holds an earlier run; add --resume to go on with it, or give another folder";
            return Err(InputError::new("", cause).in_file(out).into());
        }
    };
    let curriculum = Curriculum::new(&settings)?;

    let private = tempfile::tempdir()?;
    let connection = venue.connection.clone().unwrap_or_else(|| private.path().join("connection.json"));
    let (peers, workers, trainers) = Peers::new();
    let listening = listen(venue.listen, &connection, peers, None).await?;
    let training = Training::new(settings, checkpoint, curriculum, folder, Pool::start(workers, venue.patience))?;
    let children = if training.is_finished() {
        Children::default()
    } else if venue.connection.is_some() {
        tracing::info!("waiting on {} for workers and a trainer", listening.connection.address);
        Children::default()
    } else {
        Children::start(&connection, &venue.crew())?
    };
    training.run(trainers, venue.patience, children, signals).await
}

/// Lines of TOML, each from a `--set` flag.
pub fn parse_settings(lines: &[String]) -> Result<Table, InputError> {
    let (mut table, cause) = (Table::new(), "write it as a line of TOML, such as epochs=4 or 'hidden=[64, 64]'");
    for line in lines {
        table.extend(line.parse::<Table>().map_err(|_| InputError::new(format!("--set {line}"), cause))?);
    }
    Ok(table)
}

/// A resumed run keeps its settings, but may be given more steps or find its instances elsewhere.
fn resumed_settings(checkpoint: &Checkpoint, given: Table) -> Result<Settings, InputError> {
    let table = |settings: &Settings| Table::try_from(settings).map_err(|error| InputError::new("settings", error));
    let before = table(&Settings::from_toml(&checkpoint.settings)?)?;
    let settings = Settings::from_table(before.clone().into_iter().chain(given).collect())?;
    for (key, value) in table(&settings)? {
        let may_change = key == "steps" || (key == "instances" && before.contains_key(&key));
        if !may_change && before.get(&key) != Some(&value) {
            let was = before.get(&key).map_or("not set".into(), toml::Value::to_string);
            let cause =
                format!("{key} was {was} when this run began, and cannot become {value}; give another --out folder");
            return Err(InputError::new("", cause));
        }
    }
    Ok(settings)
}
