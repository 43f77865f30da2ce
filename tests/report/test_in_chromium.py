"""The HTML's tables, in a real browser."""

import shutil

import pytest
from playwright.sync_api import sync_playwright

from tests.audit import small


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        quiet = ["--disable-quic", "--disable-background-networking", "--disable-component-update"]
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"), args=quiet)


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
