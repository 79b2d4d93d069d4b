"""Small logs with something to find."""

from itertools import product

import numpy as np
import pandas as pd

import gpeel

START, HOUR, DAY = 1_700_000_000, 3600, 86400
RING = [f"u{at}" for at in range(100, 112)]
CLUB = [f"u{at}" for at in range(200, 212)]


def reviews(seed=0, ring=True):
    """A year of noise. RING gives 5 stars to six popular items within an hour each; CLUB reads eight rare ones."""
    rng, size = np.random.default_rng(seed), 5000
    columns = (
        rng.integers(500, size=size),
        (300 * rng.random(size) ** 2).astype(int),
        rng.integers(365 * DAY, size=size),
    )
    rows = [*zip(*columns, rng.integers(1, 6, size), strict=True)]
    rows += [
        (u, 400 + i, rng.integers(365 * DAY), rng.integers(2, 5))
        for u, i in product(range(200, 212), range(8))
    ]
    rows += [
        (u, i, (30 + 40 * i) * DAY + rng.integers(HOUR), 5)
        for u, i in product(range(100, 112), range(6))
        if ring
    ]
    table = pd.DataFrame(rows, columns=["customer", "product", "when", "stars"])
    table["customer"], table["product"] = (
        "u" + table["customer"].astype(str),
        "p" + table["product"].astype(str),
    )
    table = table.assign(when=table["when"] + START, usd=rng.integers(100, 5000, len(table)) / 100)
    return table.sort_values("when", ignore_index=True)


def events(table, kind="bipartite", **options):
    named = {"time": "when", "rating": "stars", "amount": "usd"}
    return gpeel.Events(table, kind, **{"columns": ("customer", "product"), **named, **options})


def logins(seed=0, rings=(25,), chain=0):
    """Households of up to five share a card, a device and an address; a third of them are behind four carriers."""
    rng = np.random.default_rng(seed)
    homes = np.repeat(np.arange(2000), rng.choice([1, 2, 3, 4, 5], 2000, p=[0.8, 0.1, 0.05, 0.03, 0.02]))
    rows = [(f"a{at}", home, home, home if home % 3 else -1 - home % 4) for at, home in enumerate(homes)]
    for number, size in enumerate(rings):
        rows += [(f"r{number}.{at}", 9000 + number, *[10_000 + 100 * number + at] * 2) for at in range(size)]
    rows += [(f"c{at}", 20_000 + at // 2, 20_000 + (at + 1) // 2, 20_000 + at) for at in range(chain)]
    return pd.DataFrame(rows, columns=["account", "card", "device", "ip"])


def transfers(seed=0):
    """Random payments; 5000 funds 30 fresh accounts, 6000 starts a chain of 25, and 7000 a tree apart from the rest."""
    rng = np.random.default_rng(seed)
    rows = [*rng.integers(1500, size=(4000, 2)).tolist(), [1, 5000], [2, 5000], [3, 6000]]
    rows += [[5000, 5001 + at] for at in range(30)] + [[6000 + at, 6001 + at] for at in range(24)]
    rows += [[7000 + at // 3, 7001 + at] for at in range(19)] + [
        [8000 + 2 * at, 8001 + 2 * at] for at in range(40)
    ]
    return pd.DataFrame(rows, columns=["payer", "payee"])


def accounts(found, rank):
    members = found.members(rank)
    return sorted(members["node"][members["side"] == "left"] if "side" in members else members["node"])
