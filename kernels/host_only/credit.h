// Where items lose support thousands of times, posting each loss costs more than taking it. So an item's owner lends
// each lane a part of its key (see countdown.h), and hears from the lane only when that has run out.
//
// The true key is the owner's part and the loans together. It cannot have run out unless one of those has.
#pragma once
#include "host_only/lanes.h"

template <class Key>
class Credit {
 public:
  Credit(int lanes, i64 items) : lanes_(lanes), stride_((items + 63) & -64), loans_(lanes * stride_) {}

  explicit operator bool() const { return lanes_ > 0; }
  Key* loans(int lane) { return loans_.data() + lane * stride_; }

  void fetch(i32 item) {
    for (int lane = 0; lane < lanes_; ++lane) __builtin_prefetch(loans(lane) + item, 1);
  }

  // The true key, which the owner then has whole.
  Key recall(i32 item, Key key) {
    for (int lane = 0; lane < lanes_; ++lane) key += std::exchange(loans(lane)[item], 0);
    return key;
  }

  // What is left of a whole key. The owner keeps a quarter, for rising levels and for steps on one thread.
  Key lend(i32 item, Key key) {
    const Key loan = Key(larger<Key>(key, 0) * (0.75f / lanes_)) & -2;
    for (int lane = 0; lane < lanes_; ++lane) loans(lane)[item] = loan;
    return key - lanes_ * loan;
  }

 private:
  const int lanes_;
  const i64 stride_;
  std::vector<Key> loans_;
};
