//! Small random models in which time matters.

use fedcheck_base::Time;
use fedcheck_logic::{Bound, Formula};
use fedcheck_testing::{Choices, ModelText, Recipe, drawn, formulas};
use indexmap::IndexSet;
use proptest::prelude::*;

/// A model that `is_closed` has no strict guard: no input, `select`, `elapsed` or parallel step. One
/// that `is_fixed` has no range of delays either.
pub fn timed_models(is_closed: bool, is_fixed: bool) -> impl Strategy<Value = ModelText> {
    drawn(move |random| timed_model(random, is_closed, is_fixed))
}

fn timed_model(random: &mut Choices, is_closed: bool, is_fixed: bool) -> ModelText {
    const FIXED: [&str; 7] = ["1", "2", "3", "1", "2", "y + 1", "0"];
    const RANGES: [&str; 7] = ["1..2", "0..2", "2..3", "y..2", "1..inf", "0..inf", "0"];
    let mut is_open = |odds| !is_closed && random.one_in(odds);
    let (is_parallel, has_input, has_select, has_elapsed) =
        (is_open(3), is_open(2), is_open(3), is_open(3));
    let mut text = String::from(if is_parallel { "semantics parallel;\n" } else { "" });
    text += "const TOP = 2;\n";
    for at in 0..2 {
        text += &format!(
            "atomic C{at} inports a, b; outports o, p; state x: 0..2 = 0; y: 0..1 = 0;\n internal"
        );
        for from in 0..random.usize(2..5) {
            let guard =
                ["x == 0", "x == 1", "x == 2", random.pick(&["y == 1", "x != 1", "true"])][from];
            let delays = if is_fixed || random.bool() { &FIXED } else { &RANGES };
            let delay = random.pick(delays);
            let to = ["1", random.pick(&["2", "0"]), "0", random.pick(&["x", "0"])][from];
            let more =
                random.pick(&["", ", emit o", ", emit o", ", emit p", ", y := 0", ", y := 1 - y"]);
            text += &format!(" {guard} after {delay} => x := {to}{more};\n");
        }
        text += " external";
        for port in ["a", "b"] {
            let guard = match has_elapsed && random.bool() {
                true => {
                    random.pick(&["elapsed < 1", "elapsed >= 2", "elapsed == 0", "1 == elapsed"])
                }
                false => random.pick(&["", "", "x == 0", "y == 0"]),
            };
            let action = random.pick(&[
                "y := 1",
                "y := 1 - y",
                "x := 0",
                "x := 1",
                "restart",
                "y := 0, restart",
            ]);
            text += &format!(" {guard} on {port} => {action};\n");
        }
        text += "end\n";
    }
    text += if has_input { "coupled Top inports go;" } else { "coupled Top" };
    text += " components c0: C0; c1: C1;\n couplings";
    let mut couplings = IndexSet::<String>::from_iter(has_input.then(|| " go -> c0.a;".to_owned()));
    for _ in 0..random.usize(1..4) {
        let (from, output, input) =
            (random.usize(..2), random.pick(&["o", "p"]), random.pick(&["a", "b"]));
        couplings.insert(format!(" c{from}.{output} -> c{}.{input};", 1 - from));
    }
    text.extend(couplings);
    if has_select && !is_parallel {
        text += random.pick(&[" select c0, c1;", " select c1, c0;"]);
    }
    ModelText(text + "\nend\n")
}

/// Any operator and any bound, often in one of the forms that people write.
pub fn timed_formula() -> impl Strategy<Value = Formula> {
    let always = |f| Formula::Always(Bound::NONE, Box::new(f));
    let part =
        |depth, future, past| formulas(Recipe { atoms: 3, depth, future, past, timed: true });
    let responds = move |(f, g)| always(Formula::Implies(Box::new(f), Box::new(g)));
    let strict = || {
        (part(1, true, true), 0..3i64, 0..4i64, 0..8u8).prop_map(|(f, from, length, kind)| {
            let open = |bit: u8| Time::from_nanos((length > 0 && kind & bit != 0).into());
            let upper = Some(Time::from_seconds(from + length) - open(2));
            let bound = Bound { lower: Time::from_seconds(from) + open(1), upper };
            if kind < 4 { f.later(bound) } else { f.earlier(bound) }
        })
    };
    prop_oneof![
        2 => (part(0, false, false), part(1, true, false)).prop_map(responds),
        2 => (part(0, false, false), part(1, false, true)).prop_map(responds),
        2 => (part(1, false, true), part(2, true, true)).prop_map(responds),
        1 => (part(0, false, false), strict()).prop_map(responds),
        1 => (part(0, false, false), strict().prop_map(Formula::negated)).prop_map(responds),
        2 => part(3, true, true),
    ]
}
