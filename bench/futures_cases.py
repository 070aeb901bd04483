"""Planning models for futures.py. `draws` makes what all futures share, and `future` the rest."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from random import Random


@dataclass
class Model:
    """It minimizes. The decisions' names start with `now_`."""

    costs: dict[str, float] = field(default_factory=dict)
    binaries: list[str] = field(default_factory=list)
    rows: list[str] = field(default_factory=list)

    def variable(self, name: str, cost: float = 0, *, is_binary: bool = False) -> str:
        self.costs[name] = cost
        self.binaries += [name] * is_binary
        return name

    def row(self, terms: dict[str, float], relation: str, side: float = 0) -> None:
        self.rows.append(f"{total(terms)} {relation} {side:.6g}")

    def text(self) -> str:
        parts = ["Minimize", total(self.costs), "Subject To", *self.rows]
        return "\n".join([*parts, "Binary", *self.binaries, "End", ""])


def total(terms: dict[str, float]) -> str:
    return "".join(f" {weight:+.6g} {name}" for name, weight in terms.items())


def plants(draws: Random, future: Random) -> Model:
    """Ten kinds of plant meet twelve levels of load. Too little capacity is infeasible."""
    model, growth = Model(), future.uniform(0.7, 1.4)
    supplies: list[dict[str, float]] = [{} for _ in range(12)]
    for plant in range(10):
        built = model.variable(
            f"now_{plant}", (2 + 2 * plant) * draws.uniform(0.9, 1.1)
        )
        model.row({built: 1}, "<=", 40)
        fuel = 4 / (1 + plant / 2) * future.lognormvariate(0, 0.3)
        for level, supply in enumerate(supplies):
            run = model.variable(f"run_{plant}_{level}", fuel)
            model.row({run: 1, built: -draws.uniform(0.7, 1)}, "<=")
            supply[run] = 1
    for level, supply in enumerate(supplies):
        model.row(supply, "=", growth * (100 - 5 * level))
    return model


def sites(draws: Random, future: Random) -> Model:
    """Some of 15 warehouses serve 40 customers, whose demand moves by region."""
    model, regions = Model(), [future.lognormvariate(0, 0.35) for _ in range(4)]
    places = [(draws.random(), draws.random()) for _ in range(15)]
    opened = [
        model.variable(f"now_{at}", draws.uniform(250, 450), is_binary=True)
        for at in range(15)
    ]
    loads: list[dict[str, float]] = [
        {site: -draws.randint(150, 300)} for site in opened
    ]
    for customer in range(40):
        x, y = draws.random(), draws.random()
        need = round(draws.randint(5, 35) * regions[2 * (x > 0.5) + (y > 0.5)])
        flows = [
            model.variable(f"flow_{at}_{customer}", 10 * math.dist(it, (x, y)))
            for at, it in enumerate(places)
        ]
        model.row(dict.fromkeys(flows, 1), "=", need)
        for flow, site, load in zip(flows, opened, loads):
            model.row({flow: 1, site: -need}, "<=")
            load[flow] = 1
    for load in loads:
        model.row(load, "<=")
    return model


def servers(draws: Random, future: Random) -> Model:
    """Each of 50 clients who turns up goes whole to one of 10 servers. Overload is dear."""
    model = Model()
    loads: list[dict[str, float]] = []
    for server in range(10):
        bought = model.variable(f"now_{server}", draws.randint(40, 80), is_binary=True)
        loads.append({bought: -110, model.variable(f"over_{server}", 1000): -1})
    for client in range(50):
        choices: dict[str, float] = {}
        for server, load in enumerate(loads):
            size = draws.randint(0, 25)
            served = model.variable(f"serve_{client}_{server}", -size, is_binary=True)
            choices[served], load[served] = 1, size
        model.row(choices, "=", future.randint(0, 1))
    for load in loads:
        model.row(load, "<=")
    return model


def grid(draws: Random, future: Random, hours: int) -> Model:
    """Wind, sun, gas, batteries and lines for three zones. A future has its own weather and prices."""
    model, year = Model(), 8760 / hours
    growth, gas = future.uniform(0.9, 1.5), future.uniform(0.05, 0.19)
    usual = {"wind": 120, "sun": 45, "gas": 50, "battery": 70, "line": 25}
    prices = {kind: price * future.uniform(0.75, 1.25) for kind, price in usual.items()}
    fronts = [future.gauss(0, 1) for _ in range(hours)]
    for zone in range(3):
        built = {
            kind: model.variable(f"now_{kind}_{zone}", price * draws.uniform(0.9, 1.1))
            for kind, price in prices.items()
        }
        windy, sunny, size = (draws.uniform(0.6, 1.4) for _ in range(3))
        breeze = future.gauss(0, 1)
        for hour, front in enumerate(fronts):
            breeze = 0.95 * breeze + 0.22 * (front + future.gauss(0, 1))
            daylight = max(0, math.sin((hour % 24 - 6) * math.pi / 12))
            limits = {
                "wind": ("wind", min(1, max(0, windy * (0.35 + 0.25 * breeze)))),
                "sun": ("sun", round(0.6 * daylight * sunny, 6)),
                "gas": ("gas", 1),
                "fill": ("battery", 1),
                "draw": ("battery", 1),
                "level": ("battery", 4),
                "out": ("line", 1),
                "back": ("line", 1),
            }
            at = {
                kind: model.variable(
                    f"{kind}_{zone}_{hour}", year * gas * (kind == "gas")
                )
                for kind in limits
            }
            for kind, (limit, share) in limits.items():
                model.row({at[kind]: 1, built[limit]: -share}, "<=")
            later = f"level_{zone}_{(hour + 1) % hours}"
            model.row({later: 1, at["level"]: -1, at["fill"]: -0.9, at["draw"]: 1}, "=")
            supply: dict[str, float] = {
                at[kind]: 1 for kind in ("wind", "sun", "gas", "draw", "back")
            }
            supply |= {
                at["fill"]: -1,
                at["out"]: -1,
                model.variable(f"shed_{zone}_{hour}", 3 * year): 1,
            }
            supply |= {
                f"out_{(zone - 1) % 3}_{hour}": 1,
                f"back_{(zone - 1) % 3}_{hour}": -1,
            }
            model.row(
                supply,
                "=",
                40 * growth * size * (1 + 0.3 * math.sin((hour - 11) * math.pi / 12)),
            )
    return model


#: Each case's maker, and its number of futures.
CASES: dict[str, tuple[Callable[[Random, Random], Model], int]] = {
    "plants-500": (plants, 500),
    "sites-200": (sites, 200),
    "sites-2000": (sites, 2000),
    "servers-50": (servers, 50),
    "grid-168h-30": (partial(grid, hours=168), 30),
    "grid-672h-12": (partial(grid, hours=672), 12),
}
