//! Each machine's set-ups, with the wildcards spelt out for the families that it may meet.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::super::spellings::look_alikes;
use super::setups::{ANY, Changes, Family, Layer};
use crate::formats::closest;
use crate::notices::{Notices, listed, quoted};
use crate::{InputError, Job, Machine, Setups, Time, limits};

/// So many pairs of families are looked at, most of which need no entry.
const MOST_PAIRS: usize = 10 * limits::SETUP_ENTRIES;
/// Up to so many entries are kept for families that no operation has, since an earlier plan may end with one.
const MOST_SPARE_ENTRIES: usize = 100_000;

/// A family as the instance spells it, and as the tables know it, if they do.
type Named<'a> = (&'a str, Option<Family>);

/// The times that hold for one machine: its own, and then those for all.
struct Layers<'a>(Vec<&'a Layer>);

/// What the tables leave open, for the notices.
#[derive(Default)]
struct Gaps {
    /// Families that no row names, by whether a `*` serves them.
    lacking: [BTreeSet<String>; 2],
    pairs: Vec<String>,
    rivals: Option<String>,
    machines: Vec<String>,
}

impl Layer {
    fn get(&self, before: Option<Family>, after: Option<Family>) -> Option<Time> {
        Some(self.times.get(&(before?, after?))?.0)
    }

    /// For two families that differ: the times for the pair, for each of the two, and for any.
    fn candidates(&self, before: Option<Family>, after: Option<Family>) -> [Option<Time>; 4] {
        let any = Some(ANY);
        [self.get(before, after), self.get(before, any), self.get(any, after), self.get(any, any)]
    }
}

impl Layers<'_> {
    /// The time, and whether another row could as well be the one that is meant.
    fn between(&self, before: Named, after: Named) -> Option<(Time, bool)> {
        let exact = |layer: &&Layer| layer.get(before.1, after.1);
        if before.0 == after.0 {
            return self.0.iter().find_map(exact).map(|time| (time, false));
        }
        self.0.iter().find_map(|layer| match layer.candidates(before.1, after.1) {
            [Some(time), ..] => Some((time, false)),
            [None, out, into, any] => {
                let time = out.max(into).or(any)?;
                let rivals = [out, into, self.0.iter().find_map(exact)];
                Some((time, rivals.into_iter().flatten().any(|rival| rival != time)))
            }
        })
    }

    fn any(&self, holds: impl Fn(&Layer) -> bool) -> bool {
        self.0.iter().any(|layer| holds(layer))
    }

    fn default(&self) -> Option<Time> {
        self.0.iter().find_map(|layer| layer.get(Some(ANY), Some(ANY)))
    }
}

#[derive(Default)]
struct Budget {
    pairs: usize,
    entries: usize,
}

impl Budget {
    fn spend(&mut self, pairs: usize, entries: usize) -> Result<(), String> {
        (self.pairs, self.entries) = (self.pairs + pairs, self.entries + entries);
        if self.pairs <= MOST_PAIRS && self.entries <= limits::SETUP_ENTRIES {
            return Ok(());
        }
        Err(format!(
            "the set-ups, spelt out for each machine, are past the limit of {} times; use fewer families, or a row from * to * for the usual time",
            limits::SETUP_ENTRIES
        ))
    }
}

/// The entries from each of the `earlier` families to each of those that the machine has work of.
fn spell_out(
    layers: &Layers,
    earlier: &[Named],
    used: &[Named],
    budget: &mut Budget,
    gaps: &mut Gaps,
) -> Result<Setups, String> {
    let mut setups = Setups { default: layers.default().unwrap_or_default(), ..Setups::default() };
    let mut by_family = HashMap::<Family, Vec<Named>>::new();
    used.iter().for_each(|&own| own.1.into_iter().for_each(|family| by_family.entry(family).or_default().push(own)));
    let from_any: Vec<Named> =
        used.iter().copied().filter(|own| layers.any(|layer| layer.get(Some(ANY), own.1).is_some())).collect();
    for &before in earlier {
        // Only a pair that some row is about can differ from the default.
        let mut afters = from_any.clone();
        if layers.any(|layer| layer.get(before.1, Some(ANY)).is_some()) {
            afters = used.to_vec();
        } else if let Some(family) = before.1 {
            for ((_, after), _) in
                layers.0.iter().flat_map(|layer| layer.times.range((family, 0)..=(family, Family::MAX)))
            {
                afters.extend(by_family.get(after).into_iter().flatten());
                budget.spend(1, 0)?;
            }
        }
        let mut row = BTreeMap::new();
        for &after in &afters {
            let Some((time, has_rival)) = layers.between(before, after) else { continue };
            if has_rival && gaps.rivals.is_none() {
                gaps.rivals = Some(format!(
                    "from {} to {}, which takes {} minutes",
                    shown(before.0),
                    shown(after.0),
                    time.minutes()
                ));
            }
            if time != setups.between(before.0, after.0) {
                row.insert(after.0.to_owned(), time);
            }
        }
        budget.spend(afters.len(), row.len())?;
        setups.minutes.extend((!row.is_empty()).then(|| (before.0.to_owned(), row)));
    }
    Ok(setups)
}

fn shown(family: &str) -> String {
    if family.is_empty() { "operations with no family".into() } else { quoted(family) }
}

impl Gaps {
    fn find(&mut self, layers: &Layers, earlier: &[Named], used: &[Named], machine: &str) {
        let is_listed = |own: &&Named| own.1.is_some_and(|family| layers.any(|layer| layer.families.contains(&family)));
        if earlier.len() > 1 && layers.any(|layer| layer.families.iter().any(|&family| family != ANY)) {
            let lacking = earlier.iter().filter(|own| !is_listed(own)).map(|own| own.0.to_owned());
            self.lacking[usize::from(layers.default().is_some())].extend(lacking);
        }
        let afters: Vec<&Named> = used.iter().filter(is_listed).collect();
        let mut pairs =
            earlier.iter().filter(is_listed).flat_map(|before| afters.iter().map(move |&after| (*before, *after)));
        let is_missing =
            |&(before, after): &(Named, Named)| before.0 != after.0 && layers.between(before, after).is_none();
        if let Some((before, after)) = layers.default().is_none().then(|| pairs.find(is_missing)).flatten() {
            self.pairs.push(format!("from {} to {} on {}", shown(before.0), shown(after.0), quoted(machine)));
        }
    }

    fn report(self, changes: &Changes, notices: &mut Notices) {
        let hinted = |family: &String| {
            let likely = closest(family, changes.names.iter().map(String::as_str), 0.85)
                .filter(|name| !name.eq_ignore_ascii_case(family));
            shown(family) + &likely.map(|name| format!(" (is it {}?)", quoted(name))).unwrap_or_default()
        };
        // A hint is costly, and only the first few are shown.
        let [unserved, served] = self.lacking.map(|own| {
            listed(own.iter().enumerate().map(|(at, family)| if at < 12 { hinted(family) } else { String::new() }))
        });
        if !unserved.is_empty() {
            notices.unmodelled(format!(
                "the set-ups of a machine lack {unserved}, so a change to or from there may be planned in no time; add them, or a row from * to *"
            ));
        }
        if !self.pairs.is_empty() {
            notices.assumed(format!(
                "the set-ups give no time for some changes, which are planned in none, such as {}; add them, or a row from * to *",
                listed(self.pairs)
            ));
        }
        if let Some(pair) = self.rivals {
            notices.assumed(format!(
                "several rows of the set-ups fit some changes, such as {pair}: a machine's own rows come first, and of two \
                 with a * the longer; give the pair a row of its own for that machine"
            ));
        }
        if !served.is_empty() {
            notices.routine(format!("the set-ups of a machine lack {served}, for which its rows with * serve"));
        }
        if !self.machines.is_empty() {
            notices.routine(format!(
                "these machines have no set-ups, and change family in no time: {}",
                listed(self.machines)
            ));
        }
    }
}

/// For each machine, the families of the operations that it can run.
fn families_met<'a>(changes: &Changes, machine_count: usize, jobs: &'a [Job]) -> Vec<Vec<Named<'a>>> {
    let (mut known, mut met) = (HashMap::new(), vec![BTreeSet::new(); machine_count]);
    for job in jobs {
        for crate::Operation { family, modes, .. } in &job.operations {
            let family = family.as_str();
            let named = (family, *known.entry(family).or_insert_with(|| changes.find(family)));
            for mode in modes {
                met[mode.machine].insert(named);
            }
        }
    }
    met.into_iter().map(Vec::from_iter).collect()
}

/// A family that nothing has is fine in the table, unless it is a misspelling of one that something has.
fn note_misspellings(changes: &Changes, met: &[Vec<Named>], machines: &[Machine], gaps: &Gaps, notices: &mut Notices) {
    /// The search for a looser likeness is costly.
    const MOST_SEARCHES: usize = 12;
    let [unserved, served] = &gaps.lacking;
    let initial = machines.iter().filter_map(|machine| machine.setups.as_ref()?.initial.as_deref());
    let used: BTreeSet<&str> = met.iter().flatten().map(|own| own.0).chain(initial).collect();
    let known: BTreeSet<Family> = used.iter().filter_map(|name| changes.find(name)).chain([ANY]).collect();
    let spare =
        || (0..).zip(&changes.names).filter(|(family, _)| !known.contains(family)).map(|(_, name)| name.as_str());
    let names: Vec<String> = used.iter().copied().chain(spare()).map(Into::into).collect();
    let straddle = |first: usize, second: usize| first < used.len() && second >= used.len();
    let slips = look_alikes(&names, straddle).into_iter().filter(|&[first, second]| straddle(first, second));
    let likenesses = served.iter().take(MOST_SEARCHES).filter_map(|own| Some((closest(own, spare(), 0.85)?, &**own)));
    let mut pairs: BTreeSet<_> =
        slips.map(|[own, written]| (&*names[written], &*names[own])).chain(likenesses).collect();
    // These have a grave notice of their own.
    pairs.retain(|(_, own)| !unserved.contains(*own));
    if !pairs.is_empty() {
        notices.assumed(format!(
            "the set-ups have rows for families that no operation has, which are not used: {}; if so, spell them alike",
            listed(pairs.iter().map(|(written, own)| format!("{} may be {}", quoted(written), quoted(own))))
        ));
    }
}

pub(super) fn apply(
    changes: &Changes,
    machines: &mut [Machine],
    jobs: &[Job],
    notices: &mut Notices,
) -> Result<(), InputError> {
    let has_families = jobs.iter().flat_map(|job| &job.operations).any(|own| !own.family.is_empty());
    if changes.count == 0 {
        let has_times = |machine: &Machine| machine.setups.as_ref().is_some_and(|own| own.longest() > Time::ZERO);
        if has_families && !changes.is_given && !machines.iter().any(has_times) {
            notices.assumed("operations have families, but there are no set-up times, so a change takes none; give them with --setups, or in a sheet Setups");
        }
        return Ok(());
    } else if !has_families {
        notices.unmodelled("no operation has a family, so the set-ups count for nothing; add a column family to the routing, or name it with --column family=TITLE");
        return Ok(());
    }
    let met = families_met(changes, machines.len(), jobs);
    let keeps_spare = changes.names.len().saturating_mul(met.iter().map(Vec::len).sum()) <= MOST_SPARE_ENTRIES;
    let (mut budget, mut gaps, mut replaced) = (Budget::default(), Gaps::default(), Vec::new());
    for ((machine, used), own) in
        machines.iter_mut().zip(&met).zip(&changes.own).filter(|((_, used), _)| !used.is_empty())
    {
        let common = Some(&changes.common).filter(|_| used.iter().any(|(name, _)| !name.is_empty()));
        let layers = Layers([own].into_iter().chain(common).filter(|layer| !layer.times.is_empty()).collect());
        let has_times = machine.setups.as_ref().is_some_and(|own| own.longest() > Time::ZERO);
        if layers.0.is_empty() {
            gaps.machines.extend((used.len() > 1 && !has_times).then(|| quoted(&machine.name)));
            continue;
        }
        replaced.extend(has_times.then(|| quoted(&machine.name)));
        let initial = machine.setups.take().and_then(|setups| setups.initial);
        let mut earlier = used.clone();
        earlier.extend(initial.as_deref().map(|name| (name, changes.find(name))).filter(|own| !used.contains(own)));
        let real = earlier.len();
        if keeps_spare {
            let known: BTreeSet<_> = earlier.iter().map(|own| own.1).collect();
            let listed = (0..).zip(&changes.names).skip(1).map(|(family, name)| (name.as_str(), Some(family)));
            earlier.extend(listed.filter(|own| !known.contains(&own.1)));
        }
        let refuse = |cause: String| InputError::new(format!("machine {}", quoted(&machine.name)), cause);
        let mut setups = spell_out(&layers, &earlier[..real], used, &mut budget, &mut gaps).map_err(refuse)?;
        setups.minutes.append(
            &mut spell_out(&layers, &earlier[real..], used, &mut budget, &mut Gaps::default()).map_err(refuse)?.minutes,
        );
        gaps.find(&layers, &earlier[..real], used, &machine.name);
        machine.setups = Some(Setups { initial, ..setups }).filter(|setups| *setups != Setups::default());
    }
    if !replaced.is_empty() {
        notices.assumed(format!("--setups replaces the set-ups that the instance has for {}", listed(replaced)));
    }
    note_misspellings(changes, &met, machines, &gaps, notices);
    gaps.report(changes, notices);
    Ok(())
}
