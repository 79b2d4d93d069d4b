// The loops of team.h, for any team that is made of tiles of one width.
#pragma once
#include "platform/table_cuda.h"

// A lane's share. Beside a table, shared memory has room for half as many.
constexpr int BINS = GP_BINS >> GP_HAS_TABLE;

struct Bins {
  i64 counts[GP_BLOCK * BINS];
};

struct TileTeam;

// The Team adds sync(), reduce(), ballot(), claim(), and local(): those of its members that share memory with this one.
template <class Team>
struct Loops : Member {
  Tile tile;
  int rank, size, max_bins;
  Table table;

  GP_FN Loops(int width, int rank, int size)
      : tile(width), rank(rank), size(size), max_bins(smaller(size, GP_BLOCK) * BINS) {}

  GP_FN Team& self() { return static_cast<Team&>(*this); }

  template <class F>
  GP_FN void each(i64 begin, i64 end, F f) {
    GP_ROLLED
    for (i64 j = begin + rank; j < end; j += size) f(j);
  }
  template <class Test, class F>
  GP_FN void select(i64 begin, i64 end, Test test, F f) {
    i64 j = begin + rank;
    auto next = [&](Hit<1>& hit, bool& passed) {
      hit = {{u32(j - begin)}}, passed = j < end && test(j);
      return (j += size) - tile.lane < end;
    };
    auto take = [&](bool held, Hit<1> hit) {
      if (held) f(begin + hit.words[0]);
    };
    sieve<1>(tile, next, take, tile.width == 32);  // narrow tiles have few steps, and would only wait for each other
  }
  template <class Test, class F>
  GP_FN i64 compact(i64 begin, i64 end, Test test, F f) {
    i64 kept = 0, j = begin + rank;
    auto next = [&](Hit<2>& hit, bool& passed) {
      passed = j < end && test(j);
      hit = {{u32(j - begin), u32(self().ballot(passed, kept))}};
      return (j += size) - rank < end;
    };
    sieve<2>(tile, next, [&](bool held, Hit<2> hit) {
      if (held) f(begin + hit.words[0], i64(hit.words[1]));
    });
    return kept;
  }
  template <int W, class Keep>
  GP_FN i64 retain(i32* rows, i64 n, Keep keep) {
    i64 kept = 0;
    for (i64 j = rank; j - rank < n; j += size) {
      i32 row[W];
      for (int e = 0; e < W; ++e) row[e] = j < n ? rows[j * W + e] : 0;
      const bool stays = j < n && keep(row);
      const i64 place = self().ballot(stays, kept);
      for (int e = 0; e < W && stays; ++e) rows[place * W + e] = row[e];
    }
    return kept;
  }
  template <class Keep>
  GP_FN i64 retain_in_order(i32* a, i32* b, i64 n, Keep keep) {
    i64 kept = 0;
    for (i64 j = rank; j - rank < n; j += size) {
      const i32 first = j < n ? a[j] : 0, second = j < n ? b[j] : 0;
      const bool stays = j < n && keep(second);
      const i64 place = self().ballot(stays, kept);
      if (stays) a[place] = first, b[place] = second;
    }
    return kept;
  }

  // Parts are as narrow as it takes for all to have an index, down to the lanes that read one sector.
  template <class F, class Part = TileTeam>
  GP_FN void split(i64 begin, i64 end, F f) {
    int width = tile.width;
    while (width > 8 && (end - begin) * width > size) width /= 2;
    Part part(width);
    GP_ROLLED
    for (i64 j = begin + rank / width; j < end; j += size / width) f(part, j);
  }

  template <class Row>
  GP_FN Walk<Row> walk(i64 begin, i64 end, Row row, bool whole) {
    return Walk<Row>(tile, rank / 32, (size + 31) / 32, begin, end, row, whole);
  }
  template <class Row, class F>
  GP_FN void nested(i64 begin, i64 end, Row row, F f) {
    for (auto rows = walk(begin, end, row, false); rows.next();) {
      if (!rows.has()) continue;
      const int owner = rows.owner();
      f(rows.row_of(owner), rows.index_in(owner));
    }
  }
  template <class Row, class Test, class F>
  GP_FN void select_nested(i64 begin, i64 end, const i32* values, Row row, Test test, F f) {
    auto rows = walk(begin, end, row, false);
    auto next = [&](Hit<2>& hit, bool& passed) {
      if (!rows.next()) return false;
      if (rows.has()) {
        const int owner = rows.owner();
        hit = {{rows.first + owner, u32(rows.index_in(owner))}}, passed = test(values[hit.words[1]]);
      }
      return true;
    };
    sieve<2>(tile, next, [&](bool held, Hit<2> hit) {
      if (held) f(begin + hit.words[0], i64(hit.words[1]));
    });
  }
  template <class Row, class F, class Done>
  GP_FN void sum_nested(i64 begin, i64 end, Row row, F f, Done done) {
    i64 sum = 0;
    for (auto rows = walk(begin, end, row, false); rows.next([&](i64 i) { done(i, sum), sum = 0; });) {
      const int owner = rows.owner(), low = rows.lanes_before(rows.start), high = rows.lanes_before(rows.stop);
      const i64 sums = tile.scan(rows.has() ? i64(f(rows.row_of(owner), rows.index_in(owner))) : 0);
      const i64 before = tile.from(low - 1, sums), with = tile.from(high - 1, sums);
      sum += (high ? with : 0) - (low ? before : 0);
    }
  }
  template <class Row, class Test, class F, class Done>
  GP_FN void compact_nested(i64 begin, i64 end, Row row, Test test, F f, Done done) {
    auto rows = walk(begin, end, row, true);
    u32 count = 0;  // in this lane's own row
    auto next = [&](Hit<3>& hit, bool& passed) {
      if (!rows.next([&](i64 i) { done(i, i64(count)), count = 0; })) return false;
      const int owner = rows.owner();
      passed = rows.has() && test(rows.index_in(owner));
      const u32 passes = tile.vote(passed);
      auto passes_before = [&](u32 place) { return __popc(passes & u32((u64(1) << rows.lanes_before(place)) - 1)); };
      count -= passes_before(rows.start);
      hit = {{rows.first + owner, u32(rows.index_in(owner)), tile.from(owner, count) + tile.below(passes)}};
      count += passes_before(rows.stop);
      return true;
    };
    sieve<3>(tile, next, [&](bool held, Hit<3> hit) {
      if (held) f(begin + hit.words[0], i64(hit.words[1]), i64(hit.words[2]));
    });
  }

  // The members share out the shortest list, and look its values up in the others.
  template <class F>
  GP_FN void common(const i32* values, Span a, Span b, F f) {
    const bool flip = b.end - b.begin < a.end - a.begin;
    const Span walked = flip ? b : a, probed = flip ? a : b;
    i64 i = walked.begin + rank;
    auto next = [&](Hit<2>& hit, bool& passed) {
      const i64 j = i < walked.end ? locate(values, probed.begin, probed.end, values[i]) : -1;
      hit = {{u32((flip ? j : i) - a.begin), u32((flip ? i : j) - b.begin)}}, passed = j >= 0;
      return (i += size) - tile.lane < walked.end;
    };
    sieve<2>(tile, next, [&](bool held, Hit<2> hit) {
      if (held) f(a.begin + hit.words[0], b.begin + hit.words[1]);
    });
  }
  template <class F>
  GP_FN void common(const i32* values, Span a, Span b, Span c, F f) {
    const bool flip = c.end - c.begin < b.end - b.begin;
    const Span last = flip ? b : c;
    common(values, a, flip ? c : b, [&](i64 i, i64 j) {
      const i64 k = locate(values, last.begin, last.end, values[i]);
      if (k >= 0) f(i, flip ? k : j, flip ? j : k);
    });
  }

  GP_FN i64 sum(i64 x) {
    return self().reduce(x, [](i64 a, i64 b) { return a + b; });
  }
  GP_FN i64 max(i64 x) {
    return self().reduce(x, [](i64 a, i64 b) { return a < b ? b : a; });
  }

  GP_FN i64* own_bins() const { return shared<Bins>().counts + (threadIdx.x - rank % GP_BLOCK) * BINS; }
  GP_FN i64* bins(i64 count) {
    auto local = self().local();
    local.sync();
    local.each(0, count, [&](i64 bin) { own_bins()[bin] = 0; });
    local.sync();
    return own_bins();
  }
  GP_FN void add_to_bin(i64* bins, u64 bin, u64 count, i64 n) {
    if (bin < count) add_in_shared(bins + bin, n);
  }

  // A bitonic network whose comparisons all point one way, so that any length will do. Those that lie within a chunk
  // are made in the memory of the bins, and the blocks of a team share out the chunks.
  GP_FN void sort_descending(i64* values, i64 n) {
    auto local = self().local();
    const i64 chunk = max_bins;
    GP_ROLLED
    for (i64 run = chunk; run == chunk || run / 2 < n; run *= 2) {
      GP_ROLLED
      for (i64 gap = run / 2; gap >= chunk; gap /= 2) compare(values, n, gap, gap == run / 2);
      self().sync();
      GP_ROLLED
      for (i64 first = rank / GP_BLOCK * chunk; first < n; first += (size + GP_BLOCK - 1) / GP_BLOCK * chunk) {
        const int count = smaller(chunk, n - first);
        local.each(0, count, [&](i64 j) { own_bins()[j] = values[first + j]; });
        // The first time, runs grow from 2. Later there is only the end of a longer one's merge.
        GP_ROLLED
        for (int part = run == chunk ? 2 : chunk; part <= chunk && (run > chunk || part / 2 < count); part *= 2) {
          GP_ROLLED
          for (int gap = part / 2; gap > 0; gap /= 2)
            local.compare(own_bins(), count, gap, run == chunk && gap == part / 2);
        }
        local.sync();
        local.each(0, count, [&](i64 j) { values[first + j] = own_bins()[j]; });
      }
    }
    self().sync();
  }
  template <class Index>
  GP_FN void compare(i64* values, Index n, Index gap, bool mirrored) {
    self().sync();
    GP_ROLLED
    for (Index pair = rank, j; (j = 2 * pair - (pair & (gap - 1))) < n; pair += size) {
      const Index k = j ^ (mirrored ? 2 * gap - 1 : gap);
      if (k >= n) continue;
      const i64 a = values[j], b = values[k];
      if (a < b) values[j] = b, values[k] = a;
    }
  }
};
