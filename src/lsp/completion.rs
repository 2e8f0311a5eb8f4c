//! Completes participants, labels and declarations. What the declared type allows at the cursor comes first.
//!
//! A step that is half written cannot be read. So a marker takes its place, and the text with the marker is asked.

use lsp_types::{CompletionItem, CompletionItemKind, CompletionList, CompletionResponse, TextDocumentPositionParams};
use rustc_hash::FxHashSet;

use super::claims;
use super::position::{edit, point};
use super::snapshot::Snapshot;
use crate::diagnostic::{SourceFile, Span};
use crate::item::conversation::Due;
use crate::syntax::language::Language;
use crate::syntax::mpst::{Mention, Named, Token, spell, spell_label, tokenize};
use crate::syntax::parsing::{Lexeme, Token as _};

/// A name from Unicode's area for private use, which no file has.
const MARKER: &str = "\u{E000}";
const MOST_ITEMS: usize = 500;

/// The text of a completion, its kind and its description.
pub(super) type Entry = (String, CompletionItemKind, &'static str);

/// What can be written at the cursor.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Wanted {
    /// An action, a jump or a call in a process.
    Action,
    /// The same in a global type.
    Step,
    Participant,
    Label,
    Declaration,
    Argument,
    Number,
}

pub(super) fn completion(snapshot: &Snapshot, params: TextDocumentPositionParams) -> CompletionResponse {
    let (file, cursor) = (&snapshot.file, point(&snapshot.file, params.position));
    let (lexemes, comments) = tokenize(file);
    let is_in = |span: Span| span.start < cursor.start && cursor.start <= span.end;
    if snapshot.language != Language::Mpst || comments.into_iter().any(is_in) {
        return Vec::new().into();
    }
    let is_word =
        |span: &Span| file.slice(*span).starts_with(|first: char| first.is_alphanumeric() || "_\"".contains(first));
    let word = lexemes.iter().map(|lexeme| lexeme.1).find(|&span| is_in(span)).filter(is_word).unwrap_or(cursor);
    let (before, after) = lexemes.split_at(lexemes.partition_point(|lexeme| lexeme.1.start < word.start));
    let before = &before[before.iter().rposition(|lexeme| lexeme.0.starts_declaration()).unwrap_or(before.len())..];
    let after = &after[usize::from(word != cursor)..];
    let after = &after[..after.iter().position(|lexeme| lexeme.0.starts_declaration()).unwrap_or(after.len())];
    let (mut entries, is_undecided) = match before.first() {
        Some(&(Token::Claim, keyword)) => {
            (claims::completions(snapshot, before, keyword.to(after.last().map_or(word, |last| last.1))), false)
        }
        _ => in_protocol(snapshot, word, [before, after]),
    };
    let mut seen = FxHashSet::default();
    entries.retain(|entry| seen.insert(entry.0.clone()));
    // The editor asks again as the word grows, so a list that is cut must narrow with it.
    let is_incomplete = is_undecided || entries.len() > MOST_ITEMS;
    if is_incomplete {
        let typed = file.slice(Span { end: cursor.start, ..word }).to_lowercase();
        entries.retain(|entry| entry.0.to_lowercase().contains(&typed));
        entries.sort_by_cached_key(|entry| !entry.0.to_lowercase().starts_with(&typed));
    }
    let item = |((label, kind, detail), rank): ((String, _, &str), usize)| CompletionItem {
        text_edit: Some(edit(file, word, &label).into()),
        label,
        kind: Some(snapshot.client.completion_kind(kind)),
        detail: Some(detail.to_owned()),
        sort_text: Some(format!("{rank:03}")),
        ..CompletionItem::default()
    };
    let items: Vec<_> = entries.into_iter().zip(0..MOST_ITEMS).map(item).collect();
    if is_incomplete { CompletionList { is_incomplete, items }.into() } else { items.into() }
}

/// What can stand for `word`, between the other tokens of its declaration; and whether a limit has left that open.
fn in_protocol(snapshot: &Snapshot, word: Span, [before, after]: [&[Lexeme<Token>]; 2]) -> (Vec<Entry>, bool) {
    let Some(wanted) = wanted(&snapshot.file, before, after.first().map(|next| next.0)) else {
        return (Vec::new(), false);
    };
    let marked = snapshot.with_text(with_marker(snapshot, wanted, word, [before, after]));
    let (mut entries, mut is_undecided) = (Vec::new(), false);
    if matches!(wanted, Wanted::Action | Wanted::Label) {
        let dues = marked.document().protocols().map(|item| item.due_at(MARKER, &marked.request.limits));
        let mut dues = dues.inspect(|due| is_undecided |= due.is_err()).flatten();
        for Due { head, message } in dues.find(|due| !due.is_empty()).unwrap_or_default() {
            let text = if wanted == Wanted::Action { head + &message } else { message };
            entries.push((text, CompletionItemKind::EVENT, "allowed here by the type"));
        }
    }
    let project = marked.project();
    // A claim cannot be jumped to, and adds no name.
    let is_in_claim = |mention: &&Mention| project.file(mention).slice(mention.within).starts_with("claim");
    let mentions = project.mentions.iter().filter(|mention| !is_in_claim(mention));
    entries.extend(mentions.filter_map(|mention| offer(mention, wanted, word)));
    (entries, is_undecided)
}

/// `before` are the tokens of the declaration up to the word at the cursor, and `next` follows that word.
fn wanted(file: &SourceFile, before: &[Lexeme<Token>], next: Option<Token>) -> Option<Wanted> {
    use Token::*;
    let tokens = || before.iter().map(|lexeme| lexeme.0);
    let (keyword, last, open) = (tokens().next()?, tokens().next_back()?, unclosed(before));
    let enclosing = open.last().map(|&index| (before[index - 1].0, before[index].0));
    let is_in_range = tokens().rfind(|token| matches!(token, In | OpenBrace | CloseAngle)) == Some(In);
    let opens_or_ends = |token: &Token| matches!(token, If | When | OpenBrace | CloseBrace | GuardColon | Semicolon);
    // These words are names until another follows them.
    let last_word = if last == Name { file.slice(before[before.len() - 1].1) } else { "" };
    let is_in_condition =
        matches!(tokens().rfind(opens_or_ends), Some(If | When)) || matches!(last_word, "if" | "when");
    let is_in_heading = !tokens().any(|token| token == Equals);
    let is_in_process = keyword == Process || open.iter().any(|&index| before[index].0 == OpenBracket);
    Some(match (last, enclosing) {
        (Colon, None) if is_in_heading => Wanted::Declaration,
        (At, _) if is_in_heading => Wanted::Participant,
        _ if is_in_heading => return None,
        (_, Some((_, OpenAngle | Less))) => Wanted::Number,
        (Equals | Comma, _) if keyword == Option && file.slice(before[1].1) == "idle" => Wanted::Participant,
        _ if keyword == Option => return None,
        (Equal | Unequal, _) => Wanted::Argument,
        _ if keyword == Const || is_in_range || is_in_condition => Wanted::Number,
        (_, Some((Name | CloseAngle | Number | Zero, OpenParen))) => {
            // After a label, these are sorts.
            let stands_after = before.get(open[open.len() - 1].checked_sub(2)?)?.0;
            return (stands_after == Do || stands_after.may_precede_step()).then_some(Wanted::Argument);
        }
        (Arrow | Also, _) => Wanted::Participant,
        (Do, _) => Wanted::Declaration,
        _ if last_word == "do" => Wanted::Declaration,
        (Colon | Send | Receive | At, _) => Wanted::Label,
        (OpenBrace | Comma | GuardColon, Some((Colon | Send | Receive | At, _))) => Wanted::Label,
        _ if !last.may_precede_step() => return None,
        _ if matches!(next, Some(Arrow | Send | Receive | At | OpenAngle | OpenBracket)) => Wanted::Participant,
        _ if is_in_process => Wanted::Action,
        _ if keyword == Network => Wanted::Participant,
        _ => Wanted::Step,
    })
}

/// The places of the brackets that are still open after `lexemes`.
fn unclosed(lexemes: &[Lexeme<Token>]) -> Vec<usize> {
    let mut open = Vec::new();
    for (index, &(token, _)) in lexemes.iter().enumerate() {
        if token == Token::Less || Token::BRACKETS.iter().any(|bracket| bracket.0 == token) {
            open.push(index);
        } else if Token::BRACKETS.iter().any(|bracket| bracket.1 == token) {
            open.pop();
        }
    }
    open
}

/// The text with something whole for `word`, and with the brackets of its declaration closed.
fn with_marker(snapshot: &Snapshot, wanted: Wanted, word: Span, [before, after]: [&[Lexeme<Token>]; 2]) -> String {
    let (file, marker, next) = (&snapshot.file, spell(MARKER), after.first().map(|next| next.0));
    let is_followed = next.is_some_and(|next| next.may_start_step() && next != Token::OpenParen);
    let mut stand_in = match (wanted, before[before.len() - 1].0) {
        (Wanted::Action, _) => format!("{marker}!{marker}"),
        (Wanted::Step, _) => format!("{marker} -> {marker} : {marker}"),
        (_, Token::Arrow | Token::Also) if next.is_none() || is_followed => format!("{marker} : {marker}"),
        _ => marker.into_owned(),
    };
    if is_followed && !matches!(wanted, Wanted::Number | Wanted::Argument) {
        stand_in.push(';');
    }
    let declaration = [before, after].concat();
    let closer = |index: usize| {
        Token::BRACKETS.iter().find(|bracket| bracket.0 == declaration[index].0).map(|bracket| bracket.1)
    };
    let closers = unclosed(&declaration).into_iter().rev().map(|index| closer(index).unwrap_or(Token::Greater));
    let closers: String = closers.map(|token| token.describe().trim_matches('`')).collect();
    let (word, end) = (file.range(word), file.range(after.last().map_or(word, |last| last.1)).end);
    [&file.text[..word.start], &stand_in, &file.text[word.end..end], &closers, &file.text[end..]].concat()
}

/// The text, the kind and the description of what `mention` names, if that fits at `word`.
fn offer(mention: &Mention, wanted: Wanted, word: Span) -> Option<Entry> {
    use Wanted::*;
    let is_in_scope = |binder: Span| binder.start < word.start && mention.within.touches(word);
    let (kind, detail) = match (&mention.named, wanted) {
        (named, _) if named.name() == MARKER => return None,
        (Named::Participant(_), Action | Step | Participant | Argument) => (CompletionItemKind::FIELD, "participant"),
        (Named::Label(_), Label | Argument) => (CompletionItemKind::ENUM_MEMBER, "label"),
        (Named::Declaration(_), Action | Step | Declaration) => (CompletionItemKind::FUNCTION, "declaration"),
        (Named::Constant(_), Number | Argument) => (CompletionItemKind::CONSTANT, "constant"),
        (&Named::Loop(_, binder), Action | Step) if is_in_scope(binder) => (CompletionItemKind::REFERENCE, "loop"),
        (&Named::Variable(_, binder), _) if is_in_scope(binder) => {
            (CompletionItemKind::VARIABLE, "parameter, index or value")
        }
        _ => return None,
    };
    let spelt = if let Named::Label(label) = &mention.named { spell_label(label) } else { spell(mention.named.name()) };
    Some((spelt.into_owned(), kind, detail))
}
