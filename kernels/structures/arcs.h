// One row of the D-core matrix: a node's number is its largest in-degree threshold, given that every node
// must also keep `min_out` out-neighbours.
#pragma once
#include "structures/structure.h"

// The arcs to the nodes that are still alive lead each list.
struct LiveArcs {
  const i64* offsets;
  i32* others;
  i64* ends;  // of each list's live part

  GP_FN i64 work(i32 node) const { return ends[node] - offsets[node]; }

  template <class Team, class Test, class F>
  GP_FN void each(Team& team, i32 node, Test, F f) const {
    team.each(offsets[node], ends[node], [&](i64 j) { f(others + j, 1, 1); });
  }
};

struct Arcs {
  LiveArcs incoming;
  LiveArcs outgoing;
  i64 min_out;
  i32* spare = nullptr;  // peel: each node's out-degree less min_out

  GP_PLAIN_STRUCTURE(true)
  GP_FN i64 work(i32 node) const { return incoming.work(node) + outgoing.work(node); }
};

GP_FN void look_ahead(const Arcs& s, i32 later, i32 sooner) {
  prefetch_row(s.incoming.offsets, s.incoming.others, 1, later, sooner);
  prefetch_row(s.outgoing.offsets, s.outgoing.others, 1, later, sooner);
}

// A node with no arc left coming in may still have some going out.
GP_FN i64 removal_work(const Arcs& arcs, const Peeler&, i32 node, i64) { return arcs.work(node); }

template <class Team>
GP_FN void remove(const Arcs& arcs, Team& team, const Peeler& peeler, i32 node, i64) {
  arcs.outgoing.each(team, node, Everything{}, [&](const i32* head, int, i64) { peeler.lose(team, *head, 1); });
  if (arcs.min_out == 0) return;
  arcs.incoming.each(team, node, Everything{}, [&](const i32* tail, int, i64) {
    if (team.add(arcs.spare + *tail, -1) == 0) peeler.lose(team, *tail, I32_MAX);
  });
}

// One slack serves both thresholds: it is the smaller of the two, and every loss is taken from it.
template <class Team>
GP_FN Estimate revise(const Arcs& arcs, Team& team, const Values& values, i32 node, i64, i64 old) {
  const Estimate in = search(arcs.incoming, team, values, node, 0, old, -1);
  const Estimate out = search(arcs.outgoing, team, values, node, 0, in.value, arcs.min_out);
  i64 from = in.support, to = out.support;
  if (out.value != old) {
    values.publish(team, node, out.value);
    from = notify(arcs.incoming, team, values, node, old, out.value);
    to = notify(arcs.outgoing, team, values, node, old, out.value);
  }
  return {out.value, smaller(from, to - arcs.min_out + out.value)};
}

// Shortens each sorted list to the nodes below `alive`.
struct TrimArcs {
  const i64* offsets;
  const i32* others;
  i64* ends;
  i64 alive;

  template <class G>
  GP_FN void run(G& grid) const {
    grid.threads(alive, [*this](auto&, i64 node) {
      if (ends[node] > offsets[node] && others[ends[node] - 1] >= alive)
        ends[node] = partition_point(offsets[node], ends[node], [&](i64 j) { return others[j] < alive; });
    });
  }
};

GP_KERNEL(TrimArcs)
GP_KERNEL_ON(Peel, Arcs)
GP_KERNEL_ON(HIndex, Arcs)
