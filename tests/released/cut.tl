assume begins: ask;
assert reply "Each is answered": forall n: always (ask(id == n) -> eventually[0, 5s] reply(id == n));
assert small: always id < 2;
