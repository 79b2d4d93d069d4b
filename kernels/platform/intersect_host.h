// Intersecting sorted lists on the host, for thread_host.h. Each key is compared with sixteen values at once, so a
// branch is taken once a block and not once a value.
#pragma once

#ifdef __SSE2__
#include <emmintrin.h>
constexpr bool USES_SSE2 = true;
#else
constexpr bool USES_SSE2 = false;
#endif

// Finds rising keys in a sorted list of distinct values, which is not empty.
class Seeker {
 public:
  Seeker(const i32* values, Span span) : values_(values), size_(span.end - span.begin) {
    if (size_ >= width) {
      block_ = values + span.begin, last_ = values + span.end - width;
      return;
    }
    for (int k = 0; k < width; ++k) padded_[k] = values[span.begin + std::min<i64>(k, size_ - 1)];
    block_ = last_ = padded_, values_ = padded_, shift_ = span.begin;
  }
  Seeker(const Seeker&) = delete;

  // f(k, found, place) for the keys from the first on, until they pass the last value.
  template <class Key, class F>
  void each(i64 count, Key key, F f) {
    const i32* block = block_;
    for (i64 k = 0; k < count;) {
      i32 wanted = key(k);
      if (wanted > last_[width - 1]) break;
      block = reach(block, wanted);
      const Block values(block);
      const i64 base = block - values_ + shift_;
      const i32 top = block[width - 1];
      do {
        const u32 equal = values.equal(wanted);
        f(k, equal != 0, base + lowest_bit(equal | 1 << width));
      } while (++k < count && (wanted = key(k)) <= top);
    }
    block_ = block;
  }

 private:
  static constexpr int width = 16;

#ifdef __SSE2__
  struct Block {
    __m128i a, b, c, d;

    explicit Block(const i32* at) : a(load(at)), b(load(at + 4)), c(load(at + 8)), d(load(at + 12)) {}
    static __m128i load(const i32* at) { return _mm_loadu_si128(reinterpret_cast<const __m128i*>(at)); }
    u32 equal(i32 key) const {
      const __m128i keys = _mm_set1_epi32(key);
      auto half = [keys](__m128i x, __m128i y) {
        return _mm_packs_epi32(_mm_cmpeq_epi32(x, keys), _mm_cmpeq_epi32(y, keys));
      };
      return _mm_movemask_epi8(_mm_packs_epi16(half(a, b), half(c, d)));
    }
  };
#else
  struct Block {
    const i32* at;

    explicit Block(const i32* at) : at(at) {}
    u32 equal(i32 key) const {
      int below = 0;
      for (int k = 0; k < width; ++k) below += at[k] < key;
      return u32(at[below] == key) << below;
    }
  };
#endif

  // A block with the first value that is not below the key, by doubling steps where it is far.
  const i32* reach(const i32* block, i32 key) const {
    for (int step = 0; step < 3; ++step) {
      if (block[width - 1] >= key) return block;
      block = std::min(block + width, last_);
    }
    i64 span = 4 * width;
    for (; span < last_ - block && block[span + width - 1] < key; span *= 4) block += span;
    for (span = std::min<i64>(span, last_ - block) + width; span > width; span -= span / 2)
      block = block[span / 2 - 1] < key ? block + span / 2 : block;
    return std::min(block, last_);
  }

  const i32 *values_, *block_, *last_;
  i64 size_, shift_ = 0;
  i32 padded_[width];
};
