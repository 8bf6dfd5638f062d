"""The columns that only name a cell, and the column of loads."""

import pytest

from uav_corridor_env.errors import InputError, InputWarning


@pytest.fixture
def load(load_cells):
    def load(headers, *rows, keys=""):
        lines = [f"site;x_m;y_m;height_m;azimuth_deg;{headers}"]
        lines += [f"S{i};{400 * i};0;25;90;{row}" for i, row in enumerate(rows)]
        return load_cells("\n".join(lines), keys)

    return load


def identities(scenario):
    return [(c.cell_id, c.enodeb_id, c.pci, c.earfcn) for c in scenario.cells]


def test_a_cell_keeps_the_networks_names_and_they_change_nothing(load):
    named = load("cell;PCI;DL EARFCN;eNodeB ID;Cell ID", "A;30;1300;501;007", "B;0;1.300;502.0;B-2")
    assert identities(named) == [("007", 501, 30, 1300), ("B-2", 502, 0, 1300)]
    bare = load("cell", "A", "B")
    assert named == bare
    assert named.to_dict() == bare.to_dict()


def test_an_id_may_be_the_cells_name_as_well_or_have_a_header_of_its_own(load):
    scenario = load("Cell ID;Code", "11;5", "12;6", keys='[layout.columns]\npci = "Code"')
    assert [(c.name, c.cell_id, c.pci) for c in scenario.cells] == [
        ("11", "11", 5),
        ("12", "12", 6),
    ]


@pytest.mark.parametrize("bad", ["", "n/a", "-1", "2.5", "nan", "1e400", "9" * 5000, "²"])
def test_a_name_that_makes_no_sense_is_left_out(load, bad):
    scenario = load("PCI;eNB ID;EARFCN", f"{bad};{bad};1300", "1008;7;1300")
    assert identities(scenario) == [(None, None, None, 1300), (None, 7, None, 1300)]


RADIO = "[radio]\nload = 0.3\n"


@pytest.mark.parametrize(
    ("header", "values"),
    [
        ("load", ["0.45", "0,01", "1", ""]),
        ("Load", ["45%", "1 %", "100%", "-"]),
        ("DL PRB Utilization (%)", ["45", "1", "100", "N/A"]),
        ("cell_load", ["45", "1", "100,0", ""]),
        ("load_pct", ["45", "1", "100", ""]),
        ("load", ["45%", "0.01", "1", ""]),
    ],
)
def test_loads_are_shares_or_percentages(load, header, values):
    scenario = load(header, *values, keys=RADIO)
    assert [cell.load for cell in scenario.cells] == [0.45, 0.01, 1, None]
    assert not scenario.warnings


def test_shares_under_a_percent_sign_are_a_workbooks(load):
    with pytest.warns(InputWarning, match="read as shares"):
        assert [c.load for c in load("Load %", "0.45", "0", keys=RADIO).cells] == [0.45, 0]


@pytest.mark.parametrize("values", ["0.2 0.4 1.3", "20 40 130", "20 40 -5", "20 40 high"])
def test_a_load_out_of_range_is_refused_and_changes_no_other(load, values):
    with pytest.raises(InputError, match=r"row 4: load is .*0 to 1, or 0% to 100%"):
        load("load", *values.split(), keys=RADIO)


def test_without_the_key_a_load_column_changes_nothing_and_is_shown(load):
    with pytest.warns(InputWarning, match=r"'load' is not read \('high' \(1\), '0.2'.*\[radio\]"):
        scenario = load("load", "high", "0.2")
    assert scenario == load("remark", "a", "b")
    assert not load("load", "high", "0.2", keys='unread_columns = ["load"]').warnings
