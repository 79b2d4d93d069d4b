// What the schedules and the forest ask of a structure:
//
//   work(item)                   roughly how many steps listing its instances takes
//   open(team, item)             called once before each()
//   each(team, item, test, f)    f(others, count, weight) for the instances that pass test(others, count)
//   tables, stored
#pragma once
#include "hierarchy/forest.h"
#include "schedules/hindex.h"
#include "schedules/peel.h"

// The defaults, for a structure that needs no table and nothing done in advance.
#define GP_PLAIN_STRUCTURE(is_stored)       \
  static constexpr bool stored = is_stored; \
  static constexpr NoTables tables{};       \
  template <class Team>                     \
  GP_FN void open(Team&, i32) const {}

// The weight of each item's instances.
template <class S>
struct Support {
  S structure;
  i64 items;
  const u8* owned = nullptr;
  i64* support;

  template <class G>
  GP_FN void run(G& grid) const {
    grid.teams(
        items, [&](i64 i) { return owned && !owned[i] ? -1 : structure.work(i32(i)); },
        [*this](auto& team, i64 i) {
          i64 total = 0;
          structure.open(team, i32(i));
          structure.each(team, i32(i), Everything{}, [&](const i32*, int, i64 weight) { total += weight; });
          total = team.sum(total);
          if (team.rank == 0) support[i] = total;
        },
        structure.tables);
  }
};
