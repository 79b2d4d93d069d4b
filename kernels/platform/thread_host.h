// A team on the host: one thread, with loops that spare it mispredicted branches and let its misses overlap.
#pragma once

#include <algorithm>
#include <atomic>
#include <cstring>
#include <functional>
#include <type_traits>
#include <utility>

#include "platform/intersect_host.h"

class Grid;

struct Table {
  i32* values = nullptr;
  i32* keys = nullptr;
  u64 used = 0;

  void add(i32 key, i32 n) {
    i32 old = values[key];
    values[key] = old + n;
    keys[used] = key;
    used += old == 0;
  }
  i32 get(i32 key) const { return values[key]; }
  void flag(i32 key, i32 bits) { values[key] |= bits; }
  i32 next(i32 key) { return values[key]++; }
  template <class Team, class F>
  void each(Team&, F f) {
    for (u64 j = 0; j < used; ++j) f(keys[j], values[keys[j]]);
  }
  template <class Team, class Test, class F>
  void select(Team& team, Test test, F f) {
    each(team, [&](i32 key, i32& value) {
      if (test(key, value)) f(key, value);
    });
  }
  template <class Team, class Test, class Size, class F>
  void lay_out(Team& team, Test test, Size size, F f) {
    i64 end = 0;
    select(team, test, [&](i32 key, i32& value) {
      const i64 place = end;
      end += size(value), f(key, value, place);
    });
  }
  void clear() {
    for (u64 j = 0; j < used; ++j) values[keys[j]] = 0;
    used = 0;
  }
};

template <class T>
T peek(const T* at) {
  return __atomic_load_n(at, __ATOMIC_RELAXED);
}

// Noting the calls first trades a mispredicted branch for each for one a batch. It also lets misses overlap: a store
// whose address waits for one holds up the loads after it.
template <class F>
class Deferred {
 public:
  explicit Deferred(F f) : f_(f) {}

  void when(bool condition, i64 id, i64 n) {
    ids_[size_] = id, amounts_[size_] = n, size_ += condition;
    if (GP_RARELY(size_ == batch)) flush();
  }
  void flush() {
    for (u64 k = 0; k < size_; ++k) f_(ids_[k], amounts_[k]);
    size_ = 0;
  }

 private:
  static constexpr u64 batch = 128;
  F f_;
  u64 size_ = 0;
  i64 ids_[batch], amounts_[batch];
};

// Writes the j in [begin, end) that pass from `hits` on, and returns their end. It needs room for eight more.
// Any j below `limit` may be tested, so that most short rows take one turn of the loop and no branch is in doubt.
template <class Test>
i32* passing(i64 begin, i64 end, i64 limit, i32* hits, Test test) {
  typedef i32 Four __attribute__((vector_size(16), aligned(4)));  // Clang ignores the alignment after `using`
  if (GP_RARELY(end + 7 > limit)) {
    for (; begin < end; ++begin) *hits = i32(begin), hits += test(begin);
    return hits;
  }
  for (; begin < end; begin += 8) {
    u32 byte = 0;
    _Pragma("GCC unroll 8") for (int k = 7; k >= 0; --k) byte = 2 * byte + test(begin + k);
    byte &= 255 >> larger<i64>(begin + 8 - end, 0);
    for (int half : {0, 4})
      *reinterpret_cast<Four*>(hits + half) = *reinterpret_cast<const Four*>(bit_places.of[byte] + half) + i32(begin);
    hits += bit_places.count[byte];
  }
  return hits;
}

struct Thread {
  static constexpr int rank = 0, size = 1, max_bins = 1024;

  Grid* grid;
  i64* histogram;
  Table table;
  int row;      // of every Tally
  bool alone;   // no other thread is running
  bool caller;  // this thread made the launch
  u64 turns = 0;

  void sync() {}
  void check_interrupt() {
    if (++turns % 1024 == 0) stop_if_cancelled();
  }
  i64 sum(i64 x) { return x; }
  i64 max(i64 x) { return x; }
  i64 first(i64 x) { return x; }
  void sort_descending(i64* values, i64 n) { std::sort(values, values + n, std::greater<i64>()); }
  i64* bins(i64 count) { return std::fill_n(histogram, count, 0), histogram; }
  void merge_bins(i64*, i64) {}
  // What is in no bin goes to a spare one, which saves a branch.
  void add_to_bin(i64* bins, u64 bin, u64 count, i64 n) { reinterpret_cast<u64*>(bins)[std::min(bin, count)] += n; }

  template <class F>
  Deferred<F> deferred(F f) {
    return Deferred<F>(f);
  }

  template <class F>
  void each(i64 begin, i64 end, F f) {
    for (i64 j = begin; j < end; ++j) f(j);
  }

  // Collecting the hits first trades a mispredicted branch per element for one per batch, and lets misses overlap.
  template <class Test, class F>
  void select(i64 begin, i64 end, Test test, F f) {
    for (; begin < end; begin += 64) {
      u64 hits = 0;
      for (i64 j = 0, n = std::min<i64>(64, end - begin); j < n; ++j) hits |= u64(bool(test(begin + j))) << j;
      for (; hits; hits &= hits - 1) f(begin + __builtin_ctzll(hits));
    }
  }

  // The same across rows, which are often too short to fill a batch. Indices fit 32 bits.
  template <class Row, class Test, class F>
  void select_nested(i64 begin, i64 end, const i32* values, Row row, Test test, F f) {
    constexpr int batch = 128;
    u64 hits[2 * batch];
    for (Span rest{0, 0}; begin < end || rest.begin < rest.end;) {
      int found = 0;
      while (found < batch) {
        if (rest.begin == rest.end) {
          if (begin == end) break;
          if (begin + 3 < end) {
            const Span later = row(begin + 3);
            prefetch_start(values + later.begin, 4 * (later.end - later.begin));
          }
          rest = row(begin++);
          check_interrupt();
        }
        const u64 n = std::min<i64>(batch, rest.end - rest.begin), first = u64(begin - 1) << 32 | rest.begin;
        for (u64 j = 0; j < n; ++j) {
          hits[found] = first + j;
          found += bool(test(values[rest.begin + j]));
        }
        rest.begin += n;
      }
      for (int k = 0; k < found; ++k) f(i64(hits[k] >> 32), i64(u32(hits[k])));
    }
  }

  template <class F>
  void common(const i32* values, Span a, Span b, F f) {
    const bool flip = b.end - b.begin < a.end - a.begin;
    const Span walked = flip ? b : a, probed = flip ? a : b;
    Matches matches(values + probed.begin, probed.end - probed.begin, walked.end - walked.begin);
    for (i64 begin = walked.begin; begin < walked.end; begin += Matches::batch) {
      const int found = matches.find(values + begin, smaller<i64>(Matches::batch, walked.end - begin));
      const i32 *i = flip ? matches.there : matches.here, *j = flip ? matches.here : matches.there;
      const i64 first_a = flip ? a.begin : begin, first_b = flip ? begin : b.begin;
      for (int k = 0; k < found; ++k) f(first_a + i[k], first_b + j[k]);
    }
  }

  // The shortest list is looked up in the next, and what is found there in the longest.
  template <class F>
  void common(const i32* values, Span a, Span b, Span c, F f) {
    const Span spans[3] = {a, b, c};
    int x = 0, y = 1, z = 2;
    auto size = [&](int list) { return spans[list].end - spans[list].begin; };
    auto sort = [&](int& one, int& other) {
      if (size(other) < size(one)) std::swap(one, other);
    };
    sort(x, y), sort(x, z), sort(y, z);
    Matches second(values + spans[y].begin, size(y), size(x)), third(values + spans[z].begin, size(z), size(x) / 2);
    for (i64 begin = spans[x].begin; begin < spans[x].end; begin += Matches::batch) {
      i32 keys[Matches::batch];
      int found = second.find(values + begin, smaller<i64>(Matches::batch, spans[x].end - begin));
      if (found == 0) continue;
      for (int k = 0; k < found; ++k) keys[k] = values[begin + second.here[k]];
      found = third.find(keys, found);
      i64 places[3][Matches::batch];
      for (int k = 0; k < found; ++k) {
        places[x][k] = begin + second.here[third.here[k]];
        places[y][k] = spans[y].begin + second.there[third.here[k]];
        places[z][k] = spans[z].begin + third.there[k];
      }
      for (int k = 0; k < found; ++k) f(places[0][k], places[1][k], places[2][k]);
    }
  }

  template <class Test, class F>
  i64 compact(i64 begin, i64 end, Test test, F f) {
    i64 kept = 0;
    select(begin, end, test, [&](i64 j) { f(j, kept++); });
    return kept;
  }

  template <int W, class Keep>
  i64 retain(i32* rows, i64 n, Keep keep) {
    i32 *row = rows, *end = rows + n * W;
    while (row < end) {
      if (GP_RARELY(!keep(row))) std::memmove(row, end -= W, sizeof(i32) * W);
      else row += W;
    }
    return (end - rows) / W;
  }

  template <class Keep>
  i64 retain_in_order(i32* a, i32* b, i64 n, Keep keep) {
    i64 kept = 0;
    for (i64 begin = 0; begin < n; begin += 64) {
      u64 stay = 0;  // Testing first lets the misses overlap.
      const i64 size = std::min<i64>(64, n - begin);
      for (i64 j = 0; j < size; ++j) stay |= u64(keep(b[begin + j])) << j;
      for (i64 j = 0; j < size; ++j) a[kept] = a[begin + j], b[kept] = b[begin + j], kept += stay >> j & 1;
    }
    return kept;
  }

  template <class F>
  void split(i64 begin, i64 end, F f) {
    for (i64 j = begin; j < end; ++j) {
      check_interrupt();
      f(*this, j);
    }
  }

  template <class Row, class F>
  void nested(i64 begin, i64 end, Row row, F f) {
    split(begin, end, [&](Thread&, i64 i) {
      const Span span = row(i);
      for (i64 j = span.begin; j < span.end; ++j) f(i, j);
    });
  }

  template <class Row, class F, class Done>
  void sum_nested(i64 begin, i64 end, Row row, F f, Done done) {
    split(begin, end, [&](Thread&, i64 i) {
      const Span span = row(i);
      i64 sum = 0;
      for (i64 j = span.begin; j < span.end; ++j) sum += f(i, j);
      done(i, sum);
    });
  }

  template <class Row, class Test, class F, class Done>
  void compact_nested(i64 begin, i64 end, Row row, Test test, F f, Done done) {
    split(begin, end, [&](Thread&, i64 i) {
      const Span span = row(i);
      done(i, compact(span.begin, span.end, test, [&](i64 j, i64 k) { f(i, j, k); }));
    });
  }

  template <class T>
  T load(const T* at) {
    return peek(at);
  }
  template <class T>
  void store(T* at, T x) {
    __atomic_store_n(at, x, __ATOMIC_RELAXED);
  }
  template <class T>
  T add(T* at, std::common_type_t<T> n) {
    return alone ? (*at += n) - n : __atomic_fetch_add(at, n, __ATOMIC_SEQ_CST);
  }
  template <class T>
  T exchange(T* at, std::common_type_t<T> x) {
    if (!alone) return __atomic_exchange_n(at, x, __ATOMIC_SEQ_CST);
    std::swap(*at, x);
    return x;
  }
  bool swap_if(i64* at, i64 expected, i64 x) {
    if (!alone) return __atomic_compare_exchange_n(at, &expected, x, false, __ATOMIC_SEQ_CST, __ATOMIC_RELAXED);
    if (*at != expected) return false;
    *at = x;
    return true;
  }
  void lower_to(i64* at, i64 x) {
    for (i64 seen = load(at); x < seen && !swap_if(at, seen, x);) seen = load(at);
  }
  void fence_after_exchange() {
#ifndef __x86_64__  // where an exchange is a fence
    if (!alone) std::atomic_thread_fence(std::memory_order_seq_cst);
#endif
  }
  i64 tally(const Tally& t, i64 i, i64 n) {
    return GP_RARELY(t.stride == 0) ? add(t.counts + i, n) : (t.counts[row * t.stride + i] += n) - n;
  }
  void total(const Tally& t, i64 i, i64 n) { tally(t, i, n); }
  template <class List>
  void append(const List& list, i32 item) {
    list.put(*this, add(list.size, 1), item);
  }

  void stop_if_cancelled();
};
