// One round of asynchronous h-index iteration, in place. Values only fall, and stay upper bounds.
//
// slack[item] is a lower bound on the item's support at its own value, less that value. An item is active
// while its slack is negative. One that falls notifies the neighbours that counted on it by lowering their
// slack, so most notifications wake no one.
//
// A neighbour whose value is above the old one did not count on this item, unless it is falling at the same
// moment. So a word holds twice the value, plus 1 while the item is busy, and a busy item is always notified.
// Both sides write, fence, then read, so at least one of them sees the other.
//
// While many items are active, a round looks at all of them, and so also visits those that it wakes on the way. Once
// few are, it is given just those, and lists the ones that it wakes for the next.
#pragma once
#include "platform/team.h"

struct Values {
  i64* words;
  i64* slack;
  i32* woken = nullptr;  // each item whose slack has turned negative, once
  i64* num_woken = nullptr;
  i32* listed = nullptr;      // whether an item is there
  const i64* told = nullptr;  // on a cluster: by item, the values that the visited ones fell to with their owners

  // A slack starts far below this. Such an item will see every value as it then is, and needs no notice.
  static constexpr i64 UNVISITED = -(i64(1) << 61);

  template <class Team>
  GP_FN i64 of(Team& team, i32 item) const {
    return team.load(words + item) >> 1;
  }

  // The lowest of their words.
  template <class Team>
  GP_FN i64 least(Team& team, const i32* items, int count) const {
    i64 word = team.load(words + items[0]);
    for (int j = 1; j < count; ++j) word = smaller(word, team.load(words + items[j]));
    return word;
  }

  GP_FN List<'w'> woken_list() const { return {woken, num_woken}; }

  template <class Team>
  GP_FN void add_slack(Team& team, i32 item, i64 change) const {
    const i64 before = team.add(slack + item, change);
    if (woken && before >= 0 && before + change < 0 && !team.exchange(listed + item, 1))
      team.append(woken_list(), item);
  }

  template <class Team>
  GP_FN void publish(Team& team, i32 item, i64 value) const {
    if (team.rank == 0) {
      team.exchange(words + item, 2 * value + 1);
      team.fence_after_exchange();
    }
    team.sync();
  }
};

struct Everything {
  GP_FN bool operator()(const i32*, int) const { return true; }
};

template <class Test>
constexpr bool is_everything = false;
template <>
inline constexpr bool is_everything<Everything> = true;

// A value, and the weight of the instances that reach it; -1 where that is not known.
struct Estimate {
  i64 value, support;
};

// The largest x <= high that instances of weight x reach (of weight `quota`, if that is not negative).
// Each pass bins [low, high) and keeps one bin. `low` is only a guess: a wrong one costs a pass.
template <class S, class Team>
GP_FN Estimate search(const S& structure, Team& team, const Values& values, i32 item, i64 low, i64 high, i64 quota) {
  const i64 most_bins = smaller<i64>(team.max_bins, 2 * structure.work(item) + 2);
  while (high > 0) {
    const i64 span = larger<i64>(high - low, 1);
    const int shift = span <= most_bins ? 0 : bit_length((span - 1) / most_bins);
    const i64 used = ((span - 1) >> shift) + 1;
    i64* bins = team.bins(used);
    i64 reach = 0;
    auto count = team.deferred(
        [&](i64 level, i64 weight) { team.add_to_bin(bins, u64(high - 1 - level) >> shift, used, weight); });
    structure.each(team, item, Everything{}, [&](const i32* others, int n, i64 weight) {
      const i64 level = values.least(team, others, n) >> 1;
      reach += level >= high ? weight : 0;
      count.when(u64(high - 1 - level) < u64(used << shift), level, weight);
    });
    count.flush();
    team.merge_bins(bins, used);
    reach = team.sum(reach);
    if (reach >= (quota < 0 ? high : quota)) return {high, reach};

    i64 top = high - 1, bottom = top, above = reach;
    bool found = false;
    for (i64 b = 0; b < used && !found; ++b) {
      top = high - 1 - (b << shift), bottom = larger<i64>(top - (i64(1) << shift) + 1, 0);
      above = reach, reach += bins[b];
      found = bottom == 0 || reach >= (quota < 0 ? bottom : quota);
    }
    team.sync();
    if (found && top == bottom) return {top, reach};
    if (!found) high = bottom - 1, low = quota < 0 ? smaller(reach, high) : 0;
    else if (quota < 0) high = smaller(top, reach), low = larger(bottom, above);
    else high = top, low = bottom;
    if (found && low >= high) break;
  }
  return {high, -1};
}

// Tells the neighbours that the item fell from `old` to `value`; returns its support at `value`.
template <class S, class Team>
GP_FN i64 notify(const S& structure, Team& team, const Values& values, i32 item, i64 old, i64 value) {
  i64 support = 0;
  auto tell = team.deferred([&](i64 other, i64 weight) {
    if (team.load(values.slack + other) > Values::UNVISITED) values.add_slack(team, i32(other), -weight);
  });
  structure.each(team, item, Everything{}, [&](const i32* others, int count, i64 weight) {
    // A busy member may not have told the others of its fall yet, so its value does not say what the instance was
    // worth.
    i64 before = 2 * old, least = I64_MAX;
    GP_UNROLL
    for (int j = 0; j < count; ++j) {
      const i64 word = team.load(values.words + others[j]);
      least = smaller(least, word);
      if (!GP_RARELY(word & 1)) before = smaller(before, word);
    }
    support += least >= 2 * value ? weight : 0;
    const i64 fallen = 2 * value + 1, last = before > fallen ? before : -1;
    GP_UNROLL
    for (int j = 0; j < count; ++j) {
      const i64 word = team.load(values.words + others[j]);
      if (GP_RARELY(word & 1)) tell.when((before > fallen) & (word > fallen), others[j], weight);
      else tell.when(word <= last, others[j], weight);
    }
  });
  tell.flush();
  return team.sum(support);
}

// Lowers the item to its h-index, publishes that, and returns it with a lower bound on its support.
template <class S, class Team>
GP_FN Estimate revise(const S& structure, Team& team, const Values& values, i32 item, i64 low, i64 old) {
  if (old <= smaller<i64>(team.max_bins, structure.work(item))) low = 0;
  const Estimate now =
      values.told ? Estimate{values.told[item], 0} : search(structure, team, values, item, low, old, -1);
  if (now.value == old) return now;
  values.publish(team, item, now.value);
  return {now.value, notify(structure, team, values, item, old, now.value)};
}

// f(grid), with the lists that revising items adds to.
template <class S, class G, class F>
GP_FN void with_lists(const S&, G& grid, const Values& values, F f) {
  grid.appending(f, values.woken_list());
}

template <class S>
struct HIndex {
  S structure;
  Values values;
  const i32* order;
  i64 count;
  Tally totals;  // items changed, entries visited

  template <class G>
  GP_FN void run(G& grid) const {
    grid.totalling(totals, [&] { with_lists(structure, grid, values, [&](auto& appending) { sweep(appending); }); });
  }

  template <class G>
  GP_FN void sweep(G& grid) const {
    grid.teams(
        count, [&](i64 i) { return peek(values.slack + order[i]) < 0 ? structure.work(order[i]) : -1; },
        [*this](auto& team, i64 i) {
          if (i + 8 < count) {
            look_ahead(structure, order[i + 8], order[i + 4]);
            prefetch(values.words + order[i + 4]), prefetch(values.slack + order[i + 8]);
          }
          visit(team, order[i]);
        },
        structure.tables);
  }

  template <class Team>
  GP_FN void visit(Team& team, i32 item) const {
    const i64 old = values.of(team, item);
    i64 lack = 0;
    if (team.rank == 0) {
      team.store(values.words + item, 2 * old + 1);
      lack = team.exchange(values.slack + item, 0);
      team.fence_after_exchange();
    }
    structure.open(team, item);
    Estimate now = revise(structure, team, values, item, larger<i64>(old + team.first(lack), 0), old);
    if (team.rank != 0) return;
    values.add_slack(team, item, now.value > 0 ? now.support - now.value : 0);
    team.store(values.words + item, 2 * now.value);
    if (now.value != old) team.total(totals, 0, 1);
    team.total(totals, 1, structure.work(item));
  }
};
