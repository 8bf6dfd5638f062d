"""Planning on gain maps, and the report's pictures of coverage."""

import numpy as np
import pytest
from matplotlib.figure import Figure

from tests.env.made_up_maps import ROUTE, made_up_arrays, on_maps
from uav_corridor_benchmarks import search
from uav_corridor_benchmarks.planner.report import write_network_report
from uav_corridor_benchmarks.planner.report.coverage import draw_coverage
from uav_corridor_benchmarks.tasks import Task, scorer_for
from uav_corridor_env import Area, Sky
from uav_corridor_env.files.gain_maps import GainMaps
from uav_corridor_env.simulation.legal import LegalPlans

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

TOWN = GainMaps(
    **made_up_arrays(30),
    building_height_m=np.kron(np.eye(6), np.full((2, 2), 15)),
    building_extent_m=(4600, 5400, 7700, 8300),
    credit="<b>Made</b> up for $\\frac{$",
)


def test_a_street_is_drawn_where_it_is():
    arrays = made_up_arrays()
    gain_db = np.full_like(arrays["gain_db"], np.nan)
    gain_db[0] = np.where((arrays["x_m"] > 5100) & (arrays["y_m"] > 8100), -131, -151)
    scenario = on_maps(GainMaps(**{**arrays, "gain_db": gain_db}))
    axes = Figure().add_subplot()
    draw_coverage(axes, scenario, scenario.baseline, [])
    (image,) = axes.images
    (west, east, south, north), pixels = image.get_extent(), image.get_array()

    def at(x_m, y_m):
        place = np.array([(y_m - south) / (north - south), (x_m - west) / (east - west)])
        return pixels[tuple((place * pixels.shape).astype(int))]

    assert image.origin == "lower"
    # 46 dBm, against a noise of -95 dBm.
    assert [at(5200, 8200), at(5200, 7800), at(4800, 8200)] == pytest.approx(
        [10, -10, -10], abs=0.05
    )


def test_a_search_stays_on_the_maps_and_its_report_shows_them(tmp_path):
    field = Area(outline_m=((4700, 8100), (4800, 8100), (4700, 8200)), height_m=70)
    scenario = on_maps(TOWN, corridors=(ROUTE, field, Sky(height_m=(60, 90))))
    task = Task("town", scenario=scenario, objective="log-rate")
    plan = search(task, effort=0.05)
    assert not LegalPlans(scenario).breaches(plan)
    scorer = scorer_for(task)
    assert scorer.score(plan) == pytest.approx(scorer.summary(plan).score, abs=1e-6)
    assert scorer.score(plan) > scorer.baseline.score + 0.05
    write_network_report(task, plan, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert page.count('alt="Map of coverage') == 2
    assert "&lt;b&gt;Made&lt;/b&gt; up" in page
    assert TOWN.digest[:12] in page
    assert "statistical" not in page
