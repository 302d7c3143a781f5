//! What a batch leaves: each schedule's files as it comes, then the summary and the table.

use std::path::{Path, PathBuf};

use anyhow::{Context, bail};
use prolns_proto::v1::{Answer, Failure, FailureKind, answer};
use prolns_shop::formats::{read_schedule, schedule_to_json};
use prolns_shop::{Figures, InputError, Schedule, Weights, check, write_atomically};
use tokio::task::JoinSet;

use super::inputs::Input;
use crate::terminal::{print, table};

/// Writing mostly waits for the disk, so this many schedules are written at once.
const WRITERS: usize = 16;

#[derive(clap::Args)]
pub struct OutputArgs {
    /// The folder for the schedules, the summary and the reports
    #[arg(long, value_name = "DIR", default_value = "out")]
    out: PathBuf,
    /// Write only the schedule JSON and the summary
    #[arg(long)]
    no_reports: bool,
}

struct Solved {
    figures: Figures,
    lower_bound: Option<f64>,
    gap: Option<f64>,
    /// `None` for a schedule kept from an earlier run.
    seconds: Option<f64>,
    interrupted: bool,
}

impl Solved {
    fn new(schedule: &Schedule, seconds: Option<f64>) -> Self {
        let Schedule { figures, lower_bound, interrupted, .. } = *schedule;
        Self { figures, lower_bound, gap: schedule.gap(), seconds, interrupted }
    }
}

pub struct Outputs {
    folder: PathBuf,
    reports: bool,
    rows: Vec<(String, Result<Solved, Failure>)>,
    writers: JoinSet<anyhow::Result<()>>,
}

fn schedule_path(folder: &Path, name: &str) -> PathBuf {
    folder.join(format!("{name}.schedule.json"))
}

impl Outputs {
    pub fn new(args: &OutputArgs) -> Self {
        Self { folder: args.out.clone(), reports: !args.no_reports, rows: Vec::new(), writers: JoinSet::new() }
    }

    /// Makes sure that results can be written, before any time is spent on them.
    pub fn prepare(&self) -> anyhow::Result<()> {
        crate::files::create_folder(&self.folder)?;
        let advice = || format!("cannot write in {}; give another --out folder", self.folder.display());
        tempfile::tempfile_in(&self.folder).map(drop).with_context(advice)
    }

    /// Counts an earlier run's schedule as this input's result, if it is finished and fits.
    pub fn keep_earlier(&mut self, input: &Input, weights: Weights) -> bool {
        let earlier = read_schedule(&schedule_path(&self.folder, &input.name)).ok().filter(|schedule| {
            let same_objective = schedule.weights == weights && schedule.baselines == input.instance.baselines();
            same_objective && !schedule.interrupted && check(&input.instance, schedule).is_ok()
        });
        self.rows.extend(earlier.as_ref().map(|schedule| (input.name.clone(), Ok(Solved::new(schedule, None)))));
        earlier.is_some()
    }

    pub fn fail(&mut self, name: String, failure: &Failure) {
        match failure.kind() {
            FailureKind::Cancelled => {}
            _ if failure.reason.contains(&name) => tracing::error!("{}", failure.reason),
            _ => tracing::error!("{name}: {}", failure.reason),
        }
        self.rows.push((name, Err(failure.clone())));
    }

    pub fn skip(&mut self, name: &str) {
        self.fail(name.into(), &Failure::new(FailureKind::Cancelled, "cancelled before it was submitted"));
    }

    /// Checks an answer against the instance as it was read here, and writes its files.
    pub async fn take(&mut self, input: Input, answer: Answer) -> anyhow::Result<()> {
        let refused = |cause: &dyn std::fmt::Display| {
            Failure::new(FailureKind::Internal, format!("its answer is invalid: {cause}"))
        };
        let checked = match answer.outcome {
            Some(answer::Outcome::Schedule(message)) => {
                Schedule::try_from(message).map_err(|error| refused(&error)).and_then(|schedule| {
                    check(&input.instance, &schedule).map(|_| schedule).map_err(|fault| refused(&fault))
                })
            }
            Some(answer::Outcome::Failure(failure)) => Err(failure),
            None => Err(refused(&"it is empty")),
        };
        let schedule = match checked {
            Ok(schedule) => schedule,
            Err(failure) => {
                self.fail(input.name, &failure);
                return Ok(());
            }
        };
        self.rows.push((input.name.clone(), Ok(Solved::new(&schedule, Some(answer.seconds)))));
        let (folder, reports) = (self.folder.clone(), self.reports);
        self.writers.spawn_blocking(move || {
            if reports {
                let chart = prolns_report::gantt_svg(&input.instance, &schedule);
                write_atomically(&folder.join(format!("{}.gantt.svg", input.name)), chart.as_bytes())?;
            }
            // Last, so that a schedule that `--resume` finds has its reports too.
            Ok(write_atomically(&schedule_path(&folder, &input.name), schedule_to_json(&schedule).as_bytes())?)
        });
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
        if self.rows.iter().any(|(_, result)| result.is_ok()) || self.folder.is_dir() {
            self.rows.sort_by(|a, b| a.0.cmp(&b.0));
            write_atomically(&self.folder.join("summary.csv"), &self.summary()?)?;
            print(&self.table())?;
            tracing::info!("the results are in {}", self.folder.display());
        }
        self.verdict()
    }

    pub fn verdict(&self) -> anyhow::Result<()> {
        let failures: Vec<&Failure> = self.rows.iter().filter_map(|(_, result)| result.as_ref().err()).collect();
        let count = |kind: FailureKind| failures.iter().filter(|failure| failure.kind() == kind).count();
        match (failures.len(), count(FailureKind::BadInput), count(FailureKind::Cancelled)) {
            (0, ..) => Ok(()),
            (all, bad, _) if bad == all => {
                Err(InputError::new("", format!("bad input in {bad} of the instances")).into())
            }
            (all, _, cancelled) if cancelled == all => bail!("{all} of the instances were cancelled before they began"),
            (all, ..) => bail!("{all} of the instances have no schedule"),
        }
    }

    fn summary(&self) -> anyhow::Result<Vec<u8>> {
        let mut sheet = csv::Writer::from_writer(Vec::new());
        let numbers = [
            "objective",
            "lower_bound",
            "gap_pct",
            "carbon_kg",
            "tardiness_penalty",
            "energy_kwh",
            "makespan",
            "seconds",
        ];
        sheet.write_record(["instance", "status"].iter().chain(&numbers).chain(&["error"]))?;
        for (name, result) in &self.rows {
            let values = result.as_ref().map_or([None; 8], |&Solved { figures, lower_bound, gap, seconds, .. }| {
                let Figures { objective, carbon_kg, tardiness_penalty, energy_kwh, makespan, .. } = figures;
                let [a, b, c, d] = [carbon_kg, tardiness_penalty, energy_kwh, makespan].map(Some);
                [Some(objective), lower_bound, gap.map(|gap| 100.0 * gap), a, b, c, d, seconds]
            });
            let values = values.map(|value| value.map(|value| value.to_string()).unwrap_or_default());
            let error = result.as_ref().err().map_or("", |failure| &failure.reason);
            let text = prolns_report::inert_cell;
            sheet.write_record([text(name), status(result).into()].into_iter().chain(values).chain([text(error)]))?;
        }
        Ok(sheet.into_inner()?)
    }

    fn table(&self) -> String {
        let header = ["instance", "carbon kg", "penalty", "energy kWh", "makespan", "objective", "gap", "seconds"];
        let row = |(name, result): &(String, Result<Solved, Failure>)| match result {
            Err(_) => vec![name.clone(), status(result).into()],
            Ok(Solved { figures, gap, seconds, .. }) => vec![
                name.clone(),
                format!("{:.2}", figures.carbon_kg),
                format!("{:.2}", figures.tardiness_penalty),
                format!("{:.2}", figures.energy_kwh),
                figures.makespan.to_string(),
                format!("{:.6}", figures.objective),
                gap.map_or("-".into(), |gap| format!("{:.2}%", 100.0 * gap)),
                seconds.map_or("kept".into(), |seconds| format!("{seconds:.2}")),
            ],
        };
        table(&[header.map(String::from).to_vec()].into_iter().chain(self.rows.iter().map(row)).collect::<Vec<_>>())
    }
}

fn status(result: &Result<Solved, Failure>) -> &'static str {
    match result {
        Ok(Solved { interrupted: true, .. }) => "interrupted",
        Ok(_) => "solved",
        Err(failure) if failure.kind() == FailureKind::Cancelled => "cancelled",
        Err(_) => "failed",
    }
}
