// A tile is 1, 2, 4, 8, 16 or 32 neighbouring lanes of a warp. These keep all its lanes busy on ragged work.
#pragma once
#include "platform/member_cuda.h"

// The place of the set bit that has n others below it; any place if there is none.
GP_FN int nth_bit(u32 bits, int n) {
  int place = 0;
  GP_UNROLL
  for (int step = 16; step > 0; step /= 2) place += __popc(bits << (32 - place - step)) <= n ? step : 0;
  return place;
}

struct Tile {
  int width, lane;
  u32 mask;

  GP_FN explicit Tile(int width)
      : width(width), lane(threadIdx.x & (width - 1)), mask(0xffffffffu >> (32 - width) << (threadIdx.x % 32 - lane)) {}

  GP_FN int first_thread() const { return threadIdx.x - lane; }
  GP_FN void sync() const {
    if (width > 1) __syncwarp(mask);
  }
  // A bit for each lane.
  GP_FN u32 vote(bool yes) const { return width > 1 ? (__ballot_sync(mask, yes) & mask) >> first_thread() % 32 : yes; }
  GP_FN int below(u32 bits) const { return __popc(bits & ((1u << lane) - 1)); }
  template <class T>
  GP_FN T from(int other, T x) const {
    return width > 1 ? __shfl_sync(mask, x, first_thread() % 32 + (other & (width - 1))) : x;
  }
  template <class Op>
  GP_FN i64 reduce(i64 x, Op op) const {
    GP_ROLLED
    for (int step = width / 2; step > 0; step /= 2) x = op(x, __shfl_xor_sync(mask, x, step));
    return x;
  }
  // The sum up to and with this lane.
  template <class T>
  GP_FN T scan(T x) const {
    GP_ROLLED
    for (int step = 1; step < width; step *= 2) {
      const T before = from(lane - step, x);
      x += lane >= step ? before : 0;
    }
    return x;
  }
};

template <int N>
struct Hit {
  u32 words[N];
};

// Calls next(hit, passed) until it returns false, which it does for all lanes at once. The hits that passed move to the
// lowest free lanes, and f(held, hit) runs when all hold one, or at the end; unless `patient`, after every call.
template <int N, class Next, class F>
GP_FN void sieve(const Tile& tile, Next next, F f, bool patient = true) {
  Hit<N> held{}, spare{};
  int count = 0;
  for (bool more = true; more || count > 0; held = spare, count = larger(count - tile.width, 0)) {
    for (bool waits = true; waits && more && count < tile.width; waits = patient) {
      Hit<N> hit{};
      bool passed = false;
      more = next(hit, passed);
      const u32 passes = tile.vote(passed);
      if (!passes) continue;
      const int source = nth_bit(passes, (tile.lane - count) & (tile.width - 1));
      GP_UNROLL
      for (int w = 0; w < N; ++w) {
        spare.words[w] = tile.from(source, hit.words[w]);
        held.words[w] = tile.lane >= count ? spare.words[w] : held.words[w];
      }
      count += __popc(passes);
    }
    f(tile.lane < count, held);
  }
}

struct RowBatch {
  i64 shifts[GP_BLOCK];  // from a place in the batch to an index
  u32 stops[GP_BLOCK];
};

// Walks the Spans row(i) as if they lay end to end, so that short ones share a tile. Each lane fetches one row of a
// batch, and then finds the row that its element is in. Several tiles may share the batches and, unless `whole`, their
// elements.
template <class Row>
struct Walk {
  const Tile tile;
  const Row row;
  const i64 begin;
  const u32 rows, tiles;
  u32 batch, ways, task;
  u32 first = 0, at = 0, total = 0;  // the batch's first row, the tile's place among its elements, and their number
  u32 start = 0, stop = 0;           // this lane's own row among them

  GP_FN Walk(const Tile& tile, u32 part, u32 tiles, i64 begin, i64 end, Row row, bool whole)
      : tile(tile), row(row), begin(begin), rows(end - begin), tiles(tiles), batch(tile.width), ways(1), task(part) {
    if (tiles > 1 && whole) batch = smaller<u32>(rows / (2 * tiles) + 1, batch);
    else if (tiles > 1) ways = smaller(2 * tiles / (rows / batch + 1) + 1, tiles);
  }

  // Moves on to the next elements, if there are any. done(i) is called by the lane that fetched a row, at its end.
  template <class Done>
  GP_FN bool next(Done done) {
    for (at += ways * tile.width; at >= total; task += tiles) {
      if (task >= tiles && owns()) done(begin + first + tile.lane);
      first = task / ways * batch, at = task % ways * tile.width;
      if (first >= rows) return false;
      const Span span = owns() ? row(begin + first + tile.lane) : Span{0, 0};
      stop = tile.scan(u32(span.end - span.begin)), start = stop - u32(span.end - span.begin);
      total = tile.from(tile.width - 1, stop);
      tile.sync();
      shared<RowBatch>().stops[threadIdx.x] = stop, shared<RowBatch>().shifts[threadIdx.x] = span.begin - start;
      tile.sync();
    }
    return true;
  }
  GP_FN bool next() {
    return next([](i64) {});
  }

  GP_FN bool owns() const { return u32(tile.lane) < batch && first + tile.lane < rows; }
  GP_FN bool has() const { return at + tile.lane < total; }

  // The lane that fetched the row of this lane's element.
  GP_FN int owner() const {
    const u32* stops = shared<RowBatch>().stops + tile.first_thread();
    int lane = 0;
    GP_ROLLED
    for (int step = tile.width / 2; step > 0; step /= 2) lane += stops[lane + step - 1] <= at + tile.lane ? step : 0;
    return lane;
  }
  GP_FN i64 row_of(int owner) const { return begin + first + owner; }
  GP_FN i64 index_in(int owner) const {
    return shared<RowBatch>().shifts[tile.first_thread() + owner] + at + tile.lane;
  }

  // How many lanes now have an element that lies before that place in the batch.
  GP_FN int lanes_before(u32 place) const { return place > at ? smaller<u32>(place - at, tile.width) : 0; }
};
