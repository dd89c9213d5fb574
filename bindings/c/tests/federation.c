// Plain federates on a real RTI: a gun and a target, each on a thread.
//
// usage: federation exchange|superclass|drift|timeout|loss OBJECT_MODEL ADDRESS OPTIONS

#include <math.h>
#include <pthread.h>

#include "expect.h"

static int gun, target;

static void number(const char *interaction, const char *field, double value) {
  OK(fedcheck_federate_set_number(gun, interaction, field, value));
}

static void text(const char *field, const char *value) {
  OK(fedcheck_federate_set_text(gun, "Status", field, value));
}

static void refused(const char *interaction, const char *words) {
  FAILS(fedcheck_federate_send(gun, interaction), VALUE, words);
}

static void send_what_does_not_fit(void) {
  number("Fire", "Id", 0.5);
  refused("Fire", "`Id` cannot be 0.5");
  number("Fire", "Id", 4294967296.0);
  refused("Fire", "`Id` cannot be 4294967296");
  number("Fire", "Aim.Range", 1);
  refused("Fire", "`Aim.Quality` has not been set");
  number("Fire", "Id", 1);
  EXPECT(fedcheck_federate_set_number(gun, "Fire", "Aim", 1) == FEDCHECK_ERROR_NAME);
  refused("Fire", "could not be set");
  text("Motion.Mode", "Parked");
  number("Status", "Motion.Speed", 3);
  refused("Status", "another alternative");
  FAILS(fedcheck_federate_publish(gun, "Hit"), ORDER, "before joining");
}

static void *shoot(void *unused) {
  send_what_does_not_fit();
  double time = 0;
  for (int slice = 1; slice <= 30; slice++) {
    time += 0.1;
    EXPECT(fedcheck_federate_advance(gun, time) == time);
    if (slice % 10 != 0) continue;
    number("Fire", "Id", -slice);
    number("Fire", "Aim.Quality", 255);
    number("Fire", "Aim.Range", 0.1);
    number("Fire", "Aim.Bearing", -90);
    OK(fedcheck_federate_send(gun, "Fire"));
  }
  FAILS(fedcheck_federate_advance(gun, 1), VALUE, "backwards");
  text("Serial", "9007199254740993");
  number("Status", "Armed", 1);
  text("Motion.Mode", "Taxiing");
  number("Status", "Motion.Speed", 12);
  text("Report.Sender", "007");
  number("Status", "Report.Plots[0].Quality", 1);
  number("Status", "Report.Plots[0].Range", 2);
  number("Status", "Report.Plots[0].Bearing", 3);
  text("Report.Note", "caf\xc3\xa9");
  number("Status", "Report.Spare[0]", 1.5);
  number("Status", "Report.Spare[1]", INFINITY);
  text("Report.Raw", "0x01ff");
  OK(fedcheck_federate_send(gun, "Status"));
  // What is still waiting leaves as the federate does.
  OK(fedcheck_close(gun));
  return unused;
}

static void expect_shot(double time, double id) {
  EXPECT(fedcheck_federate_next(target) == 1);
  SAME(fedcheck_federate_interaction(target), "Weapon.Fire");
  EXPECT(fedcheck_federate_is(target, "Fire") == 1 && fedcheck_federate_is(target, "Hit") == 0);
  EXPECT(fedcheck_federate_time(target) == time);
  EXPECT(fedcheck_federate_number(target, "Id") == id);
  EXPECT(fedcheck_federate_number(target, "Aim.Range") == 0.1);
  SAME(fedcheck_federate_text(target, "Aim.Bearing"), "-90");
}

static void expect_status(void) {
  EXPECT(fedcheck_federate_next(target) == 1);
  const char *serial = fedcheck_federate_text(target, "Serial");
  SAME(fedcheck_federate_text(target, "Motion.Mode"), "Taxiing");
  SAME(fedcheck_federate_text(target, "Report.Sender"), "007");
  SAME(fedcheck_federate_text(target, "Report.Note"), "caf\xc3\xa9");
  SAME(fedcheck_federate_text(target, "Report.Raw"), "0x01ff");
  SAME(serial, "9007199254740993");
  EXPECT(fedcheck_federate_number(target, "Armed") == 1);
  EXPECT(fedcheck_federate_number(target, "Motion.Mode") == 1);
  EXPECT(fedcheck_federate_number(target, "Report.Spare.length") == 2);
  EXPECT(isinf(fedcheck_federate_number(target, "Report.Spare[1]")));
  EXPECT(fedcheck_federate_has(target, "Motion.Speed") == 1);
  EXPECT(fedcheck_federate_has(target, "Motion.Track.Range") == 0);
  EXPECT(isnan(fedcheck_federate_number(target, "Motion.Track.Range")));
  FAILED(VALUE, "has no `Motion.Track.Range`");
  EXPECT(isnan(fedcheck_federate_number(target, "Report.Note")));
  FAILED(VALUE, "not a number");
  EXPECT(isnan(fedcheck_federate_number(target, "Serial")));
  FAILED(VALUE, "read it as text");
  FAILS(fedcheck_federate_has(target, "Id"), NAME, "no field `Id`");
}

static void exchange(void) {
  pthread_t thread;
  EXPECT(pthread_create(&thread, NULL, shoot, NULL) == 0);
  // Each message is stamped with the lookahead of half a second.
  EXPECT(fedcheck_federate_advance(target, 1.4) == 1.4 && fedcheck_federate_next(target) == 0);
  EXPECT(fedcheck_federate_advance_to_message(target, 10) == 1.5);
  expect_shot(1.5, -10);
  EXPECT(fedcheck_federate_advance(target, 10) == 10);
  expect_shot(2.5, -20);
  expect_shot(3.5, -30);
  expect_status();
  EXPECT(fedcheck_federate_next(target) == 0);
  EXPECT(pthread_join(thread, NULL) == 0);
}

static void superclass(void) {
  number("Fire", "Id", 7);
  OK(fedcheck_federate_send(gun, "Fire"));
  OK(fedcheck_close(gun));
  EXPECT(fedcheck_federate_advance(target, 5) == 5 && fedcheck_federate_next(target) == 1);
  SAME(fedcheck_federate_interaction(target), "Weapon");
  EXPECT(fedcheck_federate_number(target, "Id") == 7 && fedcheck_federate_next(target) == 0);
}

// With ticks of a millisecond.
static void drift(void) {
  OK(fedcheck_close(gun));
  double time = fedcheck_federate_advance(target, 8640000);
  FAILS(fedcheck_federate_advance(target, time + 0.0005), VALUE, "whole ticks");
  for (int slice = 0; slice < 100; slice++) time = fedcheck_federate_advance(target, time + 0.1);
  EXPECT(fabs(time - 8640010) < 2e-9);
  const double goal = 8640011.0000001;
  EXPECT(fedcheck_federate_advance(target, goal) == 8640011);
  EXPECT(fedcheck_federate_advance(target, goal) == goal);
}

// The gun never advances, so it holds the target back.
static void timeout(void) {
  FAILS(fedcheck_federate_advance(target, 5), TIMEOUT, "no answer");
  FAILS(fedcheck_federate_advance(target, 6), TIMEOUT, "no answer");
  EXPECT(fedcheck_federate_advance(gun, 5) == 5);
  OK(fedcheck_close(gun));
}

// The test ends the RTI, or the bridges, and then writes a line.
static void loss(void) {
  EXPECT(puts("joined") >= 0 && fflush(stdout) == 0 && getchar() == '\n');
  EXPECT(fedcheck_federate_advance(target, 5) == FEDCHECK_ERROR_FEDERATION);
  FAILS(fedcheck_federate_send(target, "Fire"), FEDERATION, "");
  EXPECT(fedcheck_close(gun) == FEDCHECK_ERROR_FEDERATION);
}

int main(int count, char **words) {
  EXPECT(count == 5);
  gun = fedcheck_federate_open(words[2], "gun", words[4]);
  OK(fedcheck_federate_publish(gun, "Fire"));
  OK(fedcheck_federate_publish(gun, "Status"));
  EXPECT(fedcheck_federate_join(gun, words[3]) == 0);
  FAILS(fedcheck_federate_join(gun, words[3]), ORDER, "only once");
  target = fedcheck_federate_open(words[2], "target", words[4]);
  const int is_general = strcmp(words[1], "superclass") == 0;
  OK(fedcheck_federate_subscribe(target, is_general ? "Weapon" : "Weapon.Fire"));
  OK(fedcheck_federate_subscribe(target, "Status"));
  EXPECT(fedcheck_federate_join(target, words[3]) == 0);
  if (strcmp(words[1], "exchange") == 0) {
    exchange();
  } else if (is_general) {
    superclass();
  } else if (strcmp(words[1], "drift") == 0) {
    drift();
  } else if (strcmp(words[1], "timeout") == 0) {
    timeout();
  } else {
    loss();
  }
  OK(fedcheck_close(target));
  return 0;
}
