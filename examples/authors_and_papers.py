"""Find the team that really works together, among authors and papers, in five ways.

One paper has 60 authors. Projected on authors it is a clique, and so the top core. Newman's weights discount it, and
(p, q)-cores, tip and wing never project: they ask for authors who meet again and again.
"""

import numpy as np

import gpeel

TEAM = {f"author_{number:03}" for number in range(8)}


def make_papers(seed=0):
    """Pairs of an author and a paper."""
    rng, others = np.random.default_rng(seed), [f"author_{number:03}" for number in range(8, 400)]
    papers = [rng.choice(others, 60, replace=False)]
    papers += [rng.choice(others, 3, replace=False) for _ in range(200)]
    papers += [rng.permutation(sorted(TEAM))[:7] for _ in range(16)]
    return [
        (str(author), f"paper_{number:03}") for number, authors in enumerate(papers) for author in authors
    ]


def at_the_top(result, column="node"):
    """The authors whose number is at least half of the highest."""
    rows = result.to_frame()
    return set(rows[column][rows["number"] >= rows["number"].max() / 2].to_numpy())


def main():
    graph = gpeel.BipartiteGraph(make_papers())
    found = {
        "core of the projection": at_the_top(gpeel.core(gpeel.project(graph))),
        "fractional core": at_the_top(gpeel.core(gpeel.project(graph, weight="newman"), weighted=True)),
        "(4, 4)-core": set(gpeel.pq_core(graph, min_left=4, min_right=4).to_frame()["left"].to_numpy()),
        "tip": at_the_top(gpeel.tip(graph)),
        "wing": at_the_top(gpeel.wing(graph), "left"),
    }
    for method, authors in found.items():
        print(f"{method}: {len(authors)} authors, {len(authors & TEAM)} of the {len(TEAM)} in the team")


if __name__ == "__main__":
    main()
