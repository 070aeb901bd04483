"""Limits, Ctrl-C, progress, threads and processes."""

import multiprocessing
import os
import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest

import regret_solver as rs

#: No method proves this while a test waits.
HARD = rs.Instance(
    rs.Unconstrained(),
    rs.Ellipsoid(np.zeros(300), np.random.default_rng(3).normal(size=(300, 300))),
)
#: In seconds. It ends only a test that has failed.
LIMIT = 60


@pytest.fixture(autouse=True)
def ctrl_c():
    """A shell's `&` leaves SIGINT ignored, and Python then sets no handler."""
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, inherited)


def check_unproven(answer, message):
    assert (answer.status, answer.message) == ("time_limit", message)
    assert answer.solution is not None and answer.lower_bound < answer.upper_bound


@pytest.mark.parametrize("method", ["native", "c2-b"])
def test_ctrl_c_leaves_the_best_answer(method):
    press = threading.Timer(0.3, os.kill, [os.getpid(), signal.SIGINT])

    def press_once(_):
        if press.ident is None:
            press.start()

    with pytest.raises(KeyboardInterrupt) as caught:
        rs.solve(HARD, method=method, time_limit=LIMIT, progress=press_once)
    check_unproven(caught.value.answer, "interrupted")


def test_another_thread_runs_during_a_solve_and_can_stop_it():
    started, stop = threading.Event(), threading.Event()
    with ThreadPoolExecutor() as pool:
        solve = pool.submit(
            rs.solve, HARD, time_limit=LIMIT, progress=lambda _: started.set(), stop=stop
        )
        assert started.wait(LIMIT)
        stop.set()
    check_unproven(solve.result(), "interrupted")


def test_progress_ends_with_the_answer_and_may_raise():
    seen = []
    answer = rs.solve(HARD, time_limit=0.5, progress=seen.append)
    check_unproven(answer, None)
    assert seen[-1] is answer
    assert [it.lower_bound for it in seen] == sorted(it.lower_bound for it in seen)
    with pytest.raises(ZeroDivisionError):
        rs.solve(HARD, time_limit=LIMIT, progress=lambda _: 1 / 0)


def test_ctrl_c_ends_a_backtest():
    def press(*_):
        os.kill(os.getpid(), signal.SIGINT)

    days = np.random.default_rng(4).normal(size=(400, 300))
    with pytest.raises(KeyboardInterrupt):
        rs.backtest(rs.Unconstrained(), days, time_limit=1, progress=press)


@pytest.mark.parametrize("method", ["native", "c2-b"])
@pytest.mark.parametrize("start", ["threads", "fork", "spawn"])
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_solves_run_side_by_side(returns, start, method):
    instances = [rs.Instance(rs.Choose(count), rs.Ellipsoid.fit(returns)) for count in range(1, 6)]
    solve = partial(rs.solve, method=method, threads=2, time_limit=LIMIT)
    expected = [solve(instance).regret for instance in instances]
    with (
        ThreadPoolExecutor(4)
        if start == "threads"
        else multiprocessing.get_context(start).Pool(2) as pool
    ):
        assert [answer.regret for answer in pool.map(solve, instances)] == pytest.approx(expected)


def test_a_work_limit_repeats_and_a_gap_ends_the_solve():
    first, second = (rs.solve(HARD, work_limit=0.2, time_limit=LIMIT) for _ in range(2))
    assert first.status == "work_limit"
    assert first.work == second.work >= 0.2
    assert (first.lower_bound, first.upper_bound) == (second.lower_bound, second.upper_bound)
    close = rs.solve(HARD, gap=0.99, time_limit=LIMIT)
    assert close.status == "gap_limit"
    assert close.lower_bound >= 0.01 * close.upper_bound
