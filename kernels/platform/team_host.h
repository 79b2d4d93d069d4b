// team.h on the host: a team is one thread, and a grid deals chunks of indices to threads.
//
// The caller starts alone, with plain loads and stores, and calls in helpers only if the step is still
// running a moment later. Helpers end with the step, so there is no pool to go stale across a fork.
#pragma once

#include <algorithm>
#include <atomic>
#include <chrono>
#include <condition_variable>
#include <cstdlib>
#include <cstring>
#include <functional>
#include <future>
#include <memory>
#include <mutex>
#include <numeric>
#include <string>
#include <thread>
#include <type_traits>
#include <unordered_map>
#include <utility>
#include <vector>

#ifdef __linux__
#include <sys/mman.h>
#endif

#define GP_FN inline
#define GP_UNROLL _Pragma("GCC unroll 6")
#define GP_RARELY(x) __builtin_expect(x, 0)
#define GP_ROLLED

inline void prefetch(const void* at) { __builtin_prefetch(at); }
inline int lowest_bit(u32 mask) { return __builtin_ctz(mask); }
inline int bit_length(i64 x) { return x ? 64 - __builtin_clzll(x) : 0; }

inline void relax() {
#ifdef __x86_64__
  __builtin_ia32_pause();
#endif
}

// For memory that is read all over.
inline void prefer_huge_pages([[maybe_unused]] void* at, [[maybe_unused]] size_t bytes) {
#ifdef MADV_HUGEPAGE
  const size_t page = 1 << 21, begin = (size_t(at) + page - 1) & -page, end = (size_t(at) + bytes) & -page;
  if (begin < end) madvise(reinterpret_cast<void*>(begin), end - begin, MADV_HUGEPAGE);
#endif
}

#include "platform/intersect_host.h"

inline i64 table_keys(Tables tables) { return tables.keys + 1; }
inline i64 table_keys(NoTables) { return 0; }

// What threads have spent spinning for a step, so that a benchmark can tell it from work.
inline std::atomic<i64> nanoseconds_waited{0};

struct Cancelled {};
class Grid;

struct Table {
  i32* values = nullptr;
  i32* keys = nullptr;
  u64 used = 0;
  i32* pending = nullptr;  // for a table larger than the cache: additions whose slots are being fetched
  u64 waiting = 0;

  static constexpr i64 cached_keys = 1 << 17, batch = 64;

  void add(i32 key, i32 n) {
    if (!pending) return add_now(key, n);
    prefetch(values + key);
    pending[waiting] = key, pending[batch + waiting] = n;
    if (++waiting == batch) flush();
  }
  void flush() {
    for (u64 j = 0; j < waiting; ++j) add_now(pending[j], pending[batch + j]);
    waiting = 0;
  }
  void add_now(i32 key, i32 n) {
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
  void clear() {
    for (u64 j = 0; j < used; ++j) values[keys[j]] = 0;
    used = waiting = 0;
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

struct Thread {
  static constexpr int rank = 0, size = 1, max_bins = 1024;

  Grid* grid;
  i64* histogram;
  Table table;
  int row;      // of every Tally
  bool alone;   // no other thread is running
  bool caller;  // this thread made the launch
  u64 counter = 0, turns = 0;

  void sync() { table.flush(); }
  void breathe() {
    if (++turns % 1024 == 0) check_in();
  }
  i64 sum(i64 x) { return sync(), x; }
  i64 max(i64 x) { return sync(), x; }
  i64 first(i64 x) { return sync(), x; }
  i64 ballot(bool keep, i64& total) { return (total += keep) - keep; }
  i64 claim(i64 n) { return (counter += n) - n; }
  i64 claimed() { return sync(), counter; }
  void sort_descending(i64* values, i64 n) { std::sort(values, values + n, std::greater<i64>()); }
  i64* bins() { return histogram; }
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

  // Collecting the hits first trades a mispredicted branch per element for one per batch. The tests come before
  // that, so that their misses overlap.
  template <class Test, class F>
  void select(i64 begin, i64 end, Test test, F f) {
    constexpr int batch = 128;
    for (; begin < end; begin += batch) {
      unsigned short hits[batch];
      int found = 0, n = int(std::min<i64>(batch, end - begin));
      bool passed[batch];
      for (int j = 0; j < n; ++j) passed[j] = test(begin + j);
      for (int j = 0; j < n; ++j) hits[found] = j, found += passed[j];
      for (int j = 0; j < found; ++j) f(begin + hits[j]);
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
          if (begin + 2 < end) prefetch(values + row(begin + 2).begin);
          rest = row(begin++);
          breathe();
        }
        const u64 n = std::min<i64>(batch, rest.end - rest.begin), first = u64(begin - 1) << 32 | rest.begin;
        for (u64 j = 0; j < n; ++j) {
          hits[found] = first + j;
          found += bool(test(values[rest.begin + j]));
        }
        rest.begin += n;
      }
      for (int k = 0; k < found; ++k) f(*this, i64(hits[k] >> 32), i64(u32(hits[k])));
    }
  }

  template <class F>
  void common(const i32* values, Span a, Span b, F f) {
    const bool flip = b.end - b.begin < a.end - a.begin;
    matches(values, flip ? b : a, flip ? a : b, [&](i64* walked, i64* probed, int found) {
      const i64 *i = flip ? probed : walked, *j = flip ? walked : probed;
      for (int k = 0; k < found; ++k) f(i[k], j[k]);
    });
  }

  template <class F>
  void common(const i32* values, Span a, Span b, Span c, F f) {
    const Span spans[3] = {a, b, c};
    int first = 0, second = 1, third = 2;
    auto sort = [&](int& x, int& y) {
      if (spans[y].end - spans[y].begin < spans[x].end - spans[x].begin) std::swap(x, y);
    };
    sort(first, second), sort(first, third), sort(second, third);
    if (spans[first].begin == spans[first].end) return;
    Seeker last(values, spans[third]);
    matches(values, spans[first], spans[second], [&](i64* walked, i64* probed, int found) {
      i64 further[match_batch], *places[3];
      int kept = 0;
      last.each(found, [&](i64 k) { return values[walked[k]]; }, [&](i64 k, bool hit, i64 place) {
        walked[kept] = walked[k], probed[kept] = probed[k], further[kept] = place, kept += hit;
      });
      places[first] = walked, places[second] = probed, places[third] = further;
      for (int k = 0; k < kept; ++k) f(places[0][k], places[1][k], places[2][k]);
    });
  }

  // f(places in `walked`, places in `probed`, how many), in batches.
  static constexpr i64 match_batch = 128;
  template <class F>
  static void matches(const i32* values, Span walked, Span probed, F f) {
    if (walked.begin == walked.end) return;
    Seeker seeker(values, probed);
    for (i64 begin = walked.begin; begin < walked.end; begin += match_batch) {
      i64 here[match_batch], there[match_batch];
      int found = 0;
      seeker.each(std::min(match_batch, walked.end - begin), [&](i64 k) { return values[begin + k]; }, [&](i64 k, bool hit, i64 place) {
        here[found] = begin + k, there[found] = place, found += hit;
      });
      f(here, there, found);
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

  template <class F>
  void split(i64 begin, i64 end, F f) {
    for (i64 j = begin; j < end; ++j) {
      breathe();
      f(*this, j);
    }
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
  void fetch_tally(const Tally& t, i64 i) { prefetch(t.counts + row * t.stride + i); }
  i64 tally(const Tally& t, i64 i, i64 n) {
    return GP_RARELY(t.stride == 0) ? add(t.counts + i, n) : (t.counts[row * t.stride + i] += n) - n;
  }

  void check_in();
};

class Grid {
 public:
  using Clock = std::chrono::steady_clock;

  // Tallies have a row for each thread; `pinned` ties each index to one row. `poll` returns false to cancel.
  Grid(int threads, bool pinned, i64 patience_us, std::function<bool()> poll)
      : threads_(threads), pinned_(pinned), patience_(patience_us), poll_(std::move(poll)), scratch_(threads),
        next_poll_(Clock::now() + poll_interval) {}

  int size() const { return threads_; }

  // Whether to share every step, however small, as the tests ask.
  bool eager() const { return patience_.count() == 0; }

  // body(team, i) for a few long pieces of work, which all start at once.
  template <class Body>
  void side_by_side(i64 n, Body body) {
    patience_ = {};
    deal(n, 1, 1, 0, body);
  }

  template <class Body>
  void threads(i64 n, Body body) {
    deal(n, 4096, 4096, 0, [body](Thread& team, i64 i) { body(team, i); });
  }

  template <class Body>
  void ranges(i64 n, Body body) {
    const i64 span = patience_.count() ? 4096 : 3;
    deal((n + span - 1) / span, 1, 16, 0, [=](Thread& team, i64 i) { body(team, i * span, std::min(n, (i + 1) * span)); });
  }

  template <class Work, class Body, class T = NoTables>
  void teams(i64 n, Work work, Body body, T tables = {}) {
    constexpr bool with_table = std::is_same_v<T, Tables>;
    auto visit = [work, body](Thread& team, i64 i) {
      if (work(i) < 0) return;
      team.counter = 0;
      body(team, i);
      if constexpr (with_table) team.table.clear();
    };
    auto cut = [work](i64 begin, i64 end) {
      for (i64 load = 0; begin < end && load < heavy_chunk;) load += work(begin++);
      return begin;
    };
    deal(n, 1, 256, table_keys(tables), visit, with_table ? Cut(cut) : Cut());
  }

  Thread member(int id, i64 keys = 0) {
    Scratch& scratch = scratch_[id];
    if (!scratch.bins) scratch.bins.reset(new i64[Thread::max_bins + 1]());
    if (keys && !scratch.table) {
      scratch.table.reset(static_cast<i32*>(std::calloc(2 * (keys + Table::batch), sizeof(i32))));
      if (!scratch.table) throw std::bad_alloc();
      prefer_huge_pages(scratch.table.get(), keys * sizeof(i32));
    }
    i32* table = scratch.table.get();
    return {this, scratch.bins.get(), {table, table + keys, 0, keys > Table::cached_keys ? table + 2 * keys : nullptr}, 0, id == 0, id == 0};
  }

  // For the thread that made the launch.
  void poll() {
    if (Clock::now() < next_poll_ || cancelled_) return;
    if (!poll_()) cancelled_ = true;
    next_poll_ = Clock::now() + poll_interval;
  }

  __attribute__((noinline)) void check_in(bool caller) {
    if (caller) poll();
    if (cancelled_) throw Cancelled();
  }

 private:
  static constexpr std::chrono::milliseconds poll_interval{50};
  using Chunk = std::function<void(Thread&, i64, i64)>;
  // Where to end a chunk early. Heavy indices often sit together, and one thread must not get them all.
  using Cut = std::function<i64(i64, i64)>;
  static constexpr i64 heavy_chunk = 8192;

  struct Scratch {
    std::unique_ptr<i64[]> bins;
    std::unique_ptr<i32, decltype(&std::free)> table{nullptr, std::free};
  };

  // Copies of the team and the body on this stack can live in registers.
  template <class Body>
  __attribute__((flatten)) static void run_chunk(Thread team, Body body, i64 begin, i64 end) {
    if (team.alone) {
      for (i64 i = begin; i < end; ++i) body(team, i);
    } else {
      for (i64 i = begin; i < end; ++i) body(team, i);
    }
  }

  template <class Body>
  void deal(i64 n, i64 least, i64 most, i64 keys, const Body& body, const Cut& cut = {}) {
    const bool shared = threads_ > 1;
    const i64 chunk = !shared ? most : patience_.count() ? std::clamp<i64>(n / (64 * threads_), least, most) : 1;
    deal_chunks(n, chunk, keys, shared, cut, [&body](Thread& team, i64 begin, i64 end) { run_chunk(team, body, begin, end); });
  }

  void deal_chunks(i64 n, i64 chunk, i64 keys, bool may_hire, const Cut& cut, const Chunk& run) {
    // What is dealt: indices or, when pinned, rows, each of which has every so many chunks.
    const i64 total = pinned_ ? std::min<i64>(threads_, (n + chunk - 1) / chunk) : n;
    std::atomic<i64> next{0};
    std::vector<std::future<void>> helpers;
    auto deadline = Clock::now() + patience_;

    std::function<void(int)> work = [&](int id) {
      Thread team = member(id, keys);
      auto run_one = [&](i64 begin, i64 end) {
        if (team.alone && may_hire && next < total && Clock::now() >= deadline) {
          team.alone = false;
          hire(helpers, work, std::min<i64>(threads_, total - next + 1));
        }
        run(team, begin, end);
        check_in(team.caller);
      };
      if (pinned_) {
        while ((team.row = int(next++)) < total)
          for (i64 begin = team.row * chunk; begin < n; begin += total * chunk) run_one(begin, std::min(n, begin + chunk));
        return;
      }
      team.row = id;
      for (i64 begin; (begin = next) < n;) {
        const i64 end = cut && may_hire ? cut(begin, std::min(n, begin + chunk)) : std::min(n, begin + chunk);
        if (next.compare_exchange_weak(begin, end)) run_one(begin, end);
      }
    };
    try {
      work(0);
      for (auto& helper : helpers) {
        while (helper.wait_for(poll_interval) != std::future_status::ready) check_in(true);
        helper.get();
      }
    } catch (...) {
      cancelled_ = true;
      helpers.clear();
      throw;
    }
  }

  static void hire(std::vector<std::future<void>>& helpers, const std::function<void(int)>& work, i64 threads) {
    try {
      for (int id = 1; id < threads; ++id) helpers.push_back(std::async(std::launch::async, std::cref(work), id));
    } catch (const std::system_error&) {
      // The system grants no more threads; those running share the work.
    }
  }

  int threads_;
  bool pinned_;
  std::chrono::microseconds patience_;
  std::function<bool()> poll_;
  std::vector<Scratch> scratch_;
  Clock::time_point next_poll_;
  std::atomic<bool> cancelled_{false};
};

inline void Thread::check_in() { grid->check_in(caller); }

struct HostKernel {
  size_t bytes;
  void (*launch)(const void* arguments, Grid& grid);
};

inline std::unordered_map<std::string, HostKernel>& host_kernels() {
  static std::unordered_map<std::string, HostKernel> kernels;
  return kernels;
}

template <class Job>
auto advance_job(const Job& job, Thread team, int) -> decltype(job.advance(team)) {
  return job.advance(team);
}

template <class Job>
bool advance_job(const Job&, Thread, long) {
  return false;
}

template <class Job>
bool add_host_kernel(const char* name) {
  host_kernels()[name] = {sizeof(Job), [](const void* arguments, Grid& grid) {
                            Job job;
                            std::memcpy(static_cast<void*>(&job), arguments, sizeof job);
                            do job.run(grid);
                            while (advance_job(job, grid.member(0), 0));
                          }};
  return true;
}

#define GP_KERNEL(Job) inline const bool has_##Job = add_host_kernel<Job>(#Job);
#define GP_HOST_KERNEL(Job) GP_KERNEL(Job)
#define GP_KERNEL_ON(Job, On) inline const bool has_##Job##_##On = add_host_kernel<Job<On>>(#Job "_" #On);
#define GP_HOST_KERNEL_ON(Job, On) GP_KERNEL_ON(Job, On)
