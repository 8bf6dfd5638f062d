"""changes.csv, read back as a plan."""

from dataclasses import replace

import pytest

from uav_corridor_env import Cell, Configuration, InputError, Layout, Limits, Scenario

HEADER = "step,bs,site,cell,old_downtilt_deg,new_downtilt_deg,old_power_dbm,new_power_dbm"
WATTS_30 = 44.771212547
CELLS = [
    Cell(site="=Mill", name=f"00{i}", x_m=0, y_m=0, height_m=25, azimuth_deg=120 * i, **own)
    for i, own in enumerate(
        [{"tilt_deg": -20 / 3, "power_dbm": WATTS_30}, {"tilt_deg": -4}, {"fixed": True}]
    )
]
STEPS = Limits(tilt_step_deg=1, power_step_db=0.5)
ROW = "1,0,'=Mill,000,6.67,-3.33,44.77,44.77"


@pytest.fixture
def load(write):
    def load(*rows, header=HEADER, limits=STEPS):
        scenario = Scenario(layout=Layout(cells=CELLS), limits=limits)
        return Configuration.load(write("changes.csv", "\n".join([header, *rows])), scenario)

    return load


def test_rows_apply_to_todays_settings_and_rounding_is_undone(load):
    plan = load("1,1,'=Mill,1,4,4,46,43.5", ROW)
    assert plan.tilt_deg == pytest.approx([10 / 3, -4, -12], abs=1e-8)
    assert plan.power_dbm.tolist() == [WATTS_30, 43.5, 46]
    assert load(ROW + ",7,", header=HEADER + ",pci,starts_from") == load(ROW)
    assert load("0;-3,33;44,77", header="BS;New downtilt (deg);New power (dBm)") == load(ROW)


def test_a_header_alone_is_today(load):
    assert load() == Scenario(layout=Layout(cells=CELLS)).baseline


def test_without_steps_only_the_ends_of_a_range_are_restored(load):
    limits = Limits(power_change_db=(-3, 0), remote_downtilt_deg=(1 / 3, 10))
    plan = load("1,0,,,6.67,0.33,44.77,41.77", "2,1,,,4,2.5,46,42", limits=limits)
    assert plan.tilt_deg[:2].tolist() == [-1 / 3, -2.5]
    assert plan.power_dbm[:2].tolist() == [WATTS_30 - 3, 42]  # a breach stays one
    assert load(ROW, limits=None).tilt_deg[0] == 3.33
    assert load(ROW, limits=replace(STEPS, tilt_step_deg=4)).tilt_deg[0] == 3.33


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([ROW.replace("6.67", "6.65")], "row 2: old_downtilt_deg is 6.65.* 6.66667 .*config.csv"),
        (["1,1,,,4,3,45,45"], "old_power_dbm is 45.*config.csv"),
        ([ROW.replace("000", "001")], r"cell is '001', but the scenario has BS 0 \(site"),
        ([ROW.replace("Mill", "Dock")], "site is .*Dock"),
        ([ROW, ROW], "row 3 repeats BS 0"),
        (["1,3,,,4,3,46,46"], "bs is 3"),
        (["1,2,,,12,3,46,46"], "the cell is fixed"),
        (["1,1,,,4,3,46,60"], "the power is 60 dBm"),
        (["1,1,,,4,up,46,46"], "new_downtilt_deg is 'up'"),
        (["1,1,,,4,3,46,"], "new_power_dbm is missing or empty"),
        ([ROW + ",5"], "has 9 values under 8 headers"),
    ],
)
def test_an_order_that_does_not_fit_is_refused(load, rows, words):
    with pytest.raises(InputError, match=words):
        load(*rows)


def test_an_order_needs_its_scenario_and_must_start_from_today(load, write):
    with pytest.raises(InputError, match=r"starts from 'plan-1'.*config\.csv"):
        load(ROW + ",plan-1", header=HEADER + ",starts_from")
    with pytest.raises(InputError, match="name its scenario"):
        Configuration.load(write("changes.csv", f"{HEADER}\n{ROW}"))
