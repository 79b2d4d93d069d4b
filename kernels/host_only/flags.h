// Which items have gone in a peel. A byte takes fewer instructions, and a bit stays in the cache for longer.
#pragma once
#include "platform/team.h"

struct ByteFlags {
  u8* bytes;

  static i64 size(i64 items) { return items; }
  u32 operator[](i32 item) const { return bytes[item]; }
  void set(i32 item) const { bytes[item] = 1; }
};

struct BitFlags {
  u8* bytes;

  static i64 size(i64 items) { return (items + 31) / 32 * 4; }
  u32 operator[](i32 item) const { return word(item) >> (item & 31) & 1; }
  void set(i32 item) const { word(item) |= 1u << (item & 31); }
  u32& word(i32 item) const { return reinterpret_cast<u32*>(bytes)[item >> 5]; }
};
