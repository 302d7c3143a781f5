//! The worker and trainer processes of a run on one machine.

use std::ffi::OsString;
use std::os::unix::process::ExitStatusExt;
use std::path::{Path, PathBuf};
use std::process::Stdio;
use std::time::Duration;

use anyhow::{Context, anyhow};
use tokio::process::{Child, Command};

/// A process that is killed is started again, this often.
const RESTARTS: u32 = 5;
const POLL: Duration = Duration::from_millis(100);

pub struct Crew {
    pub workers: usize,
    pub worker_threads: usize,
    pub trainer_threads: usize,
    pub device: String,
}

struct Member {
    name: &'static str,
    command: Command,
    process: Child,
    restarts: u32,
}

#[derive(Default)]
pub struct Children(Vec<Member>);

/// The binary beside this one, or else the one on `PATH`.
fn program(name: &str) -> OsString {
    let beside = std::env::current_exe().ok().map(|own| own.with_file_name(name)).filter(|path| path.is_file());
    beside.map_or_else(|| name.into(), PathBuf::into_os_string)
}

impl Children {
    pub fn start(connection: &Path, crew: &Crew) -> anyhow::Result<Self> {
        let start = |name: &'static str, threads: usize, flags: &[&str]| {
            let mut command = Command::new(program(name));
            command
                .arg("--connection")
                .arg(connection)
                .args(["--exit-with-stdin", "--threads", &threads.to_string()])
                .args(flags);
            // In a group of its own, it outlives Ctrl-C until the coordinator has saved.
            command.stdin(Stdio::piped()).process_group(0).kill_on_drop(true);
            if name == "worker" && std::env::var_os("PROLNS_LOG").is_none() {
                command.env("PROLNS_LOG", "warn");
            }
            // glibc would hand each minibatch's memory back to the kernel, and fault it in again.
            for (variable, bytes) in [("MALLOC_TRIM_THRESHOLD_", 1 << 29), ("MALLOC_MMAP_THRESHOLD_", 1 << 25)] {
                command.env(variable, std::env::var(variable).unwrap_or(format!("{bytes}")));
            }
            let process = command.spawn().with_context(|| {
                format!("cannot start `{name}`, which training needs beside `coordinator` or on PATH; `make build` builds it")
            })?;
            anyhow::Ok(Member { name, command, process, restarts: 0 })
        };
        let mut members = vec![start("trainer", crew.trainer_threads, &["--device", &crew.device])?];
        for _ in 0..crew.workers {
            members.push(start("worker", crew.worker_threads, &["--idle-if-refused"])?);
        }
        Ok(Self(members))
    }

    /// Restarts the processes that are killed, and returns once one has failed for good.
    pub async fn supervise(&mut self) -> anyhow::Error {
        loop {
            tokio::time::sleep(POLL).await;
            for Member { name, command, process, restarts } in &mut self.0 {
                let Ok(Some(status)) = process.try_wait() else { continue };
                if status.signal().is_none() || *restarts == RESTARTS {
                    return anyhow!("the {name} ended with {status}; its own message is above");
                }
                tracing::warn!("the {name} ended with {status}; starting another");
                match command.spawn() {
                    Ok(next) => (*process, *restarts) = (next, *restarts + 1),
                    Err(error) => return anyhow!("cannot start another {name}: {error}"),
                }
            }
        }
    }

    pub async fn stop(self) {
        for mut member in self.0 {
            // It fails only for a process that has already ended.
            let _ = member.process.kill().await;
        }
    }
}
