// The monitor, and the errors that any call can give. It writes report.html.

#include <math.h>
#include <pthread.h>

#include "expect.h"

static const char *const RULES =
    "let LIMIT = 0.9;\n"
    "assert answered: forall n: always (request(id == n) -> eventually[0, 5s] reply(id == n));\n"
    "assert light: always load <= LIMIT;\n"
    "assert ready: always (request -> mode == READY);\n";

static int message(int monitor, double time, const char *event, double id) {
  OK(fedcheck_monitor_event(monitor, event));
  OK(fedcheck_monitor_field_number(monitor, "id", id));
  return fedcheck_monitor_step(monitor, time);
}

static int started(const char *options) {
  const int monitor = fedcheck_monitor_parse(RULES, options);
  EXPECT(monitor > 0);
  OK(fedcheck_monitor_set_number(monitor, "load", 0.5));
  OK(fedcheck_monitor_set_text(monitor, "mode", "READY"));
  EXPECT(message(monitor, 0.1, "request", 7) == (strstr(options, "0.4") ? 1 : 0));
  return monitor;
}

static void a_missed_deadline_is_told_when_it_passes(void) {
  const int monitor = started("");
  EXPECT(message(monitor, 2, "request", 8) == 0);
  OK(fedcheck_monitor_event(monitor, "reply"));
  OK(fedcheck_monitor_field_text(monitor, "id", "8"));
  EXPECT(fedcheck_monitor_step(monitor, 3) == 0);
  EXPECT(fedcheck_monitor_advance(monitor, 5.1) == 0);
  EXPECT(fedcheck_monitor_advance(monitor, 5.2) == 1);
  SAME(fedcheck_monitor_violated(monitor, 0), "answered");
  EXPECT(strstr(fedcheck_monitor_violation(monitor, 0), "(step 0, time 0.1, n = 7)") != NULL);
  SAME(fedcheck_monitor_violation(monitor, 1), "");
  FAILED(VALUE, "no violation 1");
  FAILS(fedcheck_monitor_verdict(monitor, "light"), ORDER, "not finished");

  EXPECT(fedcheck_monitor_finish(monitor) == FEDCHECK_FAIL);
  EXPECT(fedcheck_monitor_verdict(monitor, "answered") == FEDCHECK_FAIL);
  EXPECT(fedcheck_monitor_verdict(monitor, "light") == FEDCHECK_PASS);
  FAILS(fedcheck_monitor_verdict(monitor, "heavy"), NAME, "heavy");
  EXPECT(strstr(fedcheck_monitor_report(monitor, "json"), "\"verdict\": \"fail\"") != NULL);
  OK(fedcheck_monitor_save(monitor, "report.html"));
  FAILS(fedcheck_monitor_save(monitor, "report.doc"), INPUT, "names no format");
  FAILS(fedcheck_monitor_step(monitor, 9), ORDER, "has finished");
  FAILS(fedcheck_monitor_finish(monitor), ORDER, "has finished");
  OK(fedcheck_close(monitor));
  FAILS(fedcheck_close(monitor), HANDLE, "not the handle");
  FAILS(fedcheck_monitor_step(monitor, 9), HANDLE, "not the handle");
}

static void *each_verdict_has_its_code(void *unused) {
  const int passing = started("");
  const int pending = started("");
  const int failing = started("--set 'LIMIT = 0.4'");
  EXPECT(message(passing, 5.1, "reply", 7) == 0);
  EXPECT(fedcheck_monitor_finish(passing) == FEDCHECK_PASS);
  EXPECT(fedcheck_monitor_finish(pending) == FEDCHECK_PENDING);
  EXPECT(fedcheck_monitor_finish(failing) == FEDCHECK_FAIL);
  OK(fedcheck_close(passing));
  OK(fedcheck_close(pending));
  OK(fedcheck_close(failing));
  return unused;
}

static void threads_have_their_own_errors(void) {
  pthread_t threads[4];
  FAILS(fedcheck_close(-1), HANDLE, "-1");
  for (int at = 0; at < 4; at++) {
    EXPECT(pthread_create(&threads[at], NULL, each_verdict_has_its_code, NULL) == 0);
  }
  for (int at = 0; at < 4; at++) EXPECT(pthread_join(threads[at], NULL) == 0);
  FAILED(HANDLE, "-1");
}

static void a_run_with_a_refused_part_has_no_verdict(void) {
  for (int slip = 0; slip < 4; slip++) {
    const int monitor = started("");
    EXPECT(message(monitor, 1, "reply", 7) == 0);
    if (slip == 0) FAILS(fedcheck_monitor_step(monitor, 0.5), INPUT, "time goes backwards");
    if (slip == 1) FAILS(fedcheck_monitor_step(monitor, NAN), INPUT, "NaN");
    if (slip == 2) FAILS(fedcheck_monitor_event(monitor, NULL), VALUE, "null pointer");
    if (slip == 3) FAILS(fedcheck_monitor_set_text(monitor, "mode", "\xff"), VALUE, "UTF-8");
    EXPECT(fedcheck_monitor_finish(monitor) < 0);
    EXPECT(strstr(fedcheck_error_text(), "no verdict") != NULL);
    OK(fedcheck_close(monitor));
  }
  const int unchecked = started("");
  OK(fedcheck_monitor_event(unchecked, "request"));
  FAILS(fedcheck_monitor_finish(unchecked), ORDER, "has not checked it");
  OK(fedcheck_close(unchecked));
  const int empty = fedcheck_monitor_parse(RULES, NULL);
  FAILS(fedcheck_monitor_finish(empty), INPUT, "no steps");
  OK(fedcheck_close(empty));
}

static void bad_input_is_located(void) {
  FAILS(fedcheck_monitor_parse("assert a: always;\n", ""), INPUT, "assertions:1:");
  FAILS(fedcheck_monitor_open("absent.tl", ""), INPUT, "absent.tl");
  FAILS(fedcheck_monitor_open(NULL, ""), VALUE, "null pointer");
  FAILS(fedcheck_monitor_parse(RULES, "--stric"), INPUT, "--strict");
  FAILS(fedcheck_monitor_parse(RULES, "--set 'LIMIT"), VALUE, "quote");
  EXPECT(strchr(fedcheck_version(), '.') != NULL);
  OK(fedcheck_error_code());
  SAME(fedcheck_error_text(), "");
}

static void *deep_nesting_is_refused(void *unused) {
  char text[2048] = "assert a: ";
  memset(text + strlen(text), '(', 2000);
  FAILS(fedcheck_monitor_parse(text, ""), INPUT, "limit");
  return unused;
}

static void a_small_stack_is_enough(void) {
  pthread_t thread;
  pthread_attr_t small;
  EXPECT(pthread_attr_init(&small) == 0 && pthread_attr_setstacksize(&small, 256 << 10) == 0);
  EXPECT(pthread_create(&thread, &small, deep_nesting_is_refused, NULL) == 0);
  EXPECT(pthread_join(thread, NULL) == 0 && pthread_attr_destroy(&small) == 0);
}

static void calls_work_as_the_program_exits(void) {
  const int monitor = started("");
  OK(fedcheck_monitor_set_text(monitor, "load", ""));
  EXPECT(message(monitor, 1, "reply", 7) == 0 && fedcheck_monitor_finish(monitor) == FEDCHECK_PASS);
  EXPECT(strstr(fedcheck_monitor_report(monitor, "text"), "3 passed") != NULL);
  FAILS(fedcheck_monitor_save(monitor, "report.doc"), INPUT, "names no format");
  OK(fedcheck_close(monitor));
}

int main(void) {
  EXPECT(atexit(calls_work_as_the_program_exits) == 0);
  a_small_stack_is_enough();
  a_missed_deadline_is_told_when_it_passes();
  threads_have_their_own_errors();
  a_run_with_a_refused_part_has_no_verdict();
  bad_input_is_located();
  return 0;
}
