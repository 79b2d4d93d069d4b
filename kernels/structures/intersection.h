// Structures that store no instance, and find an item's by intersecting sorted lists.
//
// An edge's triangles are the common neighbours of its two ends. A triangle's 4-cliques are likewise the nodes that
// complete a triangle with each of its three edges. So each node, or each edge, has a sorted list of such nodes, and
// beside each node is the item that it completes. The other items of an instance are read from there.
//
// A peel works on a copy of the lists, and trims one when a quarter of its items have gone. So it finds most instances
// only once, in lists that shrink.
//
// Besides what structure.h asks for, each of these has
//
//   list(item, k)                   the lists that the item is in, for k < lists_per_item
//   find(team, item, f)             f(places) for the other items of each candidate for an instance
//   is_instance(item, places)
#pragma once
#include "counting/motif.h"
#include "structures/structure.h"

struct SortedLists {
  const i64* offsets;
  i64* ends;
  i32* nodes;
  i32* items;
  i32* gone = nullptr;    // peel: how many of each list's items have left
  i32* marked = nullptr;  // peel.h: the lists to trim after this step

  GP_FN Span span(i32 list) const { return {offsets[list], ends[list]}; }
  GP_FN i64 size(i32 list) const { return ends[list] - offsets[list]; }

  GP_FN void fetch_span(i32 list) const { prefetch(offsets + list), prefetch(ends + list); }
  GP_FN void fetch(i32 list) const {
    for (i64 j = offsets[list], end = smaller(ends[list], j + 256); j < end; j += 16) prefetch(nodes + j);
  }

  // True for one count alone, so that a list is marked once.
  GP_FN bool is_due(i32 list, i64 left) const { return left == size(list) / 4 + 1; }

  template <class Team, class Stays>
  GP_FN void trim(Team& team, i32 list, Stays stays) const {
    const i64 begin = offsets[list], all = size(list);
    const i64 kept = team.retain_in_order(nodes + begin, items + begin, gone[list] < all ? all : 0, stays);
    team.sync();
    if (team.rank == 0) ends[list] = begin + kept, gone[list] = 0;
  }
};

template <class S>
constexpr bool has_lists = false;

template <class S, class Team, class Test, class F>
GP_FN void each_in_lists(const S& s, Team& team, i32 item, Test test, F f) {
  s.find(team, item, [&](const i64* places) {
    i32 others[S::width];
    GP_UNROLL
    for (int k = 0; k < S::width; ++k) others[k] = s.lists.items[places[k]];
    if (s.is_instance(item, places) && test(others, S::width)) f(others, S::width, 1);
  });
}

#define GP_INTERSECTION(others, lists)                          \
  static constexpr int width = others, lists_per_item = lists;  \
  GP_PLAIN_STRUCTURE(false)                                     \
  template <class Team, class Test, class F>                    \
  GP_FN void each(Team& team, i32 item, Test test, F f) const { \
    each_in_lists(*this, team, item, test, f);                  \
  }

// Edges in triangles. The lists are the graph's CSR.
struct EdgeIntersection {
  SortedLists lists;
  const i32* low;  // each edge's nodes
  const i32* high;
  Motif motif;  // of one orbit; its kinds are indexed by 2 * edge, plus 1 going from the high node to the low

  GP_INTERSECTION(2, 2)
  GP_FN const i32& list(i32 edge, int k) const { return (k ? high : low)[edge]; }
  GP_FN i64 work(i32 edge) const { return smaller(lists.size(low[edge]), lists.size(high[edge])); }

  template <class Team, class F>
  GP_FN void find(Team& team, i32 edge, F f) const {
    team.common(lists.nodes, lists.span(low[edge]), lists.span(high[edge]), [&](i64 i, i64 j) {
      const i64 places[2] = {i, j};
      f(places);
    });
  }

  GP_FN bool is_instance(i32 edge, const i64* places) const {
    auto kind = [&](int side) {
      if (side == 0) return 2 * i64(edge);
      return 2 * i64(lists.items[places[side - 1]]) + (list(edge, side - 1) > lists.nodes[places[0]]);
    };
    return motif.match(3, kind) >= 0;
  }
};

// Triangles in 4-cliques.
struct TriangleIntersection {
  SortedLists lists;
  const i32* edges;  // three for each triangle

  GP_INTERSECTION(3, 3)
  GP_FN const i32& list(i32 triangle, int k) const { return edges[3 * i64(triangle) + k]; }
  GP_FN i64 work(i32 t) const {
    return smaller(lists.size(list(t, 0)), smaller(lists.size(list(t, 1)), lists.size(list(t, 2))));
  }

  template <class Team, class F>
  GP_FN void find(Team& team, i32 t, F f) const {
    team.common(lists.nodes, lists.span(list(t, 0)), lists.span(list(t, 1)), lists.span(list(t, 2)),
                [&](i64 i, i64 j, i64 k) {
                  const i64 places[3] = {i, j, k};
                  f(places);
                });
  }

  GP_FN bool is_instance(i32, const i64*) const { return true; }
};

// Edges in butterflies. For an edge uv and each x beside u, those are the common neighbours of x and v.
struct ButterflyIntersection {
  SortedLists lists;
  const i32* low;
  const i32* high;
  const i64* counts;  // butterflies per edge

  GP_INTERSECTION(3, 2)
  GP_FN const i32& list(i32 edge, int k) const { return (k ? high : low)[edge]; }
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

  template <class Team, class F>
  GP_FN void find(Team& team, i32 edge, F f) const {
    if (counts[edge] == 0) return;
    const i32 u = thinner_end(edge), v = low[edge] ^ high[edge] ^ u;
    team.split(lists.offsets[u], lists.ends[u], [&](auto& part, i64 e) {
      if (lists.nodes[e] == v) return;
      part.common(lists.nodes, lists.span(lists.nodes[e]), lists.span(v), [&](i64 i, i64 j) {
        const i64 places[3] = {e, i, j};
        f(places);
      });
    });
  }

  GP_FN bool is_instance(i32 edge, const i64* places) const { return lists.items[places[2]] != edge; }
};

template <class S>
GP_FN void fetch_lists(const S& s, i32 later, i32 sooner) {
  GP_UNROLL
  for (int k = 0; k < S::lists_per_item; ++k) s.lists.fetch_span(s.list(later, k)), s.lists.fetch(s.list(sooner, k));
}

GP_FN void look_ahead(const EdgeIntersection& s, i32 later, i32 sooner) { fetch_lists(s, later, sooner); }
GP_FN void look_ahead(const TriangleIntersection& s, i32 later, i32 sooner) { fetch_lists(s, later, sooner); }

// Peeling. An item is counted in its lists even if it has no instance left.
template <class S, class Team>
GP_FN void leave_lists(const S& s, Team& team, const Peeler& peeler, i32 item, i64 at) {
  team.each(0, S::lists_per_item, [&](i64 k) {
    if (const i32 list = s.list(item, int(k)); s.lists.is_due(list, team.add(s.lists.gone + list, 1) + 1))
      team.append(List<'p'>{s.lists.marked, &peeler.state->pending}, list);
  });
  if (!team.first(peeler.is_spent(item, at))) break_instances(s, team, peeler, item, at);
}

template <class G>
GP_FN void trim_marked(const SortedLists& lists, G& grid, const Peeler& peeler) {
  grid.teams(
      peeler.state->pending, [&](i64 i) { return lists.size(lists.marked[i]); },
      [lists, peeler, stop = peeler.state->stop](auto& team, i64 i) {
        lists.trim(team, lists.marked[i], [&](i32 item) { return !peeler.queued_before(team, item, stop); });
      });
}

#define GP_PEELS_LISTS(S)                                                                      \
  template <>                                                                                  \
  inline constexpr bool has_lists<S> = true;                                                   \
  GP_FN i64 removal_work(const S& s, const Peeler& peeler, i32 item, i64 at) {                 \
    return peeler.is_spent(item, at) ? 0 : s.work(item);                                       \
  }                                                                                            \
  template <class Team>                                                                        \
  GP_FN void remove(const S& s, Team& team, const Peeler& peeler, i32 item, i64 at) {          \
    leave_lists(s, team, peeler, item, at);                                                    \
  }                                                                                            \
  template <class G>                                                                           \
  GP_FN void flush(const S& s, G& grid, const Peeler& peeler) {                                \
    trim_marked(s.lists, grid, peeler);                                                        \
  }                                                                                            \
  template <class G, class F>                                                                  \
  GP_FN void with_lists(const S& s, G& grid, const Peeler& peeler, F f) {                      \
    grid.appending(f, peeler, peeler.near, List<'p'>{s.lists.marked, &peeler.state->pending}); \
  }

GP_PEELS_LISTS(EdgeIntersection)
GP_PEELS_LISTS(TriangleIntersection)
GP_PEELS_LISTS(ButterflyIntersection)

GP_KERNEL_ON(HIndex, EdgeIntersection)
GP_KERNEL_ON(Peel, EdgeIntersection)
GP_KERNEL_ON(HIndex, TriangleIntersection)
GP_KERNEL_ON(Peel, TriangleIntersection)
GP_KERNEL_ON(HIndex, ButterflyIntersection)
GP_KERNEL_ON(Peel, ButterflyIntersection)
