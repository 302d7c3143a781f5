//! How long an operation takes on a machine, and how long its job then waits.

use prolns_shop::notices::quoted;
use prolns_shop::{Answer, InputError};

use super::park::Centre;
use super::progress::{Amount, OpenOrder};
use crate::TimeBasis;
use crate::clock::DAY;
use crate::inquiry::answer;
use crate::table::{Entry, Field, Length, Record, Table};
use crate::values::{Per, Size};

/// Whether a routing's times are multiplied by a quantity.
pub fn is_per_piece(table: &Table) -> bool {
    let mut times = [Field::Minutes, Field::MachineTime].into_iter().flat_map(|field| table.columns_of(field));
    match table.inquiry.options.times {
        Some(basis) => basis == TimeBasis::PerPiece,
        None => {
            table.has(Field::Rate) || times.any(|column| matches!(column.unit.per, Some(Per::Pieces(_) | Per::Cycle)))
        }
    }
}

/// One row's work on one machine.
pub struct Work<'w, 'a> {
    pub open: &'w OpenOrder<'w, 'a>,
    pub record: Record<'a>,
    pub amount: Option<Amount>,
    pub centre: &'w Centre<'a>,
    /// The minutes in one of the machine's working days, for a time in days.
    pub day: &'w dyn Fn(Entry) -> f64,
}

impl<'a> Work<'_, 'a> {
    /// `time` is the cell of a wide table or of an alternative machine. With none, the row's own times count.
    pub fn minutes(&self, time: Option<Entry<'a>>) -> Result<f64, InputError> {
        let (record, is_replanned) = (self.record, self.record.table.inquiry.options.is_for_replanning);
        if let Some(left) = record.get(Field::RemainingMinutes).filter(|_| !is_replanned) {
            return self.worked(left).map(|length| length.minutes);
        } else if let Some(expected) = record.get(Field::ExpectedMinutes) {
            return Ok(self.worked(expected)?.minutes * self.share_left());
        }
        let mut run = None;
        for entry in time.into_iter().chain(record.all(Field::Minutes).filter(|_| time.is_none())) {
            *run.get_or_insert(0.0) += self.run(entry)?;
        }
        if let Some(rate) = record.get(Field::Rate).filter(|_| run.is_none()) {
            let pieces =
                Some(rate.per_minute()?).filter(|&pieces| pieces > 0.0).ok_or_else(|| rate.misfit("a rate above 0"))?;
            run = Some(self.pieces(rate) / pieces);
        }
        if run.is_none() && record.get(Field::Setup).is_none() {
            let field = Field::OF_TIME.iter().copied().find(|&field| record.table.has(field));
            record.need(field.unwrap_or(Field::Minutes))?;
        }
        let sum = |entries: &mut dyn Iterator<Item = Entry<'a>>| {
            entries.map(|entry| Ok(self.worked(entry)?.minutes)).sum::<Result<f64, InputError>>()
        };
        let efficiency = record.get(Field::Efficiency).or_else(|| self.centre.facts.get(Field::Efficiency));
        let own = (sum(&mut record.all(Field::Setup))? + run.unwrap_or(0.0))
            / efficiency.map_or(Ok(1.0), Entry::efficiency)?;
        Ok(own + sum(&mut self.centre.facts.all(Field::Setup))?)
    }

    /// A duration of work, whose days are the machine's working days.
    #[inline]
    fn worked(&self, entry: Entry) -> Result<Length, InputError> {
        let length = entry.length()?;
        let is_in_days = length.minutes > 0.0 && length.size.is_some_and(Size::is_days_of_work);
        Ok(if is_in_days { Length { minutes: length.minutes / DAY * (self.day)(entry), ..length } } else { length })
    }

    /// Planning again keeps a running operation's start, and so needs its whole time.
    fn amount(&self) -> Option<Amount> {
        let is_replanned = self.record.table.inquiry.options.is_for_replanning;
        self.amount.map(|own| if is_replanned { Amount { left: own.whole, ..own } } else { own })
    }

    fn share_left(&self) -> f64 {
        self.amount().filter(|own| own.left < own.whole).map_or(1.0, |own| own.left / own.whole)
    }

    /// The pieces to make, which `entry` is a time or a rate for.
    fn pieces(&self, entry: Entry) -> f64 {
        let asked = || {
            entry.inquiry().settle(
                "missing quantities",
                |given| given.parse().ok().filter(|&own: &f64| own >= 0.0),
                || {
                    let (place, text) = entry.asking(format!(
                        "is for each piece, and {} has no quantity. If you add none, how many is it?",
                        self.open.order.shown()
                    ));
                    (place, text, vec![answer("missing quantities", 1, "one piece, or give your own number")])
                },
            )
        };
        self.amount().map(|own| own.left).or_else(asked).unwrap_or(1.0)
    }

    /// The time for all the pieces that are left.
    fn run(&self, entry: Entry<'a>) -> Result<f64, InputError> {
        let (record, inquiry) = (self.record, entry.inquiry());
        let Length { minutes, per: written, .. } = self.worked(entry)?;
        if minutes == 0.0 || record.get(Field::FixedTime).map_or(Ok(false), Entry::truth)? {
            return Ok(minutes);
        }
        let base = record.get(Field::BaseQuantity).map_or(Ok(None), Entry::divisor)?;
        let batch_size = record.get(Field::BatchSize).or_else(|| self.open.order.get(Field::BatchSize));
        let batch_size = batch_size.or_else(|| self.centre.facts.get(Field::BatchSize));
        let batch = batch_size.map_or(Ok(None), Entry::divisor)?.unwrap_or(1.0);
        if inquiry.options.times.is_some() {
            inquiry.mark_used("times");
        }
        let per = match (inquiry.options.times, written) {
            (Some(TimeBasis::Total), _) => Per::Total,
            (Some(TimeBasis::PerPiece), None | Some(Per::Total)) => Per::Cycle,
            (_, Some(per)) => per,
            (None, None) if base.is_some_and(|base| base != 1.0) && self.amount.is_some() => Per::Cycle,
            (None, None) => {
                if let Some(amount) = self.amount.filter(|own| own.whole != 1.0) {
                    entry.ask("times", || {
                        let answers = vec![
                            Answer::new("times", "per-piece", "for one piece, or one batch"),
                            Answer::new("times", "total", "for all of them"),
                        ];
                        (format!("stands beside a quantity of {}. What is the time for?", amount.whole), answers)
                    });
                }
                Per::Total
            }
        };
        Ok(match per {
            Per::Total | Per::Time(_) => minutes * self.share_left(),
            Per::Pieces(count) if batch == 1.0 || batch_size.is_some_and(|size| !is_per_batch(entry, size)) => {
                minutes * self.pieces(entry) / base.unwrap_or(count)
            }
            // A started batch takes its whole time.
            _ if batch != 1.0 => minutes * (self.pieces(entry) / batch - 1e-9).ceil() / base.unwrap_or(1.0),
            _ => minutes * self.pieces(entry) / base.unwrap_or(1.0),
        })
    }
}

/// Whether a time that is titled as one for each piece is for each batch.
fn is_per_batch(time: Entry, batch_size: Entry) -> bool {
    let choices = [("batch", "a whole batch takes that time"), ("piece", "each piece takes it, whatever the batch")];
    let question =
        || time.asking(format!("is for each piece, and there is {}. What takes that time?", batch_size.shown()));
    time.inquiry().choose(&format!("times beside {}", batch_size.column.title), &choices, question) == Some("batch")
}

/// The elapsed minutes after a row's operation.
pub fn wait(record: Record) -> Result<f64, InputError> {
    let one = |entry: Entry| {
        let length = entry.length()?;
        if !length.is_in_working_days() {
            return Ok(length.minutes);
        }
        let choices = [
            ("weeks", "add a weekend for each five days or fewer, which is too short only over holidays"),
            ("days", "count them as calendar days, which is too short over a weekend"),
        ];
        let question =
            || entry.asking("is a wait in working days, which cannot be planned exactly yet. What stands in for it?");
        let choice = entry.inquiry().choose("waits in working days", &choices, question);
        entry
            .inquiry()
            .left_out(format_args!("which days are working days in the waits under {}", quoted(&entry.column.title)));
        let weekends = if choice == Some("weeks") { (length.minutes / (5.0 * DAY)).ceil() } else { 0.0 };
        Ok(length.minutes + 2.0 * DAY * weekends)
    };
    record.all(Field::Wait).map(one).sum()
}
