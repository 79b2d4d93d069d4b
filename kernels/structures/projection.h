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

  template <class Team>
  GP_FN void open(Team& team, i32 item) const {
    if (wedges[item] == 0) return;
    const i32 hub = hubs[item];
    auto beyond = [&](i64 e) {
      const i32 middle = neighbours[e];
      return middle == hub ? Span{0, 0} : Span{offsets[middle], offsets[middle + 1]};
    };
    team.nested(offsets[first + item], offsets[first + item + 1], beyond,
                [&](i64, i64 j) { team.table.add(i32(neighbours[j] - first), 1); });
    team.sync();
    if (hub < 0) return;
    team.table.each(team, [&](i32 other, i32& common) {
      common += locate(neighbours, offsets[first + other], offsets[first + other + 1], hub) >= 0;
    });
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

GP_KERNEL(ListProjection)
GP_KERNEL_ON(Support, Projection)
GP_KERNEL_ON(Peel, Projection)
GP_KERNEL_ON(HIndex, Projection)
GP_KERNEL_ON(Connect, Projection)
