// A deck that takes its magazine out of range, and looks at no result but the last.
//
// usage: careless WARCON_MODEL ADDRESS

#include "expect.h"

int main(int count, char **words) {
  EXPECT(count == 3);
  const int deck = fedcheck_federate_open(words[1], "deck", "");
  fedcheck_federate_join(deck, words[2]);
  fedcheck_federate_advance(deck, 1);
  fedcheck_federate_state_number(deck, "magazine", -1);
  FAILS(fedcheck_federate_advance(deck, 2), VALUE, "abandoned");
  OK(fedcheck_close(deck));
  return 0;
}
