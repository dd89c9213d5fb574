# Plain names that are also words of later forms of the language.

let floor = 2;
let hypot(a, b) = a + b;
let round(f) = eventually[0, 1s] f;

assume using: always allow;
assert strict: always strict;
assert allow "A name, and then words": always (allow && using);
assert for: always for == of;
assert count: always count <= max;
assert last: always (last(count == 1) -> next count(last == 2));
assert max: always !max(count > max);
assert later: always (later(count == 3) -> previously count(in == 2));
assert exists: eventually exists(count == 4);
assert in: always (in == is && is >= 1);
assert is: forall of: always (in == of -> is == of);
assert of: forall count, d: always (last(in == count, max == d) -> round(`count`(max == d, in > count)));
assert d: always d * 1 < 5;
assert time: forall time: always (d == time -> once d == time);
assert sum: always (sum - min > avg * abs && length == 3);
assert present: always (present && !missing && !earlier && contains == matches && none == 0);
assert defined: always hypot(count, floor) < 7;
assert unfinished: always (max(count == 5) -> eventually[0, 1h] last(count == 9));
assert bare: strict until exists(count > 0);
