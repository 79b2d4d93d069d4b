// Structures that store each item's instances as a CSR row.
#pragma once
#include "structures/structure.h"

// Weighted adjacency: an entry is a neighbour and how many instances the two share.
struct Neighbours {
  const i64* offsets;
  const i32* others;
  const i64* weights = nullptr;

  static constexpr int width = 1;
  GP_PLAIN_STRUCTURE(true)
  GP_FN i64 work(i32 item) const { return offsets[item + 1] - offsets[item]; }

  template <class F>
  GP_FN void scan(i32 item, i64 begin, i64 end, F f) const {
    for (const i32 *at = others + offsets[item] + begin, *last = at + (end - begin); at < last; ++at) f(at);
  }

  template <class Team, class Test, class F>
  GP_FN void each(Team& team, i32 item, Test test, F f) const {
    team.each(offsets[item], offsets[item + 1], [&](i64 j) {
      const i32 other = others[j];
      if (test(&other, 1)) f(&other, 1, weights ? weights[j] : 1);
    });
  }
};

// An entry is the N other items of one instance.
template <int N>
struct Hyperedges {
  const i64* offsets;
  const i32* others;

  static constexpr int width = N;
  GP_PLAIN_STRUCTURE(true)
  GP_FN i64 work(i32 item) const { return offsets[item + 1] - offsets[item]; }

  // f(others) for part of the item's row, on one thread.
  template <class F>
  GP_FN void scan(i32 item, i64 begin, i64 end, F f) const {
    const i32* row = others + offsets[item] * N;
    for (const i32 *at = row + begin * N, *last = row + end * N; at < last; at += N) f(at);
  }

  template <class Team, class Test, class F>
  GP_FN void each(Team& team, i32 item, Test test, F f) const {
    if constexpr (is_everything<Test>)
      team.each(offsets[item], offsets[item + 1], [&](i64 j) { f(others + j * N, N, 1); });
    else
      team.select(
          offsets[item], offsets[item + 1], [&](i64 j) { return test(others + j * N, N); },
          [&](i64 j) { f(others + j * N, N, 1); });
  }
};

GP_FN void look_ahead(const Neighbours& s, i32 later, i32 sooner) {
  prefetch_row(s.offsets, s.others, 1, later, sooner);
}

template <int N>
GP_FN void look_ahead(const Hyperedges<N>& s, i32 later, i32 sooner) {
  prefetch_row(s.offsets, s.others, N, later, sooner);
}

using Hyperedges2 = Hyperedges<2>;
using Hyperedges3 = Hyperedges<3>;
using Hyperedges5 = Hyperedges<5>;

GP_KERNEL_ON(Support, Neighbours)
GP_KERNEL_ON(Peel, Neighbours)
GP_KERNEL_ON(HIndex, Neighbours)
GP_KERNEL_ON(Connect, Neighbours)
GP_KERNEL_ON(Peel, Hyperedges2)
GP_KERNEL_ON(HIndex, Hyperedges2)
GP_KERNEL_ON(Connect, Hyperedges2)
GP_KERNEL_ON(Peel, Hyperedges3)
GP_KERNEL_ON(HIndex, Hyperedges3)
GP_KERNEL_ON(Connect, Hyperedges3)
GP_KERNEL_ON(Peel, Hyperedges5)
GP_KERNEL_ON(HIndex, Hyperedges5)
GP_KERNEL_ON(Connect, Hyperedges5)
