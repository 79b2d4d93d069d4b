// A block's light items, sorted by the tile team that they need and then by their steps. Tile teams are packed into
// warps in that order, so a warp's lanes all have work, and about as much.
#pragma once
#include "platform/pool_cuda.h"

struct Wave {
  // Grade 0 is the heaviest. Two have whole warps, and six each of the narrower widths.
  static constexpr int grades = 32, per_width = 6;
  static constexpr u32 NO_GRADE = 0xffff;

  u32 counts[grades];
  u32 firsts[grades], lanes[grades + 1];  // the items and the lanes of all heavier grades
  u32 next_lane;
  unsigned short graded[GP_WAVE];  // grade << 10 | place in it
  unsigned short sorted[GP_WAVE];

  static GP_FN int width_of(int grade) { return 32 >> (grade + per_width - 2) / per_width; }

  // For an item that must have at least so many lanes.
  static GP_FN int grade_of(int steps, int least, int lane_work) {
    const int shift = smaller(bit_length(larger(larger((steps + lane_work - 1) / lane_work, least), 1) - 1), 5);
    if (shift == 5) return steps < GP_BLOCK_WORK / 4;
    return grades - 1 - shift * per_width - ((steps + (1 << shift) - 1) >> shift) * (per_width - 1) / lane_work;
  }

  GP_FN void open() {
    if (threadIdx.x < grades) counts[threadIdx.x] = 0;
    __syncthreads();
  }
  GP_FN void enter(int slot, int grade) {
    graded[slot] = grade < 0 ? NO_GRADE : grade << 10 | atomicAdd(counts + grade, 1u);
  }

  GP_FN void sort() {
    __syncthreads();
    if (threadIdx.x < grades) {
      const Tile warp(32);
      const u32 count = counts[warp.lane];
      firsts[warp.lane] = warp.scan(count) - count, lanes[warp.lane + 1] = warp.scan(count * width_of(warp.lane));
      if (warp.lane == 0) lanes[0] = next_lane = 0;
    }
    __syncthreads();
    for (int slot = threadIdx.x; slot < GP_WAVE; slot += GP_BLOCK)
      if (const u32 word = graded[slot]; word != NO_GRADE) sorted[firsts[word >> 10] + word % 1024] = slot;
    __syncthreads();
  }

  // f(width, slot). Widths only fall, so every tile team is aligned.
  template <class Pool, class F>
  GP_FN void each(const Pool& pool, F f) {
    for (const Tile warp(32);;) {
      warp.sync();
      const u32 first = warp.from(0, warp.lane == 0 ? atomicAdd(&next_lane, 32u) : 0), lane = first + warp.lane;
      pool.drain(first >= lanes[grades]);
      if (first >= lanes[grades]) return;
      if (lane < lanes[grades]) {
        int grade = 0;
        GP_UNROLL
        for (int step = grades / 2; step > 0; step /= 2) grade += lanes[grade + step] <= lane ? step : 0;
        f(width_of(grade), sorted[firsts[grade] + ((lane - lanes[grade]) >> lowest_bit(width_of(grade)))]);
      }
    }
  }
};
static_assert(GP_WAVE <= 1024 && GP_WAVE % GP_BLOCK == 0);
