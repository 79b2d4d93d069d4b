// A light item may find one instance in many steps, and handling it at once would leave most lanes idle. So a warp
// pools the finds of its tile teams, and handles them 32 at a time.
#pragma once
#include "platform/teams_cuda.h"

struct NoPool {
  GP_FN void drain(bool) const {}
};

// Beside a table, shared memory has room for half as many.
template <int N>
struct Finds {
  static constexpr int room = (GP_POOL >> GP_HAS_TABLE) / N;
  i32 counts[WARPS], ids[WARPS][N][room];
};

template <int N, class Handle>
struct Pool {
  Handle handle;

  static GP_FN i32& count() { return shared<Finds<N>>().counts[threadIdx.x / 32]; }
  static GP_FN i32& word(int k, int at) { return shared<Finds<N>>().ids[threadIdx.x / 32][k][at]; }

  GP_FN void operator()(BlockTeam& team, const Ids<N>& ids) const { handle(static_cast<Member&>(team), ids); }
  GP_FN void operator()(TileTeam& team, const Ids<N>& ids) const {
    const i32 at = atomicAdd(&count(), 1);
    if (at >= Finds<N>::room) return handle(static_cast<Member&>(team), ids);
    GP_UNROLL
    for (int k = 0; k < N; ++k) word(k, at) = ids.of[k];
  }

  // For the whole warp.
  GP_FN void drain(bool all) const {
    const Tile warp(32);
    warp.sync();
    i32 left = smaller<i32>(count(), Finds<N>::room);
    GP_ROLLED
    for (; left >= (all ? 1 : 32); left = larger(left - 32, 0)) {
      if (warp.lane >= left) continue;
      GP_PATH(pooled);
      Member member;
      Ids<N> ids;
      GP_UNROLL
      for (int k = 0; k < N; ++k) ids.of[k] = word(k, left - 1 - warp.lane);
      handle(member, ids);
    }
    warp.sync();
    if (warp.lane == 0) count() = left;
    warp.sync();
  }
};
