// All the rows of the D-core matrix in one h-index iteration, which goes on as the out-degree threshold rises. A node
// is visited only when it must fall, so the work follows the corners of the staircases and not the rows.
//
// A node's value is 1 + its largest in-degree threshold in this row, or 0 once it has left. It keeps exact counts of
// the neighbours in and out whose values reach its own.
#pragma once
#include "structures/arcs.h"

// The arcs into and out of each node, from the pairs. Without the lists it counts them, and fills in `ways`.
struct SplitArcs {
  const i64* offsets;
  const i32* neighbours;
  const i32* pair_ids;
  const char* of_pairs;  // 1 for an arc from the low node to the high one, plus 2 for one back
  i64 nodes;
  char* ways;  // for each entry: 1 for an arc out, plus 2 for one in
  i64* in_places;
  i64* out_places;
  i32* tails = nullptr;
  i32* heads = nullptr;

  template <class G>
  GP_FN void run(G& grid) const {
    grid.teams(
        nodes, [&](i64 node) { return offsets[node + 1] - offsets[node]; },
        [*this](auto& team, i64 node) {
          if (tails) return fill(team, node, 2, tails + in_places[node]), fill(team, node, 1, heads + out_places[node]);
          i64 both = 0;
          team.each(offsets[node], offsets[node + 1], [&](i64 j) {
            const int way = 5 * of_pairs[pair_ids[j]] >> (neighbours[j] < node) & 3;
            ways[j] = char(way), both += i64(way >> 1) << 32 | (way & 1);
          });
          both = team.sum(both);
          if (team.rank == 0) in_places[node] = both >> 32, out_places[node] = i32(both);
        });
  }

  template <class Team>
  GP_FN void fill(Team& team, i64 node, int way, i32* list) const {
    team.compact(
        offsets[node], offsets[node + 1], [&](i64 j) { return (ways[j] & way) != 0; },
        [&](i64 j, i64 k) { list[k] = neighbours[j]; });
  }
};

// A node and its in-neighbours, whose h-index is the value.
struct WithItself {
  LiveArcs incoming;

  GP_FN i64 work(i32 node) const { return incoming.work(node) + 1; }

  template <class Team, class Test, class F>
  GP_FN void each(Team& team, i32 node, Test test, F f) const {
    if (team.rank == 0) f(&node, 1, 1);
    incoming.each(team, node, test, f);
  }
};

enum DescentPhase : i64 { RAISE, NOTIFY, REVISE };  // and DONE

// Zeroed by Python.
struct DescentState {
  i64 phase, done;  // `done` is the last row that is complete
  i64 active, fallen;
};

// What a neighbour's fall reads and changes. The counts are taken at a node's first visit.
struct Standing {
  i32 value, from, to, listed;
};

struct Descend {
  LiveArcs incoming;
  LiveArcs outgoing;
  i64 rows;
  const i32* order;     // the nodes by their last rows
  const i64* firsts;    // where each last row begins there
  i64* words;           // twice each value as the neighbours know it: see Values
  Standing* standings;  // Values here change a step earlier.
  i32* active;
  i32* fallen;
  const i64* starts;   // of the room for each node's corners
  i32* corner_counts;  // zeroed
  i32* corners;        // the out-degree and in-degree thresholds
  DescentState* state;

  GP_FN List<'a'> active_list() const { return {active, &state->active}; }
  GP_FN List<'f'> fallen_list() const { return {fallen, &state->fallen}; }

  template <class G>
  GP_FN void run(G& grid) const {
    grid.appending([&](auto& appending) { step(appending); }, active_list(), fallen_list());
  }

  template <class G>
  GP_FN void step(G& grid) const {
    const i64 phase = state->phase, row = state->done + 1;
    if (phase == RAISE) {
      grid.threads(firsts[rows] - firsts[row - 1],
                   [*this, row](auto& team, i64 i) { raise(team, firsts[row - 1] + i, row); });
    } else if (phase != DONE) {
      const i32* const list = phase == REVISE ? active : fallen;
      const i64 count = phase == REVISE ? state->active : state->fallen;
      grid.teams(
          count, [&](i64 i) { return incoming.work(list[i]) + outgoing.work(list[i]); },
          [*this, list, count, phase, row](auto& team, i64 i) {
            if (i + 8 < count) look_ahead(Arcs{incoming, outgoing, 0}, list[i + 8], list[i + 4]);
            if (phase == REVISE) revise(team, list[i], row);
            else notify(team, list[i], row);
          });
    }
  }

  // The nodes that are not in this row leave at once. Before the first visits there are no counts to correct.
  template <class Member>
  GP_FN void raise(Member& member, i64 at, i64 row) const {
    const i32 node = order[at];
    if (at >= firsts[row]) {
      if (row == 1 || standings[node].to < row) standings[node].listed = 1, member.append(active_list(), node);
      return;
    }
    add_corner(node, row), standings[node].value = 0;
    if (row == 1) words[node] = 0;
    else member.append(fallen_list(), node);
  }

  GP_FN void add_corner(i32 node, i64 row) const {
    i32* const corner = corners + 2 * (starts[node] + corner_counts[node]);
    if (corner_counts[node] > 0 && corner[-2] == row - 1) return;
    corner[0] = i32(row - 1), corner[1] = i32(words[node] / 2 - 1), ++corner_counts[node];
  }

  template <class Team>
  GP_FN void revise(Team& team, i32 node, i64 row) const {
    const Values values{words, nullptr};
    const i64 old = words[node] / 2;
    Estimate in = search(WithItself{incoming}, team, values, node, 0, old, -1);
    Estimate out{in.value, reaching(team, outgoing, node, in.value)};
    if (out.support < row) out = search(outgoing, team, values, node, 0, in.value, row), in.support = -1;
    if (in.support < 0) in.support = 1 + reaching(team, incoming, node, out.value);
    if (out.support < 0) out.support = reaching(team, outgoing, node, out.value);
    if (team.rank != 0) return;
    standings[node] = {i32(out.value), i32(in.support), i32(out.support), 0};
    if (out.value != old) add_corner(node, row), team.append(fallen_list(), node);
  }

  template <class Team>
  GP_FN i64 reaching(Team& team, const LiveArcs& lists, i32 node, i64 value) const {
    i64 count = 0;
    lists.each(team, node, Everything{}, [&](const i32* other, int, i64) { count += words[*other] >= 2 * value; });
    return team.sum(count);
  }

  // A neighbour counted this node if its own value, new or not, is one that this one fell past. Those that have left
  // are dropped from the lists on the way.
  template <class Team>
  GP_FN void notify(Team& team, i32 node, i64 row) const {
    const i64 value = standings[node].value, fall = words[node] / 2 - value;
    auto tell = team.deferred([&](i64 other, i64 is_head) {
      Standing& standing = standings[other];
      const bool runs_out = team.add(is_head ? &standing.from : &standing.to, -1) == (is_head ? standing.value : row);
      if (runs_out && !team.exchange(&standing.listed, 1)) team.append(active_list(), i32(other));
    });
    for (int is_head = 0; is_head < 2; ++is_head) {
      const LiveArcs& lists = is_head ? outgoing : incoming;
      auto stays = [&](const i32* other) {
        const i64 theirs = standings[*other].value;
        tell.when(u64(theirs - value - 1) < u64(fall), *other, is_head);
        return (theirs > 0) | (value == 0);
      };
      const i64 kept = team.template retain<1>(lists.others + lists.offsets[node], lists.work(node), stays);
      team.sync();
      if (team.rank == 0) lists.ends[node] = lists.offsets[node] + kept;
    }
    tell.flush();
    if (team.rank == 0) words[node] = 2 * value;
  }

  template <class Team>
  GP_FN bool advance(Team& team) const {
    DescentState& s = *state;
    if (s.phase == DONE) return false;
    if (s.phase == REVISE) s.active = 0;
    if (s.phase == NOTIFY) s.fallen = 0;
    if (s.phase == RAISE && s.done + 1 == rows) s.phase = DONE;
    else if (s.phase != NOTIFY) s.phase = NOTIFY;
    else if (team.load(&s.active) > 0) s.phase = REVISE;
    else s.phase = RAISE, ++s.done;
    return s.phase != DONE;
  }
};

GP_KERNEL(SplitArcs)
GP_KERNEL(Descend)
