//! Sets of spans.

use crate::{Span, Time, limits};

/// Spans for each machine, and those for all.
#[derive(Default)]
pub(super) struct SpanLists {
    pub common: Vec<Span>,
    pub own: Vec<Vec<Span>>,
    count: usize,
}

impl SpanLists {
    pub fn new(machines: usize) -> Self {
        Self { own: vec![Vec::new(); machines], ..Self::default() }
    }

    /// With no `machines` it is for all.
    pub fn add(&mut self, machines: Option<&[usize]>, span: Span) -> Result<(), String> {
        self.count += machines.map_or(1, <[usize]>::len);
        limits::within(self.count, limits::SPANS, "spans of working and closed time")?;
        match machines {
            Some(machines) => machines.iter().for_each(|&machine| self.own[machine].push(span)),
            None => self.common.push(span),
        }
        Ok(())
    }

    pub fn merged(self) -> Self {
        Self { common: merged(self.common), own: self.own.into_iter().map(merged).collect(), ..self }
    }
}

/// What is not before the plan's start of a span in minutes, unless that is nothing.
pub(super) fn of_minutes(from: f64, until: f64) -> Result<Option<Span>, String> {
    let span = Span::new(Time::from_minutes(from.max(0.0))?, Time::from_minutes(until.max(0.0))?);
    Ok(Some(span).filter(|span| span.from < span.until))
}

/// The same time as spans that are in order and apart.
pub(super) fn merged(mut spans: Vec<Span>) -> Vec<Span> {
    spans.sort_unstable();
    spans.dedup_by(|later, earlier| {
        let touches = later.from <= earlier.until;
        earlier.until = if touches { earlier.until.max(later.until) } else { earlier.until };
        touches
    });
    spans
}

/// Whether any of the merged `spans` has time in common with `other`.
pub(super) fn meet(spans: &[Span], other: Span) -> bool {
    spans.get(spans.partition_point(|span| span.until <= other.from)).is_some_and(|span| span.from < other.until)
}

/// Both lists are merged.
pub(super) fn without(spans: &[Span], holes: &[Span]) -> Vec<Span> {
    let mut rest = Vec::new();
    for &Span { mut from, until } in spans {
        let later = &holes[holes.partition_point(|hole| hole.until <= from)..];
        for hole in later.iter().take_while(|hole| hole.from < until) {
            rest.extend((from < hole.from).then_some(Span::new(from, hole.from)));
            from = hole.until;
        }
        rest.extend((from < until).then_some(Span::new(from, until)));
    }
    rest
}
