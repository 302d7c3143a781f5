//! Gives an instance of any format its grid, or one intensity, and its site's power.

use prolns_shop::notices::{listed, quoted};
use prolns_shop::{Grid, InputError, Instance, Time, limits};

use crate::grid;
use crate::inquiry::Inquiry;
use crate::table::{Facts, Field, Role, Table, with_role};
use crate::values::Dimension;

/// One number below its title, or beside it.
fn site_kw<'a>(tables: &'a [Table<'a>]) -> Result<Option<f64>, InputError> {
    let mut facts = Facts::default();
    for table in with_role(tables, Role::Site) {
        table
            .records()
            .try_for_each(|record| facts.add(record, &[Field::SitePower, Field::Power], &|| "the site".into()))?;
        if let Some(beside) = table.columns.first().and_then(|column| table.beside_title(column)) {
            facts.add_entry(beside, &|| "the site".into())?;
        }
    }
    facts.get(Field::SitePower).or(facts.get(Field::Power)).map(|entry| entry.amount(Dimension::Power)).transpose()
}

fn check_range(flag: &str, value: Option<f64>, most: f64, unit: &str) -> Result<(), InputError> {
    match value.filter(|value| !(0.0..=most).contains(value)) {
        Some(value) => Err(InputError::new(flag, format!("is {value}; give {unit} from 0 to {most}"))),
        None => Ok(()),
    }
}

/// The grid that the tables give, if any.
pub fn read_grid<'a>(tables: &'a [Table<'a>], instances: &[Instance]) -> Result<Option<Grid>, InputError> {
    with_role(tables, Role::Grid)
        .find(|table| !table.rows.is_empty())
        .map(|table| grid::read(table, instances))
        .transpose()
}

pub fn apply<'a>(
    instances: Vec<Instance>,
    tables: &'a [Table<'a>],
    inquiry: &Inquiry,
) -> Result<Vec<Instance>, InputError> {
    /// In kg/kWh, and well above any fuel's. A larger number is grams.
    const MOST_INTENSITY: f64 = 5.0;
    let options = inquiry.options;
    check_range("--site-kw", options.site_kw, limits::RATE, "kilowatts")?;
    check_range("--carbon-intensity", options.carbon_intensity, MOST_INTENSITY, "kg/kWh")?;
    let (grid, site_kw) = (read_grid(tables, &instances)?, options.site_kw.or(site_kw(tables)?));
    if grid.is_none() && options.grid.is_some() {
        return Err(InputError::new("--grid", "the file has no rows; give one with a row for each time"));
    }
    let supplied = |mut instance: Instance| {
        let site_kw = site_kw.unwrap_or(instance.site_kw());
        let mut grid = grid.clone().or_else(|| instance.grid().cloned());
        let apart = listed(instance.machines().iter().filter(|own| !own.follows_grid()).map(|own| quoted(&own.name)));
        if let Some(intensity) = options.carbon_intensity {
            inquiry.mark_used("carbon-intensity");
            if grid.is_some() {
                return Err(InputError::new("--carbon-intensity", "the input has a grid too; give only one of them"));
            }
            // The site has no intensity of its own, so it needs a grid.
            grid = (site_kw > 0.0).then(|| Grid::new(Time::whole_minutes(1440), vec![intensity]));
            let mut machines = instance.machines().to_vec();
            machines
                .iter_mut()
                .filter(|_| grid.is_none())
                .for_each(|own| _ = own.carbon_kg_per_kwh.get_or_insert(intensity));
            instance = instance.with_machines(machines)?;
        } else if grid.is_some() && grid.as_ref() != instance.grid() && !apart.is_empty() {
            if site_kw == 0.0 && instance.machines().iter().all(|own| !own.follows_grid()) {
                let cure = "remove the carbon_kg_per_kwh of those that should, or leave out the grid";
                return Err(InputError::new(
                    "",
                    format!("no machine follows the grid, as each has an intensity of its own; {cure}"),
                ));
            }
            inquiry.remark(format!("these machines keep their own intensity, and do not follow the grid: {apart}"));
        }
        instance.with_supply(grid, site_kw)
    };
    instances.into_iter().map(supplied).collect()
}
