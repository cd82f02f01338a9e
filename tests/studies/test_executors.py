import multiprocessing
import os
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import closing
from operator import call

import pytest

from coilworks.errors import CoilworksWarning, InputError
from coilworks.studies.executors import Dispatcher, WorkerLostError, open_executor


def test_only_the_task_that_kills_its_worker_is_lost():
    tasks = [(os._exit, 1) if n == 3 else (abs, -n) for n in range(12)]
    with open_executor(workers=2) as pool:
        found = list(Dispatcher(pool).run(call, tasks))
    assert sorted(index for index, _ in found) == list(range(12))
    assert all(isinstance(r, WorkerLostError) if n == 3 else r == n for n, r in found)


def test_the_work_of_a_broken_pool_is_finished_elsewhere():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        pool.submit(os._exit, 1)
        with closing(Dispatcher(pool)) as dispatcher, pytest.warns(CoilworksWarning, match="broke"):
            found = dict(dispatcher.run(abs, [(-n,) for n in range(9)]))
    assert found == {n: n for n in range(9)}


def test_leaving_stops_its_own_workers_but_not_those_of_the_caller():
    with open_executor(workers=2) as pool:
        endless = pool.submit(time.sleep, 3600)
    assert endless.done()
    with ThreadPoolExecutor(1) as threads:
        with open_executor(threads) as given:
            assert given is threads
        assert threads.submit(abs, -1).result() == 1


@pytest.mark.parametrize("arguments", [(4,), (None, 0), (None, 1.5), (ThreadPoolExecutor(1), 2)])
def test_bad_choices_are_refused(arguments):
    with pytest.raises(InputError), open_executor(*arguments):
        pass
