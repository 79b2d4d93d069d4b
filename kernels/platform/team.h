// What every kernel is written against. team_cuda.h and team_host.h implement it.
//
// A kernel is a struct. Its fields come first, one a line: pointers, i64s, or structs of those. Python
// reads them from this source and checks every argument. A field with a default is optional.
// Its `run(grid)` makes one call of
//
//   grid.threads(n, body)                 body(member, i) for each i < n, one thread each
//   grid.ranges(n, body)                  body(team, begin, end) for short ranges that cover [0, n)
//   grid.teams(n, work, body[, tables])   body(team, i), with a team that suits work(i); a negative work skips i
//
// which may be inside
//
//   grid.totalling(tally, f)              f(), during which members may call total(tally, i, n)
//   grid.appending(f, lists...)           f(grid), during which they may call append(list, item); see List
//   grid.pooling<N>(handle, f)            f(grid, put); put(team, Ids<N>) has some member call handle(member, ids), for
//                                         what a team finds too seldom to keep its members busy
//
// These take effect by the time that they return. A kernel with `bool advance(member)` is a loop: advance runs alone
// after each step, and says whether to go on.
//
// A team is some lanes of a warp, or one block or several, on CUDA; and one thread on the host. Its members all call
//
//   rank, size, sync()
//   each(begin, end, f)            f(j), shared among the members
//   select(begin, end, test, f)    the same for the j that pass a test that is hard to predict
//   compact(begin, end, test, f)   f(j, k) for the k-th j that passes; returns how many did
//   retain<W>(rows, n, keep)       packs the rows of W ids that pass keep(row), in any order; returns how many
//   retain_in_order(a, b, n, keep) the same for two arrays of ids, where keep(b[j]), and in their order
//   split(begin, end, f)           f(part_of_team, j), where the inner loop is not over a Span
//   nested(begin, end, row, f)     f(i, j) for each j in the Span row(i)
//   select_nested(begin, end, values, row, test, f)   the same where test(values[j])
//   sum_nested(begin, end, row, f, done)              done(i, s) for parts s that add up to the row's sum of f(i, j)
//   compact_nested(begin, end, row, test, f, done)    f(i, j, k) for the k-th j of a row that passes; done(i, how many)
//   common(values, a, b[, c], f)   f(i, j[, k]) for the places of each value that is in all those sorted Spans
//   check_interrupt()              in any other long loop, so that the host can notice Ctrl-C
//   sum(x), max(x), first(x)       for all members; each is also a sync()
//   deferred(f)                    .when(condition, id, n) calls f(id, n), by .flush() at the latest
//   sort_descending(values, n)
//   bins(n), max_bins              a zeroed histogram in fast memory: add_to_bin(), merge_bins(), a sync, then read it
//   table                          given `tables`: empty at first, and has room for work(i) keys
//       .add(key, n > 0), seen after a sync;  .get(key);  on keys added: .next(key)  .flag(key, bits)
//       .each(team, f(key, value&))  .select(team, test(key, value&), f)
//       .lay_out(team, test, size(value), f(key, value&, place)), once an item: those that pass lie end to end from 0
//
// and each member has load, store, add, exchange, swap_if, lower_to and fence_after_exchange on memory that others
// use at the same time (work(i) has peek), and tally() on a Tally.
#pragma once

#ifdef __CUDACC__
#define GP_FN __device__ __forceinline__
#else
#define GP_FN inline
#endif

using u8 = unsigned char;
using i32 = int;
using u32 = unsigned;
using i64 = long long;
using u64 = unsigned long long;

constexpr i32 I32_MAX = 0x7fffffff;
constexpr i64 I64_MAX = 0x7fffffffffffffffLL;

// Counters that many teams add to. The host keeps a row for each of its threads, so it needs no atomics,
// unless those rows would be too large: then they share one, and the stride is 0.
// It can give an index the same row in every launch, so that counts from one pass are cursors for the next.
struct Tally {
  i64* counts = nullptr;
  i64 stride = 0;
};

// Asks for a table over keys in [0, keys). The backend supplies the memory.
struct Tables {
  i64 keys;
  i64 most = 0;  // that one item adds, if that is known
};

struct NoTables {};

struct Span {
  i64 begin, end;
};

template <int N>
struct Ids {
  i32 of[N];
};

// What work(i) may return where an item's steps are not about as many as its size.
struct Work {
  i64 size, steps;

  GP_FN operator i64() const { return size; }
};

// A list that grows in no order. `use` tells a kernel's lists apart. Any type with `size` and put() will do as well.
template <char use>
struct List {
  i32* items;
  i64* size;

  template <class Member>
  GP_FN void put(Member&, i64 at, i32 item) const {
    items[at] = item;
  }
};

template <class T>
GP_FN T smaller(T a, T b) {
  return b < a ? b : a;
}

template <class T>
GP_FN T larger(T a, T b) {
  return a < b ? b : a;
}

GP_FN i64 pairs_among(i64 n) { return n * (n - 1) / 2; }

// The first j in [begin, end) for which before(j) fails, or end. No branch depends on the data.
template <class Before>
GP_FN i64 partition_point(i64 begin, i64 end, Before before) {
  i64 n = end - begin;
  if (n <= 0) return begin;
  while (n > 1) {
    i64 half = n >> 1;
    begin = before(begin + half - 1) ? begin + half : begin;
    n -= half;
  }
  return begin + before(begin);
}

// Where `key` is in the sorted values[begin, end), or -1.
template <class T>
GP_FN i64 locate(const T* values, i64 begin, i64 end, T key) {
  i64 j = partition_point(begin, end, [&](i64 at) { return values[at] < key; });
  return j < end && values[j] == key ? j : -1;
}

#ifdef __CUDACC__
#include "platform/team_cuda.h"
#else
#include "platform/team_host.h"
#endif

// Items are met in an order that the host's caches cannot guess. A structure with rows overloads this to fetch
// the place of a later item's row, and the row of a sooner one.
template <class S>
GP_FN void look_ahead(const S&, i32, i32) {}

GP_FN void prefetch_row(const i64* offsets, const i32* entries, int width, i32 later, i32 sooner) {
  prefetch(offsets + later);
  prefetch(entries + offsets[sooner] * width);
  prefetch(entries + offsets[sooner] * width + 16);
}
