// Steps that are too short to start threads for. A step runs once for each lane, and a lane keeps to its own data
// and posts what concerns another's, so no step needs atomics or writes to a cache line of another core.
//
// A lane usually has its own thread, which waits for the next step by spinning. The caller runs any lane whose
// thread has not turned up, so a busy machine slows a run down but does not stall it.
#pragma once
#include "platform/team.h"

constexpr int MOST_LANES = 64;

class Lanes {
 public:
  Lanes(Grid& grid, i64 wanted, i64 table_keys = 0)
      : count(int(std::clamp<i64>(wanted, 1, MOST_LANES))), grid_(grid), seats_(count) {
    for (int lane = 0; lane < count; ++lane) seats_[lane].team = grid.member(lane, table_keys);
  }

  ~Lanes() {
    {
      std::lock_guard<std::mutex> lock(mutex_);
      closing_ = true;
    }
    bell_.notify_all();
    for (auto& thread : threads_) thread.join();
  }

  const int count;

  // Whether a step of about that many entries is longer than handing it over, which takes about a microsecond.
  bool worth_sharing(i64 work) const { return count > 1 && (grid_.eager() || work >= (threads_.empty() ? 32 : 1) * handover); }

  Thread& caller() { return seats_[0].team; }

  // f(team, lane) for every lane; one after another on this thread unless `shared`.
  template <class F>
  void each(bool shared, F f) {
    if (!shared) {
      for (int lane = 0; lane < count; ++lane) f(caller(), lane);
      return;
    }
    share(&f, [](void* step, Thread& team, int lane) { (*static_cast<F*>(step))(team, lane); });
  }

  // f(team, begin, end) for pieces that cover [0, n), each of about `work` / n entries an index.
  template <class F>
  void pieces(i64 n, i64 work, F f) {
    if (!worth_sharing(work)) return f(caller(), 0, n);
    const i64 piece = std::clamp<i64>(n / (8 * count), 1, 1024);
    std::atomic<i64> next{0};
    each(true, [&](Thread& team, int) {
      for (i64 begin; (begin = next.fetch_add(piece, std::memory_order_relaxed)) < n;) f(team, begin, std::min(n, begin + piece));
    });
  }

 private:
  using Clock = Grid::Clock;
  using Call = void (*)(void*, Thread&, int);
  enum State { IDLE, OFFERED, TAKEN };
  static constexpr i64 handover = 1024;
  static constexpr std::chrono::microseconds yield_time{3}, spin_time{300};

  struct Seat {
    alignas(128) std::atomic<State> state{IDLE};
    void* step;
    Call call;
    std::exception_ptr error;
    alignas(128) Thread team;
  };

  __attribute__((noinline)) void share(void* step, Call call) {
    if (!std::exchange(hired_, true)) hire();
    for (Seat& seat : seats_) seat.step = step, seat.call = call, seat.state = OFFERED;
    if (sleepers_ > 0) {
      std::lock_guard<std::mutex> lock(mutex_);
      bell_.notify_all();
    }
    for (int lane = 0; lane < count; ++lane) try_to_run(lane, true);
    for (Seat& seat : seats_)
      while (!spin([&] { return seat.state.load(std::memory_order_acquire) == IDLE; })) {
        std::this_thread::sleep_for(spin_time / 8);
        grid_.poll();
      }
    for (Seat& seat : seats_)
      if (seat.error) std::rethrow_exception(seat.error);
    grid_.check_in(false);
  }

  void try_to_run(int lane, bool is_caller) {
    Seat& seat = seats_[lane];
    State offered = OFFERED;
    if (seat.state.load(std::memory_order_relaxed) != OFFERED || !seat.state.compare_exchange_strong(offered, TAKEN)) return;
    seat.team.caller = is_caller;
    try {
      seat.call(seat.step, seat.team, lane);
    } catch (...) {
      seat.error = std::current_exception();
    }
    seat.state.store(IDLE, std::memory_order_release);
  }

  void hire() {
    try {
      for (int lane = 1; lane < count; ++lane) threads_.emplace_back([this, lane] { serve(lane); });
    } catch (const std::system_error&) {
      // The system grants no more threads; the caller runs their lanes.
    }
  }

  void serve(int lane) {
    auto called = [&] { return seats_[lane].state == OFFERED || closing_; };
    while (!closing_) {
      if (!spin(called)) {
        std::unique_lock<std::mutex> lock(mutex_);
        ++sleepers_;
        bell_.wait(lock, called);
        --sleepers_;
      }
      try_to_run(lane, false);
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
      if (!done && now - start > yield_time) std::this_thread::yield();  // the other thread may be on this core
      now = Clock::now();
    }
    nanoseconds_waited.fetch_add(std::chrono::nanoseconds(std::min<Clock::duration>(now - start, spin_time)).count(), std::memory_order_relaxed);
    return done;
  }

  Grid& grid_;
  std::vector<Seat> seats_;
  std::vector<std::thread> threads_;
  bool hired_ = false;
  std::mutex mutex_;
  std::condition_variable bell_;
  alignas(128) std::atomic<bool> closing_{false};
  std::atomic<int> sleepers_{0};
};

// Sharing a step adds the work of posting, and whether that pays depends on the structure, the cores and what else they
// are doing. So both ways are timed as a run goes, for each size of step, and the slower is tried now and then.
class Stopwatch {
 public:
  // step(shared) does about that much work.
  template <class Step>
  void run(i64 work, Step step) {
    Record& record = records_[bit_length(work) / 2];
    const i64 turn = record.turns++;
    const bool timed = record.work[0] > 0 && record.work[1] > 0;
    const bool sharing_wins = timed ? record.seconds[1] * record.work[0] < record.seconds[0] * record.work[1] : work >= long_step;
    const bool shared = sharing_wins != (turn % (turn < 128 ? 32 : 128) >= (turn < 128 ? 28 : 124));
    const auto start = Grid::Clock::now();
    step(shared);
    record.seconds[shared] = 0.9 * record.seconds[shared] + std::chrono::duration<double>(Grid::Clock::now() - start).count();
    record.work[shared] = 0.9 * record.work[shared] + work;
  }

 private:
  static constexpr i64 long_step = 1 << 13;  // what to guess until then

  struct Record {
    double seconds[2], work[2];
    i64 turns;
  } records_[33] = {};
};

// Ids are dealt to lanes in blocks, which share no cache line.
struct Owners {
  int shift;
  u8 lanes[256];

  Owners(int count, int shift) : shift(shift) {
    for (int block = 0; block < 256; ++block) lanes[block] = u8(block % count);
  }

  int operator()(i32 id) const { return lanes[u8(id >> shift)]; }

  // f(begin, end) for each of the lane's blocks in [0, n).
  template <class F>
  void blocks(int lane, i64 n, F f) const {
    for (i64 begin = 0; begin < n; begin += i64(1) << shift)
      if ((*this)(i32(begin)) == lane) f(begin, std::min(n, begin + (i64(1) << shift)));
  }
};

// What one lane posts in one step, for the others to read in the next.
template <class T>
class alignas(128) Outbox {
 public:
  void open(int lanes) {
    lanes_ = lanes, sent_ = spare_ = 0;
    for (int lane = 0; lane < lanes; ++lane) cursors_[lane] = trays_[lane].get();
  }

  // Makes room for n more, whichever lanes they are for.
  void expect(i64 n) {
    if (GP_RARELY(spare_ < n)) grow(n);
    spare_ -= n, sent_ += n;
  }

  // The letter is dropped unless `keep` is 1.
  void post(int lane, T letter, i32 keep = 1) { *cursors_[lane] = letter, cursors_[lane] += keep; }

  // Two cursors fit in registers, where they do not wait for each other.
  template <class Owner>
  void post_all(const T* first, const T* last, Owner owner) {
    expect(last - first);
    if (lanes_ != 2) {
      for (; first < last; ++first) post(owner(*first), *first);
      return;
    }
    T *zero = cursors_[0], *one = cursors_[1];
    for (; first < last; ++first) {
      const T letter = *zero = *one = *first;
      const int lane = owner(letter);
      zero += 1 - lane, one += lane;
    }
    cursors_[1] = one, cursors_[0] = zero;
  }

  i64 sent() const { return sent_; }
  const T* begin(int lane) const { return trays_[lane].get(); }
  const T* end(int lane) const { return cursors_[lane]; }

 private:
  __attribute__((noinline)) void grow(i64 n) {
    spare_ = I64_MAX;
    for (int lane = 0; lane < lanes_; ++lane) {
      const i64 used = end(lane) - begin(lane), needed = used + n + 1024;
      if (capacities_[lane] < needed) {
        std::unique_ptr<T[]> tray(new T[capacities_[lane] = 2 * needed]);
        std::copy(begin(lane), end(lane), tray.get());
        cursors_[lane] = tray.get() + used, trays_[lane] = std::move(tray);
      }
      spare_ = std::min(spare_, capacities_[lane] - used);
    }
  }

  int lanes_ = 0;
  i64 sent_ = 0, spare_ = 0;
  T* cursors_[MOST_LANES] = {};
  std::unique_ptr<T[]> trays_[MOST_LANES];
  i64 capacities_[MOST_LANES] = {};
};
