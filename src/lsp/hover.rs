//! Hovering shows a participant's projection, a network's type, all projections of a global type, or where a number
//! comes from.

use lsp_types::{Hover, HoverContents, MarkupContent, MarkupKind, TextDocumentPositionParams};

use super::position::{point, range};
use super::snapshot::Snapshot;
use crate::diagnostic::{Failure, Outcome, Span};
use crate::item::{Kind, Protocol, Text};
use crate::syntax::language::Language;
use crate::syntax::mpst::{Named, Token, spell, tokenize};

/// A longer text is cut.
const MOST_LINES: usize = 60;

pub(super) fn hover(snapshot: &Snapshot, params: TextDocumentPositionParams) -> Option<Hover> {
    let point = point(&snapshot.file, params.position);
    let sessions = || snapshot.document().protocols();
    let declared = |name: &str| sessions().find(|item| item.heading().name == name);
    let (named, span) = name_at(snapshot, point, |name| declared(name).is_some())?;
    let (request, is_markdown) = (&snapshot.request, snapshot.client.prefers_markdown);
    let code = |name: &str| if is_markdown { code_span(name) } else { spell(name).into_owned() };
    let write = |item: &dyn Protocol, text: Text| item.write(text, request, None).map(|written| written.source);
    let found: Option<(String, Outcome<String>)> = match &named {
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
            let mut owners = snapshot.item_at(point).and_then(|item| item.as_protocol()).into_iter().chain(sessions());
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
    let kind = if is_markdown { MarkupKind::Markdown } else { MarkupKind::PlainText };
    Some(Hover {
        contents: HoverContents::Markup(MarkupContent { kind, value }),
        range: Some(range(&snapshot.file, span)),
    })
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
