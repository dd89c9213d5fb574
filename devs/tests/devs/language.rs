//! What each part of the language means, against values worked out by hand.

use super::{model, reachable};
use fedcheck_base::{Source, Time};
use fedcheck_devs::{Model, Program, Stepper};

/// The steps from the initial state, in words.
fn first_steps(text: &str) -> Vec<String> {
    let model = model(text);
    let words = |step: &fedcheck_devs::Move| match step.transition().fault() {
        Some(fault) => model.explain(fault).message,
        None => model.describe(model.initial(), step.transition()).to_string(),
    };
    model.moves(model.initial()).iter().map(words).collect()
}

/// What the one rule of a model with this state does.
fn outcome(state: &str, actions: &str) -> String {
    let steps = first_steps(&format!("atomic M state {state} internal go: => {actions}; end"));
    let changes = steps.iter().map(|step| step.trim_start_matches("M.go").trim_start_matches(": "));
    changes.collect::<Vec<_>>().join(" | ")
}

#[test]
fn expressions_have_their_values_whether_constant_or_not() {
    let cases = [
        ("1 + two * 3", "7"),
        ("7 - two - 1", "4"),
        ("7 / two", "3"),
        ("-7 / two", "-3"),
        ("-7 % two", "-1"),
        ("7.0 / two", "3.5"),
        ("1 / (two * 0.25)", "2"),
        ("0.1 * two + 0.05", "0.25"),
        ("5s / two", "2.5"),
        ("250 ms * two", "0.5"),
        ("min(two, 1.5) + max(two, 3) + abs(1 - two)", "5.5"),
        ("if two > 1 and not two == 3 then 1 else 2", "1"),
        ("if !two == 2 || false then 1 else 2", "2"),
        ("[5, 6, 7][two]", "7"),
        ("[[1, 2], [3, 4], [5, 6]][two][two - 1]", "6"),
        ("[{a: 1, b: 2}, {b: 3, a: 4}][two - 1].a", "4"),
        ("sum(i in 1..4 if i != 3: i * two)", "14"),
        ("sum(i in 1..4: i > two)", "2"),
        ("if all(i in 1..0: false) && some(i in {2, 9}: i == two) then 1 else 2", "1"),
        ("length(append(tail([1, 2]), two))", "2"),
    ];
    for (expression, value) in cases {
        let action = format!("x := {expression}");
        assert_eq!(
            outcome("two: 0..3 = 2; x: -20..20.00 = 0;", &action),
            format!("x = {value}"),
            "{action}"
        );
        assert_eq!(
            outcome("x: -20..20.00 = 0;", &format!("let two = 2, {action}")),
            format!("x = {value}")
        );
    }
}

#[test]
fn actions_read_the_state_before_the_rule() {
    let state = "a: 0..3 = 1; b: 0..3 = 2;";
    assert_eq!(outcome(state, "a := b, b := a"), "a = 2, b = 1");
    assert_eq!(outcome(state, "a := 0, if a == 1 then b := 3 else b := 0 end"), "a = 0, b = 3");
    assert_eq!(outcome(state, "a := b, if b == 2 then a := 3 end"), "a = 3");
    assert_eq!(outcome(state, "if b == 2 then a := 3 end, a := 0"), "a = 0");
    let chain = "if a == 0 then b := 0 else if a == 1 then b := 1 else b := 3 end";
    assert_eq!(outcome(state, chain), "b = 1");
}

#[test]
fn any_is_every_value_and_let_makes_it_one() {
    let state = "a: 0..9 = 0; b: 0..9 = 0;";
    assert_eq!(outcome(state, "a := any {2, 7}"), "a = 2 | a = 7");
    assert_eq!(outcome(state, "let n = any 1..2, a := n, b := n"), "a = 1, b = 1 | a = 2, b = 2");
}

#[test]
fn arrays_and_records_are_assigned_in_part_or_whole() {
    let state =
        "i: 0..2 = 1; a: array[2] of record {p: 0..3, q: array[2] of bool} = {p: 0, q: false};";
    assert_eq!(outcome(state, "a[i].q[i] := true"), "a[1].q[1] = true");
    assert_eq!(
        outcome(state, "a[1 - i] := {q: [true, false], p: 3}"),
        "a[0].p = 3, a[0].q[0] = true"
    );
    assert_eq!(outcome(state, "for k in 0..1 do a[k].p := k + i end"), "a[0].p = 1, a[1].p = 2");
    assert_eq!(outcome(state, "a[i + 1].p := 1"), "index 2 of `a` is outside 0..1");
}

#[test]
fn queues_keep_their_order_and_their_bounds() {
    let state = "i: 0..5 = 1; q: queue[3] of 0..9 = [4, 5];";
    let cases = [
        ("q := append(q, 6)", "q.length = 3, q[2] = 6"),
        ("q := tail(q), i := head(q)", "i = 4, q.length = 1, q[0] = 5, q[1] = 0"),
        ("q := append(tail(q), 6)", "q[0] = 5, q[1] = 6"),
        ("q := insert(q, i, 6)", "q.length = 3, q[1] = 6, q[2] = 5"),
        ("q := remove(q, i)", "q.length = 1, q[1] = 0"),
        ("q := []", "q.length = 0, q[0] = 0, q[1] = 0"),
        ("if contains(q, 0) || q != [4, 5] then i := 0 else i := 2 end", "i = 2"),
        ("q := append(append(q, 1), 2)", "`q.length` would be 4, outside 0..3"),
        ("q := append(tail(tail(tail(q))), 1)", "`tail(tail(q))` is empty"),
        ("i := q[2]", "index 2 of `q` is outside 0..1"),
        ("q := insert(q, 3, 1)", "index 3 of `q` is outside 0..2"),
        ("q := append(q, i + 9)", "`q[2]` would be 10, outside 0..9"),
    ];
    for (actions, expected) in cases {
        assert_eq!(outcome(state, actions), expected, "{actions}");
    }
    let several = "i: 0..1 = 1; qs: array[2] of queue[1] of bool = [];";
    assert_eq!(
        outcome(several, "qs[i] := append(qs[i], true)"),
        "qs[1].length = 1, qs[1][0] = true"
    );
    let free = "atomic M inports put: queue[3] of bool; state q: queue[3] of bool;
                internal q.length > 0 => q := tail(q); external on put(new) => q := new; end";
    assert_eq!(reachable(&model(free), usize::MAX).len(), 1 + 2 + 4 + 8);
}

#[test]
fn a_bad_value_is_a_fault_only_where_it_is_reached() {
    let state = "z: 0..1 = 0; s: {1, 5} = 1; c: {RED, BLUE} = RED; d: {BLUE, PINK} = PINK;";
    assert_eq!(outcome(state, "z := 2"), "`z` would be 2, outside 0..1");
    assert_eq!(outcome(state, "s := s + 1"), "`s` would be 2, outside {1, 5}");
    assert_eq!(outcome(state, "c := d"), "`c` would be PINK, outside {RED, BLUE}");
    assert_eq!(
        outcome(state, "z := s * 0.5"),
        "`z` would be 0.5, which has too many decimal places"
    );
    assert_eq!(outcome(state, "z := 1 % z"), "`z` is zero, and cannot be divided by");
    assert_eq!(outcome(state, "z := if z != 0 && 1 / z == 1 then 1 / z else 1"), "z = 1");
    let guard = "atomic M state z: 0..1 = 0; internal 1 / z == 1 && z == 1 => z := 0; end";
    assert_eq!(first_steps(guard), ["`z` is zero, and cannot be divided by"]);
}

const LOGGER: &str = "
    atomic Log inports in: 0..3; state q: queue[3] of 0..3;
      external q.length < 3 on in(v) => q := append(q, v); end";

#[test]
fn messages_go_in_the_order_emitted_and_then_of_the_couplings() {
    let steps = first_steps(&format!(
        "{LOGGER} atomic Source outports a: 0..3, b: 0..3; internal go: => emit b(1), emit a(2); end
         coupled Two inports x: 0..3, y: 0..3; components log: Log; couplings x -> log.in; y -> log.in; end
         coupled Top outports out; components s: Source; t: Two;
           couplings s.a -> t.x, out, t.y; s.b -> t.y, t.x; end"
    ));
    let expected = "s.go: s.b(1) -> t.log.in, t.log.in; s.a(2) -> t.log.in, out, t.log.in (ignored); \
                    t.log.q.length = 3, t.log.q[0] = 1, t.log.q[1] = 1, t.log.q[2] = 2";
    assert_eq!(steps, [expected]);
}

#[test]
fn the_events_are_all_the_ports_passed() {
    let model = model(&format!(
        "{LOGGER} coupled Top inports in: {{3, 4}}; components log: Log; couplings in -> log.in; end"
    ));
    let moves = model.moves(model.initial());
    let step = model.step(model.initial(), moves[0].transition(), Time::ZERO);
    assert_eq!(step.to_string(), "in(value=3) log.in(value=3) log.q.length=1 log.q[0]=3");
    let fault = model.explain(moves[1].transition().fault().unwrap());
    assert_eq!(fault.message, "`log.in` would be 4, outside 0..3");
}

#[test]
fn parallel_components_all_fire_before_any_reacts() {
    let text = "atomic A inports in; outports out; state x: 0..2 = 0;
                  internal go: x == 0 => x := 1, emit out; external x == 1 on in => x := 2; end
                coupled Top components a, b: A; couplings a.out -> b.in; b.out -> a.in; end";
    assert_eq!(first_steps(text).len(), 2);
    let steps = first_steps(&format!("semantics parallel; {text}"));
    assert_eq!(steps.len(), 3);
    assert_eq!(steps[2], "a.go and b.go: a.out -> b.in; b.out -> a.in; a.x = 2, b.x = 2");
}

#[test]
fn deadlock_needs_every_input_to_be_ignored() {
    let is_deadlock = |rule: &str| {
        let model =
            model(&format!("atomic M inports in: 0..3; state x: 0..9 = 5; external {rule}; end"));
        Stepper::new(&model).is_deadlock(model.initial())
    };
    assert!(is_deadlock("v == x on in(v) => skip") && is_deadlock("x == 0 on in => skip"));
    assert!(!is_deadlock("v + 2 == x on in(v) => skip") && !is_deadlock("on in(3) => skip"));
}

const PHILOSOPHERS: &str = "
    atomic Philosopher inports granted; outports ask[2], put_down; state phase: 0..4 = 0;
      internal for i in 0..1: phase == 2 * i => phase := phase + 1, emit ask[phase / 2];
               phase == 4 => phase := 0, emit put_down;
      external phase % 2 == 1 on granted => phase := phase + 1; end
    atomic Fork inports ask[2], put_down; outports grant[2];
      state held: bool = false; waits: array[2] of bool = false;
      internal for i in 0..1: !held && waits[i] => held := true, waits[i] := false, emit grant[i];
      external for i in 0..1: on ask[i] => waits[i] := true; on put_down => held := false; end
    coupled Table(N = 3) components p[N]: Philosopher; f[N]: Fork;
      couplings for i in 0..N - 1, side in 0..1:
                  p[i].ask[if i == N - 1 then 1 - side else side] -> f[(i + side) % N].ask[side];
                for i in 0..N - 1, side in 0..1: f[(i + side) % N].grant[side] -> p[i].granted;
                for i in 0..N - 1: p[i].put_down -> f[i].put_down, f[(i + 1) % N].put_down; end";

#[test]
fn arrays_of_components_give_the_states_that_spin_counts_for_five_philosophers() {
    let mut program = Program::parse(&Source::new("m.devs", PHILOSOPHERS));
    program.set("N", "5").unwrap();
    let model = program.build().unwrap();
    assert_eq!(reachable(&model, usize::MAX).len(), 1424);
    assert_eq!(model.constants()[0].1, 5.into());
    assert_eq!(model.rules()[1].name, "p[0] (line 3, i = 1)");
    program.choose_top("Fork").unwrap();
    assert_eq!(reachable(&program.build().unwrap(), usize::MAX).len(), 8);
}

#[test]
fn a_model_may_contain_a_smaller_one_of_itself() {
    let model = model(
        "atomic Leaf(K) state k: 0..9 = K; end
         coupled Tree(D = 2) components leaf: Leaf(K = D); sub[if D > 0 then 2 else 0]: Tree(D - 1); end",
    );
    assert_eq!(model.components().len(), 7);
    assert!(model.initial_step().to_string().contains("sub[1].leaf.k=1 sub[1].sub[0].leaf.k=0"));
}

#[test]
fn imports_are_read_once_from_beside_the_file() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, text: &str| std::fs::write(folder.path().join(name), text).unwrap();
    std::fs::create_dir(folder.path().join("lib")).unwrap();
    write("lib/n.devs", "const N = 2;");
    write(
        "lib/a.devs",
        "import \"n.devs\"; import \"../top.devs\"; atomic A state x: 0..N = N; end",
    );
    write(
        "top.devs",
        "import \"lib/a.devs\"; import \"lib/n.devs\"; coupled Top components a: A; end",
    );
    let path = folder.path().join("top.devs");
    let expected = "a.x=2 N=2 deadlock=true";
    assert_eq!(Model::read(&path).unwrap().initial_step().to_string(), expected);
    assert_eq!(
        model(&Program::read(&path).unwrap().to_string()).initial_step().to_string(),
        expected
    );
}

#[test]
fn a_late_import_does_not_take_the_place_of_the_top_model() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("a.devs"), "atomic A end").unwrap();
    let name = folder.path().join("top.devs").display().to_string();
    let source = Source::new(name, "coupled Top components a: A; end import \"a.devs\";");
    assert_eq!(Model::parse(&source).unwrap().name(), "Top");
}

#[test]
fn odd_names_stay_clear_of_keywords_and_of_the_keys_of_a_log() {
    let model =
        model("atomic M state time: 0..1 = 0; `state`: bool = true; queue, type: 1..1 = 1; end");
    assert_eq!(
        model.initial_step().to_string(),
        "M.time=0 state=true queue=1 type=1 deadlock=true"
    );
}

#[test]
fn a_state_may_be_many_words() {
    let state = "a: array[5] of int = -7; b: 0..2 = 0;";
    assert_eq!(
        outcome(state, "a[4] := a[0] * 1000, a[2] := 9, b := 2"),
        "a[2] = 9, a[4] = -7000, b = 2"
    );
}

#[test]
fn a_port_is_coupled_only_if_messages_can_pass_it() {
    let model = model(
        "atomic A inports in; outports out; end
         coupled C inports used, dead; components a: A; couplings used -> a.in; end
         coupled Top inports spare; components a: A; c: C; couplings a.out -> c.used, c.dead; end",
    );
    let loose = model.ports().iter().filter(|port| !port.is_coupled).map(|port| port.name.as_str());
    assert_eq!(loose.collect::<Vec<_>>(), ["spare", "a.in", "c.dead", "c.a.out"]);
}
