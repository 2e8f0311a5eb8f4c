//! Hovering shows a participant's projection, a network's type, all projections of a global type, whether a claim
//! holds and what its form means, or where a number comes from.

use lsp_types::{Hover, HoverContents, MarkupContent, MarkupKind, TextDocumentPositionParams};

use super::position::{point, range};
use super::snapshot::Snapshot;
use crate::diagnostic::{Failure, Outcome, Span, Status, status};
use crate::item::{Kind, Protocol, Text};
use crate::syntax::language::Language;
use crate::syntax::mpst::{Body, Named, Token, spell, tokenize};

/// A longer text is cut.
const MOST_LINES: usize = 60;

pub(super) fn hover(snapshot: &Snapshot, params: TextDocumentPositionParams) -> Option<Hover> {
    let point = point(&snapshot.file, params.position);
    if let Some((meaning, span)) = meaning_at(snapshot, point) {
        let text = if snapshot.client.prefers_markdown { meaning.to_owned() } else { meaning.replace('`', "") };
        return Some(shown(snapshot, text, span));
    }
    let sessions = || snapshot.document().protocols();
    let declared = |name: &str| sessions().find(|item| item.heading().name == name);
    let (named, span) = name_at(snapshot, point, |name| declared(name).is_some())?;
    let (request, is_markdown) = (&snapshot.request, snapshot.client.prefers_markdown);
    let code = |name: &str| if is_markdown { code_span(name) } else { spell(name).into_owned() };
    let write = |item: &dyn Protocol, text: Text| item.write(text, request, None).map(|written| written.source);
    let found: Option<(String, Outcome<String>)> = match &named {
        Named::Declaration(name) if declared(name).is_none() => {
            verdict(snapshot, name).map(|(verdict, source)| (format!("The claim {} {verdict}", code(name)), Ok(source)))
        }
        Named::Declaration(name) => declared(name).and_then(|item| match (item.heading().kind, item.declared_type()) {
            (Kind::Global, _) => {
                Some((format!("The projections of {}", code(name)), write(item, Text::Projections { role: None })))
            }
            (Kind::Network, Some(_)) => Some((format!("The declared type of {}", code(name)), write(item, Text::Type))),
            (Kind::Network, None) => Some((format!("The inferred type of {}", code(name)), write(item, Text::Type))),
            _ => None,
        }),
        // In a process that stands alone, the participant is looked up in the whole file.
        Named::Participant(name) => {
            let mut owners = snapshot
                .item_at(point)
                .and_then(|item| item.subject().or(item.as_protocol()))
                .into_iter()
                .chain(sessions());
            owners.find(|item| item.has_participant(name)).map(|owner| {
                (
                    format!("The projection onto {} in {}", code(name), code(&owner.heading().name)),
                    write(owner, Text::Projections { role: Some(&spell(name)) }),
                )
            })
        }
        Named::Constant(name) | Named::Variable(name, _) => {
            definition(snapshot, &named).map(|source| (format!("{} comes from", code(name)), Ok(source)))
        }
        Named::Loop(..) | Named::Label(_) | Named::Sort(_) => None,
    };
    let value = match found? {
        (title, Ok(source)) => {
            let cut = source.lines().nth(MOST_LINES).map(|_| "// cut here");
            let shown = source.lines().take(MOST_LINES).chain(cut).collect::<Vec<_>>().join("\n");
            if is_markdown { format!("{title}:\n\n```mpst\n{shown}\n```") } else { format!("{title}:\n\n{shown}") }
        }
        (title, Err(Failure(errors))) => format!("{title} cannot be shown: {}", errors[0].message),
    };
    Some(shown(snapshot, value, span))
}

fn shown(snapshot: &Snapshot, value: String, span: Span) -> Hover {
    let kind = if snapshot.client.prefers_markdown { MarkupKind::Markdown } else { MarkupKind::PlainText };
    Hover { contents: HoverContents::Markup(MarkupContent { kind, value }), range: Some(range(&snapshot.file, span)) }
}

/// What the keyword of a claim at `point` means.
fn meaning_at(snapshot: &Snapshot, point: Span) -> Option<(&'static str, Span)> {
    let declaration = snapshot.declarations().iter().find(|declaration| declaration.span.touches(point))?;
    let (Body::Claim { .. } | Body::Broken(Token::Claim)) = declaration.body else { return None };
    let (token, span) = tokenize(&snapshot.file).0.into_iter().rfind(|lexeme| lexeme.1.touches(point))?;
    let meaning = match token {
        Token::Always => "`always c` holds if `c` is true after every run, the empty one too.",
        Token::Never => "`never c` holds if `c` is false after every run, the empty one too.",
        Token::Possibly => "`possibly c` holds if `c` is true after some run.",
        Token::Eventually => {
            "`eventually c` holds if every run during which `c` was never true can be continued to one that makes it true."
        }
        Token::Needs => "`A needs c` holds if `c` is true just before each step `A`.",
        Token::Leads | Token::To => {
            "`A leads to B` holds if every run with no `B` after its last `A` can be continued with a `B`."
        }
        Token::Count => "`count(A)` is how many steps of the run so far match `A`.",
        _ => return None,
    };
    Some((meaning, span))
}

/// What `check` finds of the document's own claim `name`, and its text.
fn verdict(snapshot: &Snapshot, name: &str) -> Option<(&'static str, String)> {
    let claim = snapshot.document().own_items().find(|item| item.heading().name == name)?;
    let declaration = snapshot.declarations().iter().find(|declaration| declaration.name == claim.heading().span)?;
    let verdict = match status(&claim.check(&snapshot.request, None)) {
        Status::Holds => "holds",
        Status::Fails => "does not hold",
        Status::Undecided | Status::Unreadable => "is undecided",
    };
    Some((verdict, snapshot.file.slice(declaration.span).to_owned()))
}

/// The declaration of a constant, the range of an index or a value, or the heading that has a parameter.
fn definition(snapshot: &Snapshot, named: &Named) -> Option<String> {
    let project = snapshot.project();
    let mention = project.mentions.iter().find(|mention| mention.is_definition && mention.named == *named)?;
    let (file, mut span) = (project.file(mention), mention.within);
    if matches!(named, Named::Variable(..)) {
        let lexemes = tokenize(file).0;
        let rest = &lexemes[lexemes.partition_point(|lexeme| lexeme.1.start < mention.span.start)..];
        let (start, ends): (Span, &[Token]) = match rest.get(1)?.0 {
            Token::In => (mention.span, &[Token::OpenBrace, Token::Comma, Token::CloseAngle]),
            _ => (span, &[Token::Equals]),
        };
        span = start.to(rest.iter().take_while(|lexeme| !ends.contains(&lexeme.0)).last()?.1);
    }
    Some(file.slice(span).to_owned())
}

/// In other tools' languages, a word is taken for a declaration if there is one, and else for a participant.
fn name_at(snapshot: &Snapshot, point: Span, is_declared: impl Fn(&str) -> bool) -> Option<(Named, Span)> {
    if snapshot.language == Language::Mpst {
        let mention = snapshot.project().mention_at(point)?;
        let whole = |suffix: &str| mention.named.called(&format!("{}{suffix}", mention.named.name()));
        // Of a family, the first member is shown.
        let exists = |member: &Named| snapshot.document().protocols().any(|item| item.has_participant(member.name()));
        let first = ["0", "1", "0_0", "1_1"].into_iter().filter(|_| mention.is_stem()).map(whole).find(exists);
        return Some((first.unwrap_or_else(|| whole(&mention.suffix)), mention.span));
    }
    let (text, offset) = (&snapshot.file.text, snapshot.file.range(point).start);
    let start = text[..offset].trim_end_matches(unicode_ident::is_xid_continue).len();
    let end = text.len() - text[offset..].trim_start_matches(unicode_ident::is_xid_continue).len();
    let word = text[start..end].to_owned();
    (start < end).then(|| {
        (
            if is_declared(&word) { Named::Declaration(word) } else { Named::Participant(word) },
            snapshot.file.span(start..end),
        )
    })
}

/// A name as a Markdown code span, whatever it holds.
fn code_span(name: &str) -> String {
    let fence = "`".repeat(name.matches('`').count() + 1);
    format!("{fence}{}{fence}", spell(name))
}
