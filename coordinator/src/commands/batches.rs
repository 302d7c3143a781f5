//! `coordinator status`, `fetch` and `cancel`: batches on a running `serve`.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use prolns_proto::Dialer;
use prolns_proto::v1::{self, Batch};

use crate::client::inputs::{Input, Names};
use crate::client::outputs::{OutputArgs, Outputs};
use crate::client::session::{Session, retrying};
use crate::terminal::{print, table};

#[derive(clap::Args)]
struct Remote {
    /// The connection file of a running `serve`
    #[arg(long, value_name = "FILE")]
    connection: PathBuf,
    /// How long to wait for the coordinator
    #[arg(long, value_name = "SECONDS", default_value_t = prolns_proto::process::DEFAULT_PATIENCE)]
    patience: u64,
}

impl Remote {
    fn dialer(&self) -> Dialer {
        Dialer::File { path: self.connection.clone(), patience: Duration::from_secs(self.patience) }
    }
}

/// Show a running coordinator's workers and batches
#[derive(clap::Args)]
#[command(after_help = "Example:\n  coordinator status --connection cluster.json")]
pub struct StatusArgs {
    #[command(flatten)]
    remote: Remote,
}

fn batch_table(batches: &[Batch]) -> String {
    let row = |batch: &Batch| {
        let state = match (batch.cancelled, batch.answered == batch.total) {
            (true, _) => "cancelled",
            (false, true) => "done",
            (false, false) => "open",
        };
        let counts = [batch.answered, batch.failed, batch.total].map(|count| count.to_string());
        [batch.id.to_string(), state.into()].into_iter().chain(counts).chain([batch.key.clone()]).collect()
    };
    let header = ["batch", "state", "answered", "failed", "total", "key"].map(String::from).to_vec();
    table(&[header].into_iter().chain(batches.iter().map(row)).collect::<Vec<_>>())
}

impl StatusArgs {
    pub async fn run(self) -> anyhow::Result<()> {
        let (status, list) = retrying(&self.remote.dialer(), &mut None, async |client| {
            Ok((
                client.status(v1::StatusRequest {}).await?.into_inner(),
                client.list(v1::ListRequest::default()).await?,
            ))
        })
        .await?;
        let mut workers = vec![["worker", "threads", "tasks held", "tasks done"].map(String::from).to_vec()];
        workers.extend(status.workers.iter().map(|v1::WorkerStatus { name, threads, tasks, tasks_done }| {
            vec![name.clone(), threads.to_string(), tasks.to_string(), tasks_done.to_string()]
        }));
        print(&format!(
            "Pro-LNS {}: {} workers, {} instances running, {} waiting\n\n{}\n{}",
            status.version,
            status.workers.len(),
            status.running,
            status.waiting,
            table(&workers),
            batch_table(&list.get_ref().batches)
        ))
    }
}

/// Cancel a batch. Its running instances keep their best schedule so far
#[derive(clap::Args)]
#[command(after_help = "Example:\n  coordinator cancel 3 --connection cluster.json")]
pub struct CancelArgs {
    /// The id that `solve --detach` printed
    batch: u64,
    #[command(flatten)]
    remote: Remote,
}

impl CancelArgs {
    pub async fn run(self) -> anyhow::Result<()> {
        let request = v1::CancelRequest { batch: self.batch };
        let batch = retrying(&self.remote.dialer(), &mut None, async |client| client.cancel(request).await).await?;
        print(&batch_table(&[batch.into_inner()]))
    }
}

/// Wait for a batch and write its results, as `solve` would have
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  coordinator fetch 3 --connection cluster.json --out out\n\nCtrl-C leaves the batch running."
)]
pub struct FetchArgs {
    /// The id that `solve --detach` printed
    batch: u64,
    #[command(flatten)]
    remote: Remote,
    #[command(flatten)]
    output: OutputArgs,
}

impl FetchArgs {
    pub async fn run(self) -> anyhow::Result<()> {
        let (dialer, mut outputs, mut names) = (self.remote.dialer(), Outputs::new(&self.output), Names::default());
        outputs.prepare()?;
        let (mut session, mut client) = (Session::onlooker(dialer.clone())?, None);
        let mut watch = session.watch(self.batch, None);
        while let Some(answer) = watch.next().await? {
            let request = v1::GetItemRequest { batch: self.batch, index: answer.index };
            let item =
                retrying(&dialer, &mut client, async |client| client.get_item(request).await).await?.into_inner();
            let instance = item.instance.unwrap_or_default();
            let name = names.claim(if item.label.is_empty() { &instance.name } else { &item.label });
            match instance.try_into() {
                Ok(instance) => outputs.take(Input { name, instance: Arc::new(instance) }, answer).await?,
                Err(error) => outputs.fail(name, &v1::Failure::from(error)),
            }
        }
        outputs.finish().await
    }
}
