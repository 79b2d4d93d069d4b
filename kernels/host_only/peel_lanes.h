// Peeling on the host's threads, with the same numbers as peel.h and without its atomics.
//
// Each lane owns the keys of some items. In a step the lanes first list the frontier's instances, reading only the
// flags, and post each loss to its item's owner; then each takes in its post. Blooms have owners too, which adds a
// round of post. A step too small to share runs on the calling thread, and takes its losses from the keys directly.
#pragma once
#include "host_only/countdown.h"
#include "host_only/removal.h"

template <class Key>
struct Loss {
  i32 item;
  Key weight;
};

template <class S>
constexpr bool has_blooms = std::is_same_v<S, NodeBlooms> || std::is_same_v<S, EdgeBlooms>;
template <class S>
constexpr bool has_pairs = std::is_same_v<S, Links> || std::is_same_v<S, Projection>;

// A sink that posts.
template <class Letter>
struct Sender {
  Outbox<Letter>& box;
  const Owners& owners;

  void expect(i64 n) { box.expect(n); }
  void lose(i32 item, i64 weight, i32 keep = 1) { box.post(owners(item), {item, decltype(Letter::weight)(weight)}, keep); }
  void lose_one_each(const i32* at, const i32* end) {
    for (box.expect(end - at); at < end; ++at) box.post(owners(*at), *at);
  }
};

template <class S, class Key, class Flags>
class LanePeel {
 public:
  LanePeel(const S& structure, Lanes& lanes, bool eager, i64* number, i64 items, i64 most, Key* keys, Flags flags, bool lends)
      : s_(structure), lanes_(lanes), owners_(lanes.count, eager ? 2 : 8), bloom_owners_(lanes.count, eager ? 0 : 5),
        countdown_(lanes, owners_, number, items, most, keys, blooms && lends), desks_(lanes.count), number_(number), flags_(flags),
        eager_(eager), post_limit_(eager ? 4 : 1 << 15) {
    countdown_.each_lane(items, [&](Lane& lane, int id) {
      if (countdown_.total(&Lane::alive) == items) return;
      owners_.blocks(id, items, [&](i64 begin, i64 end) {
        for (i64 i = begin; i < end; ++i) flags.advance(i32(i), number[i] < 0 ? ALIVE : GONE);
      });
    });
  }

  void run(i64 floor, i64 leave, i64 budget, PeelState& state) {
    for (i64 left = countdown_.total(&Lane::alive); left > 0;) {
      if (left <= leave) return void(state.support_left = stop(left));
      if (countdown_.total(&Lane::queue) == 0) countdown_.rise();
      const i64 size = countdown_.total(&Lane::queue), level = state.level = larger(floor, countdown_.level);
      countdown_.each_lane(8 * size, [&](Lane& lane, int id) {
        std::swap(lane.frontier, lane.queue), lane.queue.size = 0, desks_[id].taken = 0;
        for (const i32 item : lane.frontier) number_[item] = level;
      });
      state.queued += size, left -= size;
      if (left == 0) break;
      const i64 entries = budget < I64_MAX ? work(size, size) : lanes_.count > 1 ? work(size, 16) : 0;
      if ((budget -= budget < I64_MAX ? entries : 0) < 0) return;
      // A bloom's dying member costs a sweep, and blooms that earn credit are long.
      const i64 cost = !blooms ? entries : countdown_.credit ? 32 * entries : 4 * entries;
      if (!lanes_.worth_sharing(cost)) step_alone();
      else if (eager_) step_shared();
      else stopwatch_.run(cost, [&](bool shared) { shared ? step_shared() : step_alone(); });
    }
    state.phase = DONE;
  }

 private:
  using Lane = typename Countdown<Key>::Lane;
  static constexpr bool blooms = has_blooms<S>, pairs = has_pairs<S>;
  // Alone, an item is GONE from when it is visited. That needs no order among those that are GOING.
  static constexpr bool goes_in_turn = blooms || std::is_same_v<Flags, ByteFlags>;
  using Letter = std::conditional_t<blooms || pairs, Loss<Key>, i32>;

  struct Desk {
    Outbox<Letter> losses;
    Outbox<Death> deaths;
    Outbox<i32> overdrawn;
    std::vector<i32> marked;                   // the lane's blooms that wait to be swept
    alignas(128) std::atomic<i64> taken{0};  // of the lane's frontier
  };

  i64 stop(i64 left) {
    std::atomic<i64> total{0};
    countdown_.each_lane(left, [&](Lane& lane, int) {
      i64 sum = 0;
      for (const i32 item : lane.alive)
        if (number_[item] < 0) sum += ~(number_[item] = ~countdown_.support(item));
      total += sum;
    });
    return total;
  }

  // Roughly how many entries the step will visit, judged from a sample of its items.
  i64 work(i64 size, i64 sample) const {
    const i64 stride = larger<i64>(size / sample, 1);
    i64 sum = 0, seen = 0;
    for (const Lane& lane : countdown_.lanes)
      for (i64 at = 0; at < lane.frontier.size; at += stride) sum += s_.work(lane.frontier.items[at]) + 8, ++seen;
    return i64(double(sum) / seen * size);
  }

  void advance_frontier() {
    if constexpr (!pairs)
      countdown_.each_lane(4 * countdown_.total(&Lane::frontier), [&](Lane& lane, int) {
        for (const i32 item : lane.frontier) flags_.advance(item);
      });
  }

  // f(item) for those of a frontier's items in [at, end) that have an instance left.
  template <bool in_turn, class F>
  void visit(Thread& team, const ItemList& frontier, const i32* at, const i32* end, F f) const {
    const Key *const keys = countdown_.keys, spent = countdown_.spent();
    const S s = s_;
    const Flags flags = flags_;
    if (at == frontier.begin())
      for (const i32* early = at; early < smaller<const i32*>(at + 8, frontier.end()); ++early) look_ahead(s, *early, *early);
    for (; at < end; ++at) {
      if (at + 12 < frontier.end()) look_far_ahead(s, at[12]);
      if (at + 8 < frontier.end()) look_ahead(s, at[8], at[4]), prefetch(keys + at[8]);
      team.breathe();
      if constexpr (in_turn && !pairs) flags.advance(*at, GONE);
      if (keys[*at] != spent) f(*at);
    }
  }

  template <bool in_turn, class Items, class Sink>
  void remove(Thread& team, Items items, Sink& sink) const {
    const S s = s_;
    if constexpr (pairs) remove_pairs(s, team, items, sink);
    else remove_listed<in_turn>(s, team, items, flags_, sink);
  }

  __attribute__((noinline, flatten)) void step_alone() {
    if constexpr (!goes_in_turn) advance_frontier();
    Thread& team = lanes_.caller();
    Losses<Key> losses = countdown_.losses(0);
    auto items = [&](auto f) {
      for (const Lane& lane : countdown_.lanes) visit<goes_in_turn>(team, lane.frontier, lane.frontier.begin(), lane.frontier.end(), f);
    };
    if constexpr (blooms) {
      const S b = s_;
      std::vector<i32>& marked = desks_[0].marked;
      find_deaths(b, items, flags_, [&](const Death* at, const Death* end) { count_deaths(b, at, end, marked, losses); });
      sweep(b, team, marked, flags_, losses, [] { return false; });
    } else {
      remove<goes_in_turn>(team, items, losses);
    }
    countdown_.settle(0, losses, lanes_.count == 1);
    countdown_.spread = false;
    if constexpr (!goes_in_turn) advance_frontier();
  }

  // The post is kept small enough for the cache, so a large step takes several turns.
  void step_shared() {
    countdown_.spread = true;
    advance_frontier();
    for (bool listed = false, swept = !blooms; !(listed && swept);) {
      const bool lists = !listed;
      full_ = false;
      if (lists) lanes_.each(true, [&](Thread& team, int id) { list(team, id); });
      listed = !full_;
      if constexpr (blooms) {
        full_ = false;
        lanes_.each(true, [&](Thread& team, int id) { update_blooms(team, id, lists, listed); });
        swept = !full_;
      }
      lanes_.each(true, [&](Thread&, int id) { take_in(id); });
    }
    advance_frontier();
  }

  template <class Box>
  bool is_full(const Box& box) {
    if (GP_RARELY(box.sent() >= post_limit_)) full_.store(true, std::memory_order_relaxed);
    return full_.load(std::memory_order_relaxed);
  }

  // A lane starts on its own part of the frontier, and then helps with the others.
  template <class Box>
  auto items_for(Thread& team, int id, const Box& box) {
    return [this, &team, id, &box](auto f) {
      for (int turn = 0; turn < lanes_.count; ++turn) {
        const int from = (id + turn) % lanes_.count;
        const ItemList& frontier = countdown_.lanes[from].frontier;
        const i64 piece = std::clamp<i64>(frontier.size / 16, 1, 32);
        std::atomic<i64>& taken = desks_[from].taken;
        while (taken.load(std::memory_order_relaxed) < frontier.size) {
          if (is_full(box)) return;
          const i64 begin = smaller(taken.fetch_add(piece, std::memory_order_relaxed), frontier.size);
          visit<false>(team, frontier, frontier.begin() + begin, frontier.begin() + smaller(begin + piece, frontier.size), f);
        }
      }
    };
  }

  __attribute__((noinline, flatten)) void list(Thread& team, int id) {
    Desk& desk = desks_[id];
    if constexpr (blooms) {
      desk.deaths.open(lanes_.count);
      find_deaths(S(s_), items_for(team, id, desk.deaths), flags_, [&](const Death* at, const Death* end) {
        for (desk.deaths.expect(end - at); at < end; ++at) desk.deaths.post(bloom_owners_(at->bloom), *at);
      });
    } else {
      desk.losses.open(lanes_.count);
      Sender<Letter> sender{desk.losses, owners_};
      remove<false>(team, items_for(team, id, desk.losses), sender);
    }
  }

  __attribute__((noinline, flatten)) void update_blooms(Thread& team, int id, bool counts, bool sweeps) {
    const S b = s_;
    const Owners owners = owners_;
    Desk& desk = desks_[id];
    auto update = [&](auto& sink, auto enough) {
      for (const Desk& from : desks_)
        if (counts) count_deaths(b, from.deaths.begin(id), from.deaths.end(id), desk.marked, sink);
      if (sweeps) sweep(b, team, desk.marked, flags_, sink, enough);
    };
    desk.losses.open(lanes_.count), desk.overdrawn.open(lanes_.count);
    if (countdown_.credit) {
      const i32* at = countdown_.losses(id).fallen;
      Losses<Key> loans{countdown_.credit.loans(id), countdown_.losses(id).fallen};
      update(loans, [] { return false; });
      for (desk.overdrawn.expect(loans.fallen - at); at < loans.fallen; ++at) desk.overdrawn.post(owners(*at), *at);
    } else {
      Sender<Letter> sender{desk.losses, owners};
      update(sender, [&] { return is_full(desk.losses); });
    }
  }

  __attribute__((noinline, flatten)) void take_in(int id) {
    Losses<Key> losses = countdown_.losses(id);
    for (const Desk& from : desks_) {
      if constexpr (blooms) countdown_.renew(from.overdrawn.begin(id), from.overdrawn.end(id), losses);
      const Letter *at = from.losses.begin(id), *const end = from.losses.end(id);
      if constexpr (std::is_same_v<Letter, i32>) losses.lose_one_each(at, end);
      else
        for (; at < end; ++at) {
          if (at + 24 < end) prefetch(losses.keys + at[24].item);
          losses.lose(at->item, at->weight);
        }
    }
    countdown_.settle(id, losses, true);
  }

  const S s_;
  Lanes& lanes_;
  const Owners owners_, bloom_owners_;
  Countdown<Key> countdown_;
  std::vector<Desk> desks_;
  i64* const number_;
  const Flags flags_;
  const bool eager_;  // see Grid
  const i64 post_limit_;
  Stopwatch stopwatch_;
  alignas(128) std::atomic<bool> full_{false};
};

template <class S>
struct PeelLanes {
  S structure;
  i64 items;
  i64* number;  // at first the complement of the support, which is negative, for each item that is still there
  i64 most;     // the largest support
  i64 floor;    // no number is lower
  i64 leave;    // once only so many items are left it stops, and writes their supports back
  i64 budget;   // before it visits more entries than this it stops, and the supports must be counted again
  i32* narrow_keys = nullptr;  // where an eighth of their range holds `most`
  i64* wide_keys = nullptr;    // for structures with weights
  u8* flags;   // zeroed
  i64 packed;  // whether to use two bits for an item, as a search always does and weights never
  i64 lanes;
  i64 lends;  // for blooms: see credit.h
  PeelState* state;

  void run(Grid& grid) const {
    Lanes threads(grid, lanes, table_keys(structure.tables));
    auto peel = [&](auto* keys, auto stages) {
      LanePeel(structure, threads, grid.eager(), number, items, most, keys, stages, lends).run(floor, leave, budget, *state);
    };
    if constexpr (has_pairs<S> || std::is_same_v<S, NodeBlooms>) {
      if (wide_keys) return peel(wide_keys, ByteFlags{flags});
    } else {
      if (!S::stored || packed) return peel(narrow_keys, PackedFlags{flags});
    }
    if constexpr (S::stored || has_pairs<S>) peel(narrow_keys, ByteFlags{flags});
  }
};

GP_HOST_KERNEL_ON(PeelLanes, Links)
GP_HOST_KERNEL_ON(PeelLanes, Hyperedges2)
GP_HOST_KERNEL_ON(PeelLanes, Hyperedges3)
GP_HOST_KERNEL_ON(PeelLanes, Hyperedges5)
GP_HOST_KERNEL_ON(PeelLanes, Fans)
GP_HOST_KERNEL_ON(PeelLanes, NodeBlooms)
GP_HOST_KERNEL_ON(PeelLanes, EdgeBlooms)
GP_HOST_KERNEL_ON(PeelLanes, Projection)
GP_HOST_KERNEL_ON(PeelLanes, EdgeFaces)
GP_HOST_KERNEL_ON(PeelLanes, TriangleFaces)
GP_HOST_KERNEL_ON(PeelLanes, ButterflySearch)
