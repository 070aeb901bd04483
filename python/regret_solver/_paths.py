"""Paths in a table of edges or a NetworkX graph."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any

from . import _native
from ._checks import warn
from ._containers import as_frame, index_of, is_instance, is_named_tuple, keys
from ._display import Listing
from ._labels import Labels, distinct, nearest, places, some
from ._problems import Problem

Edge = tuple[Hashable, Hashable]

END_HEADINGS = [("from", "to"), ("source", "target"), ("u", "v"), ("tail", "head")]
EDGE_HEADINGS = ["name", "from", "to", "two_way"]


class ShortestPath(Problem):
    """A simple path from `source` to `target`, whose items are the edges.

    `edges` is a NetworkX graph, a list of pairs of nodes, or a DataFrame. Its `ends` are the columns
    from and to, source and target, u and v, or tail and head, unless they are given.

    An edge is labelled by `names`, by a column `arc` or `name`, or else as `(u, v)`; parallel ones
    as `(u, v, key)`, by a column `key` or counted from 0. Costs may also be labelled `"u->v"`, or by
    the DataFrame's index. With `two_way`, which an undirected graph implies, an edge has one cost in
    both directions. Without it, a DataFrame's columns such as `directed` and `oneway` decide for
    each edge, as in `regret import`.
    """

    #: Whether each edge is two-way. A pickle may have only `two_way`.
    _two_way: list[bool] | None = None
    #: The ends of each edge as they were given, if a direction has changed some.
    _given: list[Edge] | None = None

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
        ways = None
        if is_instance(edges, "networkx", "Graph"):
            own = list(edges.edges)
            pairs: list[Edge] = list(edges.edges())
            if not edges.is_directed() and two_way is not None and not two_way:
                raise ValueError("an undirected graph is two-way; see its to_directed()")
            two_way = two_way or not edges.is_directed()
            self._needs_labels = names is None or keys(names) is not None
        elif (frame := as_frame(edges, "the table of edges")) is not None and len(frame.shape) == 2:
            table, ends = _table_and_ends(frame, ends)
            pairs, own = _read_table(table, ends, wants_names=names is None)
            ways = _read_ways(table, ends, pairs) if two_way is None else None
            self._index = keys(edges) or []
        elif two_way is None and type(edges).__module__.startswith("networkx"):
            raise TypeError("give the graph, since its edges do not say whether they are two-way")
        else:
            levels = edges.names if is_instance(edges, "pandas", "MultiIndex") else None
            pairs = [_ends_of(edge, levels, ends) for edge in edges]
        labels = distinct(own or _by_ends(pairs), "edges")
        ways = ways or [(True, bool(two_way))] * len(pairs)
        self._given = None if all(on for on, _ in ways) else pairs
        # A closed edge becomes a loop, which no path takes.
        pairs = [(u, v) if on else (v if back else u, u) for (u, v), (on, back) in zip(pairs, ways)]
        self._hold(pairs, source, target, [on and back for on, back in ways], labels)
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
        two_way: list[bool],
        names: Labels | None,
    ) -> None:
        self.nodes: Labels = tuple(dict.fromkeys(node for pair in pairs for node in pair))
        if any(node is None or str(node) in ("nan", "<NA>", "NaT") for node in self.nodes):
            raise ValueError("an edge lacks a node: it is None or NaN")
        numbers = places(self.nodes)
        for what, node in [("source", source), ("target", target)]:
            if node not in numbers:
                hint = nearest([node], self.nodes) or f"; the nodes are {some(self.nodes)}"
                raise ValueError(f"no edge has the {what} {node!r}{hint}")
        self._arcs = [(numbers[tail], numbers[head]) for tail, head in pairs]
        self._ends = numbers[source], numbers[target]
        self._items, self._two_way, self.names = len(pairs), two_way, names
        #: Whether all edges are two-way.
        self.two_way = all(two_way)

    def _to_native(self, items: int) -> _native.Problem:
        return _native.Problem.path(len(self.nodes), self._arcs, *self._ends, self._ways())

    def _ways(self) -> list[bool]:
        """Whether each edge is two-way, also after a change to the attribute."""
        if self._two_way is None or self.two_way != all(self._two_way):
            return [self.two_way] * len(self._arcs)
        return self._two_way

    def _pairs(self) -> list[Edge]:
        return [(self.nodes[tail], self.nodes[head]) for tail, head in self._arcs]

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
        yield self._by_nodes(self._given or self._pairs())
        yield places(self._arrows())
        if len(set(self._index)) == self._items:
            yield places(self._index)

    def _by_nodes(self, pairs: list[Edge]) -> dict[Hashable, int]:
        """Each label that is made of an edge's nodes, and fits no other edge."""
        by_ends: dict[Hashable, set[int]] = defaultdict(set)
        for item, (arc, name, two_way) in enumerate(zip(pairs, self.names or (), self._ways())):
            key = name[2:] if isinstance(name, tuple) else ()
            for u, v in [arc, arc[::-1]] if two_way else [arc]:
                for label in [(u, v), (u, v, *key), f"{u}->{v}"]:
                    by_ends[label].add(item)
        return {label: min(items) for label, items in by_ends.items() if len(items) == 1}

    def _arrows(self) -> list[str]:
        """What `regret import` calls arcs that have no name."""
        arrows = (f"{u}->{v}" for u, v in self._given or self._pairs())
        return [f"{it} ({before + 1})" if before else it for it, before in _counted(arrows)]

    def _texts(self, names: Labels) -> list[str]:
        are_ends = all(isinstance(name, tuple) for name in names)
        return self._arrows() if are_ends else super()._texts(names)

    def _items_along(self, route: Labels) -> list[int] | None:
        steps, edges = list(pairwise(route)), self._by_nodes(self._pairs())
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

    @property
    def edges(self) -> list[tuple[Hashable, Hashable, Hashable, bool]]:
        """Each one's label, its two nodes and whether it is two-way. One that is closed is a loop."""
        edges = zip(self.names or range(len(self._arcs)), self._pairs(), self._ways())
        return [(label, *ends, two_way) for label, ends, two_way in edges]

    def to_frame(self) -> Any:
        """A DataFrame of its edges."""
        import pandas

        return pandas.DataFrame(self.edges, columns=EDGE_HEADINGS)

    def _listings(self) -> list[Listing]:
        return [Listing(EDGE_HEADINGS, self.edges, len(self._arcs))]

    def __repr__(self) -> str:
        source, target = (self.nodes[end] for end in self._ends)
        kind = "two-way" if self.two_way else "mixed" if any(self._ways()) else "one-way"
        return f"<ShortestPath from {source!r} to {target!r} on {self._items} {kind} edges>"


def _pair(edge: Any) -> Edge:
    nodes = edge.tolist() if hasattr(edge, "tolist") else edge
    if not isinstance(nodes, (tuple, list)) or len(nodes) != 2:
        raise ValueError(f"an edge must be a pair of nodes, not {edge!r:.60}")
    return nodes[0], nodes[1]


def _ends_of(edge: Any, fields: Sequence[Hashable] | None, ends: Edge | None) -> Edge:
    """By its fields, if it has such as from and to."""
    fields = fields or getattr(getattr(edge, "dtype", None), "names", None)
    fields = list(edge._fields if is_named_tuple(edge) else fields or ())
    pair, lowered = _pair(edge), tuple(str(field).lower() for field in fields)
    is_turned = lowered[::-1] in END_HEADINGS if ends is None else fields[::-1] == list(ends)
    return pair[::-1] if is_turned else pair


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


def _table_and_ends(frame: Any, ends: Edge | None) -> tuple[Any, Edge]:
    """The frame with a named index among its columns, and the columns of the edges' ends."""
    index = index_of(frame)
    if index is not None and not {None, *frame.columns} & set(index.names):
        frame = as_frame(frame.to_native().reset_index(), "the table of edges")
    columns, headings = frame.columns, _headings(frame)
    if ends is None:
        found = [(headings[u], headings[v]) for u, v in END_HEADINGS if {u, v} <= headings.keys()]
        if len(found) != 1:
            raise ValueError(f"give ends=(FROM, TO), of the columns {some(columns, 12)}")
        ends = found[0]
    if not set(_pair(ends)) <= set(columns):
        raise ValueError(f"ends={ends!r} are not among the columns {some(columns, 12)}")
    return frame, ends


def _headings(frame: Any) -> dict[str, Hashable]:
    return {str(column).lower(): column for column in frame.columns}


def _read_table(
    frame: Any, ends: Edge, wants_names: bool
) -> tuple[list[Edge], list[Hashable] | None]:
    """The edges, and their labels if a column tells them apart."""
    cells = {
        heading: frame.get_column(column).to_list()
        for heading, column in _headings(frame).items()
        if heading in ("arc", "name", "key")
    }
    pairs = list(zip(*(frame.get_column(end).to_list() for end in ends)))
    for names in [cells.get("arc", []), cells.get("name", [])] if wants_names else []:
        if len({name for name in names if isinstance(name, (str, int))}) == len(pairs):
            return pairs, names
    if "key" in cells:
        return pairs, [(*pair, key) for pair, key in zip(pairs, cells["key"])]
    return pairs, None


def _read_ways(frame: Any, ends: Edge, pairs: list[Edge]) -> list[Sequence[bool]] | None:
    """Whether each edge may be taken forward, and backward."""
    others = [it for it in frame.columns if it not in ends and str(it).lower() != "geometry"]
    if not others or not len(frame):
        return None
    # 2 and 2.0 are one node, and 2 and "2" are not.
    numbers = places(dict.fromkeys(node for pair in pairs for node in pair))
    cells = [[numbers[node] for node in end] for end in zip(*pairs)]
    cells += [frame.get_column(it).to_list() for it in others]
    columns = [list(map(str, column)) for column in cells]
    try:
        ways, messages = _native.directions(list(map(str, [*ends, *others])), columns)
    except ValueError as fault:
        raise ValueError(f"{fault}; or drop the column, or give two_way=") from None
    warn(messages)
    return ways
