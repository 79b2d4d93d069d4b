"""Each story in examples/ prints what was planted in its data."""

import runpy
import sys
from pathlib import Path

import gpeel

EXAMPLES = Path(__file__).parents[2] / "examples"


def tell(name, monkeypatch, capsys, *arguments):
    """A story's functions, and the lines it prints."""
    monkeypatch.setattr(sys, "argv", [name, *map(str, arguments)])
    story = runpy.run_path(str(EXAMPLES / name), run_name="__main__")
    return story, capsys.readouterr().out.splitlines()


def test_ratings_file_is_what_the_story_generates(monkeypatch, capsys, tmp_path):
    tell("fraud_ring.py", monkeypatch, capsys, tmp_path / "ratings.csv")
    assert (tmp_path / "ratings.csv").read_text() == (EXAMPLES / "ratings.csv").read_text()


def test_fraud_ring(monkeypatch, capsys):
    story, lines = tell("fraud_ring.py", monkeypatch, capsys)
    _, planted = story["make_ratings"]()
    assert lines[0] == "Tip: 27 levels"
    assert lines[-5:-1] == [
        "Weighted Linking: 3 levels",
        "  group 1: 16 users, 16 of the 16 in the ring",
        "  group 2: 14 users, 14 of the 14 in the large club",
        "  group 3: 10 users, 10 of the 10 in the small club",
    ]
    assert set(lines[-1].split(": ")[1].split()) == planted["ring"]


def test_research_groups(monkeypatch, capsys):
    story, lines = tell("research_groups.py", monkeypatch, capsys)
    pairs, planted, consultant = story["make_coauthors"]()
    graph = gpeel.Graph(pairs)
    assert story["best_groups"](gpeel.truss(graph)) == list(planted.values())
    assert sum(group in planted.values() for group in story["best_groups"](gpeel.core(graph))) == 1
    assert lines[-5:] == [
        *(
            f"  group {at}: {len(planted[field])} authors, from {field}"
            for at, field in enumerate(planted, 1)
        ),
        f"In 4 groups at once: {consultant}",
    ]


def test_directed_roles(monkeypatch, capsys):
    story, lines = tell("directed_roles.py", monkeypatch, capsys)
    _, planted, robot = story["make_messages"]()
    assert lines[:3] == [f"{role}: {' '.join(sorted(people))}" for role, people in planted.items()]
    assert lines[3].startswith(f"Most receivers: {robot} ")


def test_authors_and_papers(monkeypatch, capsys):
    _, (plain, *others) = tell("authors_and_papers.py", monkeypatch, capsys)
    assert plain == "core of the projection: 60 authors, 0 of the 8 in the team"
    assert [line.partition(": ")[2] for line in others] == ["8 authors, 8 of the 8 in the team"] * 4
