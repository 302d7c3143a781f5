//! The tables that are given beside the instance's own file.

use std::path::{Path, PathBuf};

use super::floor::{self, Kind, Rules};
use super::sheet::{Row, Sheet};
use super::titles::Titles;
use super::{delimited, grid, workbook};
use crate::InputError;
use crate::formats::{ReadOptions, read_bytes, text};
use crate::notices::Notices;

/// The file's sheets, labelled with its name. `needs` is the cure for a text in which `tabulate` finds no table.
fn read(
    path: &Path,
    tabulate: impl FnOnce(&str) -> Option<Result<Sheet, InputError>>,
    needs: &str,
    options: &ReadOptions,
    notices: &mut Notices,
) -> Result<Vec<Sheet>, InputError> {
    let sheets = read_bytes(path).and_then(|bytes| {
        if workbook::is_workbook(&bytes)? {
            return workbook::read(&bytes, notices);
        }
        let text = text::decode(&bytes, options.encoding.as_deref(), notices)?;
        Ok(vec![tabulate(&text).ok_or_else(|| InputError::new("", format!("found no header; {needs}")))??])
    });
    let mut sheets = sheets.map_err(|error| InputError::new(path.display(), error))?;
    let file = path.file_name().unwrap_or_default().display();
    sheets.iter_mut().for_each(|sheet| sheet.label = format!("{file}, {}", sheet.label));
    Ok(sheets)
}

pub(super) fn of_jobs_or_machines(
    path: &Path,
    titles: &Titles,
    options: &ReadOptions,
    notices: &mut Notices,
) -> Result<Vec<Sheet>, InputError> {
    let needs = "it needs a job or machine column, and due or power_kw beside it. --column machine=TITLE names one";
    read(path, |text| delimited::read(text, |row| titles.strength(row)), needs, options, notices)
}

pub(super) fn of_grid(path: &Path, options: &ReadOptions, notices: &mut Notices) -> Result<Vec<Sheet>, InputError> {
    let tabulate = |text: &str| grid::sheet_of_json(text).or_else(|| delimited::read(text, grid::strength));
    read(path, tabulate, grid::NEEDS, options, notices)
}

/// The files of shifts, downtime, overtime and set-ups.
pub(super) struct FloorFiles(Vec<(Kind, PathBuf, Vec<Sheet>)>);

impl FloorFiles {
    pub fn read(titles: &Titles, options: &ReadOptions, notices: &mut Notices) -> Result<Self, InputError> {
        let paths = Kind::ALL.into_iter().flat_map(|kind| kind.files(options).iter().map(move |path| (kind, path)));
        let files = paths.map(|(kind, path)| {
            let strength = |row: Row| floor::header_strength(kind, row, titles);
            Ok((
                kind,
                path.clone(),
                read(path, |text| delimited::read(text, strength), &kind.needs(), options, notices)?,
            ))
        });
        files.collect::<Result<_, _>>().map(Self)
    }

    pub fn rules(&self, titles: &Titles, notices: &mut Notices) -> Result<Vec<Rules<'_>>, InputError> {
        let mut rules = Vec::new();
        for (kind, path, sheets) in &self.0 {
            let found = floor::in_file(*kind, sheets, titles, notices)?;
            if found.is_empty() {
                return Err(InputError::new(path.display(), format!("found no header; {}", kind.needs())));
            } else if found.iter().all(|rules| rules.table.record_count() == 0) {
                notices.routine(format!("{} has no rows, so it gives no {}", path.display(), kind.name()));
            }
            rules.extend(found);
        }
        Ok(rules)
    }
}
