// Threads for a kernel whose steps are too short to start threads for. They last one launch, and spin between steps.
//
// A step runs once for each index below `size`. The caller runs any index whose thread has not turned up, so a busy
// machine slows a run down but does not stall it.
#pragma once
#include "platform/team.h"

class ThreadPool {
 public:
  static constexpr int most_threads = 64;

  ThreadPool(Grid& grid, i64 wanted, i64 table_keys = 0)
      : size(int(std::clamp<i64>(wanted, 1, most_threads))), grid_(grid), slots_(size) {
    for (int index = 0; index < size; ++index) slots_[index].team = grid.member(index, table_keys);
  }

  ~ThreadPool() {
    {
      std::lock_guard<std::mutex> lock(mutex_);
      closing_ = true;
    }
    wake_.notify_all();
    for (auto& thread : threads_) thread.join();
  }

  const int size;

  // Whether a step that visits about that many entries takes longer than handing it over, which is about a microsecond.
  // The first step to be shared must also pay for starting the threads.
  bool worth_sharing(i64 work) const {
    return size > 1 && (grid_.eager() || work >= (threads_.empty() ? 32 : 1) * handover);
  }

  Thread& caller() { return slots_[0].team; }

  // Runs f(team, index) for every index, side by side.
  template <class F>
  void each(F f) {
    if (size == 1) return f(caller(), 0);
    share(&f, [](void* step, Thread& team, int index) { (*static_cast<F*>(step))(team, index); });
  }

  // Runs f(team, begin, end) on pieces that cover [0, n), and that visit about `work` entries in all.
  template <class F>
  void pieces(i64 n, i64 work, F f) {
    if (!worth_sharing(work)) return f(caller(), 0, n);
    const i64 piece = std::clamp<i64>(n / (8 * size), 1, 1024);
    std::atomic<i64> next{0};
    each([&](Thread& team, int) {
      for (i64 begin; (begin = next.fetch_add(piece, std::memory_order_relaxed)) < n;)
        f(team, begin, std::min(n, begin + piece));
    });
  }

 private:
  using Clock = Grid::Clock;
  using Call = void (*)(void*, Thread&, int);
  enum State { IDLE, OFFERED, TAKEN };
  static constexpr i64 handover = 1024;
  static constexpr std::chrono::microseconds yield_time{3}, spin_time{300};

  // One index's part of the current step.
  struct Slot {
    alignas(128) std::atomic<State> state{IDLE};
    void* step;
    Call call;
    std::exception_ptr error;
    alignas(128) Thread team;
  };

  __attribute__((noinline)) void share(void* step, Call call) {
    if (!std::exchange(started_, true)) start_threads();
    for (Slot& slot : slots_) slot.step = step, slot.call = call, slot.state = OFFERED;
    if (sleepers_ > 0) {
      std::lock_guard<std::mutex> lock(mutex_);
      wake_.notify_all();
    }
    for (int index = 0; index < size; ++index) try_to_run(index, true);
    for (Slot& slot : slots_)
      while (!spin([&] { return slot.state.load(std::memory_order_acquire) == IDLE; })) {
        std::this_thread::sleep_for(spin_time / 8);
        grid_.poll();
      }
    for (Slot& slot : slots_)
      if (slot.error) std::rethrow_exception(slot.error);
    grid_.stop_if_cancelled(false);
  }

  void try_to_run(int index, bool is_caller) {
    Slot& slot = slots_[index];
    State offered = OFFERED;
    if (slot.state.load(std::memory_order_relaxed) != OFFERED) return;
    if (!slot.state.compare_exchange_strong(offered, TAKEN)) return;
    slot.team.caller = is_caller;
    try {
      slot.call(slot.step, slot.team, index);
    } catch (...) {
      slot.error = std::current_exception();
    }
    slot.state.store(IDLE, std::memory_order_release);
  }

  void start_threads() {
    try {
      for (int index = 1; index < size; ++index) threads_.emplace_back([this, index] { serve(index); });
    } catch (const std::system_error&) {
      // The system grants no more threads, so the caller runs their indices.
    }
  }

  void serve(int index) {
    auto called = [&] { return slots_[index].state == OFFERED || closing_; };
    while (!closing_) {
      if (!spin(called)) {
        std::unique_lock<std::mutex> lock(mutex_);
        ++sleepers_;
        wake_.wait(lock, called);
        --sleepers_;
      }
      try_to_run(index, false);
    }
  }

  // Returns whether the wait ended in time.
  template <class Ready>
  static bool spin(Ready ready) {
    if (ready()) return true;
    const auto start = Clock::now();
    auto now = start;
    bool done = false;
    while (!done && now - start < spin_time) {
      for (int turn = 0; turn < 32 && !(done = ready()); ++turn) relax();
      if (!done && now - start > yield_time) std::this_thread::yield();  // The other thread may be on this core.
      now = Clock::now();
    }
    const std::chrono::nanoseconds waited = std::min<Clock::duration>(now - start, spin_time);
    nanoseconds_waited.fetch_add(waited.count(), std::memory_order_relaxed);
    return done;
  }

  Grid& grid_;
  std::vector<Slot> slots_;
  std::vector<std::thread> threads_;
  bool started_ = false;
  std::mutex mutex_;
  std::condition_variable wake_;
  alignas(128) std::atomic<bool> closing_{false};
  std::atomic<int> sleepers_{0};
};

// For a section that is over sooner than a thread can go to sleep.
class alignas(128) SpinLock {
 public:
  void lock() {
    for (int turn = 0; held_.load(std::memory_order_relaxed) || held_.exchange(true, std::memory_order_acquire); ++turn)
      turn < 256 ? relax() : std::this_thread::yield();
  }
  void unlock() { held_.store(false, std::memory_order_release); }

 private:
  std::atomic<bool> held_{false};
};
