// Each edge's triangles, for the host only: about half the size of hyperedges, and built in one pass
// with no scattered write, which is what a host pays most for.
//
// Two of a triangle's edges leave its lowest corner, so their ids (see cliques.h) are close. An entry is one of
// the two other edges in full, and the second as a short step from that one or from the row's own edge.
#pragma once
#include "counting/cliques.h"
#include "structures/structure.h"

// From the lowest bit: the step plus `reach`, whether it is from that edge, and the edge. An entry takes as few
// bytes as the graph allows, and is read and written as eight, so rows are followed by that much room.
struct TriangleCode {
  i64 bytes;
  i64 reach;  // a power of two that is above every step
  i64 shift;  // of the edge
  i64 mask;

  static u64 little_endian(u64 word) { return __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__ ? __builtin_bswap64(word) : word; }

  u64 with(i64 edge, bool from_edge) const { return (edge << shift) + (from_edge ? 3 : 1) * reach; }
  static void write(char* at, u64 word) { word = little_endian(word), std::memcpy(at, &word, 8); }

  template <class F>
  void read(const char* at, i32 own, F f) const {
    u64 word;
    std::memcpy(&word, at, 8), word = little_endian(word);
    const i32 edge = i32(word >> shift & mask);
    const i32 others[2] = {edge, i32((word & 2 * reach ? edge : own) - reach + i64(word & (2 * reach - 1)))};
    f(others);
  }
};

struct PackedTriangles {
  const i64* rows;  // where each edge's entries start, in bytes << 24 | how many there are
  const char* entries;
  TriangleCode code;

  static constexpr int width = 2;
  GP_PLAIN_STRUCTURE(true)
  i64 work(i32 item) const { return rows[item] & 0xffffff; }
  const char* row(i32 item) const { return entries + (rows[item] >> 24); }

  // f(others) for part of the item's row.
  template <class F>
  void scan(i32 item, i64 begin, i64 end, F f) const {
    const TriangleCode c = code;
    for (const char *at = row(item) + begin * c.bytes, *last = row(item) + end * c.bytes; at < last; at += c.bytes)
      c.read(at, item, f);
  }

  template <class Team, class Test, class F>
  void each(Team&, i32 item, Test test, F f) const {
    scan(item, 0, work(item), [&](const i32* others) {
      if (test(others, 2)) f(others, 2, 1);
    });
  }
};

inline void look_ahead(const PackedTriangles& s, i32 later, i32 sooner) {
  prefetch(s.rows + later);
  prefetch_start(s.row(sooner), s.work(sooner) * s.code.bytes);
}

// A node finds all the triangles of the edges that leave it, in the rows of its neighbours.
struct PackTriangles {
  Triangles graph;
  Motif motif;
  const i64* offsets;  // of the whole graph
  const i32* neighbours;
  TriangleCode code;
  i64 block;  // the bytes that a thread takes at a time
  i64* used;  // bytes
  i64* rows;  // zeroed
  char* entries;

  // A row this many times as long as the node's own is searched, not read through.
  static constexpr i64 long_row = 32;
  static constexpr i64 ahead = 3;  // rows that are being fetched

  // A thread drafts one node's rows here before it knows their sizes. No target of a node has a lower degree than the
  // node, so the drafts are linear in the size of the graph.
  struct alignas(128) Workspace {
    std::vector<u8> is_target;
    std::vector<i32> around, hits;
    std::vector<char*> cursors;
    std::unique_ptr<char[]> drafts;
    i64 capacity = 0;
    Span room{0, 0};
  };

  template <class G>
  void run(G& grid) const {
    std::vector<Workspace> workspaces(grid.size());
    graph.each_corner(grid, 1, [&](Thread& team, i64 v) {
      if (offsets[v + 1] - offsets[v] < 2) return;
      Workspace& work = workspaces[team.row];
      motif.kinds ? visit<true>(team, work, i32(v)) : visit<false>(team, work, i32(v));
    });
  }

  template <bool selective>
  __attribute__((noinline, flatten)) void visit(Thread& team, Workspace& work, i32 v) const {
    const TriangleCode entry = code;
    const i64 *starts = graph.offsets, first = starts[v], degree = starts[v + 1] - first,
              edges = starts[graph.tables.keys];
    const i64 stride = (offsets[v + 1] - offsets[v]) * entry.bytes + 8;
    const i32 *targets = graph.targets, *places = team.table.values;
    if (work.is_target.empty()) work.is_target.resize(graph.tables.keys);
    if (work.capacity < degree * stride) work.drafts.reset(new char[work.capacity = 2 * degree * stride]);
    if (i64(work.cursors.size()) <= degree) work.cursors.resize(2 * degree), work.hits.resize(2 * degree + 8);
    if (const u64 most = offsets[v + 1] - offsets[v] + ahead; work.around.size() < most) work.around.resize(2 * most);
    i32* const hits = work.hits.data();
    u8* const is_target = work.is_target.data();
    char **const cursors = work.cursors.data(), *const drafts = work.drafts.get();
    for (i64 k = 0; k < degree; ++k) is_target[targets[first + k]] = 1, cursors[k + 1] = drafts + k * stride;

    // The arrangements of the motif that an edge allows as that side of a triangle.
    auto allows = [kinds = motif.kinds, accepts = motif.accepts](i64 edge, int side) {
      return selective ? accepts[kinds[edge] * 6 + side] : 1;
    };
    // The neighbours whose rows are read: the targets, and then those that have a target besides v. A lone target
    // points at no other, and is passed over.
    i32* const around = work.around.data();
    i32* end = std::copy_n(targets + first, degree, around);
    for (const i32 *z = neighbours + offsets[v], *stop = neighbours + offsets[v + 1]; z < stop; ++z)
      *end = *z, end += !is_target[*z] & (starts[*z + 1] - starts[*z] > 1);
    std::fill_n(end, ahead, v);

    // A hit is an edge z -> w to a target w of v. If v -> z, that is a triangle of vz and of vw; if z -> v, of vw
    // alone. An entry that the motif refuses is written all the same, for which a draft has room, and its cursor stays.
    for (const i32* z = around + (degree == 1); z < end; ++z) {
      prefetch_start(targets + starts[z[ahead]], 4 * (starts[z[ahead] + 1] - starts[z[ahead]]));
      const i64 begin = starts[*z], stop = starts[*z + 1];
      i32* last = hits;
      if (GP_RARELY(stop - begin > long_row * degree)) {
        for (i64 k = 0; k < degree; ++k) {
          *last = i32(locate(targets, begin, stop, targets[first + k]));
          last += *last >= 0;
        }
      } else {
        last = passing(begin, stop, edges, hits, [=](i64 e) { return is_target[targets[e]]; });
      }
      team.check_interrupt();
      if (last == hits) continue;
      if (const i64 to_z = z - around + 1; to_z <= degree) {
        const i32 fits = allows(first + to_z - 1, 0);
        char* own = cursors[to_z];
        for (const i32* hit = hits; hit < last; ++hit) {
          const i64 zw = *hit, to_w = places[targets[zw]];
          const i64 advance = fits & allows(first + to_w - 1, 1) & allows(zw, 2) ? entry.bytes : 0;
          char* other = cursors[to_w];
          cursors[to_w] = other + advance;
          entry.write(own, entry.with(zw, false) + to_w - to_z),
              entry.write(other, entry.with(zw, false) + to_z - to_w);
          own += advance;
        }
        cursors[to_z] = own;
      } else if (const i64 zv = locate(targets, begin, stop, v); zv >= 0) {
        const i32 fits = allows(zv, 0);
        for (const i32* hit = hits; hit < last; ++hit) {
          const i64 zw = *hit, to_w = places[targets[zw]];
          char* other = cursors[to_w];
          cursors[to_w] = other + (fits & allows(zw, 1) & allows(first + to_w - 1, 2) ? entry.bytes : 0);
          entry.write(other, entry.with(zv, true) + zw - zv);
        }
      }
    }

    i64 total = 0;
    for (i64 k = 0; k < degree; ++k) is_target[targets[first + k]] = 0, total += cursors[k + 1] - (drafts + k * stride);
    if (total == 0) return;
    for (i64 k = 0, at = take(team, work.room, total); k < degree; ++k) {
      const i64 bytes = cursors[k + 1] - (drafts + k * stride);
      std::memcpy(entries + at, drafts + k * stride, bytes);
      rows[first + k] = at << 24 | u32(bytes) / u32(entry.bytes), at += bytes;
    }
  }

  // Wastes at most one part in 32 of each block.
  i64 take(Thread& team, Span& room, i64 n) const {
    if (room.end - room.begin < n) {
      if (n > block / 32) return team.add(used, n);
      room.begin = team.add(used, block), room.end = room.begin + block;
    }
    return (room.begin += n) - n;
  }
};

GP_HOST_KERNEL(PackTriangles)
GP_HOST_KERNEL_ON(Peel, PackedTriangles)
GP_HOST_KERNEL_ON(HIndex, PackedTriangles)
GP_HOST_KERNEL_ON(Connect, PackedTriangles)
