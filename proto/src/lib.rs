//! The `prolns.v1` protocol: its messages, their conversions, and how a process joins a cluster.

pub mod connection;
mod convert;
mod dial;
pub mod process;
pub mod settings;

pub use dial::{Authorised, Dialer, is_transient};

/// The generated messages, clients and servers. The .proto files document them.
#[allow(missing_docs, clippy::large_enum_variant)]
pub mod v1 {
    tonic::include_proto!("prolns.v1");
}

/// The encoded descriptors, for reflection.
pub const DESCRIPTORS: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/descriptors.bin"));

/// Rises whenever a task would give another outcome, so that mixed versions cannot mix results.
pub const PROTOCOL: u32 = 2;
/// Rises whenever a request of the batch API gains a field, so that a client can tell whether it would be heard.
pub const API_REVISION: u32 = 1;

/// The largest request of the batch API.
pub const REQUEST_BYTES: usize = 256 << 20;
/// The largest message between the coordinator and its peers. Checkpoints of the paper's networks need it.
pub const PEER_MESSAGE_BYTES: usize = 1 << 30;

impl v1::Hello {
    /// How this process introduces itself.
    pub fn from_here(threads: usize) -> Self {
        let host = rustix::system::uname().nodename().to_string_lossy().into_owned();
        let name = format!("{host}:{}", std::process::id());
        Self { protocol: PROTOCOL, name, threads: threads as u32, cpu: process::cpu_name() }
    }
}

impl v1::Options {
    /// The time limit, if one is given.
    pub fn seconds(&self) -> Option<f64> {
        if let v1::budget::Limit::Seconds(seconds) = self.budget?.limit? { Some(seconds) } else { None }
    }
}

impl v1::Item {
    /// Whether it has labels or notices, which are only passed on.
    pub fn is_annotated(&self) -> bool {
        let mut jobs = self.instance.iter().flat_map(|instance| &instance.jobs);
        !self.notices.is_empty() || jobs.any(|job| !job.operation_labels.is_empty())
    }

    /// The item without them, which is all that decides its schedule, and all that API revision 0 had.
    #[must_use]
    pub fn without_annotations(mut self) -> Self {
        self.notices.clear();
        self.start.iter_mut().for_each(|row| row.operation_label = None);
        self.instance.iter_mut().flat_map(|instance| &mut instance.jobs).for_each(|job| job.operation_labels.clear());
        self
    }
}

impl v1::Failure {
    /// A failure of this kind.
    pub fn new(kind: v1::FailureKind, reason: impl ToString) -> Self {
        Self { kind: kind.into(), reason: reason.to_string() }
    }
}
