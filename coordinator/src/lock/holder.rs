//! Naming a process so that another can tell whether it still runs.

use std::fmt;

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Holder {
    host: String,
    pid: u32,
    /// The running kernel. It differs between machines of one name, and after a reboot.
    boot: Option<String>,
    /// Where `pid` has its meaning, and whose processes can be seen there.
    view: Option<(String, u32)>,
    /// In the kernel's ticks, as a process id is used again.
    started: Option<String>,
}

/// When a process began, unless it has ended.
fn start_of(pid: u32) -> Option<String> {
    let status = std::fs::read_to_string(format!("/proc/{pid}/stat")).ok()?;
    // After the command's name come the state and, nineteen fields on, the start.
    let mut fields = status.rsplit_once(')')?.1.split_whitespace();
    fields.next().filter(|&state| state != "Z").and(fields.nth(18)).map(Into::into)
}

impl Holder {
    pub fn this_process() -> Self {
        let namespace = std::fs::read_link("/proc/self/ns/pid").ok();
        Self {
            host: rustix::system::uname().nodename().to_string_lossy().into_owned(),
            pid: std::process::id(),
            boot: std::fs::read_to_string("/proc/sys/kernel/random/boot_id").ok().map(|id| id.trim().into()),
            view: namespace.map(|name| (name.to_string_lossy().into_owned(), rustix::process::getuid().as_raw())),
            started: start_of(std::process::id()),
        }
    }

    /// `None` if that cannot be known from here. Whoever has the kernel's lock knows that no process of this machine does.
    pub fn is_running(&self, has_kernel_lock: bool) -> Option<bool> {
        let own = Self::this_process();
        if own.boot.is_none() || self.boot != own.boot {
            return None;
        }
        let is_in_view = own.view.is_some() && self.view == own.view && self.started.is_some();
        if has_kernel_lock { Some(false) } else { is_in_view.then(|| start_of(self.pid) == self.started) }
    }
}

impl fmt::Display for Holder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.pid {
            0 => write!(f, "a process that is just starting"),
            pid => write!(f, "process {pid} on {}", self.host.escape_debug()),
        }
    }
}
