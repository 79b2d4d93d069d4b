// team.h on CUDA. NVRTC has no standard headers, so none is used.
//
// The backend defines
//   GP_BLOCK, GP_RESIDENT    threads a block, and the blocks that a multiprocessor must have registers for
//   GP_LANE_WORK             the most steps that a lane is given, until an item has a whole warp
//   GP_BLOCK_WORK            the least steps that earn a block
//   GP_MULTIBLOCK_WORK       an item gets a block for every so many steps
//   GP_SPREAD                or for every so-manyth of a block's mean work, if that is more
//   GP_FEW                   a launch with fewer items for each block is small, and spreads them thinly
//   GP_WAVE, GP_BACKLOG      the items that a block weighs at once, and the heavy ones that it may put off
//   GP_SLOTS, GP_BINS        a warp's share of the table and a lane's of the bins in shared memory; powers of two
//   GP_POOL                  the words that a warp has for finds that it puts off
//   GP_BUFFER                the least room that a block has for the items of a list
// and before the source of each kernel, GP_HAS_TABLE.
#pragma once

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

constexpr int WARPS = GP_BLOCK / 32;

#define prefetch(at) void()  // other warps hide the wait
GP_FN int lowest_bit(u32 mask) { return __ffs(mask) - 1; }
GP_FN int count_bits(i64 word) { return __popc(u32(word)) + __popc(u32(word >> 32)); }
GP_FN int bit_length(i64 x) { return 64 - __clzll(x); }

template <class F>
GP_FN void counting_bits(F f) {
  f();
}

#include "platform/grid_cuda.h"
