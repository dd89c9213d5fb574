# Every word and symbol of the language. The requirements mean nothing.
import patterns;
strict;

let limit = 5s;
assume fair: G F go && X ready && GF go;
assert ahead for 95% using fair allow unfinished, first_step, trivial, misspelt, unseen:
    forall n: always (ask(id == n) -> eventually[0, limit] reply(id == n) and next later done);
assert back using none allow unusable_value, vacuous, lost_input, time, assumed:
    always (previously a or historically b or not once[1s, inf] c or earlier d or Y a or H b or O c);
assert infixed: (a until b) && (a unless b) && (a release b) && (a since b) && (a backto b);
assert letters: (a U b) & (a W b) & (a R b) & (a S b) & (a B b) | true || false;
assert symbols: [] <> a <-> □ ◇ a ∧ ◊ ¬b ∨ !c => (a <=> b) → (a ↔ b) ⇒ (a ⇔ b);
assert orders: x == 1 && x != 2 && x ≠ 3 && x <= 4 && x ≤ 5 && x >= 0 && x ≥ 0 && x < 9 && x > 0;
assert arithmetic: x + 1 - y − z * 2 / 3 % 4 == abs(x) + min(x, y) + max(x, y) + floor(x) + ceil(x);
assert functions: round(x) + sqrt(x) + hypot(x, y) + sin(x) + cos(x) < atan2(y, x) + bit(x, 0);
assert texts: length(s) < base36(s) && s contains "a" && s matches "b" && s in {A, C};
assert presence: x is present && y is missing && exists e: once state(id == e);
assert folds: last(x of report) < count[0, 1s](report) + sum(x of report) + avg(x of report);
