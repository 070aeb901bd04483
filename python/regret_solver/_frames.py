"""An answer as DataFrames."""

from typing import TYPE_CHECKING, Any

from ._arrays import pandas_index

if TYPE_CHECKING:
    from ._answer import Answer

#: What the uncertain numbers are called, by the problem's sense.
NOUNS = {"minimize": "cost", "maximize": "profit"}


def answer_frame(answer: "Answer", rows: str) -> Any:
    import pandas

    ranking = list(enumerate([answer, *answer.alternatives], 1))
    if rows == "solutions":
        lines = [_summary(it) for _, it in ranking]
        return pandas.DataFrame(lines, pandas.RangeIndex(1, len(lines) + 1, name="rank"))
    if rows == "items":
        index, columns_of = pandas_index(answer._items), _by_item
    elif rows == "scenarios":
        index, columns_of = pandas_index([row.name for row in answer.scenarios]), _by_scenario
    else:
        raise ValueError(f"rows must be 'items', 'scenarios' or 'solutions', not {rows!r}")
    columns = {
        heading if rank == 1 else f"{heading}_{rank}": cells
        for rank, it in ranking
        for heading, cells in columns_of(it).items()
        if len(cells) == len(index) and (rank == 1 or heading not in ("weight", "best"))
    }
    return pandas.DataFrame(columns, index)


def _summary(answer: "Answer") -> dict[str, Any]:
    worst = answer.worst_case
    return {
        **{
            name: getattr(answer, name)
            for name in ["status", "regret", "lower_bound", "upper_bound", "solution"]
        },
        **({} if answer.route is None else {"route": answer.route}),
        "hindsight": None if worst is None else worst.solution,
        **(
            {"worst_scenario": None if worst is None else worst.scenario}
            if answer.scenarios
            else {}
        ),
        **{name: getattr(answer, name) for name in ["cuts", "seconds", "work", "message"]},
    }


def _by_item(answer: "Answer") -> dict[str, list[Any]]:
    def cells(solution: list[Any], values: Any) -> list[Any]:
        if values is None:
            chosen = set(solution)
            return [item in chosen for item in answer._items]
        return list(values.values() if isinstance(values, dict) else values)

    columns = {}
    if answer.solution is not None:
        columns["chosen" if answer.values is None else "value"] = cells(
            answer.solution, answer.values
        )
    if (worst := answer.worst_case) is not None:
        columns["hindsight"] = cells(worst.solution, worst.values)
        columns[f"worst_{NOUNS[answer.sense]}"] = worst._costs.tolist()
    return columns


def _by_scenario(answer: "Answer") -> dict[str, list[Any]]:
    headings = ["weight", NOUNS[answer.sense], "best", "regret", "exact", "infeasible"]
    return {heading: [getattr(row, heading) for row in answer.scenarios] for heading in headings}
