"""Weighted Linking in its four steps, and the votes of PHDscore."""

from collections import Counter
from fractions import Fraction
from functools import cache

from .nesting import Nesting
from .peeling import components


def _links(problem):
    """Each item's links, with their weights."""
    links = {item: Counter() for item in problem.items}
    for (u, v), _ in problem.instances:
        links[u][v] += 1
        links[v][u] += 1
    return links


@cache
def counting_links(problem):
    """Each as (upper end, lower end, weight, whether no link of one of its ends is heavier)."""
    t, links, found = problem.numbers, _links(problem), []
    for u, weights in links.items():
        below = max((t[v] for v in weights if t[v] < t[u]), default=None)
        for v, weight in weights.items():
            if (t[v] == t[u] and v < u) or t[v] == below:
                found.append((u, v, weight, weight in (max(weights.values()), max(links[v].values()))))
    return found


def is_strong(problem, link, alpha, keep_bicliques):
    (u, v, weight, heaviest), t = link, problem.numbers
    return weight > Fraction(str(alpha)) * (t[u] + t[v]) / 2 or (keep_bicliques and t[u] == t[v] and heaviest)


def weighted_linking(problem, alpha, keep_bicliques=True, other_side="all"):
    t, links = problem.numbers, counting_links(problem)
    strong = [link[:2] for link in links if is_strong(problem, link, alpha, keep_bicliques)]
    groups = components([item for item in problem.items if t[item]], strong)
    group_of = {item: group for group in groups for item in group}
    rank = {group: max(t[item] for item in group) for group in groups}
    between = [(group_of[u], group_of[v], weight) for u, v, weight, _ in links]
    between += [(b, a, weight) for a, b, weight in between]

    subtree, parentless = {group: group for group in groups}, set(groups)
    for r in sorted(set(rank.values()), reverse=True):
        above = {group for group in groups if rank[group] > r}
        for cluster in components(above, [(a, b) for a, b, _ in between if {a, b} <= above]):
            totals = Counter()
            for a, b, weight in between:
                if a in cluster and rank[b] == r:
                    totals[b] += weight
            if totals:
                winner = min(totals, key=lambda group, totals=totals: (-totals[group], min(group)))
                subtree[winner] = subtree[winner].union(*(subtree[group] for group in cluster & parentless))
                parentless -= cluster
    return Nesting(problem, {subtree[group]: rank[group] for group in groups}, other_side)


FEATURES = {
    "size": lambda subgraph: len(subgraph.nodes),
    "density": lambda subgraph: subgraph.sizes["density"],
    "level": lambda subgraph: -subgraph.level,
}


def phd_votes(a, b, features=tuple(FEATURES)):
    """Each node's vote: "a", "b" or "none"."""
    votes = {}
    for node in a.problem.case.nodes:
        values = [(FEATURES[name](a.innermost(node)), FEATURES[name](b.innermost(node))) for name in features]
        lead = sum((first > second) - (first < second) for first, second in values)
        votes[node] = "a" if lead > 0 else "b" if lead < 0 else "none"
    return votes
