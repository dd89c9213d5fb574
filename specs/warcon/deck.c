// WARCON's flight deck as a legacy simulator would have it: an event list and a clock of its own,
// and nothing of HLA but calls that take and give numbers and strings. It stands in for the
// component `deck` of warcon.devs.
//
// usage: deck MODEL ADDRESS [MISSILES]
//
// MISSILES is how many each aircraft is armed with. Fewer than 2 plants a fault.

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "fedcheck.h"

enum { AIRCRAFT = 3, LOAD = 2, LONGEST_FLIGHT = 3 };

// In milliseconds. The oscillator's time slice goes out to its second location and back.
enum { SLICE_LEG = 50, ARRIVAL = 2000, ARMING_TIME = 3000, LAUNCH_TIME = 2000, RECOVERY = 4000 };

// Of events at one time, the earlier in this list goes first: time is granted before it is used.
typedef enum { SLICE_HOME, SLICE_AWAY, ARRIVE, ARM, LAUNCH, RECOVER, EVENT_KINDS } Event;
typedef enum { VACANT, ARMING, CATAPULT } Station;

enum { NEVER = -1 };

typedef struct {
  int federate;
  int armed_with;
  long now;
  // The event list: no kind of event is pending twice.
  long due[EVENT_KINDS];
  Station station;
  int magazine;
  int launched;
  int holding[AIRCRAFT];
  int holding_count;
} Deck;

// Gives a call's result, or ends the program if that is an error code.
static double checked(const Deck *deck, double result) {
  if (fedcheck_error_code() == FEDCHECK_OK) return result;
  const int has_ended = fedcheck_error_code() == FEDCHECK_ERROR_ENDED;
  if (has_ended) {
    printf("the run has ended; %d aircraft were launched\n", deck->launched);
  } else {
    fprintf(stderr, "deck: %s\n", fedcheck_error_text());
  }
  fedcheck_close(deck->federate);
  exit(has_ended ? 0 : 2);
}

static void schedule(Deck *deck, Event event, int is_enabled, long time) {
  if (is_enabled && deck->due[event] == NEVER) deck->due[event] = time;
}

// Starts each activity that has become possible at `time`.
static void start_activities(Deck *deck, long time) {
  const int is_loaded = deck->magazine >= deck->armed_with;
  schedule(deck, ARRIVE, deck->station == VACANT && deck->launched < AIRCRAFT, time + ARRIVAL);
  schedule(deck, ARM, deck->station == ARMING && is_loaded, time + ARMING_TIME);
  schedule(deck, LAUNCH, deck->station == CATAPULT, time + LAUNCH_TIME);
  schedule(deck, RECOVER, deck->holding_count > 0, time + RECOVERY);
}

// Shows the observer the variables that the model's deck has.
static void show_state(const Deck *deck) {
  static const char *const stations[] = {"VACANT", "ARMING", "CATAPULT"};
  const int federate = deck->federate;
  checked(deck, fedcheck_federate_state_text(federate, "station", stations[deck->station]));
  checked(deck, fedcheck_federate_state_number(federate, "magazine", deck->magazine));
  checked(deck, fedcheck_federate_state_number(federate, "launched", deck->launched));
  checked(deck, fedcheck_federate_state_number(federate, "holding.length", deck->holding_count));
  for (int place = 0; place < AIRCRAFT; place++) {
    char name[32];
    snprintf(name, sizeof name, "holding[%d]", place);
    const int tail = place < deck->holding_count ? deck->holding[place] : 1;
    checked(deck, fedcheck_federate_state_number(federate, name, tail));
  }
}

// Takes the interactions that have been queued, and gives their number.
static int receive(Deck *deck) {
  const int federate = deck->federate;
  int count = 0;
  while (checked(deck, fedcheck_federate_next(federate)) > 0) {
    if (checked(deck, fedcheck_federate_is(federate, "assembly_missile_built")) > 0) {
      deck->magazine++;
    } else if (deck->holding_count < AIRCRAFT) {
      const double tail = checked(deck, fedcheck_federate_number(federate, "value"));
      deck->holding[deck->holding_count++] = (int)tail;
    }
    start_activities(deck, (long)(checked(deck, fedcheck_federate_time(federate)) * 1000 + 0.5));
    show_state(deck);
    count++;
  }
  return count;
}

// Halts the simulation until the federation has come to its time. A plain advance would do for the
// paper, but `missiles_arrive` wants each missile counted in the very step that delivers it.
static void synchronise(Deck *deck) {
  do {
    checked(deck, fedcheck_federate_advance_to_message(deck->federate, (double)deck->now / 1000));
  } while (receive(deck) > 0);
}

static void launch(Deck *deck) {
  const int federate = deck->federate;
  const int duration = deck->launched < LONGEST_FLIGHT ? LONGEST_FLIGHT - deck->launched : 1;
  deck->launched++;
  deck->station = VACANT;
  checked(deck, fedcheck_federate_set_number(federate, "deck_take_off", "tail", deck->launched));
  checked(deck, fedcheck_federate_set_number(federate, "deck_take_off", "duration", duration));
  checked(deck, fedcheck_federate_send(federate, "deck_take_off"));
}

static void recover(Deck *deck) {
  const int federate = deck->federate;
  checked(deck,
          fedcheck_federate_set_number(federate, "deck_recovered", "value", deck->holding[0]));
  checked(deck, fedcheck_federate_send(federate, "deck_recovered"));
  deck->holding_count--;
  memmove(deck->holding, deck->holding + 1, (size_t)deck->holding_count * sizeof deck->holding[0]);
}

static void handle(Deck *deck, Event event) {
  switch (event) {
    // The time synchronisation oscillator: ten times a second, the slice comes home.
    case SLICE_HOME:
      deck->due[SLICE_AWAY] = deck->now + SLICE_LEG;
      synchronise(deck);
      return;
    case SLICE_AWAY:
      deck->due[SLICE_HOME] = deck->now + SLICE_LEG;
      return;
    case ARRIVE:
      deck->station = ARMING;
      break;
    case ARM:
      deck->magazine -= deck->armed_with;
      deck->station = CATAPULT;
      break;
    case LAUNCH:
      launch(deck);
      break;
    default:
      recover(deck);
  }
  start_activities(deck, deck->now);
  show_state(deck);
  // An advance of no length makes the event a step of its own, as it is in the model.
  synchronise(deck);
}

// The oscillator never stops, so there always is one.
static Event next_event(const Deck *deck) {
  Event next = deck->due[SLICE_HOME] == NEVER ? SLICE_AWAY : SLICE_HOME;
  for (Event event = ARRIVE; event < EVENT_KINDS; event++) {
    if (deck->due[event] != NEVER && deck->due[event] < deck->due[next]) next = event;
  }
  return next;
}

int main(int count, char **words) {
  Deck deck = {.armed_with = count == 4 ? atoi(words[3]) : LOAD, .station = VACANT};
  if (count < 3 || count > 4 || deck.armed_with < 1) {
    fprintf(stderr, "usage: deck MODEL hla://HOST:PORT/FEDERATION [MISSILES]\n");
    return 2;
  }
  deck.federate = (int)checked(&deck, fedcheck_federate_open(words[1], "deck", ""));
  checked(&deck, fedcheck_federate_publish(deck.federate, "deck_take_off"));
  checked(&deck, fedcheck_federate_publish(deck.federate, "deck_recovered"));
  checked(&deck, fedcheck_federate_subscribe(deck.federate, "assembly_missile_built"));
  checked(&deck, fedcheck_federate_subscribe(deck.federate, "mission_land"));
  checked(&deck, fedcheck_federate_join(deck.federate, words[2]));

  for (Event event = SLICE_HOME; event < EVENT_KINDS; event++) deck.due[event] = NEVER;
  deck.due[SLICE_HOME] = 0;
  start_activities(&deck, 0);
  for (;;) {
    const Event event = next_event(&deck);
    deck.now = deck.due[event];
    deck.due[event] = NEVER;
    handle(&deck, event);
  }
}
