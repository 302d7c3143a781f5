//! What each machine does on each day.

use std::ops::Range;

use crate::Outline;
use crate::days::Days;
use crate::lane::{Lane, Run};

/// Operations that last for years are listed on the days between their first and their last only so often on a machine,
/// and so often in all.
const MOST_DAYS_BETWEEN: [usize; 2] = [2000, 200_000];

pub(crate) struct WorkList {
    pub day: i64,
    /// Among the machine's runs: those that it sets up for or works on.
    pub runs: Range<usize>,
}

/// By machine, its days with work.
pub(crate) fn work_lists(outline: &Outline) -> Vec<Vec<WorkList>> {
    let days = outline.days();
    let of_lane = |lane: &Lane| {
        let (mut lists, mut left) =
            (Vec::<WorkList>::new(), MOST_DAYS_BETWEEN[0].min(MOST_DAYS_BETWEEN[1] / outline.lanes.len()));
        for (index, run) in lane.runs.iter().enumerate() {
            for day in days_of(run, lane, &days, &mut left) {
                match lists.last_mut().filter(|list| list.day >= day) {
                    Some(list) => list.runs.end = index + 1,
                    None => lists.push(WorkList { day, runs: index..index + 1 }),
                }
            }
        }
        lists
    };
    outline.lanes.iter().map(of_lane).collect()
}

/// In order. It uses up some of the days between that are `left`.
fn days_of(run: &Run, lane: &Lane, days: &Days, left: &mut usize) -> Vec<i64> {
    let parts =
        run.setup_ticks().map(|ticks| (ticks, true)).into_iter().chain([(run.ticks(), run.paused_minutes() > 0.0)]);
    let mut found = Vec::new();
    for (ticks, pauses) in parts {
        let touched = days.touched_by(&ticks);
        let between = (touched.start + 1..touched.end - 1).take(*left).inspect(|_| *left -= 1);
        found.push(touched.start);
        found.extend(between.filter(|&day| !pauses || lane.open_ticks(days.ticks(day)) > 0));
        found.push(touched.end - 1);
    }
    found
}
