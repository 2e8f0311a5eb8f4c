//! The parser's rules for conditions, ranges and numbers.

use chumsky::prelude::*;

use super::parser::{Rule, name, unlisted};
use super::{Condition, ConditionKind, Expression, Index, Range, Token};
use crate::syntax::parsing::Lexeme;

pub(super) fn condition<'t>() -> Rule<'t, Condition> {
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
        let comparison = expression().then(relation).then(expression()).map_with(|((left, relation), right), extra| {
            Condition { kind: ConditionKind::Comparison(relation, [left, right]), span: extra.span() }
        });
        let atom = comparison.or(condition.delimited_by(just(Token::OpenParen), just(Token::CloseParen)));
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
    type Postfix = Vec<Lexeme<Token>>;
    let chain = |operand: Rule<'t, Postfix>, operators: &'static [Token]| {
        let operator = unlisted(operators).map_with(|token, extra| (token, extra.span()));
        let apply = |mut left: Postfix, (operator, right): (_, Postfix)| {
            left.extend(right.into_iter().chain([operator]));
            left
        };
        operand.clone().foldl(operator.then(operand).repeated(), apply).boxed()
    };
    let postfix = recursive(|sum| {
        let atom = one_of([Token::Number, Token::Name]).or(unlisted(&[Token::Zero]));
        let atom = atom.map_with(|token, extra| vec![(token, extra.span())]);
        let operand = atom.or(sum.delimited_by(just(Token::OpenParen), just(Token::CloseParen)));
        chain(chain(operand.boxed(), &[Token::Times, Token::Divide, Token::Remainder]), &[Token::Plus, Token::Minus])
    });
    postfix.map_with(|postfix, extra| Expression { postfix, span: extra.span() }).boxed()
}
