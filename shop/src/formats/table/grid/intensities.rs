//! From a column's numbers to kg/kWh, less those that no grid could have.

use super::choice::Choice;
use super::export::{Column, Export};
use super::numbers::{self, beside_numbers, median};
use super::wording::Wording;
use crate::InputError;
use crate::formats::GridUnit;
use crate::notices::{Notices, listed, quoted};

/// In kg/kWh. Lignite alone comes to about 1.2.
const MOST_POSSIBLE: f64 = 2.0;
/// A grid that is never cleaner than this does not drop to nothing.
const FAR_FROM_ZERO: f64 = 0.05;

/// The column's intensity in each of the chosen rows.
pub(super) fn read(
    export: &Export,
    choice: &Choice,
    column: &Column,
    given: Option<GridUnit>,
    notices: &mut Notices,
) -> Result<Vec<Option<f64>>, InputError> {
    let numbers = numbers::read(export, &choice.rows, column.index)?;
    let title = column.quoted();
    let usual = median(numbers.iter().flatten().copied().filter(|&number| number > 0.0));
    // Actual values that are yet to come may all be given as 0.
    let may_be_zero = choice.forecast.is_none() && numbers.contains(&Some(0.0));
    let Some(usual) = usual.or(may_be_zero.then_some(0.0)) else {
        return Ok(vec![None; numbers.len()]);
    };
    let is_possible = |unit: f64| usual * unit <= MOST_POSSIBLE;
    // No grid stays under 2 g, so such numbers are more likely kilograms.
    let is_likely = |unit: f64| is_possible(unit) && !is_possible(unit * 1000.0);
    let unit = match (stated_unit(choice, column), given.map(GridUnit::kg_per_kwh)) {
        (Some(stated), Some(given)) if (stated / given - 1.0).abs() > 1e-9 => {
            if is_likely(stated) || !is_likely(given) {
                return Err(export.error(format!("gives {title} another unit than --grid-unit does; leave that out")));
            }
            notices
                .assumed(format!("{}: {title} is read as --grid-unit says, and not as the file does", export.name()));
            given
        }
        (Some(unit), _) | (None, Some(unit)) => unit,
        (None, None) => {
            let likely = if is_possible(1.0) { "kg" } else { "g" };
            return Err(export.error(format!(
                "{title} has no unit, and numbers such as {usual:.3}; if they are {likely} of CO2 per kWh, give --grid-unit \
                 {likely}, or add ({likely}/kWh) to the title"
            )));
        }
    };
    if !is_possible(unit) {
        return Err(export.error(format!(
            "{title} would be about {:.1} kg/kWh, which no grid emits; if it is a carbon intensity in grams, give --grid-unit g",
            usual * unit
        )));
    } else if !is_likely(unit) {
        notices.assumed(format!(
            "{}: {title} is read as about {:.2} g/kWh, which is next to nothing; if it is kilograms, give --grid-unit kg",
            export.name(),
            usual * unit * 1000.0
        ));
    }
    let mut values: Vec<Option<f64>> =
        numbers.iter().map(|number| number.map(|number| tidied(number * unit))).collect();
    let is_zero_a_blank = usual > 0.0 && values.iter().flatten().all(|&value| value <= 0.0 || value > FAR_FROM_ZERO);
    let is_wild = |value: &mut f64| !(0.0..=MOST_POSSIBLE).contains(value) || (*value == 0.0 && is_zero_a_blank);
    let wild = values.iter_mut().zip(&choice.rows).filter_map(|(value, row)| {
        value.take_if(is_wild)?;
        Some(format!("{} in row {}", quoted(row.cell(column.index)?.text()), row.number))
    });
    let wild = listed(wild);
    if !wild.is_empty() {
        notices.assumed(format!(
            "{}: {title} has wild values, which are passed over as if they were blank: {wild}; correct any that should count",
            export.name()
        ));
    }
    Ok(values)
}

fn stated_unit(choice: &Choice, column: &Column) -> Option<f64> {
    let own = |column: &Column| column.wording.unit().or_else(|| beside_numbers(&choice.rows, column.index).unit());
    let mut around = choice.context.iter().filter_map(Wording::unit);
    let agreed = around.next().filter(|&first| around.all(|unit| unit == first));
    own(column).or(agreed).or_else(|| own(choice.column)).or_else(|| own(choice.forecast?))
}

/// To a millionth of a gram, so that 402.42 g is the very number that 0.40242 kg is.
pub(super) fn tidied(kg_per_kwh: f64) -> f64 {
    (kg_per_kwh * 1e9).round() / 1e9
}
