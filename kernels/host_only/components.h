// The components at every level on the host, which make the same tree as those of forest.h. Items are added a level at
// a time from the top down, so components only ever merge, and plain union-find will do. Its sets are far fewer than
// the items.
#pragma once
#include "host_only/packed_triangles.h"
#include "host_only/thread_pool.h"
#include "structures/rows.h"

// Union-find that records the tree of components. A set is open from when it grows until the end of that level. It then
// becomes a new component, the parent of those that it grew from. Most joins change nothing, and take no lock.
class DisjointSets {
 public:
  DisjointSets(i64 most, i32* parents)
      : up_(new std::atomic<i32>[most]), component_(new std::atomic<i32>[most]), parents_(parents) {}

  i32 components = 0;

  i32 add() {
    std::lock_guard<std::mutex> lock(mutex_);
    up_[size_].store(size_, relaxed), component_[size_].store(-1, relaxed);
    return size_++;
  }

  i32 find(i32 set) {
    for (i32 above; (above = up_[set].load(std::memory_order_acquire)) != set; set = above)
      if (const i32 next = up_[above].load(std::memory_order_acquire); next != above)
        up_[set].store(above = next, std::memory_order_release);
    return set;
  }

  // `top` is an open set, or -1 for none. The older root stays, so that most sets are one step from theirs.
  i32 join(i32 top, i32 set) {
    set = find(set);
    if (top < 0 ? component_[set].load(relaxed) < 0 : set == top || set == find(top)) return set;
    std::lock_guard<std::mutex> lock(mutex_);
    set = find(set), top = top < 0 ? set : find(top);
    if (const i32 was = component_[set].load(relaxed); was >= 0)
      grown_.push_back({set, was}), component_[set].store(-1, relaxed);
    up_[larger(top, set)].store(smaller(top, set), std::memory_order_release);
    return smaller(top, set);
  }

  i32 component(i32 set) { return component_[find(set)].load(relaxed); }

  void end_level() {
    for (auto [set, child] : grown_) parents_[child] = close(set);
    for (; closed_ < size_; ++closed_) close(closed_);
    grown_.clear();
  }

 private:
  static constexpr auto relaxed = std::memory_order_relaxed;

  i32 close(i32 set) {
    if (component(set) < 0) component_[find(set)].store(components, relaxed), parents_[components++] = -1;
    return component(set);
  }

  std::unique_ptr<std::atomic<i32>[]> up_, component_;
  i32* parents_;
  alignas(128) std::mutex mutex_;
  std::vector<std::pair<i32, i32>> grown_;  // a set, and the component that it was
  i32 size_ = 0, closed_ = 0;
};

template <class S>
struct FindComponents {
  S structure;
  i64 items;
  i64 entries;
  const i32* ids = nullptr;  // Each item's place in `own`.
  const i32* order;          // The items by rising level, and in a level by rising id.
  const i64* starts;         // Where each level begins in `order`.
  i64 levels;
  i32* labels;  // Each item's set. It is -1 before the item's level, and then NO_SET until the item has one.
  i32* own;     // Each item's smallest component; -1 to begin with.
  i32* parents;
  i64* components;
  i64 threads;

  static constexpr i32 NO_SET = I32_MAX;

  void run(Grid& grid) const {
    ThreadPool pool(grid, threads);
    DisjointSets sets(items, parents);  // An item starts one set at most.
    for (i64 level = levels - 1; level > 0; --level) {
      const i32* const first = order + starts[level];
      const i64 size = starts[level + 1] - starts[level];
      // Work is in entries: a label costs about an eighth of one, and taking up an item sixteen.
      pool.pieces(size, size / 8, [&](Thread&, i64 begin, i64 end) {
        for (const i32* at = first + begin; at < first + end; ++at) labels[*at] = NO_SET;
      });
      pool.pieces(size, size * (entries / items + 16), [&](Thread& team, i64 begin, i64 end) {
        connect(structure, team, sets, first + begin, first + end);
      });
      sets.end_level();
      pool.pieces(size, size / 8, [&](Thread&, i64 begin, i64 end) {
        for (const i32* at = first + begin; at < first + end; ++at)
          own[ids ? ids[*at] : *at] = sets.component(labels[*at]);
      });
    }
    *components = sets.components;
  }

  // Joins each of these items with the others of every instance whose items have all been added.
  __attribute__((noinline, flatten)) void connect(const S s, Thread& team, DisjointSets& sets, const i32* at,
                                                  const i32* end) const {
    for (const i32* early = at; early < smaller(at + 8, end); ++early) look_ahead(s, *early, *early);
    for (; at < end; ++at) {
      if (at + 8 < end) look_ahead(s, at[8], at[4]), prefetch(labels + at[8]);
      team.check_interrupt();
      i32 met[S::width], top = -1;  // `top` is the set that this item is joining.
      s.scan(*at, 0, s.work(*at), [&, labels = labels](const i32* others) {
        constexpr int count = S::width;
        i32 any = 0, differ = 0;
        GP_UNROLL
        for (int j = 0; j < count; ++j) {
          const i32 label = peek(labels + others[j]);
          any |= label, differ |= label ^ top;
        }
        // `any` is negative if some item is not added yet. Otherwise the labels nearly always equal `top` already.
        if (GP_RARELY(differ & ~(any >> 31))) std::copy_n(others, count, met), top = join(sets, top, met, met + count);
      });
      met[0] = *at;
      join(sets, top, met, met + 1);
    }
  }

  // An item of this level that has no set yet is given one by whoever meets it first.
  __attribute__((noinline)) i32 join(DisjointSets& sets, i32 top, i32* begin, i32* end) const {
    i32* without_set = begin;
    for (const i32* at = begin; at < end; ++at) {
      const i32 item = *at, label = __atomic_load_n(labels + item, __ATOMIC_ACQUIRE);
      *without_set = item, without_set += label == NO_SET;
      if (GP_RARELY((label != top) & (label != NO_SET)) && (top = sets.join(top, label)) != label)
        __atomic_store_n(labels + item, top, __ATOMIC_RELEASE);
    }
    if (top < 0) top = sets.add();
    for (const i32* at = begin; at < without_set; ++at)
      if (i32 label = NO_SET;
          !__atomic_compare_exchange_n(labels + *at, &label, top, false, __ATOMIC_ACQ_REL, __ATOMIC_ACQUIRE))
        top = sets.join(top, label);
    return top;
  }
};

GP_HOST_KERNEL_ON(FindComponents, Neighbours)
GP_HOST_KERNEL_ON(FindComponents, Hyperedges2)
GP_HOST_KERNEL_ON(FindComponents, Hyperedges3)
GP_HOST_KERNEL_ON(FindComponents, Hyperedges5)
GP_HOST_KERNEL_ON(FindComponents, PackedTriangles)
