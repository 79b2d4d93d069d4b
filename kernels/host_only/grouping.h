// A stable counting sort, for the host only: there it is several times faster than a general sort, while on a
// GPU the general sort is a radix sort already.
#pragma once
#include "platform/team.h"

// Each row of `cursors` serves one stretch of the keys. Without `places` or `order` it counts them.
struct Group {
  const i32* keys;
  i64 count;
  i64 size;  // no key is as large
  i64 rows;
  Tally cursors;
  i32* places = nullptr;  // where each key goes
  i32* order = nullptr;   // where each place's key comes from

  void run(Grid& grid) const {
    grid.side_by_side(rows, [*this](Thread& team, i64 row) {
      i64* const counts = cursors.counts + row * cursors.stride;
      for (i64 begin = count * row / rows, last = count * (row + 1) / rows; begin < last;
           begin += 256, team.check_interrupt()) {
        const i64 end = smaller(begin + 256, last);
        if (places)
          for (i64 i = begin; i < end; ++i) places[i] = i32(counts[keys[i]]++);
        else if (order)
          for (i64 i = begin; i < end; ++i) order[counts[keys[i]]++] = i32(i);
        else
          for (i64 i = begin; i < end; ++i) ++counts[keys[i]];
      }
    });
  }
};

GP_HOST_KERNEL(Group)
