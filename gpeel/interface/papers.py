"""The papers behind each method. CITATION.cff lists the same."""

from __future__ import annotations

from typing import NamedTuple


class Paper(NamedTuple):
    methods: tuple[str, ...]
    authors: tuple[str, ...]  # family names
    title: str
    year: int | None

    def __str__(self) -> str:
        names = " and ".join(filter(None, [", ".join(self.authors[:-1]), self.authors[-1]]))
        return f'{names}, "{self.title}"' + f", {self.year}" * bool(self.year) + "."


def _paper(methods: str, authors: str, title: str, year: int | None) -> Paper:
    return Paper(tuple(methods.split()), tuple(authors.split()), title, year)


_SARIYUCE = "Sar\N{LATIN SMALL LETTER DOTLESS I}yüce"
PAPERS = (
    _paper("core densest", "Seidman", "Network structure and minimum degree", 1983),
    _paper("core", "Batagelj Zaveršnik", "Generalized cores", 2002),
    _paper("truss groups", "Cohen", "Trusses: cohesive subgraphs for social network analysis", 2008),
    _paper(
        "nucleus",
        f"{_SARIYUCE} Seshadhri Pinar Çatalyürek",
        "Finding the hierarchy of dense subgraphs using nucleus decompositions",
        2015,
    ),
    _paper(
        "tip wing link groups",
        f"{_SARIYUCE} Pinar",
        "Peeling bipartite networks for dense subgraph discovery",
        2018,
    ),
    _paper(
        "hindex",
        f"{_SARIYUCE} Seshadhri Pinar",
        "Local algorithms for hierarchical dense subgraph discovery",
        2018,
    ),
    _paper(
        "quark", _SARIYUCE, "Motif-driven dense subgraph discovery in directed and labeled networks", 2021
    ),
    _paper(
        "link",
        "Moreira Campos Meira",
        "Weighted Linking decomposition: mining denser and more compact hierarchies for bipartite graphs",
        None,
    ),
    _paper(
        "dcore",
        "Giatsidis Thilikos Vazirgiannis",
        "D-cores: measuring collaboration of directed graphs based on degeneracy",
        2013,
    ),
    _paper(
        "project",
        "Newman",
        "Scientific collaboration networks. II. Shortest paths, weighted networks, and centrality",
        2001,
    ),
    _paper(
        "pq-core",
        "Ahmed Batagelj Fu Hong Merrick Mrvar",
        "Visualisation and analysis of the Internet Movie Database",
        2007,
    ),
    _paper(
        "pq-core",
        "Liu Yuan Lin Qin Zhang Zhou",
        "Efficient (alpha, beta)-core computation: an index-based approach",
        2019,
    ),
    _paper("densest", "Goldberg", "Finding a maximum density subgraph", 1984),
    _paper(
        "densest", "Fang Yu Cheng Lakshmanan Lin", "Efficient algorithms for densest subgraph discovery", 2019
    ),
    _paper(
        "groups",
        "Beutel Xu Guruswami Palow Faloutsos",
        "CopyCatch: stopping group attacks by spotting lockstep behavior in social networks",
        2013,
    ),
)
METHODS = tuple(sorted({method for paper in PAPERS for method in paper.methods}))
