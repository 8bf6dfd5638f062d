import errno
import hashlib
import io
import json
import os
import zipfile
from dataclasses import replace

import numpy as np
import pytest

from tests.benchmarks.harness.campaign_tools import files, job, random_search
from uav_corridor_benchmarks.harness import run_jobs
from uav_corridor_benchmarks.harness.records import archive as record
from uav_corridor_benchmarks.harness.records import store
from uav_corridor_benchmarks.harness.records.archive import DamagedRecordError, Header
from uav_corridor_env import InputError


def encoded(**changes):
    run, trace = random_search(0)
    return record.encode(Header(replace(run, **changes), None), trace)


def with_header(data, change):
    """The record with another header, built from the documented format alone."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(buffer, "w") as new:
        header = json.loads(old.read("run.json"))
        change(header)
        for name in old.namelist():
            new.writestr(name, json.dumps(header) if name == "run.json" else old.read(name))
        new.comment = bytes(64)
    body = buffer.getvalue()[:-64]
    return body + hashlib.sha256(body).hexdigest().encode()


def test_a_run_and_its_trace_read_back_exactly(tmp_path):
    run, trace = random_search(0)
    store.save(tmp_path, encoded())
    (stored,) = store.load_runs(tmp_path)
    assert replace(stored, scenario=run.scenario) == run
    assert stored.scenario == json.loads(json.dumps(run.scenario))
    for name, array in vars(store.load_trace(tmp_path, stored)).items():
        np.testing.assert_array_equal(array, getattr(trace, name), strict=True)


def test_numpy_and_json_alone_read_a_record():
    run, trace = random_search(0)
    with np.load(io.BytesIO(encoded()), allow_pickle=False) as archive:
        header = json.loads(archive["run.json"])
        assert archive["values"].tolist() == trace.values.tolist()
    assert header["format"] == 1
    assert header["run"]["summary"]["score"] == run.score
    assert header["run"]["versions"]["numpy"] == np.__version__


def test_a_change_to_any_byte_and_any_cut_are_noticed():
    data = encoded()
    for place in range(len(data)):
        flipped = data[:place] + bytes([data[place] ^ 1 << place % 8]) + data[place + 1 :]
        for damaged in (flipped, data[:place]):
            with pytest.raises(DamagedRecordError):
                record.read_header(damaged, verify=True)


def test_a_damaged_trace_spoils_only_what_needs_it(tmp_path):
    data = bytearray(encoded())
    run = store.save(tmp_path, bytes(data))
    data[zipfile.ZipFile(io.BytesIO(data)).getinfo("power_dbm.npy").header_offset + 150] ^= 255
    path = store.record_path(tmp_path, run)
    path.write_bytes(data)
    assert store.load_runs(tmp_path) == [run]
    with pytest.raises(InputError, match=f"{path.name} is damaged"):
        store.load_trace(tmp_path, run)


def test_loading_names_a_damaged_record_and_keeps_the_others(tmp_path, caplog):
    first, second = (store.save(tmp_path, encoded(seed=seed)) for seed in (0, 1))
    path = store.record_path(tmp_path, first)
    path.write_bytes(b"")
    assert store.load_runs(tmp_path) == [second]
    assert f"{path} is damaged" in caplog.text


def test_a_newer_format_is_refused_and_left_alone(tmp_path):
    path = store.record_path(tmp_path, store.save(tmp_path, encoded()))
    path.write_bytes(with_header(encoded(), lambda header: header.update(format=2, run=None)))
    before = files(tmp_path)
    for attempt in (
        lambda: run_jobs([job()], tmp_path),
        lambda: store.save(tmp_path, encoded()),
        lambda: store.load_runs(tmp_path),
    ):
        with pytest.raises(InputError, match=r"has format 2.*upgrade"):
            attempt()
    assert files(tmp_path) == before


def test_keys_that_a_later_release_adds_are_ignored():
    data = encoded()
    later = with_header(data, lambda header: header["run"]["summary"].update(novelty=1))
    assert record.read_header(later, verify=True) == record.read_header(data)


def test_any_name_makes_a_safe_file_of_its_own(tmp_path):
    names = ["a", "A", "a/", "../../a", "..", "CON", "λ", "μ", "a\0\n:*", "x" * 999, "x" * 998]
    for name in names:
        store.save(tmp_path, encoded(agent=name))
        store.save(tmp_path, encoded(task=name))
    paths = [str(path.relative_to(tmp_path)) for path in files(tmp_path)]
    assert len(set(paths)) == len(store.load_runs(tmp_path)) == 2 * len(names)
    assert all(path.isascii() and path.islower() and len(path) < 140 for path in paths)


def test_the_first_finished_run_stays(tmp_path):
    store.save(tmp_path, encoded(error="failed at first"))
    first = store.save(tmp_path, encoded(agent_time_s=1.0))
    assert first.status == "ok"
    for later in (encoded(agent_time_s=2.0), encoded(error="failed later")):
        assert store.save(tmp_path, later) == first
    assert store.load_runs(tmp_path) == [first]


def test_a_label_that_another_command_took_meanwhile_is_refused(tmp_path):
    first = store.save(tmp_path, encoded(options={"step": 1}))
    with pytest.raises(InputError, match=r"\{'step': 1\}, not \{'step': 2\}"):
        store.save(tmp_path, encoded(options={"step": 2}, seed=1))
    assert store.load_runs(tmp_path) == [first]


def test_a_write_that_fails_leaves_what_was_there(tmp_path, monkeypatch):
    failed = store.save(tmp_path, encoded(error="failed"))

    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match=r"No space.*seed0\.npz"):
        store.save(tmp_path, encoded())
    assert store.load_runs(tmp_path) == [failed]
    assert len(list((tmp_path / "runs").rglob("*"))) == 2  # the agent's folder and the record
