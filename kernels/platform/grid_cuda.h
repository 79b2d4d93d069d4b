// A grid is as many blocks as can be resident at once. They sweep the indices in waves, doing the light items as they go
// and putting off the heavy ones. Then they meet, and share those out: each gets as many blocks as its part of all the
// work, or as its table needs for room.
#pragma once
#include "platform/wave_cuda.h"

// Zero between launches.
struct Board {
  i64 arrivals, finished;
  i64 errands, steps, unswept, crews, tickets;
};

// What the launcher lends every kernel: see scratch.py.
struct Scratch {
  Board* board;
  Errand* errands;
  i32* crews;  // the errands that need more than one block
  Desk* desks;
  i32* tables;  // zeroed: the keys, the values and the marks of `room` slots for each block
  i64 room;
};

GP_FN Work as_work(Work work) { return work; }
GP_FN Work as_work(i64 size) { return {size, size}; }

template <class T>
constexpr bool has_table = sizeof(T) == sizeof(Tables);

struct NoLists {
  GP_FN void operator()(i32) const {}
};

template <class Deliver = NoLists, class Put = NoPool>
struct Grid {
  Scratch scratch;
  Deliver deliver_lists;
  Put pool;

  template <class Body>
  GP_FN void threads(i64 n, Body body) {
    Member team;
    for (i64 i = i64(blockIdx.x) * GP_BLOCK + threadIdx.x; i - threadIdx.x < n; i += i64(gridDim.x) * GP_BLOCK) {
      GP_PATH(thread);
      if (i < n) body(team, i);
      deliver_lists(GP_BOX / 2);
    }
  }

  template <class Body>
  GP_FN void ranges(i64 n, Body body) {
    constexpr i64 span = GP_BOX / 2;
    for (i64 begin = blockIdx.x * span; begin < n; begin += gridDim.x * span) {
      Crew team;
      body(team, begin, smaller(n, begin + span));
      deliver_lists(GP_BOX / 2);
    }
  }

  template <class Work, class Body, class T = NoTables>
  GP_FN void teams(i64 n, Work work, Body body, T tables = {}) {
    Board& board = *scratch.board;
    if constexpr (has_table<T>) shared<SharedTables>().clear();
    for (i64 wave = 0;;) {
      sweep(wave, n, work, body, tables);
      meet(&board.arrivals, gridDim.x);
      const i64 errands = peek(&board.errands), unswept = peek(&board.unswept);
      if (errands) run_errands(errands, body, tables);
      if (!unswept) return;
      meet(&board.arrivals, gridDim.x);
      if (blockIdx.x == 0 && threadIdx.x == 0) board.errands = board.steps = board.unswept = board.crews = board.tickets = 0;
      meet(&board.arrivals, gridDim.x);
    }
  }

  template <class F>
  GP_FN void totalling(const Tally& tally, F f) {
    Totals& totals = shared<Totals>();
    Crew block;
    block.each(0, Totals::slots, [&](i64 slot) { totals.sums[slot] = totals.owners[slot] = 0; });
    block.sync();
    f();
    block.sync();
    block.each(0, Totals::slots, [&](i64 slot) {
      if (totals.sums[slot]) block.tally(tally, totals.owners[slot] - 1, totals.sums[slot]);
    });
  }

  template <class F, class... Lists>
  GP_FN void posting(F f, const Lists&... lists) {
    if (threadIdx.x == 0) ((shared<Box<Lists>>().count = 0), ...);
    __syncthreads();
    auto deliver_all = [&](i32 least) { (deliver(lists, least), ...); };
    Grid<decltype(deliver_all)> grid{scratch, deliver_all, {}};
    f(grid);
    deliver_all(1);
  }

  template <int N, class Handle, class F>
  GP_FN void pooling(Handle handle, F f) {
    Grid<Deliver, Pool<N, Handle>> grid{scratch, deliver_lists, {handle}};
    if (threadIdx.x % 32 == 0) grid.pool.count() = 0;
    f(grid, grid.pool);
  }

 private:
  // From that wave on, until the indices end or enough errands wait. Heavy items tend to sit together, so a block takes only
  // short runs of indices: up to a sector's worth, as long as a run cannot have over 4 steps for each of the block's items.
  // In a small launch an item gets a lane for each step, and a block a whole run, for which it has warps enough.
  template <class Work, class Body, class T>
  GP_FN void sweep(i64& wave, i64 n, Work& work, Body& body, T tables) {
    Board& board = *scratch.board;
    Wave& items = shared<Wave>();
    Crew block;
    const bool few = n < i64(gridDim.x) * GP_FEW;
    const int run = few ? 3 : smaller(bit_length(n / (i64(gridDim.x) * (GP_BLOCK_WORK / 2))), 3), lane_work = few ? 1 : GP_LANE_WORK;
    auto index = [&](int slot) { return (((wave * GP_WAVE + slot) >> run) * gridDim.x + blockIdx.x << run) + (slot & ((1 << run) - 1)); };
    if (index(0) >= n) return;
    i64 steps = 0;
    do {
      items.open();
      GP_ROLLED
      for (int slot = threadIdx.x; slot < GP_WAVE; slot += GP_BLOCK) {
        const auto mine = index(slot) < n ? as_work(work(index(slot))) : as_work(-1);
        i32 keys = 0;
        if constexpr (has_table<T>) keys = larger<i64>(smaller(mine.size, tables.most ? tables.most : tables.keys), 1);
        const bool heavy = mine.size >= 0 && (mine.steps >= GP_BLOCK_WORK || keys > GP_SLOTS / 2);
        items.enter(slot, mine.size < 0 || heavy ? -1 : Wave::grade_of(mine.steps, (64 * keys + GP_SLOTS - 1) / GP_SLOTS, lane_work));
        steps += mine.size < 0 ? 0 : mine.steps;
        if (const u32 heavies = block.tile.vote(heavy)) {
          const i64 first = block.tile.from(0, block.tile.lane == 0 ? block.add(&board.errands, __popc(heavies)) : 0);
          if (heavy) scratch.errands[first + block.tile.below(heavies)] = {index(slot), mine.steps, 0, 0, keys, 1};
        }
      }
      items.sort();
      items.each(pool, [&](int width, int slot) {
        Squad team(width);
        if (width > 1) GP_PATH(lanes);
        else if constexpr (!has_table<T>) GP_PATH(thread);
        if constexpr (has_table<T>) team.table = shared<SharedTables>().of(team.tile.first_thread(), width, tables);
        take(team, index(slot), body, tables);
      });
      deliver_lists(GP_BOX / 2);
      ++wave;
    } while (index(0) < n && block.first(threadIdx.x == 0 && peek(&board.errands) < i64(gridDim.x) * GP_BACKLOG));
    steps = block.sum(steps);
    if (threadIdx.x == 0 && steps) block.add(&board.steps, steps);
    if (threadIdx.x == 0 && index(0) < n) block.store(&board.unswept, i64(1));
  }

  // Every block goes through the crews in the same order, and so knows its own. Single blocks then take the rest as they
  // come free.
  template <class Body, class T>
  GP_FN void run_errands(i64 errands, Body& body, T tables) {
    Board& board = *scratch.board;
    const i64 share = larger<i64>(peek(&board.steps) / (i64(gridDim.x) * GP_SPREAD), GP_CREW_WORK);
    for (i64 at = i64(blockIdx.x) * GP_BLOCK + threadIdx.x; at < errands; at += i64(gridDim.x) * GP_BLOCK) {
      Errand& errand = scratch.errands[at];
      i64 blocks = smaller<i64>((errand.steps - 1) / share + 1, gridDim.x);
      if constexpr (has_table<T>)
        if (blocks > 1 || !fits_block(errand)) blocks = larger(blocks, (smaller(2 * i64(errand.keys), tables.keys) - 1) / scratch.room + 1);
      if (blocks > 1) errand.blocks = blocks, scratch.crews[Member().add(&board.crews, 1)] = at;
    }
    meet(&board.arrivals, gridDim.x);
    const u32 crews = peek(&board.crews);
    for (u32 next = 0, end = 0;;) {
      Errand* errand;
      u32 first = blockIdx.x, blocks = 1;
      if (next < crews) {
        errand = scratch.errands + scratch.crews[next++], blocks = errand->blocks;
        first = end + blocks > gridDim.x ? 0 : end, end = first + blocks;
        if (blockIdx.x - first >= blocks) continue;
        GP_PATH(blocks);
      } else {
        const i64 ticket = Crew().first(threadIdx.x == 0 ? Member().add(&board.tickets, 1) : 0);
        if (ticket >= errands) return;
        errand = scratch.errands + ticket;
        if (errand->blocks > 1) continue;
        GP_PATH(block);
      }
      Crew team(errand, scratch.desks + first, blockIdx.x - first, blocks);
      if constexpr (has_table<T>) team.table = table_for(*errand, first, blocks, tables), team.sync();
      take(team, errand->index, body, tables);
      team.sync();
      deliver_lists(GP_BOX / 2);
    }
  }

  static GP_FN bool fits_block(const Errand& errand) { return errand.keys <= WARPS * GP_SLOTS / 2; }

  GP_FN Table table_for(const Errand& errand, u32 first, u32 blocks, const Tables& tables) const {
    if (blocks == 1 && fits_block(errand)) return shared<SharedTables>().of(0, GP_BLOCK, tables);
    GP_PATH(overflow_table);
    const i64 all = gridDim.x * scratch.room, at = first * scratch.room, slots = smaller(blocks * scratch.room, 4 * i64(errand.keys));
    u32* const marks = reinterpret_cast<u32*>(scratch.tables + 2 * all) + at / 32;
    return {tables.keys <= slots ? nullptr : scratch.tables + at, scratch.tables + all + at, marks, u32(smaller(slots, tables.keys))};
  }

  template <class Team, class Body, class T>
  static GP_FN void take(Team& team, i64 i, Body& body, T) {
    body(team, i);
    if constexpr (has_table<T>) team.sync(), team.table.clear(team);
  }
};

// The last block to finish clears the board. It also advances a looping kernel, so that steps can be queued without a read
// by the host in between.
template <bool loops, class Job>
GP_FN void run_job(const Job& job, const Scratch& scratch) {
  Grid<> grid{scratch, {}, {}};
  job.run(grid);
  __syncthreads();
  if (threadIdx.x != 0) return;
  Member member;
  __threadfence();
  if (member.add(&scratch.board->finished, 1) != gridDim.x - 1) return;
  __threadfence();
  for (int word = 0; word < sizeof(Board) / 8; ++word) member.store(reinterpret_cast<i64*>(scratch.board) + word, i64(0));
  if constexpr (loops) job.advance(member);
}
