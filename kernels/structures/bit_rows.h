// The edges of a dense bipartite graph on its matrix of bits, with no butterfly stored or listed.
//
// Peel takes it a range at a time. Let A be the matrix, F the frontier's edges and B = A - F. An edge's support is its
// cell of A A' A, less its nodes' degrees, and that product falls by
//
//   F A' A   for uv in F, an edge uy loses the neighbours that v and y shared: a population count of two rows
//   B B' F   likewise xv loses those that x and u still share
//   B F' A   xy loses one for each uv in F with xv in B and uy in A. The k-th edge of F sets bit k in the masks of its
//            nodes' neighbours, so that is a population count of x's and y's masks.
//
// PeelRanges then gives each range to a team, which peels it on a matrix of its own.
#pragma once
#include "structures/intersection.h"

// The left nodes come first. Each node has a row of bits, one for each node of the other side.
struct Bits {
  const i32* low;  // each edge's nodes
  const i32* high;
  i64 left;
  i64 nodes;
  i64* words;

  GP_FN i64 width(i64 node) const { return ((node < left ? nodes - left : left) + 63) / 64; }
  GP_FN i64 start(i64 node) const { return smaller(node, left) * width(0) + larger<i64>(node - left, 0) * width(left); }
  GP_FN i64 place(i32 node) const { return node < left ? node : node - left; }
  GP_FN i64* word(i32 node, i32 other) const { return words + start(node) + (place(other) >> 6); }
  GP_FN u64 has(i32 node, i32 other) const { return u64(*word(node, other)) >> (place(other) & 63) & 1; }

  template <class Team>
  GP_FN void clear(Team& team, i32 node, i32 other) const {
    team.add(word(node, other), i64(0 - (u64(1) << (place(other) & 63))));
  }

  // The neighbours that two nodes of one side share.
  GP_FN i64 shared(i32 a, i32 b) const {
    const i64 *const first = words + start(a), *const second = words + start(b);
    i64 count = 0;
    GP_ROLLED
    for (i64 k = 0, end = width(a); k < end; ++k) count += count_bits(first[k] & second[k]);
    return count;
  }
};

// As a step begins, the lists are those of A.
struct BitRows {
  SortedLists lists;
  Bits bits;
  i64* masks = nullptr;  // peel: zeroed, two for each node, which steps use in turn

  static constexpr NoTables tables{};
  static constexpr int mask_words = 2;

  GP_FN i64* mask(i64 node, i64 step) const { return masks + (step % 2 * bits.nodes + node) * mask_words; }
};

template <>
inline constexpr i64 LARGEST_FRONTIER<BitRows> = 64 * BitRows::mask_words;

GP_FN i64 removal_work(const BitRows& s, const Peeler&, i32 edge, i64) {
  return larger(s.lists.size(s.bits.low[edge]) * (1 + s.bits.width(s.bits.left) / 8), s.lists.size(s.bits.high[edge]));
}

// This reads the right nodes' rows, and brings the left nodes' up to date.
template <class Team>
GP_FN void remove(const BitRows& s, Team& team, const Peeler& peeler, i32 edge, i64 at) {
  const i32 u = s.bits.low[edge], v = s.bits.high[edge];
  const i64 k = at - peeler.state->head, stop = peeler.state->stop, step = peeler.state->steps;
  auto mark = [&](i32 node) { team.add(s.mask(node, step) + k / 64, i64(u64(1) << k % 64)); };
  if (team.rank == 0) {
    s.bits.clear(team, u, v);
    team.store(s.lists.gone + u, 1), team.store(s.lists.gone + v, 1);
    if (k == 0) team.store(&peeler.state->pending, i64(1));
  }
  counting_bits([&] {
    team.each(s.lists.offsets[u], s.lists.ends[u], [&](i64 j) {
      const i32 y = s.lists.nodes[j], other = s.lists.items[j];
      if (y != v) mark(y);
      if (!peeler.queued_before(team, other, stop)) peeler.lose(team, other, s.bits.shared(v, y) - 1);
    });
  });
  team.each(s.lists.offsets[v], s.lists.ends[v], [&](i64 j) {
    if (!peeler.queued_before(team, s.lists.items[j], stop)) mark(s.lists.nodes[j]);
  });
}

// This reads the left nodes' rows, and brings the right nodes' and all the lists up to date.
template <class Team>
GP_FN void flush_node(const BitRows& s, Team& team, const Peeler& peeler, i32 node) {
  const i64 head = peeler.state->head, stop = peeler.state->stop, step = peeler.state->steps;
  const i64 begin = s.lists.offsets[node], changed = s.lists.gone[node];
  i64 size = s.lists.size(node);
  if (changed) {
    auto stays = [&](i32 edge) { return !peeler.queued_before(team, edge, stop); };
    size = team.retain_in_order(s.lists.nodes + begin, s.lists.items + begin, size, stays);
    team.sync();
    if (team.rank == 0) s.lists.ends[node] = begin + size, s.lists.gone[node] = 0;
  }
  team.each(0, BitRows::mask_words, [&](i64 word) { s.mask(node, step + 1)[word] = 0; });
  const i64 *const theirs = s.mask(0, step), own[2] = {s.mask(node, step)[0], s.mask(node, step)[1]};
  if (node < s.bits.left && (own[0] | own[1])) {
    team.each(begin, begin + size, [&](i64 j) {
      const i64* const other = theirs + s.lists.nodes[j] * i64(BitRows::mask_words);
      peeler.lose(team, s.lists.items[j], count_bits(own[0] & other[0]) + count_bits(own[1] & other[1]));
    });
  }
  for (i64 at = head; at < stop && changed && node >= s.bits.left; ++at) {
    if (s.bits.high[peeler.queue[at]] != node) continue;
    const i32 u = s.bits.low[peeler.queue[at]];
    if (team.rank == 0) s.bits.clear(team, node, u);
    team.each(begin, begin + size,
              [&](i64 j) { peeler.lose(team, s.lists.items[j], s.bits.shared(u, s.lists.nodes[j])); });
  }
}

template <class G>
GP_FN void flush(const BitRows& s, G& grid, const Peeler& peeler) {
  auto work = [&](i64 node) {
    const i64 size = s.lists.size(i32(node));
    return size == 0 ? -1 : node < s.bits.left ? size : s.lists.gone[node] * size * (1 + s.bits.width(0) / 8);
  };
  grid.teams(s.bits.nodes, work,
             [s, peeler](auto& team, i64 node) { counting_bits([&] { flush_node(s, team, peeler, i32(node)); }); });
}

// A range depends on no other, given the matrix of its own edges and those above. Team i takes every so many from the
// i-th on, and clears the edges below each as it comes to it.
struct PeelRanges {
  SortedLists lists;
  Bits bits;  // `words` has the whole matrix for each team
  i64 teams;
  i64 ranges;
  const i64* starts;  // of each range's edges in `order`
  const u8* wide;     // The other ranges are passed over.
  const i32* order;
  i32* live;     // a copy of `order`
  i64* support;  // I64_MAX
  i64* number;

  template <class G>
  GP_FN void run(G& grid) const {
    auto largest = [&](i64 first) {
      i64 size = -1;
      for (i64 range = first; range < ranges; range += teams)
        if (wide[range]) size = larger(size, starts[range + 1] - starts[range]);
      return size;
    };
    grid.teams(teams, largest, [*this](auto& team, i64 first) { counting_bits([&] { visit(team, first); }); });
  }

  template <class Team>
  GP_FN void visit(Team& team, i64 first) const {
    Bits own = bits;
    own.words += first * bits.start(bits.nodes);
    for (i64 range = first, cleared = 0; range < ranges; range += teams) {
      if (!wide[range]) continue;
      team.each(cleared, starts[range], [&](i64 j) { clear(team, own, order[j]); });
      peel(team, own, live + starts[range], starts[range + 1] - starts[range]);
      cleared = starts[range + 1];
    }
  }

  template <class Team>
  static GP_FN void clear(Team& team, const Bits& own, i32 edge) {
    own.clear(team, own.low[edge], own.high[edge]), own.clear(team, own.high[edge], own.low[edge]);
  }

  // The lowest edge goes, and each of the others loses what it shared with that. But if very many are at the level,
  // they all go, and the rest are counted again.
  template <class Team>
  GP_FN void peel(Team& team, const Bits& own, i32* edges, i64 count) const {
    const i64 many = starts[ranges] / (own.nodes - own.left) * own.width(0);
    for (i64 level = 0, due = I64_MAX, lowest = 0; count > 0;) {
      team.check_interrupt();
      const bool recounts = due > many;
      const i32 gone = i32(lowest), u = own.low[gone], v = own.high[gone];
      level = larger(level, lowest >> 32);
      count = team.template retain<1>(edges, count, [&](const i32* edge) {
        if (recounts ? support[*edge] > level : *edge != gone) return true;
        return number[*edge] = level, clear(team, own, *edge), false;
      });
      team.sync();
      lowest = I64_MAX, due = 0;
      team.each(0, count, [&](i64 j) {
        const i32 edge = edges[j], x = own.low[edge], y = own.high[edge];
        const i64 loss = recounts ? 0
                         : x == u ? own.shared(v, y)
                         : y == v ? own.shared(u, x)
                                  : own.has(v, x) & own.has(u, y);
        const i64 left = support[edge] = recounts ? butterflies(own, x, y) : support[edge] - loss;
        lowest = smaller(lowest, left << 32 | edge), due += left <= level;
      });
      lowest = -team.max(-lowest), due = team.sum(due);
    }
  }

  GP_FN i64 butterflies(const Bits& own, i32 x, i32 y) const {
    if (lists.size(x) * own.width(y) < lists.size(y) * own.width(x)) Forest::exchange(x, y);
    i64 total = 0;
    GP_ROLLED
    for (i64 j = lists.offsets[y]; j < lists.ends[y]; ++j)
      if (const i32 other = lists.nodes[j]; other != x && own.has(y, other)) total += own.shared(x, other) - 1;
    return total;
  }
};

GP_KERNEL_ON(Peel, BitRows)
GP_KERNEL(PeelRanges)
