// Butterflies by vertex priority. Each is found once, from its corner of highest degree (the start vertex), as two
// wedges start - middle - end. So an edge costs the smaller of its two degrees, and a hub its degree, not the square.
#pragma once
#include "platform/team.h"

// Nodes are numbered by falling degree, and edges by start vertex. The ends that edge e leads on to are
// ends[firsts[e], lasts[e]), and onward[] has the edges that reach them.
struct Wedges {
  const i64* offsets;
  const i32* middles;
  const i64* firsts;
  const i64* lasts;
  const i32* ends;
  const i32* onward;
  const i64* work;  // wedges per start vertex
  Tables tables;

  GP_FN Span beyond(i64 e) const { return {firsts[e], lasts[e]}; }

  // Calls body(team, start) with the table holding the number of wedges to each end.
  template <class G, class Body>
  GP_FN void each_start(G& grid, i64 first, i64 last, Body body) const {
    grid.teams(
        last - first,
        [&](i64 i) {
          const i64 wedges = work[first + i];
          return Work{wedges > 1 ? wedges : -1, wedges + offsets[first + i + 1] - offsets[first + i]};
        },
        [*this, first, body](auto& team, i64 i) {
          each(team, first + i, [&](i64, i64 j) { team.table.add(ends[j], 1); });
          body(team, first + i);
        },
        tables);
  }

  template <class Team, class F>
  GP_FN void each(Team& team, i64 start, F f) const {
    const i64 end = offsets[start + 1];
    auto row = [&](i64 e) {
      if (e + 4 < end) prefetch(ends + firsts[e + 4]);
      return beyond(e);
    };
    team.nested(offsets[start], end, row, f);
    team.sync();
  }
};

// Fills in Wedges. A node's list has the start vertices that it is a middle of, by rank, and then its own middles.
struct LayWedges {
  const i64* offsets;
  const i32* middles;
  const i64* middle_offsets;  // of the edges sorted stably by middle
  const i32* places;          // each edge's place in that order
  i64 nodes;
  i64* firsts;
  i64* lasts;
  i32* ends;
  i32* onward;
  i64* work;

  template <class G>
  GP_FN void run(G& grid) const {
    grid.teams(
        nodes, [&](i64 start) { return offsets[start + 1] - offsets[start]; },
        [*this](auto& team, i64 start) {
          i64 wedges = 0;
          team.each(offsets[start], offsets[start + 1], [&](i64 e) {
            const i32 middle = middles[e];
            const i64 there = offsets[middle] + places[e], here = middle_offsets[start + 1] + e;
            ends[there] = i32(start), ends[here] = middle, onward[there] = onward[here] = i32(e);
            wedges += (lasts[e] = offsets[middle + 1] + middle_offsets[middle + 1]) - (firsts[e] = there + 1);
          });
          wedges = team.sum(wedges);
          if (team.rank == 0) work[start] = wedges;
        });
  }
};

struct CountButterflies {
  Wedges wedges;
  i64 first;  // start vertex
  i64 last;
  Tally total;
  Tally per_node;
  Tally per_edge;

  template <class G>
  GP_FN void run(G& grid) const {
    grid.totalling(
        total, [&] { wedges.each_start(grid, first, last, [*this](auto& team, i64 start) { visit(team, start); }); });
  }

  template <class Team>
  GP_FN void visit(Team& team, i64 start) const {
    i64 found = 0;
    team.table.select(
        team, [&](i32, i32 count) { return found += pairs_among(count), per_node.counts && count > 1; },
        [&](i32 end, i32 count) { team.tally(per_node, end, pairs_among(count)); });
    found = team.sum(found);
    if (found == 0) return;
    if (team.rank == 0) team.total(total, 0, found);
    if (team.rank == 0 && per_node.counts) team.tally(per_node, start, found);
    if (!per_node.counts && !per_edge.counts) return;
    team.sum_nested(
        wedges.offsets[start], wedges.offsets[start + 1], [&](i64 e) { return wedges.beyond(e); },
        [&](i64, i64 j) {
          const i64 others = team.table.get(wedges.ends[j]) - 1;
          if (per_edge.counts) team.tally(per_edge, wedges.onward[j], others);
          return others;
        },
        [&](i64 e, i64 through) {
          if (per_edge.counts) team.tally(per_edge, e, through);
          if (per_node.counts) team.tally(per_node, wedges.middles[e], through);
        });
  }
};

// Finds the blooms (see blooms.h): first their sizes for each start vertex, then, given `members`, the blooms.
struct FindBlooms {
  Wedges wedges;
  i64 first;  // start vertex
  i64 last;
  const i32* node_items = nullptr;  // for tip: each node's item, or -1 on the other side
  const u8* owned = nullptr;        // for wing: keep only the blooms with one of these edges
  i64* bloom_counts;                // with `members`: where each start vertex's blooms begin
  i64* member_counts;               // likewise
  i64* pair_counts = nullptr;       // pairs of members, which bounds the work of peeling
  i64* starts = nullptr;
  i32* members = nullptr;
  i64* weights = nullptr;

  static constexpr i32 OWNED = 1 << 30, UNUSED = -OWNED;

  template <class G>
  GP_FN void run(G& grid) const {
    wedges.each_start(grid, first, last, [*this](auto& team, i64 start) {
      if (owned) keep_owned(team, start);
      if (members) fill(team, start);
      else count(team, start);
    });
  }

  GP_FN bool joins_ends(i64 start) const { return node_items && node_items[start] >= 0; }

  template <class Team>
  GP_FN void keep_owned(Team& team, i64 start) const {
    wedges.each(team, start, [&](i64 e, i64 j) {
      if (owned[e] || owned[wedges.onward[j]]) team.table.flag(wedges.ends[j], OWNED);
    });
    team.table.each(team, [&](i32, i32& value) { value = value & OWNED ? value - OWNED : 1; });
    team.sync();
  }

  template <class Team>
  GP_FN void count(Team& team, i64 start) const {
    i64 blooms = 0, size = 0, pairs = 0;
    team.table.each(team, [&](i32, i32 n) { blooms += n > 1, size += n > 1 ? n : 0, pairs += pairs_among(n); });
    blooms = team.sum(blooms), size = team.sum(size), pairs = team.sum(pairs);
    if (team.rank != 0) return;
    bloom_counts[start] = blooms;
    member_counts[start] = joins_ends(start) ? 2 * blooms : size;
    pair_counts[start] = joins_ends(start) ? blooms : pairs;
  }

  template <class Team>
  GP_FN void fill(Team& team, i64 start) const {
    if (member_counts[start + 1] == member_counts[start]) return;
    const i64 base = member_counts[start] - member_counts[first], before = bloom_counts[start] - bloom_counts[first];
    const bool ends_only = joins_ends(start);
    // The table goes from counts to cursors.
    team.table.lay_out(
        team, [](i32, i32& value) { return value > 1 || (value = UNUSED, false); },
        [&](i32 n) { return i64(1) << 32 | (ends_only ? 2 : n); },
        [&](i32 end, i32& value, i64 place) {
          const i64 n = value, bloom = before + (place >> 32), at = base + i32(place);
          value = i32(place), starts[bloom] = at;
          if (node_items) weights[bloom] = ends_only ? pairs_among(n) : 1;
          if (ends_only) members[at] = node_items[start], members[at + 1] = node_items[end];
        });
    if (ends_only) return;
    team.sync();
    team.select_nested(
        wedges.offsets[start], wedges.offsets[start + 1], wedges.ends, [&](i64 e) { return wedges.beyond(e); },
        [&](i32 end) { return team.table.get(end) >= 0; },
        [&](i64 e, i64 j) {
          const i64 at = base + team.table.next(wedges.ends[j]);
          if (node_items) members[at] = node_items[wedges.middles[e]];
          else members[2 * at] = i32(e), members[2 * at + 1] = wedges.onward[j];
        });
  }
};

GP_KERNEL(LayWedges)
GP_KERNEL(CountButterflies)
GP_KERNEL(FindBlooms)
