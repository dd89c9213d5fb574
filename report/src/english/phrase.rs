//! Clauses, and the parentheses that they need when they are joined.

/// How far a clause reaches, which decides where it needs parentheses.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Shape {
    /// Short and affirmative, so a time may follow it: "a reply occurs".
    Plain,
    /// Its end is clear, but a time after it would mislead: "no reply occurs".
    Closed,
    /// It ends in a time: "a reply occurs within 5 s".
    Timed,
    /// "A and B"
    Conjoined,
    /// Its start is clear, and its end is not: "either A or B", "there is a report with ...".
    OpenEnded,
    /// Its first words govern all that follows: "at the next step, A".
    Prefixed,
    /// Two clauses with a comma between: "A within 5 s, and until then B".
    Joined,
}

/// What is said of an earlier step is said in the past.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Tense {
    Present,
    Past,
}

impl Tense {
    pub fn of(self, present: &'static str, past: &'static str) -> &'static str {
        if self == Tense::Present { present } else { past }
    }

    pub fn is(self) -> &'static str {
        self.of("is", "was")
    }
}

pub struct Phrase {
    pub shape: Shape,
    pub text: String,
}

impl Phrase {
    pub fn new(shape: Shape, text: impl Into<String>) -> Phrase {
        Phrase { shape, text: text.into() }
    }

    pub fn constant(truth: bool) -> Phrase {
        Phrase::new(Shape::Closed, format!("{truth} holds"))
    }

    fn bare_if(self, shapes: &[Shape]) -> String {
        if shapes.contains(&self.shape) { self.text } else { format!("({})", self.text) }
    }

    /// The text for a place where any words may come before and after it.
    pub fn closed(self) -> String {
        self.bare_if(&[Shape::Plain, Shape::Closed])
    }

    /// The text for a place that a comma ends.
    pub fn before_comma(self) -> String {
        use Shape::*;
        self.bare_if(&[Plain, Closed, Timed, Conjoined, OpenEnded])
    }

    /// The text for the end of a clause that starts with a time or a condition.
    pub fn body(self) -> String {
        use Shape::*;
        self.bare_if(&[Plain, Closed, Timed, OpenEnded, Prefixed])
    }

    pub fn all(parts: Vec<Phrase>) -> Phrase {
        Phrase::list(parts, true)
    }

    pub fn any(parts: Vec<Phrase>) -> Phrase {
        Phrase::list(parts, false)
    }

    fn list(mut parts: Vec<Phrase>, is_all: bool) -> Phrase {
        if parts.len() < 2 {
            return parts.pop().unwrap_or_else(|| Phrase::constant(is_all));
        }
        let (lead, word, shape) = match is_all {
            true => ("", "and", Shape::Conjoined),
            false => ("either ", "or", Shape::OpenEnded),
        };
        // If each part has a time of its own, none can be taken for the time of the others.
        if parts.iter().all(|part| part.shape == Shape::Timed) {
            let parts: Vec<_> = parts.into_iter().map(|part| part.text).collect();
            return Phrase::new(
                Shape::Joined,
                lead.to_owned() + &parts.join(&format!(", {word} ")),
            );
        }
        let parts: Vec<_> = parts.into_iter().map(Phrase::closed).collect();
        Phrase::new(shape, lead.to_owned() + &parts.join(&format!(" {word} ")))
    }

    pub fn implied(condition: Phrase, outcome: Phrase) -> Phrase {
        let text = format!("if {}, then {}", condition.before_comma(), outcome.body());
        Phrase::new(Shape::Prefixed, text)
    }

    pub fn agreed(left: Phrase, right: Phrase) -> Phrase {
        Phrase::new(Shape::Joined, format!("{} if and only if {}", left.closed(), right.closed()))
    }

    pub fn denied(self) -> Phrase {
        Phrase::new(Shape::Prefixed, format!("it is not the case that {}", self.closed()))
    }
}

pub fn with_article(noun: &str) -> String {
    let noun_in_lower_case = noun.trim_start_matches('`').to_ascii_lowercase();
    let starts = |sounds: &[&str]| sounds.iter().any(|it| noun_in_lower_case.starts_with(it));
    let has_vowel = starts(&["a", "e", "i", "o", "u"]) && !starts(&["uni", "use", "one"]);
    format!("{} {noun}", if has_vowel { "an" } else { "a" })
}
