// Runs a grid as fibers on one host thread, in an order drawn from a seed.
//
// Kernels are compiled with -fsanitize=thread but linked to the hooks at the end of this file, so that every
// read and write comes here first: to be checked for bounds and races, and as a chance to switch threads.
#include "fibers.h"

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

// For each block, the time before which all its accesses are known to have happened.
using Knowledge = std::vector<Word>;

void learn(Knowledge& known, const Knowledge& news) {
  known.resize(std::max(known.size(), news.size()));
  for (size_t block = 0; block < news.size(); ++block) known[block] = std::max(known[block], news[block]);
}

struct Block {
  Meeting meeting;
  Knowledge known, heard;  // by all its threads; by some, and by all after the next barrier
};

struct Fiber {
  void* stack_pointer;
  char* stack;
  unsigned thread, block;
  Warp* warp;
  Block* home;
  const void* waits_at;
  const void* last_seen;  // by an atomic or a volatile read
  bool fenced;            // since its last atomic
  Knowledge known;
};

Launch* launch;
std::vector<Fiber> fibers;
std::vector<Warp> warps;
std::vector<Block> blocks;
std::unordered_map<const void*, Knowledge> released;  // by a fence and then an atomic on that word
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
    meeting.arrived = 0, ++meeting.round;
    if (orders_memory) meeting.ordered = steps;
    if (&meeting == &self->home->meeting) learn(self->home->known, self->home->heard);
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
  Word time;
};
struct Shadow {
  Word address, launch;
  Access write, others[2];
} shadows[1 << 15];

bool races(const Access& earlier) {
  const Fiber* other = earlier.fiber;
  if (!other || other == self) return false;
  auto knows = [&](const Knowledge& known) { return other->block < known.size() && known[other->block] > earlier.time; };
  if (other->block != self->block) return !knows(self->known) && !knows(self->home->known);
  if (self->home->meeting.ordered > earlier.time) return false;
  for (unsigned width = 32; width > (other->thread ^ self->thread); width /= 2)
    if (self->warp->group(self->thread % 32, width).ordered > earlier.time) return false;
  return true;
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
  const Access now{self, site, steps};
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

unsigned group_width(unsigned mask, const void* site) {
  const unsigned width = width_of(mask, self->thread % 32);
  if (!width) fail("a warp call's mask must be an aligned group of lanes, with the caller in it", site);
  return width;
}

}  // namespace

namespace emulator {

Dim3 builtin(Builtin which) {
  if (which == THREAD_INDEX || which == BLOCK_INDEX) return {which == THREAD_INDEX ? self->thread : self->block, 0, 0};
  return {unsigned(which == BLOCK_SIZE ? launch->threads : launch->blocks), 1, 1};
}

void sync_block() { meet(self->home->meeting, launch->threads, true, CALLER); }

void sync_warp(unsigned mask) {
  const unsigned width = group_width(mask, CALLER);
  meet(self->warp->group(self->thread % 32, width), width, true, CALLER);
}

const Word* exchange_in_warp(unsigned mask, Word value) {
  const unsigned width = group_width(mask, CALLER), lane = self->thread % 32;
  Word* values = self->warp->exchange(lane, width);
  values[lane] = value;
  meet(self->warp->group(lane, width), width, false, CALLER);
  return values;
}

void before_atomic(const void* at, int size, const void* site) {
  maybe_switch(switch_odds >> 2, site);
#ifndef BOUNDS_BY_SANITIZER
  check(Word(at), size, false, site);
  if (self->fenced) {
    Knowledge& known = released[at];
    learn(known, self->known), learn(known, self->home->known);
    known.resize(launch->blocks), known[self->block] = self->home->meeting.ordered;
  }
#endif
  self->last_seen = at, self->fenced = false;
}

// One block learns what another did before its last barrier if that one fences and then changes a word by an atomic,
// and this one reads the word and then fences.
void fence() {
  self->fenced = true;
  if (auto found = released.find(self->last_seen); found != released.end())
    learn(self->known, found->second), learn(self->home->heard, found->second);
}

void pause() {
  if (++steps > launch->patience) fail("the kernel does not end", CALLER);
  napping.push_back(self);
  run_another();
}

}  // namespace emulator

extern "C" {

void run_grid(Launch* given) {
  static char* stacks = reserve(MOST_FIBERS * STACK);
  launch = given, steps = 0, ++launches;
  state = (launch->seed + 1) * 0x9e3779b97f4a7c15ull | 1;
  draw();
  switch_odds = (1ull << 2 * (draw() % 4 + 1)) - 1, nap_odds = (1ull << 2 * (draw() % 3 + 1)) - 1;

  // Shared memory starts as garbage. The loop is volatile so that it is no memset, which a sanitizer would check.
  for (const Region* region = launch->regions; region < launch->regions + launch->num_regions; ++region)
    for (Word at = 0; region->shared && at < region->size; at += 4)
      *reinterpret_cast<volatile unsigned*>(region->begin + at) = unsigned(state >> 24);

  const unsigned count = launch->blocks * launch->threads;
  warps.assign(count / 32, {}), blocks.assign(launch->blocks, {}), released.clear();
  fibers.resize(count), ready.clear(), napping.clear();
  for (unsigned id = 0; id < count; ++id) {
    char* stack = stacks + id * STACK;
    const unsigned block = id / launch->threads, thread = id % launch->threads;
    fibers[id] = {first_frame(stack + STACK, start), stack, thread, block, &warps[id / 32], &blocks[block]};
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
  void __tsan_volatile_read##size(void* at) { access(at, size, false, switch_odds >> 2, CALLER), self->last_seen = at; } \
  void __tsan_volatile_write##size(void* at) { access(at, size, false, switch_odds >> 2, CALLER); }
HOOKS(1) HOOKS(2) HOOKS(4) HOOKS(8) HOOKS(16)
void __tsan_read_range(void* at, Word size) { access(at, size, false, switch_odds, CALLER); }
void __tsan_write_range(void* at, Word size) { access(at, size, true, switch_odds, CALLER); }
void __tsan_init() {}
}
