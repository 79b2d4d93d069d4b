// Drops the items that have gone from sorted lists, so that a peel searches an ever smaller graph.
#pragma once
#include "host_only/flags.h"
#include "structures/faces.h"

// The lists keep their offsets, and may be written over themselves.
struct Trim {
  Lists lists;
  i64 rows;
  u8* flags;  // as a peel left them
  i64* ends;
  i32* nodes;
  i32* items;

  void run(Grid& grid) const {
    grid.teams(
        rows, [&](i64 row) { return lists.size(i32(row)); },
        [*this, stages = PackedFlags{flags}](Thread&, i64 row) {
          i64 kept = lists.offsets[row];
          for (i64 j = kept, end = lists.ends[row]; j < end; ++j) {
            const i32 node = lists.nodes[j], item = lists.items[j];
            nodes[kept] = node, items[kept] = item, kept += stages[item] == ALIVE;
          }
          ends[row] = kept;
        });
  }
};

GP_HOST_KERNEL(Trim)
