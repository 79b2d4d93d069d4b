// A grid on the host deals chunks of indices to threads. Kernels are registered here by name.
//
// The caller starts alone, with plain loads and stores, and calls in helpers only if the step is still
// running a moment later. Helpers end with the step, so there is no pool to go stale across a fork.
#pragma once

#include <chrono>
#include <condition_variable>
#include <cstdlib>
#include <future>
#include <memory>
#include <mutex>
#include <numeric>
#include <string>
#include <thread>
#include <unordered_map>
#include <vector>

#include "platform/thread_host.h"

inline i64 table_keys(Tables tables) { return tables.keys + 1; }
inline i64 table_keys(NoTables) { return 0; }

// What threads have spent spinning for a step, so that a benchmark can tell it from work.
inline std::atomic<i64> nanoseconds_waited{0};

struct Cancelled {};

class Grid {
 public:
  using Clock = std::chrono::steady_clock;

  // Tallies have a row for each thread; `pinned` ties each index to one row. `poll` returns false to cancel.
  Grid(int threads, bool pinned, i64 patience_us, std::function<bool()> poll)
      : threads_(threads),
        pinned_(pinned),
        patience_(patience_us),
        poll_(std::move(poll)),
        scratch_(threads),
        next_poll_(Clock::now() + poll_interval) {}

  int size() const { return threads_; }

  // Whether to share every step, however small, as the tests ask.
  bool eager() const { return patience_.count() == 0; }

  template <class Body>
  void threads(i64 n, Body body) {
    deal(n, 4096, 4096, 0, [body](Thread& team, i64 i) { body(team, i); });
  }

  template <class Body>
  void ranges(i64 n, Body body) {
    const i64 span = patience_.count() ? 4096 : 3;
    deal((n + span - 1) / span, 1, 16, 0,
         [=](Thread& team, i64 i) { body(team, i * span, std::min(n, (i + 1) * span)); });
  }

  template <class Work, class Body, class T = NoTables>
  void teams(i64 n, Work work, Body body, T tables = {}) {
    constexpr bool with_table = std::is_same_v<T, Tables>;
    auto visit = [work, body](Thread& team, i64 i) {
      if (work(i) < 0) return;
      body(team, i);
      if constexpr (with_table) team.table.clear();
    };
    auto cut = [work](i64 begin, i64 end) {
      for (i64 load = 0; begin < end && load < heavy_chunk;) load += work(begin++);
      return begin;
    };
    deal(n, 1, 256, table_keys(tables), visit, with_table ? Cut(cut) : Cut());
  }

  template <class F>
  void totalling(const Tally&, F f) {
    f();
  }

  template <class F, class... Lists>
  void appending(F f, const Lists&...) {
    f(*this);
  }

  template <int N, class Handle, class F>
  void pooling(Handle handle, F f) {
    f(*this, handle);
  }

  Thread member(int id, i64 keys = 0) {
    Scratch& scratch = scratch_[id];
    if (!scratch.bins) scratch.bins.reset(new i64[Thread::max_bins + 1]());
    if (keys && !scratch.table) {
      scratch.table.reset(static_cast<i32*>(std::calloc(2 * keys + 1, sizeof(i32))));
      if (!scratch.table) throw std::bad_alloc();
    }
    i32* table = scratch.table.get();
    return {this, scratch.bins.get(), {table, table + keys}, 0, id == 0, id == 0};
  }

  // For the thread that made the launch.
  void poll() {
    if (Clock::now() < next_poll_ || cancelled_) return;
    if (!poll_()) cancelled_ = true;
    next_poll_ = Clock::now() + poll_interval;
  }

  __attribute__((noinline)) void stop_if_cancelled(bool caller) {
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
    deal_chunks(n, chunk, keys, shared, cut,
                [&body](Thread& team, i64 begin, i64 end) { run_chunk(team, body, begin, end); });
  }

  void deal_chunks(i64 n, i64 chunk, i64 keys, bool may_share, const Cut& cut, const Chunk& run) {
    // What is dealt: indices or, when pinned, rows, each of which has every so many chunks.
    const i64 total = pinned_ ? std::min<i64>(threads_, (n + chunk - 1) / chunk) : n;
    std::atomic<i64> next{0};
    std::vector<std::future<void>> helpers;
    auto deadline = Clock::now() + patience_;

    std::function<void(int)> work = [&](int id) {
      Thread team = member(id, keys);
      auto run_one = [&](i64 begin, i64 end) {
        if (team.alone && may_share && next < total && Clock::now() >= deadline) {
          team.alone = false;
          start_helpers(helpers, work, std::min<i64>(threads_, total - next + 1));
        }
        run(team, begin, end);
        stop_if_cancelled(team.caller);
      };
      if (pinned_) {
        while ((team.row = int(next++)) < total)
          for (i64 begin = team.row * chunk; begin < n; begin += total * chunk)
            run_one(begin, std::min(n, begin + chunk));
        return;
      }
      team.row = id;
      for (i64 begin; (begin = next) < n;) {
        const i64 end = cut && may_share ? cut(begin, std::min(n, begin + chunk)) : std::min(n, begin + chunk);
        if (next.compare_exchange_weak(begin, end)) run_one(begin, end);
      }
    };
    try {
      work(0);
      for (auto& helper : helpers) {
        while (helper.wait_for(poll_interval) != std::future_status::ready) stop_if_cancelled(true);
        helper.get();
      }
    } catch (...) {
      cancelled_ = true;
      helpers.clear();
      throw;
    }
  }

  static void start_helpers(std::vector<std::future<void>>& helpers, const std::function<void(int)>& work,
                            i64 threads) {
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

inline void Thread::stop_if_cancelled() { grid->stop_if_cancelled(caller); }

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
