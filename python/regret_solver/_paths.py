"""Paths in a table of edges or a NetworkX graph."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any

from . import _native
from ._arrays import is_pandas, keys
from ._labels import Labels, distinct, places, some
from ._problems import Problem

Edge = tuple[Hashable, Hashable]

END_HEADINGS = [("from", "to"), ("source", "target"), ("u", "v"), ("tail", "head")]


class ShortestPath(Problem):
    """A simple path from `source` to `target`, whose items are the edges.

    `edges` is a NetworkX graph, a list of pairs of nodes, or a DataFrame. Its `ends` are the columns
    from and to, source and target, u and v, or tail and head, unless they are given.

    An edge is labelled by `names`, by a column `arc` or `name`, or else as `(u, v)`; parallel ones
    as `(u, v, key)`, by a column `key` or counted from 0. Costs may also be labelled `"u->v"`, or by
    the DataFrame's index. With `two_way`, which an undirected graph implies, an edge has one cost in
    both directions.
    """

    def __init__(
        self,
        edges: Any,
        source: Hashable,
        target: Hashable,
        *,
        two_way: bool | None = None,
        names: Iterable[Hashable] | None = None,
        ends: tuple[Hashable, Hashable] | None = None,
    ) -> None:
        if two_way not in (None, False, True):
            raise TypeError(f"two_way must be True or False, not {two_way!r:.40}")
        self._index: list[Hashable] = []
        own: Sequence[Hashable] | None = None
        if hasattr(edges, "is_directed"):
            own = list(edges.edges)
            pairs: list[Edge] = list(edges.edges())
            if not edges.is_directed() and two_way is not None and not two_way:
                raise ValueError("an undirected graph is two-way; see its to_directed()")
            two_way = two_way or not edges.is_directed()
            self._needs_labels = names is None or keys(names) is not None
        elif hasattr(edges, "columns"):
            pairs, own = _read_table(edges, ends, wants_names=names is None)
            self._index = keys(edges) or []
        elif two_way is None and type(edges).__module__.startswith("networkx"):
            raise TypeError("give the graph, since its edges do not say whether they are two-way")
        else:
            pairs = [_pair(edge) for edge in edges]
        self._hold(pairs, source, target, bool(two_way), distinct(own or _by_ends(pairs), "edges"))
        if names is not None:
            self._rename(names)

    def _rename(self, names: Iterable[Hashable]) -> None:
        """A Series or a mapping is matched to the edges, as costs are."""
        labels = distinct(names.values() if isinstance(names, Mapping) else names, "names")
        if len(labels) != self._items:
            raise ValueError(f"there are {len(labels)} names for {self._items} edges")
        given = keys(names)
        if given is not None and given != self._index:
            _, found = self._match(distinct(given, "names"), len(given), "names")
            labels = labels if found is None else tuple(labels[at] for at in found)
        self.names = labels

    @classmethod
    def _from_fields(
        cls, fields: dict[str, Any], nodes: list[str], names: Labels | None
    ) -> "ShortestPath":
        path, (source, target) = cls.__new__(cls), fields["ends"]
        pairs: list[Edge] = [(nodes[tail], nodes[head]) for tail, head in fields["arcs"]]
        path._index = []
        path._hold(pairs, nodes[source], nodes[target], fields["two_way"], names)
        return path

    def _hold(
        self,
        pairs: list[Edge],
        source: Hashable,
        target: Hashable,
        two_way: bool,
        names: Labels | None,
    ) -> None:
        self.nodes: Labels = tuple(dict.fromkeys(node for pair in pairs for node in pair))
        if any(node is None or str(node) in ("nan", "<NA>", "NaT") for node in self.nodes):
            raise ValueError("an edge lacks a node: it is None or NaN")
        numbers = places(self.nodes)
        for what, node in [("source", source), ("target", target)]:
            if node not in numbers:
                raise ValueError(
                    f"no edge has the {what} {node!r}; the nodes are {some(self.nodes)}"
                )
        self._arcs = [(numbers[tail], numbers[head]) for tail, head in pairs]
        self._ends = numbers[source], numbers[target]
        self._items, self.two_way, self.names = len(pairs), two_way, names

    def _to_native(self, items: int) -> _native.Problem:
        return _native.Problem.path(len(self.nodes), self._arcs, *self._ends, self.two_way)

    def _match(
        self, labels: Labels | None, count: int, what: str = "the table of costs"
    ) -> tuple[Labels | None, list[int] | None]:
        names, found = super()._match(labels, count, what)
        matched = [labels[at] for at in found or range(count)] if labels else []
        if matched != self._index and Counter(matched) == Counter(self._index):
            raise ValueError(
                f"the labels of {what} fit both the edges' names and their index, which differ; "
                "make the names the index of the edges, with set_index()"
            )
        return names, found

    def _spellings(self) -> Iterator[Mapping[Hashable, int]]:
        yield from super()._spellings()
        yield self._by_nodes()
        yield places(self._arrows())
        if len(set(self._index)) == self._items:
            yield places(self._index)

    def _by_nodes(self) -> dict[Hashable, int]:
        """Each label that is made of an edge's nodes, and fits no other edge."""
        by_ends: dict[Hashable, set[int]] = defaultdict(set)
        for item, (arc, name) in enumerate(zip(self._arcs, self.names or ())):
            key = name[2:] if isinstance(name, tuple) else ()
            for tail, head in [arc, arc[::-1]] if self.two_way else [arc]:
                u, v = self.nodes[tail], self.nodes[head]
                for label in [(u, v), (u, v, *key), f"{u}->{v}"]:
                    by_ends[label].add(item)
        return {label: min(items) for label, items in by_ends.items() if len(items) == 1}

    def _arrows(self) -> list[str]:
        """What `regret import` calls arcs that have no name."""
        arrows = (f"{self.nodes[tail]}->{self.nodes[head]}" for tail, head in self._arcs)
        return [f"{it} ({before + 1})" if before else it for it, before in _counted(arrows)]

    def _texts(self, names: Labels) -> list[str]:
        are_ends = all(isinstance(name, tuple) for name in names)
        return self._arrows() if are_ends else super()._texts(names)

    def _items_along(self, route: Labels) -> list[int] | None:
        steps, edges = list(pairwise(route)), self._by_nodes()
        return [edges[step] for step in steps] if edges.keys() >= set(steps) else None

    def _steps(self, items: list[int]) -> Iterator[tuple[int, int]]:
        """Each edge of a path in the order of travel, with the node that it leads to."""
        touching = defaultdict(list)
        for item in items:
            tail, head = self._arcs[item]
            touching[tail].append((item, head))
            touching[head].append((item, tail))
        last, node = None, self._ends[0]
        for _ in items:
            last, node = next(step for step in touching[node] if step[0] != last)
            yield last, node

    def _in_order(self, items: list[int]) -> list[int]:
        return [item for item, _ in self._steps(items)]

    def _route(self, items: list[int]) -> list[Hashable]:
        return [self.nodes[self._ends[0]], *(self.nodes[node] for _, node in self._steps(items))]

    def __repr__(self) -> str:
        source, target = (self.nodes[end] for end in self._ends)
        kind = "two-way" if self.two_way else "one-way"
        return f"<ShortestPath from {source!r} to {target!r} on {self._items} {kind} edges>"


def _pair(edge: Any) -> Edge:
    nodes = edge.tolist() if hasattr(edge, "tolist") else edge
    if not isinstance(nodes, (tuple, list)) or len(nodes) != 2:
        raise ValueError(f"an edge must be a pair of nodes, not {edge!r:.60}")
    return nodes[0], nodes[1]


def _by_ends(pairs: list[Edge]) -> Sequence[Hashable]:
    """As NetworkX labels them: with a count from 0, if any are parallel."""
    if len(set(pairs)) == len(pairs):
        return pairs
    return [(*pair, before) for pair, before in _counted(pairs)]


def _counted(values: Iterable[Any]) -> Iterator[tuple[Any, int]]:
    """Each with how often it has come before."""
    counts: Counter[Any] = Counter()
    for value in values:
        yield value, counts[value]
        counts[value] += 1


def _read_table(
    table: Any, ends: Edge | None, wants_names: bool
) -> tuple[list[Edge], list[Hashable] | None]:
    """The edges, and their labels if a column tells them apart."""
    if is_pandas(table) and not {None, *table.columns} & set(table.index.names):
        table = table.reset_index()
    columns = distinct(table.columns, "the table of edges")
    headings = {str(column).lower(): column for column in columns}
    if ends is None:
        found = [(headings[u], headings[v]) for u, v in END_HEADINGS if {u, v} <= headings.keys()]
        if len(found) != 1:
            raise ValueError(f"give ends=(FROM, TO), of the columns {some(columns, 12)}")
        ends = found[0]
    if not set(_pair(ends)) <= set(columns):
        raise ValueError(f"ends={ends!r} are not among the columns {some(columns, 12)}")
    pairs = list(zip(*(table[end].to_list() for end in ends)))
    for heading in ["arc", "name"] if wants_names else []:
        names = table[headings[heading]].to_list() if heading in headings else []
        if len({name for name in names if isinstance(name, (str, int))}) == len(pairs):
            return pairs, names
    if "key" in headings:
        return pairs, [(*pair, key) for pair, key in zip(pairs, table[headings["key"]].to_list())]
    return pairs, None
