assert count: always count <= d;
assert last: always !last(value == 1, count == d);
assert exists: always (exists -> is == allow);
assert later: always (later -> is == using);
assert using: eventually is == allow;
assert timed: always (last(value == 0) -> eventually[0, 1s] last(value == 1));
