//! The parser's rules for conditions, ranges and numbers.

use chumsky::prelude::*;

use super::parser::{Rule, name, unlisted};
use super::{Condition, ConditionKind, Expression, Index, Range, Steps, Token};
use crate::syntax::parsing::Lexeme;

pub(super) fn condition<'t>() -> Rule<'t, Condition> {
    condition_of(expression(), |_| None)
}

/// A condition that compares `number`s. Given the rule for the whole, `other_atom` says what else it may hold.
pub(super) fn condition_of<'t>(
    number: Rule<'t, Expression>,
    other_atom: impl FnOnce(Rule<'t, Condition>) -> Option<Rule<'t, ConditionKind>>,
) -> Rule<'t, Condition> {
    let joined = |part: Rule<'t, Condition>, connective: &'static [Token]| {
        let parts = part.separated_by(unlisted(connective)).at_least(1).collect::<Vec<_>>();
        let whole = parts.map_with(|mut parts, extra| match parts.len() {
            1 => parts.remove(0),
            _ => Condition { kind: ConditionKind::Joined(connective[0], parts), span: extra.span() },
        });
        whole.boxed()
    };
    recursive(|condition| {
        let relation =
            one_of([Token::Equal, Token::Unequal, Token::Below, Token::AtMost, Token::Above, Token::AtLeast]);
        let sides = number.clone().then(relation).then(number);
        let mut kind =
            sides.map(|((left, relation), right)| ConditionKind::Comparison(relation, [left, right])).boxed();
        if let Some(other) = other_atom(condition.clone().boxed()) {
            kind = other.or(kind).boxed();
        }
        let atom = kind.map_with(|kind, extra| Condition { kind, span: extra.span() });
        let atom = atom.or(condition.delimited_by(just(Token::OpenParen), just(Token::CloseParen)));
        let negated = unlisted(&[Token::Not]).repeated().count().then(atom).map_with(|(times, atom), extra| {
            let kind = if times % 2 == 0 { atom.kind } else { ConditionKind::Not(Box::new(atom)) };
            Condition { kind, span: extra.span() }
        });
        joined(joined(joined(negated.boxed(), &[Token::And]), &[Token::Or]), &[Token::Implies])
    })
    .boxed()
}

pub(super) fn range<'t>(keyword: Rule<'t, Token>) -> Rule<'t, (Token, Box<Range>)> {
    // Parentheses are read for `slips` to refuse.
    let enclosed = bare_range().delimited_by(unlisted(&[Token::OpenParen]), just(Token::CloseParen));
    let whole = keyword.then(bare_range().or(enclosed));
    whole.map_with(|(keyword, range), extra| (keyword, Box::new(Range { span: extra.span(), ..range }))).boxed()
}

/// `i in a..b`.
fn bare_range<'t>() -> Rule<'t, Range> {
    let bounds = just(Token::In).ignore_then(expression()).then_ignore(just(Token::Dots)).then(expression());
    let whole = name().then(bounds);
    whole.map_with(|(variable, bounds), extra| Range { variable, bounds: bounds.into(), span: extra.span() }).boxed()
}

/// An index of a label.
pub(super) fn number_or_value<'t>() -> Rule<'t, Index> {
    let value = name().then(unlisted(&[Token::In])).rewind().ignore_then(bare_range());
    value.map(Index::Value).or(expression().map(Index::Number)).boxed()
}

pub(super) fn expression<'t>() -> Rule<'t, Expression> {
    expression_of(None)
}

/// An expression that may also have a `count` as an operand.
pub(super) fn expression_of<'t>(count: Option<Rule<'t, Steps>>) -> Rule<'t, Expression> {
    type Postfix = (Vec<Lexeme<Token>>, Vec<Steps>);
    let chain = |operand: Rule<'t, Postfix>, operators: &'static [Token]| {
        let operator = unlisted(operators).map_with(|token, extra| (token, extra.span()));
        let apply = |mut left: Postfix, (operator, right): (_, Postfix)| {
            left.0.extend(right.0.into_iter().chain([operator]));
            left.1.extend(right.1);
            left
        };
        operand.clone().foldl(operator.then(operand).repeated(), apply).boxed()
    };
    let postfix = recursive(|sum| {
        let atom = one_of([Token::Number, Token::Name]).or(unlisted(&[Token::Zero]));
        let mut atom = atom.map_with(|token, extra| (vec![(token, extra.span())], Vec::new())).boxed();
        if let Some(count) = count {
            atom = count.map_with(|steps, extra| (vec![(Token::Count, extra.span())], vec![steps])).or(atom).boxed();
        }
        let operand = atom.or(sum.delimited_by(just(Token::OpenParen), just(Token::CloseParen)));
        chain(chain(operand.boxed(), &[Token::Times, Token::Divide, Token::Remainder]), &[Token::Plus, Token::Minus])
    });
    postfix.map_with(|(postfix, counts), extra| Expression { postfix, counts, span: extra.span() }).boxed()
}
