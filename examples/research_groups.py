"""Find research groups in a network of co-authors, where one consultant publishes with every group.

The consultant ties the groups together, so k-cores nest them in one chain and only the tightest stands out. A truss
joins edges only through triangles, which lets groups share a person and stay distinct.
"""

from collections import Counter
from itertools import combinations

import numpy as np

import gpeel

AUTHORS = [f"author_{number:03}" for number in range(400)]
GROUP_SIZES = {"optics": 14, "genetics": 12, "robotics": 11, "climate": 10}


def make_coauthors(seed=0):
    """The pairs who wrote a paper together, the members of each planted group, and the consultant."""
    rng = np.random.default_rng(seed)
    consultant, *others = rng.permutation(AUTHORS).tolist()
    papers = [rng.choice(AUTHORS, 2, replace=False) for _ in range(600)]  # chance collaborations
    planted = {}
    for field, size in GROUP_SIZES.items():
        group = [consultant, *(others.pop() for _ in range(size - 1))]
        papers += [rng.choice(group, 4, replace=False) for _ in range(3 * size)]
        planted[field] = set(group)
    return [pair for paper in papers for pair in combinations(paper.tolist(), 2)], planted, consultant


def best_groups(result):
    """The authors of up to four best groups."""
    hierarchy = result.hierarchy()
    return [set(hierarchy.members(id)["node"].to_numpy()) for id in hierarchy.top(4)["id"].to_numpy()]


def main():
    pairs, planted, _ = make_coauthors()
    graph = gpeel.Graph(pairs)
    cores, trusses = best_groups(gpeel.core(graph)), best_groups(gpeel.truss(graph))

    for title, groups in ("Core", cores), ("Truss", trusses):
        print(f"{title}:")
        for rank, authors in enumerate(groups, 1):
            fields = [field for field, group in planted.items() if len(group & authors) > len(group) / 2]
            print(f"  group {rank}: {len(authors)} authors, from {', '.join(fields) or 'no field'}")
    author, count = Counter(author for authors in trusses for author in authors).most_common(1)[0]
    print(f"In {count} groups at once: {author}")


if __name__ == "__main__":
    main()
