// CUDA's keywords and intrinsics for the host compiler, with only the overloads that CUDA has.
//
// Each block runs its own copy of the compiled kernel, so a static variable is that block's shared memory.
#pragma once
#include "calls.h"

#define __CUDACC__
#define __global__
#define __device__
#define __forceinline__ inline __attribute__((always_inline))
#define __noinline__ __attribute__((noinline))
#define __launch_bounds__(...)
#define __shared__ static
#define threadIdx emulator::builtin(emulator::THREAD_INDEX)
#define blockIdx emulator::builtin(emulator::BLOCK_INDEX)
#define blockDim emulator::builtin(emulator::BLOCK_SIZE)
#define gridDim emulator::builtin(emulator::GRID_SIZE)

// Python finds these flags in the symbol table: 1 until the path is taken, then 2.
#define GP_PATH(name)               \
  do {                              \
    static char gp_path_##name = 1; \
    emulator::take(&gp_path_##name); \
  } while (false)

#define UNSEEN __attribute__((no_sanitize("thread"), no_sanitize_coverage, noipa))

namespace emulator {
using Word = unsigned long long;

UNSEEN inline void take(char* path) { *path = 2; }

// A block's clock ticks whenever it is read.
UNSEEN inline long long tick() {
  static unsigned ticks;
  return 1ll + ++ticks;
}

template <class T, class F>
UNSEEN T update(T* at, F f) {
  before_atomic(at, sizeof(T), __builtin_return_address(0));
  const T old = *at;
  *at = f(old);
  return old;
}

// What a lane outside the mask gives is undefined.
UNSEEN inline Word lane_of(const Word* lanes, unsigned mask, int lane, Word own) {
  return lane < 0 || lane > 31 ? own : mask >> lane & 1 ? lanes[lane] : 0xdeadbeefdeadbeef;
}

UNSEEN inline unsigned votes(const Word* lanes, unsigned mask) {
  unsigned found = 0;
  for (; mask; mask &= mask - 1) found |= unsigned(lanes[__builtin_ctz(mask)]) << __builtin_ctz(mask);
  return found;
}

template <class T>
__forceinline__ T shuffle(unsigned mask, T x, int from) {
  static_assert(T(0.5) == 0, "only integers are emulated");
  return T(lane_of(exchange_in_warp(mask, Word(x)), mask, from, Word(x)));
}
}  // namespace emulator

#define EMULATED_ATOMIC(name, T, result) \
  __forceinline__ T name(T* at, T x) { return emulator::update(at, [x]([[maybe_unused]] T old) __attribute__((always_inline)) { return static_cast<T>(result); }); }
#define EMULATED_ATOMICS(T)                             \
  EMULATED_ATOMIC(atomicAdd, T, emulator::Word(old) + x) \
  EMULATED_ATOMIC(atomicExch, T, x)                     \
  EMULATED_ATOMIC(atomicOr, T, old | x)                 \
  EMULATED_ATOMIC(atomicAnd, T, old & x)                \
  EMULATED_ATOMIC(atomicMin, T, x < old ? x : old)      \
  EMULATED_ATOMIC(atomicMax, T, x > old ? x : old)      \
  __forceinline__ T atomicCAS(T* at, T expected, T x) {          \
    return emulator::update(at, [=](T old) __attribute__((always_inline)) { return old == expected ? x : old; }); \
  }
EMULATED_ATOMICS(int)
EMULATED_ATOMICS(unsigned)
EMULATED_ATOMICS(unsigned long long)
EMULATED_ATOMIC(atomicSub, int, emulator::Word(old) - x)
EMULATED_ATOMIC(atomicMin, long long, x < old ? x : old)
EMULATED_ATOMIC(atomicMax, long long, x > old ? x : old)

__forceinline__ void __syncthreads() { emulator::sync_block(); }
__forceinline__ void __syncwarp(unsigned mask = ~0u) { emulator::sync_warp(mask); }
__forceinline__ void __threadfence() { emulator::fence(); }
__forceinline__ void __nanosleep(unsigned) { emulator::pause(); }

__forceinline__ unsigned __ballot_sync(unsigned mask, int vote) {
  return emulator::votes(emulator::exchange_in_warp(mask, vote != 0), mask);
}
__forceinline__ int __any_sync(unsigned mask, int vote) { return __ballot_sync(mask, vote) != 0; }
__forceinline__ int __all_sync(unsigned mask, int vote) { return __ballot_sync(mask, vote) == mask; }

#define EMULATED_SHUFFLE(name, from)                  \
  template <class T>                                  \
  __forceinline__ T name(unsigned mask, T x, int n) { \
    [[maybe_unused]] const int lane = threadIdx.x % 32; \
    return emulator::shuffle(mask, x, from);          \
  }
EMULATED_SHUFFLE(__shfl_sync, n & 31)
EMULATED_SHUFFLE(__shfl_xor_sync, lane ^ n)
EMULATED_SHUFFLE(__shfl_up_sync, lane - n)
EMULATED_SHUFFLE(__shfl_down_sync, lane + n)

__forceinline__ long long clock64() { return emulator::tick(); }

inline int __ffs(int x) { return __builtin_ffs(x); }
inline int __popc(unsigned x) { return __builtin_popcount(x); }
inline int __clz(int x) { return x ? __builtin_clz(x) : 32; }
inline int __clzll(long long x) { return x ? __builtin_clzll(x) : 64; }
