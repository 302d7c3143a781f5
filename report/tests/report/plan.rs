//! Schedules that are written by hand, and their reports.

use prolns_report::{Outline, gantt_svg, report_html, schedule_csv, schedule_xlsx};
use prolns_shop::{Figures, Instance, Job, Machine, Mode, Placement, Schedule, Shifts, Span, Time, Weights};

pub const YEAR: u32 = 525_600;

pub fn time(minutes: u32) -> Time {
    Time::whole_minutes(minutes)
}

pub fn machine(name: &str, period: u32, open: &[(u32, u32)]) -> Machine {
    let mut machine = Machine::new(name, 6.0);
    let open = open.iter().map(|&(from, until)| Span::new(time(from), time(until)));
    machine.shifts = Some(Shifts::new(time(period), open.collect()));
    machine
}

/// A job of one operation: its machine, family, minutes and wait, and then its start and end.
pub type Work<'a> = (usize, &'a str, u32, u32, f64, f64);

pub struct Plan {
    pub instance: Instance,
    pub schedule: Schedule,
}

impl Plan {
    /// The jobs are J1, J2 and so on, and due at minute 400.
    pub fn new(machines: Vec<Machine>, work: &[Work]) -> Self {
        let (mut jobs, mut rows, mut figures) = (Vec::new(), Vec::new(), Figures::default());
        for (number, &(machine, family, minutes, wait, start, end)) in (1..).zip(work) {
            let mut job = Job::new(format!("J{number}"), vec![vec![Mode::new(machine, time(minutes))]]);
            job.due = Some(time(400));
            (job.operations[0].family, job.operations[0].wait_after) = (family.into(), time(wait));
            rows.push(Placement::new(&job.name, 1, &machines[machine].name, start, end));
            figures.makespan = figures.makespan.max(end);
            jobs.push(job);
        }
        let instance = Instance::new("plan", machines, jobs, None).unwrap();
        Self { schedule: Schedule::new("plan", Weights::default(), instance.baselines(), figures, rows), instance }
    }

    pub fn in_berlin(self, start: &str) -> Self {
        let instance = self.instance.with_calendar_start(start.parse().ok());
        Self { instance: instance.with_time_zone("Europe/Berlin".parse().ok()), ..self }
    }

    pub fn outline(&self) -> Outline<'_> {
        Outline::new(&self.instance, &self.schedule)
    }

    pub fn page(&self) -> String {
        report_html(&self.outline(), None)
    }

    /// What the page's script is given.
    pub fn data(&self) -> serde_json::Value {
        let page = self.page();
        serde_json::from_str(page.split_once("application/json\">").unwrap().1.split_once("</script>").unwrap().0)
            .unwrap()
    }

    pub fn picture(&self) -> String {
        gantt_svg(&self.outline())
    }

    pub fn csv(&self) -> String {
        String::from_utf8(schedule_csv(&self.outline())).unwrap()
    }

    /// The cells below a title of the workbook.
    pub fn column(&self, sheet: &str, title: &str) -> Vec<String> {
        let sheets = crate::sheets(&schedule_xlsx(&self.outline()).unwrap());
        let (_, rows) = sheets.iter().find(|(name, _)| name == sheet).unwrap();
        let place = rows[0].iter().position(|cell| cell == title).unwrap();
        rows[1..].iter().map(|row| row[place].to_string()).collect()
    }
}

#[track_caller]
pub fn assert_has(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "{part:?} is missing");
    }
}
