//! The columns that a plan is made from, and the titles that they go by.

use std::sync::LazyLock;

use super::cell::without_accents;
use super::per_piece;
use super::quantities::{Dimension, split_unit};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Field {
    Job,
    Operation,
    Machine,
    Minutes,
    Due,
    Release,
    Penalty,
    Power,
    Intensity,
    Available,
    Quantity,
    Setup,
    Wait,
    Family,
    Status,
    OrderStatus,
    Capacity,
    Pauses,
    Unattended,
    InitialFamily,
    Idle,
    OffAfter,
    OperationPower,
    /// With `Until`, the two ends of a closure, of a shift or of a change of family.
    From,
    Until,
}

/// A field, its documented title, and its names without their spaces. If several columns fit, the earlier name wins.
/// The names after `|` are less sure, and serve only where no other column does.
const NAMES: [(Field, &str, &str); Field::COUNT] = [
    (
        Field::Job,
        "job",
        "job order workorder wo productionorder manufacturingorder shoporder batch lot part product item \
         | mo prodorder production joborder worksorder processorder salesorder customerorder auftrag fertigungsauftrag",
    ),
    (
        Field::Operation,
        "operation",
        "operation op oper opseq operationsequence step routingstep sequence seq stage task \
         | opr oprseq operseq operationseq opsequence routingseq routingsequence processstep activity process vorgang arbeitsgang \
         opindex opidx operationindex operationorder stepindex steporder phase reihenfolge avo",
    ),
    (
        Field::Machine,
        "machine",
        "machine mach resource equipment workstation station workcentre workcenter eligiblemachine \
         | workctr workplace wc maschine arbeitsplatz",
    ),
    (
        Field::Minutes,
        "minutes",
        "minutes duration processingtime processtime proctime runtime operationtime optime machiningtime time hours \
         mins min hrs seconds | machinetime productiontime worktime machine run processing dauer bearbeitungszeit \
         zeit duree",
    ),
    (
        Field::Due,
        "due",
        "due duedate duetime dueby dueat dueon datedue deadline deliverydate delivery needby needdate requiredby \
         promisedate | duedatetime datedeadline deadlinedate needbydate requireddate daterequired requesteddate \
         promiseddate shipdate shipby finishby completeby reqdate reqduedate termin liefertermin fallig",
    ),
    (
        Field::Release,
        "release",
        "release releasedate releasetime released earlieststart readytime readydate ready arrival arrivaltime",
    ),
    (
        Field::Penalty,
        "penalty_per_minute",
        "penalty penaltyrate latepenalty latenesspenalty tardinesspenalty latefee latecost tardinesscost",
    ),
    (Field::Power, "power_kw", "power machinepower powerdraw ratedpower powerrating powerconsumption kw | leistung"),
    (
        Field::Intensity,
        "carbon_kg_per_kwh",
        "carbon carbonintensity intensity co2 co2e co2intensity gridintensity emissionfactor emissionsfactor carbonfactor",
    ),
    (Field::Available, "available_from", "availablefrom availableat availableafter freefrom"),
    (
        Field::Quantity,
        "quantity",
        "quantity qty opqty operationqty operationquantity runqty orderqty orderquantity jobqty jobquantity prodqty \
         productionqty productionquantity woqty qtytoproduce quantitytoproduce qtytomake qtyordered quantityordered \
         qtyrequired quantityrequired reqqty pieces pcs noofpieces numberofpieces noofparts numberofparts menge \
         vorgangsmenge auftragsmenge sollmenge stuckzahl stueckzahl stuck stueck stk anzahl quantite qte \
         | remainingqty remainingquantity qtyremaining openqty openquantity restmenge lotsize lotqty ordersize losgroße \
         losgrosse losgroesse batchqty batchsize units count amount",
    ),
    (
        Field::Setup,
        "setup",
        "setup setuptime setupduration rustzeit ruestzeit rusten ruesten preparationtime preptime makereadytime \
         makeready changeovertime changeover",
    ),
    (
        Field::Wait,
        "wait_after",
        "waitafter waittimeafter waitingtimeafter wait waittime waitingtime lagafter delayafter coolingtime dryingtime \
         curingtime curetime liegezeit wartezeit abkuhlzeit trockenzeit trocknungszeit transporttime transfertime \
         movetime transportzeit",
    ),
    (
        Field::Family,
        "family",
        "setupfamily family setupgroup changeoverfamily changeovergroup setupclass setupcode rustfamilie ruestfamilie \
         rustgruppe ruestgruppe familie productfamily partfamily itemfamily materialfamily jobfamily produktfamilie \
         teilefamilie",
    ),
    (
        Field::Status,
        "status",
        "opstatus operationstatus stepstatus taskstatus opstate operationstate vorgangsstatus status state systemstatus \
         zustand | done completed complete finished opcomplete erledigt fertig cancelled canceled storniert",
    ),
    (Field::OrderStatus, "order_status", "orderstatus jobstatus orderstate jobstate mostatus auftragsstatus"),
    (
        Field::Capacity,
        "capacity",
        "noofmachines numberofmachines nummachines machinecount machineqty machinequantity identicalmachines \
         parallelmachines anzahlmaschinen maschinenanzahl capacity productioncapacity jobcapacity machinecapacity \
         kapazitat kapazitaet | copies parallel",
    ),
    (
        Field::Pauses,
        "pauses",
        "pauses canpause maypause pauseallowed pausable interruptible interruptable resumable preemptive unterbrechbar \
         pausierbar",
    ),
    (
        Field::Unattended,
        "unattended",
        "unattended runsunattended rununattended unmanned lightsout mannlos unbemannt unbeaufsichtigt",
    ),
    (
        Field::InitialFamily,
        "initial_family",
        "initialfamily currentfamily startfamily startingfamily lastfamily initialsetup currentsetup setupfor \
         anfangsfamilie startfamilie aktuellefamilie rustzustand ruestzustand",
    ),
    (
        Field::Idle,
        "idle_kw",
        "idlekw idlepower idlingpower idledraw idleload idleconsumption poweridle powerwhenidle kwidle standbykw \
         standbypower standbyconsumption powerstandby noloadpower leerlaufleistung standbyleistung \
         bereitschaftsleistung idle standby leerlauf",
    ),
    (
        Field::OffAfter,
        "off_after",
        "offafter switchoffafter switchedoffafter turnoffafter poweroffafter shutoffafter shutdownafter autooffafter \
         autooff sleepafter idletimeout standbytimeout ausnach abschaltennach abschaltungnach ausschaltennach",
    ),
    (
        Field::OperationPower,
        "operation_power_kw",
        "operationpowerkw operationpower oppower operationkw opkw steppower taskpower modepower vorgangsleistung",
    ),
    (
        Field::From,
        "down_from",
        "downfrom downstart downtimefrom downtimestart closedfrom unavailablefrom maintenancefrom maintenancestart \
         outagefrom outagestart stillstandvon stillstandab wartungvon wartungab ausfallvon gesperrtvon gesperrtab",
    ),
    (
        Field::Until,
        "down_until",
        "downuntil downto downtill downend downtimeuntil downtimeto downtimeend closeduntil closedto unavailableuntil \
         unavailableto maintenanceuntil maintenanceto maintenanceend outageuntil outageto outageend stillstandbis \
         wartungbis ausfallbis gesperrtbis",
    ),
];

/// Words after "job", "operation" or "machine" that only say that the column names one. A number or id
/// wins over a name.
const NAMING: [&str; 7] = ["id", "no", "nr", "num", "number", "code", "name"];
/// A rank from here on is that of a less sure name.
const UNSURE: usize = 1000;

impl Field {
    pub const COUNT: usize = 25;
    pub const OF_JOBS: [Self; 3] = [Self::Due, Self::Release, Self::Penalty];
    pub const OF_MACHINES: [Self; 3] = [Self::Power, Self::Intensity, Self::Available];
    pub const MOMENTS: [Self; 5] = [Self::Due, Self::Release, Self::Available, Self::From, Self::Until];
    /// The floor's fields, by the table that may hold them. A long routing may hold those of machines too.
    pub const FLOOR_OF_STEPS: [Self; 7] =
        [Self::Quantity, Self::Setup, Self::Wait, Self::Family, Self::Status, Self::OrderStatus, Self::OperationPower];
    pub const FLOOR_OF_JOBS: [Self; 4] = [Self::Quantity, Self::Family, Self::Status, Self::OrderStatus];
    pub const FLOOR_OF_MACHINES: [Self; 8] = [
        Self::Capacity,
        Self::Pauses,
        Self::Unattended,
        Self::InitialFamily,
        Self::Idle,
        Self::OffAfter,
        Self::From,
        Self::Until,
    ];

    pub fn all() -> impl Iterator<Item = Self> {
        NAMES.iter().map(|&(field, ..)| field)
    }

    /// As the documented table spells it.
    pub fn key(self) -> &'static str {
        NAMES[self as usize].1
    }

    pub fn dimension(self) -> Dimension {
        match self {
            _ if self.is_duration() || Self::MOMENTS.contains(&self) => Dimension::Time,
            Self::Penalty => Dimension::PerTime,
            Self::Power | Self::Idle | Self::OperationPower => Dimension::Power,
            Self::Intensity => Dimension::Intensity,
            _ => Dimension::None,
        }
    }

    pub fn holds_names(self) -> bool {
        matches!(self, Self::Job | Self::Operation | Self::Machine)
    }

    pub fn is_duration(self) -> bool {
        matches!(self, Self::Minutes | Self::Setup | Self::Wait | Self::OffAfter)
    }

    /// Whether the paper's model lacks it. Such a title gives its field only once its table's role is known.
    pub fn is_of_floor(self) -> bool {
        self >= Self::Quantity
    }

    /// Words that may stand before one of its names, which is then less sure.
    fn qualifiers(self) -> &'static [&'static str] {
        match self {
            Self::Machine => &["eligible", "usable", "allowed", "possible", "candidate", "assigned", "primary", "main"],
            Self::Minutes => &["expected", "planned", "estimated", "est", "standard", "std", "total"],
            Self::Due => &["order", "job", "customer", "requested", "required", "promised", "delivery"],
            Self::Power => &["rated", "nominal", "average", "avg", "mean", "electrical"],
            Self::Idle | Self::OffAfter => &["machine", "average", "avg", "mean"],
            Self::Quantity => &["planned", "plan", "required", "total", "target", "ordered"],
            Self::Setup | Self::Wait => &["expected", "planned", "estimated", "est", "standard", "std", "machine"],
            _ => &[],
        }
    }
}

/// How a title fits a field.
#[derive(Clone, Copy, Debug)]
pub(super) struct Fit {
    pub field: Field,
    /// The name that it has.
    pub name: &'static str,
    /// Lower is better.
    pub rank: usize,
    /// What the title's unit multiplies numbers by, if it has one.
    pub unit: Option<f64>,
    /// Whether it says "machines", "eligible machine" or the like.
    pub is_plural: bool,
}

impl Fit {
    pub fn is_sure(self) -> bool {
        self.rank < UNSURE
    }

    /// Whether the column numbers orders, and not what they make or a part of one.
    pub fn names_orders(self) -> bool {
        self.field == Field::Job && !["batch", "lot", "part", "product", "item"].contains(&self.name)
    }
}

/// A title's words, in lower case and with no accents. A title too long to be a name has none.
pub(super) fn words(title: &str) -> Vec<String> {
    let lower =
        if title.len() <= 80 { without_accents(title).flat_map(char::to_lowercase).collect() } else { String::new() };
    lower.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).map(Into::into).collect()
}

pub(super) fn recognise(title: &str) -> Option<Fit> {
    if !title.contains(char::is_alphabetic) {
        return None;
    }
    let words = words(title);
    // As in "Work Orders/Work Center".
    let nested = || {
        let (outer, inner) = title.split_once('/').filter(|_| !words.is_empty())?;
        let is_list = best_fit(&self::words(outer), Field::holds_names)?.is_plural;
        recognise(inner).filter(|fit| is_list && fit.name.len() > 7).map(|fit| Fit { rank: fit.rank + UNSURE, ..fit })
    };
    // It ranks last, as a table that also has a total is planned by that.
    let per_piece = || {
        let rest = per_piece::strip(title)?;
        let unit = split_unit(Dimension::Time, &rest.concat());
        let bare = unit.map(|_| Fit { field: Field::Minutes, name: "", rank: 0, unit, is_plural: false });
        let fit = qualified_fit(&rest, |field| field == Field::Minutes).or(bare)?;
        Some(Fit { rank: fit.rank + 3 * UNSURE, ..fit })
    };
    qualified_fit(&words, |field| !field.is_of_floor())
        .or_else(nested)
        .or_else(per_piece)
        .or_else(|| qualified_fit(&words, Field::is_of_floor))
}

fn qualified_fit(words: &[String], is_open: impl Fn(Field) -> bool) -> Option<Fit> {
    best_fit(words, &is_open).or_else(|| {
        let (first, rest) = words.split_first()?;
        let fit = best_fit(rest, |field| is_open(field) && field.qualifiers().contains(&&**first))?;
        let is_plural = fit.is_plural || ["eligible", "usable", "allowed", "possible", "candidate"].contains(&&**first);
        Some(Fit { rank: fit.rank + UNSURE, is_plural, ..fit })
    })
}

fn best_fit(words: &[String], is_open: impl Fn(Field) -> bool) -> Option<Fit> {
    static RANKED: LazyLock<Vec<(Field, usize, &str)>> = LazyLock::new(|| {
        let tiers = NAMES
            .iter()
            .flat_map(|&(field, _, names)| names.split('|').zip([0, UNSURE]).map(move |tier| (field, tier)));
        let ranked = |(field, (names, first)): (Field, (&'static str, usize))| {
            names.split_whitespace().zip(0..).map(move |(name, place)| (field, first + 2 * place, name))
        };
        tiers.flat_map(ranked).collect()
    });
    let whole = words.concat();
    let ends_a_word = |length: usize| {
        words.iter().scan(0, |end, word| Some(*end + word.len()).inspect(|&next| *end = next)).any(|end| end == length)
    };
    let fits = RANKED.iter().filter(|(field, ..)| is_open(*field)).filter_map(|&(field, rank, name)| {
        let rest = whole.strip_prefix(name)?;
        // In "Durations" the s is a plural, and in "Duration (s)" a unit.
        let has_one_more = !ends_a_word(name.len()) && ends_a_word(name.len() + 1);
        let is_plural = has_one_more || (field.holds_names() && rest == "s");
        let rest = if is_plural { rest.strip_prefix('s')? } else { rest };
        let fit = Fit { field, name, rank, unit: None, is_plural: is_plural || name.starts_with("eligible") };
        match rest {
            "" if field.holds_names() => Some(Fit { rank: rank + 1, ..fit }),
            "name" if field.holds_names() => Some(Fit { rank: rank + 100, ..fit }),
            _ if field.holds_names() => NAMING.contains(&rest).then_some(fit),
            _ if field.dimension() == Dimension::None => (rest.is_empty()
                || match field {
                    Field::Quantity => per_piece::is_piece(rest),
                    Field::Capacity => rest == "machines",
                    Field::Pauses | Field::Unattended => ["yn", "yesno", "jn", "janein"].contains(&rest),
                    _ => NAMING.contains(&rest),
                })
            .then_some(fit),
            // "Machine hours" is a time. "Machine" is none, and nor is "Machine D".
            _ if ["machine", "run", "processing"].contains(&name) && rest.len() < 3 => None,
            // With no unit, "Idle" may as well be a time.
            "" if ["idle", "standby", "leerlauf"].contains(&name) => None,
            // A title that is only a unit, such as "Hours", is its own unit.
            "" => Some(Fit { unit: split_unit(field.dimension(), name), ..fit }),
            // "Std" is German for hours, but here it is more often "standard".
            "std" => None,
            _ => Some(Fit { unit: Some(split_unit(field.dimension(), rest)?), ..fit }),
        }
    });
    fits.min_by_key(|fit| fit.rank)
}

/// The unit in a title of any name, as in "Zeit (h)" or "Hours needed".
pub(super) fn unit_in(field: Field, title: &str) -> Option<f64> {
    let words = per_piece::strip(title).unwrap_or_else(|| words(title));
    let endings = (1..words.len()).map(|first| words[first..].concat());
    let single = words.iter().filter(|word| word.len() > 1 && *word != "std").cloned();
    endings.chain(single).find_map(|unit| split_unit(field.dimension(), &unit))
}

/// The field whose name a title nearly is.
pub(super) fn misspelt(title: &str) -> Option<Field> {
    let key = crate::formats::closest(title, Field::all().map(Field::key), 0.88)?;
    Field::all().find(|field| field.key() == key)
}
