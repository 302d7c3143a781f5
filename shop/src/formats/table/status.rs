//! Work that is done or cancelled, and so is not planned.

use std::collections::BTreeMap;

use super::assemble::Assembly;
use super::fields::{Field, words};
use super::records::Table;
use super::sheet::Row;
use super::steps::{Step, Steps};
use super::titles::Column;
use crate::InputError;
use crate::notices::{Notices, listed, quoted};
use crate::replan::Reported;

/// Of several, the greatest holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Status {
    Unstarted,
    Open,
    /// A no under a title such as "Done".
    Unfinished,
    Unknown,
    Started,
    Held,
    Done,
    Cancelled,
}

/// Whole cells, without their spaces. "Confirmed" is missing, as it means open in some systems and done in others.
const WORDS: [(Status, &str); 7] = [
    (
        Status::Done,
        "done complete completed finished closed ended shipped delivered invoiced technicallycompleted finallyconfirmed \
         fertig erledigt abgeschlossen beendet fertiggemeldet endruckgemeldet geschlossen geliefert termine",
    ),
    (
        Status::Cancelled,
        "cancelled canceled cancel deleted void voided aborted withdrawn skipped storniert storno abgebrochen geloscht \
         annulliert annule",
    ),
    (
        Status::Started,
        "started inprogress progress inprocess running wip ongoing inwork inproduction partial partiallydone partlydone \
         partiallycomplete partiallycompleted partiallyconfirmed inarbeit inbearbeitung begonnen gestartet lauft laufend \
         teilruckgemeldet",
    ),
    (Status::Held, "hold onhold held blocked suspended stopped paused gesperrt angehalten pausiert unterbrochen"),
    (
        Status::Open,
        "open ready new planned firm firmed firmplanned released unreleased scheduled unscheduled pending waiting queued \
         inqueue todo created active approved waitingforanotherwo offen neu geplant freigegeben bereit \
         angelegt eroffnet wartend wartet",
    ),
    (
        Status::Unstarted,
        "notstarted notyetstarted notstartedyet unstarted notbegun nichtbegonnen nochnichtbegonnen nichtgestartet",
    ),
    (Status::Unfinished, "notdone"),
];

/// SAP gives several of these in one cell.
const CODES: [(Status, &str); 4] = [
    (Status::Cancelled, "dlt dlfl lovm"),
    (Status::Done, "cnf teco clsd ruck tabg abgs"),
    (Status::Started, "pcnf truc"),
    (Status::Open, "rel crtd frei erof"),
];

impl Status {
    fn of(text: &str) -> Self {
        let mut words = words(text);
        words.retain(|word| word.parse::<u32>().is_err());
        let has = |list: &str, word: &str| list.split_ascii_whitespace().any(|known| known == word);
        let by_code = || CODES.iter().find(|(_, list)| words.iter().any(|word| has(list, word)));
        let whole = words.concat();
        WORDS.iter().find(|(_, list)| has(list, &whole)).or_else(by_code).map_or(Self::Unknown, |&(status, _)| status)
    }

    pub fn is_over(self) -> bool {
        self >= Self::Done
    }
}

/// The statuses that have been read, for the notices.
#[derive(Default)]
pub(super) struct Statuses {
    /// Each text's meaning, and its first place.
    seen: BTreeMap<String, (Status, String)>,
    /// By job, the greatest that is given for the whole order.
    of_orders: BTreeMap<usize, Status>,
}

impl Statuses {
    /// A row's status under `field`, unless it has none.
    pub fn read(&mut self, table: &Table, row: Row, field: Field) -> Result<Option<Status>, InputError> {
        /// More texts than these are no statuses, and are not remembered.
        const MOST_TEXTS: usize = 1000;
        let Some((column, cell)) = table.column(field).and_then(|own| Some((own, row.value(own.index)?))) else {
            return Ok(None);
        };
        if let Some(damage) = cell.damage().filter(|_| column.is_meant()) {
            return Err(table.cell_error(row, column, damage));
        } else if let Some((status, is_so)) = asked_by(column).zip(cell.truth()) {
            return Ok(Some(if is_so { status } else { Status::Unfinished }));
        }
        let text = cell.text();
        let status = self.seen.get(&*text).map_or_else(|| Status::of(&text), |&(status, _)| status);
        if self.seen.len() < MOST_TEXTS && !self.seen.contains_key(&*text) {
            self.seen.insert(text.into(), (status, table.place(row)));
        }
        Ok(Some(status))
    }

    pub fn add_order(&mut self, job: usize, status: Status) {
        self.of_orders.entry(job).and_modify(|own| *own = status.max(*own)).or_insert(status);
    }

    /// What is said of each of a job's `steps`. An order that is open may have finished all but its last.
    pub fn reported(&self, steps: &[Step]) -> Vec<Option<Reported>> {
        let of_step = |(place, step): (usize, &Step)| match (step.status, self.of_orders.get(&step.job)) {
            (Some(Status::Unstarted), _) | (None, Some(Status::Unstarted)) => Some(Reported::Unstarted),
            (Some(Status::Open | Status::Held), _) | (None, Some(Status::Held)) => Some(Reported::Waiting),
            (Some(Status::Started), _) => Some(Reported::Started),
            (Some(_), _) => Some(Reported::Unfinished),
            (None, order) => order.filter(|_| place + 1 == steps.len()).map(|_| Reported::Unfinished),
        };
        steps.iter().enumerate().map(of_step).collect()
    }

    pub fn report(&self, is_for_replanning: bool, notices: &mut Notices) {
        for (status, afresh, again) in [
            (
                Status::Started,
                "work that has started is planned in full, as if it had not; give the time or the quantity that is left",
                "an operation that the earlier schedule has started by now keeps that start, so its time and quantity \
                 must be the whole, not what is left",
            ),
            (
                Status::Held,
                "work that is on hold is planned like any other; give it a release, or remove its rows",
                "work that is on hold is planned like any other; give it the status \"not started\" and a release, or \
                 remove its rows",
            ),
            (
                Status::Unknown,
                "work with a status that is not known is planned in full; if it is over, write done or cancelled",
                "work with a status that is not known is planned like any other; if it is over, write done or cancelled",
            ),
        ] {
            let consequence = if is_for_replanning { again } else { afresh };
            let texts = self.seen.iter().filter(|(_, (own, _))| *own == status);
            let texts = listed(texts.map(|(text, (_, place))| format!("{} ({place})", quoted(text))));
            if !texts.is_empty() {
                notices.unmodelled(format!("the status {texts}: {consequence}"));
            }
        }
    }
}

/// What a yes means under a title such as "Done".
fn asked_by(column: &Column) -> Option<Status> {
    let asked = || Status::of(&column.title.to_lowercase().replace("op", ""));
    column.fit.filter(|fit| !fit.is_sure() || column.is_chosen).map(|_| asked()).filter(|status| status.is_over())
}

/// The status of each of a routing's records.
pub(super) struct Progress(Vec<Option<Status>>);

impl Progress {
    /// Once the orders' own statuses are known.
    pub fn read(assembly: &mut Assembly, table: &Table, steps: &Steps) -> Result<Self, InputError> {
        let (mut own, mut of_orders) = (Vec::new(), BTreeMap::<usize, Status>::new());
        for (job, row) in steps.rows_with_jobs(table) {
            let status = assembly.statuses.read(table, row, Field::Status)?;
            // A row that only heads a job's rows speaks for them all.
            let heading = status.filter(|_| steps.owners[own.len()].1.is_none());
            if let Some(status) = assembly.statuses.read(table, row, Field::OrderStatus)?.max(heading) {
                assembly.statuses.add_order(job, status);
                of_orders.entry(job).and_modify(|least| *least = status.min(*least)).or_insert(status);
            }
            own.push(status);
        }
        assembly.orders_over.extend(of_orders.into_iter().filter(|(_, status)| status.is_over()));
        for (status, &(job, _)) in own.iter_mut().zip(&steps.owners) {
            *status = assembly.orders_over.get(&(job as usize)).copied().or(*status);
        }
        let progress = Self(own);
        progress.note_doubts(assembly, table, steps);
        if !assembly.options.is_for_replanning {
            progress.note_lost_waits(assembly, table, steps);
        }
        Ok(progress)
    }

    fn of_rows<'s>(&'s self, step: &'s Step) -> impl Iterator<Item = Option<Status>> + 's {
        step.records.iter().map(|&record| self.0[record as usize])
    }

    fn is_over(&self, step: &Step) -> bool {
        self.of_rows(step).any(|status| status == Some(Status::Done))
            || self.of_rows(step).all(|status| status == Some(Status::Cancelled))
    }

    /// Takes out the rows that are over, but for a done one beside others, which must first prove to be alternatives.
    pub fn drop_rows(&self, steps: &mut Steps) {
        for step in &mut steps.steps {
            if self.of_rows(step).all(|status| status.is_some_and(Status::is_over)) {
                step.records.clear();
            }
            step.records.retain(|&record| self.0[record as usize] != Some(Status::Cancelled));
        }
        steps.retain(|step| !step.records.is_empty());
    }

    /// Takes out the operations that were done on one of their machines, and counts all that is not planned.
    pub fn drop_operations(&self, assembly: &mut Assembly, table: &Table, steps: &mut Steps) -> Result<(), InputError> {
        steps.retain(|step| !self.is_over(step));
        for step in &mut steps.steps {
            step.status = self.of_rows(step).max().flatten();
        }
        let mut has_work = vec![false; assembly.jobs.names.len()];
        steps.steps.iter().for_each(|step| has_work[step.job] = true);
        let over =
            || self.0.iter().zip(steps.rows_with_jobs(table)).filter(|(status, _)| status.is_some_and(Status::is_over));
        let Some((_, (_, first))) = over().next() else { return Ok(()) };
        if steps.steps.is_empty() {
            return Err(table.error(first, "every row is done or cancelled, so nothing is left to plan; add open work"));
        }
        assembly
            .orders_over
            .extend(over().filter(|(_, (job, _))| !has_work[*job]).map(|(_, (job, _))| (job, Status::Done)));
        let counts =
            [(Status::Done, "done"), (Status::Cancelled, "cancelled")].into_iter().filter_map(|(status, word)| {
                let count = over().filter(|(own, _)| **own == Some(status)).count();
                (count > 0).then(|| format!("{count} {word} row{}", if count > 1 { "s" } else { "" }))
            });
        let whole = listed(assembly.orders_over.keys().map(|&job| assembly.jobs.name(job)));
        let whole = if whole.is_empty() { whole } else { format!("; nothing is left of {whole}") };
        assembly.notices.assumed(format!(
            "by their status, the plan leaves out {}, first {}{whole}",
            listed(counts),
            table.place(first)
        ));
        Ok(())
    }

    /// A table does not say when an operation ended, so the wait after the last that is done may not be over.
    fn note_lost_waits(&self, assembly: &mut Assembly, table: &Table, steps: &Steps) {
        let Some(column) = table.column(Field::Wait) else { return };
        let is_done = |step: &Step| self.of_rows(step).any(|status| status == Some(Status::Done));
        let has_wait = |step: &Step| {
            let mut cells = step.records.iter().filter_map(|&record| table.record(record as usize).value(column.index));
            cells.any(|cell| cell.text().contains(|digit| matches!(digit, '1'..='9')))
        };
        let is_waiting =
            |step: &Step| !self.is_over(step) && self.of_rows(step).all(|own| own != Some(Status::Started));
        let mut in_order: Vec<&Step> = steps.steps.iter().filter(|step| is_done(step) || !self.is_over(step)).collect();
        in_order.sort_by(|a, b| a.job.cmp(&b.job).then(a.order.total_cmp(&b.order)));
        let lost = in_order
            .windows(2)
            .filter(|pair| pair[0].job == pair[1].job && is_done(pair[0]) && has_wait(pair[0]) && is_waiting(pair[1]));
        let names = listed(lost.map(|pair| pair[0].name(assembly)));
        if !names.is_empty() {
            assembly.notices.assumed(format!(
                "these are done, and the wait after them is taken to be over: {names}; if a job must still wait, give it \
                 a release"
            ));
        }
    }

    fn note_doubts(&self, assembly: &mut Assembly, table: &Table, steps: &Steps) {
        let has = |step: &Step, wanted: Option<Status>| self.of_rows(step).any(|status| status == wanted);
        let jobs = assembly.jobs.names.len();
        let (mut last_done, mut has_cancelled) = (vec![f64::NEG_INFINITY; jobs], vec![false; jobs]);
        for step in &steps.steps {
            has_cancelled[step.job] |= has(step, Some(Status::Cancelled));
            if has(step, Some(Status::Done)) {
                last_done[step.job] = last_done[step.job].max(step.order);
            }
        }
        let is_torn =
            |step: &Step| has(step, Some(Status::Done)) && self.of_rows(step).flatten().any(|own| !own.is_over());
        let is_overtaken = |step: &Step| !self.is_over(step) && step.order < last_done[step.job];
        let is_unsaid = |step: &Step| !self.is_over(step) && has_cancelled[step.job] && has(step, None);
        let doubts = [
            (
                &is_torn as &dyn Fn(&Step) -> bool,
                "these are done on one row and open on another, and are taken as done",
            ),
            (&is_overtaken, "these are planned, though a later operation of their job is done"),
            (&is_unsaid, "these have a blank status and are planned, though another row of their job is cancelled"),
        ];
        for (applies, doubt) in doubts {
            let names = listed(steps.steps.iter().filter(|step| applies(step)).map(|step| step.name(assembly)));
            if !names.is_empty() {
                let label = &table.sheet.label;
                assembly.notices.assumed(format!("{label}{doubt}: {names}; if that is wrong, correct their status"));
            }
        }
    }
}
