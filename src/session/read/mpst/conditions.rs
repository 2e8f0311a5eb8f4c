//! `if` and `when`: whether a condition holds, and which text is then lowered.

use super::{Lowered, Lowering};
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::limit::deeper;
use crate::session::program::NodeId;
use crate::session::program::claim::Relation;
use crate::syntax::mpst::{Condition, ConditionKind, Expression, Side, Token};

impl Lowering<'_> {
    /// Defines `node` as the first of `sides` whose condition holds. Returns whether that runs off its end.
    pub(super) fn conditional(&mut self, node: NodeId, sides: &[Side], span: Span, next: NodeId) -> Lowered<bool> {
        for Side { condition, term } in sides {
            if condition.as_ref().map_or(Ok(true), |condition| self.test(condition))? {
                return Ok(self.term(node, term, next));
            }
        }
        if self.starts_branch(node) {
            let expressions = sides.iter().flat_map(|side| &side.condition).flat_map(Condition::expressions);
            self.branch.empty_if = Some(self.cause(span, "this does nothing", expressions));
        }
        self.nothing(node, next);
        Ok(true)
    }

    /// Whether the branch that starts with `when guard:` is there.
    pub(super) fn admits(&mut self, guard: &Condition) -> Lowered<bool> {
        let holds = self.test(guard)?;
        if !holds {
            self.left_out = Some(self.cause(guard.span, "this is false", guard.expressions()));
        }
        Ok(holds)
    }

    fn test(&mut self, condition: &Condition) -> Lowered<bool> {
        self.conditions += 1;
        self.count_text(condition.span)?;
        self.holds(condition)
    }

    /// Goes from left to right, and no further than it must: `k > 0 and n / k > 1` divides by no 0.
    fn holds(&mut self, condition: &Condition) -> Lowered<bool> {
        match &condition.kind {
            ConditionKind::Comparison(relation, sides) => self.compare(*relation, sides, condition.span),
            ConditionKind::Happened(_) | ConditionKind::Quantified(..) => unreachable!("only a claim has these"),
            ConditionKind::Not(inner) => deeper(|| self.holds(inner)).map(|holds| !holds),
            ConditionKind::Joined(connective, parts) => {
                let (last, earlier) = parts.split_last().expect("a connective has operands");
                for part in earlier {
                    match (connective, deeper(|| self.holds(part))?) {
                        (Token::And, false) => return Ok(false),
                        (Token::Or, true) | (Token::Implies, false) => return Ok(true),
                        _ => {}
                    }
                }
                deeper(|| self.holds(last))
            }
        }
    }

    fn compare(&mut self, relation: Token, sides: &[Expression; 2], span: Span) -> Lowered<bool> {
        if matches!(relation, Token::Equal | Token::Unequal)
            && let Some(is_same) = self.same_name(sides, span)?
        {
            return Ok(is_same == (relation == Token::Equal));
        }
        let order = self.evaluate(&sides[0])?.cmp(&self.evaluate(&sides[1])?);
        Ok(relation_of(relation).admits(order))
    }

    /// Whether `sides` are spelt alike, unless both have to be numbers.
    ///
    /// One parameter may stand now for a number and now for a name, such as `none`. But a name that is compared with a number
    /// and passed nowhere is a misspelt constant.
    fn same_name(&mut self, sides: &[Expression; 2], span: Span) -> Lowered<Option<bool>> {
        let names = [self.lone_name(&sides[0])?, self.lone_name(&sides[1])?];
        let (name, [named, other]) = match names {
            [None, None] => return Ok(None),
            [Some(one), Some(other)] => {
                if !sides.iter().any(|side| self.is_variable(side)) {
                    self.warn(span, |_| fixed_names(span));
                }
                return Ok(Some(one == other));
            }
            [Some(name), None] => (name, [&sides[0], &sides[1]]),
            [None, Some(name)] => (name, [&sides[1], &sides[0]]),
        };
        let is_meant = self.is_variable(named) || (self.is_variable(other) && self.is_passed(name));
        if !is_meant {
            return Ok(None);
        }
        let number = self.evaluate(other)?;
        // The label `007` is not `7`.
        let spelt = match other.postfix[..] {
            [(Token::Number, digits)] => self.scope.file.slice(digits).to_owned(),
            _ => number.to_string(),
        };
        Ok(Some(self.draft.names.text(name) == spelt))
    }

    fn is_variable(&mut self, side: &Expression) -> bool {
        let [(Token::Name, span)] = side.postfix[..] else { return false };
        let name = self.symbol(span);
        self.scope.variables.contains_key(&name)
    }
}

pub(super) fn relation_of(sign: Token) -> Relation {
    match sign {
        Token::Equal => Relation::Equal,
        Token::Unequal => Relation::Unequal,
        Token::Below => Relation::Below,
        Token::AtMost => Relation::AtMost,
        Token::Above => Relation::Above,
        _ => Relation::AtLeast,
    }
}

fn fixed_names(span: Span) -> Diagnostic {
    Diagnostic::warning(Code::UnknownName, "this compares two fixed names, so it always comes out the same")
        .label(span, "neither is a constant, a parameter or an index")
        .help("is one of them misspelt?")
}
