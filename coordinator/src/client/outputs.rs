//! What a batch leaves: each schedule's files as it comes, then the summary, the index and the table.

use std::path::PathBuf;

use anyhow::{Context, bail};
use prolns_proto::v1::{Answer, Failure, FailureKind, answer};
use prolns_report::{Entry, Outline, Solved};
use prolns_shop::formats::{read_schedule, schedule_to_json};
use prolns_shop::{Figures, InputError, Instance, Replan, Schedule, Weights, check, write_atomically};
use tokio::task::JoinSet;

use super::inputs::Input;
use crate::terminal::{print, table};

/// Writing often waits for the disk, so this many schedules are written at once.
const WRITERS: usize = 16;

/// A schedule that has passed the checker here, against the instance as it was read here.
pub struct Finished {
    pub schedule: Schedule,
    rule: Option<Figures>,
    seconds: f64,
}

fn refused(cause: impl std::fmt::Display) -> Failure {
    Failure::new(FailureKind::Internal, format!("its answer is invalid: {cause}"))
}

impl Finished {
    /// With `replan`, the answer is for the part of `instance` that had not started.
    pub fn check(instance: &Instance, replan: Option<&Replan>, answer: Answer) -> Result<Self, Failure> {
        let (schedule, rule) = match answer.outcome.ok_or_else(|| refused("it is empty"))? {
            answer::Outcome::Schedule(message) => {
                (Schedule::try_from(message).map_err(refused)?, answer.rule.map(Figures::from))
            }
            answer::Outcome::Failure(failure) => return Err(failure),
        };
        match replan {
            Some(replan) => Self::new(
                instance,
                replan.merge(Some(schedule)),
                rule.map(|rule| replan.whole_figures(rule)),
                answer.seconds,
            ),
            None => Self::new(instance, schedule, rule, answer.seconds),
        }
    }

    pub fn new(
        instance: &Instance,
        mut schedule: Schedule,
        rule: Option<Figures>,
        seconds: f64,
    ) -> Result<Self, Failure> {
        check(instance, &schedule).map_err(refused)?;
        schedule.calendar_start = instance.calendar_start();
        Ok(Self { schedule, rule, seconds })
    }
}

/// Where a schedule's files go.
#[derive(Clone, clap::Args)]
pub struct Destination {
    /// The folder for the schedules, the summary and the reports
    #[arg(long = "out", value_name = "DIR", default_value = "out")]
    pub folder: PathBuf,
    /// Write only the schedule JSON and the summary
    #[arg(long = "no-reports", action = clap::ArgAction::SetFalse)]
    pub reports: bool,
}

impl Destination {
    /// Makes sure that results can be written, before any time is spent on them.
    pub fn prepare(&self) -> anyhow::Result<()> {
        crate::files::create_folder(&self.folder)?;
        let advice = || format!("cannot write in {}; give another --out folder", self.folder.display());
        tempfile::tempfile_in(&self.folder).map(drop).with_context(advice)
    }

    fn path(&self, name: &str, suffix: &str) -> PathBuf {
        self.folder.join(format!("{name}.{suffix}"))
    }

    pub fn write(&self, name: &str, instance: &Instance, finished: &Finished) -> anyhow::Result<()> {
        // First, as the reports can be made again and it cannot.
        write_atomically(&self.path(name, "schedule.json"), schedule_to_json(&finished.schedule).as_bytes())?;
        if self.reports {
            let outline = Outline::new(instance, &finished.schedule);
            write_atomically(
                &self.path(name, "report.html"),
                prolns_report::report_html(&outline, finished.rule).as_bytes(),
            )?;
            write_atomically(&self.path(name, "gantt.svg"), prolns_report::gantt_svg(&outline).as_bytes())?;
            write_atomically(&self.path(name, "schedule.csv"), &prolns_report::schedule_csv(&outline))?;
            write_atomically(&self.path(name, "schedule.xlsx"), &prolns_report::schedule_xlsx(&outline)?)?;
        }
        Ok(())
    }
}

pub struct Outputs {
    destination: Destination,
    entries: Vec<Entry>,
    failures: Vec<FailureKind>,
    writers: JoinSet<anyhow::Result<()>>,
}

impl Outputs {
    pub fn new(destination: &Destination) -> Self {
        Self { destination: destination.clone(), entries: Vec::new(), failures: Vec::new(), writers: JoinSet::new() }
    }

    /// Counts an earlier run's schedule as this input's result, if it is finished and fits.
    pub fn keep_earlier(&mut self, input: &Input, weights: Weights) -> bool {
        let has_reports = !self.destination.reports || self.destination.path(&input.name, "schedule.xlsx").exists();
        let earlier = read_schedule(&self.destination.path(&input.name, "schedule.json")).ok().filter(|schedule| {
            let same_objective = schedule.weights == weights && schedule.baselines == input.instance.baselines();
            has_reports && same_objective && !schedule.interrupted && check(&input.instance, schedule).is_ok()
        });
        let entry =
            |schedule| Entry { name: input.name.clone(), status: "solved", result: Ok(Solved::new(schedule, None)) };
        self.entries.extend(earlier.as_ref().map(entry));
        earlier.is_some()
    }

    /// For a failure whose reason already names its file.
    pub fn fail(&mut self, name: String, failure: Failure) {
        let is_cancelled = failure.kind() == FailureKind::Cancelled;
        if !is_cancelled {
            tracing::error!("{}", failure.reason);
        }
        self.failures.push(failure.kind());
        self.entries.push(Entry {
            name,
            status: if is_cancelled { "cancelled" } else { "failed" },
            result: Err(failure.reason),
        });
    }

    /// Writes an input's files, or records why it has none.
    pub async fn take(
        &mut self,
        Input { name, instance }: Input,
        result: Result<Finished, Failure>,
    ) -> anyhow::Result<()> {
        match result {
            Err(failure) => {
                self.fail(name.clone(), Failure { reason: format!("{name}: {}", failure.reason), ..failure })
            }
            Ok(finished) => {
                let status = if finished.schedule.interrupted { "interrupted" } else { "solved" };
                self.entries.push(Entry {
                    name: name.clone(),
                    status,
                    result: Ok(Solved::new(&finished.schedule, Some(finished.seconds))),
                });
                let destination = self.destination.clone();
                self.writers.spawn_blocking(move || destination.write(&name, &instance, &finished));
            }
        }
        self.wait_for_writers(WRITERS).await
    }

    async fn wait_for_writers(&mut self, most: usize) -> anyhow::Result<()> {
        loop {
            let written =
                if self.writers.len() > most { self.writers.join_next().await } else { self.writers.try_join_next() };
            let Some(written) = written else { return Ok(()) };
            written??;
        }
    }

    /// Writes the summary and prints the table. Fails if any input has no schedule.
    pub async fn finish(mut self) -> anyhow::Result<()> {
        self.wait_for_writers(0).await?;
        // With nothing solved, an earlier run's summary is worth more than a list of errors already shown.
        if self.failures.len() < self.entries.len() {
            let Destination { folder, reports } = &self.destination;
            self.entries.sort_by(|a, b| a.name.cmp(&b.name));
            write_atomically(&folder.join("summary.csv"), &prolns_report::summary_csv(&self.entries))?;
            if *reports {
                write_atomically(&folder.join("index.html"), prolns_report::index_html(&self.entries).as_bytes())?;
            }
            let mut header =
                vec!["instance", "carbon kg", "penalty", "energy kWh", "makespan", "objective", "gap", "seconds"];
            let has_milp =
                self.entries.iter().any(|entry| entry.result.as_ref().is_ok_and(|solved| solved.milp.is_some()));
            header.extend(has_milp.then_some("MILP gap"));
            print(&table(&header, self.entries.iter().map(table_row)))?;
            match &self.entries[..] {
                _ if !reports => tracing::info!("the results are in {}", folder.display()),
                [only] => tracing::info!("open {}", self.destination.path(&only.name, "report.html").display()),
                _ => tracing::info!("open {}", folder.join("index.html").display()),
            }
        }
        self.verdict()
    }

    /// Finishes with what there is, even if the batch ended in an error, which then comes first.
    pub async fn finish_after(self, ending: anyhow::Result<()>) -> anyhow::Result<()> {
        ending.and(self.finish().await)
    }

    pub fn verdict(&self) -> anyhow::Result<()> {
        let are_all = |kind: FailureKind| self.failures.iter().all(|&failure| failure == kind);
        match self.failures.len() {
            0 => Ok(()),
            count if are_all(FailureKind::BadInput) => {
                Err(InputError::new("", format!("{count} of the inputs had to be refused")).into())
            }
            count if are_all(FailureKind::Cancelled) => {
                bail!("{count} of the instances were cancelled before they began")
            }
            count => bail!("{count} of the instances have no schedule"),
        }
    }
}

fn table_row(Entry { name, status, result }: &Entry) -> Vec<String> {
    let Ok(Solved { figures, gap_percent, seconds, milp, .. }) = result else {
        return vec![name.clone(), status.to_string()];
    };
    vec![
        name.clone(),
        format!("{:.2}", figures.carbon_kg),
        format!("{:.2}", figures.tardiness_penalty),
        format!("{:.2}", figures.energy_kwh),
        figures.makespan.to_string(),
        format!("{:.6}", figures.objective),
        gap_percent.map_or("-".into(), |gap| format!("{gap:.2}%")),
        seconds.map_or("kept".into(), |seconds| format!("{seconds:.2}")),
        milp.map_or("-".into(), |(_, gap)| format!("{gap:.2}%")),
    ]
}
