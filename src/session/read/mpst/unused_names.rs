//! The error for a name in a pattern that the claim's subject never uses, with what was likely meant.

use crate::diagnostic::{Code, Diagnostic, Fix, words};
use crate::syntax::mpst::{Name, Usage, Vocabulary, Word};

/// `name` spells `word`, which the `vocabulary` of `subject` lacks.
pub(super) fn unused_name(name: &Name, word: &Word, subject: &str, vocabulary: &Vocabulary) -> Diagnostic {
    let (noun, spelt) = (noun(word.usage), word.pattern());
    let error = Diagnostic::error(Code::UnknownName, format!("`{subject}` has no {noun} `{spelt}`"))
        .label(name.span, "so this pattern matches no step");
    let replacing = |title: String, span, text: String| Fix { title, edits: vec![(span, text)] };
    if let Some(meant) = with_other_indices(word, word.usage, vocabulary) {
        let title = match meant.indices {
            0 => format!("`{}` has no indices", meant.pattern()),
            _ => format!("the members of that family are `{}`", meant.pattern()),
        };
        // Which of several indices was meant is not known.
        let is_plain = word.indices == 0 || meant.indices == 0;
        return if is_plain { error.fix(replacing(title, name.span, meant.pattern())) } else { error.help(title) };
    }
    if let Some(help) = as_other_label(word, vocabulary) {
        return error.help(help);
    }
    if let Some(meant) = nearest(word, vocabulary) {
        return error.fix(match meant.indices == word.indices {
            true => replacing(format!("did you mean `{}`?", meant.spelt_stem()), name.stem(), meant.spelt_stem()),
            false => replacing(format!("did you mean `{}`?", meant.pattern()), name.span, meant.pattern()),
        });
    }
    let all = Vec::from_iter(vocabulary.words(word.usage).map(Word::pattern));
    error.help(match (all.len(), word.usage) {
        (0, Usage::LocalAction) => "it has none; to mark a point of a process, write `@name` there".to_owned(),
        (0, _) => "it has none".to_owned(),
        (1, _) => format!("its only {noun} is `{}`", all[0]),
        _ => format!("its {noun}s are {}", words::code_list(all, "and")),
    })
}

fn noun(usage: Usage) -> &'static str {
    match usage {
        Usage::Participant => "participant",
        Usage::Message => "message",
        Usage::LocalAction => "local action",
    }
}

/// The word of that `usage` with the stem of `word`, whatever its indices.
fn with_other_indices(word: &Word, usage: Usage, vocabulary: &Vocabulary) -> Option<Word> {
    let families = vocabulary.words(usage).flat_map(Word::families);
    vocabulary.words(usage).cloned().chain(families).find(|other| other.stem == word.stem)
}

/// Says so if a message is written as a local action, or the other way round.
fn as_other_label(word: &Word, vocabulary: &Vocabulary) -> Option<String> {
    let (usage, head) = match word.usage {
        Usage::Participant => return None,
        Usage::Message => (Usage::LocalAction, "_@"),
        Usage::LocalAction => (Usage::Message, "_ -> _ : "),
    };
    let same = Some(Word { usage, ..word.clone() }).filter(|same| vocabulary.has(same));
    let label = same.or_else(|| with_other_indices(word, usage, vocabulary))?.pattern();
    Some(format!("`{label}` is a {}, which a pattern writes as `{head}{label}`", noun(usage)))
}

/// The word that `word` is most likely a misspelling of. What has indices is only mistaken for a family with as many.
fn nearest(word: &Word, vocabulary: &Vocabulary) -> Option<Word> {
    let mut known = Vec::from_iter(vocabulary.words(word.usage).cloned());
    known.extend(vocabulary.words(word.usage).filter_map(|other| other.families().last()));
    known.retain(|other| word.indices == 0 || other.indices == word.indices);
    // `clinet2` is a member of a misspelt family.
    let member = word.families().last().and_then(|family| {
        let stems = known.iter().filter(|other| other.indices == family.indices).map(|other| other.stem.as_str());
        let stem = format!("{}{}", words::closest(&family.stem, stems)?, &word.stem[family.stem.len()..]);
        Some(Word { stem, ..word.clone() }).filter(|member| vocabulary.has(member))
    });
    member.or_else(|| {
        let stem = words::closest(&word.stem, known.iter().map(|other| other.stem.as_str()))?;
        known.iter().find(|other| other.stem == stem).cloned()
    })
}
