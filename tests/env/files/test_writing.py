import csv
import io
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from uav_corridor_env.files.writing import csv_bytes, write_atomically

KILLED = """
import os, pathlib, sys
from uav_corridor_env.files.writing import write_atomically
os.fsync = lambda _: os._exit(9)
write_atomically(pathlib.Path(sys.argv[1]), b"new")
"""


@pytest.mark.skipif(sys.platform == "win32", reason="folders cannot be locked")
def test_the_next_write_removes_what_a_killed_one_left(tmp_path):
    (tmp_path / "a").write_bytes(b"old")
    assert subprocess.call([sys.executable, "-c", KILLED, tmp_path / "a"]) == 9
    assert len(list(tmp_path.iterdir())) == 2
    write_atomically(tmp_path / "b", b"other")
    assert {p.name: p.read_bytes() for p in tmp_path.iterdir()} == {"a": b"old", "b": b"other"}


def test_writers_in_one_folder_keep_to_their_own_files(tmp_path):
    wanted = {str(i): bytes([i]) * 10_000 for i in range(40)}
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(lambda name: write_atomically(tmp_path / name, wanted[name]), wanted))
    assert {p.name: p.read_bytes() for p in tmp_path.iterdir()} == wanted


def test_a_table_reads_back_as_it_was():
    rows = [["a\rb", "c\r\n", 'd,"'], ["é", "", "1"]]
    assert list(csv.reader(io.StringIO(csv_bytes(rows).decode(), newline=""))) == rows
    assert csv_bytes(rows, for_excel=True) == b"\xef\xbb\xbf" + csv_bytes(rows)
    assert csv_bytes([["a", 1]], for_excel=True) == b"a,1\n"
