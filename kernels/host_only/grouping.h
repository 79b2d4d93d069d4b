// A stable counting sort, for the host only: there it is several times faster than a general sort, while on a
// GPU the general sort is a radix sort already.
#pragma once
#include "platform/team.h"

// `cursors` has where each key's group begins, and ends up with where it ends.
struct Group {
  const i32* keys;
  i64 count;
  i64* cursors;
  i32* places;

  template <class G>
  GP_FN void run(G& grid) const {
    grid.threads(1, [*this](auto& team, i64) {
      team.split(0, count, [&](auto&, i64 i) { places[i] = i32(cursors[keys[i]]++); });
    });
  }
};

GP_HOST_KERNEL(Group)
