# A field and an event called `time`, and values that are spelt as later words.

assert field: always (mode == missing -> time(time == 70));
assert event: always (in(time == 71) -> next is(time > 71));
assert value: always mode != present;
assert words: eventually (mode == strict && unit == d);
assert call: always !sum(time == 73);
