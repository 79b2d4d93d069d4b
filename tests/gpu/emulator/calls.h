// What device code asks of the emulator.
#pragma once

namespace emulator {

struct Dim3 {
  unsigned x, y, z;
};
enum Builtin { THREAD_INDEX, BLOCK_INDEX, BLOCK_SIZE, GRID_SIZE };

#pragma GCC visibility push(default)
__attribute__((const)) Dim3 builtin(Builtin which);
void sync_block();
void sync_warp(unsigned mask);
// The `value` of each lane in the mask. Like a shuffle or a vote, it orders no memory.
const unsigned long long* exchange_in_warp(unsigned mask, unsigned long long value);
void before_atomic(const void* at, int size, const void* site);
void fence();
// Called between two looks at a word that another block is to change.
void pause();
#pragma GCC visibility pop

}  // namespace emulator
