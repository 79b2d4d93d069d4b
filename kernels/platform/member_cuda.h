// What one thread can do to memory that others use. Totals and lists gather in shared memory first, so that a block
// takes one atomic where each of its threads would.
#pragma once

template <class T>
GP_FN T peek(const T* at) {
  return *static_cast<const volatile T*>(at);
}

// A block's one T in shared memory.
template <class T>
GP_FN T& shared() {
  __shared__ T memory;
  return memory;
}

// An atomic of 64 bits in shared memory is a loop of compare-and-swaps. One of 32 is native, and nearly always enough.
GP_FN void add_in_shared(i64* at, i64 n) {
  u32* const halves = reinterpret_cast<u32*>(at);
  const u32 low = u32(n), carry = u32(u64(n) >> 32) + (atomicAdd(halves, low) + low < low);
  if (carry) atomicAdd(halves + 1, carry);
}

// Each slot serves the first counter that asks for it.
struct Totals {
  static constexpr int slots = 64;
  i64 sums[slots];
  i32 owners[slots];  // 1 + the counter's index
};

// What is appended to a full buffer goes straight to its list. Without a table, shared memory has room for larger ones.
constexpr int BUFFER = GP_HAS_TABLE ? GP_BUFFER : 2 * GP_BUFFER;

template <class List>
struct ListBuffer {
  i64 place;
  i32 count, items[BUFFER];
};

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
  GP_FN void check_interrupt() const {}
  GP_FN void fence_after_exchange() const { __threadfence(); }
  GP_FN i64 tally(const Tally& t, i64 i, i64 n) const { return add(t.counts + i, n); }

  GP_FN void total(const Tally& t, i64 i, i64 n) const {
    Totals& totals = shared<Totals>();
    const int slot = i & (Totals::slots - 1);
    if (i < I32_MAX && load(totals.owners + slot) == 0) atomicCAS(totals.owners + slot, 0, i32(i + 1));
    if (load(totals.owners + slot) == i + 1) add_in_shared(totals.sums + slot, n);
    else tally(t, i, n);
  }

  template <class List>
  GP_FN void append(const List& list, i32 item) const {
    ListBuffer<List>& buffer = shared<ListBuffer<List>>();
    const i32 at = atomicAdd(&buffer.count, 1);
    if (at < BUFFER) buffer.items[at] = item;
    else list.put(*this, add(list.size, 1), item);
  }
};

// The whole block empties its buffer into the list, if it holds at least so many.
template <class List>
GP_FN void flush_buffer(const List& list, i32 least) {
  ListBuffer<List>& buffer = shared<ListBuffer<List>>();
  const Member member;
  __syncthreads();
  const i32 count = smaller<i32>(buffer.count, BUFFER);
  if (count >= least && threadIdx.x == 0) buffer.place = member.add(list.size, count);
  __syncthreads();
  if (count < least) return;
  GP_ROLLED
  for (i32 k = threadIdx.x; k < count; k += GP_BLOCK) list.put(member, buffer.place + k, buffer.items[k]);
  if (threadIdx.x == 0) buffer.count = 0;
  __syncthreads();
}
