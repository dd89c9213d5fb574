//! HLA 1.3 federation execution data: nested lists in parentheses, with `;;` comments.
//!
//! CERTI adds `Federate` and `Sec_Level` clauses, which only say who may subscribe.

use super::{Class, ClassKind, Delivery, Member, ObjectModel, Order};
use fedcheck_base::{Diagnostic, Diagnostics, Source, Span};

const MAX_DEPTH: usize = 128;

/// `(keyword word... (list)...)`
struct List<'a> {
    words: Vec<&'a str>,
    lists: Vec<List<'a>>,
    span: Span,
}

impl List<'_> {
    fn is(&self, keyword: &str) -> bool {
        self.words.first().is_some_and(|word| word.eq_ignore_ascii_case(keyword))
    }

    fn error(&self, message: impl Into<String>) -> Diagnostic {
        self.span.error(message)
    }

    fn name(&self) -> Result<String, Diagnostic> {
        self.words.get(1).map(|&name| name.into()).ok_or_else(|| self.error("a name is missing"))
    }
}

fn parse(source: &Source) -> Result<List<'_>, Diagnostic> {
    let text = source.text();
    let mut open: Vec<List> = Vec::new();
    let mut whole = None;
    let mut rest = text.trim_start();
    while let Some(first) = rest.chars().next() {
        let at = text.len() - rest.len();
        let length = match first {
            '(' | ')' => Some(1),
            ';' => rest.find('\n'),
            _ => rest.find(|c: char| c.is_whitespace() || "();".contains(c)),
        };
        let (token, after) = rest.split_at(length.unwrap_or(rest.len()));
        let span = source.span(at..at + token.len());
        match (first, open.len()) {
            (';', _) => {}
            ('(', MAX_DEPTH) => {
                let message = format!("lists nest past the limit of {MAX_DEPTH}");
                return Err(span.error(message));
            }
            ('(', _) if whole.is_none() => open.push(List { words: vec![], lists: vec![], span }),
            (_, 0) => return Err(span.error("this stands outside `(FED ...)`")),
            (')', _) => {
                let done = open.pop();
                match open.last_mut() {
                    Some(outer) => outer.lists.extend(done),
                    None => whole = done,
                }
            }
            (_, depth) => open[depth - 1].words.push(token),
        }
        rest = after.trim_start();
    }
    match open.last() {
        Some(list) => Err(list.error("this `(` is never closed")),
        None => whole.ok_or_else(|| Diagnostic::error(format!("{} is empty", source.name()))),
    }
}

pub(super) fn read(source: &Source, found: &mut Diagnostics) -> Result<ObjectModel, Diagnostic> {
    let whole = parse(source)?;
    if !whole.is("FED") {
        return Err(whole.error("an HLA 1.3 file starts with `(FED`"));
    }
    let mut model = ObjectModel::default();
    for section in &whole.lists {
        if let Some(kind) = ClassKind::ALL.into_iter().find(|kind| section.is(kind.tags()[0])) {
            for list in &section.lists {
                model.merge_top(kind, class(list, kind)?, found);
            }
        } else if section.is("Federation") {
            model.name = section.name()?;
        } else if section.is("spaces") {
            let warning = || Diagnostic::warning("routing spaces are passed over");
            found.extend(section.lists.first().map(|space| warning().at(&space.span)));
        } else if !section.is("FEDversion") && !section.is("Federate") {
            return Err(
                section.error("expected `Federation`, `spaces`, `objects` or `interactions`")
            );
        }
    }
    Ok(model)
}

fn root_name(kind: ClassKind) -> &'static str {
    match kind {
        ClassKind::Object => "ObjectRoot",
        ClassKind::Interaction => "InteractionRoot",
    }
}

fn class(list: &List, kind: ClassKind) -> Result<Class, Diagnostic> {
    let member_keyword = kind.tags()[2];
    if !list.is("class") {
        return Err(list.error(format!("expected `class` or, in a class, `{member_keyword}`")));
    }
    let span = Some(list.span.clone());
    let mut read = Class { delivery: delivery(list)?, span, ..Class::new(&list.name()?) };
    for inner in &list.lists {
        if inner.is(member_keyword) {
            let (name, span) = (inner.name()?, Some(inner.span.clone()));
            read.members.push(Member {
                name,
                delivery: delivery(inner)?,
                span,
                ..Member::default()
            });
        } else if !inner.is("Sec_Level") {
            read.subclasses.push(class(inner, kind)?);
        }
    }
    Ok(read)
}

fn delivery(list: &List) -> Result<Delivery, Diagnostic> {
    let wrong =
        || list.error("expected `reliable` or `best_effort`, then `receive` or `timestamp`");
    let (transportation, order) = match list.words[..] {
        [_, _, transportation, order, ..] => (transportation.to_ascii_lowercase(), order),
        [_, _, _] => return Err(wrong()),
        _ => return Ok(Delivery::default()),
    };
    let transportation = match transportation.as_str() {
        "reliable" => "HLAreliable",
        "best_effort" => "HLAbestEffort",
        _ => return Err(wrong()),
    };
    Ok(Delivery {
        transportation: Some(transportation.into()),
        order: Some(Order::parse(order).ok_or_else(wrong)?),
        ..Delivery::default()
    })
}

pub(super) fn write(model: &ObjectModel) -> String {
    let mut out = format!("(FED\n  (Federation {})\n", word(&model.name));
    out += "  (FEDversion v1.3)\n  (spaces)\n";
    for kind in ClassKind::ALL {
        let mut root = Class::new(root_name(kind));
        if kind == ClassKind::Object {
            let delivery = Delivery::reliable(Order::TimeStamp);
            root = root.with(Member { delivery, ..Member::new("privilegeToDelete", "NA") });
        }
        root.members.extend(model.root(kind).into_iter().flat_map(|it| it.members.clone()));
        let below = model.root(kind).into_iter().flat_map(|root| &root.subclasses);
        root.subclasses.extend(below.filter(|class| class.name != "HLAmanager").cloned());
        if !root.subclasses.iter().any(|class| class.name == "RTIprivate") {
            root.subclasses.insert(0, Class::new("RTIprivate"));
        }
        out += &format!("  ({}\n", kind.tags()[0]);
        write_class(&mut out, &root, kind, 2);
        out += "  )\n";
    }
    out + ")\n"
}

fn write_class(out: &mut String, class: &Class, kind: ClassKind, depth: usize) {
    let indent = "  ".repeat(depth);
    let how = |delivery: &Delivery, applies_to: ClassKind| {
        let is_best_effort = delivery.transportation.as_deref() == Some("HLAbestEffort");
        let transportation = if is_best_effort { "best_effort" } else { "reliable" };
        let order = if delivery.order == Some(Order::TimeStamp) { "timestamp" } else { "receive" };
        if kind == applies_to { format!(" {transportation} {order}") } else { String::new() }
    };
    let (name, delivery) = (word(&class.name), how(&class.delivery, ClassKind::Interaction));
    *out += &format!("{indent}(class {name}{delivery}\n");
    for member in &class.members {
        let (name, delivery) = (word(&member.name), how(&member.delivery, ClassKind::Object));
        *out += &format!("{indent}  ({} {name}{delivery})\n", kind.tags()[2]);
    }
    class.subclasses.iter().for_each(|each| write_class(out, each, kind, depth + 1));
    *out += &format!("{indent})\n");
}

/// The format has no quoting.
fn word(name: &str) -> String {
    let breaks = |c: char| c.is_whitespace() || c.is_control() || "();".contains(c);
    if name.is_empty() { "Federation".into() } else { name.replace(breaks, "_") }
}
