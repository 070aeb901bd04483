"""`solve` and `evaluate`."""

import os
import threading
import time
from collections.abc import Callable, Hashable, Iterable
from typing import Any

from ._answer import NO_NEWS, Answer, Interrupted, answer_of
from ._arrays import number, whole
from ._instance import Instance
from ._linear import plan_of
from ._problems import Problem
from ._scenarios import Scenarios
from ._sets import Uncertainty

#: Between two looks at signals and progress.
STEP_MILLISECONDS = 100
#: How long a solver may take to stop before it is left behind. HiGHS can overrun without end.
GRACE_SECONDS = 0.6

File = str | os.PathLike[str]
Remote = tuple[str, list[File | None], str | None, int | None]


def solve(
    problem: Problem | Instance | Scenarios,
    uncertainty: Uncertainty | None = None,
    *,
    time_limit: float | None = None,
    work_limit: float | None = None,
    gap: float | None = None,
    method: str = "native",
    threads: int = 1,
    progress: Callable[[Answer], object] | None = None,
    stop: threading.Event | None = None,
    coordinator: str | None = None,
    experiment: str | None = None,
    memory_limit: int | None = None,
    token_file: File | None = None,
    tls_ca: File | None = None,
) -> Answer:
    """Finds the solution of least regret, for a problem and a set, an `Instance` or `Scenarios`.

    It returns the best answer so far after `time_limit` seconds or `work_limit` units of counted
    work, once the bounds are within the share `gap`, or once `stop` is set. Ctrl-C raises
    `Interrupted`, which holds that answer. `progress` is called in this thread, with the best answer
    as it improves and with the last one.

    With the URL of a `coordinator`, its workers solve the scenarios of `Scenarios`, as tasks of the
    `experiment` "plans" that may each take `memory_limit` MiB. The same call resumes. The token is in
    `token_file`, $REGRET_TOKEN_FILE or $REGRET_TOKEN, and `tls_ca` or $REGRET_TLS_CA is the
    certificate to trust.
    """
    instance = _instance(problem, uncertainty)
    limits = {"time_limit": time_limit, "work_limit": work_limit, "gap": gap}
    remote = _remote(coordinator, experiment, memory_limit, token_file, tls_ca)
    return _answer(instance, None, limits, method, threads, progress, stop, remote)


def evaluate(
    problem: Problem | Instance | Scenarios,
    uncertainty: Uncertainty | Iterable[Hashable] | None = None,
    solution: Iterable[Hashable] | None = None,
    *,
    time_limit: float | None = None,
    work_limit: float | None = None,
    gap: float | None = None,
    method: str = "native",
    threads: int = 1,
    progress: Callable[[Answer], object] | None = None,
    stop: threading.Event | None = None,
    coordinator: str | None = None,
    experiment: str | None = None,
    memory_limit: int | None = None,
    token_file: File | None = None,
    tls_ca: File | None = None,
) -> Answer:
    """Finds the maximum regret of a solution, given as its items or as the nodes of a path.

    Call it as `evaluate(problem, uncertainty, solution)` or `evaluate(instance, solution)`. For
    `Scenarios` the solution is a plan: a dict or a Series of the decisions that are not 0. The other
    arguments are those of `solve`.
    """
    is_whole = isinstance(problem, (Instance, Scenarios))
    if is_whole and solution is None and isinstance(uncertainty, Iterable):
        uncertainty, solution = None, uncertainty
    instance = _instance(problem, uncertainty)
    if solution is None:
        raise TypeError("evaluate needs a solution")
    items = (
        plan_of(solution, instance.names)
        if isinstance(instance, Scenarios)
        else instance._items_of(solution)
    )
    limits = {"time_limit": time_limit, "work_limit": work_limit, "gap": gap}
    remote = _remote(coordinator, experiment, memory_limit, token_file, tls_ca)
    return _answer(instance, items, limits, method, threads, progress, stop, remote)


def _instance(problem: Problem | Instance | Scenarios, uncertainty: Any) -> Instance | Scenarios:
    if not isinstance(problem, (Instance, Scenarios)):
        return Instance(problem, uncertainty)
    if uncertainty is not None:
        raise TypeError(f"this {type(problem).__name__} has its set already")
    return problem


def _remote(
    url: str | None,
    experiment: str | None,
    memory_limit: int | None,
    token_file: File | None,
    tls_ca: File | None,
) -> Remote | None:
    if url is None:
        if (experiment, memory_limit, token_file, tls_ca) != (None,) * 4:
            raise TypeError("experiment, memory_limit, token_file and tls_ca need a coordinator")
        return None
    if not isinstance(url, str):
        raise TypeError("coordinator must be a URL such as 'http://head:7470'")
    files = [
        token_file or os.environ.get("REGRET_TOKEN_FILE") or None,
        tls_ca or os.environ.get("REGRET_TLS_CA") or None,
    ]
    limit = None if memory_limit is None else whole(memory_limit, "memory_limit", 1)
    return url, files, experiment, limit


def _answer(
    instance: Instance | Scenarios,
    solution: list[int] | list[float] | None,
    limits: dict[str, float | None],
    method: str,
    threads: int,
    progress: Callable[[Answer], object] | None,
    stop: threading.Event | None,
    remote: Remote | None,
) -> Answer:
    if progress is not None and not callable(progress):
        raise TypeError("progress must be a function of an Answer")
    if stop is not None and not hasattr(stop, "is_set"):
        raise TypeError("stop must be an Event")
    time_limit, work_limit, gap = (
        None if limit is None else number(limit, name) for name, limit in limits.items()
    )
    threads = whole(threads, "threads", 1)
    job = instance._native.start(solution, method, [time_limit, work_limit, gap], threads, remote)
    start, best = time.monotonic(), NO_NEWS
    patience = (float("inf") if time_limit is None else time_limit) + GRACE_SECONDS

    def answer(**changes: Any) -> Answer:
        if isinstance(instance, Scenarios):
            return answer_of(
                {**best, **changes}, Problem(), instance.names, tuple(instance.weights)
            )
        return answer_of({**best, **changes}, instance.problem, instance.names)

    def stopped(message: str | None) -> Answer:
        nonlocal best
        job.interrupt()
        job.wait(round(1000 * GRACE_SECONDS))
        best = job.news() or best
        message = message if best["status"] == "time_limit" else best["message"]
        return answer(message=message, seconds=time.monotonic() - start)

    try:
        while True:
            is_done = job.wait(STEP_MILLISECONDS)
            best = (news := job.news()) or best
            if is_done:
                last = answer()
                break
            if stop is not None and stop.is_set():
                last = stopped("interrupted")
                break
            if time.monotonic() - start > patience:
                last = stopped(None)
                break
            if news and progress is not None:
                progress(answer())
        if isinstance(instance, Instance):
            instance._warn_of_doubts([*(best["solution"] or ()), *(best["worst_case"] or [()])[0]])
        if progress is not None:
            progress(last)
        return last
    except KeyboardInterrupt:
        raise Interrupted(stopped("interrupted")) from None
    finally:
        job.interrupt()
