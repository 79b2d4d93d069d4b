// A start for h-index iteration on blooms: peeling that raises the level in strides. Each item gets the top of the
// range that its number is in, which is an upper bound and a close one.
//
// Its steps are few and large, so an item loses many times in each. Those losses are tallied, and then taken at once.
#pragma once
#include "structures/blooms.h"

struct Pace {
  i64 stride;
  i64 queued;   // when the range began
  i64 tallies;  // whether the step in hand does
  i64 settles;  // whether it is the one after that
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
  Pace* pace;  // zeroed
  i64 share;   // a range should take one in so many of the items that are left
  Tally losses;
  i64 rows;  // of that
  i64 many;  // the fewest blooms whose sweep earns a pass over it

  GP_FN Peel<S> peel() const { return {structure, items, support, number, shift, queue, near, state}; }

  template <class G>
  GP_FN void run(G& grid) const {
    const Peeler peeler = peel().peeler();
    with_lists(structure, grid, peeler, [&](auto& posting) { step(posting, peeler); });
  }

  template <class G>
  GP_FN void step(G& grid, const Peeler& peeler) const {
    if (pace->settles) {
      grid.threads(items, [*this, peeler](auto& team, i64 item) {
        i64 loss = 0;
        i64* at = losses.counts + item;
        for (i64 row = 0; row < rows; ++row, at += losses.stride) loss += *at, *at = 0;
        if (loss) peeler.lose(team, i32(item), loss);
      });
    } else if (pace->tallies) {
      sweep_marked(structure, grid, peeler, [losses = losses](auto& team, i32 item, i64 loss) { team.tally(losses, item, loss); });
    } else {
      peel().step(grid, peeler);
    }
  }

  template <class Team>
  GP_FN bool advance(Team& team) const {
    PeelState& s = *state;
    pace->settles = pace->tallies, pace->tallies = 0;
    if (pace->settles) return true;
    const i64 level = s.level;
    if (!peel().advance(team)) return false;
    pace->tallies = s.phase == FLUSH && team.load(&s.pending) >= many;
    if (s.level == level) return true;
    const i64 took = s.stop - pace->queued, wanted = (items - s.stop) / share + 1;
    const double scale = larger(smaller(double(wanted) / double(took + 1), 2.0), 0.125);
    pace->stride = i64(smaller(scale * double(pace->stride + 1), double(s.level / 4))), pace->queued = s.stop;
    s.level += pace->stride;
    if (s.level > s.limit) s.limit = s.level, s.sifted = 0, s.phase = SIFT_ALL;
    return true;
  }
};
