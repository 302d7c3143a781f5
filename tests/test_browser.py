"""The reports in a real Chromium, which is found on PATH or in CHROMIUM."""

import csv
import json
import os
import shutil
from pathlib import Path
from xml.etree import ElementTree

import pytest
from playwright.sync_api import sync_playwright

ROOT = Path(__file__).resolve().parent.parent
WORKSHOP = ROOT / "examples/workshop.json"
HOSTILE = "</script><script>window.hacked=1</script><img src=x onerror=window.hacked=1>\"'&amp;"


@pytest.fixture(scope="module")
def browser():
    path = os.environ.get("CHROMIUM") or shutil.which("chromium") or shutil.which("chromium-browser")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def page(browser):
    page = browser.new_page(viewport={"width": 1400, "height": 900})
    faults = []
    page.on("pageerror", lambda error: faults.append(error))
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("request", lambda request: request.is_navigation_request() or faults.append(request.url))
    yield page
    page.close()
    assert faults == []


@pytest.fixture
def open_report(coordinator, page, tmp_path):
    def solve_and_open(instance, *flags):
        coordinator("solve", instance, "--iterations", 200, "--out", tmp_path, *flags)
        page.goto((tmp_path / f"{instance.stem}.report.html").as_uri())
        return json.loads((tmp_path / f"{instance.stem}.schedule.json").read_text())

    return solve_and_open


def test_each_operation_is_drawn_on_its_machine_at_its_time(page, open_report):
    schedule = open_report(WORKSHOP)
    jobs = [job["name"] for job in json.loads(WORKSHOP.read_text())["jobs"]]
    assert page.locator(".bar").count() == len(schedule["operations"])
    for row in schedule["operations"]:
        lane = page.locator(".lane", has=page.get_by_title(row["machine"], exact=True))
        bar = lane.locator(f'[data-run^="{jobs.index(row["job"])} {row["operation"]} "]').bounding_box()
        track = lane.locator(".track").bounding_box()
        pixels = track["width"] / schedule["makespan"]
        assert bar["x"] == pytest.approx(track["x"] + row["start"] * pixels, abs=1)
        assert bar["width"] == pytest.approx((row["end"] - row["start"]) * pixels, abs=1)
    assert "the dispatch rule" in page.inner_text(".cards")
    penalties = page.locator("#late td:last-child").all_inner_texts()
    assert penalties and sum(map(float, penalties)) == pytest.approx(schedule["tardiness_penalty"], rel=1e-3)
    assert page.locator(".bar.late").count() >= len(penalties)


def test_hover_click_find_and_zoom(page, open_report):
    open_report(WORKSHOP, "--start", "2026-03-02 06:00")
    bar = page.locator('[data-run^="0 2 "]')
    bar.hover()
    assert "Shaft, operation 2 of 4" in page.inner_text("#tip") and "due 2026-03-02 08:00" in page.inner_text("#tip")
    bar.click()
    assert page.locator(".chosen").count() == 4 and page.get_attribute("#route", "d").count("L") == 3
    page.fill("#find", "brack")
    assert page.locator(".chosen").count() == 2 and page.inner_text("#picked").startswith("Bracket")
    page.keyboard.press("Escape")
    assert page.locator(".chosen").count() == 0

    width, ticks = bar.bounding_box()["width"], page.locator("#ruler span").count()
    page.click("#zoom-in")
    page.click("#zoom-in")
    assert bar.bounding_box()["width"] == pytest.approx(4 * width, rel=0.03)
    assert page.locator("#ruler span").count() > ticks
    page.click("#zoom-fit")
    assert bar.bounding_box()["width"] == pytest.approx(width, abs=1)


@pytest.mark.parametrize("jobs, zooms", [(100, 1), (1000, 3)])
def test_large_shops_get_whole_labels_and_print_whole(coordinator, page, open_report, tmp_path, jobs, zooms):
    instance = tmp_path / "large.json"
    instance.write_text(coordinator("generate", "--jobs", jobs, "--machines", 60))
    open_report(instance, "--method", "rule", "--no-bound")
    for _ in range(zooms):
        page.click("#zoom-in")
    labelled = "bars => bars.filter(bar => bar.textContent && bar.scrollWidth <= bar.clientWidth + 1).length"
    assert page.locator(".bar").evaluate_all(labelled) == 5 * jobs

    assert page.pdf().startswith(b"%PDF")
    page.emulate_media(media="print")
    assert page.evaluate("chart.scrollHeight <= chart.clientHeight + 1 && chart.scrollWidth <= chart.clientWidth + 1")


def test_names_stay_text(coordinator, page, tmp_path):
    instance = tmp_path / "a#b?<i>&c%20.json"
    job = {"name": HOSTILE, "due": 0, "operations": [{HOSTILE + "\x07": 5}]}
    machine = {"name": HOSTILE + "\x07", "power_kw": 1}
    instance.write_text(json.dumps({"name": HOSTILE, "machines": [machine], "jobs": [job]}))
    coordinator("solve", instance, "--out", tmp_path)
    page.goto((tmp_path / "index.html").as_uri())
    page.get_by_role("link", name=instance.stem).click()
    page.click(".bar")
    assert page.inner_text("h1") == page.inner_text("#late button") == HOSTILE
    assert HOSTILE in page.inner_text("#tip") and page.evaluate("window.hacked") is None

    picture = ElementTree.parse(tmp_path / f"{instance.stem}.gantt.svg").getroot()
    assert HOSTILE in "".join(picture.itertext()) and not picture.findall(".//{*}script")


def test_each_point_of_the_front_leads_to_its_schedule(coordinator, page, tmp_path):
    coordinator("pareto", WORKSHOP, "--iterations", 500, "--points", 6, "--out", tmp_path)
    page.goto((tmp_path / "pareto.html").as_uri())
    carbon = page.locator("td:nth-child(2)").all_inner_texts()
    assert page.locator("circle").count() == len(carbon) >= 3
    page.locator("circle").last.click()
    assert float(page.inner_text(".card b").split()[0]) == pytest.approx(float(carbon[-1]), rel=1e-3)


def test_the_quick_study_shows_every_table_and_figure(coordinator, page, tmp_path):
    shop = json.loads(WORKSHOP.read_text())
    shop["name"] = shop["jobs"][0]["name"] = HOSTILE
    instance = tmp_path / "<i>shop.json"
    instance.write_text(json.dumps(shop))
    coordinator(
        "study", instance, ROOT / "examples/classic.fjs", "--quick", "--sweep", instance.stem, "--out", tmp_path
    )
    page.goto((tmp_path / "report.html").as_uri())
    assert page.locator("h2").count() == 6 and page.evaluate("window.hacked") is None
    for table, link in zip(page.locator("table").all(), page.locator("a").all(), strict=True):
        assert table.locator("tr").count() == len((tmp_path / link.inner_text()).read_text().splitlines()) > 1
    assert page.get_by_role("cell", name=instance.stem).count() == 2 + 14 + 21

    chart = page.locator("details", has_text="paper-lns at a carbon weight of 0.7")
    assert not chart.locator("svg").is_visible()
    chart.locator("summary").click()
    assert chart.locator("svg").is_visible()
    assert chart.locator("g > title").count() == sum(len(job["operations"]) for job in shop["jobs"])
    assert page.locator("details", has_text="From learning.csv").locator("polyline").count() == 9


def test_notices_stand_above_the_figures_and_labels_stay_text(page, open_report, tmp_path):
    table = tmp_path / "orders.csv"
    with table.open("w", newline="") as file:
        header = ["Order", "Step", "Machine", "Minutes", "Due", "kW", "Qty", f"Note {HOSTILE[:30]}"]
        csv.writer(file).writerows([header, ["A", HOSTILE, "Saw", 30, 90, 4, 5, "x"]])
    open_report(table)
    assert "no quantity is multiplied in" in page.inner_text("#notices") and "<script>" in page.inner_text("#remarks")
    assert page.locator("#notices").bounding_box()["y"] < page.locator(".cards").bounding_box()["y"]
    page.hover(".bar")
    assert f"operation {HOSTILE} (1 of 1)" in page.inner_text("#tip")
    assert page.evaluate("window.hacked") is None


@pytest.fixture
def floor(tmp_path):
    """One job, whose set-up and milling both pause, and whose paint dries while the clocks go forward."""
    mill = {
        "name": "Mill",
        "power_kw": 6,
        "shifts": {"period": 1440, "open": [[0, 30], [60, 180], [240, 480]]},
        "setups": {"initial": HOSTILE, "default": 50},
    }
    operations = [{"family": "brass", "machines": {"Mill": 220}}, {"wait_after": 240, "machines": {"Booth": 60}}]
    shop = {
        "format": "cafjsp-t/2",
        "calendar_start": "2026-03-28 18:00",
        "time_zone": "Europe/Berlin",
        "machines": [mill, {"name": "Booth", "power_kw": 9}],
        "jobs": [{"name": "Valve", "due": 600, "operations": operations}],
    }
    path = tmp_path / "floor.json"
    path.write_text(json.dumps(shop))
    return path


def minutes_covered(page, selector, horizon):
    """The start and end of each such element of the chart, from left to right."""
    track = page.locator("#ruler .track").bounding_box()
    boxes = [element.bounding_box() for element in page.locator(f"#chart {selector}").all()]
    edges = sorted(edge for box in boxes for edge in (box["x"], box["x"] + box["width"]))
    return pytest.approx([(edge - track["x"]) * horizon / track["width"] for edge in edges], abs=1)


def test_closed_time_set_ups_pauses_and_waits_are_drawn_at_their_times(page, open_report, floor):
    assert open_report(floor)["makespan"] == 420
    assert page.locator("#legend span").all_inner_texts() == ["Closed", "Set-up", "Paused", "The job waits"]
    assert minutes_covered(page, ".setup", 660) == [0, 30, 60, 80]
    assert minutes_covered(page, ".bar", 660) == [80, 360, 360, 420]
    assert minutes_covered(page, ".pause", 660) == [180, 240]
    assert minutes_covered(page, ".wait", 660) == [420, 660]
    is_shaded = "(path, minutes) => minutes.map(at => path.isPointInFill(new DOMPoint(at / 6.6, 0.5)))"
    assert page.locator("#closed-0").evaluate(is_shaded, [29, 31, 100, 200, 479, 481]) == [False, True] * 3
    assert page.locator("#chart use").count() == 1

    page.locator("#chart .setup").first.hover()
    assert f"set-up from {HOSTILE} to brass: 2026-03-28 18:00 to 2026-03-28 19:20" in page.inner_text("#tip")
    page.hover("#chart .pause")
    assert "(220 minutes, and 60 paused)" in page.inner_text("#tip") and page.evaluate("window.hacked") is None
    page.click("#chart .wait")
    assert page.locator(".chosen").count() == 2
    page.click("#zoom-in")
    assert minutes_covered(page, ".pause", 660) == [180, 240]
    assert page.locator("#machines td:nth-child(6)").all_inner_texts() == ["82%", "14%"]


def test_times_follow_the_clock_when_it_changes(page, open_report, floor):
    open_report(floor)
    assert "Europe/Berlin" in page.inner_text("#ruler")
    page.hover("#chart .wait")
    assert "then waits until 2026-03-29 06:00 (240 minutes)" in page.inner_text("#tip")
    assert "due 2026-03-29 05:00, 60 minutes late" in page.inner_text("#tip")
    assert page.locator("#late td").all_inner_texts()[1:4] == ["2026-03-29 05:00", "2026-03-29 06:00", "60"]
    page.click("#zoom-in")
    ticks = dict(page.locator("#ruler span").evaluate_all("ticks => ticks.map(t => [t.textContent, t.style.left])"))
    assert "Sun 2026-03-29 02:00" not in ticks
    assert float(ticks["Sun 2026-03-29 03:00"].rstrip("%")) == pytest.approx(100 * 480 / 660, abs=0.01)


@pytest.mark.parametrize("period, minutes", [(2, 1_000_000), (525_600, 5000)])
def test_a_calendar_that_is_too_fine_to_see_is_left_out(page, open_report, tmp_path, period, minutes):
    machine = {"name": "Flicker", "power_kw": 1, "shifts": {"period": period, "open": [[0, 1]]}}
    job = {"name": "Long", "operations": [{"machines": {"Flicker": minutes}}]}
    instance = tmp_path / "fine.json"
    instance.write_text(json.dumps({"format": "cafjsp-t/2", "machines": [machine], "jobs": [job]}))
    open_report(instance, "--start", "2026-03-02 06:00")
    assert "too fine to draw for Flicker" in page.inner_text("#legend")
    page.hover(".bar.broken")
    assert f"({minutes} minutes, and {(minutes - 1) * (period - 1)} paused)" in page.inner_text("#tip")
    assert page.locator("*").count() < 200


@pytest.fixture
def powered(tmp_path):
    """Its releases and due dates leave one plan that is on time. The mill idles from 90 to 120."""
    jobs = [
        {"name": "A", "release": 30, "due": 90, "operations": [{"machines": {"Mill": 60}}]},
        {
            "name": "B",
            "release": 180,
            "due": 240,
            "operations": [{"machines": {"Mill": {"minutes": 60, "power_kw": 12}}}],
        },
        {"name": "C", "due": 120, "operations": [{"machines": {HOSTILE: 120}}]},
    ]
    machines = [
        {"name": "Mill", "power_kw": 6, "idle_kw": 3, "off_after": 30},
        {"name": HOSTILE, "power_kw": 10, "carbon_kg_per_kwh": 0.05},
    ]
    grid = {"step": 60, "kg_per_kwh": [0.1, 0.5, 0.2, 0.4]}
    path = tmp_path / "powered.json"
    path.write_text(
        json.dumps({"format": "cafjsp-t/2", "grid": grid, "site_kw": 2, "machines": machines, "jobs": jobs})
    )
    return path


def level_drawn(page, layer, x):
    """The top of a strip's layer at this x of the window, as read against the labels of the strip's scale."""
    script = """(path, x) => {
        const labels = [...path.closest(".strip").querySelectorAll(".name span")];
        const middle = (label) => label.getBoundingClientRect().top + label.offsetHeight / 2;
        const [zero, last] = [middle(labels[0]), middle(labels.at(-1))];
        const toPath = path.getScreenCTM().inverse();
        let y = zero - 0.05;
        while (path.isPointInFill(new DOMPoint(x, y).matrixTransform(toPath))) y -= 0.1;
        return (Number(labels.at(-1).textContent) * (zero - y)) / (zero - last);
    }"""
    return page.locator(f"#strips .{layer}").evaluate(script, x)


def test_intensity_and_power_keep_to_the_bars_when_zoomed_scrolled_and_printed(page, open_report, powered):
    assert open_report(powered, "--method", "rule")["carbon_kg"] == pytest.approx(10.75)

    def check_around_the_end_of_a():
        bar = page.locator('[data-run^="0 1 "]').bounding_box()
        before, after = bar["x"] + bar["width"] - 2, bar["x"] + bar["width"] + 2
        stack = [level_drawn(page, layer, x) for x in (before, after) for layer in ("site", "idle", "processing")]
        assert stack == pytest.approx([2, 2, 18, 2, 5, 15], abs=0.3)
        middle = bar["x"] + bar["width"] / 2
        assert [level_drawn(page, "intensity", middle + dx) for dx in (-2, 2)] == pytest.approx([100, 500], abs=8)

    check_around_the_end_of_a()
    for _ in range(3):
        page.click("#zoom-in")
    assert page.evaluate("chart.scrollLeft") > 0
    check_around_the_end_of_a()
    assert page.locator(".strip .name").first.bounding_box()["x"] == page.locator("#ruler .name").bounding_box()["x"]
    page.emulate_media(media="print")
    page.evaluate("onbeforeprint()")
    check_around_the_end_of_a()


def test_carbon_is_split_and_each_moment_has_its_figures(page, open_report, powered):
    open_report(powered, "--method", "rule", "--start", "2026-03-02 06:00")
    assert page.locator("#split td:nth-child(3)").all_inner_texts() == ["7.6", "0.75", "2.4", "10.75"]
    assert "dispatch rule" not in page.inner_text("body") and "location-based" in page.inner_text("body")
    assert HOSTILE in page.inner_text("#strips-legend") and page.evaluate("window.hacked") is None
    track = page.locator(".strip .track").last
    track.hover(position={"x": track.bounding_box()["width"] * 100.5 / 240, "y": 30})
    assert page.inner_text("#tip").splitlines() == [
        "2026-03-02 07:40",
        "The grid’s intensity: 500 g/kWh",
        "Processing: 10 kW",
        "Idle and set-ups: 3 kW",
        "Site: 2 kW",
    ]
    page.hover('[data-run^="1 1 "]')
    assert "4.8 kg of carbon\nand 0.75 kg as the machine idles before it" in page.inner_text("#tip")


def test_the_saving_leads_the_page_and_is_in_the_index(page, open_report, powered, tmp_path):
    schedule = open_report(powered, "--method", "rule")
    blind = {"objective": 0, "carbon_kg": 21.5, "tardiness_penalty": 0, "energy_kwh": 50, "makespan": 240}
    (tmp_path / "powered.schedule.json").write_text(json.dumps(schedule | {"carbon_blind": blind}))
    (tmp_path / "powered.report.html").unlink()
    open_report(powered, "--resume")
    assert "saves 10.75 kg (50.0%) of carbon and is no later" in page.inner_text("#saving b")
    assert page.locator("#saving").bounding_box()["y"] < page.locator(".cards").bounding_box()["y"]
    page.set_viewport_size({"width": 700, "height": 900})
    page.goto((tmp_path / "index.html").as_uri())
    assert page.get_by_role("cell", name="10.75 kg (50.0%)").is_visible()
    assert page.get_by_role("link", name="powered").evaluate("link => link.getClientRects().length") == 1
