// A motif as data. Each way to lay it on a clique (an arrangement) is a bit, and each edge of the clique
// rules some out, so matching is one table look-up per edge.
#pragma once
#include "platform/team.h"

// A clique's edges are in the order 01 02 12 03 13 23 of its nodes, and its triangles 012 013 023 123.
struct Motif {
  const i32* kinds = nullptr;    // of each edge, with its direction and its ends' labels; null matches any clique
  const i32* accepts = nullptr;  // [kind][edge of the clique] -> arrangements
  const i32* roles = nullptr;    // [arrangement][item of the clique] -> orbit
  i64 orbits = 1;

  // The arrangement that fits, or -1.
  template <class Edge>
  GP_FN int match(int count, Edge edge) const {
    if (!kinds) return 0;
    u32 fits = ~0u;
    for (int e = 0; e < count; ++e) fits &= accepts[kinds[edge(e)] * 6 + e];
    return fits ? lowest_bit(fits) : -1;
  }

  GP_FN i32 item(i32 id, int arrangement, int slot) const {
    return roles ? i32(id * orbits + roles[arrangement * 6 + slot]) : id;
  }
};

// A triangle's place in label order, from its three pair ids.
GP_FN i64 triangle_key(i64 a, i64 b, i64 c, i64 pairs) {
  const i64 low = smaller(a, smaller(b, c)), high = larger(a, larger(b, c));
  return low * pairs + (a + b + c - low - high);
}
