// Frontier peeling on the host, with the same numbers as peel.h and without its atomics. One step does this:
//
//   1. If no item is queued, the level rises until one is (countdown.h).
//   2. The queued items are the frontier. They get the level as their number, and are marked as leaving.
//   3. Each is removed and marked as gone: its instances are listed, and for each one that is still whole, the other
//      items are decremented (removal.h).
//   4. The items that fell to the level are queued for the next step.
//   5. Sorted lists that have lost many items are trimmed (intersection.h).
//
// Most of the time goes into listing, which only reads. So threads share a large frontier, and each takes a lock to
// apply a buffer of decrements. Everything else runs on the calling thread.
#pragma once
#include "host_only/countdown.h"
#include "host_only/removal.h"
#include "host_only/thread_pool.h"

template <class S>
constexpr bool has_blooms = std::is_same_v<S, NodeBlooms> || std::is_same_v<S, EdgeBlooms>;
template <class S>
constexpr bool has_pairs = std::is_same_v<S, Neighbours> || std::is_same_v<S, Projection>;

template <class S, class Key>
class FrontierPeel {
 public:
  FrontierPeel(const S& structure, ThreadPool& pool, i64* number, i64 items, i64 most, Key* keys, u8* status)
      : s_(structure),
        pool_(pool),
        countdown_(number, items, most, keys),
        items_(items),
        number_(number),
        status_(status) {}

  // See HostPeel for the arguments.
  void run(i64 floor, i64 budget, PeelState& state) {
    ItemList& frontier = countdown_.queue;
    for (i64 left = items_; left > 0;) {
      if (frontier.size == 0) countdown_.raise_level();
      state.level = larger(floor, countdown_.level), state.queued += frontier.size, left -= frontier.size;
      take_frontier(state.level);
      if (left == 0) break;
      // A budget is charged for the whole frontier. A sample is enough to say whether threads would pay.
      const bool budgeted = budget < I64_MAX;
      const i64 entries = budgeted ? work(frontier.size) : pool_.size > 1 ? work(sample_size) : 0;
      if (budgeted && (budget -= entries) < 0) return;
      if constexpr (has_lists<S>) countdown_.requeue(remove_shared(entries)), trim_lists();
      else countdown_.requeue(pool_.worth_sharing(entries) ? remove_shared(entries) : remove_alone());
    }
    state.phase = DONE;
  }

 private:
  // The items from which a step's work is judged, and what it costs to take up an item, in entries.
  static constexpr i64 sample_size = 16, entries_per_item = 8;

  // An item with no support left has no instance to break, so it is gone at once. Pairs never ask for a status.
  void take_frontier(i64 level) {
    ItemList& frontier = countdown_.queue;
    pool_.pieces(frontier.size, frontier.size, [&](Thread&, i64 first, i64 last) {
      const Key *const keys = countdown_.keys, zero = countdown_.key_of_zero();
      i64* const number = number_;
      u8* const status = status_;
      if constexpr (has_lists<S>)
        mark_lists(frontier.begin() + first, frontier.begin() + last, last - first < frontier.size);
      for (i32 *at = frontier.begin() + first, *const end = frontier.begin() + last; at < end; ++at) {
        if (at + 16 < end) prefetch(keys + at[16]), prefetch(number + at[16]), prefetch(status + at[16]);
        const bool has_instances = keys[*at] != zero;
        number[*at] = level;
        if constexpr (!has_pairs<S>) status[*at] = has_instances ? LEAVING : GONE;
        *at |= i32(has_instances) - 1;
      }
    });
    i32* kept = frontier.begin();
    for (const i32 item : frontier) *kept = item, kept += item >= 0;
    frontier.end_at(kept);
  }

  // Counts these items in their sorted lists.
  void mark_lists(const i32* at, const i32* end, bool shared) {
    const S s = s_;
    for (; at < end; ++at) {
      GP_UNROLL
      for (int k = 0; k < S::lists_per_item; ++k) {
        if (at + 16 < end) prefetch(&s.list(at[16], k));
        if (at + 8 < end) s.lists.fetch_span(s.list(at[8], k)), prefetch(s.lists.gone + s.list(at[8], k));
        i32 list = s.list(*at, k), *const gone = s.lists.gone + list;
        if (!s.lists.is_due(list, shared ? __atomic_add_fetch(gone, 1, __ATOMIC_RELAXED) : ++*gone)) continue;
        std::lock_guard<SpinLock> guard(marking_);
        marked_.push_back(list);
      }
    }
  }

  void trim_lists() {
    i64 entries = 0;
    for (const i32 list : marked_) entries += s_.lists.size(list);
    pool_.pieces(marked_.size(), entries / 2, [&, status = status_](Thread& team, i64 first, i64 last) {
      for (i64 at = first; at < last; ++at) {
        if (at + 2 < last) s_.lists.fetch(marked_[at + 2]);
        s_.lists.trim(team, marked_[at], [status](i32 item) { return status[item] == ALIVE; });
      }
    });
    marked_.clear();
  }

  // Whether all the other items of its cliques are leaving too, as when a separate component goes at once.
  static bool changes_nothing(const S& s, i32 item) {
    if constexpr (!has_lists<S> || std::is_same_v<S, ButterflyIntersection>) {
      return false;
    } else {
      bool all = true;
      for (int k = 0; k < S::lists_per_item; ++k) all &= s.lists.gone[s.list(item, k)] == s.lists.size(s.list(item, k));
      return all;
    }
  }

  // Roughly how many entries the step will visit, judged from a sample of the frontier.
  i64 work(i64 sample) const {
    const ItemList& frontier = countdown_.queue;
    const i64 stride = larger<i64>(frontier.size / larger<i64>(sample, 1), 1);
    i64 sum = 0, seen = 0;
    for (i64 at = 0; at < frontier.size; at += stride) sum += s_.work(frontier.items[at]) + entries_per_item, ++seen;
    return seen ? i64(double(sum) / seen * frontier.size) : 0;
  }

  // Calls f(item) for a piece of the frontier, and fetches the rows of the items that come next.
  template <class F>
  void visit(Thread& team, i64 first, i64 last, F f) const {
    const S s = s_;
    const i32 *at = countdown_.queue.begin() + first, *const end = countdown_.queue.begin() + last;
    for (const i32* early = at; early < smaller(at + 8, end); ++early) look_ahead(s, *early, *early);
    for (; at < end; ++at) {
      if (at + 4 < end) look_ahead(s, *smaller(at + 8, end - 1), at[4]);
      team.check_interrupt();
      f(*at);
    }
  }

  __attribute__((noinline, flatten)) Decrements<Key> remove_alone() {
    const S s = s_;
    Thread& team = pool_.caller();
    Decrements<Key> decrements = countdown_.decrements();
    auto items = [&, status = status_, keys = countdown_.keys, zero = countdown_.key_of_zero()](auto f) {
      visit(team, 0, countdown_.queue.size, [&](i32 item) {
        if constexpr (!has_pairs<S>) status[item] = GONE;
        if (keys[item] != zero) f(item);  // It may have lost its last instance to those before it in this step.
      });
    };
    if constexpr (has_blooms<S>) remove_members(s, team, items, status_, marked_, decrements);
    else remove<false>(s, team, items, [&](auto f) { f(decrements); });
    return decrements;
  }

  Decrements<Key> remove_shared(i64 entries) {
    alignas(128) Decrements<Key> decrements = countdown_.decrements();
    SpinLock lock;
    auto apply = [&](auto f) {
      std::lock_guard<SpinLock> guard(lock);
      Decrements<Key> in_registers = decrements;
      f(in_registers);
      decrements = in_registers;
    };
    pool_.pieces(countdown_.queue.size, entries, [&](Thread& team, i64 first, i64 last) __attribute__((flatten)) {
      auto items = [&](auto f) {
        visit(team, first, last, [&](i32 item) {
          if (!changes_nothing(s_, item)) f(item);
        });
      };
      if constexpr (!has_blooms<S>) remove<true>(S(s_), team, items, apply);
    });
    pool_.pieces(countdown_.queue.size, countdown_.queue.size / 8, [&](Thread&, i64 first, i64 last) {
      std::for_each(countdown_.queue.begin() + first, countdown_.queue.begin() + last,
                    [&](i32 item) { status_[item] = GONE; });
    });
    return decrements;
  }

  template <bool shared, class Items, class Apply>
  void remove(const S& s, Thread& team, Items items, Apply apply) const {
    if constexpr (has_pairs<S>) remove_pairs(s, team, items, apply);
    else if constexpr (has_lists<S>) remove_found(s, team, items, status_, apply);
    else remove_instances(s, items, GoesFirst<shared>{status_}, apply);
  }

  const S s_;
  ThreadPool& pool_;
  Countdown<Key> countdown_;
  const i64 items_;
  i64* const number_;
  u8* const status_;
  std::vector<i32> marked_;  // The blooms that this step must sweep, or the sorted lists to trim.
  SpinLock marking_;
};

template <class S>
struct HostPeel {
  S structure;
  i64 items;
  i64* number;  // At first ~support, and so negative until the item is peeled.
  i64 most;     // The largest support.
  i64 floor;    // The level that was reached before the structure was rebuilt. No number is lower.
  i64 budget;   // Before it visits more entries than this it stops, and Python counts what is left again.
  i32* narrow_keys = nullptr;  // Used where `most` is small enough.
  i64* wide_keys = nullptr;    // Used otherwise, by structures with weights.
  u8* status;                  // Zeroed, which is ALIVE.
  i64 threads;                 // Blooms take one.
  PeelState* state;

  void run(Grid& grid) const {
    ThreadPool pool(grid, has_blooms<S> ? 1 : threads, table_keys(structure.tables));
    auto peel = [&](auto* keys) {
      FrontierPeel(structure, pool, number, items, most, keys, status).run(floor, budget, *state);
    };
    if constexpr (has_pairs<S> || std::is_same_v<S, NodeBlooms>) {
      if (wide_keys) return peel(wide_keys);
    }
    peel(narrow_keys);
  }
};

GP_HOST_KERNEL_ON(HostPeel, Neighbours)
GP_HOST_KERNEL_ON(HostPeel, Hyperedges2)
GP_HOST_KERNEL_ON(HostPeel, Hyperedges3)
GP_HOST_KERNEL_ON(HostPeel, Hyperedges5)
GP_HOST_KERNEL_ON(HostPeel, PackedTriangles)
GP_HOST_KERNEL_ON(HostPeel, NodeBlooms)
GP_HOST_KERNEL_ON(HostPeel, EdgeBlooms)
GP_HOST_KERNEL_ON(HostPeel, Projection)
GP_HOST_KERNEL_ON(HostPeel, EdgeIntersection)
GP_HOST_KERNEL_ON(HostPeel, TriangleIntersection)
GP_HOST_KERNEL_ON(HostPeel, ButterflyIntersection)
