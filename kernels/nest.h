// The components at every level on one host thread, with the same result as forest.h. Items are added from the
// highest number down, so plain union-find will do, over sets that are far fewer than the items.
#pragma once
#include "fans.h"
#include "flags.h"
#include "rows.h"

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
  i32* labels;  // each item's set
  u8* flags;    // two for each item, zeroed
  i64 packed;   // whether to use their bits
  i32* own;     // -1 to begin with
  i32* parents;
  i64* components;

  i64 place(i64 item) const { return ids ? ids[item] : item; }

  template <class G>
  void run(G& grid) const {
    if (packed) nest(grid.member(0), BitFlags{flags}, BitFlags{flags + items});
    else nest(grid.member(0), ByteFlags{flags}, ByteFlags{flags + items});
  }

  // Most instances are wholly in the first set, and `in_first` spares a look at their labels.
  template <class Flags>
  __attribute__((flatten)) void nest(Thread team, Flags added, Flags in_first) const {
    std::vector<i64> starts(most + 2);
    for (i64 i = 0; i < items; ++i) ++starts[labels[i] = i32(numbers[place(i)])];
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    for (i64 i = items; i-- > 0;) order[--starts[labels[i]]] = i32(i);

    Sets sets(parents);
    auto whole = [added](const i32* others, int n) {
      u32 all = 1;
      for (int j = 0; j < n; ++j) all &= added[others[j]];
      return all;
    };
    for (i64 level = most; level > 0; --level) {
      const i32 *begin = order + starts[level], *end = order + starts[level + 1];
      for (const i32* at = begin; at < end; ++at) {
        if (at + 8 < end) look_ahead(structure, at[8], at[4]);
        team.breathe();
        i32 top = -1;
        structure.each(team, *at, whole, [&](const i32* others, int n, i64) {
          for (int j = 0; j < n; ++j) {
            if (top == 0 && in_first[others[j]]) continue;
            top = sets.join(top, labels[others[j]]);
            if (top == 0) in_first.set(others[j]);
          }
        });
        labels[*at] = top < 0 ? sets.add() : top;
        added.set(*at);
        if (top == 0) in_first.set(*at);
      }
      for (const i32* at = begin; at < end; ++at) own[place(*at)] = sets.close(labels[*at]);
      sets.end_level();
    }
    *components = sets.components;
  }
};

GP_HOST_KERNEL_ON(Nest, Links)
GP_HOST_KERNEL_ON(Nest, Hyperedges2)
GP_HOST_KERNEL_ON(Nest, Hyperedges3)
GP_HOST_KERNEL_ON(Nest, Hyperedges5)
GP_HOST_KERNEL_ON(Nest, Fans)
