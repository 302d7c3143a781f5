//! Which of a file's columns and rows are the shop's series, and its unit.

use prolns_shop::notices::{listed, quoted};
use prolns_shop::{Answer, InputError};
use rustc_hash::FxHashMap;

use super::measures::{Basis, Measure, subject};
use crate::suggest::draft::Draft;
use crate::suggest::header::{Claim, Content, Heading, Origin};
use crate::suggest::vocabulary;
use crate::table::Field;
use crate::values::{Dimension, Size, Title, name_key};

/// `names` are those of `--grid-column` that name no sheet.
pub fn suggest(draft: &mut Draft, names: &[&str]) -> Result<(), InputError> {
    // A column of one text, such as a unit or a source, says as much as a heading does.
    let texts = draft
        .headings()
        .filter(|own| own.field().is_none() && matches!(own.content(), Some(Content::Text | Content::Units)));
    let constant: Vec<Title> = texts
        .filter(|own| own.samples.iter().all(|cell| *cell == own.samples[0]))
        .map(|own| Title::new(&own.samples[0].text()))
        .collect();
    draft.header.remarks.extend(constant);

    let mut of_columns = Vec::new();
    for &name in names {
        let has_it = |own: &Heading| {
            own.holds(Content::Text) && draft.cells(own).any(|cell| name_key(&cell.text()) == name_key(name))
        };
        let place = draft.headings().position(has_it);
        match place {
            Some(place) => draft.header.headings[place].give(Field::Region),
            None => of_columns.push(name),
        }
    }
    find_series_in_rows(draft);
    let is_chosen = |own: &Heading| matches!(&own.claim, Claim::Gives(fit, Origin::Answer | Origin::ShopFile) if fit.field == Field::Intensity);
    if !of_columns.is_empty() || !draft.headings().any(is_chosen) {
        choose_column(draft, &of_columns)?;
    }
    let mut around =
        draft.header.remarks.iter().filter(|own| own.unit.has(Dimension::Intensity)).filter_map(|own| own.unit.size);
    let agreed = around.next().filter(|&first| around.all(|size| size == first));
    let of_series = |own: &&mut Heading| own.gives(Field::Intensity) || own.gives(Field::Forecast);
    let mut sizes = draft
        .header
        .headings
        .iter_mut()
        .filter(of_series)
        .filter_map(|own| match &mut own.claim {
            Claim::Gives(fit, _) => Some(&mut fit.unit.size),
            _ => None,
        })
        .collect::<Vec<&mut Option<&Size>>>();
    let shared = agreed.or(sizes.iter().find_map(|own| **own));
    sizes.iter_mut().for_each(|own| **own = own.or(shared));
    Ok(())
}

fn choose_column(draft: &mut Draft, names: &[&str]) -> Result<(), InputError> {
    let of_heading = draft
        .header
        .remarks
        .iter()
        .map(Measure::of)
        .filter(|&own| own != Measure::Unknown && own != Measure::Code)
        .min();
    let measure = |own: &Heading| match Measure::of(&own.title) {
        _ if own.gives(Field::Intensity) => Measure::Intensity,
        Measure::Unknown => of_heading.unwrap_or(Measure::Unknown),
        measure => measure,
    };
    let is_a_series = |own: &Heading| {
        let is_free = own.field().is_none_or(|field| [Field::Intensity, Field::Forecast].contains(&field));
        let has_numbers = own.samples.iter().any(|&cell| Content::of(cell) == Content::Numbers);
        is_free
            && has_numbers
            && !matches!(own.claim, Claim::Ignored(Origin::Layout | Origin::Answer))
            && !super::times::holds_stamps(own)
    };
    let mut series: Vec<(usize, &Heading)> = draft.headings().enumerate().filter(|own| is_a_series(own.1)).collect();
    let (place, titles) = (draft.source.sheet.place(""), listed(series.iter().map(|own| quoted(&own.1.title.text))));
    for name in names {
        let is_exact =
            |own: &Heading| Title::key(&own.title.text) == Title::key(name) || own.title.name == Title::new(name).name;
        let has_exact = series.iter().any(|own| is_exact(own.1));
        series.retain(|own| {
            if has_exact {
                is_exact(own.1)
            } else {
                Title::new(name).words.iter().all(|word| own.1.title.words.contains(word))
            }
        });
        if series.is_empty() {
            return Err(InputError::new(
                place,
                format!("--grid-column {} names no column and no region; its columns are {titles}", quoted(name)),
            ));
        }
    }
    let best = series.iter().map(|own| measure(own.1)).min();
    let Some(best) = best else {
        return Err(InputError::new(place, "has no column of numbers; give a file with the grid's carbon intensity"));
    };
    if let Some(what) = best.instead().filter(|_| names.is_empty() || best == Measure::Price) {
        return Err(InputError::new(
            place,
            format!("holds {what}, not carbon intensity; give a file in g/kWh or the like"),
        ));
    }
    series.retain(|own| measure(own.1) == best);
    series.sort_by_key(|own| Basis::of(&own.1.title));
    let (first, basis) = (series[0], Basis::of(&series[0].1.title));
    let is_a_rival =
        |own: &(usize, &Heading)| subject(&own.1.title) != subject(&first.1.title) || Basis::of(&own.1.title) == basis;
    let is_in_question = series[1..].iter().any(is_a_rival);
    if is_in_question {
        let answers = series
            .iter()
            .take(40)
            .map(|own| Answer::new("grid-column", &own.1.title.text, format!("it has {}", own.1.examples())));
        draft
            .inquiry
            .ask("grid columns", || (place, "it has several series. Which is the shop's?".into(), answers.collect()));
    }
    let forecast =
        series[1..].iter().find(|own| !is_in_question && Basis::of(&own.1.title) == basis.forecast()).map(|own| own.0);
    let chosen = first.0;
    for (place, heading) in draft.header.headings.iter_mut().enumerate() {
        let field =
            (place == chosen).then_some(Field::Intensity).or((Some(place) == forecast).then_some(Field::Forecast));
        heading.is_in_question |= is_in_question;
        match (field, &mut heading.claim) {
            (Some(field), Claim::Gives(fit, _)) => fit.field = field,
            (Some(field), _) => heading.give(field),
            (None, Claim::Gives(fit, _)) if [Field::Intensity, Field::Forecast].contains(&fit.field) => {
                heading.claim = Claim::Open
            }
            (None, _) => {}
        }
    }
    Ok(())
}

/// Where most times come twice, some column tells the rows apart: as actual and forecast, or by region.
fn find_series_in_rows(draft: &mut Draft) {
    let known = vocabulary::grid();
    let is_a_kind = |own: &Heading| {
        let says_kind = |text: &str| Title::new(text).says(&known.forecast) || Title::new(text).says(&known.actual);
        own.field().is_none() && own.holds(Content::Text) && own.samples.iter().all(|cell| says_kind(&cell.text()))
    };
    draft.header.headings.iter_mut().filter(|own| is_a_kind(own)).for_each(|own| own.give(Field::RowType));
    if draft.has(Field::Region) && !draft.inquiry.options.grid_columns.is_empty() {
        return;
    }
    let keys: Vec<usize> = draft
        .headings()
        .filter(|own| {
            own.field().is_some_and(|field| ![Field::Intensity, Field::Forecast, Field::Region].contains(&field))
        })
        .map(|own| own.index)
        .collect();
    let distinct = |more: Option<usize>| {
        let mut seen = FxHashMap::default();
        draft.rows().for_each(|row| {
            _ = seen
                .insert(Vec::from_iter(keys.iter().chain(&more).map(|&key| row.cell(key).map(|cell| cell.text()))), ())
        });
        seen.len()
    };
    let mut texts = draft
        .headings()
        .filter(|own| {
            own.holds(Content::Text)
                && (own.field().is_none() || own.gives(Field::Region))
                && Measure::of(&own.title) != Measure::Code
        })
        .peekable();
    let times = texts.peek().map_or(usize::MAX, |_| distinct(None));
    if times > 2 * draft.header.rows.len() / 3 {
        return;
    }
    if let Some((_, regions)) =
        texts.take(20).map(|own| (distinct(Some(own.index)), own)).filter(|own| own.0 > times).max_by_key(|own| own.0)
    {
        let mut names = Vec::from_iter(draft.cells(regions).map(|cell| cell.text()));
        names.sort_unstable();
        names.dedup();
        let answers =
            names.iter().take(60).map(|name| Answer::new("grid-column", name, "take this region's rows")).collect();
        draft.inquiry.ask("grid regions", || {
            (draft.place(regions), "the rows are of several regions. Which is the shop's?".into(), answers)
        });
    }
}
