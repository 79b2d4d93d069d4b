// team.h on the host.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>

#define GP_UNROLL _Pragma("GCC unroll 6")
#define GP_RARELY(x) __builtin_expect(x, 0)
#define GP_ROLLED

// GCC drops a call to a function that only prefetches, unless it has something that looks like an effect.
inline void prefetch(const void* at) {
  __builtin_prefetch(at);
  asm volatile("");
}

// The first few cache lines of a row. Most graphs have nearly all their rows on one side of the branch.
inline void prefetch_start(const void* row, i64 bytes) {
  prefetch(row), prefetch(static_cast<const char*>(row) + 60);
  if (bytes <= 128) return;
  GP_UNROLL
  for (int line = 2; line < 6; ++line) prefetch(static_cast<const char*>(row) + smaller<i64>(64 * line, bytes));
}

inline int lowest_bit(u32 mask) { return __builtin_ctz(mask); }
inline int count_bits(i64 word) { return __builtin_popcountll(word); }
inline int bit_length(i64 x) { return x ? 64 - __builtin_clzll(x) : 0; }

#ifdef __x86_64__
template <class F>
__attribute__((target("popcnt"), flatten)) void with_popcnt(F f) {
  f();
}
#endif

// f(), with an instruction for counting bits that the build cannot take for granted.
template <class F>
void counting_bits(F f) {
#ifdef __x86_64__
  if (__builtin_cpu_supports("popcnt")) return with_popcnt(f);
#endif
  f();
}

inline void relax() {
#ifdef __x86_64__
  __builtin_ia32_pause();
#endif
}

#include "platform/grid_host.h"
