//! The grid and the site's power, from flags or from sheets of the instance's own workbook.

use super::delimited::HEADER_ROWS;
use super::sheet::Sheet;
use super::titles::{FIRM, Titles};
use super::{grid, side_files, site};
use crate::formats::ReadOptions;
use crate::notices::{Notices, listed, quoted};
use crate::{InputError, Instance, Time, limits};

/// What a workbook says of its supply.
#[derive(Default)]
pub(in crate::formats) struct Supply {
    grid_sheets: Vec<Sheet>,
    site_kw: Option<f64>,
}

impl Supply {
    /// Keeps those of a workbook's sheets that are about the supply, and returns the others.
    pub(super) fn take(
        &mut self,
        sheets: Vec<Sheet>,
        titles: &Titles,
        options: &ReadOptions,
        notices: &mut Notices,
    ) -> Result<Vec<Sheet>, InputError> {
        let (is_alone, mut others) = (sheets.len() == 1, Vec::new());
        for sheet in sheets {
            let is_of_shop = || sheet.rows().take(HEADER_ROWS).any(|row| titles.strength(row) >= Some(FIRM));
            if is_alone || is_of_shop() {
                others.push(sheet);
            } else if grid::is_in(&sheet) {
                self.grid_sheets.push(sheet);
            } else if let Some(kw) = site::power(&sheet, options, notices)? {
                if kw.zip(self.site_kw).is_some_and(|(own, other)| own != other) {
                    return Err(InputError::new(
                        sheet.title(),
                        "gives the site another power than a sheet before; keep one",
                    ));
                }
                self.site_kw = kw.or(self.site_kw);
            } else if !grid::is_named(&sheet.name) {
                others.push(sheet);
            } else if sheet.row_count() > 1 {
                notices.unmodelled(format!(
                    "the plan takes nothing from {}, as it has no times; {}",
                    sheet.title(),
                    grid::NEEDS
                ));
            }
        }
        Ok(others)
    }

    pub(super) fn has_grid(&self, options: &ReadOptions) -> bool {
        options.grid.is_some() || !self.grid_sheets.is_empty()
    }

    /// Gives the instances their grid and their site. Also returns where the grid's file ends, if a plan that gets there
    /// needs a notice.
    pub fn apply(
        mut self,
        instances: Vec<Instance>,
        options: &ReadOptions,
        notices: &mut Notices,
    ) -> Result<(Vec<Instance>, Option<Time>), InputError> {
        if let Some(kw) = options.site_kw.filter(|kw| !(0.0..=limits::RATE).contains(kw)) {
            return Err(InputError::new("--site-kw", format!("is {kw}; give kilowatts from 0 to {:e}", limits::RATE)));
        }
        if let Some(path) = &options.grid {
            if let Some(sheet) = self.grid_sheets.first() {
                notices.assumed(format!("the grid in {} is not used, as a file is given for it", sheet.title()));
            }
            self.grid_sheets = side_files::of_grid(path, options, notices)?;
        } else if self.grid_sheets.is_empty()
            && (!options.grid_columns.is_empty() || options.grid_unit.is_some() || options.grid_zone.is_some())
        {
            notices.unmodelled("--grid-column, --grid-unit and --grid-zone count for nothing without --grid");
        }
        let read = self.has_grid(options).then(|| grid::read(&self.grid_sheets, &instances, options, notices));
        let (grid, known_until) = read.transpose()?.unzip();
        let supplied = |instance: Instance| {
            let own_kw = self.site_kw.unwrap_or(instance.site_kw());
            let site_kw = options.site_kw.unwrap_or(own_kw);
            if own_kw > 0.0 && site_kw != own_kw {
                notices
                    .assumed(format!("the site draws the {site_kw} kW of --site-kw, and not the file's {own_kw} kW"));
            }
            if grid.is_some() {
                note_served(&instance, notices);
            } else if site_kw == instance.site_kw() {
                return Ok(instance);
            } else if instance.grid().is_none()
                && instance.machines().iter().any(|own| !own.follows_grid())
                && site_kw > 0.0
            {
                notices.assumed(
                    "with no grid the site emits 0.998 kg/kWh, whatever its machines do; give --grid for its own",
                );
            }
            let grid = grid.clone().or_else(|| instance.grid().cloned());
            instance.with_supply(grid, site_kw)
        };
        Ok((instances.into_iter().map(supplied).collect::<Result<_, _>>()?, known_until.flatten()))
    }
}

/// For an instance that is about to get a new grid.
fn note_served(instance: &Instance, notices: &mut Notices) {
    if instance.grid().is_some() {
        notices.assumed("the instance's own grid is not used, as a file is given for it");
    }
    let apart = || instance.machines().iter().filter(|machine| !machine.follows_grid());
    let names =
        listed(apart().map(|machine| format!("{} ({} kg/kWh)", quoted(&machine.name), machine.intensity(None))));
    let cure = "remove the carbon_kg_per_kwh of those that should";
    if apart().count() == instance.machines().len() {
        notices.unmodelled(format!("no machine follows the grid, as each keeps its own intensity: {names}; {cure}"));
    } else if !names.is_empty() {
        notices
            .assumed(format!("these machines keep their own intensity, and do not follow the grid: {names}; {cure}"));
    }
}
