// team.h on CUDA. A grid is a fixed set of resident blocks that sweep the indices in waves. Each thread
// weighs one index: a small item it does itself, a middling one with its warp, a large one with its block.
// NVRTC has no standard headers, so none is used.
#pragma once

#define GP_FN __device__ __forceinline__
#define GP_UNROLL _Pragma("unroll")
#define GP_RARELY(x) (x)
#define GP_ROLLED _Pragma("unroll 1")  // where unrolling would only cost registers and compile time

// Python writes the entry point of each kernel that these name.
#define GP_KERNEL(Job)
#define GP_KERNEL_ON(Job, On)

// Marks a path that the tests must take in every kernel that has it. Only their emulator defines it.
#ifndef GP_PATH
#define GP_PATH(name)
#endif

// The backend defines GP_BLOCK (threads a block), GP_WARP_WORK and GP_BLOCK_WORK (the least work that earns
// such a team), and a warp's share of shared memory: GP_SLOTS (a power of two) and GP_BINS.
constexpr int WARPS = GP_BLOCK / 32;
constexpr u32 ALL_LANES = 0xffffffffu;

GP_FN void prefetch(const void*) {}  // other warps hide the wait
GP_FN int lowest_bit(u32 mask) { return __ffs(mask) - 1; }
GP_FN int bit_length(i64 x) { return 64 - __clzll(x); }

template <class T>
GP_FN i64 locate(const T* values, i64 begin, i64 end, T key);

template <class T>
GP_FN T peek(const T* at) {
  return *static_cast<const volatile T*>(at);
}

// Other warps hide a branch, so nothing is put off.
template <class F>
struct Deferred {
  F f;

  GP_FN void when(bool condition, i64 id, i64 n) {
    if (condition) f(id, n);
  }
  GP_FN void flush() {}
};

struct Member {
  template <class T>
  GP_FN T load(const T* at) const {
    return peek(at);
  }
  template <class F>
  GP_FN Deferred<F> deferred(F f) const {
    return {f};
  }
  template <class T>
  GP_FN void store(T* at, T x) const {
    *static_cast<volatile T*>(at) = x;
  }
  GP_FN i32 add(i32* at, i32 n) const { return atomicAdd(at, n); }
  GP_FN i64 add(i64* at, i64 n) const { return i64(atomicAdd(reinterpret_cast<u64*>(at), u64(n))); }
  GP_FN i32 exchange(i32* at, i32 x) const { return atomicExch(at, x); }
  GP_FN i64 exchange(i64* at, i64 x) const { return i64(atomicExch(reinterpret_cast<u64*>(at), u64(x))); }
  GP_FN bool swap_if(i64* at, i64 expected, i64 x) const {
    return atomicCAS(reinterpret_cast<u64*>(at), u64(expected), u64(x)) == u64(expected);
  }
  GP_FN void lower_to(i64* at, i64 x) const {
    if (x < load(at)) atomicMin(at, x);
  }
  GP_FN void breathe() const {}
  GP_FN void fence_after_exchange() const { __threadfence(); }
  GP_FN void fetch_tally(const Tally&, i64) const {}
  GP_FN i64 tally(const Tally& t, i64 i, i64 n) const { return add(t.counts + i, n); }
};

// An open-addressing table in shared memory or, when the keys may not fit, the block's dense array in
// global memory with a list of the keys in use.
struct Table {
  i32* keys;
  i32* values;
  i32* used;  // null in shared memory
  u32 mask;

  GP_FN u32 home(i32 key) const { return (u32(key) * 2654435761u >> 15) & mask; }

  GP_FN void add(i32 key, i32 n) {
    if (used) {
      if (atomicAdd(values + key, n) == 0) keys[atomicAdd(used, 1)] = key;
      return;
    }
    u32 slot = home(key);
    for (i32 seen; (seen = atomicCAS(keys + slot, -1, key)) != -1 && seen != key;) slot = (slot + 1) & mask;
    atomicAdd(values + slot, n);
  }
  // The key's slot, or the empty one where it would go.
  GP_FN u32 find(i32 key) const {
    if (used) return key;
    u32 slot = home(key);
    while (keys[slot] != key && keys[slot] != -1) slot = (slot + 1) & mask;
    return slot;
  }
  GP_FN i32 get(i32 key) const { return values[find(key)]; }
  GP_FN void flag(i32 key, i32 bits) { atomicOr(values + find(key), bits); }
  GP_FN i32 next(i32 key) { return atomicAdd(values + find(key), 1); }

  template <class Team, class F>
  GP_FN void each(Team& team, F f) {
    team.each(0, used ? *used : i64(mask) + 1, [&](i64 j) {
      i32 key = keys[j];
      if (key >= 0) f(key, values[used ? key : j]);
    });
  }
};

// What follows from a team's rank, size and sync().
template <class Team>
struct Loops : Member {
  GP_FN Team& self() { return static_cast<Team&>(*this); }

  template <class F>
  GP_FN void each(i64 begin, i64 end, F f) {
    for (i64 j = begin + self().rank; j < end; j += Team::size) f(j);
  }
  template <class Test, class F>
  GP_FN void select(i64 begin, i64 end, Test test, F f) {
    each(begin, end, [&](i64 j) {
      if (test(j)) f(j);
    });
  }
  template <class Test, class F>
  GP_FN i64 compact(i64 begin, i64 end, Test test, F f) {
    i64 kept = 0;
    for (; begin < end; begin += Team::size) {
      const i64 j = begin + self().rank;
      const bool keep = j < end && test(j);
      const i64 place = self().ballot(keep, kept);
      if (keep) f(j, place);
    }
    return kept;
  }
  template <int W, class Keep>
  GP_FN i64 retain(i32* rows, i64 n, Keep keep) {
    i32 row[W];
    auto read = [&](i64 j) {
      for (int e = 0; e < W; ++e) row[e] = rows[j * W + e];
      return keep(row);
    };
    return compact(0, n, read, [&](i64, i64 k) {
      for (int e = 0; e < W; ++e) rows[k * W + e] = row[e];
    });
  }
  template <class F>
  GP_FN void split(i64 begin, i64 end, F f) {
    GP_ROLLED
    for (i64 j = begin; j < end; ++j) f(self(), j);
  }
  template <class Row, class Test, class F>
  GP_FN void select_nested(i64 begin, i64 end, const i32* values, Row row, Test test, F f) {
    self().split(begin, end, [&](auto& part, i64 i) {
      const Span span = row(i);
      part.each(span.begin, span.end, [&](i64 j) {
        if (test(values[j])) f(part, i, j);
      });
    });
  }
  // The members share out the shortest list, and look its values up in the others.
  template <class F>
  GP_FN void common(const i32* values, Span a, Span b, F f) {
    const bool flip = b.end - b.begin < a.end - a.begin;
    const Span walked = flip ? b : a, probed = flip ? a : b;
    each(walked.begin, walked.end, [&](i64 i) {
      const i64 j = locate(values, probed.begin, probed.end, values[i]);
      if (j >= 0) f(flip ? j : i, flip ? i : j);
    });
  }
  template <class F>
  GP_FN void common(const i32* values, Span a, Span b, Span c, F f) {
    const bool flip = c.end - c.begin < b.end - b.begin;
    const Span last = flip ? b : c;
    common(values, a, flip ? c : b, [&](i64 i, i64 j) {
      const i64 k = locate(values, last.begin, last.end, values[i]);
      if (k >= 0) f(i, flip ? k : j, flip ? j : k);
    });
  }
  GP_FN i64 sum(i64 x) {
    return self().reduce(x, [](i64 a, i64 b) { return a + b; });
  }
  GP_FN i64 max(i64 x) {
    return self().reduce(x, [](i64 a, i64 b) { return a < b ? b : a; });
  }
  GP_FN i64 first(i64 x) { return sum(self().rank == 0 ? x : 0); }

  // A bitonic network whose comparisons all point one way, so that any length will do.
  GP_FN void sort_descending(i64* values, i64 n) {
    for (i64 run = 2; run / 2 < n; run *= 2)
      for (i64 gap = run / 2; gap > 0; gap /= 2) {
        self().sync();
        each(0, n, [&](i64 j) {
          i64 k = j ^ (gap == run / 2 ? run - 1 : gap);
          if (k <= j || k >= n) return;
          i64 a = values[j], b = values[k];
          if (a < b) values[j] = b, values[k] = a;
        });
      }
    self().sync();
  }
};

struct Thread : Loops<Thread> {
  static constexpr int rank = 0, size = 1, max_bins = 4;
  i64 counter = 0;

  GP_FN void sync() {}
  template <class Op>
  GP_FN i64 reduce(i64 x, Op) {
    return x;
  }
  GP_FN i64 ballot(bool keep, i64& total) { return (total += keep) - keep; }
  GP_FN i64 claim(i64 n) { return (counter += n) - n; }
  GP_FN i64 claimed() { return counter; }
  GP_FN i64* bins() {
    __shared__ i64 histograms[GP_BLOCK * max_bins];
    return histograms + threadIdx.x * max_bins;
  }
  GP_FN void add_to_bin(i64* bins, u64 bin, u64 count, i64 n) {
    if (bin < count) bins[bin] += n;
  }
};

// Shared memory with `n` elements for each warp; `use` tells apart arrays of one shape.
template <class T, int n, char use>
GP_FN T* shared_memory() {
  __shared__ T memory[WARPS * n];
  return memory;
}

// A team of one or more warps, which owns those warps' shares of shared memory.
template <class Team>
struct Sharing : Loops<Team> {
  Table table;

  GP_FN int first_warp() const { return Team::size == 32 ? threadIdx.x / 32 : 0; }
  GP_FN i64* counter() const { return shares<i64, 1, 'c'>(); }
  GP_FN i64* bins() { return shares<i64, GP_BINS, 'b'>(); }
  GP_FN void add_to_bin(i64* bins, u64 bin, u64 count, i64 n) {
    if (bin < count) this->add(bins + bin, n);
  }
  GP_FN i64 claim(i64 n) { return this->add(counter(), n); }
  GP_FN i64 claimed() {
    this->self().sync();
    return *counter();
  }

  template <class Body>
  GP_FN void take(i64 i, i64, Body& body, NoTables) {
    Team& team = this->self();
    if constexpr (Team::size == 32) GP_PATH(warp);
    else GP_PATH(block);
    if (team.rank == 0) *counter() = 0;
    team.sync();
    body(team, i);
    team.sync();
  }

  template <class Body>
  GP_FN void take(i64 i, i64 work, Body& body, Tables tables) {
    Team& team = this->self();
    i32* memory = shares<i32, 2 * GP_SLOTS, 't'>();
    i64 keys = work < tables.keys ? work : tables.keys;
    if (Team::size == 32 || 2 * keys <= WARPS * GP_SLOTS) {  // a warp is given only what fits its share
      GP_PATH(shared_table);
      i64 slots = i64(1) << bit_length(keys > 1 ? 2 * keys - 1 : 1);
      table = {memory, memory + slots, nullptr, u32(slots - 1)};
      team.each(0, slots, [&](i64 j) { table.keys[j] = -1, table.values[j] = 0; });
    } else {
      GP_PATH(overflow_table);
      i32* dense = tables.overflow + blockIdx.x * 2 * tables.keys;
      table = {dense, dense + tables.keys, memory, 0};
      if (team.rank == 0) *table.used = 0;
    }
    take(i, work, body, NoTables{});
    if (table.used) {
      table.each(team, [](i32, i32& value) { value = 0; });
      team.sync();
    }
  }

  template <class T, int n, char use>
  GP_FN T* shares() const {
    return shared_memory<T, n, use>() + first_warp() * n;
  }
};

struct Warp : Sharing<Warp> {
  static constexpr int size = 32, max_bins = GP_BINS;
  int rank = threadIdx.x % 32;

  GP_FN void sync() { __syncwarp(); }
  template <class Op>
  GP_FN i64 reduce(i64 x, Op op) {
    sync();
    for (int lane = 16; lane > 0; lane /= 2) x = op(x, __shfl_xor_sync(ALL_LANES, x, lane));
    return x;
  }
  GP_FN i64 ballot(bool keep, i64& total) {
    sync();
    u32 kept = __ballot_sync(ALL_LANES, keep);
    i64 before = total + __popc(kept & ((1u << rank) - 1));
    total += __popc(kept);
    return before;
  }
};

struct Block : Sharing<Block> {
  static constexpr int size = GP_BLOCK, max_bins = WARPS * GP_BINS;
  int rank = threadIdx.x;

  GP_FN void sync() { __syncthreads(); }

  // Every warp's x, which its lanes agree on.
  GP_FN const i64* gather(i64 x) {
    __shared__ i64 by_warp[WARPS];
    sync();
    if (rank % 32 == 0) by_warp[rank / 32] = x;
    sync();
    return by_warp;
  }
  template <class Op>
  GP_FN i64 reduce(i64 x, Op op) {
    const i64* by_warp = gather(Warp().reduce(x, op));
    x = by_warp[0];
    for (int warp = 1; warp < WARPS; ++warp) x = op(x, by_warp[warp]);
    return x;
  }
  GP_FN i64 ballot(bool keep, i64& total) {
    i64 in_warp = 0, before = total + Warp().ballot(keep, in_warp);
    const i64* by_warp = gather(in_warp);
    for (int warp = 0; warp < WARPS; ++warp) {
      total += by_warp[warp];
      if (warp < rank / 32) before += by_warp[warp];
    }
    return before;
  }
  template <class F>
  GP_FN void split(i64 begin, i64 end, F f) {
    Warp warp;
    for (i64 j = begin + rank / 32; j < end; j += WARPS) f(warp, j);
  }
};

struct Grid {
  template <class Body>
  GP_FN void threads(i64 n, Body body) {
    Thread team;
    for (i64 i = i64(blockIdx.x) * GP_BLOCK + threadIdx.x; i < n; i += i64(gridDim.x) * GP_BLOCK) {
      GP_PATH(thread);
      body(team, i);
    }
  }

  template <class Body>
  GP_FN void ranges(i64 n, Body body) {
    threads(n, [&](Thread& team, i64 i) { body(team, i, i + 1); });
  }

  // Neighbouring indices go to different blocks, since heavy items tend to sit together.
  template <class Work, class Body, class T = NoTables>
  GP_FN void teams(i64 n, Work work, Body body, T tables = {}) {
    constexpr bool with_table = sizeof(T) == sizeof(Tables);
    constexpr i64 warp_work = with_table ? 0 : GP_WARP_WORK;
    constexpr i64 block_work = with_table ? GP_SLOTS / 2 + 1 : GP_BLOCK_WORK;
    __shared__ i64 works[GP_BLOCK];
    __shared__ u32 heavy[WARPS];
    const int warp = threadIdx.x / 32, lane = threadIdx.x % 32;

    for (i64 wave = blockIdx.x; wave < n; wave += i64(gridDim.x) * GP_BLOCK) {
      auto index = [&](int w, int l) { return wave + i64(l * WARPS + w) * gridDim.x; };
      i64 mine = index(warp, lane) < n ? i64(work(index(warp, lane))) : -1;
      works[threadIdx.x] = mine;
      if constexpr (!with_table) {
        Thread team;
        if (mine >= 0 && mine < warp_work) {
          GP_PATH(thread);
          body(team, index(warp, lane));
        }
      }
      __syncwarp();
      for (u32 left = __ballot_sync(ALL_LANES, mine >= warp_work && mine < block_work); left; left &= left - 1)
        Warp().take(index(warp, lowest_bit(left)), works[warp * 32 + lowest_bit(left)], body, tables);
      u32 large = __ballot_sync(ALL_LANES, mine >= block_work);
      if (lane == 0) heavy[warp] = large;
      __syncthreads();
      for (int w = 0; w < WARPS; ++w)
        for (u32 left = heavy[w]; left; left &= left - 1)
          Block().take(index(w, lowest_bit(left)), works[w * 32 + lowest_bit(left)], body, tables);
      __syncthreads();
    }
  }
};

template <class Job>
GP_FN void run_once(const Job& job) {
  Grid grid;
  job.run(grid);
}

// One step of a looping kernel. The last block to finish advances it, so that steps can be queued without
// a read by the host in between. `finished` is zero between launches.
template <class Job>
GP_FN void run_step(const Job& job, i32* finished) {
  run_once(job);
  __syncthreads();
  if (threadIdx.x != 0) return;
  __threadfence();
  if (atomicAdd(finished, 1) == i32(gridDim.x) - 1) {
    __threadfence();
    Member().store(finished, 0);
    Thread team;
    job.advance(team);
  }
}
