// The links that count in Weighted Linking, found without listing the others.
//
// Items are numbered by rising tip number, so a level is a range of ids, and a stretch of each middle's list.
// An item's counting links go to its own level and to the nearest linked one below. So it reads its middles' lists
// downward from its own place, in growing windows of ids, and stops at the end of that level.
#pragma once
#include "hierarchy/forest.h"

GP_FN i32 count_bits(u64 x) {
  x -= x >> 1 & 0x5555555555555555ull;
  x = (x & 0x3333333333333333ull) + (x >> 2 & 0x3333333333333333ull);
  return i32(((x + (x >> 4)) & 0x0f0f0f0f0f0f0f0full) * 0x0101010101010101ull >> 56);
}

// The middles that an item skips: those with a mark, and the rest.
struct Skipped {
  u64 marks;
  Span rest;
};

// Items and their neighbours, the middles, which are numbered by falling degree. All rows are sorted.
// An item's first `skips` lists are not read. Those middles are looked up for the items that the other lists show.
struct LevelLists {
  const i64* offsets;
  const i32* middles;
  const i32* places;  // for each of `middles`: where the item is in `members`
  const i64* starts;
  const i32* members;
  const i32* floors;  // the first item of each item's level
  const i64* marks;   // for each item, a bit for each of the first 63 middles that it has
  const i32* skips;
  const i64* work;  // the most entries that an item may read
  Tables tables;

  static constexpr i64 first_entries = 4, growth = 3;

  // A window that holds a few entries of each list, if they are spread evenly over so many ids.
  GP_FN i64 first_width(i32 item, i64 ids) const {
    return 1 + first_entries * (ids * (offsets[item + 1] - offsets[item] - skips[item]) / (work[item] + 1));
  }

  // The first place in members[begin, end) with `item` or more. It is near the end, so the search starts there.
  GP_FN i64 back_to(i64 begin, i64 end, i64 item) const {
    i64 step = 4;
    while (end - step >= begin && members[end - step] >= item) end -= step, step *= 2;
    return partition_point(larger(begin, end - step + 1), end, [&](i64 j) { return members[j] < item; });
  }

  // Adds to the table, for each item in [low, high), the lists read that have it.
  template <class Team>
  GP_FN void read(Team& team, i32 item, i64 low, i64 high) const {
    auto window = [&](i64 e) {
      const i64 begin = starts[middles[e]];
      const i64 end = back_to(begin, high <= item ? i64(places[e]) : starts[middles[e] + 1], high);
      return Span{back_to(begin, end, low), end};
    };
    team.nested(offsets[item] + skips[item], offsets[item + 1], window,
                [&](i64, i64 j) { team.table.add(members[j], 1); });
    team.sync();
  }

  GP_FN Skipped skipped_by(i32 item) const {
    const i64 begin = offsets[item], end = begin + skips[item];
    u64 bits = begin < end ? marks[item] : 0;
    if (bits && middles[end - 1] < 63) bits &= (2ull << middles[end - 1]) - 1;
    return {bits, {begin + count_bits(bits), end}};
  }

  // How many of those middles the other has. If that is less than `needed`, so is the answer.
  GP_FN i32 look_up(const Skipped& skipped, i32 other, i32 needed) const {
    i32 found = skipped.marks ? count_bits(skipped.marks & marks[other]) : 0;
    const i64 my_end = skipped.rest.end;
    if (skipped.rest.begin == my_end || found + my_end - skipped.rest.begin < needed) return found;
    const i64 its_end = offsets[other + 1];
    for (i64 mine = skipped.rest.begin, its = offsets[other]; mine < my_end && its < its_end;) {
      const i32 a = middles[mine], b = middles[its];
      found += a == b, mine += a <= b, its += b <= a;
    }
    return found;
  }
};

// For each item: the highest item of a lower level that it is linked to, and how many counting links go to lower items.
struct SizeCountingLinks {
  LevelLists lists;
  i64 count;
  const i32* lowest;  // the first item of the lowest level that may count
  i32* below;         // starts as -1
  i64* sizes;         // starts as 0
  i64* closest;       // starts as 0: minus the most middles shared with one item of the same level

  template <class G>
  GP_FN void run(G& grid) const {
    grid.teams(
        count, [&](i64 i) { return lists.work[i] ? lists.work[i] : -1; },
        [*this](auto& team, i64 i) { visit(team, i32(i)); }, lists.tables);
  }

  template <class Team>
  GP_FN void visit(Team& team, i32 item) const {
    const i64 floor = lists.floors[item];
    const bool skipping = lists.skips[item] > 0;
    const Skipped skipped = lists.skipped_by(item);
    i64 stop = lowest[item], nearest = -1, links = 0, most = 0;
    for (i64 high = item, width = lists.first_width(item, item); high > stop; width *= LevelLists::growth) {
      const i64 low = nearest < 0 ? larger(stop, smaller(high, floor) - width) : stop;
      lists.read(team, item, low, high);
      team.table.each(team, [&](i32 other, i32& common) {
        if (skipping && other < high) common += lists.look_up(skipped, other, 2 - common);
        if (common > 1 && other < floor) nearest = larger(nearest, i64(other));
      });
      nearest = team.max(nearest), high = low;
      if (nearest >= 0) stop = lists.floors[nearest];
    }
    team.table.each(team, [&](i32 other, i32 common) {
      if (common < 2 || other < stop) return;
      ++links;
      if (other >= floor) most = larger(most, i64(common)), team.lower_to(closest + other, -i64(common));
    });
    links = team.sum(links), most = team.max(most);
    if (team.rank == 0) below[item] = i32(nearest), sizes[item] = links, team.lower_to(closest + item, -most);
  }
};

// Writes out those links of some items, in no order. Two sieves can each leave most of them out.
struct ListCountingLinks {
  LevelLists lists;
  const i32* items;
  i64 count;
  const i32* below;
  const i32* bars = nullptr;   // a link must share as many middles as the bar of one of its ends
  const i64* kinds = nullptr;  // a link between items of one kind must join two trees of the forest
  Forest forest;
  i64* written;  // starts as 0
  i32* upper;
  i32* lower;
  i32* common;   // the middles that the two share
  i32* skipped;  // those of them that were looked up

  template <class G>
  GP_FN void run(G& grid) const {
    grid.teams(
        count, [&](i64 i) { return lists.work[items[i]]; }, [*this](auto& team, i64 i) { visit(team, i); },
        lists.tables);
  }

  template <class Team>
  GP_FN void visit(Team& team, i64 i) const {
    const i32 item = items[i], nearest = below[item];
    const Skipped mine = lists.skipped_by(item);
    if (lists.floors[item] < item) lists.read(team, item, lists.floors[item], item);
    if (nearest >= 0) lists.read(team, item, lists.floors[nearest], nearest + 1);
    i64 links = 0;
    i32 top = item;
    team.table.each(team, [&](i32 other, i32& shared) {
      shared += lists.look_up(mine, other, 2 - shared);
      const bool wanted = shared >= (bars ? larger(2, smaller(bars[item], bars[other])) : 2);
      if (wanted && (!kinds || kinds[other] != kinds[item] || joins(team, top, other))) ++links;
      else shared = 0;
    });
    links = team.sum(links);
    if (links == 0) return;
    const i64 base = team.first(team.rank == 0 ? team.add(written, links) : 0);
    team.table.lay_out(
        team, [](i32, i32 shared) { return shared != 0; }, [](i32) { return 1; },
        [&](i32 other, i32 shared, i64 place) {
          const i64 at = base + place;
          upper[at] = item, lower[at] = other, common[at] = shared, skipped[at] = lists.look_up(mine, other, 0);
        });
  }

  // A race can let a link through that joins nothing new, which does no harm.
  template <class Team>
  GP_FN bool joins(Team& team, i32& top, i32 other) const {
    other = forest.climb(team, other, 1);
    if (other == top || other == (top = forest.climb(team, top, 1))) return false;
    top = forest.join(team, top, other, 1);
    return true;
  }
};

// Sets `peaks` to 0 for each of the items that shares more middles than that with some other. An item may skip as
// many lists as its peak. The search starts at the top level, where the items with most middles are.
struct DropOutweighed {
  LevelLists lists;
  const i32* items;
  i64 count;
  i32* peaks;

  template <class G>
  GP_FN void run(G& grid) const {
    grid.teams(
        count, [&](i64 i) { return lists.work[items[i]]; }, [*this](auto& team, i64 i) { visit(team, items[i]); },
        lists.tables);
  }

  template <class Team>
  GP_FN void visit(Team& team, i32 item) const {
    const i32 peak = peaks[item], needed = peak - lists.skips[item];
    const Skipped skipped = lists.skipped_by(item);
    i64 heavier = 0, high = lists.tables.keys;
    for (i64 width = lists.first_width(item, high); high > 0 && !heavier; width *= LevelLists::growth) {
      const i64 low = larger(i64(0), high - width);
      lists.read(team, item, low, high);
      team.table.each(team, [&](i32 other, i32 seen) {
        if (seen > needed && other < high && other != item && !heavier)
          heavier = seen + lists.look_up(skipped, other, peak + 1 - seen) > peak;
      });
      heavier = team.max(heavier), high = low;
    }
    if (heavier && team.rank == 0) peaks[item] = 0;
  }
};

GP_KERNEL(SizeCountingLinks)
GP_KERNEL(ListCountingLinks)
GP_KERNEL(DropOutweighed)
