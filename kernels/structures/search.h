// Any motif on any items, found in the graph's CSR each time, in memory linear in the graph. Every step walks the
// shortest list it can and looks the rest up by binary search. The usual cases have quicker ways in intersection.h.
#pragma once
#include "counting/motif.h"
#include "structures/structure.h"

struct Csr {
  const i64* offsets;
  const i32* neighbours;
  const i32* pair_ids;
  const i32* low;  // each pair's nodes
  const i32* high;

  GP_FN i64 degree(i32 node) const { return offsets[node + 1] - offsets[node]; }

  // The pair that joins a and b, or -1.
  GP_FN i32 pair(i32 a, i32 b) const {
    const bool flip = degree(b) < degree(a);
    const i64 j = locate(neighbours, offsets[flip ? b : a], offsets[(flip ? b : a) + 1], flip ? a : b);
    return j < 0 ? -1 : pair_ids[j];
  }
};

// Items are r-cliques, each in every orbit, and instances are the s-cliques that match the motif.
struct CliqueSearch {
  Csr graph;
  Motif motif;  // its kinds are indexed by 2 * pair, plus 1 going from the high node to the low
  i64 r;
  i64 s;
  i64 pairs;
  const i64* triangle_keys = nullptr;  // sorted
  i64 triangles = 0;
  const i64* counts = nullptr;  // instances per item, where known

  GP_PLAIN_STRUCTURE(false)

  // The item's own nodes come first.
  struct Clique {
    i32 nodes[4], edges[6];
  };

  GP_FN Clique seed(i32 id) const {
    Clique c{{id}, {}};
    if (r == 1) return c;
    c.edges[0] = r == 2 ? id : i32(triangle_keys[id] / pairs);
    c.nodes[0] = graph.low[c.edges[0]], c.nodes[1] = graph.high[c.edges[0]];
    if (r == 3) extend(c, 2, graph.high[triangle_keys[id] % pairs], -1, 0);
    return c;
  }

  GP_FN int thinnest(const Clique& c, int n) const {
    int best = 0;
    GP_ROLLED
    for (int k = 1; k < n; ++k) best = graph.degree(c.nodes[k]) < graph.degree(c.nodes[best]) ? k : best;
    return best;
  }

  // Makes `node` the clique's node n if it is joined to all before it; `edge` joins it to node `from`.
  GP_FN bool extend(Clique& c, int n, i32 node, int from, i32 edge) const {
    c.nodes[n] = node;
    GP_ROLLED
    for (int k = 0; k < n; ++k)
      if ((c.edges[n * (n - 1) / 2 + k] = k == from ? edge : graph.pair(c.nodes[k], node)) < 0) return false;
    return true;
  }

  GP_FN i64 work(i32 item) const {
    if (counts) return counts[item];
    const Clique c = seed(i32(item / motif.orbits));
    return graph.degree(c.nodes[thinnest(c, int(r))]);
  }

  template <class Team, class Test, class F>
  GP_FN void each(Team& team, i32 item, Test test, F f) const {
    if (counts && counts[item] == 0) return;
    Clique c = seed(i32(item / motif.orbits));
    const int start = thinnest(c, int(r));
    team.each(graph.offsets[c.nodes[start]], graph.offsets[c.nodes[start] + 1], [&](i64 first) {
      // A depth-first search, in which the added nodes rise so that each clique is met once.
      i64 at[4], end[4];
      int from[4], n = int(r);
      at[n] = first, end[n] = first + 1, from[n] = start;
      while (n >= r) {
        if (at[n] == end[n]) {
          --n;
          continue;
        }
        team.check_interrupt();
        const i64 j = at[n]++;
        if (!extend(c, n, graph.neighbours[j], from[n], graph.pair_ids[j])) continue;
        if (n + 1 == s) {
          i32 others[5];
          const int count = others_of(c, item, others);
          if (count && test(others, count)) f(others, count, 1);
          continue;
        }
        const i32 last = c.nodes[n++], node = c.nodes[from[n] = thinnest(c, n)];
        end[n] = graph.offsets[node + 1];
        at[n] = partition_point(graph.offsets[node], end[n], [&](i64 k) { return graph.neighbours[k] <= last; });
      }
    });
  }

  // Returns how many there are, or 0 if the clique is not the motif with the item in its role.
  GP_FN int others_of(const Clique& c, i32 item, i32* others) const {
    const int edges = s == 3 ? 3 : 6, count = r == 2 ? edges : int(s);
    const int arrangement = motif.match(edges, [&](int e) {
      const int b = e < 1 ? 1 : e < 3 ? 2 : 3, a = e - b * (b - 1) / 2;
      return 2 * i64(c.edges[e]) + (c.nodes[a] > c.nodes[b]);
    });
    if (arrangement < 0 || motif.item(i32(item / motif.orbits), arrangement, 0) != item) return 0;
    GP_ROLLED
    for (int slot = 1; slot < count; ++slot) {
      i32 id = r == 1 ? c.nodes[slot] : c.edges[slot];
      if (r == 3) {
        const i64 key = triangle_key(c.edges[slot - 1], c.edges[slot == 3 ? 4 : 3], c.edges[slot == 1 ? 4 : 5], pairs);
        id = i32(locate(triangle_keys, 0, triangles, key));
      }
      others[slot - 1] = motif.item(id, arrangement, slot);
    }
    return count - 1;
  }
};

GP_KERNEL_ON(Peel, CliqueSearch)
GP_KERNEL_ON(HIndex, CliqueSearch)
GP_KERNEL_ON(Support, CliqueSearch)
