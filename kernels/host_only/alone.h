// Peeling on one host thread, with the same numbers as peel.h. With no one to race, an instance is broken by the
// first of its items to be removed, so a flag stands in for the places in the queue. Each step is a few
// tight loops over many items, in which no branch waits for a cache miss.
#pragma once
#include "host_only/countdown.h"
#include "host_only/fans.h"
#include "host_only/flags.h"
#include "structures/blooms.h"
#include "structures/rows.h"

// The items that go in one step.
template <class Key, class Flags>
struct Frontier {
  Thread& team;
  const i32 *begin, *end;
  Flags gone;
  const Key* keys;
  Key spent;

  // f(item) for those that have an instance left.
  template <class S, class F>
  void each(const S& structure, F f) const {
    for (const i32* at = begin; at < smaller(begin + 8, end); ++at) look_ahead(structure, *at, *at);
    for (const i32* at = begin; at < end; ++at) {
      if (at + 8 < end) look_ahead(structure, at[8], at[4]), prefetch(keys + at[8]);
      team.breathe();
      gone.set(*at);
      if (keys[*at] != spent) f(*at);
    }
  }
};

template <class Key, class Flags>
void remove_all(const Links& s, const Frontier<Key, Flags>& frontier, Losses<Key>& losses) {
  frontier.each(s, [&](i32 item) {
    const i64 begin = s.offsets[item], end = s.offsets[item + 1];
    if (s.weights) for (i64 j = begin; j < end; ++j) losses.lose_quietly(s.others[j], Key(s.weights[j]));
    else for (i64 j = begin; j < end; ++j) losses.lose_quietly(s.others[j], 1);
  });
}

// Structures whose instances have N other items, and a weight of 1.
template <int N, class S, class Key, class Flags>
void remove_listed(const S& s, const Frontier<Key, Flags>& frontier, Losses<Key>& losses) {
  constexpr i64 batch = 256;
  i32 hits[2 * batch * N], *found = hits;
  const Flags gone = frontier.gone;
  auto apply = [&] {
    for (const i32* at = hits; at < found; ++at) {
      if (at + 24 < found) prefetch(losses.keys + at[24]);
      losses.lose(*at, 1);
    }
    found = hits;
  };
  frontier.each(s, [&](i32 item) {
    for (i64 begin = 0, size = s.work(item); begin < size; begin += batch) {
      s.scan(item, begin, smaller(size, begin + batch), [&](const i32* others) {
        u32 broken = 0;
        for (int j = 0; j < N; ++j) broken |= gone[found[j] = others[j]];
        found += N & (broken - 1);
      });
      if (found >= hits + batch * N) apply();
    }
  });
  apply();
}

template <int N, class Key, class Flags>
void remove_all(const Hyperedges<N>& s, const Frontier<Key, Flags>& frontier, Losses<Key>& losses) {
  remove_listed<N>(s, frontier, losses);
}

template <class Key, class Flags>
void remove_all(const Fans& s, const Frontier<Key, Flags>& frontier, Losses<Key>& losses) {
  remove_listed<2>(s, frontier, losses);
}

// As in blooms.h, the dying members are counted first, and then each of their blooms is swept once.
template <int W, class Key, class Flags>
void remove_all(const Blooms<W>& b, const Frontier<Key, Flags>& frontier, Losses<Key>& losses) {
  constexpr i64 batch = 256;
  i32 hits[2 * batch * W], *found = hits, *marked = b.marked;
  const Flags gone = frontier.gone;
  auto apply = [&] {
    for (const i32* at = hits; at < found; at += W) {
      if (at + 16 * W < found) {
        prefetch(b.rolls + at[16 * W]);
        if (W == 2) prefetch(losses.keys + at[17 * W - 1]);
      }
      Roll& roll = b.rolls[at[0]];
      if (W == 2) losses.lose(at[W - 1], roll.size - 1);
      *marked = at[0];
      marked += (roll.dying++ == 0) & (roll.size > 1);
    }
    found = hits;
  };
  frontier.each(b, [&](i32 item) {
    for (i64 begin = b.offsets[item], end = b.offsets[item + 1]; begin < end; begin += batch) {
      for (const i32 *at = b.entries + begin * W, *last = b.entries + smaller(end, begin + batch) * W; at < last; at += W) {
        found[0] = at[0], found[W - 1] = at[W - 1];
        found += W == 1 ? 1 : W & (gone[at[W - 1]] - 1);
      }
      if (found >= hits + batch * W) apply();
    }
  });
  apply();

  for (const i32* at = b.marked; at < marked; ++at) {
    if (at + 8 < marked) {
      prefetch(b.live + b.rolls[at[8]].start * W);
      if (W == 1) prefetch(b.weights + at[8]);
    }
    frontier.team.breathe();
    Roll& roll = b.rolls[*at];
    const Key loss = Key(roll.dying * b.weight(*at));
    i32 *const first = b.live + roll.start * W, *kept = first;
    for (i32 *member = first, *end = first + i64(roll.size) * W; member < end; member += W) {
      const i32 one = member[0], other = member[W - 1];
      const i32 lives = i32(gone[one] | gone[other]) - 1;
      member[0] = kept[0], member[W - 1] = kept[W - 1];
      kept[0] = one, kept[W - 1] = other, kept += W & lives;
      losses.lose_quietly(one, W == 1 ? loss : loss & lives);
      if (W == 2) losses.lose_quietly(other, loss & lives);
    }
    roll.size = i32((kept - first) / W), roll.dying = 0;
  }
}

template <class S>
struct PeelAlone {
  S structure;
  i64 items;
  const i64* support;
  i64 most;  // the largest of those
  i64* number;
  i32* narrow_keys = nullptr;  // where an eighth of their range holds `most`
  i64* wide_keys = nullptr;
  i32* lists;  // three, each with room for one more than the items
  u8* gone;    // zeroed
  i64 packed;  // whether to use its bits
  PeelState* state;

  template <class G>
  void run(G& grid) const {
    if (wide_keys) peel(grid.member(0), wide_keys, BitFlags{gone});
    else if (packed) peel(grid.member(0), narrow_keys, BitFlags{gone});
    else peel(grid.member(0), narrow_keys, ByteFlags{gone});
  }

  template <class Key, class Flags>
  __attribute__((noinline, flatten)) static void step(S structure, Frontier<Key, Flags> frontier, Countdown<Key>& countdown) {
    Losses<Key> losses = countdown.losses();
    remove_all(structure, frontier, losses);
    countdown.settle(losses);
  }

  template <class Key, class Flags>
  void peel(Thread team, Key* keys, Flags flags) const {
    Countdown<Key> countdown(support, items, most, keys, lists, lists + items + 1, lists + 2 * (items + 1));
    for (i64 head = 0; head < items;) {
      if (head == countdown.queued) countdown.rise();
      const i64 stop = state->queued = countdown.queued;
      for (i64 at = head; at < stop; ++at) number[lists[at]] = countdown.level;
      const Frontier<Key, Flags> frontier{team, lists + head, lists + stop, flags, keys, countdown.spent()};
      if (stop < items) step(structure, frontier, countdown);
      head = stop;
    }
    state->phase = DONE;
  }
};

GP_HOST_KERNEL_ON(PeelAlone, Links)
GP_HOST_KERNEL_ON(PeelAlone, Hyperedges2)
GP_HOST_KERNEL_ON(PeelAlone, Hyperedges3)
GP_HOST_KERNEL_ON(PeelAlone, Hyperedges5)
GP_HOST_KERNEL_ON(PeelAlone, Fans)
GP_HOST_KERNEL_ON(PeelAlone, NodeBlooms)
GP_HOST_KERNEL_ON(PeelAlone, EdgeBlooms)
