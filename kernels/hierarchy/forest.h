// A forest that says which items are connected at every level, built in one pass, in any order, lock-free.
//
// It is union-find with a level on each parent pointer. pointers[a] = level << 32 | b says that a and b are connected
// at that level and below, and 0 says that a is a root. A pointer leads to the item with the larger hash of its id
// (randomised linking), which keeps paths short however deep the hierarchy is. A pointer replaces one of a lower level,
// whose two items are then joined again at that level. So the root of a component at any level is its item with the
// largest hash, whatever the order of the joins.
#pragma once
#include "platform/team.h"

struct Forest {
  i64* pointers;

  static GP_FN u32 hashed(i32 item) {
    u32 x = u32(item) * 2654435761u;
    return (x ^ x >> 15) * 2246822519u;
  }

  template <class Team>
  GP_FN i32 climb(Team& team, i32 item, i64 level) const {
    for (i64 pointer = team.load(pointers + item); pointer >> 32 >= level;) {
      i64 next = team.load(pointers + i32(pointer));
      if (next >> 32 >= pointer >> 32) team.swap_if(pointers + item, pointer, pointer >> 32 << 32 | u32(next));
      item = i32(pointer), pointer = next;
    }
    return item;
  }

  template <class Team>
  GP_FN bool points_at(Team& team, i32 item, i32 other, i64 level) const {
    const i64 pointer = team.load(pointers + item);
    return (i32(pointer) == other) & (pointer >> 32 >= level);
  }

  template <class T>
  static GP_FN void exchange(T& x, T& y) {
    const T was = x;
    x = y, y = was;
  }

  // `level` is at least 1. Returns what was then the root of their component at that level.
  template <class Team>
  GP_FN i32 join(Team& team, i32 a, i32 b, i64 level) const {
    i64 pointer = team.load(pointers + a), other = team.load(pointers + b);
    for (i32 top = -1;;) {
      // It remains to connect a and b at `level`, and `pointer` and `other` are what was last read of them. The swap
      // makes `a` an end that can still climb or, once both are roots, the one with the smaller hash. So the loop has
      // one read, whichever end it is for, and a warp's lanes stay together.
      const bool climbs = larger(pointer, other) >> 32 >= level;
      if (climbs ? pointer >> 32 < level : hashed(a) > hashed(b)) exchange(a, b), exchange(pointer, other);
      if (!climbs && top < 0) top = b;
      if (a == b && (!climbs || top >= 0)) return top;
      if (!climbs && team.swap_if(pointers + a, pointer, level << 32 | b)) {
        if (pointer == 0) return top;
        a = i32(pointer), level = pointer >> 32;
      } else if (climbs) {
        const i64 next = team.load(pointers + i32(pointer));
        if (next >> 32 >= pointer >> 32) team.swap_if(pointers + a, pointer, pointer >> 32 << 32 | u32(next));
        a = i32(pointer), pointer = next;
        continue;
      }
      pointer = team.load(pointers + a);
    }
  }
};

// Joins two items unless their hints show that they have been. A hint is level << 32 | an item that the item was
// joined to at that level. Most joins change nothing, and this spares them both climbs.
template <class Team>
GP_FN void join_hinted(Team& team, const Forest& forest, i64* hints, i32 item, i32 other, i64 level) {
  const i64 own = team.load(hints + item), hint = team.load(hints + other);
  const i32 a = own >> 32 >= level ? i32(own) : item, b = hint >> 32 >= level ? i32(hint) : other;
  if (a == b) return;
  const i64 joined = level << 32 | forest.join(team, a, b, level);
  team.store(hints + item, joined), team.store(hints + other, joined);
}

// Joins the items of every instance at the lowest of their ranks. Rank 0 is outside every subgraph.
template <class S>
struct Connect {
  S structure;
  Forest forest;
  i64* hints;
  const i32* ranks;
  const i32* order;
  i64 count;

  template <class G>
  GP_FN void run(G& grid) const {
    auto join = [*this](auto& member, const Ids<2>& ids) {
      join_hinted(member, forest, hints, ids.of[0], ids.of[1], ranks[ids.of[0]]);
    };
    grid.template pooling<2>(join, [&](auto& pooling, auto put) {
      pooling.teams(
          count, [&](i64 i) { return structure.work(order[i]); },
          [*this, put](auto& team, i64 i) {
            if (i + 8 < count) look_ahead(structure, order[i + 8], order[i + 4]);
            visit(team, order[i], put);
          },
          structure.tables);
    });
  }

  template <class Team, class Put>
  GP_FN void visit(Team& team, i32 item, const Put& put) const {
    const i32 rank = ranks[item];
    auto lowest = [&](const i32* others, int n) {
      bool all = true;
      for (int j = 0; j < n; ++j) all &= ranks[others[j]] >= rank + (others[j] < item);
      return all;
    };
    structure.open(team, item);
    structure.each(team, item, lowest, [&](const i32* others, int n, i64) {
      for (int j = 0; j < n; ++j) put(team, Ids<2>{{item, others[j]}});
    });
  }
};

struct Join {
  Forest forest;
  const i32* a;
  const i32* b;
  const i32* levels;
  i64 count;

  template <class G>
  GP_FN void run(G& grid) const {
    grid.threads(count, [*this](auto& team, i64 i) { forest.join(team, a[i], b[i], levels[i]); });
  }
};

// Finds the root of each item's component at a level, by following the pointers that hold at that level.
struct Climb {
  Forest forest;
  const i32* items;
  const i32* levels;
  i64 count;
  i32* tops;

  template <class G>
  GP_FN void run(G& grid) const {
    grid.threads(count, [*this](auto& team, i64 i) { tops[i] = forest.climb(team, items[i], levels[i]); });
  }
};

GP_KERNEL(Join)
GP_KERNEL(Climb)
