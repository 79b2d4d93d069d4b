// Text that is nothing but equal rows of plain integers, for the host only. A general CSV parser spent a third of
// the time of reading a large edge list; anything that this does not expect is left to that parser.
#pragma once
#include "platform/team.h"

// Blocks are whole lines, the last without its line end. Without `columns` it counts each block's lines; with them
// `lines` has each block's first row.
struct ParseIntegers {
  const char* text;
  const i64* cuts;
  i64 blocks;
  i64 separator;
  i64 width;
  i64* lines;
  i64* columns = nullptr;  // [width][rows]
  i64* failed;

  template <class G>
  GP_FN void run(G& grid) const {
    grid.teams(
        blocks, [](i64) { return 1; },
        [*this](auto& team, i64 block) {
          const char *at = text + cuts[block], *end = text + cuts[block + 1] - 1;
          if (!columns) lines[block] = 1 + std::count(at, end, '\n');
          else if (!parse(at, end, lines[block], lines[block + 1])) team.store(failed, i64(1));
        });
  }

  // Up to 18 digits, so that nothing overflows, and no leading zero, since 007 is not 7.
  GP_FN bool parse(const char* at, const char* end, i64 row, i64 last_row) const {
    const i64 rows = lines[blocks];
    for (; row < last_row; ++row)
      for (i64 column = 0; column < width; ++column, ++at) {
        const char* first = at;
        u64 value = 0;
        for (; at < end && u8(*at - '0') < 10; ++at) value = value * 10 + (*at - '0');
        if (at == first || at - first > 18 || (*first == '0' && at - first > 1)) return false;
        if ((at == end ? '\n' : *at) != (column + 1 < width ? separator : '\n')) return false;
        columns[column * rows + row] = value;
      }
    return true;
  }
};

GP_HOST_KERNEL(ParseIntegers)
