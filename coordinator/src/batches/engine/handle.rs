//! The engine's thread, and the way to reach it.

use std::time::{Duration, Instant};

use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender, unbounded_channel};
use tokio::sync::oneshot;
use tonic::Status;

use super::{Engine, Journal};
use crate::cluster::fleet::WorkerEvent;

const TICK: Duration = Duration::from_millis(100);
/// Answers that come faster than this share a transaction, and so its wait for the disk.
const RECORD_INTERVAL: Duration = Duration::from_millis(20);

type Call = Box<dyn FnOnce(&mut Engine) + Send>;

#[derive(Clone)]
pub struct Handle {
    calls: UnboundedSender<Call>,
}

impl Handle {
    /// Runs an engine on a thread of its own, as it blocks on the disk.
    pub fn start(journal: Journal, workers: UnboundedReceiver<WorkerEvent>) -> anyhow::Result<Self> {
        let (engine, (calls, inbox)) = (Engine::new(journal)?, unbounded_channel());
        let runtime = tokio::runtime::Handle::current();
        std::thread::Builder::new()
            .name("engine".into())
            .spawn(move || runtime.block_on(run(engine, inbox, workers)))?;
        Ok(Self { calls })
    }

    pub async fn call<R: Send + 'static>(
        &self,
        call: impl FnOnce(&mut Engine) -> Result<R, Status> + Send + 'static,
    ) -> Result<R, Status> {
        let (reply, replied) = oneshot::channel();
        // If either end has gone, `replied` says so.
        let _ = self.calls.send(Box::new(|engine| drop(reply.send(call(engine)))));
        replied.await.map_err(|_| Status::unavailable("the coordinator is stopping"))?
    }

    /// Completes if the engine's thread ends, which only a fault makes it do.
    pub async fn failed(&self) {
        self.calls.closed().await;
    }
}

async fn run(mut engine: Engine, mut calls: UnboundedReceiver<Call>, mut workers: UnboundedReceiver<WorkerEvent>) {
    let (mut ticks, mut recorded) = (tokio::time::interval(TICK), Instant::now());
    let mut events = Vec::new();
    loop {
        let due = recorded + if engine.stall.is_some() { 10 * TICK } else { RECORD_INTERVAL };
        tokio::select! {
            call = calls.recv() => match call {
                Some(call) => call(&mut engine),
                None => return,
            },
            1.. = workers.recv_many(&mut events, 256) => events.drain(..).for_each(|event| engine.on_worker(event)),
            _ = ticks.tick() => engine.end_overdue(),
            () = tokio::time::sleep_until(due.into()), if !engine.unrecorded.is_empty() => {}
        }
        engine.dispatch();
        let is_idle = engine.solves.is_empty() && engine.stall.is_none();
        if !engine.unrecorded.is_empty() && (is_idle || Instant::now() >= due) {
            engine.record();
            recorded = Instant::now();
            engine.dispatch();
        }
    }
}
