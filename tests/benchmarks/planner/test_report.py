import base64
import re
from dataclasses import replace
from html.parser import HTMLParser
from xml.etree import ElementTree

import pytest

from uav_corridor_benchmarks.planner.report import page as network_report
from uav_corridor_benchmarks.planner.report import write_network_report
from uav_corridor_benchmarks.tasks import Task
from uav_corridor_env import Cell, Configuration, Ground, Layout, Route, Scenario, Sky

# An old Matplotlib calls pyparsing by names that it has since deprecated.
pytestmark = pytest.mark.filterwarnings("error::UserWarning", "ignore:.* deprecated")

SITE, CELL, ROUTE = '<u>$^$ & "東"', "<script>$\\frac{$'", '"><u>&amp; $_$'
ONE_SITE = Scenario(
    layout=Layout(
        cells=tuple(
            Cell(site=SITE, name=name, x_m=4e5, y_m=5e6, height_m=30, azimuth_deg=azimuth_deg)
            for name, azimuth_deg in ((CELL, 0), ("bell\a", 120), ("", 240))
        )
    ),
    corridors=(
        Route(name=ROUTE, waypoints_m=((4e5 - 50, 5e6 + 300, 100), (4e5 + 50, 5e6 + 400, 120))),
    ),
)
ONE_BEAM_UP = Configuration([14, -12, -12], [46, 6, 46])


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.text, self.tags, self.links, self.rows, self._in_row = "", set(), [], [], False
        self.feed(path.read_text(encoding="utf-8"))
        self.pictures = [link for link in self.links if link.startswith("data:")]

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]
        if tag == "tr":
            self.rows.append([])
        if tag in ("td", "th"):
            self._in_row = True
            self.rows[-1].append("")

    def handle_endtag(self, tag):
        self._in_row &= tag != "tr"

    def handle_data(self, data):
        self.text += data
        if self._in_row:
            self.rows[-1][-1] += data


def page_of(folder, task, configuration):
    write_network_report(task, configuration, folder / "new" / "report.html")
    return Page(folder / "new" / "report.html")


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    task = Task("<u>mine", scenario=ONE_SITE)
    return page_of(tmp_path_factory.mktemp("report"), task, ONE_BEAM_UP)


def test_the_page_needs_no_other_file(page):
    assert all(link.startswith(("data:image/", "#")) for link in page.links)
    assert not re.search(r"url\(|@import", page.text)
    assert len(page.pictures) == 2 + 2 + 2 + 1 + 1  # order, roles, serving, corridor, CDFs


def test_names_stay_text_in_the_page_and_in_its_pictures(page):
    assert not page.tags & {"u", "script"}
    assert all(name in page.text for name in (SITE, CELL, ROUTE, "<u>mine"))
    drawn = {
        text
        for picture in page.pictures
        for text in ElementTree.fromstring(base64.b64decode(picture.split(",")[1])).itertext()
    }
    assert {SITE, CELL} <= drawn


def test_the_table_of_changes_gives_tilt_and_downtilt_before_and_after(page):
    first, second, third = (row for row in page.rows if row[1] == SITE and len(row) == 8)
    assert first[:7] == ["0", SITE, CELL, "0", "-12.0 → 14.0", "12.0 → -14.0", "46.0"]
    assert second[4:] == ["-12.0", "12.0", "46.0 → 6.0", "idle (was ground)"]
    assert third[4:] == ["-12.0", "12.0", "46.0", "ground"]
    assert "changes 2 of 3 cells" in page.text


def test_the_uptilted_cell_serves_the_whole_corridor(page):
    assert [f"1. {ROUTE}", "0–143", "0", CELL, "100"] in [row[:5] for row in page.rows]


def test_the_page_warns_that_idle_cells_cost_rates(page):
    assert "mean SINR is bought by switching cells off" in page.text
    assert "no better" not in page.text


def test_a_worse_plan_for_a_network_without_uavs(tmp_path):
    task = Task("ground", scenario=replace(ONE_SITE, corridors=()), uav_weight=0)
    page = page_of(tmp_path, task, Configuration([80] * 3, [6] * 3))
    assert "no better than the baseline" in page.text
    assert "UAV mean SINR" not in page.text
    assert "Corridors" not in page.text


def test_the_baseline_of_a_sky_without_ground_users_under_a_custom_objective(tmp_path):
    skies = (Sky(height_m=(50, 150), uavs=2000), Sky(height_m=(100, 100), uavs=2000))
    scenario = replace(ONE_SITE, ground=Ground(users_per_sector=0), corridors=skies)
    task = Task("sky", scenario=scenario, objective=lambda drop: drop.sinr_db.mean())
    page = page_of(tmp_path, task, scenario.baseline)
    assert "Ground mean SINR" not in page.text
    assert "→" not in page.text
    assert len(page.pictures) == 3  # roles, SINR against height, CDFs


def test_a_crowded_network_gets_bitmaps_and_its_weakest_corridors_alone(tmp_path, monkeypatch):
    monkeypatch.setattr(network_report, "_MOST_PROFILES", 1)
    monkeypatch.setattr(network_report, "_MOST_VECTOR_SHAPES", 5)
    far = Route(name="far", waypoints_m=((4e5, 5e6 + 9e4, 30), (4e5 + 50, 5e6 + 9e4, 30)))
    scenario = replace(ONE_SITE, corridors=(*ONE_SITE.corridors, far))
    page = page_of(tmp_path, Task("crowded", scenario=scenario), scenario.baseline)
    assert [picture[11:14] for picture in page.pictures] == ["png", "png", "svg", "svg"]
    assert "2. far at 30 m" in page.text
    assert f"1. {ROUTE} at" not in page.text
    assert "the tables hold all 2" in page.text
