// What removing a frontier takes from the other items' supports, for each kind of structure: see host_peel.h.
//
// Each function is a few tight loops over many items, in which no branch waits for a cache miss. It is given
//
//   items(f)   which calls f(item) for its part of the frontier, and
//   apply(f)   which calls f(decrements), under a lock if other threads are removing items too.
#pragma once
#include "host_only/packed_triangles.h"
#include "structures/blooms.h"
#include "structures/intersection.h"
#include "structures/projection.h"
#include "structures/rows.h"

// An item of the frontier is LEAVING until its turn comes or, with several threads, until the step ends.
enum Status : u8 { ALIVE, LEAVING, GONE };

// Says whether `other` is removed before `item`, which is leaving. A lone thread marks each item as it comes to it, so
// that is whether `other` is GONE. Several threads cannot see each other's progress, so for them it is also true if
// `other` is LEAVING and has the lower id. The three statuses are 0, 1 and 2, which spares both tests a branch.
template <bool shared>
struct GoesFirst {
  const u8* status;

  u32 operator()(i32 other, i32 item) const { return shared ? status[other] > (other > item) : status[other] / GONE; }
};

// For instances of two items, which have weights. If the other item has gone too, a decrement does no harm.
template <class S, class Items, class Apply>
void remove_pairs(const S& s, Thread& team, Items items, Apply apply) {
  items([&](i32 item) {
    s.open(team, item);
    apply([&](auto& decrements) {
      if constexpr (S::stored)
        if (!s.weights) return s.scan(item, 0, s.work(item), [&](const i32* other) { decrements.lose(*other, 1); });
      s.each(team, item, Everything{}, [&](const i32* other, int, i64 weight) { decrements.lose(*other, weight); });
    });
    team.table.clear();
  });
}

// For larger stored instances, which have a weight of 1. Each is broken once, by the first of its items to go. The
// decrements are gathered in a buffer, so that their cache misses overlap and the lock is seldom taken.
template <class S, class Items, bool shared, class Apply>
void remove_instances(const S& s, Items items, GoesFirst<shared> goes_first, Apply apply) {
  constexpr int batch = 512, N = S::width;
  i32 buffer[batch + N], *end = buffer;
  auto flush = [&] {
    apply([&](auto& decrements) { decrements.lose_one_each(buffer, end); });
    end = buffer;
  };
  items([&](i32 item) {
    s.scan(item, 0, s.work(item), [&](const i32* others) {
      u32 broken = 0;
      GP_UNROLL
      for (int j = 0; j < N; ++j) broken |= goes_first(end[j] = others[j], item);
      end += N & (broken - 1);
      if (GP_RARELY(end >= buffer + batch)) flush();
    });
  });
  flush();
}

// An instance of a leaving item, by the places of its other items in the sorted lists.
template <int N>
struct Found {
  i64 places[N];
  i32 item;
};

// Writes the other items of the instances that are still whole, and returns their end.
template <class S, int N>
__attribute__((noinline)) i32* list_losers(const S& given, const Found<N>* begin, const Found<N>* end, const u8* status,
                                           i32* __restrict losers) {
  const S s = given;
  for (const Found<N>* at = begin; at < end; ++at)
    for (const i64 place : at->places) prefetch(status + s.lists.items[place]);
  for (const Found<N>* at = begin; at < end; ++at) {
    u32 broken = !s.is_instance(at->item, at->places);
    GP_UNROLL
    for (int j = 0; j < N; ++j) broken |= GoesFirst<true>{status}(losers[j] = s.lists.items[at->places[j]], at->item);
    losers += N & (broken - 1);
  }
  return losers;
}

// Like remove_instances, for those that are found in sorted lists. Each needs the items at its places, then their
// statuses, and then their keys. A batch goes through those stages together, and each fetches what the next one reads.
template <class S, class Items, class Apply>
void remove_found(const S& s, Thread& team, Items items, const u8* status, Apply apply) {
  constexpr int batch = 256, N = S::width;
  Found<N> found[batch], *end = found;
  i32 losers[batch * N];
  auto flush = [&] {
    const i32* const last = list_losers(s, found, std::exchange(end, found), status, losers);
    apply([&](auto& decrements) { decrements.lose_one_each(losers, last); });
  };
  items([&](i32 item) {
    s.find(team, item, [&](const i64* places) {
      GP_UNROLL
      for (int j = 0; j < S::width; ++j) prefetch(s.lists.items + (end->places[j] = places[j]));
      end->item = item;
      if (GP_RARELY(++end == found + batch)) flush();
    });
  });
  flush();
}

// A member of a bloom that goes in this step. For wing, its twin is the other edge of the wedge.
struct DyingMember {
  i32 bloom, twin;
};

// Counts the members in their blooms' states, and lists each bloom that needs a sweep once. A twin loses all its
// butterflies in the bloom.
template <int W, class Decrements>
void count_dying(const Blooms<W>& b, const DyingMember* at, const DyingMember* end, std::vector<i32>& marked,
                 Decrements& decrements) {
  const i64 before = marked.size();
  marked.resize(before + (end - at));
  i32* mark = marked.data() + before;
  for (const DyingMember* early = at; early < smaller(at + 16, end); ++early) prefetch(b.states + early->bloom);
  for (; at < end; ++at) {
    if (at + 16 < end) prefetch(b.states + at[16].bloom);
    BloomState& state = b.states[at->bloom];
    if (W == 2) decrements.lose(at->twin, state.size - 1, state.size > 1);
    *mark = at->bloom;
    mark += (state.dying++ == 0) & (state.size > 1);
  }
  marked.resize(mark - marked.data());
}

// Each member that stays loses its instances with the dying ones, and those are moved behind the live ones.
template <int W, class Decrements>
void sweep(const Blooms<W>& b, i32 bloom, const u8* status, Decrements& decrements) {
  BloomState& state = b.states[bloom];
  const i64 loss = state.dying * b.weight(bloom);
  i32 *const first = b.live + state.start * W, *end = first + i64(state.size) * W;
  if (state.size > 8 * state.dying) {  // A branch is cheaper while it is nearly always guessed right.
    for (i32* member = first; member < end;) {
      const i32 one = member[0], other = member[W - 1];
      if (GP_RARELY(status[one] | status[other])) {
        end -= W, member[0] = end[0], member[W - 1] = end[W - 1], end[0] = one, end[W - 1] = other;
        continue;
      }
      decrements.lose(one, loss), member += W;
      if (W == 2) decrements.lose(other, loss);
    }
  } else {
    i32* kept = first;
    for (i32* member = first; member < end; member += W) {
      const i32 one = member[0], other = member[W - 1], lives = (status[one] | status[other]) == ALIVE;
      member[0] = kept[0], member[W - 1] = kept[W - 1];
      kept[0] = one, kept[W - 1] = other, kept += W * lives;
      decrements.lose(one, loss, lives);
      if (W == 2) decrements.lose(other, loss, lives);
    }
    end = kept;
  }
  state.size = i32((end - first) / W), state.dying = 0;
}

// As in blooms.h, the dying members are counted first, so that a bloom is swept once however many it loses.
template <int W, class Items, class Decrements>
void remove_members(const Blooms<W>& b, Thread& team, Items items, const u8* status, std::vector<i32>& marked,
                    Decrements& decrements) {
  constexpr i64 batch = 256;
  DyingMember buffer[2 * batch], *end = buffer;
  marked.clear();
  items([&](i32 item) {
    for (i64 begin = b.offsets[item], stop = b.offsets[item + 1]; begin < stop; begin += batch) {
      const i32* const last = b.entries + smaller(stop, begin + batch) * W;
      for (const i32* at = b.entries + begin * W; at < last; at += W) {
        *end = {at[0], at[W - 1]};
        end += W == 1 || status[at[W - 1]] != GONE;
      }
      if (end >= buffer + batch) count_dying(b, buffer, std::exchange(end, buffer), marked, decrements);
    }
  });
  count_dying(b, buffer, end, marked, decrements);

  // The blooms that were marked last are still in the cache.
  for (const i32 *const begin = marked.data(), *at = begin + marked.size(); at > begin;) {
    if (--at >= begin + 12) prefetch(b.states + at[-12]);
    if (at >= begin + 4) {
      const BloomState& next = b.states[at[-4]];
      for (const i64 member : {0, next.size / 2, next.size}) prefetch(b.live + (next.start + member) * W);
      if (W == 1) prefetch(b.weights + at[-4]);
    }
    team.check_interrupt();
    sweep(b, *at, status, decrements);
  }
}
