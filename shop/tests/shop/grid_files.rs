//! Exports of a grid's carbon intensity. The series here are invented.

use prolns_shop::formats::{DateOrder, GridUnit, ReadOptions, instance_to_json};
use prolns_shop::{Moment, routine_remark};

use crate::tables::workbook;
use crate::{Single, WEEK, read, read_with, with_defaults};

const ROUTING: &str = "Job,Op,Machine,Minutes\nA,10,Mill,60\n";
const HEADER: &str = "time,intensity (g/kWh)";

/// Reads `main` from Monday 2026-03-02 06:00 in Berlin, with this grid file.
fn beside(
    main: impl AsRef<[u8]>,
    grid: impl AsRef<[u8]>,
    set: impl FnOnce(&mut ReadOptions),
) -> Result<Single, String> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("grid.csv");
    std::fs::write(&path, grid).unwrap();
    read_with(main, |options| {
        with_defaults(options);
        (options.grid, options.time_zone) = (Some(path), "Europe/Berlin".parse().ok());
        set(options);
    })
}

fn given(grid: impl AsRef<[u8]>) -> Result<Single, String> {
    beside(ROUTING, grid, |_| {})
}

fn from(start: &str, grid: impl AsRef<[u8]>) -> Single {
    beside(ROUTING, grid, |options| options.start = start.parse().ok()).unwrap()
}

fn naming(names: &[&str], grid: impl AsRef<[u8]>) -> Result<Single, String> {
    beside(ROUTING, grid, |options| options.grid_columns = names.iter().map(ToString::to_string).collect())
}

impl Single {
    /// The intensity at each of these minutes.
    fn grams<const N: usize>(&self, minutes: [usize; N]) -> [f64; N] {
        let grid = self.instance.grid().unwrap();
        minutes.map(|minute| (grid.kg_per_kwh[minute / grid.step.minutes() as usize] * 1e6).round() / 1e3)
    }

    fn says(&self, part: &str) -> bool {
        self.notes.iter().any(|note| note.contains(part))
    }

    #[track_caller]
    fn assert_warns(&self, part: &str) {
        let is_it = |note: &String| note.contains(part) && routine_remark(note).is_none();
        assert!(self.notes.iter().any(is_it), "{:#?} do not warn {part:?}", self.notes);
    }
}

#[track_caller]
fn assert_refused(outcome: Result<Single, String>, wanted: &str) {
    let message = outcome.map(|reading| reading.notes).unwrap_err();
    assert!(message.contains(wanted), "{message:?} does not say {wanted:?}");
}

/// A header and `count` rows, of which `row` makes each from its time and its number.
fn table(header: &str, (first, step, count): (&str, u32, u32), row: impl Fn(String, u32) -> String) -> String {
    let first: Moment = first.parse().unwrap();
    let rows = (0..count).map(|index| row(first.plus((index * step).into()).unwrap().to_string(), index) + "\n");
    format!("{header}\n{}", rows.collect::<String>())
}

/// Two days by the hour from Monday 00:00, with 100 g and one more each hour.
fn two_days(header: &str, row: impl Fn(u32, u32, u32) -> String) -> String {
    let rows = (0..48).map(|index| row(2 + index / 24, index % 24, 100 + index) + "\n");
    format!("{header}\n{}", rows.collect::<String>())
}

fn plain() -> String {
    two_days(HEADER, |day, hour, grams| format!("2026-03-0{day} {hour:02}:00,{grams}"))
}

#[test]
fn every_way_of_writing_the_times_reads_alike() {
    type Spelling = fn(u32, u32) -> String;
    let spellings: &[(&str, Spelling)] = &[
        ("Timestamp", |day, hour| format!("2026-03-0{day}T{hour:02}:00:00.000+01:00")),
        ("datetime", |day, hour| format!("2026-03-0{day} {hour:02}:00:00 CET")),
        ("Time (UTC+1)", |day, hour| format!("0{day} March 2026 {hour}:00")),
        ("Zeit (Europe/Berlin)", |day, hour| format!("{day}.3.2026 {hour}.00")),
        ("DATE & TIME", |day, hour| format!("0{day}/03/2026 {hour:02}:00")),
        ("Time", |day, hour| {
            format!("3/{day}/2026 {} {}", (hour + 11) % 12 + 1, if hour < 12 { "a.m." } else { "p.m." })
        }),
        ("", |day, hour| format!("2026-03-0{day}T{hour:02}")),
        ("period", |day, hour| format!("2026030{day}{hour:02}00")),
        ("unix time", |day, hour| (1_772_233_200 + 3600 * (24 * day + hour)).to_string()),
        ("Date", |day, hour| (46_081.0 + f64::from(day) + f64::from(hour) / 24.0).to_string()),
        ("Date,Time", |day, hour| format!("2026-03-0{day},{hour:02}:00")),
        ("Date,Time", |day, hour| {
            format!("{},{hour:02}:00", if hour == 0 { format!("2026-03-0{day}") } else { String::new() })
        }),
        ("Date,Time", |day, hour| format!("2026-03-0{day},{:02}:00", hour + 1)),
        ("Datum,Anfang,Ende", |day, hour| format!("0{day}.03.2026,{hour:02}:00,{:02}:00", (hour + 1) % 24)),
        ("Date,Slot", |day, hour| format!("2026-03-0{day},{hour:02}:00-{:02}:00", hour + 1)),
        ("Date,Hour", |day, hour| format!("2026-03-0{day},{hour}")),
        ("Date,Hour Ending", |day, hour| format!("2026-03-0{day},{}", hour + 1)),
        ("Year,Month,Day,Hour", |day, hour| format!("2026,3,{day},{hour}")),
        ("to,from", |day, hour| format!("2026-03-0{day} {hour:02}:59,2026-03-0{day} {hour:02}:00")),
        ("Interval end", |day, hour| format!("2026-03-0{day} {:02}:00", hour + 1)),
        ("MTU (CET/CEST)", |day, hour| format!("0{day}.03.2026 {hour:02}:00 - 0{day}.03.2026 {:02}:00", hour + 1)),
        ("Interval", |day, hour| format!("2026-03-0{day} {hour:02}:00-{:02}:00", hour + 1)),
        ("updated_at,valid", |day, hour| format!("2026-03-01 12:34,2026-03-0{day} {hour:02}:00")),
        ("Time,Time zone", |day, hour| format!("2026-03-0{day} {hour:02}:00,CET")),
    ];
    let wanted = given(plain()).unwrap();
    assert_eq!(wanted.grams([0, 59, 60, 41 * 60]), [106.0, 106.0, 107.0, 147.0]);
    for (titles, time) in spellings {
        let file =
            two_days(&format!("{titles},CO2 (g/kWh)"), |day, hour, grams| format!("{},{grams}", time(day, hour)));
        assert!(given(&file).expect(&file).instance == wanted.instance, "{file}");
    }
}

#[test]
fn ordinary_savings_read_alike() {
    let (file, wanted) = (plain(), given(plain()).unwrap().instance);
    let (_, rows) = file.split_once('\n').unwrap();
    let backwards: Vec<&str> = rows.lines().rev().collect();
    let savings: [Vec<u8>; 10] = [
        format!("{HEADER}\n{}", backwards.join("\r\n")).into(),
        format!("{file}{file}").into(),
        format!("Our grid\nRegion,North\nFrom,2026-03-02\nTo,2026-03-03\nRows,48\n\n{file}\nPrinted 2026\nMean,123.5")
            .into(),
        format!("Carbon intensity (gCO₂eq/kWh),\ntime,North\n{rows}").into(),
        format!("time,intensity\n,g/kWh\n{rows}").into(),
        format!("time,value,unit\n{}", rows.replace('\n', ",gCO2/kWh\n")).into(),
        format!("time,value\n{}", rows.replace('\n', " g/kWh\n")).into(),
        format!("Zeit;Emissionsfaktor [t CO2/MWh]\n{}", rows.replace(',', ";0,")).into(),
        format!("time\tco2_kg_per_mwh\n{}", rows.replace(',', "\t")).into(),
        workbook(&[("Notes", "About the data"), ("Data", &file)]),
    ];
    for saving in savings {
        let text = String::from_utf8_lossy(&saving);
        assert!(given(&saving).expect(&text).instance == wanted, "{text}");
    }
    assert_eq!(beside(ROUTING, rows, |options| options.grid_unit = Some(GridUnit::Grams)).unwrap().instance, wanted);
}

#[test]
fn a_zone_is_converted_and_needs_the_plans_own() {
    for file in [
        plain().replace("time", "Datetime (UTC)"),
        plain().replace(":00,", ":00Z,"),
        format!("All times in UTC\n{}", plain()),
    ] {
        assert_eq!(given(&file).unwrap().grams([0]), [105.0]);
        assert_refused(beside(ROUTING, &file, |options| options.time_zone = None), "--time-zone Europe/Berlin");
    }
    let in_utc = |options: &mut ReadOptions| options.grid_zone = "UTC".parse().ok();
    assert_eq!(beside(ROUTING, plain(), in_utc).unwrap().grams([0]), [105.0]);
    assert_eq!(beside(ROUTING, plain(), |options| options.time_zone = None).unwrap().grams([0]), [106.0]);
    assert_refused(beside(ROUTING, plain(), |options| (options.start, options.time_zone) = (None, None)), "--start");
    let both = two_days("HourDK,HourUTC,CO2 g/kWh", |day, hour, grams| {
        format!("2026-03-0{day} {}:00,2026-03-0{day} {hour}:00,{grams}", hour + 1)
    });
    assert!(given(both).unwrap().says("read in UTC"));
}

#[test]
fn one_days_dates_need_their_order() {
    let file = format!("{HEADER}\n02/03/2026 06:00,100\n02/03/2026 07:00,110\n");
    assert_refused(given(&file), "--date-order");
    let reading = beside(ROUTING, &file, |options| options.date_order = Some(DateOrder::DayFirst)).unwrap();
    assert_eq!(reading.grams([0, 60, 120]), [100.0, 110.0, 105.0]);
    reading.assert_warns("no value at all for some times of day");
}

#[test]
fn the_doubled_hour_is_taken_in_turn() {
    let rows =
        ["01:00,101", "02:00,102", "02:00,103", "03:00,104", "04:00,105"].map(|row| format!("2026-10-25 {row}\n"));
    let backwards: String = rows.iter().rev().cloned().collect();
    for rows in [rows.concat(), backwards, rows.concat().repeat(2)] {
        let reading = from("2026-10-25 01:00", format!("{HEADER}\n{rows}"));
        assert_eq!(reading.grams([0, 60, 120, 180]), [101.0, 102.0, 103.0, 104.0]);
        assert!(!reading.says("--grid-zone UTC"));
    }
    let periods: String = (1..=50).map(|period| format!("2026-10-25,{period},{}\n", 100 + period)).collect();
    let reading = from("2026-10-25 03:00", format!("Settlement Date,Settlement Period,CO2 g/kWh\n{periods}"));
    assert_eq!(reading.grams([0, 30]), [109.0, 110.0]);
}

#[test]
fn bare_times_that_ignore_a_clock_change_suggest_utc() {
    for day in ["2026-03-29 00:00", "2026-10-25 00:00"] {
        from(day, table(HEADER, (day, 60, 24), |time, index| format!("{time},{}", 100 + index)))
            .assert_warns("--grid-zone UTC");
    }
    let reading =
        from("2026-03-29 01:00", format!("{HEADER}\n2026-03-29 01:00,101\n2026-03-29 02:00,\n2026-03-29 03:00,103\n"));
    assert!(reading.grams([0, 60]) == [101.0, 103.0] && !reading.says("--grid-zone UTC") && !reading.says("gaps"));
}

#[test]
fn a_start_off_the_steps_edge_stays_exact() {
    for (start, step, edge) in [("06:00", 60.0, 60), ("06:15", 15.0, 45), ("06:07", 1.0, 53)] {
        let reading = from(&format!("2026-03-02 {start}"), plain());
        let grid = reading.instance.grid().unwrap();
        assert_eq!((grid.step.minutes(), reading.grams([edge - 1, edge])), (step, [106.0, 107.0]));
        assert!(grid.kg_per_kwh.len() <= 60_000 && reading.says("spelt out for"));
        assert!(read(instance_to_json(&reading.instance)).unwrap().instance == reading.instance);
    }
    assert_eq!(from("2026-03-02 06:00:30", plain()).grams([58, 59, 60]), [106.0, 106.5, 107.0]);
}

#[test]
fn a_step_may_change_within_a_file() {
    let rows = |first, step, count| {
        table(HEADER, (first, step, count), |time, index| format!("{time},{}", 100 + step + index))
    };
    let reading = given(rows("2026-03-02 00:00", 60, 8) + &rows("2026-03-02 08:00", 5, 200)).unwrap();
    assert!(reading.grams([0, 119, 120, 125]) == [166.0, 167.0, 105.0, 106.0] && !reading.says("gaps"));
}

#[test]
fn the_mean_of_the_local_time_of_day_serves_where_the_file_does_not() {
    let reading = given(plain()).unwrap();
    reading.assert_warns("from 2026-03-04 00:00 on");
    // Four weeks on the clocks have gone forward, so 06:00 comes an hour sooner.
    assert_eq!(reading.grams([2 * 1440, 28 * 1440 - 60, 28 * 1440]), [118.0, 118.0, 119.0]);
    let history = from("2027-01-04 06:00", plain());
    history.assert_warns("does not cover the plan, so from 2027-01-04 06:00 on");
    assert_eq!(history.grams([0]), [118.0]);
    let forecast = from("2026-03-01 06:00", plain());
    forecast.assert_warns("until 2026-03-02 00:00, where it begins");
    assert_eq!(forecast.grams([0, 1440]), [118.0, 106.0]);
    for gap in ["", "2026-03-02 07:00,\n", "2026-03-02 07:00,n/e\n", "2026-03-02 07:00,#N/A\n"] {
        let reading = given(plain().replace("2026-03-02 07:00,107\n", gap)).unwrap();
        reading.assert_warns("from 2026-03-02 07:00 to 2026-03-02 08:00");
        assert_eq!(reading.grams([59, 60, 120]), [106.0, 131.0, 108.0]);
    }
    let typical =
        given(format!("Hour,g/kWh\n{}", String::from_iter((0..24).map(|hour| format!("{hour},{}\n", 100 + hour)))));
    assert_eq!(typical.unwrap().grams([0, 1500]), [106.0, 107.0]);
}

#[test]
fn wild_and_repeated_values_have_notices() {
    for wild in ["9899", "-999", "0"] {
        let reading = given(plain().replace(",107", &format!(",{wild}"))).unwrap();
        reading.assert_warns(&format!("\"{wild}\" in row 9"));
        assert_eq!(reading.grams([60]), [131.0]);
    }
    let spike = given(plain().replace(",107", ",900")).unwrap();
    spike.assert_warns("900 g/kWh in row 9");
    assert_eq!(spike.grams([60]), [900.0]);
    let repeat = given(plain() + "2026-03-02 07:00,120\n").unwrap();
    repeat.assert_warns("rows 9 and 50 give different values");
    assert_eq!(repeat.grams([60]), [120.0]);
    assert_refused(given(plain() + &plain().replace(",1", ",2")), "keep one series");
    assert_refused(given(plain().replace(",107", ",1o7")), "grid.csv, row 9: \"1o7\" under");
    assert_refused(given(plain().replace("02 07:00", "32 07:00")), "row 9");
    assert_refused(given(plain().replace(",107", ",107,5")), "under no title");
}

fn with_columns(titles: &str, cells: impl Fn(u32) -> String) -> String {
    two_days(&format!("time,{titles}"), |day, hour, grams| format!("2026-03-0{day} {hour:02}:00,{}", cells(grams)))
}

#[test]
fn life_cycle_comes_before_direct_and_actual_before_forecast() {
    let file = with_columns("CI g/kWh (direct),CI g/kWh (Life cycle),Low carbon (%),Wind (MW)", |grams| {
        format!("50,{grams},70,900")
    });
    let reading = given(&file).unwrap();
    reading.assert_warns("the column \"CI g/kWh (Life cycle)\"");
    assert_eq!([reading.grams([0]), naming(&["direct"], &file).unwrap().grams([0])], [[106.0], [50.0]]);

    let actual = |grams: u32| if grams < 108 { grams.to_string() } else { String::new() };
    let file =
        with_columns("Forecast (g/kWh),Actual (g/kWh),Index", |grams| format!("{},{},low", grams + 20, actual(grams)));
    let reading = given(&file).unwrap();
    reading.assert_warns("no actual value, first 2026-03-02 08:00");
    assert_eq!(reading.grams([60, 120]), [107.0, 128.0]);
    assert_eq!(naming(&["forecast"], &file).unwrap().grams([60]), [127.0]);

    let all_to_come = with_columns("Actual (g/kWh),Forecast (g/kWh)", |grams| format!("0,{grams}"));
    assert_eq!(given(all_to_come).unwrap().grams([0]), [106.0]);

    let rows = with_columns("type,g/kWh", |grams| format!("actual,{}", actual(grams)))
        + &with_columns("type,g/kWh", |grams| format!("forecast,{}", grams + 20));
    assert_eq!(given(rows).unwrap().grams([60, 120]), [107.0, 128.0]);
}

#[test]
fn one_of_several_regions_must_be_chosen() {
    let columns = "Intensity (g/kWh)\n".to_owned() + &with_columns("North Moor,Moor", |grams| format!("300,{grams}"));
    let region =
        |name: &str, more| with_columns("PriceArea,Index,CO2 g/kWh", |grams| format!("{name},low,{}", grams + more));
    let sheets = workbook(&[("North Moor", &plain().replace(",1", ",3")), ("Moor", &plain())]);
    for file in [columns.into(), (region("North Moor", 200) + &region("Moor", 0)).into(), sheets] {
        assert_refused(given(&file), "\"North Moor\"");
        assert_refused(given(&file), "choose one with --grid-column");
        assert_refused(naming(&["Fen"], &file), "--grid-column");
        assert_eq!(naming(&["moor"], &file).unwrap().grams([0]), [106.0]);
    }
    assert_refused(given(with_columns("FR actual (g/kWh),PL forecast (g/kWh)", |_| "50,700".into())), "--grid-column");
}

#[test]
fn the_json_of_an_api_is_a_table_too() {
    let records = |record: fn(u32) -> String| Vec::from_iter((0..24).map(record)).join(",");
    let nested = records(|hour| {
        let actual = if hour < 6 { (100 + hour).to_string() } else { "null".into() };
        format!(
            r#"{{"from": "2026-03-02T{hour:02}:00Z", "intensity": {{"forecast": 120, "actual": {actual}, "index": "low"}}}}"#
        )
    });
    let reading =
        beside(ROUTING, format!(r#"{{"data": [{nested}]}}"#), |options| options.grid_unit = Some(GridUnit::Grams));
    assert_eq!(reading.unwrap().grams([0, 60]), [105.0, 120.0]);
    let flat =
        records(|hour| format!(r#"{{"point_time": "2026-03-02T{hour:02}:00:00+01:00", "value": {}}}"#, 100 + hour));
    let file = format!(r#"{{"data": [{flat}], "meta": {{"units": "g_co2_per_kwh", "made": "2026-03-01T12:00Z"}}}}"#);
    assert_eq!(given(&file).unwrap().grams([0]), [106.0]);
    assert_refused(given(&file[..100]), "is not whole JSON");
    assert_refused(given(WEEK), "a row for each time");
}

#[test]
fn a_unit_is_never_guessed() {
    let in_unit = |unit, file: &str| beside(ROUTING, file, |options| options.grid_unit = Some(unit));
    let bare = plain().replace(" (g/kWh)", "");
    assert_refused(given(&bare), "give --grid-unit g");
    assert_eq!(in_unit(GridUnit::Grams, &bare).unwrap().grams([0]), [106.0]);
    assert_refused(in_unit(GridUnit::Kilograms, &bare), "which no grid emits");
    in_unit(GridUnit::Grams, &bare.replace(",1", ",0.1")).unwrap().assert_warns("next to nothing");
    assert_refused(in_unit(GridUnit::Kilograms, &plain()), "another unit than --grid-unit");
    let mislabelled = plain().replace("g/kWh", "kg/kWh");
    assert_eq!(in_unit(GridUnit::Grams, &mislabelled).unwrap().grams([0]), [106.0]);
    let pounds =
        given(with_columns("MOER (lbs/MWh)", |grams| if grams == 106 { "\"1,000\"".into() } else { "950".into() }))
            .unwrap();
    assert_eq!(pounds.grams([0]), [453.592]);
    pounds.assert_warns("marginal");
}

#[test]
fn what_is_no_intensity_is_refused_as_what_it_is() {
    for (title, what) in [
        ("Day-ahead [€/MWh]", "prices"),
        ("CO2 price", "prices"),
        ("Low carbon percentage", "percentages"),
        ("Wind offshore (MW)", "generation or demand"),
        ("CO2 emissions (t)", "total emissions"),
    ] {
        let file = with_columns(title, |grams| grams.to_string());
        for file in [file.clone(), format!("{title}\n{}", file.replace(title, "North"))] {
            let outcome = beside(ROUTING, file, |options| options.grid_unit = Some(GridUnit::Grams));
            assert_refused(outcome, &format!("holds {what}, not carbon intensity"));
        }
    }
    assert_refused(given(""), "a row for each time");
    assert_refused(given(ROUTING), "a row for each time");
    assert_refused(given(format!("{HEADER}\n2026-03-02 06:00,100\n")), "fewer than two times");
}

#[test]
fn a_stored_instance_follows_the_grid_where_it_has_the_default() {
    let stored = instance_to_json(&read(WEEK).unwrap().instance);
    let flat = with_columns("g/kWh", |_| "250".into());
    let reading = beside(&stored, &flat, |options| options.site_kw = Some(20.0)).unwrap();
    reading.assert_warns("do not follow the grid: \"Lathe\" (0.5 kg/kWh);");
    let at_the_mean =
        read(WEEK.replace("\"power_kw\": 6", "\"power_kw\": 6, \"carbon_kg_per_kwh\": 0.25")).unwrap().instance;
    assert!((reading.instance.baselines().carbon_kg - at_the_mean.baselines().carbon_kg).abs() < 1e-9);

    let again = beside(instance_to_json(&reading.instance), plain(), |_| {}).unwrap();
    again.assert_warns("own grid is not used");
    assert_eq!((again.grams([0]), again.instance.site_kw()), ([106.0], 20.0));
    assert_eq!(beside("1 1\n1 1 1 5\n", plain(), |_| {}).unwrap().grams([0]), [106.0]);
    assert_refused(read_with(WEEK, |options| options.site_kw = Some(-1.0)), "--site-kw");
}

#[test]
fn a_workbook_may_hold_its_grid_and_its_site() {
    let machines = "Machine,Power,Carbon\nMill,5,\nOven,9,0.998";
    for (name, site) in [("Grid", "site_kw\n12"), ("Sheet3", "Site power (W),12000")] {
        let book = workbook(&[("Routings", ROUTING), ("Machines", machines), (name, &plain()), ("Site", site)]);
        let reading = read_with(&book, with_defaults).unwrap();
        assert_eq!((reading.grams([0]), reading.instance.site_kw()), ([106.0], 12.0));
        assert_eq!(Vec::from_iter(reading.instance.machines().iter().map(|own| own.follows_grid())), [true, false]);
        assert!(!reading.says("emit 0.998"));

        let flagged = beside(&book, plain().replace(",1", ",3"), |options| options.site_kw = Some(0.0)).unwrap();
        flagged.assert_warns("is not used, as a file is given");
        assert_eq!((flagged.grams([0]), flagged.instance.site_kw()), ([306.0], 0.0));
    }
    let empty =
        read_with(workbook(&[("Routings", ROUTING), ("Grid", HEADER), ("Site", "site_kw")]), with_defaults).unwrap();
    assert!(empty.instance.is_plain() && empty.notes.is_empty());
    let timeless = workbook(&[("Routings", ROUTING), ("Grid", "when,g/kWh\nday,100\nnight,300")]);
    read_with(timeless, with_defaults).unwrap().assert_warns("takes nothing from sheet \"Grid\"");
}
