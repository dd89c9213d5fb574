//! The assertion language, from text to formulas and back.

use fedcheck_base::{Source, Time};
use fedcheck_logic::{Assertion, AtomId, Formula, Role, Spec};
use fedcheck_testing::{Recipe, check, drawn, formulas, reference};
use proptest::prelude::any;

fn parse(text: &str) -> Assertion {
    Spec::from_formula(text).unwrap_or_else(|errors| panic!("{errors}")).statements.remove(0)
}

fn shown(assertion: &Assertion) -> String {
    assertion.show(&assertion.formula)
}

fn file(text: &str) -> Result<Spec, Vec<String>> {
    Spec::parse(&Source::new("a.tl", text))
        .map_err(|all| all.iter().map(ToString::to_string).collect())
}

#[test]
fn operators_bind_as_documented() {
    for (text, meaning) in [
        ("a | b & c -> d <-> e", "((a || (b && c)) -> d) <-> e"),
        ("a -> b -> c", "a -> (b -> c)"),
        ("a U b U c", "a until (b until c)"),
        ("!a U b & c", "((!a) until b) && c"),
        ("G a U b", "(always a) until b"),
        ("!x == 1", "!(x == 1)"),
        ("next x == n + 2 * 3 - 1", "next (x == ((n + (2 * 3)) - 1))"),
        ("[] (a => <> b)", "always (a -> eventually b)"),
        ("□ ◇ a and not b or c", "((always (eventually a)) && (!b)) || c"),
        ("GF a W H O Y b", "(always eventually a) unless (historically once previously b)"),
        ("a R b B c S d", "a release (b backto (c since d))"),
        ("F[500ms, 2 min] a", "eventually[0.5, 120] a"),
        ("G[0, inf] a", "always a"),
        ("e(a == 1 && b, c)", "e(a == 1, b, c)"),
    ] {
        let (assertion, expected) = (parse(text), parse(meaning));
        assert_eq!(
            (&assertion.formula, &assertion.atoms),
            (&expected.formula, &expected.atoms),
            "{text}"
        );
    }
}

#[test]
fn operator_letters_are_names_where_no_operator_fits() {
    for (text, printed) in [
        ("G (A -> F B)", "always (A -> eventually B)"),
        ("dir == R R side == F", "dir == R release side == `F`"),
        ("G X > 3", "always `X` > 3"),
        ("F release", "eventually release"),
        ("`next` && `Track No` == 1E001", "`next` && `Track No` == \"1E001\""),
        ("J3.2(stn == 00500) && p[2].phase < -1.5", "J3.2(stn == 00500) && p[2].phase < -1.5"),
    ] {
        assert_eq!(shown(&parse(text)), printed);
    }
}

#[test]
fn printed_formulas_read_back() {
    let atoms = parse("a && x + 1 < 2 * (y - 3) && e(k == \"\\\"\", !(f || g)) && `G`");
    let recipe = Recipe { atoms: 4, depth: 4, future: true, past: true, timed: true };
    check(1000, formulas(recipe), |formula| {
        let again = parse(&format!("({}) && ({})", shown(&atoms), atoms.show(&formula)));
        assert_eq!(again.atoms, atoms.atoms);
        assert_eq!(again.formula.operands()[1], &formula);
    });
}

#[test]
fn a_definition_changes_nothing() {
    let named = file(
        "let drop = J7.0; let late = 5s; let dropped = drop(tn == t);
         let soon(p) = eventually[0, late * 2] p;
         assume s: always up;
         assert a \"In words\": forall t: always (either -> soon(soon(dropped)));
         let either = a || b;",
    )
    .unwrap();
    let plain = parse("forall t: always (a || b -> F[0, 10] F[0, 10] J7.0(tn == t))");
    let named = named.with_role(Role::Assert).next().unwrap();
    assert_eq!((&named.formula, &named.atoms), (&plain.formula, &plain.atoms));
    assert_eq!(named.description.as_deref(), Some("In words"));
}

#[test]
fn several_errors_are_found_at_once() {
    let errors =
        file("assert a: always (p -> );\nassert b: x = 1;\nassert c: p\nassert d: F[3, 1] p;\n");
    assert_eq!(
        errors.unwrap_err(),
        [
            "a.tl:1:24: expected a name, a value or `(`, found `)`",
            "a.tl:2:13: expected an operator or `;`, found `=` (write `==` to compare)",
            "a.tl:3:11: expected `;` after this",
            "a.tl:4:12: this bound is empty: it starts after it ends",
        ]
    );
}

#[test]
fn mistakes_are_named() {
    for (text, cause) in [
        ("", "has no assertion"),
        ("assume a: p;", "has no assertion"),
        ("asert a: p;", "did you mean `assert`"),
        ("assert a: p; assert a: q;", "two assertions are named"),
        ("let p = q; let p = r; assert a: p;", "defined twice"),
        ("let p = q; let q = !p; assert a: p;", "in terms of itself"),
        ("let p(x) = x; assert a: p;", "is given 0"),
        ("assert a: forall t: p;", "`t` is not used"),
        ("assert a: forall t: t;", "this is a value"),
        ("assert a: G forall t: x == t;", "in front of the whole"),
        ("assert a: 1 < x < 3;", "cannot be chained"),
        ("assert a: x < \"abc\";", "text has no order"),
        ("assert a: F[5] p;", "two ends"),
        ("assert a: F[0, 5secz] p;", "the units are"),
        ("assert a: F[-1, 5] p;", "not a duration"),
        ("assert a: F[0, x] p;", "fixed duration"),
        ("assert a: p W[0, 1] q;", "takes no bound"),
        ("assert a: X - 1 > 2;", "an operator or a name"),
        ("assert a: e(F p);", "only of that event's fields"),
        ("assert a: response(a(x == 1), b);", "import patterns"),
        ("assert a: x == \"open;", "close the quote"),
        ("import \"missing.tl\"; assert a: p;", "cannot read"),
    ] {
        let errors = file(text).expect_err(text);
        assert!(errors[0].contains(cause), "{text}: {errors:?}");
    }
}

#[test]
fn huge_input_is_refused_without_overflow() {
    let doubling: String = (0..60).map(|n| format!("let d{} = d{n} && d{n};", n + 1)).collect();
    let aliases: String = (0..5000).map(|n| format!("let d{} = d{n};", n + 1)).collect();
    for text in [
        format!("assert a: {}p;", "(".repeat(100_000)),
        format!("assert a: {}p;", "!".repeat(100_000)),
        format!("assert a: {} p;", "G".repeat(100_000)),
        format!("assert a: x{} > 0;", " + 1".repeat(100_000)),
        format!("assert a: p{};", " -> p".repeat(100_000)),
        format!("assert a: p{};", " <-> F[0, 1] p".repeat(40)),
        format!("{doubling} assert a: d60;"),
        format!("{aliases} assert a: d5000;"),
    ] {
        assert!(file(&text).unwrap_err()[0].contains("the limit of"));
    }
    assert!(file(&format!("assert a: {}p;", "X ".repeat(120))).is_ok());
    assert!(file(&format!("assert a: p{};", " && p".repeat(5000))).is_ok());
}

#[test]
fn imports_are_found_beside_the_file_and_read_once() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, text: &str| std::fs::write(folder.path().join(name), text).unwrap();
    write("a.tl", "import \"b.tl\"; import patterns; assert a: prompt(req, ack);");
    write(
        "b.tl",
        "import \"b.tl\"; import patterns; let prompt(p, q) = response_within(p, q, 2s);",
    );
    let spec = Spec::read(&folder.path().join("a.tl")).unwrap();
    assert_eq!(shown(&spec.statements[0]), "always (req -> eventually[0, 2] ack)");

    write("b.tl", "assert hidden: false;");
    let errors = Spec::read(&folder.path().join("a.tl")).unwrap_err();
    assert!(errors.to_string().contains("only definitions"));
}

/// The patterns lean on past operators, to report each offending step. They must still mean what
/// the usual future-only formulas do.
#[test]
fn patterns_mean_what_the_literature_says() {
    for (pattern, usual) in [
        ("absence_before(p, r)", "F r -> !p U r"),
        ("absence_after(p, q)", "G (q -> G !p)"),
        ("absence_between(p, q, r)", "G (q & !r & F r -> !p U r)"),
        ("absence_after_until(p, q, r)", "G (q & !r -> !p W r)"),
        ("universality_between(p, q, r)", "G (q & !r & F r -> p U r)"),
        ("existence_after(p, q)", "G !q | F (q & F p)"),
        ("response_before(p, s, r)", "F r -> (p -> !r U (!r & s)) U r"),
        ("response_after(p, s, q)", "G (q -> G (p -> F s))"),
        ("response_between(p, s, q, r)", "G (q & !r & F r -> (p -> !r U (!r & s)) U r)"),
        ("response_after_until(p, s, q, r)", "G (q & !r -> (p -> !r U (!r & s)) W r)"),
        ("precedence(s, p)", "!p W s"),
        ("precedence_before(s, p, r)", "F r -> !p U (s | r)"),
        ("precedence_after(s, p, q)", "!q W (q & !p W s)"),
        ("precedence_between(s, p, q, r)", "G (q & !r & F r -> !p U (s | r))"),
        ("precedence_after_until(s, p, q, r)", "G (q & !r -> !p W (s | r))"),
    ] {
        let spec = file(&format!("import patterns; assert a: ({pattern}) <-> ({usual});")).unwrap();
        let lassos = drawn(|rng| {
            let letters: Vec<_> =
                (0..rng.usize(1..7)).map(|_| rng.u8(..) & (rng.u8(..) | rng.u8(..))).collect();
            (rng.usize(..letters.len()), letters)
        });
        check(400, lassos, |(loop_start, letters)| {
            let atom = &|step: usize, id: AtomId| letters[step] >> id.0 & 1 == 1;
            let formula = &spec.statements[0].formula;
            assert!(
                reference::lasso(formula, letters.len(), loop_start, atom),
                "{pattern}: {letters:?}"
            );
        });
    }
}

#[test]
fn a_timed_formula_implies_its_untimed_form() {
    let recipe = Recipe { atoms: 2, depth: 3, future: true, past: true, timed: true };
    check(
        3000,
        (formulas(recipe), [const { 0..9i64 }; 6], any::<u32>()),
        |(formula, seconds, letters)| {
            let untimed = formula.untimed();
            assert!(!untimed.is_timed());
            let mut times = seconds.map(Time::from_seconds);
            times.sort();
            let implication = Formula::Implies(formula.into(), untimed.into());
            let truth = reference::finite(&implication, &times, &|step, id| {
                letters >> (2 * step as u32 + id.0) & 1 == 1
            });
            assert!(truth.iter().all(|&holds| holds), "{implication:?}");
        },
    );
}

#[test]
fn the_trigger_is_the_left_side_of_the_implication() {
    let trigger = |text| {
        let assertion = parse(text);
        assertion.trigger().map(|trigger| assertion.show(&trigger))
    };
    assert_eq!(trigger("G (a -> b -> F c)").as_deref(), Some("a && b"));
    assert_eq!(
        trigger("G (a -> b) && G (c -> d)").as_deref(),
        Some("eventually a || eventually c")
    );
    assert_eq!(trigger("G !a"), None);
}
