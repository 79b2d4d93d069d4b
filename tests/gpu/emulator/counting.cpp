// Runs a grid of any size and counts what it does. It checks nothing: runtime.cpp is for that.
//
// The block that has done least runs next, so work that is handed out at run time goes where it would on a device.
// All blocks run one copy of the kernel, and its shared memory is swapped as they take turns.
#include <cstdlib>
#include <cstring>
#include <queue>

#include "lockstep.h"

struct ArrayCounts {
  Word requests, lanes, sectors, busiest;  // the last is the atomics on one address
};

struct Launch {
  Entry entry;
  Word entry_bytes;
  Word image;  // where the kernel's library is loaded
  const Word* arguments;
  const Region *arrays, *shared;
  Word num_arguments, num_arrays, num_shared, blocks, threads, traced;
  ArrayCounts* by_array;
  Word* by_block;  // accesses to the arrays
  Word steps, step_lanes, wide_shared_atomics, stuck, not_inlined;
};

namespace {

constexpr Word STACK = (32 << 10) + 320, IMAGE = 1 << 22, TURN = 4096;

struct Block;

struct Fiber {
  void* stack_pointer;
  char* stack;
  unsigned thread, node;
  Block* block;
  Warp* warp;
  const void* last_seen;
  std::vector<Word> trace;
};

struct Block {
  unsigned index, unfinished;
  Word clock;
  Meeting meeting;
  std::vector<Fiber*> ready;
  std::vector<char> shared;
  bool scheduled;
};

Launch* launch;
std::vector<Fiber> fibers;
std::vector<Warp> warps;
std::vector<Block> blocks;
std::priority_queue<std::pair<long long, Block*>> turns;
std::unordered_map<const void*, std::vector<Fiber*>> waiting;  // by the word that they watch
std::unordered_map<Word, Flow> flows;
std::vector<unsigned*> atomics;  // for each word of each array
Flow* flow;
Fiber* self;
void* host;
Word turn_ends;
bool traced;

Word array_of(Word address) {
  static Word last;
  auto holds = [&](Word array) { return address - launch->arrays[array].begin < launch->arrays[array].size; };
  if (last < launch->num_arrays && holds(last)) return last;
  for (last = 0; last < launch->num_arrays; ++last)
    if (holds(last)) return last;
  fprintf(stderr, "a kernel that is being counted left its arrays\n");
  abort();
}

void count_warp(Fiber* first) {
  if (!traced) return;
  const Word* at[32];
  for (int lane = 0; lane < 32; ++lane) first[lane].trace.push_back(EXIT), at[lane] = first[lane].trace.data();
  auto step = [](unsigned lanes) { ++launch->steps, launch->step_lanes += lanes; };
  auto request = [](unsigned node, Word* addresses, unsigned lanes) {
    const Word array = array_of(addresses[0]);
    for (unsigned k = 0; k < lanes; ++k) addresses[k] = (addresses[k] - launch->arrays[array].begin) / 32;
    std::sort(addresses, addresses + lanes);
    ArrayCounts& counts = launch->by_array[array];
    ++counts.requests, counts.lanes += lanes, counts.sectors += std::unique(addresses, addresses + lanes) - addresses;
    ++flow->nodes[node].requests, flow->nodes[node].lanes += lanes;
  };
  flow->settle(first->node);
  replay(*flow, at, ~0u, EXIT, step, request);
  for (int lane = 0; lane < 32; ++lane) first[lane].trace.assign(1, first[lane].node);
}

void schedule(Block& block) {
  if (!block.scheduled && !block.ready.empty()) block.scheduled = true, turns.push({-(long long)block.clock, &block});
}

void run_another() {
  Fiber* from = self;
  Block& block = *from->block;
  if (block.ready.empty() || block.clock > turn_ends) return switch_stack(&from->stack_pointer, host);
  self = block.ready.back(), block.ready.pop_back();
  if (self != from) switch_stack(&from->stack_pointer, self->stack_pointer);
}

void meet(Meeting& meeting, unsigned size) {
  if (++meeting.arrived == size) {
    meeting.arrived = 0, ++meeting.round;
    Fiber* first = self - self->thread % size;
    for (Fiber* warp = first; warp + 32 <= first + size; warp += 32) count_warp(warp);
    // These go on at once, while their stacks are in the cache.
    for (Fiber* fiber = first + size; fiber-- > first;) self->block->ready.push_back(fiber);
  }
  run_another();
}

void start() {
  launch->entry(launch->arguments);
  if (traced) flow->link(self->node, EXIT);
  --self->block->unfinished;
  run_another();
}

void swap_shared(Block* out, Block* in) {
  for (Word k = 0, at = 0; k < launch->num_shared; at += launch->shared[k++].size) {
    char* memory = reinterpret_cast<char*>(launch->shared[k].begin);
    if (out) memcpy(&out->shared[at], memory, launch->shared[k].size);
    memcpy(memory, &in->shared[at], launch->shared[k].size);
  }
}

inline bool in_arrays(Word address) {
  return address - Word(self->stack) >= STACK && address - launch->image >= IMAGE &&
         address - Word(launch->arguments) >= 8 * launch->num_arguments;
}

inline void access(const void* at) {
  if (!in_arrays(Word(at))) return;
  ++self->block->clock, ++launch->by_block[self->block->index];
  if (traced) self->trace.push_back(Word(at) | ACCESS);
}

}  // namespace

namespace emulator {

Dim3 builtin(Builtin which) {
  if (which == THREAD_INDEX || which == BLOCK_INDEX) return {which == THREAD_INDEX ? self->thread : self->block->index, 0, 0};
  return {unsigned(which == BLOCK_SIZE ? launch->threads : launch->blocks), 1, 1};
}

void sync_block() { meet(self->block->meeting, launch->threads); }

void sync_warp(unsigned mask) {
  const unsigned width = width_of(mask, self->thread % 32);
  meet(self->warp->group(self->thread % 32, width), width);
}

const Word* exchange_in_warp(unsigned mask, Word value) {
  const unsigned lane = self->thread % 32, width = width_of(mask, lane);
  Word* values = self->warp->exchange(lane, width);
  values[lane] = value;
  meet(self->warp->group(lane, width), width);
  return values;
}

void before_atomic(const void* at, int size, const void*) {
  if (!in_arrays(Word(at))) return void(launch->wide_shared_atomics += size == 8);
  access(at);
  const Word array = array_of(Word(at));
  if (!atomics[array]) atomics[array] = static_cast<unsigned*>(calloc(launch->arrays[array].size, 1));
  Word& busiest = launch->by_array[array].busiest;
  busiest = std::max<Word>(busiest, ++atomics[array][(Word(at) - launch->arrays[array].begin) / 4]);
}

// The last block to reach a barrier does not wait, and its fence sends the others on.
void fence() {
  auto found = waiting.find(self->last_seen);
  self->last_seen = nullptr;
  if (found == waiting.end()) return;
  for (Fiber* fiber : found->second) {
    Block& block = *fiber->block;
    block.clock = std::max(block.clock, self->block->clock), block.ready.push_back(fiber), schedule(block);
  }
  waiting.erase(found);
}

void pause() {
  waiting[self->last_seen].push_back(self);
  run_another();
}

}  // namespace emulator

extern "C" {

void run_grid(Launch* given) {
  static char* stacks;
  static Word room;
  launch = given, traced = launch->traced, flow = &flows[launch->image];
  const Word count = launch->blocks * launch->threads;
  if (count > room) munmap(stacks, room * STACK), stacks = reserve((room = count) * STACK);
  Word shared_bytes = 0;
  for (Word k = 0; k < launch->num_shared; ++k) shared_bytes += launch->shared[k].size;
  fibers.resize(count), warps.assign(count / 32, {}), blocks.resize(launch->blocks), waiting.clear();
  atomics.assign(launch->num_arrays, nullptr);
  for (unsigned index = 0; index < launch->blocks; ++index) {
    Block& block = blocks[index] = {index, unsigned(launch->threads)};
    block.shared.resize(shared_bytes);
    for (unsigned thread = 0; thread < launch->threads; ++thread) {
      const Word id = index * launch->threads + thread;
      char* stack = stacks + id * STACK;
      fibers[id] = {first_frame(stack + STACK, start), stack, thread, ENTRY, &block, &warps[id / 32], nullptr, std::move(fibers[id].trace)};
      fibers[id].trace.assign(traced, ENTRY);
      block.ready.push_back(&fibers[id]);
    }
    schedule(block);
  }

  for (Block* resident = nullptr; !turns.empty();) {
    Block* block = turns.top().second;
    turns.pop();
    if (block != resident) swap_shared(resident, block), resident = block;
    turn_ends = block->clock + TURN;
    self = block->ready.back(), block->ready.pop_back();
    switch_stack(&host, self->stack_pointer);
    block->scheduled = false, schedule(*block);
  }
  for (Block& block : blocks) launch->stuck += block.unfinished;
  for (Word id = 0; id < count && !launch->stuck; id += 32) count_warp(&fibers[id]);
  for (unsigned* counts : atomics) free(counts);
  traced = false;  // loading the next kernel runs a basic block
}

// Each basic block's place in the library, its requests so far and their lanes. Returns how many there are.
Word list_sites(Word image, Word* rows, Word room) {
  const auto& nodes = flows[image].nodes;
  for (Word k = 0; k < std::min<Word>(room, nodes.size()); ++k)
    rows[3 * k] = nodes[k].site, rows[3 * k + 1] = nodes[k].requests, rows[3 * k + 2] = nodes[k].lanes;
  return nodes.size();
}

void __sanitizer_cov_trace_pc() {
  if (!traced) return;
  launch->not_inlined += Word(CALLER) - Word(launch->entry) >= launch->entry_bytes;
  const unsigned node = flow->node_at(Word(CALLER) - launch->image);
  flow->link(self->node, node);
  self->trace.push_back(self->node = node);
}

#define HOOKS(size)                                                              \
  void __tsan_read##size(void* at) { access(at); }                               \
  void __tsan_write##size(void* at) { access(at); }                              \
  void __tsan_volatile_read##size(void* at) { access(at), self->last_seen = at; } \
  void __tsan_volatile_write##size(void* at) { access(at); }
HOOKS(1) HOOKS(2) HOOKS(4) HOOKS(8) HOOKS(16)
void __tsan_read_range(void* at, Word) { access(at); }
void __tsan_write_range(void* at, Word) { access(at); }
void __tsan_init() {}
}
