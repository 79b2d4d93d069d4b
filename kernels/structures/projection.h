// The projection of a bipartite graph on one side, recomputed from its CSR. Two nodes with c > 1 common neighbours are
// adjacent in it, and their weight is the c(c-1)/2 butterflies that they share.
#pragma once
#include "structures/structure.h"

// Adjacent nodes have two common neighbours, so they are found even if one neighbour's list is skipped. Skipping a hub
// and looking it up for the nodes found through the rest makes a hub cost its degree, not the square.
struct Projection {
  const i64* offsets;
  const i32* neighbours;
  i64 first;        // the node that is item 0
  const i32* hubs;  // the neighbour to skip, or -1
  const i64* wedges;
  Tables tables;

  static constexpr bool stored = false;
  GP_FN i64 work(i32 item) const { return wedges[item]; }

  // f(middle, other) for each wedge from the item but those through its hub: all, or those to later items.
  template <bool later, class Team, class F>
  GP_FN void walk(Team& team, i32 item, F f) const {
    const i32 hub = hubs[item];
    auto beyond = [&](i64 e) {
      const i32 middle = neighbours[e];
      if (middle == hub) return Span{0, 0};
      Span all{offsets[middle], offsets[middle + 1]};
      if constexpr (later) all.begin = 1 + locate(neighbours, all.begin, all.end, i32(first + item));
      return all;
    };
    team.nested(offsets[first + item], offsets[first + item + 1], beyond,
                [&](i64 e, i64 j) { f(neighbours[e], i32(neighbours[j] - first)); });
  }

  GP_FN bool has(i32 item, i32 middle) const {
    return locate(neighbours, offsets[first + item], offsets[first + item + 1], middle) >= 0;
  }

  template <bool later = false, class Team>
  GP_FN void open(Team& team, i32 item) const {
    if (wedges[item] == 0) return;
    walk<later>(team, item, [&](i32, i32 other) { team.table.add(other, 1); });
    team.sync();
    const i32 hub = hubs[item];
    if (hub < 0) return;
    team.table.each(team, [&](i32 other, i32& common) { common += has(other, hub); });
    team.sync();
  }

  template <class Team, class Test, class F>
  GP_FN void each(Team& team, i32 item, Test test, F f) const {
    team.table.select(
        team, [&](i32 other, i32 common) { return common > 1 && other != item && test(&other, 1); },
        [&](i32 other, i32 common) { f(&other, 1, pairs_among(common)); });
  }
};

// Writes out the projection's rows for some items: their lengths or, given `others`, their entries from `places` on.
struct ListProjection {
  Projection projection;
  const i32* items;
  i64 count;
  i64* places;
  i32* others = nullptr;
  i64* weights = nullptr;

  template <class G>
  GP_FN void run(G& grid) const {
    grid.teams(
        count, [&](i64 i) { return projection.work(items[i]); }, [*this](auto& team, i64 i) { visit(team, i); },
        projection.tables);
  }

  template <class Team>
  GP_FN void visit(Team& team, i64 i) const {
    const i32 item = items[i];
    projection.open(team, item);
    auto adjacent = [&](i32 other, i32 common) { return common > 1 && other != item; };
    if (others) {
      const i64 base = places[i];
      return team.table.lay_out(
          team, adjacent, [](i32) { return 1; },
          [&](i32 other, i32 common, i64 place) {
            others[base + place] = other, weights[base + place] = pairs_among(common);
          });
    }
    i64 found = 0;
    team.table.each(team, [&](i32 other, i32 common) { found += adjacent(other, common); });
    found = team.sum(found);
    if (team.rank == 0) places[i] = found;
  }
};

// The edges from `count` items to later ones that share `least` neighbours with them. It writes one of
//   their numbers, to `places`
//   given `words`: in no order, each edge's i, other item and common neighbours, in one word; `places` counts them
//   given the edges as a CSR of `places` and `others`: the sums of their common neighbours' `shares`, to `words`
struct Project {
  Projection projection;
  i64 least;
  i64 start;
  i64 count;
  i64* places;
  i64* words = nullptr;
  i64 node_bits = 0;
  i64 count_bits = 0;
  const i32* others = nullptr;
  const i64* shares = nullptr;

  template <class G>
  GP_FN void run(G& grid) const {
    grid.teams(
        count, [&](i64 i) { return projection.work(i32(start + i)); },
        [*this](auto& team, i64 i) { others ? weigh(team, i) : list(team, i); }, projection.tables);
  }

  template <class Team>
  GP_FN void list(Team& team, i64 i) const {
    projection.open<true>(team, i32(start + i));
    i64 found = 0, base = 0;
    team.table.each(team, [&](i32, i32 common) { found += common >= least; });
    found = team.sum(found);
    if (team.rank == 0 && !words) places[i] = found;
    if (!words || found == 0) return;
    if (team.rank == 0) base = team.add(places, found);
    base = team.first(base);
    team.table.lay_out(
        team, [&](i32, i32 common) { return common >= least; }, [](i32) { return 1; },
        [&](i32 other, i32 common, i64 place) {
          words[base + place] = (i << node_bits | other) << count_bits | common;
        });
  }

  template <class Team>
  GP_FN void weigh(Team& team, i64 i) const {
    const i32 item = i32(start + i), hub = projection.hubs[item];
    const i64 base = places[i], end = places[i + 1];
    if (base == end) return;
    team.each(base, end, [&](i64 j) {
      team.table.add(others[j], i32(j - base + 1));
      if (hub >= 0 && projection.has(others[j], hub)) words[j] = shares[hub];
    });
    team.sync();
    projection.walk<true>(team, item, [&](i32 middle, i32 other) {
      if (const i32 place = team.table.get(other)) team.add(words + base + place - 1, shares[middle]);
    });
    team.sync();
  }
};

GP_KERNEL(ListProjection)
GP_KERNEL(Project)
GP_KERNEL_ON(Support, Projection)
GP_KERNEL_ON(Peel, Projection)
GP_KERNEL_ON(HIndex, Projection)
GP_KERNEL_ON(Connect, Projection)
