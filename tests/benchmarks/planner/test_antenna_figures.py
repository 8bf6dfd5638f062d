"""The report's picture of the measured patterns."""

import io
from dataclasses import replace

import numpy as np
import pytest

from tests.env.pattern_files import panel
from uav_corridor_benchmarks.planner.report.antenna_figures import pattern_figure
from uav_corridor_env import Antenna, Scenario


def test_the_lobes_are_drawn_where_they_point_and_a_name_stays_text():
    pattern = replace(panel(), name=r"_$\nonsense$")
    figure = pattern_figure(Scenario(antenna=Antenna(pattern=pattern)), 11)
    figure.savefig(io.BytesIO(), format="svg")
    (bearings, around_dbi), (elevations_deg, upward_dbi) = (
        axes.lines[0].get_data() for axes in figure.axes
    )
    assert np.degrees(bearings[around_dbi.argmax()]) == pytest.approx(20)
    assert (elevations_deg[upward_dbi.argmax()], upward_dbi.max()) == (-4, 17)
    assert pattern.name in figure.legends[0].get_texts()[0].get_text()
