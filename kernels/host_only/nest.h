// The components at every level on one host thread, with the same result as forest.h. Items are added from the
// highest number down, so plain union-find will do, over sets that are far fewer than the items.
#pragma once
#include "host_only/fans.h"
#include "host_only/flags.h"
#include "structures/rows.h"

// A set is open from when it grows until the end of that level, and is then a new component.
class Sets {
 public:
  explicit Sets(i32* parents) : parents_(parents) {}

  i32 components = 0;

  i32 add() {
    up_.push_back(i32(up_.size())), component_.push_back(-1);
    return up_.back();
  }

  i32 find(i32 set) {
    while (up_[set] != up_[up_[set]]) set = up_[set] = up_[up_[set]];
    return up_[set];
  }

  // `top` is a root, or -1 for none. The older root stays, so that most sets are one step from theirs.
  i32 join(i32 top, i32 set) {
    if (up_[set] == top) return top;
    set = find(set);
    if (component_[set] >= 0) grown_.push_back({set, std::exchange(component_[set], -1)});
    return top < 0 ? set : up_[larger(top, set)] = smaller(top, set);
  }

  i32 close(i32 set) {
    i32& component = component_[find(set)];
    if (component < 0) parents_[component = components++] = -1;
    return component;
  }

  void end_level() {
    for (auto [set, child] : grown_) parents_[child] = close(set);
    grown_.clear();
  }

 private:
  std::vector<i32> up_, component_;
  std::vector<std::pair<i32, i32>> grown_;  // a set, and the component that it was
  i32* parents_;
};

template <class S>
struct Nest {
  S structure;
  i64 items;
  const i32* ids = nullptr;  // each item's place in `numbers` and `own`
  const i64* numbers;
  i64 most;  // the largest of those
  i32* order;
  i32* labels;  // each item's set, or -1 before it is added
  u8* flags;    // zeroed, two for each item
  i64 packed;   // whether to use them
  i32* own;     // -1 to begin with
  i32* parents;
  i64* components;

  i64 place(i64 item) const { return ids ? ids[item] : item; }

  template <class G>
  __attribute__((flatten)) void run(G& grid) const {
    Thread team = grid.member(0);
    std::vector<i64> starts(most + 2);
    for (i64 i = 0; i < items; ++i) ++starts[labels[i] = i32(numbers[place(i)])];
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    for (i64 i = items; i-- > 0;) order[--starts[std::exchange(labels[i], -1)]] = i32(i);

    Sets sets(parents);
    for (i64 level = most; level > 0; --level) {
      const i32 *begin = order + starts[level], *end = order + starts[level + 1];
      for (const i32* at = begin; at < end; ++at) {
        if (at + 8 < end) look_ahead(structure, at[8], at[4]);
        team.breathe();
        const i32 top = packed ? join_by_bits(team, sets, *at) : join(sets, *at);
        labels[*at] = top < 0 ? sets.add() : top;
      }
      for (const i32* at = begin; at < end; ++at) own[place(*at)] = sets.close(labels[*at]);
      sets.end_level();
    }
    *components = sets.components;
  }

  // Joins the sets of the item's instances that are whole, and returns their root, or -1.
  i32 join(Sets& sets, i32 item) const {
    i32 top = -1;
    structure.scan(item, 0, structure.work(item), [&, labels = labels](const i32* others) {
      i32 any = 0, differ = 0;
      for (int j = 0; j < S::width; ++j) any |= labels[others[j]], differ |= labels[others[j]] ^ top;
      if (GP_RARELY(differ & ~(any >> 31)))
        for (int j = 0; j < S::width; ++j) labels[others[j]] = top = sets.join(top, labels[others[j]]);
    });
    return top;
  }

  // The same when the labels are too many for the cache. Most instances are then wholly in the first set.
  i32 join_by_bits(Thread& team, Sets& sets, i32 item) const {
    const BitFlags added{flags}, in_first{flags + items};
    auto whole = [added](const i32* others, int n) {
      u32 all = 1;
      for (int j = 0; j < n; ++j) all &= added[others[j]];
      return all;
    };
    i32 top = -1;
    structure.each(team, item, whole, [&](const i32* others, int n, i64) {
      for (int j = 0; j < n; ++j) {
        if (top == 0 && in_first[others[j]]) continue;
        top = sets.join(top, labels[others[j]]);
        if (top == 0) in_first.set(others[j]);
      }
    });
    added.set(item);
    if (top == 0) in_first.set(item);
    return top;
  }
};

GP_HOST_KERNEL_ON(Nest, Links)
GP_HOST_KERNEL_ON(Nest, Hyperedges2)
GP_HOST_KERNEL_ON(Nest, Hyperedges3)
GP_HOST_KERNEL_ON(Nest, Hyperedges5)
GP_HOST_KERNEL_ON(Nest, Fans)
