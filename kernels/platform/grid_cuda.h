// A grid is as many blocks as can be resident at once. They sweep the indices in waves, doing the light items as they
// go and putting off the heavy ones. Then they meet at a barrier, and share those out: each gets as many blocks as its
// part of all the work, or as its table needs for room.
//
// A GPU that drives a display kills a long launch. There the blocks take no more work once their time is up, and the
// next launch of the same kernel goes on from where they stopped.
#pragma once
#include "platform/wave_cuda.h"

enum Resume : i64 { AFRESH, AT_WAVES, AT_HEAVY_ITEMS };

// Zero once a kernel is done. While heavy items are `postponed`, those from `heavy_items` on outlast a launch.
struct GridCounters {
  i64 arrivals, finished, multiblock, postponed;
  i64 heavy_items, steps, unswept, tickets;
  i64 resume;  // Python reads this.
};
constexpr int COUNTERS_OF_A_LAUNCH = 4;

// What the launcher gives every kernel: see scratch.py.
struct Scratch {
  GridCounters* counters;
  HeavyItem* heavy_items;
  i32* multiblock;  // the heavy items that need more than one block
  Partials* partials;
  i32* tables;  // zeroed: the keys, the values and the marks of `room` slots for each block
  i64 room;
  i64 cycles;  // that a launch may take, or 0 for any number
  i64 team;    // for the self-test: the threads that every item is to have, or 0 for what suits it
};

struct Deadline {
  i64 cycle;  // 0 until the block first asks
};

GP_FN Work as_work(Work work) { return work; }
GP_FN Work as_work(i64 size) { return {size, size}; }

template <class T>
constexpr bool has_table = sizeof(T) == sizeof(Tables);

struct NoLists {
  GP_FN void operator()(i32) const {}
};

template <class Flush = NoLists, class Put = NoPool>
struct Grid {
  Scratch scratch;
  Flush flush_lists;
  Put pool;

  template <class Body>
  GP_FN void threads(i64 n, Body body) {
    Member team;
    each_span(n, GP_BLOCK, [&](i64 begin) {
      GP_PATH(thread);
      if (begin + threadIdx.x < n) body(team, begin + threadIdx.x);
    });
  }

  template <class Body>
  GP_FN void ranges(i64 n, Body body) {
    constexpr i64 span = GP_BUFFER / 2;
    each_span(n, span, [&](i64 begin) {
      BlockTeam team;
      body(team, begin, smaller(n, begin + span));
    });
  }

  template <class Work, class Body, class T = NoTables>
  GP_FN void teams(i64 n, Work work, Body body, T tables = {}) {
    GridCounters& counters = *scratch.counters;
    if constexpr (has_table<T>) shared<SharedTables>().clear();
    for (i64 wave = first_wave();;) {
      if (!scratch.cycles || counters.resume != AT_HEAVY_ITEMS) sweep(wave, n, work, body, tables);
      barrier(&counters.arrivals, gridDim.x);
      const i64 heavy_items = peek(&counters.heavy_items), unswept = peek(&counters.unswept);
      if (heavy_items) run_heavy_items(heavy_items, body, tables);
      if (!unswept || scratch.cycles) return;
      barrier(&counters.arrivals, gridDim.x);
      if (blockIdx.x == 0 && threadIdx.x == 0)
        counters.heavy_items = counters.steps = counters.unswept = counters.multiblock = counters.tickets = 0;
      barrier(&counters.arrivals, gridDim.x);
    }
  }

  template <class F>
  GP_FN void totalling(const Tally& tally, F f) {
    Totals& totals = shared<Totals>();
    BlockTeam block;
    block.each(0, Totals::slots, [&](i64 slot) { totals.sums[slot] = totals.owners[slot] = 0; });
    block.sync();
    f();
    block.sync();
    block.each(0, Totals::slots, [&](i64 slot) {
      if (totals.sums[slot]) block.tally(tally, totals.owners[slot] - 1, totals.sums[slot]);
    });
  }

  template <class F, class... Lists>
  GP_FN void appending(F f, const Lists&... lists) {
    if (threadIdx.x == 0) ((shared<ListBuffer<Lists>>().count = 0), ...);
    __syncthreads();
    auto flush_all = [&](i32 least) { (flush_buffer(lists, least), ...); };
    Grid<decltype(flush_all)> grid{scratch, flush_all, {}};
    f(grid);
    flush_all(1);
  }

  template <int N, class Handle, class F>
  GP_FN void pooling(Handle handle, F f) {
    Grid<Flush, Pool<N, Handle>> grid{scratch, flush_lists, {handle}};
    if (threadIdx.x % 32 == 0) grid.pool.count() = 0;
    f(grid, grid.pool);
  }

 private:
  // For a block's first thread. The answer is no the first time, so that every launch gets something done.
  GP_FN bool is_late() const {
    if (!scratch.cycles) return false;
    i64& deadline = shared<Deadline>().cycle;
    if (deadline) return clock64() > deadline;
    return deadline = clock64() + scratch.cycles, false;
  }

  GP_FN i64 first_wave() const {
    if (!scratch.cycles) return 0;
    i64& kept = scratch.partials[blockIdx.x].wave;
    return BlockTeam().first(threadIdx.x == 0 ? kept = scratch.counters->resume ? kept : 0 : 0);
  }

  GP_FN void stop_at(i64 wave, bool more) const {
    if (threadIdx.x == 0 && scratch.cycles) scratch.partials[blockIdx.x].wave = wave;
    if (threadIdx.x == 0 && more) Member().store(&scratch.counters->unswept, i64(1));
  }

  GP_FN i64 postpone() const { return Member().store(&scratch.counters->postponed, i64(1)), I64_MAX; }

  template <class F>
  GP_FN void each_span(i64 n, i64 span, F f) {
    i64 wave = first_wave();
    auto begin = [&] { return (wave * gridDim.x + blockIdx.x) * span; };
    for (; begin() < n && !(scratch.cycles && BlockTeam().first(threadIdx.x == 0 && is_late())); ++wave) {
      f(begin());
      flush_lists(GP_BUFFER / 2);
    }
    stop_at(wave, begin() < n);
  }

  // From that wave on, until the indices end or enough heavy items wait. Heavy items tend to sit together, so a block
  // takes only short runs of indices: up to a sector's worth, as long as a run cannot have over 4 steps for each of the
  // block's items. In a small launch an item gets a lane for each step, and a block a whole run, for which it has warps
  // enough.
  template <class Work, class Body, class T>
  GP_FN void sweep(i64& wave, i64 n, Work& work, Body& body, T tables) {
    GridCounters& counters = *scratch.counters;
    Wave& items = shared<Wave>();
    BlockTeam block;
    const bool few = n < i64(gridDim.x) * GP_FEW;
    const int run = few ? 3 : smaller(bit_length(n / (i64(gridDim.x) * (GP_BLOCK_WORK / 2))), 3),
              lane_work = few ? 1 : GP_LANE_WORK;
    auto index = [&](int slot) {
      return (((wave * GP_WAVE + slot) >> run) * gridDim.x + blockIdx.x << run) + (slot & ((1 << run) - 1));
    };
    if (index(0) >= n) return;
    i64 steps = 0;
    do {
      items.open();
      GP_ROLLED
      for (int slot = threadIdx.x; slot < GP_WAVE; slot += GP_BLOCK) {
        auto mine = index(slot) < n ? as_work(work(index(slot))) : as_work(-1);
        if (scratch.team)
          mine.steps = scratch.team > 32 ? GP_BLOCK_WORK : smaller<i64>(scratch.team * lane_work, GP_BLOCK_WORK - 1);
        i32 keys = 0;
        if constexpr (has_table<T>) keys = larger<i64>(smaller(mine.size, tables.most ? tables.most : tables.keys), 1);
        const bool heavy = mine.size >= 0 && (mine.steps >= GP_BLOCK_WORK || keys > GP_SLOTS / 2);
        items.enter(slot, mine.size < 0 || heavy
                              ? -1
                              : Wave::grade_of(mine.steps, (64 * keys + GP_SLOTS - 1) / GP_SLOTS, lane_work));
        steps += mine.size < 0 ? 0 : mine.steps;
        if (const u32 heavies = block.tile.vote(heavy)) {
          const i64 first =
              block.tile.from(0, block.tile.lane == 0 ? block.add(&counters.heavy_items, __popc(heavies)) : 0);
          if (heavy) scratch.heavy_items[first + block.tile.below(heavies)] = {index(slot), mine.steps, 0, 0, keys, 1};
        }
      }
      items.sort();
      items.each(pool, [&](int width, int slot) {
        TileTeam team(width);
        if (width > 1) GP_PATH(lanes);
        else if constexpr (!has_table<T>) GP_PATH(thread);
        if constexpr (has_table<T>) team.table = shared<SharedTables>().of(team.tile.first_thread(), width, tables);
        take(team, index(slot), body, tables);
      });
      flush_lists(GP_BUFFER / 2);
      ++wave;
    } while (index(0) < n &&
             block.first(threadIdx.x == 0 && peek(&counters.heavy_items) < i64(gridDim.x) * GP_BACKLOG && !is_late()));
    steps = block.sum(steps);
    if (threadIdx.x == 0 && steps) block.add(&counters.steps, steps);
    stop_at(wave, index(0) < n);
  }

  // Every block goes through the multi-block items in the same order, and so knows its own. Single blocks then take the
  // rest as they come free. An item cannot stop halfway, so under a deadline a block's part of one is kept small.
  template <class Body, class T>
  GP_FN void run_heavy_items(i64 heavy_items, Body& body, T tables) {
    GridCounters& counters = *scratch.counters;
    const i64 mean = peek(&counters.steps) / (i64(gridDim.x) * GP_SPREAD);
    const i64 share = larger<i64>(scratch.cycles ? smaller(mean, scratch.cycles / 64) : mean, GP_MULTIBLOCK_WORK);
    for (i64 at = i64(blockIdx.x) * GP_BLOCK + threadIdx.x; at < heavy_items; at += i64(gridDim.x) * GP_BLOCK) {
      HeavyItem& heavy = scratch.heavy_items[at];
      if (heavy.steps < 0) continue;  // done in an earlier launch
      i64 blocks =
          smaller<i64>((scratch.team ? (scratch.team - 1) / GP_BLOCK : (heavy.steps - 1) / share) + 1, gridDim.x);
      if constexpr (has_table<T>)
        if (blocks > 1 || !fits_block(heavy))
          blocks = larger(blocks, (smaller(2 * i64(heavy.keys), tables.keys) - 1) / scratch.room + 1);
      if (blocks > 1) heavy.blocks = blocks, scratch.multiblock[Member().add(&counters.multiblock, 1)] = at;
    }
    barrier(&counters.arrivals, gridDim.x);
    const u32 multiblock = peek(&counters.multiblock);
    for (u32 next = 0, end = 0;;) {
      HeavyItem* heavy;
      u32 first = blockIdx.x, blocks = 1;
      if (next < multiblock) {
        heavy = scratch.heavy_items + scratch.multiblock[next++], blocks = heavy->blocks;
        first = end + blocks > gridDim.x ? 0 : end, end = first + blocks;
        if (blockIdx.x - first >= blocks) continue;
        GP_PATH(blocks);
      } else {
        const i64 ticket = BlockTeam().first(threadIdx.x ? 0
                                             : is_late() ? postpone()
                                                         : Member().add(&counters.tickets, 1));
        if (ticket >= heavy_items) return;
        heavy = scratch.heavy_items + ticket;
        if (heavy->blocks > 1) continue;
        GP_PATH(block);
      }
      BlockTeam team(heavy, scratch.partials + first, blockIdx.x - first, blocks);
      if (scratch.cycles && blocks > 1 && team.first(team.rank ? 0 : is_late() ? postpone() : (heavy->steps = -1, 0))) {
        team.sync();
        continue;
      }
      if constexpr (has_table<T>) team.table = table_for(*heavy, first, blocks, tables), team.sync();
      take(team, heavy->index, body, tables);
      team.sync();
      flush_lists(GP_BUFFER / 2);
    }
  }

  static GP_FN bool fits_block(const HeavyItem& heavy) { return heavy.keys <= WARPS * GP_SLOTS / 2; }

  GP_FN Table table_for(const HeavyItem& heavy, u32 first, u32 blocks, const Tables& tables) const {
    if (blocks == 1 && fits_block(heavy)) return shared<SharedTables>().of(0, GP_BLOCK, tables);
    GP_PATH(overflow_table);
    const i64 all = gridDim.x * scratch.room, at = first * scratch.room,
              slots = smaller(blocks * scratch.room, 4 * i64(heavy.keys));
    u32* const marks = reinterpret_cast<u32*>(scratch.tables + 2 * all) + at / 32;
    return {tables.keys <= slots ? nullptr : scratch.tables + at, scratch.tables + all + at, marks,
            u32(smaller(slots, tables.keys))};
  }

  template <class Team, class Body, class T>
  static GP_FN void take(Team& team, i64 i, Body& body, T) {
    body(team, i);
    if constexpr (has_table<T>) team.sync(), team.table.clear(team);
  }
};

// The last block to finish clears the counters. It also advances a looping kernel, so that steps can be queued without
// a read by the host in between.
template <bool loops, class Job>
GP_FN void run_job(const Job& job, const Scratch& scratch) {
  Grid<> grid{scratch, {}, {}};
  if (threadIdx.x == 0 && scratch.cycles) shared<Deadline>().cycle = 0;
  job.run(grid);
  __syncthreads();
  if (threadIdx.x != 0) return;
  Member member;
  __threadfence();
  if (member.add(&scratch.counters->finished, 1) != gridDim.x - 1) return;
  __threadfence();
  GridCounters& counters = *scratch.counters;
  const i64 resume = peek(&counters.postponed) ? AT_HEAVY_ITEMS : peek(&counters.unswept) ? AT_WAVES : AFRESH;
  for (int word = 0; word < (resume == AT_HEAVY_ITEMS ? COUNTERS_OF_A_LAUNCH : sizeof counters / 8); ++word)
    member.store(reinterpret_cast<i64*>(&counters) + word, i64(0));
  member.store(&counters.resume, resume);
  if constexpr (loops)
    if (resume == AFRESH) job.advance(member);
}
