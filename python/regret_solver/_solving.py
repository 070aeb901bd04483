"""`solve` and `evaluate`."""

import os
import threading
import time
from collections.abc import Callable, Hashable, Iterable
from functools import partial
from typing import Any

from ._answer import NO_NEWS, VIEWS, Answer, Interrupted, Subject
from ._arrays import number, whole
from ._instance import Instance
from ._linear import plan_of
from ._page import GRACE_SECONDS, STEP_MILLISECONDS, Page
from ._problems import Problem
from ._scenarios import Scenarios
from ._sets import Finite, Uncertainty

File = str | os.PathLike[str]
Remote = tuple[str, list[File | None], str | None, int | None]


def solve(
    problem: Problem | Instance | Scenarios,
    uncertainty: Uncertainty | None = None,
    *,
    rules: Any = None,
    require: Any = None,
    forbid: Any = None,
    current: Iterable[Hashable] | None = None,
    max_changes: int | None = None,
    best: int = 1,
    out: File | None = None,
    compare: Any = None,
    effort: float | None = None,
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

    `rules`, `require`, `forbid`, `current` and `max_changes` are as in `Instance.with_rules`. With
    `best`, the answer's `alternatives` complete a ranking of so many. A page that explains the answer
    goes to the folder `out`, takes `effort` units of work, and also weighs the solutions in `compare`:
    a dict of them by their names, a DataFrame with a row for each, or a file.

    It returns the best answer so far after `time_limit` seconds or `work_limit` units of counted
    work, once the bounds are within the share `gap`, or once `stop` is set. Ctrl-C raises
    `Interrupted`, which holds that answer. `progress` is called in this thread, with the best answer
    as it improves and with the last one.

    With the URL of a `coordinator`, its workers solve the scenarios of `Scenarios`, as tasks of the
    `experiment` "plans" that may each take `memory_limit` MiB. The same call resumes. The token is in
    `token_file`, $REGRET_TOKEN_FILE or $REGRET_TOKEN, and `tls_ca` or $REGRET_TLS_CA is the
    certificate to trust.
    """
    instance = _instance(problem, uncertainty).with_rules(
        rules, require=require, forbid=forbid, current=current, max_changes=max_changes
    )
    request = _request(method, threads, best, time_limit=time_limit, work_limit=work_limit, gap=gap)
    request["remote"] = _remote(coordinator, experiment, memory_limit, token_file, tls_ca)
    return _answer(instance, None, request, Page(instance, out, compare, effort), progress, stop)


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
    arguments are those of `solve`. Rules change no regret: the message names any that it breaks.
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
    request = _request(method, threads, 1, time_limit=time_limit, work_limit=work_limit, gap=gap)
    request["remote"] = _remote(coordinator, experiment, memory_limit, token_file, tls_ca)
    return _answer(instance, items, request, Page(instance), progress, stop)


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


def _request(method: str, threads: int, best: int, **limits: float | None) -> dict[str, Any]:
    numbers = {name: None if it is None else number(it, name) for name, it in limits.items()}
    counts = {"threads": whole(threads, "threads", 1), "best": whole(best, "best", 1)}
    return {"method": method, **numbers, **counts}


def _subject(instance: Instance | Scenarios) -> Subject:
    if isinstance(instance, Scenarios):
        names = instance.names
        return Subject(Problem(), names, len(names), tuple(instance.weights), instance.sense)
    problem, costs = instance.problem, instance.uncertainty
    rows = costs.scenario_names or range(len(costs.scenarios)) if isinstance(costs, Finite) else ()
    return Subject(problem, instance.names, len(costs), rows, problem.sense)


def _answer(
    instance: Instance | Scenarios,
    solution: list[int] | list[float] | None,
    request: dict[str, Any],
    page: Page,
    progress: Callable[[Answer], object] | None,
    stop: threading.Event | None,
) -> Answer:
    if progress is not None and not callable(progress):
        raise TypeError("progress must be a function of an Answer")
    if stop is not None and not hasattr(stop, "is_set"):
        raise TypeError("stop must be an Event")
    job = instance._native.start(solution, {**request, "has_page": page.folder is not None})
    start, best, subject = time.monotonic(), NO_NEWS, _subject(instance)
    time_limit = float("inf") if request["time_limit"] is None else request["time_limit"]

    def answer(**changes: Any) -> Answer:
        fields = {**best, **changes}
        outcome, result = fields.pop("outcome", None), subject.answer(fields)
        if outcome is not None:
            VIEWS[result] = partial(Page(instance).view, outcome)
        return result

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
            if time.monotonic() - start > time_limit + GRACE_SECONDS:
                last = stopped(None)
                break
            if news and progress is not None:
                progress(answer())
        if isinstance(instance, Instance):
            instance._warn_of_doubts([*(best["solution"] or ()), *(best["worst_case"] or [()])[0]])
        if page.folder is not None and "outcome" in best:
            try:
                page.write(best["outcome"], time_limit - (time.monotonic() - start), stop)
                VIEWS[last] = partial(page.view, best["outcome"])
            except OSError as fault:
                # A page that cannot be written must not cost the answer.
                vars(fault)["answer"] = last
                raise
        if progress is not None:
            progress(last)
        return last
    except KeyboardInterrupt:
        raise Interrupted(stopped("interrupted")) from None
    finally:
        job.interrupt()
