//! The finite sets of values that stand for real, wide and unbounded inputs in a proof.

use super::code::{Code, CodeForm};
use super::data::{Data, Literal, Repr};
use super::lex::{AadlParser, Dialect};
use super::structure::InterfacePort;
use super::{Importer, tree};
use crate::domain::Coding;
use crate::syntax::{TypeExpr, TypeForm};
use fedcheck_base::{Cursor, Diagnostic, Parsed, Source, Span, Value};

/// An integer range with more values than this is sampled, as a real one is.
const WIDEST_RANGE: i64 = 256;

impl Importer<'_> {
    /// What may be sent on a port from outside the model. `key` is its name for `--values`.
    pub(super) fn offered(&mut self, key: &str, port: &InterfacePort) -> Parsed<Option<TypeExpr>> {
        let tests: Vec<_> = port.tests.iter().collect();
        port.data.as_ref().map(|data| self.sample(key, data, &tests, &port.name.span)).transpose()
    }

    fn sample(
        &mut self,
        key: &str,
        data: &Data,
        tests: &[&Literal],
        span: &Span,
    ) -> Parsed<TypeExpr> {
        if let Repr::Record(fields) = &data.shape {
            let field = |(name, of): &(String, Data)| {
                let tests: Vec<_> = tests.iter().filter_map(|test| test.field(name)).collect();
                Ok((
                    tree::word(name, span),
                    self.sample(&format!("{key}.{name}"), of, &tests, span)?,
                ))
            };
            let fields = fields.iter().map(field).collect::<Parsed<_>>()?;
            return Ok(tree::type_(TypeForm::Record(fields), span));
        }
        self.input_keys.push(key.into());
        let mut values = self.given(key, &data.shape)?;
        if values.is_empty() {
            if self.options.is_for_run || data.shape.is_small() {
                return Ok(data.written(span));
            }
            values.extend(tests.iter().copied().filter(|test| data.shape.holds(test)).cloned());
            if let Repr::Number { range: Some(bounds), .. } = data.shape {
                values.extend(bounds.map(|bound| Literal::Number(bound.shortest())));
            }
        }
        if values.is_empty() {
            let message =
                format!("`{key}` is {}, and a proof needs a finite set of values", data.shape);
            let help = format!("declare test inputs with `intest`, or give --values {key}=A,B,C");
            return Err(span.error(message).help(help));
        }
        values.sort_by_cached_key(|value| match value {
            Literal::Number(number) => (number.millionths, String::new()),
            other => (0, other.to_string()),
        });
        values.dedup();
        let listed: Vec<_> = values.iter().map(Literal::to_string).collect();
        self.notes.push(format!(
            "`{key}` is {}; only these values are covered: {}",
            data.shape,
            listed.join(", ")
        ));
        let members = values.iter().map(|value| self.spell(value, &[], span)).collect();
        Ok(tree::type_(TypeForm::Set(members), span))
    }

    /// The values that the user gives.
    fn given(&mut self, key: &str, shape: &Repr) -> Parsed<Vec<Literal>> {
        let mut values = Vec::new();
        for (_, list) in self.options.values.iter().filter(|it| it.0.eq_ignore_ascii_case(key)) {
            let whole = Source::new(format!("the values of {key}"), list).span(0..usize::MAX);
            let mut cursor = AadlParser::new(&whole, Dialect::Annex)?;
            loop {
                let mut code = cursor.expression()?;
                // A shell has most likely taken the quotes away.
                if let CodeForm::Name(name) = *code.form.clone() {
                    code = Code { form: Box::new(CodeForm::Text(name)), ..code };
                }
                values.push(self.literal(&code, shape)?);
                if cursor.at_end() {
                    break;
                }
                cursor.expect(",")?;
            }
        }
        Ok(values)
    }

    /// Refuses values for an input that the model does not have.
    pub(super) fn check_given(&self) -> Parsed<()> {
        let is_known =
            |key: &str| self.input_keys.iter().any(|known| known.eq_ignore_ascii_case(key));
        let Some((key, _)) = self.options.values.iter().find(|(key, _)| !is_known(key)) else {
            return Ok(());
        };
        let error =
            Diagnostic::error(format!("the model has no input `{key}` that takes one value"));
        Err(match self.input_keys.is_empty() {
            true => error,
            false => error.help(format!("it has {}", self.input_keys.join(", "))),
        })
    }
}

impl Repr {
    fn is_small(&self) -> bool {
        match self {
            Repr::Number { is_real: false, range: Some([least, most]) } => {
                most.digits() - least.digits() < WIDEST_RANGE
            }
            shape => matches!(shape, Repr::Bool | Repr::Enumeration(_)),
        }
    }
}

impl Literal {
    /// The name and value of each scalar in a literal called `name`.
    pub(super) fn scalars(&self, name: &str) -> Vec<(String, Value)> {
        let value = match self {
            Literal::Bool(truth) => Value::Bool(*truth),
            Literal::Number(number) => Coding::Number(number.places).value(number.digits()),
            Literal::Symbol(symbol) => symbol.as_str().into(),
            Literal::Record(fields) => {
                let field =
                    |(field, value): &(String, Literal)| value.scalars(&format!("{name}.{field}"));
                return fields.iter().flat_map(field).collect();
            }
        };
        vec![(name.into(), value)]
    }

    fn field(&self, name: &str) -> Option<&Literal> {
        let Literal::Record(fields) = self else { return None };
        fields.iter().find(|(field, _)| field == name).map(|(_, value)| value)
    }
}
