// A stable counting sort. On the host it is several times faster than a general sort, which on a GPU is a radix sort
// already.
#pragma once
#include "platform/team.h"

struct CountingSort {
  const i32* keys;
  i64 count;
  i64 size;               // No key is as large.
  i64* offsets;           // Zeroed, with room for size + 2. It ends with where each key's run begins.
  i32* places = nullptr;  // Where each key goes.
  i32* order = nullptr;   // Otherwise, where each place's key comes from.

  void run(Grid&) const {
    i64* const cursors = offsets + 1;
    for (i64 i = 0; i < count; ++i) ++cursors[keys[i] + 1];
    std::partial_sum(cursors, cursors + size + 1, cursors);
    if (places)
      for (i64 i = 0; i < count; ++i) places[i] = i32(cursors[keys[i]]++);
    else
      for (i64 i = 0; i < count; ++i) order[cursors[keys[i]]++] = i32(i);
  }
};

GP_HOST_KERNEL(CountingSort)
