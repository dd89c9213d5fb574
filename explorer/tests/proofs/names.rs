//! Binding the names in an assertion to a model.

use crate::support::*;
use fedcheck_base::Verdict::{Fail, Pass};

#[test]
fn what_does_not_fit_the_model_is_refused_with_a_cure() {
    for (formula, expected) in [
        ("always lenght < 3", "no variable named `lenght` (did you mean `queue.length`?)"),
        ("eventually queue.gte", "did you mean `queue.get`?"),
        ("eventually done", "`done` is ambiguous: it could be `queue.done` or `server.done`"),
        ("always status == BUSSY", "did you mean `BUSY`?"),
        ("always status != \"Busy\"", "did you mean `BUSY`?"),
        ("always status != MISSILE", "`status` is never `MISSILE` (its type is {IDLE, BUSY})"),
        ("always status != last", "cannot be compared"),
        ("always status != 1", "is never `1`"),
        ("always length != BUSY", "is never `BUSY`"),
        ("always length != true", "is never `true`"),
        ("always ready != 2", "is never `2`"),
        ("always last < 1", "`last` is not a number"),
        ("always last + 1 == 2", "`last` is not a number"),
        ("always length", "`length` is not true or false: its type is 0..3"),
        ("always !job(kind == MISSILE)", "`server.job` carries `value`"),
        ("always !server.done(value == 1)", "`server.done` carries no payload"),
        ("always !ready(value == 1)", "no event named `ready`"),
        ("always job != MISSILE", "write `job(value == ...)`"),
        ("assume a: always eventually thraet; assert b: true;", "did you mean `threat`?"),
    ] {
        let error = refusal(&model(QUEUE), formula);
        assert!(error.contains(expected), "{formula}: {error}");
    }
}

#[test]
fn a_word_that_could_be_two_things_is_refused() {
    let model = model(
        "atomic A state mode: {on_, off} = off; end
         atomic B state off: bool = false; end
         coupled Top components a: A; b: B; end",
    );
    assert!(refusal(&model, "mode == off").contains("both a value and the name"));
    assert_eq!(verdict(&model, "mode == \"off\" && !b.off"), Pass);
}

#[test]
fn terms_mean_what_they_mean_on_a_log() {
    for (formula, expected) in [
        ("always length <= CAPACITY", Pass),
        ("always length != CAPACITY", Fail),
        ("always (length == 3 -> length / 2 == 1.5)", Pass),
        ("always (length == 3 -> -length % 2 == -1)", Pass),
        ("always (length == 0 -> !(1 / length == 0) && !(1 / length != 0))", Pass),
        ("always (get -> get(value == last))", Pass),
        ("always (last == \"MISSILE\" <-> MISSILE == last)", Pass),
        ("always ready + length <= 3", Fail),
        ("always deadlock == false", Pass),
        ("always (put -> put(!deadlock))", Pass),
    ] {
        assert_eq!(verdict(&model(QUEUE), formula), expected, "{formula}");
    }
}
