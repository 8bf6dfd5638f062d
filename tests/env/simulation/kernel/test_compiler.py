"""Stages, which are compiled when they are first reached."""

import gc
from concurrent.futures import ThreadPoolExecutor

import numba
import numpy as np
import pytest

from uav_corridor_env.simulation.kernel import compiler


@compiler.stage
def _double(values):
    for i in range(len(values)):
        values[i] *= 2


@compiler.stage
def _unfit(values):
    values.no_such_method()


@numba.njit(nogil=True)
def _run(values, fit):
    if fit:
        _double(values)
    else:
        _unfit(values)


def test_threads_may_reach_a_stage_at_once():
    rows = np.arange(24.0).reshape(8, 3)
    with ThreadPoolExecutor(8) as threads:
        list(threads.map(lambda row: _run(row, True), rows))
    assert rows.ravel().tolist() == list(range(0, 48, 2))
    assert gc.isenabled()


def test_an_error_while_a_stage_compiles_reaches_the_caller_and_harms_nothing():
    values = np.ones(3)
    for _ in range(2):
        with pytest.raises(numba.TypingError, match="no_such_method"):
            _run(values, False)
    _run(values, True)
    assert values.tolist() == [2, 2, 2]
    assert gc.isenabled()
