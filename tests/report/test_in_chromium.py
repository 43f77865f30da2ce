"""The HTML's tables, in a real browser."""

import pytest
from playwright.sync_api import sync_playwright

from tests import programs
from tests.audit import small
from tests.reading.studies import UNITS, labelled, save


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        quiet = ["--disable-quic", "--disable-background-networking", "--disable-component-update"]
        yield playwright.chromium.launch(executable_path=programs.browser(), args=quiet)


@pytest.fixture
def opened(run, tmp_path, browser):
    run("report", small.study(tmp_path), "--format", "html")

    def open_report(**options):
        page = browser.new_context(offline=True, **options).new_page()
        page.goto((tmp_path / "reports/report.html").as_uri())
        return page.locator(".table", has_text="Factors by unit")

    return open_report


def names(table):
    return table.locator("tbody tr:visible td:first-child").all_inner_texts()


def test_tables_sort_by_number_and_filter_by_text(opened):
    table = opened()
    table.locator("th", has_text="Energy").click()
    assert names(table) == ["City", "East", "North", "Total"]
    table.locator("th", has_text="Energy").press("Enter")
    assert names(table) == ["North", "East", "City", "Total"]
    table.get_by_placeholder("Filter rows").fill("eas")
    assert names(table) == ["East"]


def test_without_scripts_the_tables_and_charts_are_whole(opened):
    table = opened(java_script_enabled=False)
    assert names(table) == [*small.NAMES, "Total"]
    assert table.page.locator("input").count() == 0
    assert table.page.locator("figure img").first.bounding_box()["height"] > 100


def test_long_names_stay_within_the_page(run, tmp_path, browser):
    names = [
        "Longyearbyen Combined Heat and Power Unit 12",
        "WIND_FARM_NORTH_EXTENSION_2" * 2,
        "G3",
    ]
    units = [UNITS[0], *([name, *row[1:]] for name, row in zip(names, UNITS[1:], strict=True))]
    study = save(tmp_path / "study.xlsx", {"Units": units, "B": labelled(names=names)})
    run("report", study, "--demand", 150, "--set", "currency=Norwegian kroner", "--format", "html")
    page = browser.new_page(viewport={"width": round((210 - 2 * 16) * 96 / 25.4), "height": 900})
    page.emulate_media(media="print")
    page.goto((tmp_path / "reports/report.html").as_uri())
    right_edges = page.eval_on_selector_all(
        "td", "all => all.map(td => td.getBoundingClientRect().right)"
    )
    assert max(right_edges) <= page.viewport_size["width"] + 1
