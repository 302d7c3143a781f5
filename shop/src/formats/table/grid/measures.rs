//! What a column of numbers measures, going by its title.

use super::wording::Wording;

const PRICES: &str = "price* preis* prix precio pris prijs cost costs tarif* lmp rrp eur euro usd gbp chf dkk nok sek pln aud \
    cad ct cent cents pence € $ £";
const SHARES: &str = "% percent* perc pct share anteil* prozent* fraction lowcarbon* zerocarbon* carbonfree*";
const INTENSITIES: &str = "intensi* tauxdeco2* co2perkwh* co2kwh* moer aoer";
const CARBON: &str = "co2 carbon* emission* emision* ghg ci aef mef";
const POWERS: &str = "mw gw kw mwh gwh kwh twh";
const GENERATION: &str = "generation erzeugung production demand load last consumption consommation verbrauch wind solar pv \
    hydro nuclear coal lignite gas oil biomass renewable renewables fossil imports exports";
const CODES: &str = "id index idx code regionid unnamed version quality flag";

const FORECAST: &str = "forecast* fcst predict* prognos* prevision* vorhersage* dayahead*";
const ACTUAL: &str = "actual actuals measured observed realised realized ist";
const LIFE_CYCLE: &str = "lca lifecycle* lebenszyklus* vorkette*";
const DIRECT: &str = "direct direkt operational combustion";
const CONSUMED: &str = "consum* consomm* verbrauch*";
const PRODUCED: &str = "produc* generat* erzeug*";
const MARGINAL: &str = "marginal moer mef";
/// Words that tell no place from another.
const COMMON: &str = "life cycle day ahead the for in electricity grid factor rate value avg average mean";

/// The first three may be an intensity, the likeliest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Measure {
    Intensity,
    Carbon,
    Unknown,
    Price,
    TotalEmissions,
    Power,
    Share,
    Code,
}

impl Measure {
    pub fn of(title: &Wording) -> Self {
        let is_of_carbon = title.says(CARBON);
        match () {
            () if title.unit().is_some() => Self::Intensity,
            () if title.says(PRICES) && !title.says("pricearea* pricezone*") => Self::Price,
            () if title.says(SHARES) => Self::Share,
            () if title.says(INTENSITIES) && !title.says("index") => Self::Intensity,
            () if is_of_carbon && title.names_a_mass() && !title.says("factor* faktor*") => Self::TotalEmissions,
            () if title.says(CODES) => Self::Code,
            () if is_of_carbon => Self::Carbon,
            () if title.says(POWERS) || title.says(GENERATION) => Self::Power,
            () => Self::Unknown,
        }
    }

    /// What it is, if it is surely no intensity.
    pub fn instead(self) -> Option<&'static str> {
        match self {
            Self::Intensity | Self::Carbon | Self::Unknown => None,
            Self::Price => Some("prices"),
            Self::TotalEmissions => Some("total emissions"),
            Self::Power => Some("generation or demand"),
            Self::Share => Some("percentages"),
            Self::Code => Some("codes"),
        }
    }
}

/// Which kind of intensity a title names. The least is the one to take.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Basis {
    pub is_marginal: bool,
    /// Life-cycle, unsaid, direct.
    scope: u8,
    is_of_production: bool,
    pub is_forecast: bool,
}

impl Basis {
    pub fn of(title: &Wording) -> Self {
        Self {
            is_marginal: title.says(MARGINAL),
            scope: if title.says(LIFE_CYCLE) { 0 } else { 1 + u8::from(title.says(DIRECT)) },
            is_of_production: title.says(PRODUCED),
            is_forecast: title.says(FORECAST),
        }
    }

    pub fn forecast(self) -> Self {
        Self { is_forecast: true, ..self }
    }
}

/// What is left of a title without its measure, its basis and its unit: mostly nothing, or a region.
pub(super) fn subject(title: &Wording) -> Vec<&str> {
    let known = [INTENSITIES, CARBON, FORECAST, ACTUAL, LIFE_CYCLE, DIRECT, CONSUMED, PRODUCED, MARGINAL, COMMON];
    let is_known = |word: &str| known.iter().any(|terms| Wording::of(word).says(terms));
    // A country's code may be spelt like a unit's filler.
    let codes = title.words.first().map(|word| &**word).filter(|word| ["de", "pr"].contains(word));
    codes.into_iter().chain(title.beside_unit().filter(|word| !is_known(word))).collect()
}
