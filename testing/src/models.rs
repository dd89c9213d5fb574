//! Random models. They use the whole language, and have few states.

use crate::{Choices, drawn};
use proptest::strategy::Strategy;

/// What a random model may have.
#[derive(Clone, Copy, Debug)]
pub struct Shape {
    /// Rules and couplings that can fault.
    pub faults: bool,
    /// `semantics parallel`.
    pub parallel: bool,
    /// Inputs from the environment.
    pub inputs: bool,
}

/// The text of a model, which a failed test prints as it is.
#[derive(Clone)]
pub struct ModelText(pub String);

impl std::fmt::Debug for ModelText {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "\n{}", self.0)
    }
}

impl std::ops::Deref for ModelText {
    type Target = str;

    fn deref(&self) -> &str {
        &self.0
    }
}

/// Models of every shape. They shrink to fewer and simpler rules.
pub fn models() -> impl Strategy<Value = ModelText> {
    drawn(|random| ModelText(Shape::random(random).model(random)))
}

/// Models of one shape.
pub fn models_with(shape: Shape) -> impl Strategy<Value = ModelText> {
    drawn(move |random| ModelText(shape.model(random)))
}

/// One model, whose shape is drawn from the seed too.
pub fn random_model(seed: u64) -> String {
    random_model_with(seed, Shape::random(&mut Choices::with_seed(!seed)))
}

/// One model.
pub fn random_model_with(seed: u64, shape: Shape) -> String {
    shape.model(&mut Choices::with_seed(seed))
}

impl Shape {
    /// Any shape.
    pub fn random(random: &mut Choices) -> Shape {
        Shape { faults: random.one_in(4), parallel: random.one_in(5), inputs: random.bool() }
    }

    /// The text of a model of this shape.
    pub fn model(self, random: &mut Choices) -> String {
        Writer { random, shape: self, numbers: Vec::new(), extra: Extra::None }.model()
    }
}

const PRELUDE: &str = "\
const TOP = 2;
const TABLE = [2, 0, 1];
type Colour = {RED, GREEN, BLUE};
type Digit = 0..TOP;
type Pair = record {low: 0..1, high: bool};
";

/// The variable that an atomic model has beside its `x`.
#[derive(Clone, Copy, PartialEq)]
enum Extra {
    None,
    Flag,
    Colour,
    Set,
    Decimal,
    Record,
    Array,
    Queue,
}

struct Writer<'a> {
    random: &'a mut Choices,
    shape: Shape,
    /// The names in scope that hold a number from 0 to 2.
    numbers: Vec<&'static str>,
    extra: Extra,
}

impl Writer<'_> {
    fn risks(&mut self) -> bool {
        self.shape.faults && self.random.one_in(5)
    }

    /// A number from 0 to 2, unless it takes a risk.
    fn digit(&mut self, depth: u8) -> String {
        let name = self.random.pick(&self.numbers).to_string();
        if depth == 0 {
            return if self.random.bool() { name } else { self.random.u8(..3).to_string() };
        }
        let (a, b) = (self.digit(depth - 1), self.digit(depth - 1));
        if self.risks() {
            return format!("({a} {} {b})", self.random.pick(&["+", "-", "/", "%"]));
        }
        match (self.random.u8(..12), self.extra) {
            (0, _) => format!("(({name} + 1) % 3)"),
            (1, _) => format!("min({a} + {b}, TOP)"),
            (2, _) => format!("abs({a} - {b})"),
            (3, _) => format!("(if {} then {a} else {b})", self.condition(depth - 1)),
            (4, _) => format!("TABLE[{a}]"),
            (5, _) => format!("max(-{a} * {b} / 2 + 2, 0)"),
            (6..9, Extra::Record) => "r.low".into(),
            (6..9, Extra::Array) => "sum(k in 0..1: a[k])".into(),
            (6..9, Extra::Set) => "((s + 4) % 3)".into(),
            (6, Extra::Queue) => "q.length".into(),
            (7..9, Extra::Queue) if self.risks() => format!("q[{a}]"),
            (7..9, Extra::Queue) => format!("(if length(q) > 0 then head(q) else {a})"),
            _ => a,
        }
    }

    fn condition(&mut self, depth: u8) -> String {
        if depth > 0 && self.random.one_in(3) {
            let (a, b) = (self.condition(depth - 1), self.condition(depth - 1));
            return match self.random.u8(..4) {
                0 => format!("({a} || {b})"),
                1 => format!("(not ({a}))"),
                _ => format!("({a} && {b})"),
            };
        }
        let (a, b) = (self.digit(depth), self.digit(0));
        match (self.random.u8(..6), self.extra) {
            (0, Extra::Flag) => "b".into(),
            (1, Extra::Flag) => "(!b)".into(),
            (0..2, Extra::Colour) => {
                format!("c {}", self.random.pick(&["== RED", "!= BLUE", "== BLUE"]))
            }
            (0..2, Extra::Set) => format!("s {}", self.random.pick(&["== 7", "< 0", "== 2"])),
            (0..2, Extra::Decimal) => format!("d * 10 < {a}"),
            (0..2, Extra::Record) => {
                self.random.pick(&["r.high", "r == {high: false, low: 0}"]).into()
            }
            (0, Extra::Array) => format!("a[{a} % 2]"),
            (1, Extra::Array) => format!("{}(k in 0..1: a[k])", self.random.pick(&["all", "some"])),
            (0, Extra::Queue) => format!("contains(q, {a})"),
            (1, Extra::Queue) => self.random.pick(&["q == []", "q != [1]"]).into(),
            (0..4, _) => format!("x == {}", self.random.u8(..3)),
            _ => format!("{a} {} {b}", self.random.pick(&["==", "!=", "<", "<=", ">", ">="])),
        }
    }

    fn assignment(&mut self) -> String {
        let (a, truth) = (self.digit(1), self.condition(0));
        let risks = self.risks();
        match (self.random.u8(..3), self.extra) {
            (_, Extra::None) => format!("x := {a}"),
            (0, Extra::Flag) => "b := any bool".into(),
            (_, Extra::Flag) => format!("b := {truth}"),
            (0, Extra::Colour) => "c := any {RED, BLUE}".into(),
            (_, Extra::Colour) => format!("c := [GREEN, BLUE, RED][{a}]"),
            (0, Extra::Set) if risks => "s := s + 3".into(),
            (0, Extra::Set) => "s := any {-1, 7}".into(),
            (_, Extra::Set) => format!("s := [7, -1, 2][{a}]"),
            (_, Extra::Decimal) if risks => "d := d * 0.5".into(),
            (_, Extra::Decimal) => format!("d := {a} * 0.10"),
            (0, Extra::Record) => format!("r.high := {truth}"),
            (_, Extra::Record) => format!("r := {{low: {a} % 2, high: {truth}}}"),
            (0, Extra::Array) => "for k in 0..1 do a[k] := a[1 - k] end".into(),
            (_, Extra::Array) => format!("a[{a}{}] := {truth}", if risks { "" } else { " % 2" }),
            (_, Extra::Queue) if risks => {
                format!("q := {}", self.random.pick(&["tail(q)", "append(q, 1)"]))
            }
            (0, Extra::Queue) => "if q.length > 0 then q := remove(q, x % q.length) end".into(),
            (1, Extra::Queue) => format!("q := if q.length < 2 then insert(q, 0, {a} % 2) else []"),
            (_, Extra::Queue) => {
                format!("q := append(if q.length < 2 then q else tail(q), {a} % 2)")
            }
        }
    }

    fn action(&mut self, is_internal: bool, depth: u8) -> String {
        match self.random.u8(..if is_internal { 12 } else { 6 }) {
            0 if depth > 0 => {
                let condition = self.condition(1);
                let [then, otherwise] = [(); 2].map(|()| self.action(is_internal, depth - 1));
                format!("if {condition} then {then} else skip, {otherwise} end")
            }
            1 if depth > 0 => format!("let n = any 0..1, x := n * n + {} % 2", self.digit(0)),
            2 if self.random.one_in(3) => "restart".into(),
            0..6 => self.assignment(),
            6..8 => "emit signal".into(),
            8..10 => format!("emit out({})", self.digit(1)),
            10 => format!("emit line[{} % 2]", self.digit(0)),
            _ => format!("emit pack({{low: {} % 2, high: {}}})", self.digit(0), self.condition(0)),
        }
    }

    fn rule(&mut self, is_internal: bool, number: u8) -> String {
        self.numbers = vec!["x", "x", "K"];
        let mut text = if self.random.bool() { format!("rule{number}: ") } else { String::new() };
        let is_family = self.random.one_in(8);
        if is_family {
            text += "for i in 0..2 if i != 1: ";
            self.numbers.push("i");
        }
        let trigger = match is_internal {
            true => {
                self.random.pick(&["", "after 1s", "after 500ms..2s", "after x * 1.5", "after 3"])
            }
            false => self.random.pick(&[
                "on poke",
                "on poke",
                "on in(v)",
                "on in(v)",
                "on in(1)",
                "on box(p)",
            ]),
        };
        match trigger {
            "on in(v)" => self.numbers.extend(["v", "v"]),
            "on box(p)" => self.numbers.extend(["p.low", "p.low"]),
            _ => {}
        }
        // Most internal rules form a cycle, so that the model keeps moving.
        let mut actions = Vec::new();
        if is_internal && !self.random.one_in(4) {
            text += &format!("x == {} ", number % 3);
            if self.random.one_in(4) {
                text += &format!("&& {} ", self.condition(1));
            }
            actions.push(format!("x := {}", (number + self.random.pick(&[1, 1, 1, 2, 0])) % 3));
        } else if self.random.bool() {
            text += &format!("{} ", self.condition(1));
        }
        actions.extend((0..self.random.u8(1..3)).map(|_| self.action(is_internal, 1)));
        format!("    {text}{trigger} => {};\n", actions.join(", "))
    }

    fn atomic(&mut self, name: &str) -> String {
        let (extra, declaration) = self.random.pick(&[
            (Extra::None, ""),
            (Extra::Flag, "b: bool = false;"),
            (Extra::Flag, "b: bool = true;"),
            (Extra::Colour, "c: Colour = GREEN;"),
            (Extra::Set, "s: {-1, 2, 7} = 2;"),
            (Extra::Decimal, "d: 0..0.2 = 0.1;"),
            (Extra::Record, "r: Pair = {low: 1, high: false};"),
            (Extra::Array, "a: array[2] of bool = false;"),
            (Extra::Queue, "q: queue[2] of 0..1;"),
        ]);
        self.extra = extra;
        let taken =
            if self.risks() { "0..1" } else { self.random.pick(&["Digit", "{0, 1, 2}", "-1..2"]) };
        // A wider port would let the environment and `v` out of the digits.
        let taken = if taken == "-1..2" && !self.shape.faults { "Digit" } else { taken };
        let internal = self.random.u8(1..5);
        let rules: String = (0..internal).map(|number| self.rule(true, number)).collect();
        let reactions: String =
            (0..self.random.u8(1..4)).map(|n| self.rule(false, 10 + n)).collect();
        format!(
            "atomic {name}(K = 1)\n  inports poke, in: {taken}, box: Pair;\n  \
             outports signal, out: Digit, line[2], pack: Pair;\n  \
             state x: Digit = 0; {declaration}\n  internal\n{rules}  external\n{reactions}end\n"
        )
    }

    fn couplings(&mut self, components: &[&str]) -> String {
        const PAIRS: [(&str, &str); 6] = [
            ("signal", "poke"),
            ("out", "in"),
            ("out", "in"),
            ("out", "poke"),
            ("line[1]", "poke"),
            ("pack", "box"),
        ];
        let mut lines = Vec::new();
        for _ in 0..self.random.usize(1..=2 * components.len()) {
            let (from, to, (output, input)) = (
                self.random.pick(components),
                self.random.pick(components),
                self.random.pick(&PAIRS),
            );
            let line = format!("    {from}.{output} -> {to}.{input};\n");
            if from != to && !lines.contains(&line) {
                lines.push(line);
            }
        }
        lines.concat()
    }

    fn model(&mut self) -> String {
        let mut text = String::from(if self.shape.parallel { "semantics parallel;\n" } else { "" });
        text += PRELUDE;
        text += &self.atomic("A");
        text += &self.atomic("B");
        let (declarations, components, mut couplings): (_, &[&str], _) = match self.random.u8(..4) {
            0 => ("a: A; b: B(2);", &["a", "b"], String::new()),
            1 => ("a: A(K = 0); b, c: B;", &["a", "b", "c"], String::new()),
            2 => {
                let ring = "    for i in 0..1: a[i].signal -> a[1 - i].poke;\n";
                ("a[i in 0..1]: A(i); b: B;", &["a[0]", "a[1]", "b"], ring.into())
            }
            _ => {
                text += &format!(
                    "coupled Inner(K)\n  inports poke, in: Digit, box: Pair;\n  \
                     outports signal, out: -1..5, line[2], pack: Pair;\n  \
                     components a: A(K); b: B;\n  couplings\n    poke -> a.poke, b.poke; in -> b.in; \
                     box -> a.box;\n    a.signal -> signal; b.out -> out; a.line[0] -> line[1]; \
                     b.pack -> pack;\n{}end\n",
                    self.couplings(&["a", "b"])
                );
                ("inner: Inner(2); c: B;", &["inner", "c"], String::new())
            }
        };
        couplings += &self.couplings(components);
        couplings += &format!("    {}.out -> result;\n", self.random.pick(components));
        let mut inputs = "";
        if self.shape.inputs {
            let (first, second) = (self.random.pick(components), self.random.pick(components));
            (inputs, couplings) = match self.random.bool() {
                true => ("  inports go;\n", couplings + &format!("    go -> {first}.poke;\n")),
                false => {
                    let more = format!("    go -> {first}.poke;\n    level -> {second}.in;\n");
                    ("  inports go, level: {0, 2};\n", couplings + &more)
                }
            };
        }
        text + &format!(
            "coupled Top\n{inputs}  outports result: Digit;\n  components {declarations}\n  \
             couplings\n{couplings}end\n"
        )
    }
}
