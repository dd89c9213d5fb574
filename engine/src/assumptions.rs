//! Proving each assertion under the assumptions that it uses, and doubting those assumptions.

use fedcheck_base::{Diagnostics, Verdict};
use fedcheck_devs::Model;
use fedcheck_explorer::{self as explorer, Proof, SearchOptions, Stranding, Trace};
use fedcheck_logic::{Assertion, Role, Spec};
use fedcheck_report::{Outcome, doubt_words};
use std::time::Instant;

/// The assertions that use the same assumptions.
struct Group<'a> {
    assumptions: Vec<&'a Assertion>,
    /// Each with its position among all the assertions.
    assertions: Vec<(usize, &'a Assertion)>,
}

/// The proofs of one file on one model, which share one timeout.
pub struct Proofs<'a> {
    model: &'a Model,
    spec: &'a Spec,
    options: &'a SearchOptions,
    start: Instant,
    groups: Vec<Group<'a>>,
}

fn spec_of<'a>(statements: impl IntoIterator<Item = &'a Assertion>) -> Spec {
    Spec { statements: statements.into_iter().cloned().collect(), ..Spec::default() }
}

fn names<'a>(statements: &[&'a Assertion]) -> Vec<&'a str> {
    statements.iter().map(|statement| statement.name.as_str()).collect()
}

impl<'a> Proofs<'a> {
    pub fn new(model: &'a Model, spec: &'a Spec, options: &'a SearchOptions) -> Proofs<'a> {
        let mut groups = Vec::<Group>::new();
        for (position, assertion) in spec.with_role(Role::Assert).enumerate() {
            let used = spec.with_role(Role::Assume).filter(|it| assertion.uses(it));
            let assumptions: Vec<_> = used.collect();
            match groups.iter_mut().find(|it| names(&it.assumptions) == names(&assumptions)) {
                Some(group) => group.assertions.push((position, assertion)),
                None => groups.push(Group { assumptions, assertions: vec![(position, assertion)] }),
            }
        }
        groups.sort_by_key(|group| std::cmp::Reverse(group.assumptions.len()));
        Proofs { model, spec, options, start: Instant::now(), groups }
    }

    /// The options, with the time that is left.
    fn options(&self) -> SearchOptions {
        let mut options = self.options.clone();
        options.timeout = options.timeout.map(|it| it.saturating_sub(self.start.elapsed()));
        options
    }

    fn verify_under(
        &self,
        assumptions: &[&Assertion],
        assertions: &[(usize, &Assertion)],
    ) -> Result<Proof, Diagnostics> {
        let all = assumptions.iter().copied().chain(assertions.iter().map(|it| it.1));
        explorer::verify(self.model, &spec_of(all), &self.options())
    }

    /// The model itself is judged under all the assumptions, if some assertion uses them all.
    /// Otherwise it has its worst verdict under those of any assertion.
    pub fn verify(&self, warnings: &mut Diagnostics) -> Result<Proof, Diagnostics> {
        let all: Vec<_> = self.spec.with_role(Role::Assume).collect();
        let Some(first) = self.groups.first() else {
            return explorer::verify(self.model, self.spec, self.options);
        };
        let is_used = |it: &Assertion| self.spec.with_role(Role::Assert).any(|own| own.uses(it));
        warnings.extend(all.iter().filter(|it| !is_used(it)).map(|it| doubt_words::unused(it)));
        let each = |it: &Group| self.verify_under(&it.assumptions, &it.assertions);
        let mut proofs = Diagnostics::gather(self.groups.iter().map(each))?;
        let positions = self.groups.iter().flat_map(|it| &it.assertions).map(|it| it.0);
        let conclusions = proofs.iter_mut().flat_map(|proof| std::mem::take(&mut proof.assertions));
        let mut conclusions: Vec<_> = positions.zip(conclusions).collect();
        conclusions.sort_by_key(|&(position, _)| position);
        let mut whole = proofs.remove(0);
        for other in proofs {
            whole.effort = whole.effort.max(other.effort);
            if first.assumptions.len() < all.len() && other.model.verdict > whole.model.verdict {
                whole.model = other.model;
            }
        }
        whole.assertions = conclusions.into_iter().map(|(_, conclusion)| conclusion).collect();
        Ok(whole)
    }

    /// Raises `assumed` on each assertion that does not hold without some assumptions which strand
    /// a state. One that holds without them is true of that state too.
    pub fn doubt_assumptions(&self, outcomes: &mut [Outcome]) -> Result<(), Diagnostics> {
        for group in &self.groups {
            let mut proved = group.assertions.clone();
            proved.retain(|&(at, _)| {
                let is_ended = outcomes[at].search.as_ref().is_some_and(|it| it.ended_by.is_some());
                outcomes[at].verdict != Verdict::Fail && !is_ended
            });
            let mut kept = group.assumptions.clone();
            while !kept.is_empty() && !proved.is_empty() {
                let trace = match self.stranding(&kept)? {
                    Stranding::None => break,
                    Stranding::Unknown(limit) => {
                        let note = doubt_words::stranding_unknown(limit);
                        proved.iter().for_each(|&(at, _)| outcomes[at].notes.push(note.clone()));
                        break;
                    }
                    Stranding::Found(trace) => trace,
                };
                let (blamed, trace) = self.blame(&kept, trace)?;
                kept.retain(|it| !names(&blamed).contains(&it.name.as_str()));
                let mut again = self.verify_under(&kept, &proved)?.assertions.into_iter();
                proved.retain(|&(at, _)| {
                    let again = again.next().expect("each assertion has a conclusion");
                    let holds = again.verdict <= outcomes[at].verdict && again.limit.is_none();
                    if !holds {
                        outcomes[at].add_doubts([doubt_words::stranded(&names(&blamed), &trace)]);
                    }
                    holds
                });
            }
        }
        Ok(())
    }

    fn stranding(&self, assumptions: &[&Assertion]) -> Result<Stranding, Diagnostics> {
        explorer::stranding(self.model, &spec_of(assumptions.iter().copied()), &self.options())
    }

    /// As few of the assumptions as still strand a state, and the run to it.
    fn blame(
        &self,
        assumptions: &[&'a Assertion],
        mut trace: Trace,
    ) -> Result<(Vec<&'a Assertion>, Trace), Diagnostics> {
        let mut blamed = assumptions.to_vec();
        for at in (0..blamed.len()).rev() {
            if blamed.len() > 1 {
                let spared = blamed.remove(at);
                match self.stranding(&blamed)? {
                    Stranding::Found(other) => trace = other,
                    _ => blamed.insert(at, spared),
                }
            }
        }
        Ok((blamed, trace))
    }
}
