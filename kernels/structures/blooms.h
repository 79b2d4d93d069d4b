// Blooms: groups in which every two members form `weight` instances, which are never listed.
//
// For wing a member is a wedge, its W = 2 edges, and a bloom is the wedges with the same two ends. For tip a
// member is one node: the middles of those wedges, or their two ends with the butterflies as the weight.
// Every butterfly is in exactly one bloom.
#pragma once
#include "structures/structure.h"

// All that peeling needs of a bloom, in one cache line.
struct BloomState {
  i64 start;
  i32 size, dying;  // live members, and those of them that go in this step
};

template <int W>
struct Blooms {
  const i64* starts;   // each bloom's members
  const i32* members;  // W items each
  const i64* weights = nullptr;
  const i32* higher = nullptr;   // once split by ranges: the members in the ranges above, which count at every level
  const i64* offsets = nullptr;  // each item's entries
  const i32* entries = nullptr;  // a bloom, then for wing the other edge of the wedge
  BloomState* states = nullptr;  // peel: one per bloom
  i32* marked = nullptr;         // peel.h: the blooms with dying members; hindex, if given: those with marks
  i64* num_marked = nullptr;     // hindex
  i32* live = nullptr;           // peel: a copy of `members` (in host_peel.h, `members` itself), the live ones first
  i32* marks = nullptr;          // hindex: whether a bloom's levels are stale
  i64* levels = nullptr;         // hindex: each member's lowest value when the bloom was last refreshed
  i64* ranked = nullptr;         // hindex: those, highest first

  static constexpr int width = W;
  GP_PLAIN_STRUCTURE(true)
  GP_FN i64 work(i32 item) const { return offsets[item + 1] - offsets[item]; }
  GP_FN i64 size(i64 bloom) const { return starts[bloom + 1] - starts[bloom]; }
  GP_FN i64 weight(i64 bloom) const { return W == 1 ? weights[bloom] : 1; }
  GP_FN i64 others(i64 bloom) const { return (higher ? higher[bloom] : 0) - 1; }  // to add to a count of members

  GP_FN i64 first_below(i64 begin, i64 end, i64 level) const {
    return partition_point(begin, end, [&](i64 j) { return ranked[j] >= level; });
  }
};

template <int W>
GP_FN void look_ahead(const Blooms<W>& b, i32 later, i32 sooner) {
  prefetch_row(b.offsets, b.entries, W, later, sooner);
}

// Peeling. Dying members are counted first, so a bloom is swept once a step however many it loses. For wing, a member's
// twin is the other edge of its wedge.
template <int W, class Team>
GP_FN void remove(const Blooms<W>& b, Team& team, const Peeler& peeler, i32 item, i64 at) {
  auto die = team.deferred([&](i64 bloom, i64 twin) {
    BloomState& state = b.states[bloom];
    const i32 size = state.size;
    if (size <= 1) return;
    prefetch(b.live + state.start * W);
    if (W == 2) peeler.lose(team, i32(twin), size - 1);
    if (team.add(&state.dying, 1) == 0) team.append(List<'p'>{b.marked, &peeler.state->pending}, i32(bloom));
  });
  team.each(b.offsets[item], b.offsets[item + 1], [&](i64 j) {
    const i32 bloom = b.entries[j * W], twin = W == 1 ? 0 : b.entries[j * W + W - 1];
    prefetch(b.states + bloom);
    die.when(W == 1 || !peeler.queued_before(team, twin, at), bloom, twin);
  });
  die.flush();
}

template <int W, class G, class F>
GP_FN void with_lists(const Blooms<W>& b, G& grid, const Peeler& peeler, F f) {
  grid.appending(f, peeler, peeler.near, List<'p'>{b.marked, &peeler.state->pending});
}

// Sweeps the marked blooms: each member that stays loses its instances with the dying ones.
template <int W, class G>
GP_FN void flush(const Blooms<W>& b, G& grid, const Peeler& peeler) {
  const i64 count = peeler.state->pending;
  grid.teams(
      count, [&](i64 i) { return b.states[b.marked[i]].size; },
      [b, peeler, count, stop = peeler.state->stop](auto& team, i64 i) {
        if (i + 16 < count)
          prefetch(b.states + b.marked[i + 16]), prefetch(b.live + b.states[b.marked[i + 8]].start * W);
        const i32 bloom = b.marked[i];
        BloomState& state = b.states[bloom];
        const i64 size = state.size, loss = state.dying * b.weight(bloom);
        const i64 kept = team.template retain<W>(b.live + state.start * W, size, [&](const i32* member) {
          const i32 first = member[0], last = member[W - 1];
          if (peeler.queued_before(team, first, stop) | (W == 2 && peeler.queued_before(team, last, stop)))
            return false;
          peeler.lose(team, first, loss);
          if (W == 2) peeler.lose(team, last, loss);
          return true;
        });
        if (team.rank == 0) state.size = i32(kept), state.dying = 0;
      });
}

// The forest. Each member shares an instance with the highest one, at its own rank.
template <class S>
struct ConnectBlooms {
  S structure;
  Forest forest;
  const i32* ranks;
  i64 blooms;

  template <class G>
  GP_FN void run(G& grid) const {
    auto join = [forest = forest](auto& member, const Ids<3>& ids) {
      forest.join(member, ids.of[0], ids.of[1], ids.of[2]);
    };
    grid.template pooling<3>(join, [&](auto& pooling, auto put) {
      pooling.teams(
          blooms, [&](i64 bloom) { return structure.size(bloom); },
          [*this, put](auto& team, i64 bloom) { visit(team, bloom, put); });
    });
  }

  template <class Team, class Put>
  GP_FN void visit(Team& team, i64 bloom, const Put& put) const {
    constexpr int W = S::width;
    const i32* members = structure.members + structure.starts[bloom] * W;
    const i64 size = structure.size(bloom);
    auto rank_of = [&](i64 j) { return smaller(ranks[members[j * W]], ranks[members[j * W + W - 1]]); };
    i64 best = 0;
    team.each(0, size, [&](i64 j) { best = larger(best, i64(rank_of(j)) << 32 | j); });
    best = i32(team.max(best));
    // In a dense region, members mostly have the rank of the one before, and already point at the root found for it.
    i32 level = 0, second = 0, top = 0;
    team.each(0, size, [&](i64 j) {
      const i32 rank = rank_of(j);
      if (j == best || rank == 0) return;
      if (rank != level) level = rank, top = forest.climb(team, members[best * W], rank), second = larger(second, rank);
      for (int e = 0; e < W; ++e)
        if (const i32 item = members[j * W + e]; item != top && !forest.points_at(team, item, top, rank))
          put(team, Ids<3>{{top, item, rank}});
    });
    if (W == 2 && second > 0) put(team, Ids<3>{{members[best * W], members[best * W + W - 1], second}});
  }
};

// From members to entries. Without `entries` it counts them, and the supports.
template <class S>
struct IndexBlooms {
  S structure;
  i64 blooms;
  const u8* owned = nullptr;
  const i32* ranges = nullptr;  // a wedge is left to its edges in the lower range
  Tally cursors;
  Tally support;
  i32* entries = nullptr;

  template <class G>
  GP_FN void run(G& grid) const {
    grid.teams(
        blooms, [&](i64 bloom) { return structure.size(bloom); },
        [*this](auto& team, i64 bloom) {
          constexpr int W = S::width;
          const bool fills = entries != nullptr;
          const i64 instances = fills ? 0 : (structure.size(bloom) + structure.others(bloom)) * structure.weight(bloom);
          team.each(structure.starts[bloom] * W, structure.starts[bloom + 1] * W, [&](i64 j) {
            const i32 item = structure.members[j];
            if (owned && !owned[item]) return;
            if (W == 2 && ranges && ranges[item] > ranges[structure.members[j ^ 1]]) return;
            const i64 at = team.tally(cursors, item, 1);
            if (!fills) return void(team.tally(support, item, instances));
            prefetch(entries + at * W);
            entries[at * W] = i32(bloom);
            if (W == 2) entries[at * W + W - 1] = structure.members[j ^ 1];
          });
        });
  }
};

using NodeBlooms = Blooms<1>;
using EdgeBlooms = Blooms<2>;

GP_KERNEL_ON(Peel, NodeBlooms)
GP_KERNEL_ON(ConnectBlooms, NodeBlooms)
GP_KERNEL_ON(IndexBlooms, NodeBlooms)
GP_KERNEL_ON(Peel, EdgeBlooms)
GP_KERNEL_ON(ConnectBlooms, EdgeBlooms)
GP_KERNEL_ON(IndexBlooms, EdgeBlooms)
