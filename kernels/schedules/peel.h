// Frontier peeling: remove every item whose support is at most the level, then raise the level.
//
// Items are queued once, when their support crosses the level, and an instance is broken by whichever of
// its items was queued first. To raise the level without scanning everything, a `near` list holds the items
// whose support is within a window of it. Nothing is sized by the supports, which can be huge and sparse.
//
// Given `tops`, the level rises in strides, as in the coarse phase of PBNG. That takes fewer steps, and gives each item
// only the range that its number is in.
#pragma once
#include "platform/team.h"

enum Phase : i64 { START, SIFT_ALL, SIFT_NEAR, REMOVE, FLUSH, DONE };

// Zeroed by Python, which reads the first three.
struct PeelState {
  i64 phase, queued;
  i64 level;
  i64 head, stop;    // the frontier's place in the queue
  i64 limit, width;  // the near list has every live item with a support up to `limit`
  i64 near, old_near, flip, sifted;
  i64 least;                 // the lowest support that a sift met
  i64 pending;               // what the structure put off until FLUSH
  i64 steps;                 // that have removed a frontier
  i64 range, stride, begun;  // the current range, its width less 1, and where it begins in the queue
};

// What a structure may do while it removes an item.
//
// Queueing an item adds QUEUED and its place in the queue, shifted past the supports, to its support. One word,
// and so one cache miss, then says whether it is queued, when it was, and at most how much support it has left.
struct Peeler {
  i64* support;
  i64* number;
  i32* queue;
  i64* size;
  List<'n'> near;
  PeelState* state;
  i64 level, limit, shift;
  i64 result;  // the level, or the range

  static constexpr i64 QUEUED = -(i64(1) << 62);

  GP_FN i64 word_of(i64 at) const { return QUEUED + (at << shift); }

  // The peeler is itself the list of queued items. Until one is put there, it only looks unqueued, with too little
  // support.
  template <class Member>
  GP_FN void put(Member& member, i64 at, i32 item) const {
    queue[at] = item;
    member.add(support + item, word_of(at));
    number[item] = result;
  }

  // Queued items go on losing support, which saves a branch.
  template <class Team>
  GP_FN void lose(Team& team, i32 item, i64 weight) const {
    const i64 left = team.add(support + item, -weight) - weight;
    if (GP_RARELY(u64(level - left) < u64(weight))) team.append(*this, item);
    else if (GP_RARELY(u64(limit - left) < u64(weight))) team.append(near, item);
  }

  template <class Team>
  GP_FN bool queued_before(Team& team, i32 item, i64 at) const {
    return team.load(support + item) < word_of(at);
  }

  // Whether all the instances of the item queued at `at` are broken already.
  GP_FN bool is_spent(i32 item, i64 at) const { return peek(support + item) == word_of(at); }
};

// The rest of a larger one waits for the next step.
template <class S>
constexpr i64 LARGEST_FRONTIER = I64_MAX;

// Negative if the removal would change nothing.
template <class S>
GP_FN i64 removal_work(const S& structure, const Peeler& peeler, i32 item, i64 at) {
  return peeler.is_spent(item, at) ? -1 : structure.work(item);
}

template <class S, class Team>
GP_FN void break_instances(const S& structure, Team& team, const Peeler& peeler, i32 item, i64 at) {
  structure.open(team, item);
  // An instance matters if no other item has broken it, and one of them is not queued yet.
  auto whole = [&](const i32* others, int count) {
    if (count == 1) return true;
    i64 earliest = I64_MAX, all = -1;
    for (int j = 0; j < count; ++j) {
      const i64 word = team.load(peeler.support + others[j]);
      earliest = smaller(earliest, word), all &= word;
    }
    return bool((earliest >= peeler.word_of(at)) & (all >= 0));
  };
  structure.each(team, item, whole, [&](const i32* others, int count, i64 weight) {
    for (int j = 0; j < count; ++j) peeler.lose(team, others[j], weight);
  });
}

// Removes the item at place `at` in the queue. A structure may overload this, and put work off until flush().
template <class S, class Team>
GP_FN void remove(const S& structure, Team& team, const Peeler& peeler, i32 item, i64 at) {
  break_instances(structure, team, peeler, item, at);
}

template <class S, class G>
GP_FN void flush(const S&, G&, const Peeler&) {}

// f(grid), with the lists that removing items adds to. A structure that puts work off overloads this too.
template <class S, class G, class F>
GP_FN void with_lists(const S&, G& grid, const Peeler& peeler, F f) {
  grid.appending(f, peeler, peeler.near);
}

// Queues the items that are at the level, and lists those that are near it. A queued item's word is negative.
template <class Team, class Item>
GP_FN void sift(Team& team, const Peeler& peeler, i64 begin, i64 end, Item item) {
  u64 least = I64_MAX;
  auto is_near = [&](i64 i) {
    const u64 left = peeler.support[item(i)];
    least = smaller(least, left);
    return left <= u64(peeler.limit);
  };
  team.select(begin, end, is_near, [&](i64 i) {
    if (peeler.support[item(i)] <= peeler.level) team.append(peeler, item(i));
    else team.append(peeler.near, item(i));
  });
  const i64 lowest = -team.max(-i64(least));
  if (team.rank == 0) team.lower_to(&peeler.state->least, lowest);
}

template <class S>
struct Peel {
  S structure;
  i64 items;
  i64* support;
  i64* number;
  i64 shift;  // the bits of the largest support; 0 will do where an instance has only two items
  i32* queue;
  i32* near;  // two lists with room for every item
  PeelState* state;
  i64* tops = nullptr;  // zeroed: each range's highest number, as its complement if the range has others
  i64 share = 0;        // A range should take one in so many of the items that are left.

  GP_FN Peeler peeler() const {
    const List<'n'> listed{near + state->flip * items, &state->near};
    const i64 level = state->level;
    return {support, number, queue,        &state->queued, listed,
            state,   level,  state->limit, shift,          tops ? state->range : level};
  }

  template <class G>
  GP_FN void run(G& grid) const {
    const Peeler peeler = this->peeler();
    with_lists(structure, grid, peeler, [&](auto& appending) { step(appending, peeler); });
  }

  template <class G>
  GP_FN void step(G& grid, const Peeler& peeler) const {
    const i64 phase = state->phase, head = state->head, flip = state->flip;
    if (phase == SIFT_ALL || phase == SIFT_NEAR) {
      const i32* list = phase == SIFT_NEAR ? near + (1 - flip) * items : nullptr;
      grid.ranges(list ? state->old_near : items, [=](auto& team, i64 begin, i64 end) {
        if (list) sift(team, peeler, begin, end, [=](i64 i) { return list[i]; });
        else sift(team, peeler, begin, end, [](i64 i) { return i32(i); });
      });
    } else if (phase == REMOVE) {
      const i64 stop = state->stop;
      grid.teams(
          stop - head, [&](i64 i) { return removal_work(structure, peeler, queue[head + i], head + i); },
          [=, s = structure](auto& team, i64 i) {
            const i64 at = head + i;
            if (at + 8 < stop) look_ahead(s, peeler.queue[at + 8], peeler.queue[at + 4]);
            remove(s, team, peeler, peeler.queue[at], at);
          },
          structure.tables);
    } else if (phase == FLUSH) {
      flush(structure, grid, peeler);
    }
  }

  template <class Team>
  GP_FN bool advance(Team& team) const {
    PeelState& s = *state;
    // Other blocks changed these during the step.
    const i64 queued = team.load(&s.queued), listed = team.load(&s.near), least = team.load(&s.least);
    if (s.phase == FLUSH) s.pending = 0;
    if (queued == items) {
      s.phase = DONE;
    } else if (s.phase == START) {
      s.limit = s.width = 4, s.least = I64_MAX, s.phase = SIFT_ALL;
    } else if (s.phase == REMOVE && team.load(&s.pending) > 0) {
      s.phase = FLUSH;
    } else if (queued > s.stop) {
      s.head = s.stop, s.stop += smaller(queued - s.stop, LARGEST_FRONTIER<S>), s.phase = REMOVE, ++s.steps;
    } else {
      // Try the very next level. If that takes nothing, the sift has found the lowest support.
      bool missed = (s.phase == SIFT_ALL || s.phase == SIFT_NEAR) && least != I64_MAX;
      s.level = missed ? least : s.level + 1;
      if (tops) begin_range(s);
      s.sifted += listed;
      s.phase = SIFT_NEAR;
      // Size the window so that sifting it costs about as much as refilling it.
      if (s.level > s.limit || listed == 0 || s.sifted > 2 * items) {
        if (s.sifted < items / 4 + 1) s.width = smaller(2 * s.width, I64_MAX / 8);
        else if (s.sifted > items) s.width = s.width / 2 + 1;
        s.limit = s.level + s.width, s.sifted = 0, s.phase = SIFT_ALL;
      }
      s.old_near = listed, s.near = 0, s.flip = 1 - s.flip, s.least = I64_MAX;
    }
    return s.phase != DONE;
  }

  // Its width is the last one's, scaled by how far that missed its share. The first levels are too few to be worth it.
  GP_FN void begin_range(PeelState& s) const {
    if (const i64 took = s.stop - s.begun) {
      const double scale = larger(smaller(double((items - s.stop) / share + 1) / double(took), 2.0), 0.125);
      s.stride = s.level < share ? 0 : i64(smaller(larger(scale * double(s.stride + 1) - 1, 0.0), double(s.level / 4)));
      ++s.range, s.begun = s.stop;
    }
    s.level += s.stride;
    tops[s.range] = s.stride ? ~s.level : s.level;
  }
};
