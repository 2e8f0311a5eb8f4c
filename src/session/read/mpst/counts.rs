//! Brings a comparison of counts to the form Σ factor·count ⋈ bound.
//!
//! `2 * (count(a) + 1) <= count(b) + n` is `2·count(a) - count(b) <= n - 2`.

use super::claims::fixed;
use super::conditions::relation_of;
use super::{Lowered, Lowering};
use crate::diagnostic::{Code, Diagnostic, Span, words};
use crate::session::program::claim::{Comparison, ConditionKind};
use crate::syntax::mpst::{Expression, Token};

/// A part of an expression.
#[derive(Clone, Copy)]
struct Operand {
    /// Its value if all counts are 0.
    constant: i128,
    /// Its place in the postfix form, if it holds a count.
    counting: Option<usize>,
}

impl Lowering<'_> {
    pub(super) fn comparison(&mut self, sign: Token, sides: &[Expression; 2], span: Span) -> Lowered<ConditionKind> {
        self.count_text(span)?;
        let (relation, mut counts, mut bound) = (relation_of(sign), Vec::new(), 0);
        for (side, direction) in sides.iter().zip([1, -1]) {
            let (constant, factors) = self.linear_form(side)?;
            bound -= direction * constant;
            for (steps, factor) in side.counts.iter().zip(factors).filter(|entry| entry.1 != 0) {
                if factor.unsigned_abs() > i32::MAX as u128 {
                    return Err(self.fail(too_large("the factor of a count", i32::MAX as u64, side.span)));
                }
                counts.push(((direction * factor) as i32, self.steps_of(steps)?));
            }
        }
        if counts.is_empty() {
            return Ok(fixed(relation.admits(0.cmp(&bound))));
        }
        if bound.unsigned_abs() > i64::MAX as u128 {
            return Err(self.fail(too_large("what counts are compared with", i64::MAX as u64, span)));
        }
        Ok(ConditionKind::Comparison(Comparison { counts, relation, bound: bound as i64 }))
    }

    /// The value of `expression` if all its counts are 0, and the factor of each of them.
    fn linear_form(&mut self, expression: &Expression) -> Lowered<(i128, Vec<i128>)> {
        let postfix = &expression.postfix;
        // For each part that holds a count, the operator that takes it, and by what that multiplies it.
        let (mut operators, mut factors) = (vec![None; postfix.len()], vec![1_i128; postfix.len()]);
        let mut stack = Vec::new();
        for (place, &(token, span)) in postfix.iter().enumerate() {
            let operand = match token {
                Token::Count => Operand { constant: 0, counting: Some(place) },
                Token::Name | Token::Number | Token::Zero => {
                    Operand { constant: self.leaf((token, span), expression)?, counting: None }
                }
                _ => {
                    let [right, left]: [Operand; 2] =
                        [(); 2].map(|()| stack.pop().expect("an operator has two operands"));
                    let multipliers = match (token, left.counting, right.counting) {
                        (Token::Plus, ..) | (_, None, None) => [1, 1],
                        (Token::Minus, ..) => [1, -1],
                        (Token::Times, None, _) | (Token::Times, _, None) => [right.constant, left.constant],
                        _ => return Err(self.fail(not_linear(token, span))),
                    };
                    for (operand, multiplier) in [left, right].into_iter().zip(multipliers) {
                        if let Some(part) = operand.counting {
                            (operators[part], factors[part]) = (Some(place), multiplier);
                        }
                    }
                    let constant = self.apply(token, [left.constant, right.constant], expression)?;
                    Operand { constant, counting: left.counting.or(right.counting).map(|_| place) }
                }
            };
            stack.push(operand);
        }
        // An operator comes after its operands, so this multiplies from the outside in.
        for place in (0..postfix.len()).rev() {
            if let Some(operator) = operators[place] {
                factors[place] = factors[place].saturating_mul(factors[operator]);
            }
        }
        let of_counts = postfix.iter().zip(factors).filter(|(lexeme, _)| lexeme.0 == Token::Count);
        Ok((stack.pop().expect("an expression has a value").constant, of_counts.map(|entry| entry.1).collect()))
    }
}

fn not_linear(operator: Token, span: Span) -> Diagnostic {
    let only = "counts are added, subtracted, and multiplied by a number";
    let (message, label, help) = match operator {
        Token::Times => ("two counts cannot be multiplied", "both sides hold a count", only),
        Token::Divide => (
            "a count cannot be part of a division",
            "a side of this holds a count",
            "multiply the other side instead, as in `2 * count(_@yes) > n`",
        ),
        _ => ("a count cannot be part of a remainder", "a side of this holds a count", only),
    };
    Diagnostic::error(Code::Syntax, message).label(span, label).help(help)
}

fn too_large(what: &str, most: u64, span: Span) -> Diagnostic {
    Diagnostic::error(Code::Syntax, format!("{what} must be at most {}, with either sign", words::number(most)))
        .label(span, "here it is larger")
}
