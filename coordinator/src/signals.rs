//! Requests to stop.

use tokio::signal::unix::{Signal, SignalKind, signal};

/// Once made, these signals no longer end the process by themselves.
pub struct Signals {
    interrupt: Signal,
    terminate: Signal,
    warning: Signal,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Stop {
    /// Ctrl-C: the user wants what there is.
    Interrupt,
    /// TERM, or the USR1 that Slurm sends before a job's time is up.
    Terminate,
}

impl Signals {
    pub fn new() -> std::io::Result<Self> {
        Ok(Self {
            interrupt: signal(SignalKind::interrupt())?,
            terminate: signal(SignalKind::terminate())?,
            warning: signal(SignalKind::user_defined1())?,
        })
    }

    pub async fn next(&mut self) -> Stop {
        tokio::select! {
            _ = self.interrupt.recv() => Stop::Interrupt,
            _ = self.terminate.recv() => Stop::Terminate,
            _ = self.warning.recv() => Stop::Terminate,
        }
    }
}

/// A write past `ulimit -f` then fails with an error that can be explained. By default it ends the process.
pub fn survive_file_size_limit() -> std::io::Result<()> {
    // The handler stays when its stream is dropped.
    signal(SignalKind::from_raw(rustix::process::Signal::XFSZ.as_raw())).map(drop)
}
