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
