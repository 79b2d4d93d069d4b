// For many node sets at once: the instances that lie inside each, and those that touch it.
#pragma once
#include "structures/rows.h"
#include "structures/search.h"

// From a structure over nodes. An instance is counted by its smallest node in the set.
template <class S>
struct Overlap {
  S structure;
  const i64* set_offsets;
  const i32* set_nodes;
  const i64* set_work;
  i64 sets;
  Tables tables;
  i64* inside;
  i64* touching;

  template <class G>
  GP_FN void run(G& grid) const {
    grid.teams(
        sets, [&](i64 set) { return set_work[set]; }, [*this](auto& team, i64 set) { visit(team, set); }, tables);
  }

  template <class Team>
  GP_FN void visit(Team& team, i64 set) const {
    team.each(set_offsets[set], set_offsets[set + 1], [&](i64 j) { team.table.add(set_nodes[j], 1); });
    team.sync();
    i64 whole = 0, some = 0;
    team.split(set_offsets[set], set_offsets[set + 1], [&](auto& part, i64 j) {
      const i32 node = set_nodes[j];
      structure.each(part, node, Everything{}, [&](const i32* others, int count, i64) {
        bool all = true, first = true;
        for (int k = 0; k < count; ++k) {
          const bool in = team.table.get(others[k]) != 0;
          all &= in, first &= !in | (node < others[k]);
        }
        whole += all & first, some += first;
      });
    });
    whole = team.sum(whole), some = team.sum(some);
    if (team.rank == 0) inside[set] = whole, touching[set] = some;
  }
};

// Butterflies, from blooms. A node's entries are 2 * bloom, plus 1 where it is one of the bloom's two ends.
struct OverlapBlooms {
  const i64* offsets;
  const i32* entries;
  const i32* sizes;  // each bloom's middles
  const i64* set_offsets;
  const i32* set_nodes;
  const i64* set_work;
  i64 sets;
  Tables tables;
  i64* inside;
  i64* touching;

  static constexpr i32 END = 1 << 29;

  template <class G>
  GP_FN void run(G& grid) const {
    grid.teams(
        sets, [&](i64 set) { return set_work[set]; }, [*this](auto& team, i64 set) { visit(team, set); }, tables);
  }

  template <class Team>
  GP_FN void visit(Team& team, i64 set) const {
    team.nested(
        set_offsets[set], set_offsets[set + 1],
        [&](i64 j) { return Span{offsets[set_nodes[j]], offsets[set_nodes[j] + 1]}; },
        [&](i64, i64 e) { team.table.add(entries[e] >> 1, entries[e] & 1 ? END : 1); });
    team.sync();
    i64 whole = 0, some = 0;
    team.table.each(team, [&](i32 bloom, i32 found) {
      const i64 ends = found / END, middles = found % END;
      whole += ends == 2 ? pairs_among(middles) : 0;
      some += pairs_among(sizes[bloom]) - (ends ? 0 : pairs_among(sizes[bloom] - middles));
    });
    whole = team.sum(whole), some = team.sum(some);
    if (team.rank == 0) inside[set] = whole, touching[set] = some;
  }
};

GP_KERNEL(OverlapBlooms)
GP_KERNEL_ON(Overlap, Neighbours)
GP_KERNEL_ON(Overlap, Hyperedges2)
GP_KERNEL_ON(Overlap, Hyperedges3)
GP_KERNEL_ON(Overlap, CliqueSearch)
