//! Talking to a coordinator, here or on a cluster, and finding it again if it restarts.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use anyhow::{anyhow, bail};
use prolns_proto::process::{DEFAULT_PATIENCE, MOST_THREADS, usable_cpus};
use prolns_proto::v1::scheduler_client::SchedulerClient;
use prolns_proto::v1::watch_event::Event;
use prolns_proto::v1::{self, Answer, Batch, Item};
use prolns_proto::{Authorised, Dialer, REQUEST_BYTES, is_transient};
use prolns_shop::InputError;
use prost::Message;
use tonic::{Code, Status, Streaming};

use crate::batches::service::{BatchApi, MOST_ITEMS};
use crate::batches::{Handle, Journal};
use crate::cluster::peers::Peers;
use crate::signals::{Signals, Stop};
use crate::terminal::Progress;

const NO_WORKER_WARNING: Duration = Duration::from_secs(2);

pub type Client = SchedulerClient<Authorised>;

#[derive(clap::Args)]
#[command(next_help_heading = "Cluster")]
pub struct ClusterArgs {
    /// Threads to solve on, without --connection [default: the CPUs that this process may use]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=MOST_THREADS))]
    threads: Option<u16>,
    /// Send the work to a running `serve`, not to threads of this process
    #[arg(long, value_name = "FILE")]
    connection: Option<PathBuf>,
    /// How long to wait while there is no coordinator or no worker
    #[arg(long, value_name = "SECONDS", default_value_t = DEFAULT_PATIENCE)]
    patience: u64,
}

/// Makes a call, again after each loss of the coordinator. `client` keeps the connection between calls.
pub async fn retrying<R>(
    dialer: &Dialer,
    client: &mut Option<Client>,
    mut call: impl AsyncFnMut(&mut Client) -> Result<R, Status>,
) -> anyhow::Result<R> {
    loop {
        let mut connected = match client.take() {
            Some(connected) => connected,
            None => dialer.scheduler().await?,
        };
        match call(&mut connected).await {
            Ok(reply) => {
                *client = Some(connected);
                return Ok(reply);
            }
            Err(status) => recover(dialer, status).await?,
        }
    }
}

async fn recover(dialer: &Dialer, status: Status) -> anyhow::Result<()> {
    let is_bad_input =
        matches!(status.code(), Code::InvalidArgument | Code::AlreadyExists | Code::NotFound | Code::OutOfRange);
    if is_bad_input && !is_transient(&status) {
        return Err(InputError::new("", status.message()).into());
    }
    dialer.recover(status).await
}

/// Cuts items into batches that each fit a request, with room for a policy.
pub fn split_into_batches(items: impl Iterator<Item = Item>) -> impl Iterator<Item = Vec<Item>> {
    let mut items = items.peekable();
    std::iter::from_fn(move || {
        let mut batch = vec![items.next()?];
        let mut size = batch[0].encoded_len();
        while let Some(item) =
            items.next_if(|item| batch.len() < MOST_ITEMS && size + item.encoded_len() <= REQUEST_BYTES / 2)
        {
            size += item.encoded_len();
            batch.push(item);
        }
        Some(batch)
    })
}

pub struct Session {
    dialer: Dialer,
    client: Option<Client>,
    signals: Signals,
    /// Whether Ctrl-C cancels the batch, or only stops watching it.
    owns_batches: bool,
    interrupted: bool,
}

impl Session {
    /// With no connection file, this starts a coordinator and a worker inside the process.
    pub fn new(args: &ClusterArgs) -> anyhow::Result<Self> {
        let dialer = if let Some(path) = args.connection.clone() {
            Dialer::File { path, patience: Duration::from_secs(args.patience) }
        } else {
            let (peers, workers, _) = Peers::new();
            let dialer =
                crate::cluster::server::in_process(peers, BatchApi(Handle::start(Journal::in_memory()?, workers)?));
            let worker = prolns_worker::run(dialer.clone(), args.threads.map_or_else(usable_cpus, usize::from));
            tokio::spawn(async move {
                if let Err(error) = worker.await {
                    // No other worker can come, so waiting would be in vain.
                    eprintln!("error: {error:#}");
                    std::process::exit(1);
                }
            });
            dialer
        };
        Ok(Self { owns_batches: true, ..Self::onlooker(dialer)? })
    }

    /// A session that watches batches and never cancels them.
    pub fn onlooker(dialer: Dialer) -> anyhow::Result<Self> {
        Ok(Self { dialer, client: None, signals: Signals::new()?, owns_batches: false, interrupted: false })
    }

    /// Gives `None` once the user has asked to stop.
    pub async fn submit(
        &mut self,
        items: Vec<Item>,
        options: v1::Options,
        key: Option<String>,
    ) -> anyhow::Result<Option<Batch>> {
        if self.interrupted {
            return Ok(None);
        }
        // With a key of its own, a submission whose reply was lost is not queued twice.
        let key = key.unwrap_or_else(|| format!("auto-{:016x}", rand::random::<u64>()));
        let request = v1::SubmitRequest { items, options: Some(options), key };
        let batch = tokio::select! {
            batch = retrying(&self.dialer, &mut self.client, async |client| client.submit(request.clone()).await) => batch?,
            _ = self.signals.next() => bail!("stopped before the batch was accepted"),
        };
        let batch = batch.into_inner();
        if matches!(self.dialer, Dialer::File { .. }) {
            tracing::info!("batch {} holds {} instances", batch.id, batch.total);
        }
        Ok(Some(batch))
    }

    /// Follows a batch. Its items' time limit, if known, smooths the progress bar.
    pub fn watch(&mut self, batch: u64, time_limit: Option<f64>) -> Watch<'_> {
        Watch {
            session: self,
            request: v1::WatchRequest { batch, skip: 0 },
            events: None,
            must_cancel: false,
            display: Display { time_limit, progress: Progress::new(), unmanned: None, warned: false, stalled: None },
        }
    }
}

pub struct Watch<'a> {
    session: &'a mut Session,
    request: v1::WatchRequest,
    events: Option<Streaming<v1::WatchEvent>>,
    must_cancel: bool,
    display: Display,
}

impl Watch<'_> {
    /// An item of the batch, as it was submitted.
    pub async fn item(&mut self, index: u32) -> anyhow::Result<Item> {
        let (Session { dialer, client, signals, .. }, batch) = (&mut *self.session, self.request.batch);
        let request = v1::GetItemRequest { batch, index };
        tokio::select! {
            item = retrying(dialer, client, async |client| client.get_item(request).await) => Ok(item?.into_inner()),
            _ = signals.next() => Err(left_running(batch)),
        }
    }

    /// The next answer, or `None` after the last. Each comes once, however often the connection is lost.
    pub async fn next(&mut self) -> anyhow::Result<Option<Answer>> {
        let batch = self.request.batch;
        loop {
            let Session { dialer, client, signals, owns_batches, interrupted } = &mut *self.session;
            let receive = async {
                if self.must_cancel {
                    retrying(dialer, client, async |client| client.cancel(v1::CancelRequest { batch }).await).await?;
                    self.must_cancel = false;
                }
                let events = match &mut self.events {
                    Some(events) => events,
                    none => {
                        none.insert(retrying(dialer, client, async |c| c.watch(self.request).await).await?.into_inner())
                    }
                };
                anyhow::Ok(events.message().await)
            };
            let stop = tokio::select! {
                received = receive => {
                    match received?.map(|message| message.map(|message| message.event)) {
                        Ok(None) => return Ok(None),
                        Ok(Some(Some(Event::Answer(answer)))) => {
                            self.request.skip += 1;
                            return Ok(Some(answer));
                        }
                        Ok(Some(Some(Event::Progress(progress)))) => self.display.show(&progress, dialer)?,
                        Ok(Some(None)) => {}
                        Err(status) => {
                            (self.events, *client) = (None, None);
                            recover(dialer, status).await?;
                        }
                    }
                    continue;
                }
                stop = signals.next() => stop,
            };
            // A job that Slurm stops is requeued, and then wants its batch as it was.
            let is_local = matches!(dialer, Dialer::InProcess(_));
            if std::mem::replace(interrupted, true) {
                bail!("stopped before the last schedules came");
            } else if !*owns_batches || (stop == Stop::Terminate && !is_local) {
                return Err(left_running(batch));
            }
            tracing::warn!("stopping with the best schedules so far; Ctrl-C again quits at once");
            self.must_cancel = true;
        }
    }
}

fn left_running(batch: u64) -> anyhow::Error {
    anyhow!("stopped watching; batch {batch} goes on, and `coordinator fetch {batch}` gets its results")
}

struct Display {
    time_limit: Option<f64>,
    progress: Progress,
    /// Since when no worker has been connected.
    unmanned: Option<Instant>,
    warned: bool,
    /// Since when the coordinator has been unable to record answers.
    stalled: Option<Instant>,
}

impl Display {
    fn show(&mut self, progress: &v1::Progress, dialer: &Dialer) -> anyhow::Result<()> {
        let batch = progress.batch.as_ref().ok_or_else(|| anyhow!("the coordinator sent progress with no batch"))?;
        if progress.warning.is_empty() {
            self.stalled = None;
        } else if let Dialer::File { patience, .. } = dialer {
            let since = self.stalled.get_or_insert_with(|| {
                tracing::warn!("{}; waiting up to {} s", progress.warning, patience.as_secs());
                Instant::now()
            });
            if since.elapsed() >= *patience {
                bail!("{}; then `coordinator fetch {}`", progress.warning, batch.id);
            }
        }
        if progress.workers > 0 || batch.answered == batch.total {
            (self.unmanned, self.warned) = (None, false);
        } else if let Dialer::File { path, patience } = dialer {
            let waited = self.unmanned.get_or_insert_with(Instant::now).elapsed();
            let cure = format!("start `worker --connection {}`", path.display());
            if waited >= *patience {
                bail!("no worker came in {} s; {cure}, then `coordinator fetch {}`", patience.as_secs(), batch.id);
            } else if waited >= NO_WORKER_WARNING && !std::mem::replace(&mut self.warned, true) {
                tracing::warn!("no worker is connected; waiting up to {} s ({cure})", patience.as_secs());
            }
        }

        let mut message = format!("{} of {} done", batch.answered, batch.total);
        if let Some(v1::Running { label, objective: Some(objective), lower_bound, seconds, .. }) =
            progress.running.first()
        {
            message += &format!("; {label}: {objective:.6} after {seconds:.1} s");
            if let Some(bound) = lower_bound.filter(|_| *objective > 0.0) {
                message += &format!(", gap {:.2}%", 100.0 * (1.0 - bound / objective));
            }
        }
        let under_way = |running: &v1::Running| self.time_limit.map_or(0.0, |limit| (running.seconds / limit).min(1.0));
        let done = f64::from(batch.answered) + progress.running.iter().map(under_way).sum::<f64>();
        self.progress.show(done / f64::from(batch.total), message);
        Ok(())
    }
}
