//! Models that are refused, and what is said of them.

use super::model;
use fedcheck_base::{Severity, Source};
use fedcheck_devs::Model;

fn errors(text: &str) -> Vec<String> {
    let errors = Model::parse(&Source::new("m", text)).map(|_| ()).expect_err(text);
    errors.iter().filter(|d| d.severity == Severity::Error).map(ToString::to_string).collect()
}

fn assert_only(text: &str, expected: &str) {
    let errors = errors(text);
    let shown: String = text.chars().take(300).collect();
    assert!(errors.len() == 1 && errors[0].contains(expected), "{shown}\n{errors:#?}");
}

#[test]
fn errors_of_every_stage_come_together_in_order() {
    let text = "atomic A\n inports put;\n state n: 0..2 = 0;\n internal n == 0 => n := 1 n := 2;\n\
                m > 0 => n := true;\nend\ncoupled T\n components a: A; b: A;\n couplings a.put -> b.putt;\nend";
    let expected = [
        "m:4:28: expected `,` or `;`, found `n`",
        "m:5:1: there is no variable or value `m` here",
        "m:5:15: `n` is of type 0..2, and cannot take a truth value",
        "m:9:14: `put` is an input of `A`, and an output belongs here",
        "m:9:23: `A` has no input port `putt` (did you mean `put`?)",
    ];
    assert_eq!(errors(text), expected);
}

#[test]
fn a_slip_in_an_atomic_model_gets_one_error() {
    let cases = [
        ("internal n = 0 => n := 1;", "`==` compares"),
        ("internal => n = 1;", "expected `:=`"),
        ("internal 0 < n < 2 => skip;", "do not chain"),
        ("internal n => skip;", "expected a truth value, found a whole number"),
        ("internal on in => skip;", "is `external`"),
        ("internal => emit out;", "`out` needs a value"),
        ("internal => emit ot(1);", "did you mean `out`"),
        ("internal c == PINK => skip;", "one of {RED, BLUE} can never be `PINK`"),
        ("internal => c := PINK;", "cannot take `PINK`"),
        ("internal c < BLUE => skip;", "expected a number"),
        ("internal any bool => skip;", "belongs in the actions"),
        ("internal after -1 => skip;", "cannot be negative"),
        ("internal after 5 sec => skip;", "expected `=>`"),
        ("internal after 5sec => skip;", "not a unit of time"),
        ("internal after 3s..1s => skip;", "is empty"),
        ("internal => RED := BLUE;", "not a state variable"),
        ("internal => n := mix(1, 2);", "did you mean `max`"),
        ("internal => n := min(1);", "`min(a, b)`"),
        ("internal => if n == 0 then n := 1;", "`else` or `end`"),
        ("internal a: => skip; a: => skip;", "declared twice"),
        ("external on in(c) => skip;", "is a state variable"),
        ("external on in(BLEU) => skip;", "did you mean `BLUE`"),
        ("external on in => emit out(1);", "only an internal rule can emit"),
        ("state q: queue[2] of bool; internal => q[0] := true;", "assigned whole"),
        ("state m: 0..2 = 3; internal m == 0 => skip;", "`m` would be 3, outside 0..2"),
        ("state m: 0..2; internal m == 0 => skip;", "no initial value"),
        ("state m: 0..n = 0;", "must be a constant"),
        ("state m: 2..1 = 0;", "is empty"),
        ("state m: 0.. = 0; internal m == 0 => skip;", "expected a value"),
        ("state m: Bool = true; internal m => skip;", "did you mean `bool`"),
        ("state m: array[2] of bool = [true];", "cannot take a list of 1"),
        ("state state: bool = true;", "needs backticks"),
        ("state deadlock: bool = true;", "an atom of every model"),
        ("state out: bool = true;", "declared twice"),
        ("state i: int = 0; internal => i := i * i * i;", "too large for 64 bits"),
        ("internl n == 0 => skip;", "did you mean `internal`"),
        ("components a: M;", "an atomic model has no `components`"),
    ];
    for (slip, expected) in cases {
        let head = "type Other = {PINK}; atomic M inports in: {RED, BLUE}; outports out: 0..2;";
        assert_only(
            &format!("{head} state n: 0..2 = 0; c: {{RED, BLUE}} = RED; {slip} end"),
            expected,
        );
    }
}

#[test]
fn a_slip_in_a_coupled_model_gets_one_error() {
    let cases = [
        ("couplings a.out -> a.in;", "coupled to itself"),
        ("couplings in -> out;", "straight to an output"),
        ("couplings in -> a.in;", "needs a value"),
        ("couplings a.flag -> b[0].in;", "cannot take a truth value"),
        ("couplings for i in 0..1: a.out -> b[i + 1].in;", "no component `b[2]`"),
        ("couplings a.out => b[0].in;", "expected `->`"),
        ("components c: Atom; couplings c.out -> out;", "no model `Atom`"),
        ("components c: A;", "needs a value for `K`"),
        ("components c: A(1, 2);", "no parameter for this"),
        ("components c: A(J = 1);", "no parameter `J`"),
        ("components c: Top;", "contains itself"),
        ("components a: A(1);", "declared twice"),
    ];
    for (slip, expected) in cases {
        let head = "atomic A(K) inports in: 0..K; outports out: 0..K, flag: bool; end
                    coupled Top inports in; outports out; components a, b[2]: A(1);";
        assert_only(&format!("{head} {slip} end"), expected);
    }
}

#[test]
fn a_slip_in_the_file_gets_one_error() {
    assert_only("# nothing", "has no `atomic` or `coupled` model");
    assert_only("atomic A state x: bool = true;", "expected `end`");
    assert_only("atomic A coupled T components a: A; end", "expected `end`");
    assert_only("atomc A state x: bool = true; end", "did you mean `atomic`");
    assert_only("const N = 1 / 0; atomic A state x: 0..N = 0; end", "is zero");
    assert_only(
        "import \"absent.devs\"; coupled T components a: A; end",
        "cannot read absent.devs",
    );
    assert_only("atomic Unused state x: bool = 1; end atomic A end", "cannot take a whole number");
    assert_only("semantics parallel; semantics classic; atomic A end", "both");
}

#[test]
fn what_is_doubtful_gets_a_warning() {
    let warning =
        |text: &str| model(text).warnings().iter().map(|d| d.message.clone()).collect::<String>();
    assert!(
        warning("atomic A state x: 0..2 = 0; internal => x := 1, x := x + 1; end")
            .contains("assigned twice")
    );
    assert!(
        warning("coupled T components a: A; end atomic A end").contains("the top model is `A`")
    );
    let slip = "atomic A inports in: {start, stop}; external on in(strat) => skip; end";
    assert!(warning(slip).contains("is `start` meant"));
    let twice = "atomic A inports i; end coupled T inports i; components a: A; couplings i -> a.i, a.i; end";
    assert!(warning(twice).contains("delivers twice"));
}

#[test]
fn a_model_past_a_limit_is_refused() {
    let rule = |actions: String| format!("atomic M state x: 0..1 = 0; internal => {actions}; end");
    for (open, close) in
        [("(", ")"), ("-", ""), ("[", "]"), ("x + ", ""), ("", "[0]"), ("if true then 1 else ", "")]
    {
        assert_only(
            &rule(format!("x := {}x{}", open.repeat(5000), close.repeat(5000))),
            "nested deeper",
        );
    }
    let chains = format!("{}x{}", "(".repeat(60), format!("{})", " + x".repeat(60)).repeat(60));
    assert_only(&rule(format!("x := {chains}")), "nested deeper");
    assert_only(&rule("if true then ".repeat(5000)), "nested deeper");
    assert_only(
        &rule(format!("{} x := x", "let x = x * x, ".repeat(100))),
        "limit of size or depth",
    );
    assert_only(&rule(format!("{} skip", "let x = [x, x], ".repeat(100))), "at most 4096 scalars");
    assert_only(&rule("for i in 0..9999999999 do skip end".into()), "unrolls past the limit");
    assert_only("atomic M state x: array[99] of array[99] of bool = true; end", "at most 4096");
    assert_only("atomic A end coupled T components a[99999999]: A; end", "unrolls past the limit");
    let mut fan = String::from("atomic L0 inports a, b; end");
    for level in 1..40 {
        let inner = level - 1;
        fan += &format!(
            " coupled L{level} inports a, b; components c: L{inner}; couplings a -> c.a, c.b; b -> c.a, c.b; end"
        );
    }
    assert_only(&fan, "fan out past the limit");
    let wide = model("atomic M inports in: int; end").check_explorable().unwrap_err();
    assert!(wide.to_string().contains("values to try"));
}

#[test]
fn a_model_at_the_limits_of_depth_fits_on_a_small_stack() {
    let value = format!("{}x{}", "length([".repeat(60), "])".repeat(60));
    let text = format!(
        "atomic A state x: 0..1 = 0; internal => let y = 1 - {}x, x := {value}; end
         coupled C(D = 200) components c[min(D, 1)]: C(D - 1); a[1 - min(D, 1)]: A; end",
        "-".repeat(120)
    );
    let model = model(&text);
    assert_eq!(model.moves(model.initial()).len(), 1);
}
