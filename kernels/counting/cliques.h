// Triangles and 4-cliques over a degree-ordered CSR: every edge points to its end of higher degree, so each
// clique is found once, from its lowest corner, and no list is longer than the square root of twice the edges.
#pragma once
#include "counting/motif.h"
#include "hierarchy/forest.h"

template <int S>
struct Clique {
  static constexpr int size = S, sides = S * (S - 1) / 2;
  i32 nodes[S], edges[sides], triangles[S];
};

// An edge's id is its place in `targets`. Rows are sorted.
struct Triangles {
  const i64* offsets;
  const i32* targets;
  i64 first;  // the lowest corners to visit
  i64 last;
  Tables tables;

  static constexpr int size = 3;

  GP_FN Span row(i32 u) const { return {offsets[u], offsets[u + 1]}; }

  // f(team, u) for each u with at least that many targets, with the table holding 1 + the place of each in u's row.
  template <class G, class F>
  GP_FN void each_corner(G& grid, i64 least, F f) const {
    grid.teams(
        last - first,
        [&](i64 i) {
          const i64 degree = offsets[first + i + 1] - offsets[first + i];
          if (degree < least) return Work{-1, 0};
          // One list stands for all. A probe that misses is a small step, and fetching a list a large one.
          const i32 sample = targets[offsets[first + i] + degree / 2];
          return Work{degree, degree * (16 + degree + offsets[sample + 1] - offsets[sample]) / 6};
        },
        [*this, f](auto& team, i64 i) {
          const i64 u = first + i, begin = offsets[u];
          team.each(begin, offsets[u + 1], [&](i64 e) {
            team.table.add(targets[e], i32(e - begin + 1));
            prefetch(targets + offsets[targets[e]]);
          });
          team.sync();
          f(team, u);
        },
        tables);
  }

  template <class G, class F>
  GP_FN void each(G& grid, F f) const {
    auto found = [targets = targets, f](auto& member, const Ids<4>& ids) {
      const auto& [u, uv, uw, vw] = ids.of;
      f(member, Clique<3>{{u, targets[uv], targets[vw]}, {uv, uw, vw}, {}});
    };
    grid.template pooling<4>(found, [&](auto& pooling, auto put) {
      each_corner(pooling, 2, [*this, put](auto& team, i64 u) {
        const i64 before = offsets[u] - 1;
        team.select_nested(
            offsets[u], offsets[u + 1], targets, [&](i64 uv) { return row(targets[uv]); },
            [&](i32 w) { return team.table.get(w) != 0; },
            [&](i64 uv, i64 vw) {
              put(team, Ids<4>{{i32(u), i32(uv), i32(before + team.table.get(targets[vw])), i32(vw)}});
            });
      });
    });
  }
};

// The triangles u, v, w on each edge uv, by rising w. Without `thirds` it counts them; with, `places` has the offsets.
struct ListTriangles {
  Triangles graph;
  i64* places;
  i32* thirds = nullptr;  // w
  i32* sides = nullptr;   // uw, vw
  const i32* pairs = nullptr;
  i64 num_pairs = 0;
  i64* keys = nullptr;

  template <class G>
  GP_FN void run(G& grid) const {
    graph.each_corner(grid, 2, [*this](auto& team, i64 u) {
      const i64 before = graph.offsets[u] - 1;
      team.compact_nested(
          graph.offsets[u], graph.offsets[u + 1], [&](i64 uv) { return graph.row(graph.targets[uv]); },
          [&](i64 vw) { return team.table.get(graph.targets[vw]) != 0; },
          [&](i64 uv, i64 vw, i64 k) {
            if (!thirds) return;
            const i64 at = places[uv] + k, uw = before + team.table.get(thirds[at] = graph.targets[vw]);
            sides[2 * at] = i32(uw), sides[2 * at + 1] = i32(vw);
            if (keys) keys[at] = triangle_key(pairs[uv], pairs[uw], pairs[vw], num_pairs);
          },
          [&](i64 uv, i64 found) {
            if (!thirds) places[uv] = found;
          });
    });
  }
};

// 4-cliques, from that list: x is a tip of both uv and uw. A triangle's id is its place in the list.
struct FourCliques {
  const i32* sources;
  const i32* targets;
  const i64* offsets;
  const i32* thirds;
  const i32* sides;
  i64 first;  // the edges uv to visit
  i64 last;
  Tables tables;

  static constexpr int size = 4;

  template <class G, class F>
  GP_FN void each(G& grid, F f) const {
    auto found = [*this, f](auto& member, const Ids<4>& ids) {
      const auto& [uv, uvw, uvx, uwx] = ids.of;
      const i32 x = thirds[uwx], uw = sides[2 * i64(uvw)], vw = sides[2 * i64(uvw) + 1];
      const i64 vwx =
          partition_point(offsets[vw], offsets[vw + 1], [thirds = thirds, x](i64 t) { return thirds[t] < x; });
      f(member, Clique<4>{{sources[uv], targets[uv], thirds[uvw], x},
                          {uv, uw, vw, sides[2 * i64(uwx)], sides[2 * i64(uvx) + 1], sides[2 * i64(uwx) + 1]},
                          {uvw, uvx, uwx, i32(vwx)}});
    };
    grid.template pooling<4>(found, [&](auto& pooling, auto put) {
      pooling.teams(
          last - first,
          [&](i64 i) {
            const i64 triangles = offsets[first + i + 1] - offsets[first + i];
            return Work{triangles > 1 ? triangles : -1, triangles * (triangles + 3) / 2};
          },
          [*this, put](auto& team, i64 i) { visit(team, first + i, put); }, tables);
    });
  }

  template <class Team, class Put>
  GP_FN void visit(Team& team, i64 uv, const Put& put) const {
    const i64 begin = offsets[uv], end = offsets[uv + 1];
    team.each(begin, end, [&](i64 t) {
      team.table.add(thirds[t], i32(t - begin + 1));
      prefetch(thirds + offsets[sides[2 * t + 1]]);
    });
    team.sync();
    team.select_nested(
        begin, end, thirds, [&](i64 uvw) { return Span{offsets[sides[2 * uvw]], offsets[sides[2 * uvw] + 1]}; },
        [&](i32 x) { return team.table.get(x) != 0; },
        [&](i64 uvw, i64 uwx) {
          put(team, Ids<4>{{i32(uv), i32(uvw), i32(begin - 1 + team.table.get(thirds[uwx])), i32(uwx)}});
        });
  }
};

// Calls f(ids) with the clique's r-cliques, as an array whose length is known at compile time.
template <int S, class F>
GP_FN void with_items(const Clique<S>& c, i64 r, F f) {
  if (r == 1) f(c.nodes);
  else if (r == 2) f(c.edges);
  else if constexpr (S == 4) f(c.triangles);
}

// With R a constant, the compiler leaves out the parts of each clique that are not its items.
template <int R, class Finder, class G, class F>
GP_FN void each_match_on(const Finder& finder, const Motif& motif, G& grid, F f) {
  finder.each(grid, [motif, f](auto& team, const auto& c) {
    const int arrangement = motif.match(c.sides, [&](int e) { return c.edges[e]; });
    if (arrangement < 0) return;
    with_items(c, R, [&](const auto& ids) {
      constexpr int N = sizeof ids / sizeof(i32);
      i32 items[N];
      GP_UNROLL
      for (int k = 0; k < N; ++k) items[k] = ids[k];
      if (GP_RARELY(motif.roles != nullptr)) {
        GP_UNROLL
        for (int k = 0; k < N; ++k) items[k] = motif.item(ids[k], arrangement, k);
      }
      f(team, items);
    });
  });
}

// Calls f(team, items) for each clique that is the motif. Its items are its r-cliques, each in its role.
template <class Finder, class G, class F>
GP_FN void each_match(const Finder& finder, const Motif& motif, i64 r, G& grid, F f) {
  if (r == 1) each_match_on<1>(finder, motif, grid, f);
  else if (r == 2) each_match_on<2>(finder, motif, grid, f);
  else if constexpr (Finder::size == 4) each_match_on<3>(finder, motif, grid, f);
}

// Counts each item's instances or, given `others`, writes those of the `owned` items as hyperedges at the cursors.
template <class Finder>
struct FindHyperedges {
  Finder finder;
  Motif motif;
  i64 r;
  const u8* owned = nullptr;
  const u8* around = nullptr;  // only the instances that have one of these items count
  Tally cursors;
  i32* others = nullptr;

  template <class G>
  GP_FN void run(G& grid) const {
    each_match(finder, motif, r, grid, [*this](auto& team, const auto& items) { add(team, items); });
  }

  template <class Team, int N>
  GP_FN void add(Team& team, const i32 (&items)[N]) const {
    if (GP_RARELY(around != nullptr)) {
      u8 any = 0;
      GP_UNROLL
      for (int k = 0; k < N; ++k) any |= around[items[k]];
      if (!any) return;
    }
    if (!others) {
      GP_UNROLL
      for (int k = 0; k < N; ++k) team.tally(cursors, items[k], 1);
      return;
    }
    GP_UNROLL
    for (int k = 0; k < N; ++k) {
      if (GP_RARELY(owned != nullptr) && !owned[items[k]]) continue;
      const i64 at = team.tally(cursors, items[k], 1) * (N - 1);
      if (k == N - 1) prefetch(others + at);  // the one item whose row is not beside the last clique's
      GP_UNROLL
      for (int j = 1; j < N; ++j) others[at + j - 1] = items[(k + j) % N];
    }
  }
};

// Connect, for motifs whose instances cost less to find all at once than from each of their items in turn.
template <class Finder>
struct ConnectCliques {
  Finder finder;
  Motif motif;
  i64 r;
  Forest forest;
  i64* hints;
  const i32* ranks;

  template <class G>
  GP_FN void run(G& grid) const {
    each_match(finder, motif, r, grid, [*this](auto& team, const auto& items) { connect(team, items); });
  }

  template <class Team, int N>
  GP_FN void connect(Team& team, const i32 (&items)[N]) const {
    i64 lowest = I64_MAX;
    for (const i32 item : items) lowest = smaller(lowest, i64(ranks[item]) << 32 | item);
    if (lowest >> 32 == 0) return;
    for (const i32 item : items)
      if (item != i32(lowest)) join_hinted(team, forest, hints, i32(lowest), item, lowest >> 32);
  }
};

// Counts cliques by kind, in total (r = 0), per node or per edge, at index item * kinds + kind. With `slots`
// that index is hashed, for when few of very many kinds occur.
template <class Finder>
struct Census {
  Finder finder;
  const i32* codes = nullptr;    // of each edge, below 8; triangles only
  const i32* by_code = nullptr;  // [code of 01][code of 02][code of 12] -> kind, or -1
  const i32* labels = nullptr;   // of each node, or -1; the kind is then the rank of the multiset
  i64 kinds;
  i64 r;
  i64* slots = nullptr;  // 1 + the index that each counter is for
  i64 capacity = 0;
  Tally counts;  // with `slots`, one more counter says what found no room

  template <class G>
  GP_FN void run(G& grid) const {
    grid.totalling(counts, [&] {
      finder.each(grid, [*this](auto& team, const auto& c) {
        const i64 kind = kind_of(c);
        if (kind < 0) return;
        if (r == 0) return team.total(counts, counter(team, kind), 1);
        with_items(c, r, [&](const auto& ids) {
          for (i32 id : ids) team.tally(counts, counter(team, id * kinds + kind), 1);
        });
      });
    });
  }

  template <int S>
  GP_FN i64 kind_of(const Clique<S>& c) const {
    if (codes) return by_code[codes[c.edges[0]] * 64 + codes[c.edges[1]] * 8 + codes[c.edges[2]]];
    if (!labels) return 0;
    i64 kind = 0;
    for (int k = 0; k < S; ++k) {
      const i64 label = labels[c.nodes[k]];
      if (label < 0) return -1;
      int place = 0;
      for (int j = 0; j < S; ++j) place += labels[c.nodes[j]] < label + (j < k);
      i64 binomial = label;
      GP_ROLLED
      for (int j = 1; j <= place; ++j) binomial = binomial * (label + j) / (j + 1);
      kind += binomial;
    }
    return kind;
  }

  template <class Team>
  GP_FN i64 counter(Team& team, i64 index) const {
    if (slots) {
      const i64 key = index + 1, home = i64(u64(key) * 0x9e3779b97f4a7c15ull >> 20);
      index = capacity;
      GP_ROLLED
      for (i64 probe = 0; probe < 64 && index == capacity; ++probe) {
        i64* slot = slots + ((home + probe) & (capacity - 1));
        if (team.load(slot) == 0) team.swap_if(slot, 0, key);
        if (team.load(slot) == key) index = slot - slots;
      }
    }
    return index;
  }
};

GP_KERNEL(ListTriangles)
GP_KERNEL_ON(FindHyperedges, Triangles)
GP_KERNEL_ON(FindHyperedges, FourCliques)
GP_KERNEL_ON(ConnectCliques, Triangles)
GP_KERNEL_ON(ConnectCliques, FourCliques)
GP_KERNEL_ON(Census, Triangles)
GP_KERNEL_ON(Census, FourCliques)
