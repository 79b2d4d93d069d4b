// A start for h-index iteration on blooms: peeling that raises the level in strides. Each item gets the top of the
// range that its number is in, which is an upper bound and a close one.
//
// Its steps are few and large, so an item loses many times in each. Those losses are tallied, and then taken at once.
#pragma once
#include "structures/blooms.h"

struct RangeState {
  i64 stride;   // How far the level rises for the next range.
  i64 queued;   // The items that were queued when this range began.
  i64 tallies;  // True if this step sums its losses in a tally, so that an item takes many as one.
  i64 applies;  // True if this step takes the last step's sums from the supports.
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
  RangeState* range;  // zeroed
  i64 share;   // a range should take one in so many of the items that are left
  Tally losses;
  i64 rows;  // of that
  i64 many;  // the fewest blooms whose sweep earns a pass over it

  GP_FN Peel<S> peel() const { return {structure, items, support, number, shift, queue, near, state}; }

  template <class G>
  GP_FN void run(G& grid) const {
    const Peeler peeler = peel().peeler();
    with_lists(structure, grid, peeler, [&](auto& appending) { step(appending, peeler); });
  }

  template <class G>
  GP_FN void step(G& grid, const Peeler& peeler) const {
    if (range->applies) {
      grid.threads(items, [*this, peeler](auto& team, i64 item) {
        i64 loss = 0;
        i64* at = losses.counts + item;
        for (i64 row = 0; row < rows; ++row, at += losses.stride) loss += *at, *at = 0;
        if (loss) peeler.lose(team, i32(item), loss);
      });
    } else if (range->tallies) {
      sweep_marked(structure, grid, peeler, [losses = losses](auto& team, i32 item, i64 loss) { team.tally(losses, item, loss); });
    } else {
      peel().step(grid, peeler);
    }
  }

  template <class Team>
  GP_FN bool advance(Team& team) const {
    PeelState& s = *state;
    range->applies = range->tallies, range->tallies = 0;
    if (range->applies) return true;
    const i64 level = s.level;
    if (!peel().advance(team)) return false;
    range->tallies = s.phase == FLUSH && team.load(&s.pending) >= many;
    if (s.level == level) return true;
    const i64 took = s.stop - range->queued, wanted = (items - s.stop) / share + 1;
    const double scale = larger(smaller(double(wanted) / double(took + 1), 2.0), 0.125);
    range->stride = i64(smaller(scale * double(range->stride + 1), double(s.level / 4))), range->queued = s.stop;
    s.level += range->stride;
    if (s.level > s.limit) s.limit = s.level, s.sifted = 0, s.phase = SIFT_ALL;
    return true;
  }
};
