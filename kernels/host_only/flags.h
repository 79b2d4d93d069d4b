// A flag for each item, on one host thread. Bytes take fewer instructions, and bits stay in the cache for longer.
#pragma once
#include "platform/team.h"

struct ByteFlags {
  u8* bytes;

  u32 operator[](i32 item) const { return bytes[item]; }
  void set(i32 item) const { bytes[item] = 1; }
};

struct BitFlags {
  u8* bytes;

  u32 operator[](i32 item) const { return bytes[item >> 3] >> (item & 7) & 1; }
  void set(i32 item) const { bytes[item >> 3] |= 1 << (item & 7); }
};
