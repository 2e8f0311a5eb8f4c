//! Claims: their subjects, and their properties with all ranges expanded.
//!
//! `for i in 1..2 { always any j in 1..2 { i != j and w<j>@a } }` has two properties, `always w2@a` and `always w1@a`.
//! What does not depend on the run is decided here, from left to right and no further than it must, as in an `if`.

use super::{Lowered, Lowering, Scope};
use crate::diagnostic::{SourceFile, Span};
use crate::item::{Heading, Kind};
use crate::limit::deeper;
use crate::session::program::Origin;
use crate::session::program::claim::{Claim, Condition, ConditionKind, Form, Property, Steps};
use crate::syntax::mpst::{self, Body, Declaration, Token};

impl<'a> Lowering<'a> {
    pub(super) fn declare_claim(&mut self, syntax: &'a Declaration) {
        let name = self.symbol(syntax.name);
        if self.draft.take_name(name, syntax.name, Kind::Claim, None) {
            self.claims.push((self.scope.file, syntax));
        }
    }

    pub(super) fn define_claim(&mut self, file: &'a SourceFile, syntax: &Declaration) {
        self.scope = Scope::outside(file);
        match self.claim(syntax) {
            Ok(claim) => self.draft.claims.push(claim),
            Err(error) => {
                let name = self.symbol(syntax.name);
                let name = self.draft.names.text(name).to_owned();
                self.draft.refused_claims.push((Heading { name, kind: Kind::Claim, span: syntax.name }, error));
            }
        }
    }

    fn claim(&mut self, syntax: &Declaration) -> Lowered<Claim> {
        let (Body::Claim { subject, property }, false) = (&syntax.body, syntax.is_damaged) else {
            return Err(self.draft.last_error());
        };
        let subject = match *subject {
            Some(span) => self.subject(span)?,
            None => return Err(self.fail(self.subject_left_out(syntax.name))),
        };
        self.check_names(syntax, property, subject)?;
        let mut properties = Vec::new();
        self.add_properties(property, &mut properties)?;
        Ok(Claim { name: self.symbol(syntax.name), span: syntax.name, subject, properties })
    }

    fn add_properties(&mut self, property: &mpst::Property, properties: &mut Vec<Property>) -> Lowered<()> {
        let form = match &property.form {
            mpst::Form::Modal(Token::Always, condition) => Form::Always(self.condition(condition)?),
            mpst::Form::Modal(Token::Never, condition) => Form::Never(self.condition(condition)?),
            mpst::Form::Modal(Token::Possibly, condition) => Form::Possibly(self.condition(condition)?),
            mpst::Form::Modal(_, condition) => {
                let goal = |goal: Condition| Property {
                    origin: Origin { span: property.span, call: goal.origin.call },
                    form: Form::Eventually(goal),
                };
                properties.extend(goals(self.condition(condition)?).into_iter().map(goal));
                return Ok(());
            }
            mpst::Form::Needs(steps, condition) => Form::Needs(self.steps_of(steps)?, self.condition(condition)?),
            mpst::Form::LeadsTo(steps, goal) => Form::LeadsTo(self.steps_of(steps)?, self.steps_of(goal)?),
            mpst::Form::For(range, inner) => {
                return self.each_member(range, |this, _| deeper(|| this.add_properties(inner, properties)));
            }
        };
        properties.push(Property { form, origin: self.origin(property.span) });
        Ok(())
    }

    fn condition(&mut self, condition: &mpst::Condition) -> Lowered<Condition> {
        self.count_steps(1)?;
        let kind = match &condition.kind {
            mpst::ConditionKind::Comparison(relation, sides) => self.comparison(*relation, sides, condition.span)?,
            mpst::ConditionKind::Happened(pattern) => {
                Condition::has_happened(self.matching(std::slice::from_ref(pattern), pattern.span)?).kind
            }
            mpst::ConditionKind::Not(inner) => negation(deeper(|| self.condition(inner))?),
            mpst::ConditionKind::Joined(connective, parts) => {
                let mut junction = Junction::new(*connective == Token::And);
                for (place, part) in parts.iter().enumerate() {
                    let is_premise = *connective == Token::Implies && place + 1 < parts.len();
                    junction.add(|| {
                        let part = deeper(|| self.condition(part))?;
                        Ok(if is_premise { Condition { origin: part.origin, kind: negation(part) } } else { part })
                    })?;
                }
                junction.finish()
            }
            mpst::ConditionKind::Quantified(keyword, range, inner) => {
                let mut junction = Junction::new(*keyword == Token::All);
                self.each_member(range, |this, _| junction.add(|| deeper(|| this.condition(inner))))?;
                junction.finish()
            }
        };
        Ok(Condition { kind, origin: self.origin(condition.span) })
    }

    pub(super) fn steps_of(&mut self, steps: &mpst::Steps) -> Lowered<Steps> {
        self.matching(&steps.patterns, steps.span)
    }

    fn matching(&mut self, patterns: &[mpst::Pattern], span: Span) -> Lowered<Steps> {
        let patterns = patterns.iter().map(|pattern| Ok((self.step_pattern(pattern)?, pattern.span)));
        Ok(Steps { patterns: patterns.collect::<Lowered<_>>()?, origin: self.origin(span) })
    }
}

/// A conjunction or a disjunction, while its parts are lowered.
struct Junction {
    is_conjunction: bool,
    /// Those that depend on the run; `None` once one that does not has decided the whole.
    parts: Option<Vec<Condition>>,
}

impl Junction {
    fn new(is_conjunction: bool) -> Junction {
        Junction { is_conjunction, parts: Some(Vec::new()) }
    }

    fn add(&mut self, lower: impl FnOnce() -> Lowered<Condition>) -> Lowered<()> {
        let Some(parts) = &mut self.parts else { return Ok(()) };
        let part = lower()?;
        match fixed_value(&part) {
            None => parts.push(part),
            Some(value) if value == self.is_conjunction => {}
            Some(_) => self.parts = None,
        }
        Ok(())
    }

    fn finish(self) -> ConditionKind {
        match self.parts {
            None => fixed(!self.is_conjunction),
            Some(parts) if self.is_conjunction => ConditionKind::All(parts),
            Some(parts) => ConditionKind::Any(parts),
        }
    }
}

/// The parts of the condition of an `eventually` that can be reached one after the other, since each stays true. A search
/// for all at once would remember every subset of them.
fn goals(condition: Condition) -> Vec<Condition> {
    if !condition.is_stable() {
        return vec![condition];
    }
    let (mut pending, mut goals) = (vec![condition], Vec::new());
    while let Some(Condition { kind, origin }) = pending.pop() {
        match kind {
            ConditionKind::All(parts) if !parts.is_empty() => pending.extend(parts.into_iter().rev()),
            kind => goals.push(Condition { kind, origin }),
        }
    }
    goals
}

fn negation(condition: Condition) -> ConditionKind {
    fixed_value(&condition).map_or_else(|| ConditionKind::Not(Box::new(condition)), |value| fixed(!value))
}

/// The condition that has `value` after every run.
pub(super) fn fixed(value: bool) -> ConditionKind {
    if value { ConditionKind::All(Vec::new()) } else { ConditionKind::Any(Vec::new()) }
}

fn fixed_value(condition: &Condition) -> Option<bool> {
    match &condition.kind {
        ConditionKind::All(parts) if parts.is_empty() => Some(true),
        ConditionKind::Any(parts) if parts.is_empty() => Some(false),
        _ => None,
    }
}
