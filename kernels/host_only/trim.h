// Drops the items that have gone from sorted lists, so that a peel searches an ever smaller graph.
#pragma once
#include "host_only/removal.h"

// Where trimmed lists go. They keep their offsets, and may be written over themselves.
struct Trimmed {
  i64* ends = nullptr;
  i32* nodes = nullptr;
  i32* items = nullptr;

  template <class Keep>
  void take_row(Thread& team, const SortedLists& from, i64 row, Keep keep) const {
    i64 kept = from.offsets[row];
    team.select(kept, from.ends[row], [&](i64 j) { return keep(from.items[j]); }, [&](i64 j) {
      nodes[kept] = from.nodes[j], items[kept++] = from.items[j];
    });
    ends[row] = kept;
  }
};

struct Trim {
  SortedLists lists;
  i64 rows;
  const u8* status;  // As a peel left it.
  Trimmed into;

  void run(Grid& grid) const {
    grid.teams(
        rows, [&](i64 row) { return lists.size(i32(row)); },
        [*this](Thread& team, i64 row) {
          into.take_row(team, lists, row, [status = status](i32 item) { return status[item] == ALIVE; });
        });
  }
};

GP_HOST_KERNEL(Trim)
