//! What can be written at a place in a claim: subjects, forms, and the participants and labels of its subject.

use lsp_types::CompletionItemKind;

use super::completion::Entry;
use super::snapshot::Snapshot;
use crate::diagnostic::{Sources, Span};
use crate::item::{Kind, Text};
use crate::syntax::mpst::{self, Body, Named, Texts, Token, Usage, Vocabulary, name_of, spell};
use crate::syntax::parsing::Lexeme;

/// `before` are the tokens of the claim up to the word at the cursor, and `extent` is all its text.
pub(super) fn completions(snapshot: &Snapshot, before: &[Lexeme<Token>], extent: Span) -> Vec<Entry> {
    use Token::*;
    let mut tokens = Vec::from_iter(before.iter().map(|lexeme| lexeme.0));
    // While the sender is missing in `never -> q : a`, the keyword is read in its place.
    if let [.., (earlier, _), (Name, word)] = *before
        && !matches!(earlier, Arrow | Colon | Send | Receive | At)
        && matches!(snapshot.file.slice(word), "always" | "never" | "possibly" | "eventually" | "not")
    {
        tokens[before.len() - 1] = Always;
    }
    let (subject, body) = match tokens[..] {
        [_, _, Colon] => return subjects(snapshot, extent),
        [_, _, Colon, Name, Equals, ..] => (name_of(snapshot.file.slice(before[3].1)), &tokens[4..]),
        _ => return Vec::new(),
    };
    let names = |usage| names(snapshot, &subject, extent, usage);
    let numbers = || numbers(snapshot, before);
    let is_in_condition = body.iter().any(|token| matches!(token, Always | Never | Possibly | Eventually | Needs));
    let is_in_count =
        matches!(body.iter().rfind(|token| matches!(token, Count | Crash | CloseParen)), Some(Count | Crash));
    let is_in_range = body.iter().rfind(|token| matches!(token, In | OpenBrace)) == Some(&In);
    let is_in_indices = body.iter().rfind(|token| matches!(token, OpenAngle | CloseAngle)) == Some(&OpenAngle);
    match body[body.len() - 1] {
        At => names(Usage::LocalAction),
        Colon | Send | Receive => names(Usage::Message),
        Arrow | To => names(Usage::Participant),
        Leads => keywords(&["to"]),
        Name | Number | Zero | CloseParen | CloseAngle | CloseBrace => match is_in_condition {
            _ if is_in_range || is_in_indices || body.ends_with(&[Arrow, Name]) => Vec::new(),
            _ if is_in_count || body.contains(&To) => keywords(&["or"]),
            true => keywords(&["and", "or", "implies"]),
            false => keywords(&["needs", "leads to", "or"]),
        },
        _ if is_in_range || is_in_indices => numbers(),
        OpenParen | Or if is_in_count || !is_in_condition => names(Usage::Participant),
        Equals | OpenBrace if !is_in_condition => {
            [keywords(&["always", "never", "possibly", "eventually", "for"]), names(Usage::Participant)].concat()
        }
        Always | Never | Possibly | Eventually | Needs | Not | And | Or | Implies | OpenParen | OpenBrace => {
            [names(Usage::Participant), keywords(&["count", "not", "all", "any"]), numbers()].concat()
        }
        _ => [numbers(), keywords(&["count"])].concat(),
    }
}

fn keywords(words: &[&str]) -> Vec<Entry> {
    words.iter().map(|&word| (word.to_owned(), CompletionItemKind::KEYWORD, "keyword")).collect()
}

/// The document without the claim at `extent`, which cannot be read while it is half written.
fn without_claim(snapshot: &Snapshot, extent: Span) -> Snapshot {
    let mut text = snapshot.file.text.clone();
    text.replace_range(snapshot.file.range(extent), " ");
    snapshot.with_text(text)
}

/// Those of the document's own text are known even if it has other errors.
fn subjects(snapshot: &Snapshot, extent: Span) -> Vec<Entry> {
    let own = snapshot.declarations().iter().filter_map(|declaration| {
        let kind = match declaration.body {
            Body::Network { .. } => Kind::Network,
            Body::Global(_) if declaration.parameters.is_empty() => Kind::Global,
            _ => return None,
        };
        Some((name_of(snapshot.file.slice(declaration.name)).into_owned(), kind))
    });
    let rest = without_claim(snapshot, extent);
    let read = rest.document().protocols().map(|item| (item.heading().name.clone(), item.heading().kind));
    let subjects = own.chain(read).filter(|subject| subject.1 != Kind::Process);
    subjects.map(|(name, kind)| (spell(&name).into_owned(), CompletionItemKind::FUNCTION, kind.keyword())).collect()
}

/// The participants or the labels of `subject`, as patterns have them.
fn names(snapshot: &Snapshot, subject: &str, extent: Span, usage: Usage) -> Vec<Entry> {
    let mut vocabulary = Vocabulary::default();
    let foreign = vocabulary.add_text(&Texts::new(snapshot.project().mentions.iter().cloned()), subject);
    if let Some(texts) = (!foreign.is_empty()).then(|| converted(&without_claim(snapshot, extent))).flatten() {
        for name in foreign {
            vocabulary.add_text(&texts, &name);
        }
    }
    let (kind, detail) = match usage {
        Usage::Participant => (CompletionItemKind::FIELD, "participant"),
        Usage::Message => (CompletionItemKind::ENUM_MEMBER, "message"),
        Usage::LocalAction => (CompletionItemKind::ENUM_MEMBER, "local action"),
    };
    let words = vocabulary.words(usage).map(|word| (word.pattern(), kind, detail));
    words.chain([("_".to_owned(), kind, "any")]).collect()
}

/// All declarations of the document as `.mpst` has them, those in other languages too.
fn converted(snapshot: &Snapshot) -> Option<Texts> {
    let written = snapshot.document().protocols().next()?.write(Text::Document, &snapshot.request, None).ok()?;
    let file = Sources::default().add("", written.source);
    Some(Texts::new(mpst::mentions(&[(&file, &mpst::parse(&file, &mut Vec::new()))])))
}

/// The indices whose braces are still open after `before`, and the constants.
fn numbers(snapshot: &Snapshot, before: &[Lexeme<Token>]) -> Vec<Entry> {
    let (mut open, mut index) = (Vec::new(), None);
    for pair in before.windows(2) {
        match pair[1].0 {
            Token::In => index = Some(pair[0].1),
            Token::OpenBrace => open.push(index.take()),
            Token::CloseBrace => _ = open.pop(),
            _ => {}
        }
    }
    let indices = open
        .into_iter()
        .flatten()
        .map(|span| (snapshot.file.slice(span).to_owned(), CompletionItemKind::VARIABLE, "index"));
    let constants = snapshot.project().mentions.iter().filter_map(|mention| match &mention.named {
        Named::Constant(name) if mention.is_definition => {
            Some((spell(name).into_owned(), CompletionItemKind::CONSTANT, "constant"))
        }
        _ => None,
    });
    indices.chain(constants).collect()
}
