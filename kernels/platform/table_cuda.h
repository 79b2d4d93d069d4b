// A team's table, in shared or in global memory. It is hashed unless it has a slot for every key. A bit marks each slot
// in use, so that a pass over it costs what it holds, and it is left zeroed for the next item.
#pragma once
#include "platform/tile_cuda.h"

struct Table {
  i32* keys;  // 1 + each slot's key; null if that is its place
  i32* values;
  u32* marks;
  u32 slots;

  GP_FN u32 home(i32 key) const { return u32(u64(u32(key) * 2654435761u) * slots >> 32); }
  GP_FN u32 after(u32 slot) const { return slot + 1 < slots ? slot + 1 : 0; }
  GP_FN u32 words() const { return (slots + 31) / 32; }
  GP_FN i32 key_in(u32 slot) const { return keys ? keys[slot] - 1 : i32(slot); }

  GP_FN void add(i32 key, i32 n) {
    u32 slot = key;
    if (keys) {
      slot = home(key);
      for (i32 seen; (seen = atomicCAS(keys + slot, 0, key + 1)) != 0 && seen != key + 1;) slot = after(slot);
    }
    if (atomicAdd(values + slot, n) == 0) atomicOr(marks + slot / 32, 1u << slot % 32);
  }
  // The key's slot, or the empty one where it would go.
  GP_FN u32 find(i32 key) const {
    if (!keys) return key;
    u32 slot = home(key);
    for (i32 seen; (seen = keys[slot]) != 0 && seen != key + 1;) slot = after(slot);
    return slot;
  }
  GP_FN i32 get(i32 key) const { return values[find(key)]; }
  GP_FN void flag(i32 key, i32 bits) { atomicOr(values + find(key), bits); }
  GP_FN i32 next(i32 key) { return atomicAdd(values + find(key), 1); }

  template <class Team, class F>
  GP_FN void each(Team& team, F f) {
    each_slot(team, [&](u32 slot) { f(key_in(slot), values[slot]); });
  }

  template <class Team, class Test, class F>
  GP_FN void select(Team& team, Test test, F f) {
    sift(team, test, [&](bool held, Hit<2> hit) {
      if (held) f(i32(hit.words[0]), values[hit.words[1]]);
    });
  }

  template <class Team, class Test, class Size, class F>
  GP_FN void lay_out(Team& team, Test test, Size size, F f) {
    sift(team, test, [&](bool held, Hit<2> hit) {
      const i64 own = held ? size(values[hit.words[1]]) : 0, end = team.tile.scan(own);
      const i64 base = team.claim(team.tile.from(team.tile.width - 1, end));
      if (held) f(i32(hit.words[0]), values[hit.words[1]], base + end - own);
    });
  }

  template <class Team>
  GP_FN void clear(Team& team) {
    each_slot(team, [&](u32 slot) {
      values[slot] = 0;
      if (keys) keys[slot] = 0;
    });
    team.sync();
    team.each(0, words(), [&](i64 word) { marks[word] = 0; });
  }

 private:
  // A word's row has the word itself in the high bits of its indices, which saves reading it again.
  struct Marked {
    const u32* marks;

    GP_FN Span operator()(i64 word) const {
      const u32 bits = marks[word];
      return {i64(bits) << 6, (i64(bits) << 6) + __popc(bits)};
    }
    static GP_FN u32 slot(i64 word, i64 index) { return u32(word) * 32 + nth_bit(u32(index >> 6), index & 63); }
  };

  template <class Team, class F>
  GP_FN void each_slot(Team& team, F f) {
    team.nested(0, words(), Marked{marks}, [&](i64 word, i64 index) { f(Marked::slot(word, index)); });
  }

  // The sieve's hits are a key and its slot.
  template <class Team, class Test, class F>
  GP_FN void sift(Team& team, Test test, F f) {
    auto walk = team.walk(0, words(), Marked{marks}, false);
    auto next = [&](Hit<2>& hit, bool& passed) {
      if (!walk.next()) return false;
      if (walk.has()) {
        const int owner = walk.owner();
        const u32 slot = Marked::slot(walk.row_of(owner), walk.index_in(owner));
        hit = {{u32(key_in(slot)), slot}}, passed = test(i32(hit.words[0]), values[slot]);
      }
      team.tile.sync();  // another lane may take up the value
      return true;
    };
    sieve<2>(team.tile, next, f);
  }
};

struct SharedTables {
  i32 keys[WARPS * GP_SLOTS], values[WARPS * GP_SLOTS];
  u32 marks[GP_BLOCK];

  GP_FN void clear() {
    for (int slot = threadIdx.x; slot < WARPS * GP_SLOTS; slot += GP_BLOCK) keys[slot] = values[slot] = 0;
    marks[threadIdx.x] = 0;
  }
  // The share of so many threads.
  GP_FN Table of(int first, int threads, const Tables& tables) {
    const u32 at = first * GP_SLOTS / 32, slots = threads * GP_SLOTS / 32;
    return {tables.keys <= slots ? nullptr : keys + at, values + at, marks + first, slots};
  }
};
static_assert(GP_SLOTS <= 32 * 32, "a lane has one word of marks");
