//! The shop file: a plant's tables with their mappings, and the answers that the planner has given.

mod write;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use prolns_shop::InputError;
use prolns_shop::notices::quoted;
use serde::Deserialize;
use toml::Value;
pub use write::to_toml;

use crate::inquiry::Inquiry;
use crate::sources::{self, Source};
use crate::table::Role;
use crate::text::{self, read_bytes};
use crate::values::name_key;
use crate::{DateOrder, DecimalMark, ReadOptions};

const FORMAT: &str = "prolns-shop/1";

#[derive(Clone, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SavedTable {
    /// Relative to the shop file.
    file: PathBuf,
    /// With none, all of the file's sheets are meant.
    sheet: Option<String>,
    /// With none, it is suggested at each reading.
    role: Option<String>,
    pub decimal: Option<DecimalMark>,
    pub date_order: Option<DateOrder>,
    /// By title, `FIELD`, `FIELD: UNIT` or `ignore`.
    #[serde(default)]
    pub columns: BTreeMap<String, String>,
}

#[derive(Default)]
pub struct ShopFile {
    pub options: ReadOptions,
    tables: Vec<SavedTable>,
}

pub fn is_one(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("toml"))
}

/// A number or a date that was typed without quotes is text all the same.
fn as_text(value: Value) -> String {
    if let Value::String(text) = value { text } else { value.to_string() }
}

/// The entries of a table such as `answer`, which is taken out of the document.
fn pairs(document: &mut toml::Table, key: &str) -> Result<Vec<(String, String)>, InputError> {
    match document.remove(key) {
        None => Ok(Vec::new()),
        Some(Value::Table(entries)) => Ok(entries.into_iter().map(|(key, value)| (key, as_text(value))).collect()),
        Some(_) => Err(InputError::new(key, format!("needs a subject; write it as {key}.\"SUBJECT\" = \"ANSWER\""))),
    }
}

impl ShopFile {
    pub fn read(path: &Path) -> Result<Self, InputError> {
        let (bytes, options) = (read_bytes(path)?, ReadOptions::default());
        let mut file = Self::parse(&text::decode(&bytes, &Inquiry::new(&options)?)?)?;
        let target = path.is_symlink().then(|| path.canonicalize().ok()).flatten();
        let folder = target.as_deref().unwrap_or(path).with_file_name("");
        file.tables.iter_mut().for_each(|table| table.file = folder.join(&table.file));
        Ok(file)
    }

    fn parse(text: &str) -> Result<Self, InputError> {
        let refusal = |error: toml::de::Error| {
            let line = error
                .span()
                .map(|span| format!("line {}", text::count(&text[..text.floor_char_boundary(span.start)], b'\n') + 1));
            let cure = "correct it. Give each question one answer, above the first [[table]]";
            InputError::new(
                line.unwrap_or_default(),
                format!(
                    "{}; {cure}",
                    error.to_string().lines().last().unwrap_or_default().trim().to_owned() + " " + error.message()
                ),
            )
        };
        let mut document: toml::Table = text.parse().map_err(refusal)?;
        if let Some(format) = document.remove("format").filter(|own| own.as_str() != Some(FORMAT)) {
            return Err(InputError::new(
                "format",
                format!("is {format}, and this release reads {FORMAT}; upgrade Pro-LNS"),
            ));
        }
        let tables: Vec<SavedTable> =
            document.remove("table").map_or(Ok(Vec::new()), Value::try_into).map_err(refusal)?;
        if tables.is_empty() {
            return Err(InputError::new(
                "",
                "is no shop file, as it has no [[table]]; write one with `coordinator map`",
            ));
        }
        let (ignored, columns): (Vec<_>, Vec<_>) =
            pairs(&mut document, "column")?.into_iter().partition(|own| own.1 == "ignore");
        let (units, roles, answers) =
            (pairs(&mut document, "unit")?, pairs(&mut document, "role")?, pairs(&mut document, "answer")?);
        for key in ["start", "due", "due_time"] {
            let text = document.remove(key).map(|value| (key.to_owned(), Value::String(as_text(value))));
            document.extend(text);
        }
        let options = ReadOptions {
            columns: columns.into_iter().map(|(title, field)| (field, title)).collect(),
            ignored_columns: ignored.into_iter().map(|own| own.0).collect(),
            units,
            roles,
            answers,
            ..document.try_into().map_err(refusal)?
        };
        Ok(Self { options, tables })
    }

    /// Its files, each once. One that is ignored, or whose role a flag gives another file, need not be there.
    pub fn files(&self, options: &ReadOptions) -> Vec<&Path> {
        let is_replaced =
            |role: Role| options.files().any(|own| own.0 == role) && !matches!(role, Role::Downtime | Role::Overtime);
        let is_needed = |table: &&SavedTable| match table.role.as_deref().and_then(Role::of_key) {
            Some(Role::Ignored) => table.file.exists(),
            role => table.sheet.is_some() || !role.is_some_and(is_replaced),
        };
        let mut files = Vec::new();
        for table in self.tables.iter().filter(is_needed) {
            files.extend(Some(&*table.file).filter(|file| !files.contains(file)));
        }
        files
    }

    /// The sheets of its files, and then of the flags' files.
    pub fn sources(&self, inquiry: &Inquiry) -> Result<Vec<Source>, InputError> {
        let mut all = Vec::new();
        for file in self.files(inquiry.options) {
            let sources = sources::of_file(file, sources::short_name(file), inquiry)?;
            let is_there = |name: &&String| sources.iter().any(|own| name_key(&own.sheet.name) == name_key(name));
            let needed = self
                .tables
                .iter()
                .filter(|own| own.file == file && own.role.as_deref().is_some_and(|role| role != "ignore"));
            if let Some(name) = needed.filter_map(|own| own.sheet.as_ref()).find(|name| !is_there(name)) {
                return Err(InputError::new(
                    file.display(),
                    format!("has no sheet {}; export it, or remove its [[table]]", quoted(name)),
                ));
            }
            all.extend(sources);
        }
        all.extend(sources::of_flags(inquiry)?);
        all.iter_mut().try_for_each(|source| self.recall(source))?;
        Ok(all)
    }

    /// Gives a source what is saved for it.
    pub fn recall(&self, source: &mut Source) -> Result<(), InputError> {
        let is_its_file = |table: &SavedTable| {
            table.file == source.path
                || table.file.canonicalize().ok().is_some_and(|own| Some(own) == source.path.canonicalize().ok())
        };
        let is_it = |table: &&SavedTable| {
            is_its_file(table) && table.sheet.as_ref().is_none_or(|name| name_key(name) == name_key(&source.sheet.name))
        };
        let Some(saved) = self.tables.iter().find(is_it).filter(|_| !source.is_of_a_flag) else { return Ok(()) };
        let refusal = |key: &str| {
            let cause = format!("{} is no role; give one of {}", quoted(key), Role::ALL.map(|own| own.1).join(", "));
            InputError::new(format!("the [[table]] of {}", saved.file.display()), cause)
        };
        source.role = saved.role.as_deref().map(|key| Role::of_key(key).ok_or_else(|| refusal(key))).transpose()?;
        source.saved = saved.clone();
        Ok(())
    }
}
