//! Exports of a grid's carbon intensity. The series here are invented.

use prolns_formats::instance_to_json;
use prolns_shop::Moment;

use crate::shop::{Shop, bare, shop};
use crate::workbooks::workbook;
use crate::{WEEK, read};

const ROUTING: &str = "Job,Op,Machine,Minutes\nA,10,Mill,60\n";
const HEADER: &str = "time,intensity (g/kWh)";

/// From Monday 2026-03-02 06:00 in Berlin.
fn given(grid: impl AsRef<[u8]>) -> Shop {
    shop(ROUTING).in_berlin().file("grid", grid)
}

impl Shop {
    /// The intensity at each of these minutes.
    #[track_caller]
    fn grams<const N: usize>(&self, minutes: [usize; N]) -> [f64; N] {
        let grid = self.instance().grid().cloned().unwrap();
        minutes.map(|minute| (grid.kg_per_kwh[minute / grid.step.minutes() as usize] * 1e6).round() / 1e3)
    }

    /// The first stretch for which an average day stands in.
    #[track_caller]
    fn estimated(&self) -> [f64; 2] {
        let span = self.instance().grid().unwrap().estimated[0];
        [span.from.minutes(), span.until.minutes()]
    }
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

fn with_columns(titles: &str, cells: impl Fn(u32) -> String) -> String {
    two_days(&format!("time,{titles}"), |day, hour, grams| format!("2026-03-0{day} {hour:02}:00,{}", cells(grams)))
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
    assert_eq!(given(plain()).grams([0, 59, 60, 41 * 60]), [106.0, 106.0, 107.0, 147.0]);
    let wanted = given(plain()).instance();
    for (titles, time) in spellings {
        let file =
            two_days(&format!("{titles},CO2 (g/kWh)"), |day, hour, grams| format!("{},{grams}", time(day, hour)));
        assert!(given(&file).instance() == wanted, "{file}");
    }
}

#[test]
fn ordinary_savings_read_alike() {
    let (file, wanted) = (plain(), given(plain()).instance());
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
        assert!(given(&saving).instance() == wanted, "{}", String::from_utf8_lossy(&saving));
    }
    assert!(given(rows).flag("grid-unit", "g").instance() == wanted);
}

#[test]
fn a_zone_is_converted_and_needs_the_plans_own() {
    for file in [
        plain().replace("time", "Time (UTC)"),
        plain().replace(":00,", ":00Z,"),
        format!("All times in UTC\n{}", plain()),
    ] {
        assert_eq!(shop(ROUTING).file("grid", &file).asks("Which time zone").answer("Berlin").grams([0]), [105.0]);
    }
    assert_eq!(given(plain()).flag("grid-zone", "UTC").grams([0]), [105.0]);
    assert_eq!(shop(ROUTING).file("grid", plain()).grams([0]), [106.0]);
    bare(WEEK).file("grid", plain()).asks("When does the plan begin?");
    let both = two_days("HourDK,HourUTC,CO2 g/kWh", |day, hour, grams| {
        format!("2026-03-0{day} {}:00,2026-03-0{day} {hour}:00,{grams}", hour + 1)
    });
    assert_eq!(given(both).grams([0]), [105.0]);
}

#[test]
fn one_days_dates_need_their_order() {
    let file = format!("{HEADER}\n02/03/2026 06:00,100\n02/03/2026 07:00,110\n");
    assert_eq!(given(&file).asks("day or the month").answer("dmy").grams([0, 60, 120]), [100.0, 110.0, 105.0]);
}

#[test]
fn the_doubled_hour_is_taken_in_turn() {
    let rows =
        ["01:00,101", "02:00,102", "02:00,103", "03:00,104", "04:00,105"].map(|row| format!("2026-10-25 {row}\n"));
    let backwards: String = rows.iter().rev().cloned().collect();
    for rows in [rows.concat(), backwards, rows.concat().repeat(2)] {
        assert_eq!(
            given(format!("{HEADER}\n{rows}")).flag("start", "2026-10-25 01:00").grams([0, 60, 120, 180]),
            [101.0, 102.0, 103.0, 104.0]
        );
    }
    let periods: String = (1..=50).map(|period| format!("2026-10-25,{period},{}\n", 100 + period)).collect();
    let settled = given(format!("Settlement Date,Settlement Period,CO2 g/kWh\n{periods}"));
    assert_eq!(settled.flag("start", "2026-10-25 03:00").grams([0, 30]), [109.0, 110.0]);
}

#[test]
fn bare_times_that_ignore_a_clock_change_are_a_question() {
    for day in ["2026-03-29", "2026-10-25"] {
        let file = table(HEADER, (day, 60, 24), |time, index| format!("{time},{}", 100 + index));
        let answered = given(file).flag("start", &format!("{day} 12:00")).asks("Which zone").answer("UTC");
        assert_eq!(answered.grams([0]), [if day.contains("-03-") { 110.0 } else { 111.0 }]);
    }
    let skipped = given(format!("{HEADER}\n2026-03-29 01:00,101\n2026-03-29 02:00,\n2026-03-29 03:00,103\n"));
    assert_eq!(skipped.flag("start", "2026-03-29 01:00").grams([0, 60]), [101.0, 103.0]);
}

#[test]
fn a_start_off_the_steps_edge_stays_exact() {
    for (start, step, edge) in [("06:00", 60.0, 60), ("06:15", 15.0, 45), ("06:07", 1.0, 53)] {
        let table = given(plain()).flag("start", &format!("2026-03-02 {start}"));
        let instance = table.instance();
        assert_eq!((instance.grid().unwrap().step.minutes(), table.grams([edge - 1, edge])), (step, [106.0, 107.0]));
        assert!(instance.grid().unwrap().kg_per_kwh.len() <= 60_000);
        assert!(read(instance_to_json(&instance)).unwrap().instance == instance);
    }
}

#[test]
fn a_step_may_change_within_a_file() {
    let rows = |first, step, count| {
        table(HEADER, (first, step, count), |time, index| format!("{time},{}", 100 + step + index))
    };
    let table = given(rows("2026-03-02 00:00", 60, 8) + &rows("2026-03-02 08:00", 5, 200));
    assert_eq!((table.grams([0, 119, 120, 125]), table.estimated()[0]), ([166.0, 167.0, 105.0, 106.0], 1120.0));
}

#[test]
fn an_average_day_stands_in_where_the_file_has_nothing() {
    assert_eq!(given(plain()).estimated()[0], 42.0 * 60.0);
    // Four weeks on the clocks have gone forward, so 06:00 comes an hour sooner.
    assert_eq!(given(plain()).grams([2 * 1440, 28 * 1440 - 60, 28 * 1440]), [118.0, 118.0, 119.0]);
    let history = given(plain()).flag("start", "2027-01-04 06:00");
    assert_eq!((history.grams([0]), history.estimated()[0]), ([118.0], 0.0));
    let forecast = given(plain()).flag("start", "2026-03-01 06:00");
    assert_eq!((forecast.grams([0, 1440]), forecast.estimated()), ([118.0, 106.0], [0.0, 1080.0]));
    for cell in ["", "n/e", "#N/A", "9899", "-999", "0"] {
        let gap = given(plain().replace(",107", &format!(",{cell}")));
        assert_eq!((gap.grams([59, 60, 120]), gap.estimated()), ([106.0, 131.0, 108.0], [60.0, 120.0]), "{cell}");
    }
    let typical =
        given(format!("Hour,g/kWh\n{}", String::from_iter((0..24).map(|hour| format!("{hour},{}\n", 100 + hour)))));
    assert_eq!((typical.grams([0, 1500]), typical.estimated()[0]), ([106.0, 107.0], 0.0));
}

#[test]
fn a_marginal_rate_can_really_be_0() {
    let zeros = plain().replace(",107", ",0").replace(",108", ",0");
    assert_eq!(given(zeros.replace("intensity", "marginal rate")).grams([60, 120]), [0.0; 2]);
    let asked = given(zeros).asks("What is 0?");
    assert_eq!([asked.answer("real").grams([60]), asked.answer("missing").grams([60])], [[0.0], [131.0]]);
}

#[test]
fn faults_in_the_rows_are_named() {
    assert_eq!(given(plain() + "2026-03-02 07:00,120\n").asks("for the same time").answer("last").grams([60]), [120.0]);
    given(plain().replace(",107", ",1o7")).fails("row 9: \"1o7\" under");
    given(plain().replace("02 07:00", "32 07:00")).fails("row 9");
    given(plain().replace(",107", ",107,5")).fails("row 9");
    given("").fails("has no rows");
    given(ROUTING).fails("a row for each time");
    given(format!("{HEADER}\n2026-03-02 06:00,100\n")).fails("fewer than two times");
}

#[test]
fn life_cycle_comes_before_direct_and_actual_before_forecast() {
    let file = given(with_columns("CI g/kWh (direct),CI g/kWh (Life cycle),Low carbon (%),Wind (MW)", |grams| {
        format!("50,{grams},70,900")
    }));
    assert_eq!([file.grams([0]), file.flag("grid-column", "direct").grams([0])], [[106.0], [50.0]]);

    let actual = |grams: u32| if grams < 108 { grams.to_string() } else { String::new() };
    let file = given(with_columns("Forecast (g/kWh),Actual (g/kWh),Index", |grams| {
        format!("{},{},low", grams + 20, actual(grams))
    }));
    assert_eq!((file.grams([60, 120]), file.flag("grid-column", "forecast").grams([60])), ([107.0, 128.0], [127.0]));
    assert_eq!(
        given(with_columns("Actual (g/kWh),Forecast (g/kWh)", |grams| format!("0,{grams}"))).grams([0]),
        [106.0]
    );

    let rows = with_columns("type,g/kWh", |grams| format!("actual,{}", actual(grams)))
        + &with_columns("type,g/kWh", |grams| format!("forecast,{}", grams + 20));
    assert_eq!(given(rows).grams([60, 120]), [107.0, 128.0]);
}

#[test]
fn one_of_several_regions_must_be_chosen() {
    let columns = "Intensity (g/kWh)\n".to_owned() + &with_columns("North Moor,Moor", |grams| format!("300,{grams}"));
    let region =
        |name: &str, more| with_columns("PriceArea,Index,CO2 g/kWh", |grams| format!("{name},low,{}", grams + more));
    let sheets = workbook(&[("North Moor", &plain().replace(",1", ",3")), ("Moor", &plain())]);
    for file in [columns.into(), (region("North Moor", 200) + &region("Moor", 0)).into(), sheets] {
        assert_eq!(given(&file).asks("Which is the shop's?").answer("--grid-column Moor").grams([0]), [106.0]);
        assert!(given(&file).flag("grid-column", "Fen").read().is_err());
    }
    let respelt = (region("Fen", 200) + &region("Moor", 0)).replace("Moor,low,107", "MOOR,low,107");
    assert_eq!(given(respelt).flag("grid-column", "moor").grams([0, 60]), [106.0, 107.0]);
    given(with_columns("FR actual (g/kWh),PL forecast (g/kWh)", |_| "50,700".into())).asks("several series");
}

fn records(record: impl Fn(u32) -> String) -> String {
    Vec::from_iter((0..23).map(record)).join(",")
}

#[test]
fn the_json_of_an_api_is_a_table_too() {
    let flat =
        records(|hour| format!(r#"{{"point_time": "2026-03-02T{hour:02}:00:00+01:00", "value": {}}}"#, 100 + hour));
    let file = format!(r#"{{"data": [{flat}], "meta": {{"units": "g_co2_per_kwh", "made": "2026-03-01T12:00Z"}}}}"#);
    assert_eq!(given(&file).grams([0]), [106.0]);
    given(&file[..100]).fails("is not whole JSON");

    let region = |name: &str, grams: u32| {
        format!(r#"{{"shortname": "{name}", "intensity": {{"forecast": {grams}, "index": "low"}}}}"#)
    };
    let nested = records(|hour| {
        let (regions, next) = ([region("Moor", 100 + hour), region("Fen", 300)].join(","), hour + 1);
        format!(r#"{{"from": "2026-03-02T{hour:02}:00Z", "to": "2026-03-02T{next:02}:00Z", "regions": [{regions}]}}"#)
    });
    assert_eq!(given(format!(r#"{{"data": [{nested}]}}"#)).asks("several regions").answer("Moor").grams([0]), [105.0]);
}

#[test]
fn a_publishers_layout_says_what_its_titles_do_not() {
    let rows = |header: &str, scale: f64| {
        two_days(header, |day, hour, grams| format!("2026-03-0{day} {hour:02}:00,{},1", f64::from(grams) * scale))
    };
    let pounds = 1.0 / 453.59237;
    for (header, scale, grams) in [
        ("UTC time,CO2 Emissions Intensity for Consumed Electricity,CO2 Factor: NG", pounds, 106.0),
        ("Local time,CO2 Emissions Intensity for Consumed Electricity,CO2 Factor: NG", pounds, 107.0),
        ("datetime,actual,forecast,index", 1.0, 105.0),
        ("Datetime (UTC),Actual Carbon Intensity (gCO2/kWh),Index", 1.0, 106.0),
        ("DATETIME,CARBON_INTENSITY,WIND_EMB", 1.0, 105.0),
    ] {
        assert_eq!(given(rows(header, scale)).grams([0]), [grams], "{header}");
    }
    let eia =
        "UTC time,CO2 Emissions Intensity for Generated Electricity,CO2 Emissions Intensity for Consumed Electricity";
    assert_eq!(given(rows(eia, pounds)).grams([0]), [453.592]);
    assert_eq!(given(rows("timestamp,MOER,MOER version", 1000.0 * pounds)).grams([0]), [106.0]);
}

#[test]
fn a_unit_is_never_guessed() {
    let asked = given(plain().replace(" (g/kWh)", "")).asks("has no unit");
    assert_eq!([asked.answer("--grid-unit g").grams([0]), asked.answer("lb/MWh").grams([0])], [[106.0], [48.081]]);
    given(plain()).flag("grid-unit", "kg").fails("another unit than --grid-unit");
    assert_eq!(
        given(plain().replace("g/kWh", "kg/kWh")).asks("which no grid emits").answer("--grid-unit g").grams([0]),
        [106.0]
    );
    let pounds = with_columns("MOER (lbs/MWh)", |grams| if grams == 106 { "\"1,000\"".into() } else { "950.5".into() });
    assert_eq!(given(pounds).grams([0]), [453.592]);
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
            given(file).flag("grid-unit", "g").fails(&format!("holds {what}, not carbon intensity"));
        }
    }
}

#[test]
fn a_stored_instance_follows_the_grid_where_it_has_no_intensity_of_its_own() {
    let flat =
        shop(instance_to_json(&read(WEEK).unwrap().instance)).file("grid", with_columns("g/kWh", |_| "250".into()));
    let instance = flat.flag("site-kw", "20").instance();
    let at_the_mean =
        read(WEEK.replace("\"power_kw\": 6", "\"power_kw\": 6, \"carbon_kg_per_kwh\": 0.25")).unwrap().instance;
    assert!((instance.baselines().carbon_kg - at_the_mean.baselines().carbon_kg).abs() < 1e-9);
    let again = shop(instance_to_json(&instance)).file("grid", plain());
    assert_eq!((again.grams([0]), again.instance().site_kw()), ([106.0], 20.0));
    shop(WEEK).flag("site-kw", "-1").fails("--site-kw");
    shop("Job,Op,Machine,Minutes,CO2\nA,1,Saw,5,0.4").file("grid", plain()).fails("no machine follows the grid");
    given(plain()).flag("carbon-intensity", "0.3").fails("has a grid too");
}

#[test]
fn a_workbook_may_hold_its_grid_and_its_site() {
    let machines = "Machine,Power,Carbon\nMill,5,\nOven,9,0.998";
    for (name, site) in [("Grid", "site_kw\n12"), ("Sheet3", "Site power (W),12000")] {
        let book = shop(workbook(&[("Routings", ROUTING), ("Machines", machines), (name, &plain()), ("Site", site)]));
        assert_eq!((book.grams([0]), book.instance().site_kw()), ([106.0], 12.0));
        assert_eq!(Vec::from_iter(book.instance().machines().iter().map(|own| own.follows_grid())), [true, false]);
        let flagged = book.file("grid", plain().replace(",1", ",3")).flag("site-kw", "0");
        assert_eq!((flagged.grams([0]), flagged.instance().site_kw()), ([306.0], 0.0));
    }
    shop(workbook(&[("Routings", ROUTING), ("Grid", "when,g/kWh\nday,100\nnight,300")])).fails("no column of times");
}
