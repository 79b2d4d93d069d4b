// What removing a frontier costs the other items, for each kind of structure: see peel_lanes.h.
//
// Each is a few tight loops over many items, in which no branch waits for a cache miss. The losses go to a sink,
// which either takes them from the keys at once or posts them to the lanes that own the items.
#pragma once
#include "host_only/packed_triangles.h"
#include "host_only/flags.h"
#include "structures/blooms.h"
#include "structures/intersection.h"
#include "structures/projection.h"
#include "structures/rows.h"

// f(others, count) for all of an item's instances.
template <class S, class F>
void each_instance(const S& s, Thread& team, i32 item, F f) {
  if constexpr (S::stored) s.scan(item, 0, s.work(item), [&](const i32* others) { f(others, S::width); });
  else s.each(team, item, Everything{}, [&](const i32* others, int count, i64) { f(others, count); });
}

// Instances of two items, with weights.
template <class S, class Items, class Sink>
void remove_pairs(const S& s, Thread& team, Items items, Sink& sink) {
  items([&](i32 item) {
    if constexpr (std::is_same_v<S, Neighbours>)
      if (!s.weights) {
        sink.expect(s.work(item));
        return s.scan(item, 0, s.work(item), [&](const i32* other) { sink.lose(*other, 1); });
      }
    s.open(team, item);
    sink.expect(S::stored ? s.work(item) : i64(team.table.used));
    s.each(team, item, Everything{}, [&](const i32* other, int, i64 weight) { sink.lose(*other, weight); });
    team.table.clear();
  });
}

// Instances with a weight of 1. Each is broken by the first of its items to go.
template <class S, class Items, class Flags, class Sink>
void remove_listed(const S& s, Thread& team, Items items, Flags gone, Sink& sink) {
  constexpr int batch = 512, N = S::width;
  i32 hits[batch + N], *found = hits;
  items([&](i32 item) {
    each_instance(s, team, item, [&](const i32* others, int) {
      u32 broken = 0;
      GP_UNROLL
      for (int j = 0; j < N; ++j) broken |= gone[found[j] = others[j]];
      found += N & (broken - 1);
      if (GP_RARELY(found >= hits + batch)) sink.lose_one_each(hits, std::exchange(found, hits));
    });
  });
  sink.lose_one_each(hits, found);
}

// As in blooms.h, the dying members are counted first, and then each of their blooms is swept once.
struct Death {
  i32 bloom, twin;
};

// report(begin, end) takes batches of the members that die.
template <int W, class Items, class Flags, class Report>
void find_deaths(const Blooms<W>& b, Items items, Flags flags, Report report) {
  constexpr i64 batch = 256;
  Death deaths[2 * batch], *found = deaths;
  items([&](i32 item) {
    for (i64 begin = b.offsets[item], end = b.offsets[item + 1]; begin < end; begin += batch) {
      for (const i32 *at = b.entries + begin * W, *last = b.entries + smaller(end, begin + batch) * W; at < last; at += W) {
        *found = {at[0], at[W - 1]};
        found += W == 1 || !flags[at[W - 1]];
      }
      if (found >= deaths + batch) report(deaths, std::exchange(found, deaths));
    }
  });
  report(deaths, found);
}

template <int W, class Sink>
void count_deaths(const Blooms<W>& b, const Death* at, const Death* end, std::vector<i32>& marked, Sink& sink) {
  const i64 before = marked.size();
  marked.resize(before + (end - at));
  if (W == 2) sink.expect(end - at);
  i32* mark = marked.data() + before;
  for (const Death* early = at; early < smaller(at + 16, end); ++early) prefetch(b.states + early->bloom);
  for (; at < end; ++at) {
    if (at + 16 < end) prefetch(b.states + at[16].bloom);
    BloomState& state = b.states[at->bloom];
    if (W == 2) sink.lose(at->twin, state.size - 1, state.size > 1);
    *mark = at->bloom;
    mark += (state.dying++ == 0) & (state.size > 1);
  }
  marked.resize(mark - marked.data());
}

// Sweeps marked blooms, and takes them off the list, until `enough()`.
template <int W, class Flags, class Sink, class Enough>
void sweep(const Blooms<W>& b, Thread& team, std::vector<i32>& marked, Flags flags, Sink& sink, Enough enough) {
  const i32 *const begin = marked.data(), *at = begin + marked.size();
  while (at > begin) {
    if (--at >= begin + 12) prefetch(b.states + at[-12]);
    if (at >= begin + 4) {
      const BloomState& next = b.states[at[-4]];
      prefetch(b.live + next.start * W), prefetch(b.live + (next.start + next.size / 2) * W), prefetch(b.live + (next.start + next.size) * W);
      if (W == 1) prefetch(b.weights + at[-4]);
    }
    team.check_interrupt();
    BloomState& state = b.states[*at];
    const i64 loss = state.dying * b.weight(*at);
    i32 *const first = b.live + state.start * W, *end = first + i64(state.size) * W;
    sink.expect(end - first);
    if (state.size > 8 * state.dying) {
      for (i32* member = first; member < end;) {
        const i32 one = member[0], other = member[W - 1];
        if (GP_RARELY(flags[one] | flags[other])) {
          end -= W, member[0] = end[0], member[W - 1] = end[W - 1], end[0] = one, end[W - 1] = other;
          continue;
        }
        sink.lose(one, loss), member += W;
        if (W == 2) sink.lose(other, loss);
      }
    } else {
      i32* kept = first;
      for (i32* member = first; member < end; member += W) {
        const i32 one = member[0], other = member[W - 1], lives = (flags[one] | flags[other]) == 0;
        member[0] = kept[0], member[W - 1] = kept[W - 1];
        kept[0] = one, kept[W - 1] = other, kept += W * lives;
        sink.lose(one, loss, lives);
        if (W == 2) sink.lose(other, loss, lives);
      }
      end = kept;
    }
    state.size = i32((end - first) / W), state.dying = 0;
    if (enough()) break;
  }
  marked.resize(at - begin);
}
