//! Models from separate files as the components of one coupled model.
//!
//! Each keeps its meaning. Types and models that share a name are renamed. Constants and
//! enumeration values are known to assertions by name, so a clash among those is refused.

use crate::Program;
use crate::clocks::Distribution;
use crate::syntax::{
    Ast, AstKind, Dimension, Each, Indexed, ModelDecl, ModelItem, RuleAction, RuleDecl, Trigger,
    TypeExpr, TypeForm, quote,
};
use fedcheck_base::{Diagnostic, Diagnostics, Files, Reference, Source};
use rustc_hash::{FxHashMap, FxHashSet};

/// A coupled model that is put together from programs.
///
/// ```
/// # use fedcheck_devs::{Assembly, Program};
/// # use fedcheck_base::Source;
/// let read = |text| Program::parse(&Source::new("m.devs", text));
/// let mut pair = Assembly::new("Pair");
/// pair.add("a", &read("atomic M outports o; internal => emit o; end"))?;
/// pair.add("b", &read("atomic M inports i; external on i => skip; end"))?;
/// pair.couple(("a", "o"), ("b", "i"));
/// assert_eq!(pair.finish().build()?.couplings().count(), 1);
/// # Ok::<(), fedcheck_base::Diagnostics>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Assembly {
    name: String,
    items: Vec<ModelItem>,
    is_parallel: bool,
    notes: Vec<String>,
    files: Files,
    /// Each component's name, and its model.
    components: Vec<(String, ModelDecl)>,
    /// The names by which each component's rules call a payload.
    payloads: Vec<(String, Reference)>,
    /// Each constant and enumeration value, and the first component to have it.
    values: FxHashMap<String, String>,
    inputs: Vec<(String, String)>,
    couplings: Vec<String>,
}

fn name_of(item: &ModelItem) -> Option<&Reference> {
    match item {
        ModelItem::Const(name, _)
        | ModelItem::Type(name, _)
        | ModelItem::Function(name, ..)
        | ModelItem::Model(ModelDecl { name, .. }) => Some(name),
        _ => None,
    }
}

/// A port of a top model, such as `p[2]` or `Clock.time`, as its declared name and its index.
fn declared(port: &str) -> (&str, &str) {
    let port = port.rsplit('.').next().unwrap_or(port);
    port.split_at(port.find('[').unwrap_or(port.len()))
}

fn end((component, port): (&str, &str)) -> String {
    let (name, index) = declared(port);
    format!("{}.{}{index}", quote(component), quote(name))
}

impl Program {
    /// Whether [`set`](Self::set) knows this name.
    pub fn has_setting(&self, name: &str) -> bool {
        let mut parameters =
            self.definitions().next_back().into_iter().flat_map(|top| &top.parameters);
        parameters.any(|(parameter, _)| parameter.text == name)
            || self
                .items
                .iter()
                .any(|item| matches!(item, ModelItem::Const(it, _) if it.text == name))
    }

    /// The top model and those inside it, the top one last.
    fn used_definitions(&self) -> Vec<ModelDecl> {
        let mut used: Vec<_> = self.definitions().next_back().into_iter().collect();
        let mut at = 0;
        while let Some(&model) = used.get(at) {
            for part in &model.components {
                if used.iter().all(|known| known.name.text != part.model.text) {
                    used.extend(self.definitions().find(|it| it.name.text == part.model.text));
                }
            }
            at += 1;
        }
        used.into_iter().rev().cloned().collect()
    }
}

impl Assembly {
    /// A coupled model with nothing in it.
    pub fn new(name: &str) -> Assembly {
        Assembly { name: name.into(), ..Assembly::default() }
    }

    fn known(&self, like: &ModelItem, name: &str) -> Option<&ModelItem> {
        let is_alike =
            |item: &&ModelItem| std::mem::discriminant(*item) == std::mem::discriminant(like);
        self.items
            .iter()
            .filter(is_alike)
            .find(|item| name_of(item).is_some_and(|it| it.text == name))
    }

    /// Adds the top model of a program as a component, and gives that model compiled alone.
    pub fn add(&mut self, component: &str, program: &Program) -> Result<crate::Model, Diagnostics> {
        let alone = program.build()?;
        self.files.extend(program.files());
        self.is_parallel |= alone.is_parallel();
        self.notes.extend(program.notes.iter().map(|note| format!("in {component}: {note}")));
        let models = program.used_definitions();
        self.check_values(component, program, alone.symbols(), &models)?;

        let mut renamer = Renamer::default();
        let mut taken: FxHashSet<_> =
            program.items.iter().filter_map(name_of).map(|it| it.text.clone()).collect();
        taken.extend(self.items.iter().filter_map(name_of).map(|it| it.text.clone()));
        taken.insert(self.name.clone());
        let mut fresh = |name: &Reference| {
            crate::aadl::unique(&format!("{component}_{}", name.text), &mut taken)
        };
        for mut item in program
            .items
            .iter()
            .filter(|it| {
                matches!(it, ModelItem::Const(..) | ModelItem::Type(..) | ModelItem::Function(..))
            })
            .cloned()
        {
            renamer.item(&mut item);
            let known = name_of(&item).and_then(|name| self.known(&item, &name.text));
            // Such a function would hide the distribution from the other components.
            let is_hiding = matches!(&item, ModelItem::Function(name, ..) if Distribution::named(&name.text).is_some());
            let is_same = known.map(|known| known.to_string() == item.to_string());
            match (is_same.or(is_hiding.then_some(false)), &mut item) {
                (Some(true), _) => continue,
                (Some(false), ModelItem::Type(name, _)) => {
                    let new = fresh(name);
                    renamer.types.insert(std::mem::replace(&mut name.text, new.clone()), new);
                }
                (Some(false), ModelItem::Function(name, ..)) => {
                    let new = fresh(name);
                    renamer.functions.insert(std::mem::replace(&mut name.text, new.clone()), new);
                }
                (Some(false), ModelItem::Const(name, _)) => {
                    let help = "give it one value, or make it a parameter of each model";
                    return Err(self
                        .clash(component, name, "has another value in")
                        .help(help)
                        .into());
                }
                _ => {}
            }
            self.items.push(item);
        }
        for model in &models {
            let name = &model.name;
            if name.text == self.name
                || self.known(&ModelItem::Model(model.clone()), &name.text).is_some()
            {
                renamer.models.insert(name.text.clone(), fresh(name));
            }
        }
        for mut model in models {
            renamer.definition(&mut model);
            self.items.push(ModelItem::Model(model));
        }
        if let Some(ModelItem::Model(top)) = self.items.last() {
            self.components.push((component.into(), top.clone()));
        }
        Ok(alone)
    }

    fn clash(&self, component: &str, name: &Reference, how: &str) -> Diagnostic {
        let other = &self.values[&name.text];
        name.span.error(format!("`{}` of {component} {how} {other}", name.text))
    }

    /// A constant hides an enumeration value, and either turns the name of a payload into a test.
    fn check_values(
        &mut self,
        component: &str,
        program: &Program,
        symbols: &[String],
        models: &[ModelDecl],
    ) -> Result<(), Diagnostic> {
        let constant = |item: &ModelItem| {
            name_of(item).filter(|_| matches!(item, ModelItem::Const(..))).cloned()
        };
        let own: Vec<_> = program.items.iter().filter_map(constant).collect();
        let earlier: Vec<_> = self.items.iter().filter_map(constant).collect();
        let is_among = |all: &[Reference], name: &str| all.iter().any(|it| it.text == name);
        if let Some(name) = own
            .iter()
            .find(|it| self.values.contains_key(&it.text) && !is_among(&earlier, &it.text))
        {
            return Err(self.clash(component, name, "is a constant, but an enumeration value in"));
        } else if let Some(name) = earlier.iter().find(|it| symbols.contains(&it.text)) {
            return Err(self.clash(component, name, "is an enumeration value, but a constant in"));
        }
        for model in models {
            for rule in &model.rules {
                if let Trigger::On(_, Some(Ast { form, span })) = &rule.trigger
                    && let AstKind::Name(name) = &**form
                    && !symbols.contains(name)
                    && !is_among(&own, name)
                    && model.parameters.iter().all(|(parameter, _)| parameter.text != *name)
                {
                    self.payloads.push((
                        component.into(),
                        Reference { text: name.clone(), span: span.clone() },
                    ));
                }
            }
        }
        for name in own.iter().map(|it| &it.text).chain(symbols) {
            self.values.entry(name.clone()).or_insert_with(|| component.into());
        }
        match self.payloads.iter().find(|(_, name)| self.values.contains_key(&name.text)) {
            Some((owner, name)) => Err(self.clash(owner, name, "names a payload, but a value in")),
            None => Ok(()),
        }
    }

    /// Couples an output to an input. Each is a component, and a port as its model alone names it.
    pub fn couple(&mut self, from: (&str, &str), to: (&str, &str)) {
        self.couplings.push(format!("{} -> {}", end(from), end(to)));
    }

    /// Couples an input of the whole to a component. It has the type of the first port it feeds.
    pub fn feed(&mut self, input: &str, to: (&str, &str)) {
        if self.inputs.iter().all(|(name, _)| name != input) {
            let ports =
                self.components.iter().filter(|(name, _)| name == to.0).flat_map(|it| &it.1.ports);
            let payload = ports
                .filter(|port| port.name.text == declared(to.1).0)
                .find_map(|it| it.payload.as_ref());
            self.inputs
                .push((input.into(), payload.map(|of| format!(": {of}")).unwrap_or_default()));
        }
        self.couplings.push(format!("{} -> {}", quote(input), end(to)));
    }

    /// The whole, under parallel semantics if any part has them.
    pub fn finish(self) -> Program {
        let inputs =
            self.inputs.iter().map(|(name, of)| format!("  inports {}{of};\n", quote(name)));
        let components = (self.components.iter()).map(|(name, model)| {
            format!("  components {}: {};\n", quote(name), quote(&model.name.text))
        });
        let couplings = self.couplings.iter().map(|coupling| format!("  couplings {coupling};\n"));
        let body: String = inputs.chain(components).chain(couplings).collect();
        let semantics = if self.is_parallel { "semantics parallel;\n" } else { "" };
        let text = format!("{semantics}coupled {}\n{body}end", quote(&self.name));
        let mut program =
            Program::parse(&Source::new(format!("the couplings of {}", self.name), &text));
        program.items.splice(..0, self.items);
        Program { notes: self.notes, files: self.files, ..program }
    }
}

/// Gives types and models their new names wherever they are used.
#[derive(Default)]
struct Renamer {
    types: FxHashMap<String, String>,
    functions: FxHashMap<String, String>,
    models: FxHashMap<String, String>,
}

fn rename(name: &mut String, names: &FxHashMap<String, String>) {
    if let Some(new) = names.get(name) {
        name.clone_from(new);
    }
}

impl Renamer {
    fn item(&self, item: &mut ModelItem) {
        match item {
            ModelItem::Const(_, value) | ModelItem::Function(_, _, value) => self.expr(value),
            ModelItem::Type(_, meaning) => self.type_(meaning),
            _ => {}
        }
    }

    fn definition(&self, model: &mut ModelDecl) {
        rename(&mut model.name.text, &self.models);
        self.exprs(model.parameters.iter_mut().flat_map(|(_, default)| default));
        for port in &mut model.ports {
            self.exprs(&mut port.count);
            port.payload.iter_mut().for_each(|of| self.type_(of));
        }
        for variable in &mut model.state {
            self.type_(&mut variable.of);
            self.exprs(&mut variable.initial);
        }
        model.rules.iter_mut().for_each(|rule| self.rule(rule));
        self.exprs(&mut model.finals);
        model.selects.iter_mut().flatten().for_each(|it| self.indexed(it, &mut None));
        for part in &mut model.components {
            rename(&mut part.model.text, &self.models);
            self.exprs(part.arguments.iter_mut().map(|(_, value)| value));
            part.dimensions.iter_mut().for_each(|dimension| match dimension {
                Dimension::Count(count) => self.expr(count),
                Dimension::Each(_, range) => self.type_(range),
            });
        }
        for coupling in &mut model.couplings {
            coupling.each.iter_mut().for_each(|each| self.each(each));
            for end in coupling.to.iter_mut().chain([&mut coupling.from]) {
                end.component
                    .iter_mut()
                    .chain([&mut end.port])
                    .for_each(|it| self.indexed(it, &mut None));
            }
        }
    }

    fn rule(&self, rule: &mut RuleDecl) {
        rule.each.iter_mut().for_each(|each| self.each(each));
        self.exprs(&mut rule.guard);
        match &mut rule.trigger {
            Trigger::After(None) => {}
            Trigger::After(Some((least, most))) => self.exprs(most.iter_mut().chain([least])),
            Trigger::On(port, payload) => self.indexed(port, payload),
        }
        self.actions(&mut rule.actions);
    }

    fn indexed(&self, port: &mut Indexed, payload: &mut Option<Ast>) {
        self.exprs(port.indices.iter_mut().chain(payload));
    }

    fn actions(&self, actions: &mut [RuleAction]) {
        for action in actions {
            match action {
                RuleAction::Assign(target, value) => self.exprs([target, value]),
                RuleAction::Emit(port, payload) => self.indexed(port, payload),
                RuleAction::Let(_, value) => self.expr(value),
                RuleAction::If(when, then, otherwise) => {
                    self.expr(when);
                    self.actions(then);
                    self.actions(otherwise);
                }
                RuleAction::For(each, body) => {
                    self.each(each);
                    self.actions(body);
                }
                RuleAction::Restart => {}
            }
        }
    }

    fn each(&self, each: &mut Each) {
        each.binders.iter_mut().for_each(|(_, range)| self.type_(range));
        self.exprs(&mut each.filter);
    }

    fn type_(&self, of: &mut TypeExpr) {
        match &mut *of.form {
            TypeForm::Named(name) => rename(name, &self.types),
            TypeForm::Range(least, most) => self.exprs([least, most]),
            TypeForm::Set(members) => self.exprs(members),
            TypeForm::Record(fields) => fields.iter_mut().for_each(|(_, of)| self.type_(of)),
            TypeForm::Array(count, item) | TypeForm::Queue(count, item) => {
                self.expr(count);
                self.type_(item);
            }
        }
    }

    fn exprs<'a>(&self, all: impl IntoIterator<Item = &'a mut Ast>) {
        all.into_iter().for_each(|expr| self.expr(expr));
    }

    fn expr(&self, expr: &mut Ast) {
        match &mut *expr.form {
            AstKind::Number(..) | AstKind::Bool(_) | AstKind::Name(_) => {}
            AstKind::Field(inner, _) | AstKind::Not(inner) | AstKind::Negate(inner) => {
                self.expr(inner)
            }
            AstKind::Index(left, right)
            | AstKind::Arithmetic(left, _, right)
            | AstKind::Compare(left, _, right) => self.exprs([left, right]),
            AstKind::Call(name, all) => {
                rename(&mut name.text, &self.functions);
                self.exprs(all);
            }
            AstKind::List(all) | AstKind::And(all) | AstKind::Or(all) => self.exprs(all),
            AstKind::Fold(_, each, body) => {
                self.each(each);
                self.expr(body);
            }
            AstKind::Record(fields) => self.exprs(fields.iter_mut().map(|(_, value)| value)),
            AstKind::Any(of) => self.type_(of),
            AstKind::Weighted(all) => self.exprs(all.iter_mut().flat_map(|(a, b)| [a, b])),
            AstKind::If(when, then, otherwise) => self.exprs([when, then, otherwise]),
        }
    }
}
