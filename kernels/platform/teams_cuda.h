// The two kinds of team: a TileTeam is one tile, and a BlockTeam is one block or several. Their sizes are set at run
// time, so a kernel's body is compiled twice however many sizes there are.
#pragma once
#include "platform/loops_cuda.h"

struct TileTeam : Loops<TileTeam> {
  i64 claimed = 0;

  GP_FN explicit TileTeam(int width) : Loops(width, threadIdx.x & (width - 1), width) {}

  GP_FN TileTeam local() const { return *this; }
  GP_FN void sync() { tile.sync(); }
  template <class Op>
  GP_FN i64 reduce(i64 x, Op op) {
    return sync(), tile.reduce(x, op);
  }
  GP_FN i64 first(i64 x) { return sync(), tile.from(0, x); }
  GP_FN i64 ballot(bool keep, i64& total) {
    sync();
    const u32 kept = tile.vote(keep);
    return (total += __popc(kept)) - __popc(kept) + tile.below(kept);
  }
  GP_FN i64 claim(i64 n) { return (claimed += n) - n; }
  GP_FN void merge_bins(i64*, i64) {}
};

// A barrier for so many blocks, on a counter that only they add to. A cooperative launch has them all resident.
GP_FN void barrier(i64* arrivals, int blocks) {
  __syncthreads();
  if (threadIdx.x == 0) {
    __threadfence();
    const i64 goal = (Member().add(arrivals, 1) / blocks + 1) * blocks;
    while (peek(arrivals) < goal) __nanosleep(64);
    __threadfence();
  }
  __syncthreads();
}

// An item that is too heavy for a tile team.
struct HeavyItem {
  i64 index, steps, arrivals, claimed;
  i32 keys, blocks;
};

// A block's partial results, which the other blocks of its team read, and the wave at which it last stopped.
struct Partials {
  i64 wave;
  i64 values[2];  // used in turn, so that one barrier will do
  i64 bins[GP_BLOCK * GP_BINS];
};

struct ByWarp {
  i64 values[WARPS];
};

struct BlockTeam : Loops<BlockTeam> {
  HeavyItem* heavy;
  Partials* partials;  // from its first block's on
  int blocks, turn = 0;

  GP_FN BlockTeam(HeavyItem* heavy, Partials* partials, int block, int blocks)
      : Loops(32, block * GP_BLOCK + threadIdx.x, blocks * GP_BLOCK),
        heavy(heavy),
        partials(partials),
        blocks(blocks) {}
  GP_FN BlockTeam() : BlockTeam(nullptr, nullptr, 0, 1) {}

  GP_FN BlockTeam local() const { return BlockTeam(); }
  GP_FN void sync() {
    if (blocks > 1) barrier(&heavy->arrivals, blocks);
    else __syncthreads();
  }

  template <class Op>
  GP_FN i64 reduce(i64 x, Op op) {
    const i64* by_warp = gather(tile.reduce(x, op));
    x = by_warp[0];
    for (int warp = 1; warp < WARPS; ++warp) x = op(x, by_warp[warp]);
    if (blocks == 1) return x;
    publish(x);
    x = published(0);
    GP_ROLLED
    for (int block = 1; block < blocks; block += 32) {
      const int count = smaller(blocks - block, 32);
      i64 part = tile.lane < count ? published(block + tile.lane) : 0;
      GP_ROLLED
      for (int step = 1; step < count; step *= 2) {
        const i64 other = tile.from(tile.lane + step, part);
        part = tile.lane + step < count ? op(part, other) : part;
      }
      x = op(x, tile.from(0, part));
    }
    return x;
  }
  GP_FN i64 first(i64 x) {
    x = *gather(x);
    return blocks == 1 ? x : (publish(x), published(0));
  }
  GP_FN i64 ballot(bool keep, i64& total) {
    const u32 kept = tile.vote(keep);
    const i64* by_warp = gather(__popc(kept));
    i64 counts = 0;  // all, and in the high half those before this warp
    for (u32 warp = 0; warp < WARPS; ++warp)
      counts += by_warp[warp] + (warp < threadIdx.x / 32 ? by_warp[warp] << 32 : 0);
    if (blocks > 1) {
      publish(u32(counts));
      i64 others = 0;
      GP_ROLLED
      for (int block = tile.lane; block < blocks; block += 32)
        others += published(block) * (block < rank / GP_BLOCK ? (i64(1) << 32) + 1 : 1);
      counts = (counts >> 32 << 32) + tile.reduce(others, [](i64 a, i64 b) { return a + b; });
    }
    return (total += u32(counts)) - u32(counts) + (counts >> 32) + tile.below(kept);
  }
  // For a whole tile at once.
  GP_FN i64 claim(i64 n) { return tile.from(0, tile.lane == 0 && n ? add(&heavy->claimed, n) : 0); }

  GP_FN void merge_bins(i64* bins, i64 count) {
    if (blocks == 1) return;
    each(0, count, [&](i64 bin) { partials->bins[bin] = 0; });
    sync();
    local().each(0, count, [&](i64 bin) {
      if (bins[bin]) add(partials->bins + bin, bins[bin]);
    });
    sync();
    local().each(0, count, [&](i64 bin) { bins[bin] = partials->bins[bin]; });
  }

 private:
  // The x of every warp's first lane.
  GP_FN const i64* gather(i64 x) {
    __syncthreads();
    if (tile.lane == 0) shared<ByWarp>().values[threadIdx.x / 32] = x;
    __syncthreads();
    return shared<ByWarp>().values;
  }
  GP_FN void publish(i64 x) {
    turn ^= 1;
    if (threadIdx.x == 0) partials[rank / GP_BLOCK].values[turn] = x;
    barrier(&heavy->arrivals, blocks);
  }
  GP_FN i64 published(int block) const { return partials[block].values[turn]; }
};
