// What the wrapper refuses with no RTI at hand.
//
// usage: misuse OBJECT_MODEL WARCON_MODEL

#include <math.h>

#include "expect.h"

static void a_plain_federate(const char *object_model) {
  FAILS(fedcheck_federate_open("absent.xml", "gun", ""), INPUT, "absent.xml");
  FAILS(fedcheck_federate_open(object_model, "gun", "--lookahead 0"), INPUT, "above 0");
  const int gun = fedcheck_federate_open(object_model, "gun", "--bridge absent-bridge");
  FAILS(fedcheck_federate_publish(gun, "Fier"), NAME, "`Fire`");
  OK(fedcheck_federate_publish(gun, "Weapon.Fire"));
  OK(fedcheck_federate_subscribe(gun, "Hit"));
  OK(fedcheck_federate_set_number(gun, "Fire", "Aim.Range", 1));
  FAILS(fedcheck_federate_set_number(gun, "Fire", "Aim.Rang", 1), NAME, "`Aim.Range`");
  FAILS(fedcheck_federate_set_number(gun, "Hit", "Id", 1), ORDER, "not been published");
  FAILS(fedcheck_federate_state_number(gun, "x", 1), ORDER, "only a component");
  FAILS(fedcheck_federate_send(gun, "Fire"), ORDER, "not joined");
  FAILS(fedcheck_federate_advance(gun, 1), ORDER, "not joined");
  EXPECT(fedcheck_federate_next(gun) == 0);
  EXPECT(isnan(fedcheck_federate_number(gun, "Id")));
  FAILED(ORDER, "no interaction");
  FAILS(fedcheck_federate_join(gun, "localhost"), VALUE, "hla://HOST:PORT/FEDERATION");
  FAILS(fedcheck_federate_join(gun, "hla:///Range"), FEDERATION, "the bridge");
  FAILS(fedcheck_monitor_step(gun, 0), HANDLE, "open monitor");
  OK(fedcheck_close(gun));
}

static void a_component(const char *model) {
  FAILS(fedcheck_federate_open(model, "dekc", ""), INPUT, "`deck`");
  FAILS(fedcheck_federate_open(model, "deck", "--tick 1ms"), INPUT, "a model decides");
  const int deck = fedcheck_federate_open(model, "deck", "");
  FAILS(fedcheck_federate_publish(deck, "mission_land"), NAME, "no output of `deck`");
  FAILS(fedcheck_federate_subscribe(deck, "deck_take_off"), NAME, "no input of `deck`");
  OK(fedcheck_federate_state_number(deck, "deck.magazine", 8));
  OK(fedcheck_federate_state_number(deck, "station", 2));
  FAILS(fedcheck_federate_state_number(deck, "magazine", 9), VALUE, "outside 0..8");
  FAILS(fedcheck_federate_state_text(deck, "station", "HANGAR"), VALUE, "HANGAR");
  FAILS(fedcheck_federate_state_number(deck, "magazin", 1), NAME, "`magazine`");
  OK(fedcheck_close(deck));
}

int main(int count, char **words) {
  EXPECT(count == 3);
  a_plain_federate(words[1]);
  a_component(words[2]);
  return 0;
}
