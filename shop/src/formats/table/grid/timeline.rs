//! From the times as written to minutes of the plan, through zones and changes of the clocks.

use std::collections::BTreeMap;

use super::export::Export;
use super::series::Sample;
use super::times::WrittenTime;
use super::zones::{self, FileZone, Stated};
use crate::clock::Offsets;
use crate::notices::Notices;
use crate::{Clock, InputError, Moment, Zone};

/// The plan's clock, from the whole minute in which it starts.
pub(super) struct Timeline {
    pub clock: Clock,
    pub zone: Option<Zone>,
}

/// A row with a time and a value.
pub(super) struct Entry {
    pub time: WrittenTime,
    pub sample: Sample,
}

impl Timeline {
    pub fn show(&self, minute: i64) -> String {
        self.clock.at(minute as f64).map_or_else(|| format!("minute {minute}"), |moment| moment.to_string())
    }

    /// The midnight of a day near the start on which the clocks stay as they are.
    pub fn steady_day(&self) -> Moment {
        let start = self.clock.start();
        let days = if self.clock.is_moved_within(3.0 * 1440.0) { 5.0 } else { 1.0 };
        start.plus(days * 1440.0 - start.minutes_since_midnight()).unwrap_or(start)
    }

    /// The zone of the file's bare times, unless that is the plan's own.
    fn file_zone(export: &Export, given: Option<&Zone>, notices: &mut Notices) -> Option<FileZone> {
        let stated =
            export.times.zone.clone().or_else(|| export.remarks.iter().find_map(|line| zones::in_remark(line)));
        match (stated, given) {
            (Some(Stated { zone, is_certain: true }), Some(given)) => {
                if zone.to_string() != given.to_string() {
                    notices
                        .assumed(format!("{}: --grid-zone is not used, as the times are titled {zone}", export.name()));
                }
                Some(zone)
            }
            (_, Some(given)) => Some(FileZone::Named(given.clone())),
            (stated, None) => stated.map(|stated| stated.zone),
        }
    }

    /// Gives each entry its minute. Also returns how the times were taken, to follow "its times".
    pub fn place(
        &self,
        export: &Export,
        entries: Vec<Entry>,
        are_ends: bool,
        given: Option<&Zone>,
        notices: &mut Notices,
    ) -> Result<(Vec<Sample>, String), InputError> {
        let bare = entries.iter().filter(|entry| entry.time.offset.is_none()).count();
        let named = if bare > 0 { Self::file_zone(export, given, notices) } else { None };
        if self.zone.is_none() && (named.is_some() || bare < entries.len()) {
            let zone = named.map_or_else(|| "name their zone".into(), |zone| format!("are in {zone}"));
            return Err(export.error(format!(
                "its times {zone}, and the plan has none; give the shop's own, such as --time-zone Europe/Berlin"
            )));
        }
        let zone = named.clone().or(self.zone.clone().map(FileZone::Named)).unwrap_or(FileZone::Fixed(0.0));
        let offsets = |moment: Moment| match &zone {
            FileZone::Fixed(offset) => Offsets::One(*offset),
            FileZone::Named(zone) => zone.offsets(moment),
        };
        let placed = |Entry { time, sample }: &Entry, offset: f64| {
            let minutes = self.clock.minutes_to_foreign(time.moment, offset) + time.later;
            Sample { from: minutes.round() as i64, ..*sample }
        };
        let (mut samples, mut doubled, mut skipped) = (Vec::new(), BTreeMap::<_, (_, Vec<_>)>::new(), None);
        for entry in &entries {
            let moment = entry.time.moment;
            // A step may end at the very time over which the clocks are put forward.
            let just_before = || moment.plus(-1.0).filter(|_| are_ends).map(offsets);
            match entry.time.offset.map_or_else(|| offsets(moment), Offsets::One) {
                Offsets::One(offset) => samples.push(placed(entry, offset)),
                Offsets::Two(both) => {
                    doubled.entry((moment, entry.sample.is_forecast)).or_insert((both, Vec::new())).1.push(entry)
                }
                Offsets::None => match just_before() {
                    Some(Offsets::One(offset)) => samples.push(placed(entry, offset)),
                    _ => skipped = skipped.or(Some(entry)),
                },
            }
        }
        let count = |order| {
            entries.array_windows().filter(|[one, next]| one.time.moment.cmp(&next.time.moment) == order).count()
        };
        let (rises, falls) = (count(std::cmp::Ordering::Less), count(std::cmp::Ordering::Greater));
        let single =
            doubled.keys().next().filter(|_| doubled.values().all(|(_, rows)| rows.len() == 1)).map(|key| key.0);
        let first_doubled = doubled.keys().next().map(|key| key.0);
        for ([earlier, later], mut rows) in doubled.into_values() {
            if falls > rises {
                rows.reverse();
            }
            // Downloads that overlap have each of the two more than once.
            let second = rows[1..].iter().find(|own| own.sample.value != rows[0].sample.value).or(rows.get(1));
            samples.extend([placed(rows[0], earlier)].into_iter().chain(second.map(|own| placed(own, later))));
        }

        let (name, cure) =
            (export.name(), "so its times may not be on that clock; if they are UTC, give --grid-zone UTC");
        if let Some(Entry { time, sample }) = skipped {
            notices.assumed(format!(
                "{name}: row {} has {}, which the clocks of {zone} skip, {cure}. Such rows are passed over",
                sample.row, time.moment
            ));
        }
        if let Some(moment) = single {
            notices.assumed(format!("{name}: it has {moment} once, which the clocks of {zone} show twice, {cure}"));
        } else if let Some(moment) = first_doubled.filter(|_| 10 * rises.min(falls) > entries.len().max(20)) {
            notices.assumed(format!(
                "{name}: its rows are out of order, so which of the two at {moment} comes first is a guess; sort them by time"
            ));
        }
        let how = match (&named, &self.zone) {
            _ if bare == 0 => "by their own offsets".into(),
            (Some(zone), _) => format!("in {zone}"),
            (None, Some(zone)) => format!("on the clock of {zone}, as it names no zone (--grid-zone gives one)"),
            (None, None) => "on the clock of --start".into(),
        };
        if bare > 0 && bare < entries.len() {
            notices
                .assumed(format!("{name}: only some of its times have an offset, and the other {bare} are read {how}"));
        }
        Ok((samples, how))
    }
}
