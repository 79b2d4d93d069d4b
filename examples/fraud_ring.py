"""Find a ring of accounts that rate the same items, among ordinary shoppers and two fan clubs.

Run it as `python examples/fraud_ring.py`. With a file name, it also writes the ratings there: that is
where ratings.csv comes from.
"""

import sys

import numpy as np
import pandas as pd

import gpeel

USERS, ITEMS = 240, 160
# Users, items, and the chance that one of those users rates one of those items.
GROUPS = {"ring": (16, 12, 0.95), "large club": (14, 10, 0.85), "small club": (10, 8, 0.9)}


def make_ratings(seed=18):
    """The ratings, and the users of each planted group."""
    rng = np.random.default_rng(seed)
    # Ordinary shoppers: a few rate much, and a few items are rated by many.
    keenness, popularity = rng.lognormal(0, 0.5, USERS), 1 / (3 + np.arange(ITEMS))
    chances = 3 * np.outer(keenness, popularity / popularity.sum())
    users, items = rng.permutation(USERS), rng.permutation(ITEMS)
    planted, row, column = {}, 0, ITEMS
    for name, (height, width, chance) in GROUPS.items():
        chances[row : row + height] /= 5  # members rate a little else, which hides them
        chances[row : row + height, column - width : column] = chance
        planted[name] = {f"user_{user:03}" for user in users[row : row + height]}
        row, column = row + height, column - width
    rows, columns = np.nonzero(rng.random(chances.shape) < chances)
    ratings = pd.DataFrame(
        {"user": [f"user_{u:03}" for u in users[rows]], "item": [f"item_{i:03}" for i in items[columns]]}
    )
    return ratings.sort_values(["user", "item"], ignore_index=True), planted


def best_groups(hierarchy):
    """The users of the three best groups."""
    groups = [hierarchy.members(id) for id in hierarchy.top(3)["id"].to_numpy()]
    return [set(members[members["side"] == "left"]["node"].to_numpy()) for members in groups]


def main():
    ratings, planted = make_ratings()
    if sys.argv[1:]:
        ratings.to_csv(sys.argv[1], index=False, lineterminator="\n")

    tips = gpeel.tip(gpeel.BipartiteGraph(ratings), side="left")
    linked = gpeel.weighted_linking(tips)

    for title, hierarchy in ("Tip", tips.hierarchy()), ("Weighted Linking", linked):
        print(f"{title}: {hierarchy.summary()['height']} levels")
        for rank, users in enumerate(best_groups(hierarchy), 1):
            name = max(planted, key=lambda name: len(planted[name] & users))
            found = f"{len(planted[name] & users)} of the {len(planted[name])} in the {name}"
            print(f"  group {rank}: {len(users)} users, {found}")
    print("Accounts to look into:", *sorted(best_groups(linked)[0]))


if __name__ == "__main__":
    main()
