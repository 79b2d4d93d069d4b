// Peeling on the host's threads, with the same numbers as peel.h and without its atomics.
//
// Each lane owns the keys of some items. In a step the lanes first list the frontier's instances, and post each loss
// to its item's owner; then each takes in its post. Blooms have owners too, which adds a round of post. A step too
// small to share runs on the calling thread, and takes its losses from the keys directly.
//
// Items go in the order of one line. Each lane has its own flags, which it brings up to its place in that line, so it
// sees what one thread would have seen there.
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
constexpr bool has_pairs = std::is_same_v<S, Neighbours> || std::is_same_v<S, Projection>;

// A sink that posts.
template <class Letter>
struct Sender {
  Outbox<Letter>& box;
  const Owners& owners;

  void expect(i64 n) { box.expect(n); }
  void lose(i32 item, i64 weight, i32 keep = 1) { box.post(owners(item), {item, decltype(Letter::weight)(weight)}, keep); }
  void lose_one_each(const i32* at, const i32* end) {
    box.post_all(at, end, [shift = owners.shift, lanes = owners.lanes](i32 item) { return lanes[u8(item >> shift)]; });
  }
};

template <class S, class Key, class Flags>
class LanePeel {
 public:
  LanePeel(const S& structure, Lanes& lanes, bool eager, i64* number, i64 items, i64 most, Key* keys, Flags flags, bool lends)
      : s_(structure), lanes_(lanes), owners_(lanes.count, eager ? 2 : 8), bloom_owners_(lanes.count, eager ? 0 : 5),
        countdown_(lanes, owners_, number, items, most, keys, blooms && lends), desks_(lanes.count), number_(number), items_(items),
        eager_(eager), post_limit_(eager ? 4 : 1 << 15) {
    line_.reserve(items);
    lanes.each(lanes.worth_sharing(Flags::size(items) / 256), [&](Thread&, int id) {
      Desk& desk = desks_[id];
      if (id > 0 && !pairs) desk.copy.assign(flags.bytes, flags.bytes + Flags::size(items));
      desk.gone = id == 0 ? flags : Flags{desk.copy.data()};
    });
  }

  void run(i64 floor, i64 leave, i64 budget, PeelState& state) {
    for (i64 left = countdown_.total(&Lane::alive); left > 0;) {
      if (left <= leave) return stop(left);
      if (countdown_.total(&Lane::queue) == 0) countdown_.rise();
      const i64 size = countdown_.total(&Lane::queue), level = state.level = larger(floor, countdown_.level);
      line_up(size, level);
      state.queued += size, left -= size;
      if (left == 0) break;
      const i64 entries = budget < I64_MAX ? work(size) : lanes_.count > 1 ? work(16) : 0;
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
  using Letter = std::conditional_t<blooms || pairs, Loss<Key>, i32>;

  struct Desk {
    Outbox<Letter> losses;
    Outbox<Death> deaths;
    Outbox<i32> overdrawn;
    std::vector<i32> marked;  // the lane's blooms that wait to be swept
    std::vector<u8> copy;
    Flags gone;
    i64 place = 0;  // in the line, up to which `gone` holds
    i64 next_try = 0, pause = 0;
  };

  void stop(i64 left) {
    countdown_.each_lane(left, [&](Lane& lane, int) {
      for (const i32 item : lane.alive)
        if (number_[item] < 0) number_[item] = ~countdown_.support(item);
    });
    lanes_.pieces((items_ + 31) / 32, items_ / 8, [&, gone = desks_[0].gone](Thread&, i64 begin, i64 end) {
      for (i64 i = 32 * begin; i < smaller(32 * end, items_); ++i)
        if (number_[i] >= 0) gone.set(i32(i));
    });
  }

  // The queued items get their number, and those that have an instance left become the frontier.
  void line_up(i64 size, i64 level) {
    if (pairs || lanes_.count == 1) line_.size = desks_[0].place = 0;
    std::atomic<i64> end{head_ = line_.size};
    countdown_.each_lane(8 * size, [&, keys = countdown_.keys, spent = countdown_.spent(), number = number_](Lane& lane, int) {
      i32* kept = lane.queue.begin();
      for (const i32 item : lane.queue) number[item] = level, *kept = item, kept += keys[item] != spent;
      std::copy(lane.queue.begin(), kept, line_.begin() + end.fetch_add(kept - lane.queue.begin(), std::memory_order_relaxed));
      lane.queue.size = 0;
    });
    line_.size = end;
  }

  // Roughly how many entries the step will visit, judged from a sample of its items.
  i64 work(i64 sample) const {
    const i64 size = line_.size - head_, stride = larger<i64>(size / sample, 1);
    i64 sum = 0, seen = 0;
    for (i64 at = head_; at < line_.size; at += stride) sum += s_.work(line_.items[at]) + 8, ++seen;
    return seen ? i64(double(sum) / seen * size) : 0;
  }

  void catch_up(Desk& desk, i64 place) const {
    const Flags gone = desk.gone;
    if constexpr (!pairs)
      for (const i32 *at = line_.begin() + desk.place, *const end = line_.begin() + place; at < end; ++at) gone.set(*at);
    desk.place = place;
  }

  // f(item) for those places of the line. A key may show that an item has lost all its instances since it was lined up.
  template <bool reads_keys, class F>
  void visit(Thread& team, Desk& desk, i64 first, i64 last, F f) const {
    const Key *const keys = countdown_.keys, spent = countdown_.spent();
    const S s = s_;
    const Flags gone = desk.gone;
    const i32 *at = line_.begin() + first, *const end = line_.begin() + last;
    for (const i32* early = at; early < smaller(at + 8, end); ++early) look_ahead(s, *early, *early);
    catch_up(desk, first);
    for (desk.place = last; at < end; ++at) {
      if (at + 12 < end) look_far_ahead(s, at[12]);
      if (at + 4 < end) look_ahead(s, *smaller(at + 8, end - 1), at[4]);
      team.check_interrupt();
      if constexpr (!pairs) gone.set(*at);
      if (reads_keys && keys[*at] == spent) continue;
      if constexpr (S::stored && !blooms && !pairs)
        if (GP_RARELY(--desk.next_try < 0)) {
          const bool skips = is_among_queued(*at);
          desk.next_try = desk.pause = skips ? 0 : smaller<i64>(2 * desk.pause + 1, 256);
          if (skips) continue;
        }
      f(*at);
    }
  }

  // A clique goes all at once, and its items need not tell each other. Looking is cheaper than telling, and is tried
  // the more seldom the more often it fails.
  __attribute__((noinline)) bool is_among_queued(i32 item) const {
    const Key* const keys = countdown_.keys;
    const S s = s_;
    Key all = -1;
    for (i64 begin = 0, size = s.work(item); begin < size && countdown_.are_queued(all); begin += 64)
      s.scan(item, begin, smaller(size, begin + 64), [&](const i32* others) {
        GP_UNROLL
        for (int j = 0; j < S::width; ++j) all &= keys[others[j]];
      });
    return countdown_.are_queued(all);
  }

  template <class Items, class Sink>
  void remove(Thread& team, Items items, Flags gone, Sink& sink) const {
    const S s = s_;
    if constexpr (pairs) remove_pairs(s, team, items, sink);
    else remove_listed(s, team, items, gone, sink);
  }

  __attribute__((noinline, flatten)) void step_alone() {
    Thread& team = lanes_.caller();
    Desk& desk = desks_[0];
    Losses<Key> losses = countdown_.losses(0);
    auto items = [&](auto f) { visit<true>(team, desk, head_, line_.size, f); };
    if constexpr (blooms) {
      const S b = s_;
      find_deaths(b, items, desk.gone, [&](const Death* at, const Death* end) { count_deaths(b, at, end, desk.marked, losses); });
      sweep(b, team, desk.marked, desk.gone, losses, [] { return false; });
    } else {
      remove(team, items, desk.gone, losses);
    }
    countdown_.settle(0, losses, lanes_.count == 1);
    countdown_.spread = false;
  }

  // The post is kept small enough for the cache, so a large step takes several turns.
  void step_shared() {
    countdown_.spread = true, taken_ = head_;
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
  }

  template <class Box>
  bool is_full(const Box& box) {
    if (GP_RARELY(box.sent() >= post_limit_)) full_.store(true, std::memory_order_relaxed);
    return full_.load(std::memory_order_relaxed);
  }

  // Pieces shrink towards the end, so that the lanes finish together.
  template <class Box>
  auto items_for(Thread& team, Desk& desk, const Box& box) {
    return [this, &team, &desk, &box](auto f) {
      for (i64 left; (left = line_.size - taken_.load(std::memory_order_relaxed)) > 0 && !is_full(box);) {
        const i64 piece = std::clamp<i64>(left / (4 * lanes_.count), 1, 128);
        const i64 first = smaller(taken_.fetch_add(piece, std::memory_order_relaxed), line_.size), last = smaller(first + piece, line_.size);
        visit<!S::stored>(team, desk, first, last, f);
      }
    };
  }

  __attribute__((noinline, flatten)) void list(Thread& team, int id) {
    Desk& desk = desks_[id];
    if constexpr (blooms) {
      desk.deaths.open(lanes_.count);
      find_deaths(S(s_), items_for(team, desk, desk.deaths), desk.gone, [&](const Death* at, const Death* end) {
        for (desk.deaths.expect(end - at); at < end; ++at) desk.deaths.post(bloom_owners_(at->bloom), *at);
      });
    } else {
      desk.losses.open(lanes_.count);
      Sender<Letter> sender{desk.losses, owners_};
      remove(team, items_for(team, desk, desk.losses), desk.gone, sender);
    }
  }

  __attribute__((noinline, flatten)) void update_blooms(Thread& team, int id, bool counts, bool sweeps) {
    const S b = s_;
    const Owners owners = owners_;
    Desk& desk = desks_[id];
    auto update = [&](auto& sink, auto enough) {
      for (const Desk& from : desks_)
        if (counts) count_deaths(b, from.deaths.begin(id), from.deaths.end(id), desk.marked, sink);
      if (sweeps) catch_up(desk, line_.size), sweep(b, team, desk.marked, desk.gone, sink, enough);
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
  const i64 items_;
  const bool eager_;  // see Grid
  const i64 post_limit_;
  Stopwatch stopwatch_;
  ItemList line_;
  i64 head_ = 0;  // where the frontier begins
  alignas(128) std::atomic<i64> taken_{0};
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
  u8* flags;   // zeroed, or as the last launch left them when it stopped at `leave`
  i64 packed;  // whether they are bits, as they always are for a search
  i64 lanes;
  i64 lends;  // for blooms: see credit.h
  PeelState* state;

  void run(Grid& grid) const {
    Lanes threads(grid, lanes, table_keys(structure.tables));
    auto peel = [&](auto* keys, auto gone) {
      LanePeel(structure, threads, grid.eager(), number, items, most, keys, gone, lends).run(floor, leave, budget, *state);
    };
    if constexpr (has_pairs<S> || std::is_same_v<S, NodeBlooms>) {
      if (wide_keys) return peel(wide_keys, BitFlags{flags});
    }
    if constexpr (S::stored && !has_pairs<S>) {
      if (!packed) return peel(narrow_keys, ByteFlags{flags});
    }
    peel(narrow_keys, BitFlags{flags});
  }
};

GP_HOST_KERNEL_ON(PeelLanes, Neighbours)
GP_HOST_KERNEL_ON(PeelLanes, Hyperedges2)
GP_HOST_KERNEL_ON(PeelLanes, Hyperedges3)
GP_HOST_KERNEL_ON(PeelLanes, Hyperedges5)
GP_HOST_KERNEL_ON(PeelLanes, PackedTriangles)
GP_HOST_KERNEL_ON(PeelLanes, NodeBlooms)
GP_HOST_KERNEL_ON(PeelLanes, EdgeBlooms)
GP_HOST_KERNEL_ON(PeelLanes, Projection)
GP_HOST_KERNEL_ON(PeelLanes, EdgeIntersection)
GP_HOST_KERNEL_ON(PeelLanes, TriangleIntersection)
GP_HOST_KERNEL_ON(PeelLanes, ButterflyIntersection)
