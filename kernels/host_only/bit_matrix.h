// Peeling the edges of a dense bipartite graph on its matrix of bits, with no butterfly stored or listed.
//
// When an edge uv goes, an edge xv loses a butterfly for each neighbour that x and u still share, and likewise an edge
// uy. Those decrements are a population count of two rows of bits, and are applied at once.
//
// Any other edge xy loses one butterfly at most, if xv and uy are there. Those decrements are put off and batched. The
// k-th edge to go sets bit k in the masks of its nodes' neighbours, so that the bits which x's and y's masks share
// count all that xy has lost in the batch. Until the batch is full, only the edges near the level are looked at.
//
// Each thread keeps the supports of some edges, and follows every removal in bits and masks of its own.
#pragma once
#include "host_only/thread_pool.h"
#include "schedules/peel.h"

// The edges that are left, on nodes that are numbered anew. An edge's slot is in its thread's stretch of them.
struct MatrixEdges {
  struct Entry {
    i32 node, slot;
  };
  struct Side {
    i64 nodes = 0;
    std::vector<i64> offsets;  // of each node's entries for each thread
    std::vector<Entry> entries;
  };

  const int threads;
  Side sides[2];
  std::vector<i64> stretches;
  std::vector<std::array<i32, 2>> ends;
  std::vector<i32> ids;

  MatrixEdges(const std::vector<i32>& live, const i32* const (&given)[2], i64 nodes, int threads)
      : threads(threads), stretches(threads + 1), ends(live.size()), ids(live.size()) {
    std::vector<i32> names(nodes, -1);
    for (int side : {0, 1}) {
      for (const i32 id : live)
        if (i32& name = names[given[side][id]]; name < 0) name = i32(sides[side].nodes++);
      sides[side].offsets.resize(sides[side].nodes * threads + 2), sides[side].entries.resize(live.size());
    }
    // As on a chessboard, so that every thread has a part of each removal.
    auto each = [&](auto f) {
      for (const i32 id : live) {
        const std::array<i32, 2> pair{names[given[0][id]], names[given[1][id]]};
        f(id, pair, (u32(pair[0]) + pair[1]) % threads);
      }
    };
    each([&](i32, auto pair, i64 thread) {
      ++stretches[thread + 1];
      for (int side : {0, 1}) ++sides[side].offsets[i64(pair[side]) * threads + thread + 2];
    });
    std::partial_sum(stretches.begin(), stretches.end(), stretches.begin());
    for (Side& side : sides) std::partial_sum(side.offsets.begin(), side.offsets.end(), side.offsets.begin());
    each([&, next = stretches](i32 id, auto pair, i64 thread) mutable {
      const i32 slot = i32(next[thread]++);
      ends[slot] = pair, ids[slot] = id;
      for (int side : {0, 1})
        sides[side].entries[sides[side].offsets[i64(pair[side]) * threads + thread + 1]++] = {pair[1 - side], slot};
    });
  }

  const Entry* entries(int side, i64 node, int thread) const {
    return sides[side].entries.data() + sides[side].offsets[node * threads + thread];
  }
  i64 words(int side) const { return (sides[1 - side].nodes + 127) / 128 * 2; }
};

class alignas(128) MatrixPart {
 public:
  // Whatever an edge loses after it has gone, its support stays above any other's.
  static constexpr i32 REMOVED = I32_MAX;

  std::vector<i32> lowest[2];  // The slots at this thread's lowest level. Steps use the two lists in turn.
  i64 level[2];

  void open(const MatrixEdges& edges, int thread, i32* supports) {
    edges_ = &edges, thread_ = thread, supports_ = supports, pending_ = 0, limit_ = -1;
    near_.clear();
    for (int side : {0, 1}) {
      bits_[side].assign(edges.sides[side].nodes * edges.words(side), 0);
      masks_[side].assign(edges.sides[side].nodes, {});
      for (const auto& pair : edges.ends) row(side, pair[side])[pair[1 - side] >> 6] |= u64(1) << (pair[1 - side] & 63);
    }
  }

  void remove(i32 slot, i64 at_level) {
    if (pending_ == batch) flush(at_level), width_ -= width_ / 8;
    const auto pair = edges_->ends[slot];
    for (int side : {0, 1}) row(side, pair[side])[pair[1 - side] >> 6] &= ~(u64(1) << (pair[1 - side] & 63));
    for (int side : {0, 1}) {
      const u64 *const beside = row(side, pair[side]), *const own = row(1 - side, pair[1 - side]),
                       *const rows = row(1 - side, 0);
      const auto there = [beside](i32 node) { return beside[node >> 6] >> (node & 63) & 1; };
      Mask* const masks = masks_[1 - side].data();
      const i64 words = edges_->words(1 - side), word = pending_ >> 6, bit = pending_ & 63;
      const i32 limit = i32(limit_);
      for (auto *at = edges_->entries(side, pair[side], 0), *end = edges_->entries(side, pair[side] + 1, 0); at < end;
           ++at)
        masks[at->node][word] |= there(at->node) << bit;
      for (auto *at = edges_->entries(side, pair[side], thread_), *end = edges_->entries(side, pair[side], thread_ + 1);
           at < end; ++at) {
        const i32 old = supports_[at->slot],
                  left = supports_[at->slot] = old - shared(own, rows + at->node * words, words);
        if (GP_RARELY((left <= limit) & (old > limit))) near_.push_back(at->slot);
      }
    }
    ++pending_;
  }

  // Fills in `lowest` and `level`, which is never below `floor`.
  void sift(i64 floor, int turn) {
    for (i64 anchor = floor;; anchor = larger(floor, flush(anchor))) {
      i64 cut = limit_ - pending_;  // no edge that is far can be as low
      lowest[turn].clear();
      if (cut >= floor)
        for (const i32 slot : near_)
          if (const i64 support = supports_[slot] - batched(slot); GP_RARELY(support <= cut)) {
            if (larger(support, floor) < cut) cut = larger(support, floor), lowest[turn].clear();
            lowest[turn].push_back(slot);
          }
      level[turn] = lowest[turn].empty() ? I64_MAX : cut;
      if (!lowest[turn].empty() || anchor > REMOVED / 2) return;
      if (pending_ > 0) width_ = smaller<i64>(2 * width_, REMOVED / 8);
    }
  }

  // Applies the batched decrements, lists the edges that are near that level, and returns the lowest support.
  i64 flush(i64 anchor) {
    const i32 limit = i32(limit_ = smaller<i64>(anchor + batch + width_, REMOVED / 2));
    i32 least = REMOVED;
    near_.clear();
    for (i64 slot = edges_->stretches[thread_], end = edges_->stretches[thread_ + 1]; slot < end; ++slot) {
      const i32 support = supports_[slot] -= batched(slot);
      least = smaller(least, support);
      if (GP_RARELY(support <= limit)) near_.push_back(i32(slot));
    }
    for (auto& masks : masks_) std::fill(masks.begin(), masks.end(), Mask{});
    pending_ = 0;
    return least;
  }

 private:
  static constexpr i64 mask_words = 2, batch = 64 * mask_words;
  using Mask = std::array<u64, mask_words>;

  static i32 shared(const u64* a, const u64* b, i64 words) {
    i64 even = 0, odd = 0;
    for (i64 k = 0; k < words; k += 2)
      even += __builtin_popcountll(a[k] & b[k]), odd += __builtin_popcountll(a[k + 1] & b[k + 1]);
    return i32(even + odd);
  }

  u64* row(int side, i64 node) { return bits_[side].data() + node * edges_->words(side); }
  i32 batched(i64 slot) const {
    return shared(masks_[0][edges_->ends[slot][0]].data(), masks_[1][edges_->ends[slot][1]].data(), mask_words);
  }

  const MatrixEdges* edges_;
  int thread_;
  i32* supports_;  // By slot, before the batched decrements.
  std::vector<u64> bits_[2];
  std::vector<Mask> masks_[2];
  std::vector<i32> near_;  // every slot with a support up to the limit
  i64 pending_, limit_, width_ = batch;
};

struct BitMatrix {
  const i32* low;  // each edge's nodes
  const i32* high;
  i64 nodes;
  i64 threads;
};

struct PeelBitMatrix {
  BitMatrix matrix;
  i64 items;    // under 2^27
  i64* number;  // at first the complement of the support, or the number of an edge that is in no butterfly
  i64 floor;
  PeelState* state;

  void run(Grid& grid) const {
    ThreadPool pool(grid, matrix.threads);
    std::vector<MatrixPart> parts(pool.size);
    std::vector<i32> live(items);
    std::iota(live.begin(), live.end(), 0);
    for (state->level = floor;;) {
      live.erase(std::remove_if(live.begin(), live.end(), [&](i32 id) { return number[id] >= 0; }), live.end());
      if (live.empty()) break;
      peel_some(pool, parts, MatrixEdges(live, {matrix.low, matrix.high}, matrix.nodes, pool.size));
    }
    state->phase = DONE;
  }

  // Edges that have gone cost as much as the others, so this stops when they are many.
  void peel_some(ThreadPool& pool, std::vector<MatrixPart>& parts, const MatrixEdges& edges) const {
    const i64 size = edges.ids.size();
    std::vector<i32> supports(size);
    auto each = [&](auto f) {
      pool.each([&](Thread& team, int id) { counting_bits([&] { f(team, parts[id], id); }); });
    };
    auto each_slot = [&](int id, auto f) {
      for (i64 slot = edges.stretches[id]; slot < edges.stretches[id + 1]; ++slot)
        f(supports[slot], number[edges.ids[slot]]);
    };
    each([&](Thread&, MatrixPart& part, int id) {
      each_slot(id, [](i32& support, i64 word) { support = i32(~word); });
      part.open(edges, id, supports.data()), part.sift(state->level, 0);
    });
    for (i64 left = size, turn = 0; 10 * left > 9 * size; turn ^= 1) {
      i64 level = I64_MAX, going = 0;
      for (const MatrixPart& part : parts) level = smaller(level, part.level[turn]);
      for (const MatrixPart& part : parts) going += part.level[turn] == level ? part.lowest[turn].size() : 0;
      state->level = level, state->queued += going, left -= going;
      each([&](Thread& team, MatrixPart& part, int) {
        if (part.level[turn] == level)
          for (const i32 slot : part.lowest[turn])
            number[edges.ids[slot]] = level, supports[slot] = MatrixPart::REMOVED;
        if (left == 0) return;
        for (const MatrixPart& from : parts)
          if (from.level[turn] == level)
            for (const i32 slot : from.lowest[turn]) part.remove(slot, level), team.check_interrupt();
        part.sift(level, 1 - turn);
      });
    }
    each([&](Thread&, MatrixPart& part, int id) {
      part.flush(0);
      each_slot(id, [](i32 support, i64& word) { word = word < 0 ? ~i64(support) : word; });
    });
  }
};

GP_HOST_KERNEL(PeelBitMatrix)
