//! `option idle` and `--idle`: whom a global type may leave untold.

use std::str::FromStr;

use super::draft::Draft;
use crate::diagnostic::{Code, Diagnostic, Sources, Span};
use crate::session::program::{Definition, Merge, Pattern};
use crate::syntax::mpst::{Token, name_of, tokenize};

/// How many participants are looked through for one that is close to a misspelt one.
const SUGGESTED: usize = 1_000;

/// One entry of the list.
#[derive(Clone, Debug)]
pub(crate) struct Listed {
    pub pattern: Pattern,
    pub text: String,
    /// [`Span::NOWHERE`] on the command line.
    pub span: Span,
}

/// The value of one `--idle`.
#[derive(Clone, Debug)]
pub(crate) struct IdleList(pub Vec<Listed>);

impl FromStr for IdleList {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<IdleList, &'static str> {
        use Token::*;
        const EXPECTED: &str = "expected names, such as `db, worker<_>`, or `_` for all";
        let file = Sources::default().add("", text.to_owned());
        let (lexemes, mut is_in_angles) = (tokenize(&file).0, false);
        let entries = lexemes.split(|&(token, _)| {
            is_in_angles = token == OpenAngle || (is_in_angles && token != CloseAngle);
            token == Comma && !is_in_angles
        });
        let index = |lexemes: &[(Token, Span)]| match *lexemes {
            [(_, span)] if file.slice(span) == Pattern::WILDCARD => Ok(None),
            [(Number | Zero, span)] => file.slice(span).parse().map(Some).map_err(|_| EXPECTED),
            _ => Err(EXPECTED),
        };
        let entry = |lexemes: &[(Token, Span)]| {
            let (stem, indices, last) = match *lexemes {
                [(token, name)] if token == Name || token.is_free_keyword() => (name, Vec::new(), name),
                [(Stem, stem), (OpenAngle, _), ref indices @ .., (CloseAngle, last)] => {
                    (stem, indices.split(|lexeme| lexeme.0 == Comma).map(index).collect::<Result<_, _>>()?, last)
                }
                _ => return Err(EXPECTED),
            };
            let text = file.slice(stem.to(last)).to_owned();
            let pattern = match &*text {
                Pattern::WILDCARD => Pattern::Any,
                _ => Pattern::Name { stem: name_of(file.slice(stem)).into_owned(), indices },
            };
            Ok(Listed { pattern, text, span: Span::NOWHERE })
        };
        entries.map(entry).collect::<Result<_, _>>().map(IdleList)
    }
}

/// Puts the declarations whose names lie at an `is_concerned` span under `list`, and so under `merge = complete`.
pub(super) fn apply(draft: &mut Draft, list: Vec<Listed>, is_concerned: impl Fn(Span) -> bool) {
    if list.is_empty() {
        return;
    }
    let idle = draft.names.intern_idle(list.iter().map(|entry| entry.pattern.clone()).collect());
    for declaration in draft.declarations.iter_mut().filter(|declaration| is_concerned(declaration.span)) {
        if let Some(network) = declaration.network_mut() {
            network.merge = Merge::Complete;
        } else if let Definition::Global(global) = &mut declaration.definition {
            (global.merge, global.idle) = (Merge::Complete, idle);
        }
    }
    draft.idle.extend(list);
}

/// Warns of the entries that name no participant of any global type.
pub(super) fn warn_of_strangers(draft: &mut Draft) {
    let list = std::mem::take(&mut draft.idle);
    let globals = draft.declarations.iter().filter_map(|declaration| declaration.definition.global());
    let roots = globals.filter(|_| !list.is_empty()).map(|global| global.root);
    let participants = draft.graph.participants_at(draft.graph.reachable(roots));
    for Listed { pattern, text, span } in list {
        let mut names = participants.iter().map(|&participant| draft.names.text(participant));
        if pattern != Pattern::Any && !names.clone().any(|name| pattern.matches(name)) {
            let warning = Diagnostic::warning(Code::UnknownName, format!("no global type has a participant `{text}`"))
                .label(span, "so this leaves nobody idle");
            let family = Pattern::Name { stem: text.clone(), indices: vec![None] };
            let warning = match names.clone().any(|name| family.matches(name)) {
                true => warning.help(format!("the members of that family are `{text}<_>`")),
                false if participants.is_empty() => {
                    warning.help("in a process, an idle state is written with `end` beside its inputs: `{ p?a, end }`")
                }
                false => warning.suggest(&text, names.by_ref().take(SUGGESTED)),
            };
            draft.warn(warning);
        }
    }
}
