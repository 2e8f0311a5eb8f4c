//! From tokens to declarations. Each declaration is parsed by itself, and within one the parser skips a faulty step
//! or bracket and goes on, so one run reports several errors.

use chumsky::prelude::*;

use super::claim_slips::{advise, step_in_condition};
use super::claims::claim;
use super::expressions::{condition, expression, number_or_value, range};
use super::misspellings::foreign_form;
use super::{
    Argument, Arm, Body, Declaration, Head, Index, Indexed, Member, Name, Sequence, Side, Step, StepKind, Target, Term,
    Token, slips, tokenize, waiting_slips,
};
use crate::diagnostic::{Diagnostic, Phase, SourceFile, Span};
use crate::limit::STACK_BYTES;
use crate::syntax::parsing::{self, Extra, Input, Lexeme, MOST_ERRORS, skip_bracket};

/// A second thread saves up to 15% of the time to check a large typed file; with fewer tokens it is not worth starting.
const MANY_TOKENS: usize = 16_000;

/// Reads as much of a file as makes sense, and adds what does not to `diagnostics`.
pub(crate) fn parse(file: &SourceFile, diagnostics: &mut Vec<Diagnostic>) -> Vec<Declaration> {
    let (lexemes, _) = tokenize(file);
    let starts = (0..lexemes.len()).filter(|&index| lexemes[index].0.starts_declaration());
    let middle = starts.min_by_key(|start| start.abs_diff(lexemes.len() / 2)).unwrap_or(0);
    let (front, back) = lexemes.split_at(middle);
    let halves = std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(STACK_BYTES);
        let is_worthwhile = front.len().min(back.len()) * 8 > MANY_TOKENS.max(lexemes.len());
        let started = is_worthwhile.then(|| thread.spawn_scoped(scope, || declarations(front, file)).ok()).flatten();
        let back = declarations(back, file);
        let front = match started {
            Some(thread) => thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
            None => declarations(front, file),
        };
        [front, back]
    });
    let mut all = Vec::new();
    for (declarations, errors) in halves {
        all.extend(declarations);
        diagnostics.extend(errors);
    }
    all
}

/// The paths that `file` imports, even if it has errors.
pub(crate) fn imports(file: &SourceFile) -> Vec<Span> {
    let lexemes = if file.text.contains("import") { tokenize(file).0 } else { Vec::new() };
    lexemes.windows(2).filter(|pair| pair[0].0 == Token::Import).map(|pair| pair[1].1).collect()
}

fn declarations(lexemes: &[Lexeme<Token>], file: &SourceFile) -> (Vec<Declaration>, Vec<Diagnostic>) {
    let parser = declaration();
    let (mut declarations, mut errors) = (Vec::new(), Vec::new());
    for part in lexemes.chunk_by(|_, next| !next.0.starts_declaration()) {
        let earlier = errors.len();
        let mut parsed = match earlier <= MOST_ERRORS {
            true => parsing::parse(&parser, part, file, "the end of the declaration", &mut errors),
            false => None,
        };
        for error in &mut errors[earlier..] {
            if part[0].0 == Token::Claim {
                *error = advise(error.clone(), part, file);
            } else if let Some(plainer) = step_in_condition(error, part, file)
                .or_else(|| foreign_form(error, part, file))
                .or_else(|| waiting_slips::plainer(error, part, file))
            {
                *error = plainer;
            }
        }
        if let Some(declaration) = &mut parsed {
            declaration.is_damaged = errors.len() > earlier;
            slips::report(declaration, part, file, &mut errors);
            // A pattern with a slip has no meaning.
            declaration.is_damaged |= errors.len() > earlier && matches!(declaration.body, Body::Claim { .. });
        }
        declarations.extend(parsed.or_else(|| match *part {
            [(keyword, start), (Token::Name, name), ..] if keyword.starts_declaration() => {
                let span = start.to(part[part.len() - 1].1);
                Some(Declaration {
                    name,
                    parameters: Box::default(),
                    span,
                    body: Body::Broken(keyword),
                    is_damaged: true,
                })
            }
            _ => None,
        }));
    }
    errors.dedup_by_key(|error| error.labels.first().map(|label| label.span));
    (declarations, errors)
}

/// Rules are boxed, so that each is compiled once however often it is used.
pub(super) type Rule<'t, O> = Boxed<'t, 't, Input<'t, Token>, O, Extra<Token>>;

pub(super) trait Piece<'t, O>: Parser<'t, Input<'t, Token>, O, Extra<Token>> + Clone + 't {}
impl<'t, O, P: Parser<'t, Input<'t, Token>, O, Extra<Token>> + Clone + 't> Piece<'t, O> for P {}

fn declaration<'t>() -> Rule<'t, Declaration> {
    let others = unlisted(&[Token::Also]).ignore_then(participant()).repeated().collect::<Vec<_>>();
    let talk = participant().then_ignore(just(Token::Arrow)).then(participant()).then(others).then(phase());
    let talk = talk.map(|(((sender, receiver), others), phase)| (Head::Talk { sender, receiver, phase }, others));
    let at = unlisted(&[Token::At]);
    let global = term(
        talk.or(participant().then_ignore(at).map(|actor| (Head::Local(Some(actor)), Vec::new()))).boxed(),
        &[Token::Arrow],
        &[Token::End],
        &[Token::Parallel],
    );
    let action = participant().then(just(Token::Send).to(true).or(just(Token::Receive).to(false)));
    let action = action.map(|(peer, sends)| if sends { Head::Send(peer) } else { Head::Receive(peer) });
    let process = term(
        action.or(at.map(|_| Head::Local(None))).map(|head| (head, Vec::new())).boxed(),
        &[Token::Send, Token::Receive],
        &[Token::Zero, Token::End],
        &[Token::Plus, Token::CircledPlus],
    );
    let declared_type = just(Token::Colon).ignore_then(name());
    let role = declared_type.then_ignore(just(Token::At)).then(participant()).or_not();
    let network = declared_type.or_not().then_ignore(just(Token::Equals)).then(members(process.clone()));
    let listed = participant().separated_by(unlisted(&[Token::Comma])).at_least(1).collect::<Vec<_>>();
    let listed = unlisted(&[Token::Name, Token::Stem]).rewind().ignore_then(listed);
    let value = listed.or(any().filter(is_label).or(just(Token::Label)).map(|_| Vec::new()));
    let value = value.map_with(|names, extra| Body::Option { value: extra.span(), names: names.into() });
    let parameters = list(name().boxed()).or_not().map(Option::unwrap_or_default);
    let semicolon = unlisted(&[Token::Semicolon]).or_not();
    let plain = |keyword: Rule<'t, Token>, body: Rule<'t, Body>| {
        keyword.ignore_then(name()).then(body).map(|(name, body)| ((name, Vec::new()), body)).boxed()
    };
    let parameterised =
        |keyword, body: Rule<'t, Body>| just(keyword).ignore_then(name()).then(parameters.clone()).then(body).boxed();
    let process = role.then_ignore(just(Token::Equals)).then(process).map(|(role, term)| Body::Process { role, term });
    choice([
        parameterised(Token::Global, just(Token::Equals).ignore_then(global.map(Body::Global)).boxed()),
        parameterised(Token::Process, process.boxed()),
        plain(
            just(Token::Network).boxed(),
            network.map(|(declared_type, members)| Body::Network { declared_type, members }).boxed(),
        ),
        plain(just(Token::Claim).boxed(), claim()),
        plain(just(Token::Option).boxed(), just(Token::Equals).ignore_then(value).boxed()),
        plain(
            just(Token::Const).boxed(),
            just(Token::Equals).ignore_then(expression()).then_ignore(semicolon).map(Body::Const).boxed(),
        ),
        plain(just(Token::Import).boxed(), semicolon.map(|_| Body::Import).boxed()),
    ])
    .map_with(|((name, parameters), body), extra| Declaration {
        name,
        parameters: parameters.into(),
        span: extra.span(),
        body,
        is_damaged: false,
    })
    .boxed()
}

fn members<'t>(process: Rule<'t, Term>) -> Rule<'t, Vec<Member>> {
    recursive(|members| {
        let bracketed = process.delimited_by(just(Token::OpenBracket), just(Token::CloseBracket));
        let one = participant()
            .then(bracketed.recover_with(via_parser(skip_bracket().map(|()| Term::default()))))
            .map(|(name, process)| Member::One(name, process));
        let family = range(just(Token::For).boxed())
            .then(members.delimited_by(just(Token::OpenBrace), just(Token::CloseBrace)))
            .map(|((_, range), members)| Member::Family(range, members));
        let next_member = participant().then(just(Token::OpenBracket)).ignored().or(just(Token::For).ignored());
        let bar = just(Token::Parallel).recover_with(via_parser(next_member.rewind().to(Token::Parallel)));
        one.or(family).separated_by(bar).at_least(1).collect()
    })
    .boxed()
}

/// A global type or a process. `head` has further receivers with it, `signs` follow its first name, `ends` stop a
/// branch, and `operators` join sequences. The operators of the other kind of term are read too, for [`slips`] to refuse.
fn term<'t>(
    head: Rule<'t, (Head, Vec<Name>)>,
    signs: &'static [Token],
    ends: &'static [Token],
    operators: &'static [Token],
) -> Rule<'t, Term> {
    const OPERATORS: &[Token] = &[Token::Parallel, Token::Plus, Token::CircledPlus];
    recursive(move |term| {
        let rest_of_arm = just(Token::Semicolon).ignore_then(term.clone().or_not()).or_not();
        let guard = unlisted(&[Token::When]).ignore_then(condition()).then_ignore(just(Token::GuardColon));
        let guard = guard.map(Box::new).boxed();
        let arm = guard.clone().or_not().then(message()).then(rest_of_arm);
        let arm = arm.map(|((guard, arm), then)| Arm { guard, then: then.flatten(), ..arm });
        let guarded = guard.then(term.clone()).map_with(|(guard, term), extra| {
            let step = Step { binders: Box::default(), kind: StepKind::When(guard, term), span: extra.span() };
            Term::from([Sequence { operator: None, steps: Box::from([step]) }])
        });
        let branch = guarded.or(term.clone()).boxed();
        let arms = message().map(|arm| Box::from([arm])).or(branches(arm.boxed()));
        let stops = [Token::Semicolon, Token::Comma, Token::CloseParen, Token::CloseBrace, Token::CloseBracket];
        let stop = any().filter(move |token| stops.contains(token) || OPERATORS.contains(token));
        let (parts, block) = (branches(term.clone().boxed()), [Token::OpenBrace, Token::CloseBrace].map(just));
        let trailing_comma = unlisted(&[Token::Comma]).then(block[1].rewind());
        let family = |keywords, body: Rule<'t, Term>| {
            range(unlisted(keywords).boxed())
                .then(body.then_ignore(trailing_comma.or_not()).delimited_by(block[0], block[1]))
                .map(|((keyword, range), body)| StepKind::Family(keyword, range, body))
                .boxed()
        };
        let exchange =
            head.then(arms).map(|((head, others), arms)| StepKind::Exchange { head, others: others.into(), arms });
        let rare = choice([
            // Without the look ahead, the first name of a faulty exchange would pass for a jump.
            target().then_ignore(any().and_is(stop.not()).not()).map(StepKind::Jump).boxed(),
            one_of(ends).map(|_| StepKind::End).boxed(),
            branches(branch.clone()).map(StepKind::Open).boxed(),
            term.clone().delimited_by(just(Token::OpenParen), just(Token::CloseParen)).map(StepKind::Group).boxed(),
            unlisted(&[Token::Do]).ignore_then(target()).map(StepKind::Call).boxed(),
            family(&[Token::For, Token::Par], term.clone().boxed()),
            family(&[Token::Any], branch),
            sides(term.then_ignore(trailing_comma.or_not()).delimited_by(block[0], block[1]).boxed())
                .map(StepKind::If)
                .boxed(),
            unlisted(&[Token::Par]).ignore_then(parts).map(StepKind::Par).boxed(),
        ]);
        let binder = just(Token::Rec).ignore_then(name()).then_ignore(just(Token::Dot));
        // The `+` and the parentheses of a range or a condition end no step.
        let in_range = unlisted(&[Token::In, Token::If, Token::ElseIf, Token::When]).then(
            any()
                .and_is(
                    unlisted(&[
                        Token::OpenBrace,
                        Token::CloseBrace,
                        Token::CloseBracket,
                        Token::Semicolon,
                        Token::Comma,
                    ])
                    .not(),
                )
                .repeated(),
        );
        let skipped =
            skip_bracket().or(in_range.ignored()).or(any().and_is(stop.not()).ignored()).repeated().at_least(1);
        let step = binder
            .repeated()
            .collect::<Vec<_>>()
            .then(exchange.or(rare).map_with(|kind, extra| (kind, extra.span())))
            .map(|(binders, (kind, span))| Step { binders: binders.into(), kind, span })
            .recover_with(via_parser(skipped.to_span().boxed().map(|span| Step {
                binders: Box::default(),
                kind: StepKind::Skipped,
                span,
            })));
        let forgotten_semicolon = participant().then(one_of(signs)).rewind().to(Token::Semicolon);
        let steps = step
            .separated_by(just(Token::Semicolon).recover_with(via_parser(forgotten_semicolon)))
            .at_least(1)
            .allow_trailing()
            .collect::<Vec<_>>()
            .map(Vec::into_boxed_slice)
            .boxed();
        let operator = one_of(operators).or(unlisted(OPERATORS)).map_with(|token, extra| (token, extra.span()));
        let more = operator.then(steps.clone()).map(|(operator, steps)| Sequence { operator: Some(operator), steps });
        steps
            .then(more.repeated().collect::<Vec<_>>())
            .map(|(steps, more)| std::iter::once(Sequence { operator: None, steps }).chain(more).collect())
    })
    .boxed()
}

/// The sides of an `if`, each of which is a `block`.
fn sides<'t>(block: Rule<'t, Term>) -> Rule<'t, Box<[Side]>> {
    let side =
        condition().then(block.clone()).map(|(condition, term)| Side { condition: Some(condition), term }).boxed();
    let else_if = unlisted(&[Token::Else]).then(just(Token::If)).ignored().or(unlisted(&[Token::ElseIf]).ignored());
    let last = unlisted(&[Token::Else]).ignore_then(block).map(|term| Side { condition: None, term });
    let sides = unlisted(&[Token::If]).ignore_then(side.separated_by(else_if).at_least(1).collect::<Vec<_>>());
    sides.then(last.or_not()).map(|(sides, last)| sides.into_iter().chain(last).collect()).boxed()
}

fn message<'t>() -> Rule<'t, Arm> {
    let sort = recursive(|sort| {
        let argument = sort.or(unlisted(&[Token::Number, Token::Zero]).ignored());
        let generic = unlisted(&[Token::Stem]).then(indices(argument.boxed())).ignored();
        name().ignored().or(generic).then_ignore(unlisted(&[Token::Array]).repeated())
    });
    let field = name().then_ignore(unlisted(&[Token::Colon])).or_not().then(sort.to_slice().map(Box::from));
    let sorts = list(field.boxed());
    let arm = |(label, payload): (Name, Option<Vec<(Option<Span>, _)>>), message| {
        let payload = payload.unwrap_or_default();
        let is_named = payload.iter().any(|field| field.0.is_some());
        let fields = if is_named { payload.iter().map(|field| field.0).collect() } else { Box::default() };
        Arm {
            guard: None,
            label,
            message,
            sorts: payload.into_iter().map(|field| field.1).collect(),
            fields,
            then: None,
        }
    };
    label(number_or_value()).then(sorts.or_not()).map_with(move |parts, extra| arm(parts, extra.span())).boxed()
}

fn target<'t>() -> Rule<'t, Target> {
    let argument = indexed(expression().map(Index::Number).boxed()).map(Argument::Name).or(expression().map(
        |number| match number.postfix[..] {
            [(Token::Name, span)] => Argument::Name(Name::plain(span)),
            _ => Argument::Number(number),
        },
    ));
    let arguments = unlisted(&[Token::OpenParen]).rewind().ignore_then(list(argument.boxed())).or_not();
    name()
        .then(arguments)
        .map(|(name, arguments)| Target { name, arguments: arguments.unwrap_or_default().into() })
        .boxed()
}

pub(super) fn phase<'t>() -> impl Piece<'t, Phase> {
    one_of([Token::Colon, Token::Send, Token::Receive]).map(|sign| match sign {
        Token::Send => Phase::Send,
        Token::Receive => Phase::Receive,
        _ => Phase::Whole,
    })
}

pub(super) fn label<'t>(index: Rule<'t, Index>) -> impl Piece<'t, Name> {
    any().filter(is_label).or(just(Token::Label)).to_span().map(Name::plain).or(indexed(index))
}

pub(super) fn participant<'t>() -> impl Piece<'t, Name> {
    name().map(Name::plain).or(indexed(expression().map(Index::Number).boxed()))
}

fn indexed<'t>(index: Rule<'t, Index>) -> Rule<'t, Name> {
    let name = |(stem, indices), span| Name { span, indexed: Some(Box::new(Indexed { stem, indices })) };
    let parts = unlisted(&[Token::Stem]).to_span().then(indices(index));
    parts.map_with(move |parts, extra| name(parts, extra.span())).boxed()
}

fn indices<'t, O: 't>(entry: Rule<'t, O>) -> impl Piece<'t, Vec<O>> {
    let entries = entry.separated_by(just(Token::Comma)).at_least(1).collect();
    entries.delimited_by(just(Token::OpenAngle), just(Token::CloseAngle))
}

/// One entry or more, in braces.
fn branches<'t, O: 't>(entry: Rule<'t, O>) -> Rule<'t, Box<[O]>> {
    let entries = entry.separated_by(just(Token::Comma)).at_least(1).allow_trailing().collect();
    entries.delimited_by(just(Token::OpenBrace), just(Token::CloseBrace)).map(Vec::into_boxed_slice).boxed()
}

/// Any number of entries, in parentheses.
fn list<'t, O: 't>(entry: Rule<'t, O>) -> impl Piece<'t, Vec<O>> {
    let entries = entry.separated_by(just(Token::Comma)).allow_trailing().collect();
    entries.delimited_by(just(Token::OpenParen), just(Token::CloseParen))
}

pub(super) fn name<'t>() -> impl Piece<'t, Span> + Copy {
    just(Token::Name).to_span()
}

/// One of `tokens`, which an error does not list among those that it expected.
pub(super) fn unlisted<'t>(tokens: &'static [Token]) -> impl Piece<'t, Token> + Copy {
    any().filter(move |token| tokens.contains(token))
}

fn is_label(token: &Token) -> bool {
    matches!(token, Token::Name | Token::Number | Token::Zero)
}
