// The bookkeeping of peeling on one host thread: see alone.h.
//
// An item's key counts down to the next thing that must happen to it. A far item's runs out when its support
// reaches the limit, which makes it near; a near item's when its support reaches the level, which queues it.
// So losing support is one subtraction and no branch. A key is 2 * (distance - 1), plus 1 if near, and has run
// out once it is negative. A queued item's key goes on falling, and never runs out again.
#pragma once
#include "platform/team.h"

// What the inner loops hold in registers. Items whose key ran out are put at the queue's end, to be settled.
template <class Key>
struct Losses {
  Key* keys;
  i32* fallen;

  using Unsigned = std::make_unsigned_t<Key>;

  void lose(i32 item, Key weight) {
    const Key key = keys[item];
    keys[item] = key - 2 * weight;
    *fallen = item;
    fallen += Unsigned(key) < Unsigned(2 * weight);
  }

  // The same, for loops that do not prefetch keys. There the loads after a miss would wait for `fallen`.
  void lose_quietly(i32 item, Key weight) {
    const Key key = keys[item];
    keys[item] = key - 2 * weight;
    if (GP_RARELY(Unsigned(key) < Unsigned(2 * weight))) *fallen++ = item;
  }
};

template <class Key>
class Countdown {
 public:
  // Each list has room for one more than the items. No support is above `most`.
  Countdown(const i64* support, i64 items, i64 most, Key* keys, i32* queue, i32* alive, i32* near)
      : keys(keys), queue(queue), alive_(alive), near_(near), num_alive_(items), most_(most) {
    for (i64 i = 0; i < items; ++i) keys[i] = Key(2 * support[i]), alive[i] = i32(i);
  }

  Key* const keys;
  i32* const queue;
  i64 queued = 0, level = -1;

  Losses<Key> losses() const { return {keys, queue + queued}; }

  // The key of a queued item with no support left.
  Key spent() const { return Key(-2 * level - 1); }

  // Of the items whose key ran out, queues those that are at the level and makes the others near.
  void settle(const Losses<Key>& losses) {
    const Key gap = Key(2 * (limit_ - level) + 1);
    i32 *kept = queue + queued, *near = near_ + num_near_;
    for (const i32* at = kept; at < losses.fallen; ++at) {
      const i32 item = *at;
      const Key key = keys[item] += gap & ((keys[item] & 1) - 1);
      *kept = *near = item;
      kept += key < 0, near += key >= 0;
    }
    queued = kept - queue, num_near_ = near - near_;
  }

  // Goes to the lowest level that queues an item. It tries the very next one, which finds the lowest support.
  void rise() {
    for (i64 before = queued, next = level + 1; queued == before;) {
      if (next > limit_ || num_near_ == 0 || sifted_ > 6 * num_alive_) {
        // Size the window so that sifting it costs about as much as refilling it.
        if (sifted_ <= num_alive_) width_ = smaller(2 * width_, most_);
        else if (sifted_ > 3 * num_alive_) width_ = width_ / 2 + 1;
        next = refill(smaller(next + width_, most_));
        if (next > limit_) continue;
      }
      next = sift(next);
    }
  }

 private:
  using Unsigned = std::make_unsigned_t<Key>;

  // Moves the limit. Returns the lowest support.
  i64 refill(i64 limit) {
    const Key from[2] = {Key(2 * (limit_ + 1)), Key(2 * level + 1)}, to[2] = {Key(2 * (limit + 1)), from[1]};
    Key* const keys = this->keys;
    i32 *kept = alive_, *near = near_;
    for (const i32 *at = alive_, *end = at + num_alive_; at < end; ++at) *kept = *at, kept += keys[*at] >= 0;
    Key least = Key(2 * most_);
    for (const i32* at = alive_; at < kept; ++at) {
      const i32 item = *at;
      const Key twice = keys[item] + from[keys[item] & 1];
      const bool is_near = twice < to[0];
      keys[item] = twice - to[is_near], least = smaller(least, twice);
      *near = item, near += is_near;
    }
    num_alive_ = kept - alive_, num_near_ = near - near_, limit_ = limit, sifted_ = 0;
    return least / 2;
  }

  // Moves the level. Returns a support that none of the other items is below.
  i64 sift(i64 next) {
    const Key step = Key(2 * (next - level));
    Key* const keys = this->keys;
    Unsigned least = Unsigned(2 * (limit_ - next));
    i32 *kept = near_, *fallen = queue + queued;
    for (const i32 *at = near_, *end = at + num_near_; at < end; ++at) {
      const i32 item = *at;
      const Key old = keys[item], key = keys[item] = old - step;
      least = smaller(least, Unsigned(key));
      *kept = *fallen = item;
      kept += key >= 0, fallen += Unsigned(old) < Unsigned(step);
    }
    sifted_ += num_near_, num_near_ = kept - near_, queued = fallen - queue, level = next;
    return level + 1 + i64(least / 2);
  }

  i32 *const alive_, *const near_;
  i64 num_alive_, num_near_ = 0;
  const i64 most_;
  i64 limit_ = -1, width_ = 2, sifted_ = 0;
};
