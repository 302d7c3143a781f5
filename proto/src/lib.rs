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
pub const PROTOCOL: u32 = 7;
/// Rises whenever the batch API gains a call or a request a field, so that a client can tell whether it would be heard.
pub const API_REVISION: u32 = 5;
/// The first revision with calendars, set-ups, waits and time zones.
pub const FLOOR_REVISION: u32 = 2;
/// The first revision with a grid, idle and site power, an operation's own power, and goals.
pub const POWER_REVISION: u32 = 3;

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

    /// Whether it has a time zone, which is only passed on too.
    pub fn has_time_zone(&self) -> bool {
        self.instance.as_ref().is_some_and(|instance| !instance.time_zone.is_empty())
    }

    /// The item without labels and notices, which API revision 0 lacked.
    #[must_use]
    pub fn without_annotations(mut self) -> Self {
        self.notices.clear();
        self.start.iter_mut().for_each(|row| row.operation_label = None);
        self.instance.iter_mut().flat_map(|instance| &mut instance.jobs).for_each(|job| job.operation_labels.clear());
        self
    }
}

/// A part of a request that an older coordinator would drop without a word, and so answer another question.
pub struct Need<'a> {
    /// The first API revision that has it.
    pub revision: u32,
    /// The instance or the option that it is in.
    pub place: &'a str,
    /// What would be dropped.
    pub what: &'static str,
}

impl v1::SubmitRequest {
    /// The newest of its needs, if it has any.
    pub fn newest_need(&self) -> Option<Need<'_>> {
        let of_instance = |has: fn(&v1::Instance) -> bool, revision, what| {
            let instance = self.items.iter().flat_map(|item| &item.instance).find(|own| has(own))?;
            Some(Need { revision, place: &instance.name, what })
        };
        let has_goal = self.options.as_ref().is_some_and(|options| options.goal != i32::from(v1::Goal::Weighted));
        has_goal
            .then_some(Need { revision: POWER_REVISION, place: "--goal", what: "the goal" })
            .or_else(|| {
                of_instance(
                    v1::Instance::has_power,
                    POWER_REVISION,
                    "any grid, idle power, site power or operation's own power",
                )
            })
            .or_else(|| of_instance(v1::Instance::has_floor, FLOOR_REVISION, "the calendars, set-ups and waits"))
    }
}

impl v1::Failure {
    /// A failure of this kind.
    pub fn new(kind: v1::FailureKind, reason: impl ToString) -> Self {
        Self { kind: kind.into(), reason: reason.to_string() }
    }
}

#[cfg(test)]
mod tests {
    use prolns_shop::generate::{Family, Recipe};

    use super::*;

    #[test]
    fn a_request_needs_the_revision_of_its_newest_part() {
        let need = |shops: &[(bool, bool)], goal: v1::Goal| {
            let item = |&(floor, hourly): &(bool, bool)| {
                let mut recipe = Recipe::sized(Family::General, 2, 2);
                (recipe.floor, recipe.hourly) = (floor, hourly);
                v1::Item { instance: Some((&recipe.generate(0).unwrap()).into()), ..v1::Item::default() }
            };
            let options = Some(v1::Options { goal: goal.into(), no_comparison: true, ..v1::Options::default() });
            let request = v1::SubmitRequest { items: shops.iter().map(item).collect(), options, key: String::new() };
            request.newest_need().map(|need| format!("{} {}", need.revision, need.place)).unwrap_or_default()
        };
        let [plain, floor, hourly] = [(false, false), (true, false), (false, true)];
        assert_eq!(need(&[plain], v1::Goal::Weighted), "");
        assert_eq!(need(&[plain, floor], v1::Goal::Weighted), "2 general-floor-2x2-0");
        assert_eq!(need(&[floor, hourly], v1::Goal::Weighted), "3 general-hourly-2x2-0");
        assert_eq!(need(&[floor], v1::Goal::OnTimeFirst), "3 --goal");
    }
}
