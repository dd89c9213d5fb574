//! What is odd about how a run meets an assertion, as data. `fedcheck-report` has the words.

use crate::judgement::StepPlace;
use fedcheck_base::{Name, Value};
use fedcheck_logic::{AtomId, Formula, Reference};

/// One odd thing about one assertion.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Remark {
    /// What is odd.
    pub oddity: Oddity,
    /// The name or value that it is about, as the assertion writes it; or else the whole atom.
    pub subject: Reference,
    /// The atom that it is about.
    pub atom: Option<AtomId>,
    /// The first step that shows it.
    pub place: Option<StepPlace>,
}

/// The sorts of [`Remark`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Oddity {
    /// The run never has the name, and no schema vouches for it. It does have the second.
    Unseen(Sought, Option<(String, Likeness)>),
    /// The run has the name, but as another kind of thing: an event for a variable, or the like.
    OtherKind,
    /// The run lacks the name, and what it is compared with is this event.
    ComparedWithEvent(String),
    /// The variable is announced, and never given a value.
    NeverSet,
    /// This event occurs, and never with the field. If true, the schema says that it has it.
    NeverCarried(Name, bool),
    /// The run has this, which looks like the name or the value and is not the same.
    Twin(String),
    /// The parameter takes both of these values, which look alike and are different keys.
    TwinKeys(String, String),
    /// The name had this value, where the second was wanted.
    Unusable(Value, &'static str),
    /// A calculation had no result.
    Undefined,
    /// No step fell in the window of this operator: once, from the step given, or else ever.
    EmptyWindow(Formula),
    /// The name is read from two columns, which are taken as one.
    TwoSpellings(Name, Name),
    /// The name is an event and also a variable.
    EventAndVariable,
    /// The name stands alone, and is a variable. Another run that lacks it may take it for an event.
    Flag,
    /// This condition, on which one part of the assertion turns, never held.
    Untriggered,
    /// It is equated with a number, and has only had text, such as this.
    NeverNumber(String),
}

/// What an unseen name would have been.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sought {
    /// An event, which a run may well lack.
    Event,
    /// A field or a variable.
    Cell,
    /// A bare word that names nothing, and so is a value.
    Value,
}

/// How near one name or value is to another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Likeness {
    /// They differ only in case, gaps and leading zeros.
    Twin,
    /// They differ by one slip of the keyboard, in a word that is long enough for that to tell.
    Slip,
    /// It is only the nearest that there is.
    Near,
}
