// A forest that says which items are connected at every level, built in one pass, in any order, lock-free.
//
// It is union-find with a level on each link. links[a] = level << 32 | b says that a and b are connected at
// that level and below; 0 is no link. Links point to the senior item, by a hash of the id, which keeps paths
// short however deep the hierarchy is. A higher link displaces a lower one, which is then joined again further
// up. The component of an item at a level is named by its most senior item, whatever the order of the joins.
#pragma once
#include "team.h"

struct Forest {
  i64* links;

  static GP_FN u32 seniority(i32 item) {
    u32 x = u32(item) * 2654435761u;
    return (x ^ x >> 15) * 2246822519u;
  }

  template <class Team>
  GP_FN i32 climb(Team& team, i32 item, i64 level) const {
    for (i64 link = team.load(links + item); link >> 32 >= level;) {
      i64 next = team.load(links + i32(link));
      if (next >> 32 >= link >> 32) team.swap_if(links + item, link, link >> 32 << 32 | u32(next));
      item = i32(link), link = next;
    }
    return item;
  }

  // `level` is at least 1. Returns an item that a is connected to at that level, to start from next time.
  template <class Team>
  GP_FN i32 join(Team& team, i32 a, i32 b, i64 level) const {
    const i32 top = a = climb(team, a, level);
    for (;; a = climb(team, a, level)) {
      b = climb(team, b, level);
      if (a == b) return top;
      const bool flip = seniority(a) > seniority(b);
      const i32 junior = flip ? b : a, senior = flip ? a : b;
      const i64 old = team.load(links + junior);
      if (old >> 32 >= level || !team.swap_if(links + junior, old, level << 32 | senior)) continue;
      if (old == 0) return top;
      a = i32(old), b = senior, level = old >> 32;
    }
  }
};

// Joins the items of every instance at the lowest of their ranks. Rank 0 is outside every subgraph.
template <class S>
struct Connect {
  S structure;
  Forest forest;
  const i32* ranks;
  const i32* order;
  i64 count;

  template <class G>
  GP_FN void run(G& grid) const {
    grid.teams(
        count, [&](i64 i) { return structure.work(order[i]); },
        [*this](auto& team, i64 i) { visit(team, order[i]); }, structure.tables);
  }

  template <class Team>
  GP_FN void visit(Team& team, i32 item) const {
    const i32 rank = ranks[item];
    auto lowest = [&](const i32* others, int n) {
      bool all = true;
      for (int j = 0; j < n; ++j) all &= ranks[others[j]] >= rank + (others[j] < item);
      return all;
    };
    i32 top = item;
    structure.open(team, item);
    structure.each(team, item, lowest, [&](const i32* others, int n, i64) {
      for (int j = 0; j < n; ++j) top = forest.join(team, top, others[j], rank);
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

// The name of each item's component at a level: what turns the forest into a tree.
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
