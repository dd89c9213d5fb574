//! Functions, tests, records, aggregates and counts, against their definitions.

use crate::random::random_times;
use crate::support::{check as judge, observer, step, violations};
use fedcheck_base::{CellRole, CellType, Name, Schema, Step, Value, Verdict};
use fedcheck_logic::Spec;
use fedcheck_observer::{Judgement, Observer, ObserverOptions};
use fedcheck_testing::values::{Datum, Run};
use fedcheck_testing::{Choices, check, drawn, reference};
use std::collections::BTreeSet;

const FIELDS: [(&str, &[&str]); 8] = [
    ("id", &["A", "B"]),
    ("x", &["1", "2", "3"]),
    ("y", &["-1.5", "0", "0.5", "2", "3", "4", "N/A"]),
    ("t", &["GB1", "GB", "FR12", "7"]),
    ("r.p", &["1", "2"]),
    ("r.q", &["A", "1"]),
    ("s.q", &["A", "1"]),
    ("s.p", &["1", "2"]),
];

fn pick<'a>(rng: &mut Choices, all: &[&'a str]) -> &'a str {
    all[rng.usize(..all.len())]
}

/// Steps with tied times, missing and unusable values, and now and then two events.
fn random_steps(rng: &mut Choices, longest: usize) -> Vec<Step> {
    let count = rng.usize(1..longest);
    let times = random_times(rng, count);
    let step = |time| {
        let mut step = Step::default();
        step.reset(time);
        for _ in 0..1 + usize::from(rng.one_in(6)) {
            step.event(&Name::fixed(pick(rng, &["a", "a", "a", "b", "b", "tick"])));
            for (field, values) in FIELDS {
                if !rng.one_in(7) {
                    step.field(&Name::fixed(field), Value::parse(pick(rng, values)));
                }
            }
        }
        if rng.one_in(3) {
            step.set(&Name::fixed("v"), rng.i64(1..4));
        }
        step
    };
    times.into_iter().map(step).collect()
}

/// Fills each `$letter` of one of the templates for `letter` in turn, to a depth.
fn fill(rng: &mut Choices, letter: char, depth: u32) -> String {
    let templates: &[&str] = match (letter, depth) {
        ('W', _) => {
            &["", "", "[0, 0]", "[0, 1]", "[0, 2s)", "(0, 2]", "[1, 3]", "(500ms, 4)", "[1, inf]"]
        }
        ('R', _) => &["<", "<=", ">", ">=", "==", "!="],
        ('O', _) => &["<", "<=", ">", ">="],
        ('E', _) => &["a(id == k)", "a(id == k)", "b(id == k, x > 1)", "a", "b(t is present)"],
        // A number, among the fields of an event.
        ('N', 0) => &["x", "y", "v", "time", "2", "0x3", "500ms"],
        ('N', _) => &[
            "$N",
            "$A",
            "$A",
            "($N + $N)",
            "($N - $N)",
            "($N * $N)",
            "($N / $N)",
            "abs($N)",
            "min($N, $N)",
            "max($N, $N, 1)",
            "floor($N)",
            "ceil($N)",
            "round($N)",
            "sqrt(y)",
            "hypot($N, $N)",
            "hypot(x, y, 2)",
            "sin(y)",
            "cos(x)",
            "atan2(y, x)",
            "length(t)",
            "bit(y, x - 1)",
            "(y % x)",
        ],
        ('A', _) => &[
            "last(+$N of a(id == k))",
            "last(y of $E)",
            "last(time of $E)",
            "count$W($E)",
            "count$W($E)",
            "sum$W($N of a(id == k))",
            "sum$W(y of $E)",
            "min$W(y of $E)",
            "max$W(y of $E)",
            "avg$W(y of $E)",
            "last(v)",
            "max$W(v)",
            "count$W(v > 1)",
            "count$W(a(id == k, x > last(x of a(id == k))))",
        ],
        ('C', _) => &[
            "$N $R $N",
            "$N $O $N",
            "$A $O $N",
            "y is present",
            "$N is missing",
            "x in {1, 3}",
            "id in {A, C}",
            "t contains \"B\"",
            "t contains x",
            "t matches \"GB|FR.*\"",
            "r == s",
            "r != s",
            "r is present",
            "r == last(s of $E)",
            "t != last(t of $E)",
        ],
        ('F', 0) => &["a(id == k, $C)", "a($C)", "b(id == k)", "$A $O 2", "$A $O 1"],
        ('F', _) => &[
            "$F",
            "$F",
            "!($F)",
            "($F) && ($F)",
            "($F) || ($F)",
            "earlier$W $E",
            "previously$W $E",
            "once$W a(id == k, $C)",
            "!b since$W a(id == k, $C)",
        ],
        // A formula that names its values of `z`.
        ('P', _) => &[
            "once$W a(x == z)",
            "!b(x == z) since$W a(x == z, id == k)",
            "b(x == z)",
            "earlier$W a(id == k, r == z)",
            "once a(x == z) && !once$W b(x == z)",
            "once$W a(id == k, x == z) && z $O v",
            "once$W b(x == z) || previously a(x == z)",
            "once a(id == z) && z != k",
            "once$W a(x == z, y > last(y of b))",
            "once a(x == z, z $O y)",
        ],
        ('D', _) => &[
            "count(z: $P) $R 1",
            "count(z: $P) $O 2",
            "exists z: $P",
            "!(exists z: $P)",
            "count(z, w: once$W b(id == w, x == z)) < 3",
            "exists z: exists w: !b(x == z) since a(x == z, t == w)",
        ],
        // Order in the past.
        ('G', _) => &[
            "b(id == k, y $O n)",
            "a(id == k, n $O x)",
            "a(y - n $O 1)",
            "b(1 - y $O 2 * n, x > 1)",
            "v $O n",
        ],
        ('X', _) => &[
            "once$W $G",
            "!once$W $G",
            "earlier$W $G",
            "!earlier$W $G",
            "historically$W !($G)",
            "historically$W v $O n",
            "!b since$W $G",
            "!a(id == k) since$W b(id == k, y $O n)",
            "previously (!(b(id == k) || tick) since a(id == k, y $O n))",
            "once$W ($G || $G || tick)",
            "previously (!b(id == k) since b(id == k, y $O n))",
        ],
        _ => unreachable!("no such letter"),
    };
    let mut parts = pick(rng, templates).split('$');
    let mut text = parts.next().unwrap().replace("(+", "(0 + ");
    for part in parts {
        let inner = part.chars().next().unwrap();
        let depth = if letter == 'F' && inner != 'F' { 2 } else { depth.saturating_sub(1) };
        text = text + &fill(rng, inner, depth) + &part[1..];
    }
    text
}

fn observe(spec: &Spec, steps: &[Step], uses_relations: bool, is_declared: bool) -> Judgement {
    let mut options = ObserverOptions::default();
    (options.max_violations, options.uses_relations) = (usize::MAX, uses_relations);
    let mut observer = Observer::new(spec, options).unwrap_or_else(|errors| panic!("{errors}"));
    if is_declared {
        let fields = FIELDS.map(|(name, _)| (name, CellRole::Field));
        let cells = fields.into_iter().chain([("v", CellRole::Variable)]);
        let cells = cells.map(|(name, role)| CellType::new(Name::fixed(name), role)).collect();
        observer.declare(Schema { cells, ..Schema::default() }).unwrap();
    }
    steps.iter().for_each(|step| observer.step(step).unwrap());
    observer.finish().unwrap().statements.remove(0)
}

/// The violations of `prefix -> something about the past` are where the definitions make it false.
fn agree(count: u32, longest: usize, prefix: &'static str, letter: char) {
    let cases = drawn(move |rng| (fill(rng, letter, 2), random_steps(rng, longest)));
    let mut verdicts = BTreeSet::new();
    check(count, cases, |(body, steps)| {
        let text = format!("{prefix} -> ({body}))");
        let spec = Spec::from_formula(&text).unwrap_or_else(|errors| panic!("{text}: {errors}"));
        let (assertion, run) = (&spec.statements[0], Run::new(&steps));
        let numbers = if assertion.parameters.len() > 1 { 1..4 } else { 0..1 };
        let mut expected = BTreeSet::new();
        for (id, number) in numbers.flat_map(|number| [("A", number), ("B", number)]) {
            let binding = [Datum::Text(id.into()), Datum::Number(number.into())];
            let binding = &binding[..assertion.parameters.len()];
            let truth = run.truth(assertion.invariant().unwrap(), &assertion.atoms, binding);
            let failing = (0..steps.len()).filter(|&step| !truth[step]);
            expected.extend(failing.map(|step| format!("{step} {binding:?}")));
        }
        let shows =
            |name: &str| steps.iter().flat_map(Step::cells).any(|it| it.name.as_str() == name);
        let shows_all = FIELDS.iter().all(|field| shows(field.0)) && shows("v");
        for (uses_relations, is_declared) in [(true, true), (false, !shows_all)] {
            let judgement = observe(&spec, &steps, uses_relations, is_declared);
            let listed = judgement.violations.iter().map(|it| {
                assertion.show(&it.owed);
                let binding: Vec<_> = it.bindings.iter().flatten().map(Datum::from).collect();
                format!("{} {binding:?}", it.raised.place.step)
            });
            let log: Vec<_> = steps.iter().map(|it| format!("{} {it}", it.time())).collect();
            assert_eq!(
                listed.collect::<BTreeSet<_>>(),
                expected,
                "{text} ({uses_relations}) on {log:#?}"
            );
            verdicts.insert(judgement.verdict);
        }
        let printed = Spec::from_formula(&assertion.expanded()).unwrap();
        assert_eq!(printed.statements[0].expanded(), assertion.expanded());
    });
    assert_eq!(verdicts.len(), 2);
}

#[test]
fn functions_tests_and_aggregates_agree_with_the_definitions() {
    agree(400, 16, "forall k: always (a(id == k)", 'F');
}

#[test]
fn counts_of_values_agree_with_the_definitions() {
    agree(150, 10, "forall k: always (a(id == k)", 'D');
}

#[test]
fn order_in_the_past_agrees_with_the_definitions() {
    agree(300, 16, "forall k, n: always (a(id == k, x == n)", 'X');
}

/// `next[a, b]` and `previously[a, b]` are lowered to other operators, so this takes them from words.
#[test]
fn a_bound_on_a_neighbour_is_on_the_gap_to_it() {
    let cases =
        drawn(|rng| (rng.i64(0..3), rng.i64(1..3), rng.u8(..4), random_times(rng, 8), rng.u8(..)));
    check(300, cases, |(lower, width, open, times, letters)| {
        let (upper, open) = (lower + width, usize::from(open));
        let bound = format!("{}{lower}, {upper}{}", ["[", "("][open % 2], ["]", ")"][open / 2]);
        let is_within = |step: usize| {
            let gap = (times[step + 1] - times[step]).nanos() as f64 / 1e9;
            let (lower, upper) = (lower as f64, upper as f64);
            (gap > lower || (gap == lower && open % 2 == 0))
                && (gap < upper || (gap == upper && open < 2))
        };
        let p = |step: usize| letters >> step & 1 == 1;
        let truth = |word: &str| {
            let spec = Spec::from_formula(&format!("{word}{bound} p")).unwrap();
            reference::finite(&spec.statements[0].formula, &times, &|step, _| p(step))
        };
        let (next, previously) = (truth("next"), truth("previously"));
        for step in 0..7 {
            assert_eq!(next[step], is_within(step) && p(step + 1), "{bound}");
            assert_eq!(previously[step + 1], is_within(step) && p(step), "{bound}");
        }
        assert!(!next[7] && !previously[0]);
    });
}

#[test]
fn a_share_is_judged_by_what_is_met_and_what_is_open() {
    let cases = drawn(|rng| {
        (rng.i64(1..=100), (0..rng.usize(1..9)).map(|_| rng.u8(..3)).collect::<Vec<_>>())
    });
    check(200, cases, |(percent, mut fates)| {
        // Each request is met, missed, or comes too late to tell.
        fates.sort_unstable();
        let text = format!(
            "assert a for {percent}%: forall n: always (ask(id == n) -> eventually[0, 1] reply(id == n));"
        );
        let spec = Spec::parse(&fedcheck_base::Source::new("a.tl", &text)).unwrap();
        let mut steps = Vec::new();
        for (id, fate) in fates.iter().enumerate() {
            steps.push(step(&format!("{} ask id={id}", if *fate == 2 { 100 } else { 2 * id })));
            steps.extend((*fate == 0).then(|| step(&format!("{} reply id={id}", 2 * id + 1))));
        }
        steps.push(step("100 tick"));
        let reaches = |worst| {
            100 * fates.iter().filter(|&&fate| fate == 0 || fate == worst).count() as i64
                >= percent * fates.len() as i64
        };
        let expected = if reaches(0) {
            Verdict::Pass
        } else if reaches(2) {
            Verdict::Pending
        } else {
            Verdict::Fail
        };
        let judgement = observe(&spec, &steps, true, false);
        assert_eq!(judgement.verdict, expected);
        assert_eq!(judgement.violations.len(), fates.iter().filter(|&&fate| fate == 1).count());
    });
}

#[test]
fn a_deadline_of_later_or_next_passes_in_silence() {
    for formula in ["always (beat -> later[0, 5] beat)", "always (beat -> next[0, 5] beat)"] {
        let mut observer = observer(formula);
        observer.step(&step("0 beat")).unwrap();
        observer.advance("6".parse().unwrap());
        assert_eq!(observer.finish().unwrap().statements[0].verdict, Verdict::Fail, "{formula}");
    }
}

#[test]
fn a_value_at_just_the_limit_is_not_beyond_it() {
    for (term, value) in [
        ("hypot(x, y)", "0.5"),
        ("sqrt(x * x)", "0.3"),
        ("x + y - 0.6", "0.1"),
        ("(time - 1700000000) * 10", "1"),
        ("bit(18446744073709551615, 63) + bit(0x8000000000000000, 62)", "1"),
        ("round(0 - 2.5) + floor(1 / 3) + ceil(1 / 3)", "-2"),
    ] {
        let formula =
            format!("always ({term} <= {value} && {term} >= {value} && {term} == {value})");
        assert_eq!(judge(&formula, "1700000000.1 x=0.3 y=0.4").verdict, Verdict::Pass, "{term}");
    }
}

#[test]
fn a_huge_value_leaves_no_trace_in_a_sum() {
    let run = "0 m x=1e40, 1 m x=0.1, 3 m x=0.2";
    assert_eq!(violations("always sum[0, 2](x of m) != 0.3", run), ["2"]);
}

#[test]
fn a_key_that_only_the_past_binds_may_be_in_an_aggregate() {
    let formula = "forall r, d: always (m(tn == r) && once link(new == r, old == d) -> count(m(tn == d)) < 2)";
    assert_eq!(
        violations(formula, "0 m tn=1, 1 link new=2 old=1, 2 m tn=2, 3 m tn=1, 4 m tn=2"),
        ["4 2 1"]
    );
}

#[test]
fn a_violation_has_the_values_that_decided_it() {
    let shown = |formula, run| {
        let computed = judge(formula, run).violations.remove(0).computed.into_iter();
        let each = computed.map(|it| {
            let steps: Vec<_> = it.steps.iter().map(|place| place.step).collect();
            format!("{} = {} {steps:?} {:?}", it.term, it.value.unwrap(), it.members)
        });
        each.collect::<Vec<_>>()
    };
    let run = "0 m id=A x=1, 0.5 m id=B x=9, 1 m id=A x=2, 1.5 m id=A x=7";
    assert_eq!(
        shown("forall k: always !m(id == k, x - last(x of m(id == k)) > 2)", run),
        ["x - last(x of m(id == A)) = 5 [] []", "last(x of m(id == A)) = 2 [2] []"]
    );
    assert_eq!(
        shown("forall k: always (m(id == k) -> count[0, 2](m(id == k)) < 3)", run),
        ["count[0, 2](m(id == A)) = 3 [0, 2, 3] []"]
    );
    assert_eq!(
        shown("always count(k: once m(id == k)) < 2", run),
        [r#"count(k: once m(id == k)) = 2 [] ["A", "B"]"#]
    );
}
