// Replays the separate traces of a warp's lanes as a GPU issues them: together, until they branch apart, and together
// again from the branch's immediate post-dominator. The control-flow graph is learnt from the traces themselves.
#pragma once
#include "fibers.h"

namespace {

// A trace has the number of each basic block that a lane entered, and after it the addresses that it accessed there.
constexpr Word ACCESS = 1ull << 63;
constexpr unsigned EXIT = 0, ENTRY = 1, NOWHERE = ~0u;

class Flow {
 public:
  struct Node {
    Word site;
    unsigned recent;  // the successor last taken
    std::vector<unsigned> next;
    Word requests, lanes;
  };
  std::vector<Node> nodes{{0, NOWHERE}, {0, NOWHERE}};

  unsigned node_at(Word offset) {
    if (offset >= numbers_.size()) numbers_.resize(2 * offset + 1);
    if (!numbers_[offset]) numbers_[offset] = nodes.size(), nodes.push_back({offset, NOWHERE});
    return numbers_[offset];
  }

  void link(unsigned from, unsigned to) {
    Node& node = nodes[from];
    if (node.recent == to) return;
    node.recent = to;
    if (std::find(node.next.begin(), node.next.end(), to) == node.next.end()) node.next.push_back(to), stale_ = true;
  }

  // `now` is where the warp stands. It serves as the way out of code that no thread has left yet.
  void settle(unsigned now) {
    if (!stale_ && (now == now_ || (now < leaves_.size() && leaves_[now]))) return;
    stale_ = false, now_ = now;
    std::vector<std::vector<unsigned>> before(nodes.size());
    for (unsigned node = 0; node < nodes.size(); ++node)
      for (unsigned next : nodes[node].next) before[next].push_back(node);
    std::vector<unsigned> order, place(nodes.size());
    std::vector<char> seen(nodes.size());
    auto visit = [&](auto& again, unsigned node) -> void {
      seen[node] = true;
      for (unsigned earlier : before[node])
        if (!seen[earlier]) again(again, earlier);
      if (node != EXIT) place[node] = order.size(), order.push_back(node);
    };
    visit(visit, EXIT);
    leaves_ = seen;
    if (!seen[now]) visit(visit, now);
    place[EXIT] = order.size();

    // Cooper, Harvey and Kennedy's iteration, on the reversed graph.
    joins_.assign(nodes.size(), NOWHERE), joins_[EXIT] = EXIT;
    for (bool changed = true; changed;) {
      changed = false;
      for (auto node = order.rbegin(); node != order.rend(); ++node) {
        unsigned join = *node == now && !leaves_[now] ? EXIT : NOWHERE;
        for (unsigned next : nodes[*node].next) {
          if (joins_[next] == NOWHERE) continue;
          if (join == NOWHERE) join = next;
          while (join != next) place[join] < place[next] ? join = joins_[join] : next = joins_[next];
        }
        changed |= joins_[*node] != join, joins_[*node] = join;
      }
    }
  }

  unsigned join_after(unsigned node) const { return joins_[node]; }

 private:
  std::vector<unsigned> numbers_, joins_;
  std::vector<char> leaves_;
  unsigned now_ = NOWHERE;
  bool stale_ = true;
};

// Calls step(lanes) for each basic block that is issued, and request(block, addresses, lanes) for each access in it.
// Every trace ends with EXIT.
template <class Step, class Request>
void replay(const Flow& flow, const Word** at, unsigned mask, unsigned stop, Step& step, Request& request) {
  for (unsigned last = NOWHERE;;) {
    unsigned together = 0, node = NOWHERE;
    for (unsigned left = mask; left; left &= left - 1) {
      const unsigned lane = __builtin_ctz(left), next = *at[lane];
      if (next == stop || next == EXIT) mask ^= 1u << lane;
      else if (!together || next == node) together |= 1u << lane, node = next;
    }
    if (!mask) return;
    if (together != mask) {
      const unsigned join = last == NOWHERE ? stop : flow.join_after(last);
      for (unsigned left = mask; left; left ^= together) {
        node = *at[__builtin_ctz(left)], together = 0;
        for (unsigned rest = left; rest; rest &= rest - 1) together |= unsigned(*at[__builtin_ctz(rest)] == node) << __builtin_ctz(rest);
        replay(flow, at, together, join, step, request);
      }
      last = NOWHERE;
      continue;
    }
    last = node, step(__builtin_popcount(mask));
    for (unsigned left = mask; left; left &= left - 1) ++at[__builtin_ctz(left)];
    for (unsigned count = 1; count;) {
      Word addresses[32];
      count = 0;
      for (unsigned left = mask; left; left &= left - 1)
        if (const Word*& event = at[__builtin_ctz(left)]; *event & ACCESS) addresses[count++] = *event++ ^ ACCESS;
      if (count) request(node, addresses, count);
    }
  }
}

}  // namespace
