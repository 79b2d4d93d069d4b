"""Tell who leads, who relays and who carries out, from nothing but who writes to whom.

A lead writes to a relay, and both write to a worker: an acyclic triangle, whose nodes are its source, middle
and sink. A mailing robot writes to more people than any lead, but is in no dense web of such triangles.
"""

import numpy as np

import gpeel

PEOPLE = [f"user_{number:03}" for number in range(300)]
TEAM = {"source": 5, "middle": 7, "sink": 10}


def make_messages(seed=0):
    """The (sender, receiver) pairs, the people planted in each role, and the robot."""
    rng = np.random.default_rng(seed)
    robot, *others = rng.permutation(PEOPLE).tolist()
    planted = {role: [others.pop() for _ in range(size)] for role, size in TEAM.items()}
    messages = rng.choice(PEOPLE, (900, 2)).tolist()  # everyday mail
    messages += [(robot, person) for person in others[:80]]
    for senders, receivers in ("source", "middle"), ("middle", "sink"), ("source", "sink"):
        messages += [(a, b) for a in planted[senders] for b in planted[receivers] if rng.random() < 0.9]
    return messages, planted, robot


def main():
    messages, _, _ = make_messages()
    graph = gpeel.DiGraph(messages)
    profile = gpeel.quark(graph, "acyclic", roles=True).role_profile().set_index("node")

    for role in "source", "middle", "sink":
        print(f"{role}:", *profile[profile[role] >= 2].index.to_numpy())
    sent = graph.to_frame()["source"].value_counts()
    busiest = sent.index[0]
    print(
        f"Most receivers: {busiest} with {sent.iloc[0]}, but only {profile['source'][busiest]:.1f} as a source"
    )


if __name__ == "__main__":
    main()
