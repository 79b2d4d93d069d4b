// What the two runtimes share: a thread is a fiber, and threads meet in aligned groups of lanes or as a block.
#pragma once
#include <sys/mman.h>

#include <algorithm>
#include <cstdint>
#include <cstdio>
#include <unordered_map>
#include <vector>

#include "calls.h"

using Word = unsigned long long;
using Entry = void (*)(const Word*);

#define CALLER __builtin_return_address(0)

// Saves the callee-saved registers and the stack pointer in *from, and resumes `to`. For x86-64.
extern "C" void switch_stack(void** from, void* to);
asm(R"(.text
switch_stack:
  push %rbp; push %rbx; push %r12; push %r13; push %r14; push %r15
  mov %rsp, (%rdi); mov %rsi, %rsp
  pop %r15; pop %r14; pop %r13; pop %r12; pop %rbx; pop %rbp
  ret)");

struct Region {
  Word begin, size, shared;
};

namespace {

char* reserve(Word bytes) {
  return static_cast<char*>(mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0));
}

// The stack pointer of a fiber that has yet to call `start`.
void* first_frame(char* stack_end, void (*start)()) {
  void** top = reinterpret_cast<void**>(stack_end) - 2;
  top[0] = reinterpret_cast<void*>(start), top[1] = nullptr;
  return top - 6;
}

struct Meeting {
  unsigned arrived, round;
  Word ordered;  // when it last ended as a barrier
  const void* site;
};

struct Warp {
  Meeting meetings[64];
  Word values[6][2][32];

  Meeting& group(unsigned lane, unsigned width) { return meetings[(32 + lane) >> __builtin_ctz(width)]; }
  Word* exchange(unsigned lane, unsigned width) { return values[__builtin_ctz(width)][group(lane, width).round & 1]; }
};

// The number of lanes in the mask, or 0 unless they are a power of two, aligned, with the caller among them.
unsigned width_of(unsigned mask, unsigned lane) {
  const unsigned width = mask ? 32 - __builtin_clz(mask) - __builtin_ctz(mask) : 1;
  return width & (width - 1) || mask != ~0u >> (32 - width) << (lane & -width) ? 0 : width;
}

}  // namespace
