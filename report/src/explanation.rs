//! An assertion's grammar and automaton, in words.

use super::{counted, doubt_words, english::English};
use fedcheck_automata::{Buchi, Edge, Guard, TooLarge};
use fedcheck_base::printable;
use fedcheck_logic::{
    Assertion, Formula, Role,
    grammar::{Budget, Grammar, Limits, Nonterminal, Runs},
};
use std::collections::BTreeMap;

/// Nobody reads more productions or edges than this; the other forms list them all.
const MAX_LISTED: usize = 500;

/// The assertion, its productions and its automaton, each with a word on how to read it.
pub fn in_words(assertion: &Assertion) -> Result<String, TooLarge> {
    let automaton = Buchi::new(&assertion.formula)?;
    let mut page = Explanation::headed(assertion);
    for doubt in doubt_words::of_form(assertion) {
        page.line(0, format!("Doubt {}.", doubt.in_words()));
    }
    page.line(0, "");
    match Grammar::new(&assertion.formula, Runs::Any, Limits::default()) {
        Ok(grammar) => page.grammar_in_words(grammar)?,
        // The automaton comes from the simplified formula, whose grammar can be far smaller.
        Err(error) => page.line(0, format!("Grammar as written: {error}.")),
    }
    page.line(0, "");
    page.automaton(&automaton)?;
    Ok(page.text)
}

/// The writer's words, and under them what the assertion does say. `flags` are the bare names that
/// are variables, if that is known.
pub fn in_english(assertion: &Assertion, flags: Option<&[String]>) -> String {
    let mut page = Explanation { assertion, text: String::new() };
    let description = assertion.description.iter().map(|text| format!(" \"{text}\""));
    page.line(0, format!("{}{}", assertion.name, description.collect::<String>()));
    let english = English::of(assertion);
    page.line(1, flags.map_or(english, |flags| english.with_flags(flags)).sentence());
    page.text
}

/// The assertion and all its productions.
pub fn grammar_alone(assertion: &Assertion) -> Result<String, TooLarge> {
    let mut grammar = Grammar::new(&assertion.formula, Runs::Any, Limits::default())?;
    let rights = right_sides(&mut grammar)?;
    let mut page = Explanation::headed(assertion);
    page.line(0, "");
    page.grammar(&grammar, &rights)?;
    Ok(page.text)
}

struct Explanation<'a> {
    assertion: &'a Assertion,
    text: String,
}

impl<'a> Explanation<'a> {
    fn headed(assertion: &'a Assertion) -> Explanation<'a> {
        let mut page = Explanation { assertion, text: String::new() };
        let role = if assertion.role == Role::Assume { "assume" } else { "assert" };
        let description = assertion.description.iter().map(|text| format!(" \"{text}\""));
        page.line(0, format!("{role} {}{}:", assertion.name, description.collect::<String>()));
        page.line(1, assertion.expanded());
        let names: Vec<_> = assertion.parameters.iter().map(|name| &*name.text).collect();
        let names = names.join(", ");
        if !names.is_empty() {
            page.line(0, format!("What follows applies to each value of {names} separately."));
        }
        if assertion.formula.is_timed() {
            page.line(0, "An automaton has no clock. What follows is for this weaker formula:");
            page.line(1, assertion.show(&assertion.formula.untimed()));
        }
        page
    }

    fn line(&mut self, depth: usize, text: impl AsRef<str>) {
        self.text += &format!("{}{}\n", "  ".repeat(depth), printable(text.as_ref()));
    }

    fn grammar_in_words(&mut self, mut grammar: Grammar) -> Result<(), TooLarge> {
        let rights = right_sides(&mut grammar)?;
        let count = rights.iter().map(Vec::len).sum::<usize>();
        let symbols = counted(grammar.nonterminals().len(), "symbol");
        self.line(0, format!("Grammar: {symbols}, {}", counted(count, "production")));
        if count > MAX_LISTED {
            self.line(1, "That is too many to list here; `--as grammar` lists them.");
            return Ok(());
        }
        self.line(
            1,
            "A symbol is what the run still owes, at first S. `A -> [c] B` says that after",
        );
        self.line(1, "a step that meets c, B is owed. `A -> [c]` says that the run may end there.");
        self.line(0, "");
        self.grammar(&grammar, &rights)
    }

    fn grammar(&mut self, grammar: &Grammar, rights: &[Vec<RightSide>]) -> Result<(), TooLarge> {
        for (left, rights) in grammar.nonterminals().zip(rights) {
            let name = symbol(left);
            self.line(1, format!("{name} = {}", self.assertion.show(&grammar.meaning(left))));
            for &(next, guard) in rights {
                let guard = self.assertion.show(&grammar.guards().formula(guard)?);
                let next = next.map_or(String::new(), |next| format!(" {}", symbol(next)));
                self.line(2, format!("{name} -> [{guard}]{next}"));
            }
            if rights.is_empty() {
                self.line(2, "no step meets it");
            }
        }
        Ok(())
    }

    fn automaton(&mut self, automaton: &Buchi) -> Result<(), TooLarge> {
        let edges = automaton.states().map(|state| automaton.edges(state).len()).sum::<usize>();
        let states = counted(automaton.state_count(), "state");
        self.line(0, format!("Automaton: {states}, {}", counted(edges, "edge")));
        if automaton.is_empty() {
            self.line(1, "No endless run satisfies this formula.");
        } else if automaton.is_universal(automaton.initial()) {
            self.line(1, "Every endless run satisfies this formula.");
        } else if edges > MAX_LISTED {
            self.line(1, "That is too many to list here; `--as hoa` and `--as dot` list them.");
        } else {
            let progress = match automaton.acceptance_count() {
                1 => "progress".into(),
                kinds => format!("each of {kinds} kinds of progress"),
            };
            self.line(
                1,
                "An endless run satisfies the formula if some path from state 0 follows it,",
            );
            self.line(1, format!("an edge for each step, and makes {progress} again and again."));
            self.line(0, "");
            automaton.states().try_for_each(|state| self.state(automaton, state))?;
        }
        Ok(())
    }

    fn state(&mut self, automaton: &Buchi, state: u32) -> Result<(), TooLarge> {
        if automaton.is_universal(state) {
            self.line(1, format!("State {state}: satisfied, whatever follows"));
            return Ok(());
        }
        self.line(1, format!("State {state}: {}", self.assertion.show(&automaton.origin(state))));
        for edge in automaton.edges(state) {
            let when = match automaton.guards().formula(edge.guard)? {
                Formula::Constant(true) => "on any step".into(),
                guard => format!("if {}", self.assertion.show(&guard)),
            };
            let action = match edge.target {
                target if target == state => "stay".into(),
                target => format!("go to state {target}"),
            };
            self.line(2, format!("{when}: {action}{}", progress(automaton, edge)));
        }
        let mut guards = automaton.guards().clone();
        guards.budget = Budget::new(Limits::default().work);
        let mut edges = automaton.edges(state).iter();
        if edges.try_fold(Guard::FALSE, |any, edge| guards.or(any, edge.guard))? != Guard::TRUE {
            self.line(2, "otherwise: this path fails");
        }
        Ok(())
    }
}

/// What is owed next, or none if the run ends; and the steps after which that is so.
type RightSide = (Option<Nonterminal>, Guard);

/// The productions of each nonterminal, with those that differ only in their guards made one.
fn right_sides(grammar: &mut Grammar) -> Result<Vec<Vec<RightSide>>, TooLarge> {
    grammar.guards_mut().budget = Budget::new(Limits::default().work);
    let lefts = grammar.nonterminals();
    let of = |left| {
        let mut joined = BTreeMap::new();
        for production in grammar.productions(left).to_vec() {
            for next in
                production.terminating.then_some(None).into_iter().chain([Some(production.next)])
            {
                let guard = joined.entry(next).or_insert(Guard::FALSE);
                *guard = grammar.guards_mut().or(*guard, production.guard)?;
            }
        }
        Ok(joined.into_iter().collect())
    };
    lefts.map(of).collect()
}

fn progress(automaton: &Buchi, edge: &Edge) -> String {
    let kinds = (0..automaton.acceptance_count()).filter(|kind| edge.marks >> kind & 1 == 1);
    let kinds: Vec<_> = kinds.map(|kind| kind.to_string()).collect();
    match automaton.acceptance_count() {
        _ if kinds.is_empty() => String::new(),
        1 => " (progress)".into(),
        _ => format!(" (progress {})", kinds.join(", ")),
    }
}

fn symbol(nonterminal: Nonterminal) -> String {
    if nonterminal == Grammar::START { "S".into() } else { format!("S{}", nonterminal.0) }
}
