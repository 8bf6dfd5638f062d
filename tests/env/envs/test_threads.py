import threading

import gymnasium as gym
import numpy as np
import pytest

from uav_corridor_env import InputError
from uav_corridor_env.envs.threads import ThreadPool


@pytest.mark.parametrize("count", [0, 1, 5, 100])
def test_a_pool_does_each_job_once(count):
    seen = []
    ThreadPool(3).for_each(seen.append, range(count))
    assert sorted(seen) == list(range(count))


def test_threads_survive_a_bad_action_and_end_on_close():
    one, many = (gym.make_vec("UAVCorridor-v0", 7, threads=threads) for threads in (1, 3))
    before = set(threading.enumerate())
    np.testing.assert_equal(one.reset(seed=0), many.reset(seed=0))
    for i, actions in enumerate(np.random.default_rng(0).uniform(-1, 1, (200, 7, 3))):
        if i == 100:
            with pytest.raises(InputError, match="NaN"):
                many.step(np.r_[actions[1:], np.full((1, 3), np.nan)])
        np.testing.assert_equal(many.step(actions), one.step(actions))
    workers = set(threading.enumerate()) - before
    many.close()
    for worker in workers:
        worker.join(30)
    assert workers
    assert not any(worker.is_alive() for worker in workers)


def test_a_batch_of_many_uneven_chunks_steps_as_on_one_thread():
    one, many = (gym.make_vec("UAVCorridor-v0", 131, threads=threads) for threads in (1, 2))
    np.testing.assert_equal(one.reset(seed=0), many.reset(seed=0))
    for actions in np.random.default_rng(0).uniform(-1, 1, (2, 131, 3)):
        np.testing.assert_equal(many.step(actions), one.step(actions))
