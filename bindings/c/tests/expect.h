// What the C tests assert with.

#ifndef EXPECT_H
#define EXPECT_H

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "fedcheck.h"

#define EXPECT(truth) expect((truth), #truth, __LINE__)
#define OK(call) EXPECT((call) == FEDCHECK_OK)
#define SAME(text, expected) EXPECT(strcmp((text), (expected)) == 0)
// The last call failed with this code, and with these words in its text.
#define FAILED(code, words) \
  EXPECT(fedcheck_error_code() == FEDCHECK_ERROR_##code && strstr(fedcheck_error_text(), (words)))
#define FAILS(call, code, words)             \
  do {                                       \
    EXPECT((call) == FEDCHECK_ERROR_##code); \
    FAILED(code, words);                     \
  } while (0)

static inline void expect(int truth, const char *text, int line) {
  if (truth) return;
  fprintf(stderr, "line %d: not %s\nlast error: %d %s\n", line, text, fedcheck_error_code(),
          fedcheck_error_text());
  _Exit(1);
}

#endif
