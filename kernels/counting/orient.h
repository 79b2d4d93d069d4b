// Points every edge at its end of higher priority, and keeps that half of the CSR.
#pragma once
#include "platform/team.h"

// Without `targets` it counts the rows; with them `places` has the offsets.
struct Orient {
  const i64* offsets;
  const i32* neighbours;
  const i32* pair_ids;
  const i32* priorities;         // ties go by id
  const i32* order = nullptr;    // the node of each row, if the nodes are to be renumbered by priority
  const i32* kinds = nullptr;    // of each pair, from its low node to its high one
  const i32* reverse = nullptr;  // each kind from the other end, or -1 to drop pairs of that kind
  i64 rows;
  i64* places;
  i32* targets = nullptr;
  i32* pairs = nullptr;
  i32* edge_kinds = nullptr;

  template <class G>
  GP_FN void run(G& grid) const {
    grid.teams(
        rows, [&](i64 row) { return offsets[node(row) + 1] - offsets[node(row)]; },
        [*this](auto& team, i64 row) { visit(team, row); });
  }

  GP_FN i32 node(i64 row) const { return order ? order[row] : i32(row); }
  GP_FN i64 priority(i32 v) const { return i64(priorities[v]) * (i64(1) << 32) + v; }

  template <class Team>
  GP_FN void visit(Team& team, i64 row) const {
    if (order && row + 8 < rows) prefetch_row(offsets, neighbours, 1, order[row + 8], order[row + 4]);
    const i32 u = node(row);
    const i64 own = priority(u), base = targets ? places[row] : 0;
    const i64 kept = team.compact(
        offsets[u], offsets[u + 1],
        [&](i64 j) { return (priority(neighbours[j]) > own) & (!kinds || reverse[kinds[pair_ids[j]]] >= 0); },
        [&](i64 j, i64 k) {
          if (!targets) return;
          const i32 v = neighbours[j], pair = pairs[base + k] = pair_ids[j];
          targets[base + k] = order ? priorities[v] : v;
          if (kinds) edge_kinds[base + k] = u < v ? kinds[pair] : reverse[kinds[pair]];
        });
    if (!targets && team.rank == 0) places[row] = kept;
  }
};

GP_KERNEL(Orient)
