// Structures that store no instance, and find an item's by intersecting sorted lists.
//
// An edge's triangles are the common neighbours of its two ends. A triangle's 4-cliques are likewise the nodes that
// complete a triangle with each of its three edges. So each node, or each edge, has a sorted list of such nodes, and
// beside each node is the item that it completes. The other items of an instance are read from there.
#pragma once
#include "counting/motif.h"
#include "structures/structure.h"

struct SortedLists {
  const i64* offsets;
  const i64* ends;
  const i32* nodes;
  const i32* items;

  GP_FN Span span(i32 list) const { return {offsets[list], ends[list]}; }
  GP_FN i64 size(i32 list) const { return ends[list] - offsets[list]; }

  GP_FN void fetch_span(i32 list) const { prefetch(offsets + list), prefetch(ends + list); }
  GP_FN void fetch(i32 list) const {
    for (i64 j = offsets[list], end = smaller(ends[list], j + 320); j < end; j += 16) prefetch(nodes + j);
    prefetch(items + offsets[list]);
  }
};

// Edges in triangles. The lists are the graph's CSR.
struct EdgeIntersection {
  SortedLists lists;
  const i32* low;  // each edge's nodes
  const i32* high;
  Motif motif;  // of one orbit; its kinds are indexed by 2 * edge, plus 1 going from the high node to the low

  static constexpr int width = 2;
  GP_PLAIN_STRUCTURE(false)
  GP_FN i64 work(i32 edge) const { return smaller(lists.size(low[edge]), lists.size(high[edge])); }

  template <class Team, class Test, class F>
  GP_FN void each(Team& team, i32 edge, Test test, F f) const {
    const i32 u = low[edge], v = high[edge];
    team.common(lists.nodes, lists.span(u), lists.span(v), [&](i64 i, i64 j) {
      const i32 others[2] = {lists.items[i], lists.items[j]}, w = lists.nodes[i];
      auto kind = [&](int side) {
        return side == 0 ? 2 * i64(edge) : side == 1 ? 2 * i64(others[0]) + (u > w) : 2 * i64(others[1]) + (v > w);
      };
      if (motif.match(3, kind) >= 0 && test(others, 2)) f(others, 2, 1);
    });
  }
};

GP_FN void look_ahead(const EdgeIntersection& s, i32 later, i32 sooner) {
  s.lists.fetch_span(s.low[later]), s.lists.fetch_span(s.high[later]);
  s.lists.fetch(s.low[sooner]), s.lists.fetch(s.high[sooner]);
}

// Triangles in 4-cliques.
struct TriangleIntersection {
  SortedLists lists;
  const i32* edges;  // three for each triangle

  static constexpr int width = 3;
  GP_PLAIN_STRUCTURE(false)
  GP_FN i32 edge(i32 triangle, int k) const { return edges[3 * i64(triangle) + k]; }
  GP_FN i64 work(i32 t) const {
    return smaller(lists.size(edge(t, 0)), smaller(lists.size(edge(t, 1)), lists.size(edge(t, 2))));
  }

  template <class Team, class Test, class F>
  GP_FN void each(Team& team, i32 t, Test test, F f) const {
    team.common(lists.nodes, lists.span(edge(t, 0)), lists.span(edge(t, 1)), lists.span(edge(t, 2)),
                [&](i64 i, i64 j, i64 k) {
                  const i32 others[3] = {lists.items[i], lists.items[j], lists.items[k]};
                  if (test(others, 3)) f(others, 3, 1);
                });
  }
};

GP_FN void look_ahead(const TriangleIntersection& s, i32 later, i32 sooner) {
  for (int k = 0; k < 3; ++k) s.lists.fetch_span(s.edge(later, k)), s.lists.fetch(s.edge(sooner, k));
}

// Edges in butterflies. For an edge uv and each x beside u, those are the common neighbours of x and v.
struct ButterflyIntersection {
  SortedLists lists;
  const i32* low;
  const i32* high;
  const i64* counts;  // butterflies per edge

  static constexpr int width = 3;
  GP_PLAIN_STRUCTURE(false)
  GP_FN i32 thinner_end(i32 edge) const {
    return lists.size(high[edge]) < lists.size(low[edge]) ? high[edge] : low[edge];
  }

  // Passing over a value takes about a quarter as long as a butterfly. A few of the lists stand for all.
  GP_FN i64 work(i32 edge) const {
    if (counts[edge] == 0) return 0;
    const i32 u = thinner_end(edge), v = low[edge] ^ high[edge] ^ u;
    const i64 stride = lists.size(u) / 8 + 1;
    i64 values = 0;
    GP_ROLLED
    for (i64 e = lists.offsets[u]; e < lists.ends[u]; e += stride)
      values += lists.nodes[e] == v ? 0 : 4 + smaller(lists.size(lists.nodes[e]), lists.size(v));
    return counts[edge] + values * stride / 4;
  }

  template <class Team, class Test, class F>
  GP_FN void each(Team& team, i32 edge, Test test, F f) const {
    if (counts[edge] == 0) return;
    const i32 u = thinner_end(edge), v = low[edge] ^ high[edge] ^ u;
    team.split(lists.offsets[u], lists.ends[u], [&](auto& part, i64 e) {
      if (lists.nodes[e] == v) return;
      part.common(lists.nodes, lists.span(lists.nodes[e]), lists.span(v), [&](i64 i, i64 j) {
        const i32 others[3] = {lists.items[e], lists.items[i], lists.items[j]};
        if (others[2] != edge && test(others, 3)) f(others, 3, 1);
      });
    });
  }
};

GP_KERNEL_ON(HIndex, EdgeIntersection)
GP_KERNEL_ON(Peel, EdgeIntersection)
GP_KERNEL_ON(Connect, EdgeIntersection)
GP_KERNEL_ON(HIndex, TriangleIntersection)
GP_KERNEL_ON(Peel, TriangleIntersection)
GP_KERNEL_ON(Connect, TriangleIntersection)
GP_KERNEL_ON(HIndex, ButterflyIntersection)
GP_KERNEL_ON(Peel, ButterflyIntersection)
