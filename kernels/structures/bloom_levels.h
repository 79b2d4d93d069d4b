// H-index iteration on blooms. A bloom keeps its members' levels in order, so that a search says how many reach a
// level.
#pragma once
#include "structures/blooms.h"

// A search for this many levels at once costs little more than for one.
constexpr int PROBES = 4;

// How many of the n > 0 falling values reach each of the falling levels.
GP_FN void count_reaching(const i64* ranked, i64 n, const i64* levels, i64* counts) {
  // A warp waits for its longest search. Mostly none is needed: all the values that are left reach a level, or none.
  const i64 least = ranked[n - 1];
  i64 count = 0, next = ranked[0];
  GP_UNROLL
  for (int p = 0; p < PROBES; ++p) {
    if (least >= levels[p]) {
      count = n;
    } else if (next >= levels[p]) {
      count = partition_point(count + 1, n - 1, [&](i64 j) { return ranked[j] >= levels[p]; });
      next = ranked[count];
    }
    counts[p] = count;
  }
}

// The weight of the item's instances that reach each of the falling levels.
template <int W, class Team>
GP_FN void probe(const Blooms<W>& b, Team& team, const Values& values, i32 item, const i64* levels, i64* supports) {
  GP_UNROLL
  for (int p = 0; p < PROBES; ++p) supports[p] = 0;
  auto cap_at = [&](i64 j) { return W == 1 ? I64_MAX : values.of(team, b.entries[j * W + W - 1]); };
  const i64 begin = b.offsets[item], end = b.offsets[item + 1];
  team.each(begin, smaller(end, begin + 16), [&](i64 j) { prefetch(b.starts + b.entries[j * W]); });
  team.select(
      begin, end,
      [&](i64 j) {
        if (j + 16 < end) prefetch(b.starts + b.entries[(j + 16) * W]);
        const bool counts = cap_at(j) >= levels[PROBES - 1];
        const i32 bloom = counts ? b.entries[j * W] : 0;
        prefetch(b.ranked + b.starts[bloom] + (b.size(bloom) >> 1)), prefetch(b.ranked + b.starts[bloom]);
        if (b.higher) prefetch(b.higher + bloom);
        return counts;
      },
      [&](i64 j) {
        const i32 bloom = b.entries[j * W];
        i64 counts[PROBES] = {};
        count_reaching(b.ranked + b.starts[bloom], b.size(bloom), levels, counts);
        const i64 cap = cap_at(j), others = b.others(bloom), weight = b.weight(bloom);
        GP_UNROLL
        for (int p = 0; p < PROBES; ++p) supports[p] += (counts[p] + others) * weight & -i64(cap >= levels[p]);
      });
  GP_UNROLL
  for (int p = 0; p < PROBES; ++p) supports[p] = team.sum(supports[p]);
}

// The h-index is at least `guess`. Most falls are short, so the first probes are near the top. Refresh does the
// notifying.
template <int W, class Team>
GP_FN Estimate revise(const Blooms<W>& b, Team& team, const Values& values, i32 item, i64 guess, i64 old) {
  Estimate low{values.told ? values.told[item] : 0, 0};
  bool first = true;
  for (i64 high = values.told ? 0 : old; low.value < high; first = false) {
    const i64 span = high - larger(low.value + 1, smaller(guess, high));
    i64 levels[PROBES], supports[PROBES];
    GP_UNROLL
    for (int p = 0; p < PROBES; ++p) {
      const i64 near_top = p < 2 ? p : p + (span >> (p == 2 ? 5 : 2)), even = (span + 1) / (PROBES + 1) * (p + 1);
      const i64 depth = span < PROBES ? p : first ? near_top : even;
      levels[p] = larger(high - depth, low.value + 1);
    }
    probe(b, team, values, item, levels, supports);
    GP_UNROLL
    for (int p = 0; p < PROBES; ++p) {
      if (levels[p] <= low.value || levels[p] > high) continue;
      if (supports[p] >= levels[p]) low = {levels[p], supports[p]}, high = smaller(high, supports[p]);
      else high = levels[p] - 1, guess = supports[p];
    }
  }
  if (low.value == old) return low;
  values.publish(team, item, low.value);
  team.each(b.offsets[item], b.offsets[item + 1], [&](i64 j) {
    // The member's level stands if the other edge is lower still. If that has just fallen, it marks the bloom.
    const i32 bloom = b.entries[j * W];
    i32* const mark = b.marks + bloom;
    if ((W == 1 || values.of(team, b.entries[j * W + W - 1]) >= low.value) & !team.load(mark)) {
      if (!b.marked) team.store(mark, 1);
      else if (!team.exchange(mark, 1)) team.append(List<'m'>{b.marked, b.num_marked}, bloom);
    }
  });
  return low;
}

template <int W, class G, class F>
GP_FN void with_lists(const Blooms<W>& b, G& grid, const Values& values, F f) {
  grid.appending(f, values.woken_list(), List<'m'>{b.marked, b.num_marked});
}

// Ranks the members of each marked bloom again, and corrects their items' slack by the difference.
template <class S>
struct Refresh {
  S structure;
  Values values;
  i64 blooms;
  i64 first;  // nothing is ranked yet, so there is no slack to correct
  Tally totals;

  template <class G>
  GP_FN void run(G& grid) const {
    grid.totalling(totals, [&] { grid.appending([&](auto& appending) { sweep(appending); }, values.woken_list()); });
  }

  GP_FN i64 bloom_at(i64 i) const { return structure.marked ? structure.marked[i] : i; }

  template <class G>
  GP_FN void sweep(G& grid) const {
    grid.teams(
        structure.marked ? *structure.num_marked : blooms,
        [&](i64 i) { return structure.marks[bloom_at(i)] ? structure.size(bloom_at(i)) : -1; },
        [*this](auto& team, i64 i) { visit(team, bloom_at(i)); });
  }

  template <class Team>
  GP_FN void visit(Team& team, i64 bloom) const {
    const S& b = structure;
    const i64 begin = b.starts[bloom], end = b.starts[bloom + 1];
    const i64 weight = b.weight(bloom);
    auto value_of = [&](i64 j, int e) { return values.words[b.members[j * S::width + e]] >> 1; };
    auto level_of = [&](i64 j) { return smaller(value_of(j, 0), value_of(j, S::width - 1)); };
    // Only a member's lower item gets support from the bloom at its own value. While the bloom is sorted again,
    // `levels` keeps how many members reached that value before, so that the item's slack can be corrected by the
    // difference.
    if (!first) {
      team.each(begin, end, [&](i64 j) {
        const i64 level = level_of(j);
        for (int e = 0; e < S::width; ++e)
          if (const i64 value = value_of(j, e); GP_RARELY((value > level) & (value <= b.levels[j])))
            values.add_slack(team, b.members[j * S::width + e],
                             (begin - b.others(bloom) - b.first_below(begin, end, value)) * weight);
        b.levels[j] = b.first_below(begin, end, level);
      });
      team.sync();
    }
    team.each(begin, end, [&](i64 j) { b.ranked[j] = level_of(j); });
    team.sort_descending(b.ranked + begin, end - begin);
    auto correct = team.deferred([&](i64 item, i64 change) { values.add_slack(team, i32(item), change); });
    team.each(begin, end, [&](i64 j) {
      const i64 level = level_of(j), change = first ? 0 : (b.first_below(begin, end, level) - b.levels[j]) * weight;
      for (int e = 0; e < S::width; ++e)
        correct.when((change != 0) & (value_of(j, e) == level), b.members[j * S::width + e], change);
      b.levels[j] = level;
    });
    correct.flush();
    if (team.rank == 0) b.marks[bloom] = 0, team.total(totals, 1, (end - begin) * S::width);
  }
};

// Cuts each bloom into one for each wanted range that its members are in, from the top down: see peel.h. An item then
// depends only on its own range, for those below are of no use to it and those above always are.
template <class S>
struct SplitBlooms {
  S structure;
  i64 blooms;
  const i32* ranges;    // each item's
  const u8* wanted;     // for each range
  i64* places;          // Without `members` it counts each bloom's wanted ones; with them this has the offsets.
  i64* keys = nullptr;  // room for one for each old member
  i32* members = nullptr;
  i32* higher = nullptr;  // for a new bloom's first member, how many come before it in the old one; -1 for the others

  template <class G>
  GP_FN void run(G& grid) const {
    grid.teams(
        blooms, [&](i64 bloom) { return members && places[bloom] == places[bloom + 1] ? -1 : structure.size(bloom); },
        [*this](auto& team, i64 bloom) { visit(team, bloom); });
  }

  template <class Team>
  GP_FN void visit(Team& team, i64 bloom) const {
    constexpr int W = S::width;
    const i64 size = structure.size(bloom);
    const i32* const old = structure.members + structure.starts[bloom] * W;
    auto range_of = [&](i64 j) { return smaller(ranges[old[j * W]], ranges[old[j * W + W - 1]]); };
    if (!members) {
      i64 count = 0;
      team.each(0, size, [&](i64 j) { count += wanted[range_of(j)]; });
      count = team.sum(count);
      if (team.rank == 0) places[bloom] = count;
      return;
    }
    i64 *const key = keys + structure.starts[bloom], first = places[bloom];
    team.each(0, size, [&](i64 j) { key[j] = i64(range_of(j)) << 32 | j; });
    team.sort_descending(key, size);
    team.compact(
        0, size, [&](i64 j) { return wanted[key[j] >> 32]; },
        [&](i64 j, i64 k) {
          for (int e = 0; e < W; ++e) members[(first + k) * W + e] = old[i64(i32(key[j])) * W + e];
          higher[first + k] = j == 0 || key[j - 1] >> 32 != key[j] >> 32 ? i32(j) : -1;
        });
  }
};

GP_KERNEL_ON(SplitBlooms, NodeBlooms)
GP_KERNEL_ON(HIndex, NodeBlooms)
GP_KERNEL_ON(Refresh, NodeBlooms)
GP_KERNEL_ON(SplitBlooms, EdgeBlooms)
GP_KERNEL_ON(HIndex, EdgeBlooms)
GP_KERNEL_ON(Refresh, EdgeBlooms)
