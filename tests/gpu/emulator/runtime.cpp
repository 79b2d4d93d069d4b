// Runs a grid as fibers on one host thread, in an order drawn from a seed.
//
// Kernels are compiled with -fsanitize=thread but linked to the hooks at the end of this file, so that every
// read and write comes here first: to be checked for bounds and races, and as a chance to switch threads.
#include <sys/mman.h>

#include <cstdint>
#include <cstdio>
#include <vector>

#include "calls.h"

using Word = unsigned long long;
using Entry = void (*)(const Word*);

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

struct Launch {
  const Entry* entries;  // one for each block
  const Word* arguments;
  const Region* regions;
  Word num_regions, blocks, threads, seed, patience;
  Word site, other_site;  // of a fault
  char fault[256];
};

namespace {

constexpr Word STACK = (256 << 10) + 320;  // staggered, so that the stacks' tops share no cache set
constexpr Word MOST_FIBERS = 4096;

// Threads that meet: a warp or a block.
struct Meeting {
  unsigned arrived, round, syncs;
  const void* site;
  Word values[2][32];
};

struct Fiber {
  void* stack_pointer;
  char* stack;
  unsigned thread, block;
  Meeting *warp_meeting, *block_meeting;
  const void* waits_at;
  bool used_atomic, acquired;
};

Launch* launch;
std::vector<Fiber> fibers;
std::vector<Meeting> meetings;
std::vector<Fiber*> ready, napping;
Fiber* self;
void* host;
Word state, steps, switch_odds, nap_odds, launches;

Word draw() {
  state ^= state << 13, state ^= state >> 7, state ^= state << 17;
  return state >> 20;
}

[[noreturn]] void fail(const char* what, const void* site, const void* other_site = nullptr) {
  snprintf(launch->fault, sizeof launch->fault, "%s (block %u, thread %u)", what, self->block, self->thread);
  launch->site = Word(site), launch->other_site = Word(other_site);
  switch_stack(&self->stack_pointer, host);
  __builtin_unreachable();
}

Fiber* take_any(std::vector<Fiber*>& from) {
  Fiber*& slot = from[(draw() & 0xffffffff) * from.size() >> 32];
  Fiber* taken = slot;
  slot = from.back();
  from.pop_back();
  return taken;
}

void run_another() {
  if (!napping.empty() && (ready.empty() || (draw() & 1023) == 0)) ready.push_back(take_any(napping));
  Fiber* from = self;
  if (ready.empty()) return switch_stack(&from->stack_pointer, host);
  self = take_any(ready);
  if (self != from) switch_stack(&from->stack_pointer, self->stack_pointer);
}

// A nap lets the others get far ahead, which even turns would almost never do.
void maybe_switch(Word odds, const void* site) {
  if (++steps > launch->patience) fail("the kernel does not end", site);
  if (draw() & odds) return;
  (draw() & nap_odds ? ready : napping).push_back(self);
  run_another();
}

void meet(Meeting& meeting, unsigned size, bool orders_memory, const void* site) {
  if (++steps > launch->patience) fail("the kernel does not end", site);
  if (meeting.arrived && meeting.site != site) fail("threads wait at different barriers or warp calls", site, meeting.site);
  self->waits_at = meeting.site = site;
  if (++meeting.arrived == size) {
    meeting.arrived = 0, ++meeting.round, meeting.syncs += orders_memory;
    Fiber* first = self - self->thread % size;
    for (Fiber* fiber = first; fiber < first + size; ++fiber) fiber->waits_at = nullptr, ready.push_back(fiber);
  }
  run_another();
}

void start() {
  launch->entries[self->block](launch->arguments);
  run_another();
}

// The last plain write to an address, and two threads' other accesses since. The table forgets on a collision,
// so it can miss a race but not invent one.
struct Access {
  const Fiber* fiber;
  const void* site;
  unsigned block_syncs, warp_syncs;
};
struct Shadow {
  Word address, launch;
  Access write, others[2];
} shadows[1 << 15];

bool races(const Access& earlier) {
  const Fiber* other = earlier.fiber;
  if (!other || other == self) return false;
  if (other->block != self->block) return !self->acquired;
  if (earlier.block_syncs != self->block_meeting->syncs) return false;
  return other->warp_meeting != self->warp_meeting || earlier.warp_syncs == self->warp_meeting->syncs;
}

bool allowed(Word address, Word size) {
  for (const Region* region = launch->regions; region < launch->regions + launch->num_regions; ++region)
    if (address >= region->begin && address + size <= region->begin + region->size) return true;
  return false;
}

void check(Word address, Word size, bool plain_write, const void* site) {
  Shadow& shadow = shadows[(address >> 2 ^ address >> 17) % (1 << 15)];
  if (shadow.address != address || shadow.launch != launches) {
    if (!allowed(address, size)) fail(plain_write ? "a write out of bounds" : "an access out of bounds", site);
    shadow = {address, launches, {}, {}};
  }
  const char* race = "a data race: no barrier lies between a plain write and another thread's access";
  const Access now{self, site, self->block_meeting->syncs, self->warp_meeting->syncs};
  if (races(shadow.write)) fail(race, site, shadow.write.site);
  if (plain_write) {
    for (Access& other : shadow.others)
      if (races(other)) fail(race, site, other.site);
    shadow.write = now;
  } else {
    if (shadow.others[0].fiber != self) shadow.others[1] = shadow.others[0];
    shadow.others[0] = now;
  }
}

inline void access(const void* at, Word size, bool plain_write, Word odds, const void* site) {
  if (Word(static_cast<const char*>(at) - self->stack) < STACK) return;
  maybe_switch(odds, site);
  check(Word(at), size, plain_write, site);
}

void require_all_lanes(unsigned mask, const void* site) {
  if (mask != ~0u) fail("only warp calls of all 32 lanes are emulated", site);
}

}  // namespace

#define CALLER __builtin_return_address(0)

namespace emulator {

Dim3 builtin(Builtin which) {
  if (which == THREAD_INDEX || which == BLOCK_INDEX) return {which == THREAD_INDEX ? self->thread : self->block, 0, 0};
  return {unsigned(which == BLOCK_SIZE ? launch->threads : launch->blocks), 1, 1};
}

void sync_block() { meet(*self->block_meeting, launch->threads, true, CALLER); }

void sync_warp(unsigned mask) {
  require_all_lanes(mask, CALLER);
  meet(*self->warp_meeting, 32, true, CALLER);
}

const Word* exchange_in_warp(unsigned mask, Word value) {
  require_all_lanes(mask, CALLER);
  Word* values = self->warp_meeting->values[self->warp_meeting->round & 1];
  values[self->thread % 32] = value;
  meet(*self->warp_meeting, 32, false, CALLER);
  return values;
}

void before_atomic(const void* at, int size, const void* site) {
  maybe_switch(switch_odds >> 2, site);
  self->used_atomic = true;
#ifndef BOUNDS_BY_SANITIZER
  check(Word(at), size, false, site);
#endif
}

// An atomic and then a fence is how a thread learns that other blocks are done.
void fence() { self->acquired = self->used_atomic; }

}  // namespace emulator

extern "C" {

void run_grid(Launch* given) {
  static char* stacks = static_cast<char*>(
      mmap(nullptr, MOST_FIBERS * STACK, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0));
  launch = given, steps = 0, ++launches;
  state = (launch->seed + 1) * 0x9e3779b97f4a7c15ull | 1;
  draw();
  switch_odds = (1ull << 2 * (draw() % 4 + 1)) - 1, nap_odds = (1ull << 2 * (draw() % 3 + 1)) - 1;

  // Shared memory starts as garbage. The loop is volatile so that it is no memset, which a sanitizer would check.
  for (const Region* region = launch->regions; region < launch->regions + launch->num_regions; ++region)
    for (Word at = 0; region->shared && at < region->size; at += 4)
      *reinterpret_cast<volatile unsigned*>(region->begin + at) = unsigned(state >> 24);

  const unsigned count = launch->blocks * launch->threads;
  meetings.assign(count / 32 + launch->blocks, {});
  fibers.resize(count), ready.clear(), napping.clear();
  for (unsigned id = 0; id < count; ++id) {
    char* stack = stacks + id * STACK;
    void** top = reinterpret_cast<void**>(stack + STACK) - 2;
    top[0] = reinterpret_cast<void*>(start), top[1] = nullptr;
    const unsigned block = id / launch->threads, thread = id % launch->threads;
    fibers[id] = {top - 6, stack, thread, block, &meetings[id / 32], &meetings[count / 32 + block], nullptr, false, false};
    ready.push_back(&fibers[id]);
  }
  self = take_any(ready);
  switch_stack(&host, self->stack_pointer);

  for (const Fiber& fiber : fibers)
    if (fiber.waits_at && !launch->fault[0]) {
      snprintf(launch->fault, sizeof launch->fault,
               "not all threads reach a barrier or warp call (block %u, thread %u waits)", fiber.block, fiber.thread);
      launch->site = Word(fiber.waits_at);
    }
}

#define HOOKS(size)                                                                                             \
  void __tsan_read##size(void* at) { access(at, size, false, switch_odds, CALLER); }                            \
  void __tsan_write##size(void* at) { access(at, size, true, switch_odds, CALLER); }                            \
  void __tsan_volatile_read##size(void* at) { access(at, size, false, switch_odds >> 2, CALLER); }              \
  void __tsan_volatile_write##size(void* at) { access(at, size, false, switch_odds >> 2, CALLER); }
HOOKS(1) HOOKS(2) HOOKS(4) HOOKS(8) HOOKS(16)
void __tsan_read_range(void* at, Word size) { access(at, size, false, switch_odds, CALLER); }
void __tsan_write_range(void* at, Word size) { access(at, size, true, switch_odds, CALLER); }
void __tsan_init() {}
}
