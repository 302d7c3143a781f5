//! What a column that the plan is not made from seems to be about, going by its title.

use super::fields::Field;
use super::quantities::minutes_in;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Topic {
    Quantity,
    /// The pieces that have been made, or that are left.
    Progress,
    Setup,
    Status,
    Capacity,
    Predecessor,
    Priority,
    Downtime,
    Shifts,
    Wait,
    Site,
    Efficiency,
    Crew,
    OtherMachines,
    /// It might give that field, under a title that is not known.
    Like(Field),
    /// Of the column beside it.
    Unit,
    /// What the operation is.
    Work,
    /// Which order or part the row belongs to.
    Order,
    /// Something else that goes with a machine, such as its code or its place.
    MachineTrait,
    Price,
    /// A size, a date or the like, that is only for the record.
    Measure,
    RowNumber,
    Comment,
    Unknown,
}

/// The first line that has one of a title's words, or a run of them, decides. A final s does not count.
const VOCABULARY: [(Topic, &str); 36] = [
    (Topic::Comment, "comment note remark memo info hint reason bemerkung kommentar notiz"),
    (Topic::Site, "sitekw sitepower siteload baseload grundlast"),
    (Topic::Like(Field::OffAfter), "offafter shutdownafter sleepafter autooff idletimeout standbytimeout"),
    (Topic::Like(Field::Idle), "idle idling standby leerlauf"),
    (Topic::Like(Field::OperationPower), "operationpower oppower"),
    (
        Topic::Like(Field::Pauses),
        "pause interruptible uninterruptible interruption preemptive nonpreemptive unterbrechbar",
    ),
    (Topic::Like(Field::Unattended), "unattended attended unmanned manned lightsout"),
    (
        Topic::Capacity,
        "capacity kapazität parallel concurrent simultaneous copies noofmachine numberofmachine nummachine machinecount \
         machineqty machinequantity",
    ),
    (Topic::Setup, "setup changeover teardown makeready preparation preptime cleaningtime cleanuptime rüstzeit rüsten"),
    (
        Topic::Predecessor,
        "predecessor pred successor dependency dependencies depend prerequisite precedence precedes follows blockedby \
         waitsfor waitfor startafter startsafter comesafter parent previous prev nextop nextoperation nextjob usedin \
         goesinto componentof requires vorgänger",
    ),
    (
        Topic::Downtime,
        "downtime down maintenance breakdown outage unavailable holiday shutdown offline closedfrom closeduntil",
    ),
    (Topic::Wait, "wait waiting queue lag move transport transfer leadtime cooling drying cure curing buffer"),
    (Topic::Like(Field::Release), "notbefore"),
    (Topic::Predecessor, "after before"),
    (Topic::Status, "actualstart actualfinish actualend deleted deletion"),
    (Topic::Like(Field::Minutes), "cycletime perpiece perunit perpart perpc piecetime unittime"),
    (Topic::Efficiency, "efficiency oee speed yield scrap utilisation utilization"),
    (
        Topic::Crew,
        "operator labour labor crew worker staff employee people person headcount skill tool tooling fixture mould mold die",
    ),
    (
        Topic::Quantity,
        "qty quantity quantities piece pc pce count amount lotsize batchsize ordersize volume demand toproduce tomake \
         ordered pallet noof numberof nb menge stück stk stückzahl anzahl losgröße qte qté quantité cantidad",
    ),
    (
        Topic::Status,
        "status opstate operationstate orderstate jobstate done complete completed finished cancelled canceled \
         closed progress hold active confirmed started remaining",
    ),
    (
        Topic::Priority,
        "priority prio priorität urgent urgency rush importance expedite critical criticality rank vip hot",
    ),
    (Topic::Shifts, "shift calendar workinghour workingtime openinghour perday perweek availability overtime weekend"),
    (Topic::Unit, "unit uom un einheit runmethod basis"),
    (Topic::Price, "cost price value revenue margin rate"),
    (Topic::Measure, "length width height thickness diameter size kg mm kwh energy created modified orderdate"),
    (Topic::Like(Field::Intensity), "carbon co2 emission"),
    (Topic::Like(Field::Power), "power kw watt leistung"),
    (Topic::Like(Field::Penalty), "penalty fee weight"),
    (
        Topic::Like(Field::Due),
        "due deadline delivery promised finish finishdate enddate shipdate shipby needby termin liefertermin",
    ),
    (Topic::Like(Field::Release), "release start arrival earliest ready"),
    (Topic::Like(Field::Available), "available free"),
    (
        Topic::Like(Field::Minutes),
        "time duration hour hr minute min second takt dauer zeit bearbeitungszeit temps durée tiempo",
    ),
    (
        Topic::MachineTrait,
        "machine mach resource workcentre workcenter workstation station equipment asset maschine arbeitsplatz department \
         dept location area plant site cell bay manufacturer program preference preferred alt alternate alternative \
         option",
    ),
    (
        Topic::Order,
        "order job wo mo so po lot batch serial part product item material article sku drawing assembly component \
         position pos line customer project variant suffix split asm subassembly level auftrag artikel",
    ),
    (
        Topic::Work,
        "operation op oper opr suboperation subop substep task step activity process description desc text name \
         vorgang arbeitsgang bezeichnung",
    ),
    (Topic::Measure, "total sum date day week month year revision rev version"),
];

/// Words that change nothing about a title's topic.
const FILLERS: &str = "of the to per in at on by from until for is no nr num number id code type total planned plan expected \
    estimated est standard std actual real min max avg net gross open required req produce prod made make next last \
    end shop work run eur usd gbp h sec";
const MACHINE_WORDS: &str = "machine resource workcentre workcenter workstation";
/// Words of the vocabulary that a machine could be called by.
const MACHINE_NAMES: &str = "assembly cooling drying cure curing split level process transport transfer \
    move buffer tool tooling die mould mold fixture";

/// A title's words in lower case, parted at capitals and digits too.
fn words(title: &str) -> Vec<String> {
    let (mut spaced, mut last) = (String::new(), ' ');
    for letter in title.chars().take(80) {
        if (last.is_lowercase() && letter.is_uppercase()) || last.is_numeric() != letter.is_numeric() {
            spaced.push(' ');
        }
        spaced.extend(letter.to_lowercase());
        last = letter;
    }
    spaced.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).map(Into::into).collect()
}

fn has(list: &str, word: &str) -> bool {
    let singular = word.strip_suffix('s').filter(|singular| singular.len() > 1);
    list.split_ascii_whitespace().any(|known| known == word || Some(known) == singular)
}

/// Each run of up to three words, joined, with its place.
fn runs(words: &[String]) -> impl Iterator<Item = (std::ops::Range<usize>, String)> {
    let ranges = (1..=3).flat_map(|length| (length..=words.len()).map(move |end| end - length..end));
    ranges.map(|range| (range.clone(), words[range].concat()))
}

impl Topic {
    pub fn of(title: &str) -> Self {
        let words = words(title);
        let (whole, runs): (String, Vec<_>) = (words.concat(), runs(&words).map(|(_, run)| run).collect());
        let mentions = |list: &str| runs.iter().any(|run| has(list, run));
        match &*whole {
            "" | "id" | "no" | "nr" | "index" | "row" | "rowid" | "rowno" | "key" | "uuid" | "unnamed0" => {
                Self::RowNumber
            }
            "state" => Self::Status,
            "units" | "parts" | "items" => Self::Quantity,
            "alternatives" | "alternates" => Self::OtherMachines,
            _ if mentions("alt alternate alternative backup secondary second other 2") && mentions(MACHINE_WORDS) => {
                Self::OtherMachines
            }
            _ if words.last().is_some_and(|last| has("operation task activity", last)) && mentions(MACHINE_WORDS) => {
                Self::Work
            }
            _ => VOCABULARY.iter().find(|(_, list)| mentions(list)).map_or(Self::Unknown, |&(topic, _)| topic),
        }
    }

    /// Whether a wide table's column, which would otherwise be a machine, is all about this topic. "Batch size" is, and
    /// "Batch oven" is not. `is_title` knows the other columns' titles, since "Saw set-up" is no machine either.
    pub fn explains(self, title: &str, is_title: impl Fn(&str) -> bool) -> bool {
        let words = words(title);
        let mut rest: Vec<&str> = words.iter().map(|word| &**word).collect();
        for (range, run) in runs(&words) {
            if has(FILLERS, &run)
                || VOCABULARY.iter().any(|&(topic, list)| topic != Self::MachineTrait && has(list, &run))
            {
                rest[range].fill("");
            }
        }
        let (rest, may_name_a_machine) = (rest.concat(), words.iter().any(|word| has(MACHINE_NAMES, word)));
        let is_only_numbered = rest.bytes().all(|byte| byte.is_ascii_digit());
        match self {
            Self::RowNumber => true,
            Self::Unknown | Self::OtherMachines => false,
            Self::MachineTrait => words.len() == 1,
            Self::Quantity | Self::Setup => is_only_numbered || is_title(&rest) || has(MACHINE_WORDS, &rest),
            // "Time 2" is no machine, and "Saw time" is one.
            Self::Like(Field::Minutes) => is_only_numbered && !may_name_a_machine,
            Self::Like(_) | Self::Measure | Self::Price if is_title(&rest) => true,
            _ => rest.is_empty() && !may_name_a_machine,
        }
    }

    /// Whether the title of a quantity speaks of how far the work has got.
    pub fn is_progress(title: &str) -> bool {
        const PROGRESS: &str = "done complete completed finished made produced confirmed reported good delivered shipped \
            remaining left outstanding balance fertig erledigt gefertigt rest";
        words(title).iter().any(|word| has(PROGRESS, word))
    }

    /// What the plan gets wrong by leaving it out, and the cure.
    pub fn consequence(self) -> Option<&'static str> {
        Some(match self {
            Self::Quantity => {
                "no time is multiplied by that quantity, so if the times are per piece, orders take far longer than \
                 planned; if it is the one to make, give --column quantity=TITLE"
            }
            Self::Progress => {
                "pieces that are made already are not taken off, so work may be planned to take longer than it will; in a \
                 first plan, give the quantity or the time that is left"
            }
            Self::Setup => {
                "that set-up time is left out, so orders will finish later than planned; give it in one column setup of \
                 the routing, or in a table of set-ups with machine, from, to and minutes"
            }
            Self::Status => {
                "rows are planned in full whatever that says, even work that is done, cancelled or on hold; say so in a \
                 column status, or remove such rows"
            }
            Self::Capacity => {
                "that is not taken for a number of machines, so where one can do more than an operation at a time, orders \
                 are planned later than need be; give each machine's count in a column capacity"
            }
            Self::Predecessor => {
                "predecessors are not respected, so work may be planned before the work that it waits for; make them \
                 operations of one job, or give the later job a release"
            }
            Self::Priority => {
                "priority does not count, so an urgent order may be the late one; give it a higher rate in a column \
                 penalty_per_minute"
            }
            Self::Downtime => {
                "that downtime is not respected, so work may be planned while a machine is down; give it in a table of \
                 downtime, with machine, from and until"
            }
            Self::Shifts => {
                "those working hours are not respected, so work may fall outside them; give them in a table of shifts, \
                 with machine, days, from and to, or one of overtime, with machine, from and until"
            }
            Self::Wait => {
                "that waiting or moving is left out, so orders will finish later than planned; give all the time that \
                 follows an operation in one column wait_after of the routing"
            }
            Self::Site => {
                "that power is left out, so the carbon may be too low; give the whole site's with --site-kw, or under \
                 site_kw on a sheet of its own"
            }
            Self::Efficiency => {
                "times are taken as they stand, so work may take longer than planned; put the effect into the times"
            }
            Self::Crew => {
                "people and tools are taken to be always free, so the plan may need one in two places at once"
            }
            Self::OtherMachines => "those machines are never chosen; give each alternative a row of its own",
            _ => return None,
        })
    }
}

/// The minutes in the unit that a cell of a unit column names.
pub(super) fn time_unit(text: &str) -> Option<f64> {
    minutes_in(text.to_lowercase().trim_end_matches('.').trim_end_matches("(s)"))
}
