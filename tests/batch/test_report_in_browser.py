"""Sorting, filtering and hostile text, in Chromium. It runs only on request:

pip install playwright
ROBMODELS_BROWSER=chromium pytest tests/batch/test_report_in_browser.py
"""

import os
import shutil

import numpy as np
import pandas as pd
import pytest

import robmodels as rm
from robmodels.display import page as markup
from tests.batch.networks import HOSTILE, network, rows_of

BROWSER = os.environ.get("ROBMODELS_BROWSER")
OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]

pytestmark = pytest.mark.skipif(not BROWSER, reason="ROBMODELS_BROWSER names no browser")


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as driver:
        flags = ["--disable-gpu", "--disable-quic", "--no-first-run", *OFFLINE]
        yield driver.chromium.launch(executable_path=shutil.which(BROWSER), args=flags)


@pytest.fixture
def opened(browser, tmp_path):
    """Opens a.html, and at the end checks that it fetched nothing and caused no complaint."""
    page, events = browser.new_page(), []
    for kind in ("console", "pageerror", "dialog"):
        page.on(kind, lambda event: events.append(event))
    page.on("request", lambda request: events.append(request.url))
    address = (tmp_path / "a.html").as_uri()
    yield lambda: (page.goto(address), page)[1]
    assert events == [address]


def column(page, number):
    table = page.locator(".listing").first
    return table.locator(f"tbody tr:visible td:nth-child({number})").all_text_contents()


def test_sorting_filtering_and_links(opened, tmp_path):
    data = network(["well 10", "well 2", "well 1", "Well 3"], ["zinc"])
    fits = rm.fit_by(rm.RankRegression, "y ~ x", data, by="site", n_resamples=99)
    fits.report(tmp_path / "a.html")
    page, slopes = opened(), rows_of(fits.tidy(), term="x")
    assert column(page, 2) == ["x"] * 4
    for name in ("estimate", "p_value"):
        page.get_by_role("button", name=name).click()
        assert column(page, 1) == slopes.sort_values(name)["site"].tolist()
    page.keyboard.press("Enter")
    assert column(page, 1) == slopes.sort_values("p_value")["site"].tolist()[::-1]
    page.get_by_role("button", name="site").click()
    assert column(page, 1) == ["well 1", "well 2", "Well 3", "well 10"]
    page.get_by_label("Term").select_option(label="(Intercept)")
    page.get_by_label("Find").fill("WELL 1")
    assert (column(page, 1), column(page, 2)) == (["well 1", "well 10"], ["(Intercept)"] * 2)
    assert page.get_by_alt_text("(Intercept) in each").is_visible()
    assert not page.get_by_alt_text("x in each").is_visible()
    page.get_by_role("link", name="well 10").click()
    assert page.locator(":target h3").inner_text() == "well 10"


def test_missing_values_sort_last_and_infinite_ones_in_their_place(opened, tmp_path):
    table = pd.DataFrame({"figure": [10, np.nan, -np.inf, 9, 1e-20, np.inf, -2]})
    (tmp_path / "a.html").write_bytes(markup.document("", [markup.listing(table)]))
    page, rising = opened(), ["-inf", "-2", "1e-20", "9", "10", "inf"]
    for expected in (rising, rising[::-1]):
        page.get_by_role("button").click()
        assert column(page, 1) == [*expected, "NA"]


def test_hostile_text_is_shown_and_does_nothing(opened, tmp_path):
    name = HOSTILE[0]
    data = network([*HOSTILE, "w" * 400], ["zinc"]).rename(columns={"x": name})
    fits = rm.fit_by(rm.RankRegression, f"y ~ `{name}`", data, by="site", n_resamples=0)
    fits.report(tmp_path / "a.html", title=HOSTILE[1])
    page = opened()
    page.get_by_role("button", name="site").click()
    assert page.title() == HOSTILE[1]
    assert set(HOSTILE[:-1]) < set(column(page, 1))
    assert page.evaluate("document.scripts.length") == 1
    assert page.evaluate("[...document.images].map((one) => one.naturalWidth > 0)") == [True] * 9
    page.set_viewport_size({"width": 390, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
