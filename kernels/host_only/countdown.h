// The bookkeeping of peeling on the host, with each item in the care of one lane: see peel_lanes.h.
//
// An item's key counts down to the next thing that must happen to it. A far item's runs out when its support
// reaches the limit, which makes it near; a near item's when its support reaches the level, which queues it.
// So losing support is one subtraction and no branch. A key is 2 * (distance - 1), plus 1 if near, and has run
// out once it is negative. A queued item's key goes on falling, and never runs out again.
#pragma once
#include "host_only/credit.h"

// What the inner loops hold in registers. Items whose key ran out are noted, to be settled.
template <class Key>
struct Losses {
  Key* keys;
  i32* fallen;

  using Unsigned = std::make_unsigned_t<Key>;

  void expect(i64) {}

  // `keep` is 0 or 1.
  void lose(i32 item, Key weight, i32 keep = 1) {
    const Key key = keys[item], twice = 2 * weight & -Key(keep);
    keys[item] = key - twice;
    if (GP_RARELY(Unsigned(key) < Unsigned(twice))) *fallen++ = item;
  }

  // Behind a prefetch it pays to have no branch. Elsewhere the loads after a miss would wait for `fallen`.
  void lose_one_each(const i32* at, const i32* end) {
    for (const i32* early = at; early < smaller(at + 24, end); ++early) prefetch(keys + *early);
    for (; at < end; ++at) {
      if (at + 24 < end) prefetch(keys + at[24]);
      const Key key = keys[*at];
      keys[*at] = key - 2, *fallen = *at;
      fallen += Unsigned(key) < 2;
    }
  }
};

// A list of items with room for one more than it will hold, so that a loop can write first and count later.
struct ItemList {
  std::unique_ptr<i32[]> items;
  i64 size = 0;

  void reserve(i64 most) { items.reset(new i32[most + 1]); }
  i32* begin() const { return items.get(); }
  i32* end() const { return begin() + size; }
  void end_at(const i32* end) { size = end - begin(); }
};

template <class Key>
class Countdown {
 public:
  struct alignas(128) Lane {
    ItemList alive, near, queue, fallen;
    i64 least;  // the lowest support that the last pass met
  };

  // `number` has the complement of the support of each item that is still there. None is above `most`.
  __attribute__((noinline)) Countdown(Lanes& threads, const Owners& owners, const i64* number, i64 items, i64 most, Key* keys, bool lends)
      : lanes(threads.count), keys(keys), credit(lends ? threads.count : 0, items), threads_(threads), owners_(owners), most_(most) {
    each_lane(items, [&](Lane& lane, int id) {
      i64 size = 0;
      owners.blocks(id, items, [&](i64 begin, i64 end) { size += end - begin; });
      for (ItemList* list : {&lane.alive, &lane.near, &lane.queue}) list->reserve(size);
      lane.fallen.reserve(id == 0 || lends ? items : size);
      i32* alive = lane.alive.begin();
      owners.blocks(id, items, [&](i64 begin, i64 end) {
        for (i64 i = begin; i < end; ++i) keys[i] = number[i] < 0 ? Key(2 * ~number[i]) : -1, *alive = i32(i), alive += number[i] < 0;
      });
      lane.alive.end_at(alive);
    });
  }

  std::vector<Lane> lanes;
  Key* const keys;
  Credit<Key> credit;
  i64 level = -1;
  bool spread = false;  // whether the keys were last written by their own lanes, and so are in those caches

  i64 total(ItemList Lane::*list) const {
    i64 sum = 0;
    for (const Lane& lane : lanes) sum += (lane.*list).size;
    return sum;
  }

  template <class F>
  void each_lane(i64 work, F f) {
    threads_.each(threads_.worth_sharing(work / (spread ? 4 : 64)), [&](Thread&, int id) { f(lanes[id], id); });
  }

  // For a lane's own items. Lane 0's will do for all, while no other lane is running.
  Losses<Key> losses(int id) const { return {keys, lanes[id].fallen.begin()}; }

  // The key of a queued item with no support left.
  Key spent() const { return Key(-2 * level - 1); }

  // Of one key, or of all those whose bits were joined by `and`. A far key that has run out is negative too, until it is settled.
  static bool are_queued(Key keys) { return (keys < 0) & keys; }

  i64 support(i32 item) const { return (keys[item] + base(keys[item] & 1)) / 2; }

  // For the owner of items whose loans ran out.
  void renew(const i32* at, const i32* end, Losses<Key>& losses) {
    for (; at < end; ++at) {
      if (at + 8 < end) credit.fetch(at[8]), prefetch(keys + at[8]);
      const Key old = keys[*at], key = keys[*at] = credit.lend(*at, credit.recall(*at, old));
      *losses.fallen = *at, losses.fallen += (old >= 0) & (key < 0);
    }
  }

  // Of the items whose key ran out, queues those that are at the level and makes the others near.
  // They are the lane's `own`, or any lane's.
  __attribute__((noinline)) void settle(int id, Losses<Key> losses, bool own) {
    const Key gap = Key(2 * (limit_ - level) + 1);
    if (credit) losses.fallen = std::remove_if(lanes[id].fallen.begin(), losses.fallen, [&](i32 item) { return holds_out(item); });
    for (const i32* at = lanes[id].fallen.begin(); at < losses.fallen;) {
      const int owner = own ? id : owners_(*at);
      Lane& lane = lanes[owner];
      i32 *queue = lane.queue.end(), *near = lane.near.end();
      do {
        const i32 item = *queue = *near = *at++;
        const Key key = losses.keys[item] += gap & ((losses.keys[item] & 1) - 1);
        queue += key < 0, near += key >= 0;
      } while (own && at < losses.fallen);
      lane.queue.end_at(queue), lane.near.end_at(near);
    }
  }

  // Goes to the lowest level that queues an item. It tries the very next one, which finds the lowest support.
  __attribute__((noinline)) void rise() {
    for (i64 next = level + 1; total(&Lane::queue) == 0;) {
      const i64 alive = total(&Lane::alive);
      if (next > limit_ || total(&Lane::near) == 0 || sifted_ > 6 * alive) {
        // Size the window so that sifting it costs about as much as refilling it.
        if (sifted_ <= alive) width_ = smaller(2 * width_, most_);
        else if (sifted_ > 3 * alive) width_ = width_ / 2 + 1;
        const i64 limit = smaller(next + width_, most_);
        each_lane(alive, [&](Lane& lane, int) { refill(lane, limit); });
        limit_ = limit, sifted_ = 0, next = least();
        if (next > limit_) continue;
      }
      const i64 near = total(&Lane::near);
      each_lane(near, [&](Lane& lane, int) { sift(lane, next); });
      sifted_ += near, level = next, next = least();
    }
  }

 private:
  using Unsigned = std::make_unsigned_t<Key>;

  // For an item whose own part of the key has run out.
  bool holds_out(i32 item) { return (keys[item] = credit.lend(item, credit.recall(item, keys[item]))) >= 0; }

  // What a key lacks of twice the support.
  Key base(bool near) const { return Key(near ? 2 * level + 1 : 2 * (limit_ + 1)); }

  i64 least() const {
    i64 least = I64_MAX;
    for (const Lane& lane : lanes) least = smaller(least, lane.least);
    return least;
  }

  // Moves the limit.
  void refill(Lane& lane, i64 limit) {
    const Key from[2] = {base(false), base(true)}, to[2] = {Key(2 * (limit + 1)), from[1]};
    Key* const keys = this->keys;
    i32 *kept = lane.alive.begin(), *near = lane.near.begin();
    for (const i32 item : lane.alive) *kept = item, kept += keys[item] >= 0;
    lane.alive.end_at(kept);
    if (credit)
      for (const i32 item : lane.alive) keys[item] = credit.recall(item, keys[item]);
    Key least = Key(2 * most_);
    for (const i32 item : lane.alive) {
      const Key twice = keys[item] + from[keys[item] & 1];
      const bool is_near = twice < to[0];
      keys[item] = twice - to[is_near], least = smaller(least, twice);
      *near = item, near += is_near;
    }
    if (credit)
      for (const i32 item : lane.alive) keys[item] = credit.lend(item, keys[item]);
    lane.near.end_at(near), lane.least = least / 2;
  }

  // Moves the level. None of the items that stay has a support below `least`.
  void sift(Lane& lane, i64 next) {
    const Key step = Key(2 * (next - level));
    Key* const keys = this->keys;
    Unsigned least = Unsigned(2 * (limit_ - next));
    i32 *kept = lane.near.begin(), *fallen = lane.queue.begin();
    for (const i32 *at = kept, *const end = lane.near.end(); at < end; ++at) {
      if (at + 16 < end) prefetch(keys + at[16]);
      const i32 item = *at;
      const Key old = keys[item], key = keys[item] = old - step;
      least = smaller(least, Unsigned(key));
      *kept = *fallen = item;
      kept += key >= 0, fallen += Unsigned(old) < Unsigned(step);
    }
    if (credit)
      fallen = std::remove_if(lane.queue.begin(), fallen, [&](i32 item) { return holds_out(item) && (*kept++ = item, least = 0, true); });
    lane.near.end_at(kept), lane.queue.end_at(fallen), lane.least = next + 1 + i64(least / 2);
  }

  Lanes& threads_;
  const Owners& owners_;
  const i64 most_;
  i64 limit_ = -1, width_ = 2, sifted_ = 0;
};
