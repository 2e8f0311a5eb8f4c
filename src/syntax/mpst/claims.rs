//! The syntax tree of a claim, and the parser's rules for it.

use chumsky::prelude::*;

use super::expressions::{condition_of, expression, expression_of, range};
use super::parser::{Rule, label, name, participant, phase, unlisted};
use super::{Body, Condition, ConditionKind, Head, Index, Name, Range, Token};
use crate::diagnostic::Span;

#[derive(Debug)]
pub(crate) struct Property {
    pub form: Form,
    pub span: Span,
}

#[derive(Debug)]
pub(crate) enum Form {
    /// `always`, `never`, `possibly` or `eventually`.
    Modal(Token, Condition),
    Needs(Steps, Condition),
    LeadsTo(Steps, Steps),
    For(Box<Range>, Box<Property>),
}

/// Patterns joined by `or`.
#[derive(Debug)]
pub(crate) struct Steps {
    pub patterns: Vec<Pattern>,
    pub span: Span,
}

#[derive(Debug)]
pub(crate) struct Pattern {
    pub kind: PatternKind,
    pub span: Span,
}

#[derive(Debug)]
pub(crate) enum PatternKind {
    /// With its label. The heads that only a process has are slips.
    Action(Head, Name),
    Crash(Name),
}

impl Property {
    /// Its patterns, from left to right.
    pub fn patterns(&self) -> Vec<&Pattern> {
        let mut property = self;
        loop {
            match &property.form {
                Form::Modal(_, condition) => return condition.patterns(),
                Form::Needs(steps, condition) => return steps.patterns.iter().chain(condition.patterns()).collect(),
                Form::LeadsTo(steps, goal) => return steps.patterns.iter().chain(&goal.patterns).collect(),
                Form::For(_, inner) => property = inner,
            }
        }
    }
}

impl Condition {
    fn patterns(&self) -> Vec<&Pattern> {
        let mut found = Vec::new();
        for atom in self.atoms() {
            match atom {
                ConditionKind::Comparison(_, sides) => {
                    found.extend(sides.iter().flat_map(|side| &side.counts).flat_map(|steps| &steps.patterns));
                }
                ConditionKind::Happened(pattern) => found.push(&**pattern),
                _ => {}
            }
        }
        found
    }
}

/// What follows the name of a claim.
pub(super) fn claim<'t>() -> Rule<'t, Body> {
    let subject = just(Token::Colon).ignore_then(name()).or_not().then_ignore(just(Token::Equals));
    subject
        .then(property())
        .then_ignore(unlisted(&[Token::Semicolon]).or_not())
        .map(|(subject, property)| Body::Claim { subject, property: Box::new(property) })
        .boxed()
}

fn property<'t>() -> Rule<'t, Property> {
    let (steps, braces) = (steps(), [Token::OpenBrace, Token::CloseBrace].map(just));
    let count =
        just(Token::Count).ignore_then(steps.clone().delimited_by(just(Token::OpenParen), just(Token::CloseParen)));
    let condition = condition_of(expression_of(Some(count.boxed())), |condition| {
        let quantified = range(unlisted(&[Token::All, Token::Any]).boxed())
            .then(condition.delimited_by(braces[0], braces[1]))
            .map(|((keyword, range), inner)| ConditionKind::Quantified(keyword, range, Box::new(inner)));
        Some(pattern().map(|pattern| ConditionKind::Happened(Box::new(pattern))).or(quantified).boxed())
    });
    recursive(|property| {
        let modal = one_of([Token::Always, Token::Never, Token::Possibly, Token::Eventually]);
        let leads_to = just(Token::Leads).then(just(Token::To)).ignored().or(unlisted(&[Token::LeadsTo]).ignored());
        let needs = steps.clone().then_ignore(just(Token::Needs)).then(condition.clone());
        let family = range(unlisted(&[Token::For]).boxed()).then(property.delimited_by(braces[0], braces[1]));
        choice([
            modal.then(condition).map(|(keyword, condition)| Form::Modal(keyword, condition)).boxed(),
            needs.map(|(steps, condition)| Form::Needs(steps, condition)).boxed(),
            steps.clone().then_ignore(leads_to).then(steps).map(|(steps, goal)| Form::LeadsTo(steps, goal)).boxed(),
            family.map(|((_, range), inner)| Form::For(range, Box::new(inner))).boxed(),
        ])
        .map_with(|form, extra| Property { form, span: extra.span() })
    })
    .boxed()
}

fn steps<'t>() -> Rule<'t, Steps> {
    let patterns = pattern().separated_by(just(Token::Or)).at_least(1).collect();
    patterns.map_with(|patterns, extra| Steps { patterns, span: extra.span() }).boxed()
}

fn pattern<'t>() -> Rule<'t, Pattern> {
    let talk = participant().then_ignore(just(Token::Arrow)).then(participant()).then(phase());
    let head = choice([
        talk.map(|((sender, receiver), phase)| Head::Talk { sender, receiver, phase }).boxed(),
        participant().then_ignore(just(Token::At)).map(|actor| Head::Local(Some(actor))).boxed(),
        unlisted(&[Token::At]).map(|_| Head::Local(None)).boxed(),
        participant().then_ignore(unlisted(&[Token::Send])).map(Head::Send).boxed(),
        participant().then_ignore(unlisted(&[Token::Receive])).map(Head::Receive).boxed(),
    ]);
    let action = head.then(label(expression().map(Index::Number).boxed()));
    let crashed = participant().delimited_by(just(Token::OpenParen), just(Token::CloseParen));
    let crash = unlisted(&[Token::Crash]).ignore_then(crashed).map(PatternKind::Crash);
    let kind = action.map(|(head, label)| PatternKind::Action(head, label)).or(crash);
    kind.map_with(|kind, extra| Pattern { kind, span: extra.span() }).boxed()
}
