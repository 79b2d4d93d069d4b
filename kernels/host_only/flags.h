// Where each item stands in a peel. A byte takes fewer instructions, and two bits stay in the cache for longer.
#pragma once
#include "platform/team.h"

// Items only move on: from ALIVE to GOING, in the step that removes them, and then to GONE.
enum Stage : u32 { ALIVE, GOING, GONE };

struct ByteFlags {
  u8* bytes;

  u32 operator[](i32 item) const { return bytes[item]; }
  void fetch(i32 item) const { prefetch(bytes + item); }
  void advance(i32 item, u32 by = 1) const { bytes[item] += by; }
};

struct PackedFlags {
  u8* bytes;

  u32 operator[](i32 item) const { return bytes[item >> 2] >> (2 * item & 6) & 3; }
  void fetch(i32 item) const { prefetch(bytes + (item >> 2)); }
  void advance(i32 item, u32 by = 1) const { bytes[item >> 2] += by << (2 * item & 6); }
};
