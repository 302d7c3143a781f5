//! Turning orders into trials: from the ledger where it has them, and from the workers where it does not.

use std::collections::{BTreeSet, HashSet};

use anyhow::bail;
use prolns_proto::v1::{self, FailureKind, Item};
use prolns_study::Trial;
use prost::Message;
use sha2::{Digest, Sha256};

use super::design::{Entrant, Order};
use super::ledger::{Ledger, Receipt};
use crate::client::finished::Finished;
use crate::client::session::{Session, fail_unless_cancelled, split_into_batches};
use crate::cluster::queue::TRIES;

pub struct Runner {
    ledger: Ledger,
    session: Session,
    /// What the trials so far were run with and on.
    pub versions: BTreeSet<String>,
    pub hardware: BTreeSet<String>,
}

struct Ticket<'a> {
    order: &'a Order,
    item: Item,
    digest: String,
}

impl<'a> Ticket<'a> {
    fn new(order: &'a Order) -> Self {
        let mut item = order.input.item(&order.label(), order.weights);
        item.start = order.start.iter().cloned().map(Into::into).collect();
        let digest = Sha256::new()
            .chain_update(item.clone().without_source_notes().without_labels().encode_length_delimited_to_vec())
            .chain_update(order.options.encode_to_vec());
        Self { order, item, digest: format!("{:x}", digest.finalize()) }
    }
}

impl Runner {
    pub fn new(ledger: Ledger, session: Session) -> Self {
        Self { ledger, session, versions: BTreeSet::new(), hardware: BTreeSet::new() }
    }

    /// A trial for each order, in order, but for a mixed-integer model that is refused.
    pub async fn run(&mut self, title: &str, orders: &[Order]) -> anyhow::Result<Vec<Trial>> {
        let tickets: Vec<Ticket> = orders.iter().map(Ticket::new).collect();
        let mut refused = HashSet::new();
        for attempt in 0.. {
            let is_open = |ticket: &&Ticket| {
                let Ticket { order, item, digest } = ticket;
                !refused.contains(&item.label)
                    && self.ledger.recall(&item.label, digest, &order.input.instance).is_none()
            };
            let mut open: Vec<&Ticket> = tickets.iter().filter(is_open).collect();
            if attempt == 0 {
                tracing::info!("{title}: {} of {} trials to run", open.len(), tickets.len());
            }
            match open.first() {
                None => break,
                Some(_) if self.session.is_interrupted() => bail!("stopped; the same command goes on from here"),
                Some(first) if attempt == TRIES => {
                    bail!(
                        "{} was cut short {TRIES} times; check the workers, or raise the time limit",
                        first.item.label
                    )
                }
                Some(_) => {}
            }
            // A batch has one set of options.
            while let Some(options) = open.first().map(|first| &first.order.options) {
                let alike: Vec<_> = open.extract_if(.., |ticket| ticket.order.options == *options).collect();
                self.solve(&alike, options, &mut refused).await?;
            }
        }
        let mut trials: Vec<Trial> = tickets.iter().filter_map(|ticket| self.trial(ticket)).collect();
        drop_beaten_bounds(&mut trials);
        Ok(trials)
    }

    fn trial(&mut self, Ticket { order, item, digest }: &Ticket) -> Option<Trial> {
        let (schedule, receipt) = self.ledger.recall(&item.label, digest, &order.input.instance)?;
        self.versions.insert(receipt.version.clone());
        self.hardware.insert(receipt.hardware.clone());
        Some(Trial {
            name: order.input.name.clone(),
            instance: order.input.instance.clone(),
            method: order.entrant.name(),
            schedule,
            seconds: receipt.seconds,
        })
    }

    async fn solve(
        &mut self,
        mut tickets: &[&Ticket<'_>],
        options: &v1::Options,
        refused: &mut HashSet<String>,
    ) -> anyhow::Result<()> {
        for items in split_into_batches(tickets.iter().map(|ticket| ticket.item.clone())) {
            let own;
            (own, tickets) = tickets.split_at(items.len());
            let Some(batch) = self.session.submit(items, options.clone(), None).await? else { break };
            let mut watch = self.session.watch(batch.id, Some(options));
            while let Some(answer) = watch.next().await? {
                let Some(Ticket { order, item, digest }) = own.get(answer.index as usize) else {
                    bail!("an answer to no trial came");
                };
                let seconds = answer.seconds;
                let is_milp = order.entrant == Entrant::Milp;
                match Finished::check(&order.input, None, answer) {
                    Ok(Finished { schedule, .. }) if !schedule.interrupted => {
                        let status = watch.status().await?;
                        let receipt = Receipt {
                            digest: digest.clone(),
                            seconds,
                            hardware: hardware(&status),
                            version: status.version,
                        };
                        self.ledger.record(item.label.clone(), &order.input, &schedule, receipt)?;
                    }
                    Ok(_) => {}
                    Err(failure) if is_milp && failure.kind() == FailureKind::BadInput => {
                        tracing::warn!("{}: {}", item.label, failure.reason);
                        refused.insert(item.label.clone());
                    }
                    Err(failure) => fail_unless_cancelled(&item.label, failure)?,
                }
            }
        }
        Ok(())
    }
}

/// One method's bound gives the gaps of the others, so it must hold for their plans too.
fn drop_beaten_bounds(trials: &mut [Trial]) {
    let plans: Vec<_> =
        trials.iter().map(|own| (own.name.clone(), own.schedule.weights, own.schedule.figures)).collect();
    for Trial { name, schedule, .. } in trials {
        let weights = schedule.weights;
        for (.., figures) in plans.iter().filter(|plan| plan.0 == *name && plan.1 == weights) {
            schedule.drop_false_bounds(*figures).iter().for_each(|defect| tracing::error!("{name}: {defect}"));
        }
    }
}

fn hardware(status: &v1::ClusterStatus) -> String {
    let threads: u64 = status.workers.iter().map(|worker| u64::from(worker.threads)).sum();
    let cpus: BTreeSet<&str> = status.workers.iter().map(|worker| &*worker.cpu).collect();
    let cpus = Vec::from_iter(cpus).join(" and ");
    let workers = status.workers.len();
    format!("{workers} worker{} with {threads} threads in all, on {cpus}", if workers == 1 { "" } else { "s" })
}
