// A start for h-index iteration on blooms: the coarse phase of PBNG, a peel that raises the level in strides. Each item
// gets the top of the range that its number is in, which is an upper bound and a close one.
#pragma once
#include "structures/blooms.h"

struct RangeState {
  i64 stride;  // How far the level rises for the next range.
  i64 queued;  // How many items had been queued when this range began.
};

template <class S>
struct Ranges {
  S structure;
  i64 items;
  i64* support;
  i64* number;
  i64 shift;
  i32* queue;
  i32* near;
  PeelState* state;
  RangeState* range;  // Zeroed.
  i64 share;          // A range should take one in so many of the items that are left.

  GP_FN Peel<S> peel() const { return {structure, items, support, number, shift, queue, near, state}; }

  template <class G>
  GP_FN void run(G& grid) const {
    peel().run(grid);
  }

  // Where the peel raises the level, this adds a stride, scaled by how far the last range missed its share.
  template <class Team>
  GP_FN bool advance(Team& team) const {
    PeelState& s = *state;
    const i64 level = s.level;
    if (!peel().advance(team)) return false;
    if (s.level == level) return true;
    const i64 took = s.stop - range->queued, wanted = (items - s.stop) / share + 1;
    const double scale = larger(smaller(double(wanted) / double(took + 1), 2.0), 0.125);
    range->stride = i64(smaller(scale * double(range->stride + 1), double(s.level / 4))), range->queued = s.stop;
    s.level += range->stride;
    if (s.level > s.limit) s.limit = s.level, s.sifted = 0, s.phase = SIFT_ALL;
    return true;
  }
};
