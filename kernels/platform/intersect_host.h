// Intersecting sorted lists on the host, for thread_host.h, with no branch that depends on a value.
#pragma once

#if defined(__x86_64__) && !defined(GP_NO_AVX2)
#include <immintrin.h>
#define GP_AVX2 __attribute__((target("avx2,popcnt")))
inline const bool USES_AVX2 = (__builtin_cpu_init(), __builtin_cpu_supports("avx2"));
#else
constexpr bool USES_AVX2 = false;
#endif

// For each byte, where its bits are.
inline constexpr struct BitPlaces {
  alignas(32) i32 of[256][8] = {};
  u8 count[256] = {};

  constexpr BitPlaces() {
    for (int byte = 0; byte < 256; ++byte)
      for (int bit = 0; bit < 8; ++bit)
        if (byte >> bit & 1) of[byte][count[byte]++] = bit;
  }
} bit_places;

// Finds rising keys in a sorted list of distinct values, a batch at a time.
class Matches {
 public:
  static constexpr int batch = 128;

  // For each match, its places among the batch's keys and in the list.
  i32 here[batch + 8], there[batch + 8];

  // About `keys` keys will be looked for in all.
  Matches(const i32* values, i64 size, i64 keys) : values_(values), size_(i32(size)), merges_(size <= ratio * keys) {}

  // Returns how many of the n > 0 keys were found.
  int find(const i32* keys, int n) {
    if (from_ == size_) return 0;
#ifdef GP_AVX2
    if (merges_ && USES_AVX2) return merge(keys, n);
#endif
    return search(keys, n);
  }

 private:
  // A list that is this many times as long as the keys is searched, not merged with them.
  static constexpr i64 ratio = 16;

  // Binary searches in lockstep, so that their misses overlap.
  __attribute__((noinline)) int search(const i32* keys, int n) {
    const i32* const values = values_;
    std::fill_n(there, n, from_);
    for (i32 span = size_ - from_, half; (half = span / 2) > 0; span -= half)
      for (int k = 0; k < n; ++k) there[k] += half & -i32(values[there[k] + half - 1] < keys[k]);
    from_ = there[n - 1];
    int found = 0;
    for (int k = 0; k < n; ++k) {
      const i32 place = there[k];
      here[found] = k, there[found] = place, found += values[place] == keys[k];
    }
    return found;
  }

#ifdef GP_AVX2
  typedef i32 Eight __attribute__((vector_size(32), aligned(4)));  // Clang ignores the alignment after `using`

  GP_AVX2 static Eight permuted(Eight values, Eight places) {
    return Eight(_mm256_permutevar8x32_epi32(__m256i(values), __m256i(places)));
  }

  // The first `count` values, and then `filler`.
  GP_AVX2 static Eight padded(const i32* at, i32 count, i32 filler) {
    const Eight inside = Eight{0, 1, 2, 3, 4, 5, 6, 7} < count;
    return Eight(_mm256_maskload_epi32(at, __m256i(inside))) | (~inside & filler);
  }

  // Eight keys search eight values within a register. Then whichever block ends lower gives way to the next.
  GP_AVX2 __attribute__((noinline)) int merge(const i32* keys, int n) {
    const i32* const values = values_;
    const i64 size = size_;
    i64 i = 0, j = from_, found = 0;
    do {
      const Eight wanted = padded(keys + i, i32(n - i), -1), block = padded(values + j, i32(size - j), I32_MAX);
      Eight place = (permuted(block, Eight{} + 3) < wanted) & 4;
      place |= (permuted(block, place | 1) < wanted) & 2;
      place -= permuted(block, place) < wanted;
      const u32 equal = _mm256_movemask_ps(__m256(permuted(block, place) == wanted));
      const Eight lanes = *reinterpret_cast<const Eight*>(bit_places.of[equal]);
      *reinterpret_cast<Eight*>(here + found) = lanes + i32(i);
      *reinterpret_cast<Eight*>(there + found) = permuted(place, lanes) + i32(j);
      found += __builtin_popcount(equal);
      const i64 lead = i64(keys[smaller<i64>(i + 7, n - 1)]) - values[smaller(j + 7, size - 1)];
      i += (lead - 1) >> 63 & 8, j += ~lead >> 63 & 8;
    } while (((i - n) & (j - size)) < 0);
    from_ = i32(smaller(j, size));
    return int(found);
  }
#endif

  const i32* const values_;
  const i32 size_;
  const bool merges_;
  i32 from_ = 0;  // No later key is before this place.
};
