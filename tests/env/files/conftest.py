import pytest

from uav_corridor_env import Scenario


@pytest.fixture
def write(tmp_path):
    def write(name, content):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def load_toml(write):
    return lambda content: Scenario.load(write("town.toml", content))


@pytest.fixture
def load_cells(write, load_toml):
    """The scenario of a cell table, with `more` lines below [layout]."""

    def load(content, more=""):
        write("cells.csv", content)
        top = "" if "[[corridors]]" in more else "corridors = []\n"
        return load_toml(f'{top}[layout]\ncells = "cells.csv"\n{more}')

    return load
