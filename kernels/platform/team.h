// What every kernel is written against. team_cuda.h and team_host.h implement it.
//
// A kernel is a struct. Its fields come first, one a line: pointers, i64s, or structs of those. Python
// reads them from this source and checks every argument. A field with a default is optional.
// Its `run(grid)` makes one call of
//
//   grid.threads(n, body)                 body(team, i) for each i < n, one thread each
//   grid.ranges(n, body)                  body(team, begin, end) for ranges that cover [0, n), one thread each
//   grid.teams(n, work, body[, tables])   the same, with a team that suits work(i); a negative work skips i
//
// A kernel with `bool advance(team)` is a loop: advance runs alone after each step, and says whether to go on.
//
// A team is a thread, a warp or a block on CUDA, and one thread on the host.
//
//   rank, size, sync()
//   each(begin, end, f)            f(j), shared among the members
//   select(begin, end, test, f)    the same for the j that pass a test that is hard to predict
//   compact(begin, end, test, f)   f(j, k) for the k-th j that passes; returns how many did
//   retain<W>(rows, n, keep)       packs the rows of W ids that pass keep(row), in any order; returns how many
//   split(begin, end, f)           f(part_of_team, j), for nested loops
//   select_nested(begin, end, values, row, test, f)
//                                  f(part_of_team, i, j) for each j in the Span row(i) with test(values[j])
//   common(values, a, b[, c], f)   f(i, j[, k]) for the places of each value that is in all those sorted Spans
//   breathe()                      in any other long loop, so that the host can notice Ctrl-C
//   sum(x), max(x), first(x)       for all members; each is also a sync()
//   ballot(keep, total)            the number kept before this member; adds all those kept to total
//   claim(n), claimed()            a counter for the item in hand, and its value after a sync
//   deferred(f)                    .when(condition, id, n) calls f(id, n), by .flush() at the latest
//   sort_descending(values, n)
//   bins(), max_bins, add_to_bin   a histogram in fast memory
//   table                          given `tables`: empty at first, and has room for work(i) keys
//       .add(key, n > 0), seen after a sync;  .get(key)  .each(team, f(key, value&)); on keys added: .next(key)  .flag(key, bits)
//
// and each member has load, store, add, exchange, swap_if, lower_to and fence_after_exchange on memory that others
// use at the same time (work(i) has peek), and tally() and fetch_tally() on a Tally.
#pragma once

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
  i32* overflow = nullptr;
  i64 keys;
};

struct NoTables {};

struct Span {
  i64 begin, end;
};

#ifdef __CUDACC__
#include "platform/team_cuda.h"
#else
#include "platform/team_host.h"
#endif

template <class T>
GP_FN T smaller(T a, T b) {
  return b < a ? b : a;
}

template <class T>
GP_FN T larger(T a, T b) {
  return a < b ? b : a;
}

// Items are met in an order that the host's caches cannot guess. A structure with rows overloads this to fetch
// the place of a later item's row, and the row of a sooner one.
template <class S>
GP_FN void look_ahead(const S&, i32, i32) {}

// For a structure that takes one more step to find that place.
template <class S>
GP_FN void look_far_ahead(const S&, i32) {}

GP_FN void prefetch_row(const i64* offsets, const i32* entries, int width, i32 later, i32 sooner) {
  prefetch(offsets + later);
  prefetch(entries + offsets[sooner] * width);
  prefetch(entries + offsets[sooner] * width + 16);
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
