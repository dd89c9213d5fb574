//! What follows `after`: a delay, a range of them, or a distribution. All come out in nanoseconds.

use super::expression::excerpt;
use super::{Checked, Elaborator};
use crate::clocks::Distribution;
use crate::expr::{CheckKind, Expr};
use crate::syntax::{Ast, AstKind};
use crate::{FOREVER, limits};
use fedcheck_base::Span;

/// The least and the greatest delay, and the distribution with its parameters.
type RuleDelay = ((Expr, Option<Expr>), Option<(Distribution, [Expr; 2])>);

impl<'a> Elaborator<'a> {
    pub(super) fn after(&mut self, least: &'a Ast, most: Option<&'a Ast>) -> Checked<RuleDelay> {
        // The names are not reserved, so a declared function comes first.
        if let (AstKind::Call(name, given), None) = (&*least.form, most)
            && !self.functions.contains_key(name.text.as_str())
            && let Some(distribution) = Distribution::named(&name.text)
        {
            return self.distribution(distribution, given, &least.span);
        }
        let shortest = self.delay(least)?;
        let longest = most.map(|most| self.no_less(most, (least, &shortest))).transpose()?;
        Ok(((shortest, longest), None))
    }

    fn distribution(
        &mut self,
        kind: Distribution,
        given: &'a [Ast],
        span: &Span,
    ) -> Checked<RuleDelay> {
        use Distribution::*;
        let (middle, deviation, ends) = match (kind, given) {
            (Exponential, [mean]) => (mean, None, None),
            (Exponential, [mean, least, most]) => (mean, None, Some((least, most))),
            (Normal, [mean, deviation]) => (mean, Some(deviation), None),
            (Normal, [mean, deviation, least, most]) => {
                (mean, Some(deviation), Some((least, most)))
            }
            (Triangular, [least, mode, most]) => (mode, None, Some((least, most))),
            _ => return Err(self.error(span, format!("write this as {}", kind.signatures()))),
        };
        let mut parameters =
            [self.delay(middle)?, deviation.map_or(Ok(0.into()), |it| self.delay(it))?];
        let mut range = (0.into(), Some(FOREVER.into()));
        if let Some((least, most)) = ends {
            range.0 = self.delay(least)?;
            let mut below = (least, &range.0);
            if kind != Exponential {
                parameters[0] = self.no_less(middle, below)?;
                below = (middle, &parameters[0]);
            }
            let longest = self.no_less(most, below)?;
            if kind == Triangular && longest.constant() == Some(FOREVER) {
                return Err(self.error(&most.span, "a triangular delay has a greatest value"));
            }
            range.1 = Some(longest);
        }
        Ok((range, Some((kind, parameters))))
    }

    /// A delay, or `inf`, which is checked to be no less than another.
    fn no_less(&mut self, most: &'a Ast, (least, shortest): (&Ast, &Expr)) -> Checked<Expr> {
        let is_declared =
            self.globals.contains_key("inf") || self.scope.iter().any(|it| it.name == "inf");
        if !is_declared && matches!(&*most.form, AstKind::Name(name) if name == "inf") {
            return Ok(FOREVER.into());
        }
        let longest = self.delay(most)?;
        let range = || format!("{}..{}", excerpt(&least.span), excerpt(&most.span));
        if longest.most < shortest.least {
            let help = format!("`{}` is more than `{}`", excerpt(&least.span), excerpt(&most.span));
            return Err(self.report(least.span.error("this range of delays is empty").help(help)));
        }
        Ok(longest.checked(CheckKind::Delay, Some(shortest.clone()), range, &least.span))
    }

    fn delay(&mut self, written: &'a Ast) -> Checked<Expr> {
        let span = &written.span;
        let (seconds, scale) = self.number(written)?;
        let nanos = self.scaled(seconds, limits::SCALE - scale, span)?;
        if nanos.most < 0 {
            return Err(self.error(span, "a delay cannot be negative"));
        }
        Ok(nanos.checked(CheckKind::Delay, Some(0.into()), || excerpt(span), span))
    }
}
