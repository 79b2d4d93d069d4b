// The bucket structure of the host's peel (host_peel.h). It finds the items whose support has fallen to the level.
//
// Moving an item between buckets at every decrement would cost several cache misses, so there are only two buckets, as
// in peel.h: the items whose support is at most `limit` are near, and the others are far. To raise the level, only the
// near ones are scanned. When that has cost enough, or the level passes the limit, all are sorted again.
//
// An item must be moved when its support reaches a threshold: the limit if it is far, and the level if it is near. So
// what is stored is not the support but a key, which counts down to that threshold:
//
//   key = 2 * (support - threshold - 1) + (1 if near, else 0)
//
// A decrement then needs no look-up of the bucket. It subtracts twice its weight, and the item has reached its
// threshold if that takes the key below zero. A queued item's key stays negative, so it is never found twice.
#pragma once
#include "platform/team.h"

// Applies decrements to the keys, and lists the items whose key goes below zero. It is small enough for registers.
template <class Key>
struct Decrements {
  Key* keys;
  i32* crossed;  // The end of that list.

  using Unsigned = std::make_unsigned_t<Key>;

  // Does nothing if `wanted` is 0 and not 1, which spares the caller a branch.
  void lose(i32 item, Key weight, i32 wanted = 1) {
    const Key key = keys[item], twice = 2 * weight & -Key(wanted);
    keys[item] = key - twice;
    if (GP_RARELY(Unsigned(key) < Unsigned(twice))) *crossed++ = item;
  }

  // This has no branch, so where it writes depends on each key. That pays only because the keys are prefetched.
  void lose_one_each(const i32* at, const i32* end) {
    for (const i32* early = at; early < smaller(at + 24, end); ++early) prefetch(keys + *early);
    for (; at < end; ++at) {
      if (at + 24 < end) prefetch(keys + at[24]);
      const Key key = keys[*at];
      keys[*at] = key - 2, *crossed = *at;
      crossed += Unsigned(key) < 2;
    }
  }
};

// A list of items with room for one more than it will hold, so that a loop can write first and count later.
struct ItemList {
  std::unique_ptr<i32[]> items;
  i64 size = 0;

  explicit ItemList(i64 most) : items(new i32[most + 1]) {}
  i32* begin() const { return items.get(); }
  i32* end() const { return begin() + size; }
  void end_at(const i32* end) { size = end - begin(); }
};

template <class Key>
class Countdown {
 public:
  // `number` has ~support for each item. No support is above `most`.
  __attribute__((noinline)) Countdown(const i64* number, i64 items, i64 most, Key* keys)
      : queue(items), keys(keys), alive_(items), near_(items), crossed_(items), most_(most) {
    for (i64 i = 0; i < items; ++i) keys[i] = Key(2 * ~number[i]), alive_.items[i] = i32(i);
    alive_.size = items;
  }

  ItemList queue;  // The next frontier.
  Key* const keys;
  i64 level = -1;

  Decrements<Key> decrements() const { return {keys, crossed_.begin()}; }

  // The key of a queued item that has no support left.
  Key key_of_zero() const { return Key(-2 * level - 1); }

  // Ends a step. The items that crossed their threshold become the queue if they are at the level, and else near.
  __attribute__((noinline)) void requeue(Decrements<Key> applied) {
    const Key far_to_near = Key(2 * (limit_ - level) + 1);
    i32 *queued = queue.begin(), *near = near_.end();
    for (const i32* at = crossed_.begin(); at < applied.crossed; ++at) {
      if (at + 16 < applied.crossed) prefetch(applied.keys + at[16]);
      const i32 item = *queued = *near = *at;
      // A far item has an even key, and now counts down to the level. A near item's key stays.
      const Key key = applied.keys[item] += far_to_near & ((applied.keys[item] & 1) - 1);
      queued += key < 0, near += key >= 0;
    }
    queue.end_at(queued), near_.end_at(near);
  }

  // Goes to the lowest level that queues an item. Each scan that queues none says how many levels to skip.
  __attribute__((noinline)) void raise_level() {
    for (i64 next = level + 1; queue.size == 0;) {
      if (next > limit_ || near_.size == 0 || scanned_ > 6 * alive_.size) {
        // The window is the supports from the level to the limit. Its width is adapted, so that scanning the near items
        // costs about as much as moving the limit.
        if (scanned_ <= alive_.size) width_ = smaller(2 * width_, most_);
        else if (scanned_ > 3 * alive_.size) width_ = width_ / 2 + 1;
        next = move_limit(smaller(next + width_, most_));
        if (next > limit_) continue;
      }
      next = move_level(next);
    }
  }

 private:
  using Unsigned = std::make_unsigned_t<Key>;

  // Adding this to a key gives twice the support.
  Key offset(bool near) const { return Key(near ? 2 * level + 1 : 2 * (limit_ + 1)); }

  // Sorts all live items into near and far again. Returns the lowest support.
  i64 move_limit(i64 limit) {
    const Key from[2] = {offset(false), offset(true)}, to[2] = {Key(2 * (limit + 1)), from[1]};
    Key* const keys = this->keys;
    i32 *kept = alive_.begin(), *near = near_.begin();
    for (const i32 item : alive_) *kept = item, kept += keys[item] >= 0;
    alive_.end_at(kept);
    Key least = Key(2 * most_);
    for (const i32 item : alive_) {
      const Key twice = keys[item] + from[keys[item] & 1];
      const bool is_near = twice < to[0];
      keys[item] = twice - to[is_near], least = smaller(least, twice);
      *near = item, near += is_near;
    }
    near_.end_at(near), limit_ = limit, scanned_ = 0;
    return least / 2;
  }

  // Queues the near items that are at the new level. Returns a lower bound on the supports of those that stay.
  i64 move_level(i64 next) {
    const Key step = Key(2 * (next - level));
    Key* const keys = this->keys;
    Unsigned least = Unsigned(2 * (limit_ - next));
    i32 *kept = near_.begin(), *queued = queue.begin();
    for (const i32 *at = kept, *const end = near_.end(); at < end; ++at) {
      if (at + 16 < end) prefetch(keys + at[16]);
      const i32 item = *at;
      const Key old = keys[item], key = keys[item] = old - step;
      least = smaller(least, Unsigned(key));
      *kept = *queued = item;
      kept += key >= 0, queued += Unsigned(old) < Unsigned(step);
    }
    scanned_ += near_.size, level = next;
    near_.end_at(kept), queue.end_at(queued);
    return next + 1 + i64(least / 2);
  }

  ItemList alive_;  // The items that were not yet queued when the limit last moved.
  ItemList near_, crossed_;
  const i64 most_;
  i64 limit_ = -1, width_ = 2;
  i64 scanned_ = 0;  // The near items that were scanned since the limit last moved.
};
