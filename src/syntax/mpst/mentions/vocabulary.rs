//! The participants and labels that a declaration has, with those of the declarations that it names. They are what the
//! patterns of a claim about it may use.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Mention, Named, stems};
use crate::diagnostic::Span;
use crate::syntax::mpst::{spell, spell_label};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Usage {
    Participant,
    Message,
    LocalAction,
}

/// A name, or a family of them.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Word {
    pub usage: Usage,
    pub stem: String,
    /// How many indices follow the stem.
    pub indices: usize,
}

#[derive(Default)]
pub(crate) struct Vocabulary {
    words: BTreeSet<Word>,
}

/// What each declaration mentions.
pub(crate) struct Texts {
    /// The extent of each declaration.
    declared: FxHashMap<String, Span>,
    mentions: FxHashMap<Span, Vec<Mention>>,
}

impl Texts {
    pub fn new(mentions: impl IntoIterator<Item = Mention>) -> Texts {
        let mut texts = Texts { declared: FxHashMap::default(), mentions: FxHashMap::default() };
        for mention in mentions {
            match mention.named {
                Named::Declaration(name) if mention.is_definition => _ = texts.declared.insert(name, mention.within),
                _ => texts.mentions.entry(mention.within).or_default().push(mention),
            }
        }
        texts
    }
}

impl Vocabulary {
    pub fn add(&mut self, word: Word) {
        self.words.insert(word);
    }

    /// Adds what the declaration `subject` has. Returns the declarations that it leads to and that `texts` lack.
    pub fn add_text(&mut self, texts: &Texts, subject: &str) -> Vec<String> {
        let (mut seen, mut pending, mut missing) = (FxHashSet::from_iter([subject]), vec![subject], Vec::new());
        while let Some(name) = pending.pop() {
            let Some(extent) = texts.declared.get(name) else {
                missing.push(name.to_owned());
                continue;
            };
            for mention in texts.mentions.get(extent).into_iter().flatten() {
                let usage = match &mention.named {
                    Named::Declaration(other) => {
                        pending.extend(seen.insert(other).then_some(other.as_str()));
                        continue;
                    }
                    Named::Participant(_) => Usage::Participant,
                    Named::Label(_) if mention.is_local => Usage::LocalAction,
                    Named::Label(_) => Usage::Message,
                    _ => continue,
                };
                self.add(Word {
                    usage,
                    stem: format!("{}{}", mention.named.name(), mention.suffix),
                    indices: mention.indices,
                });
            }
        }
        missing
    }

    /// `w2` is there if `w<i>` is, and the other way round.
    pub fn has(&self, word: &Word) -> bool {
        if word.indices == 0 {
            return self.words.contains(word) || self.has_family_of(word);
        }
        let alike = self.words.range(Word { indices: 0, ..word.clone() }..);
        let mut alike = alike.take_while(|other| other.usage == word.usage && other.stem.starts_with(&word.stem));
        alike.any(|other| other == word || other.families().any(|family| family == *word))
    }

    /// The words of one usage, in order, without the members of its families.
    pub fn words(&self, usage: Usage) -> impl Iterator<Item = &Word> {
        self.words.iter().filter(move |word| word.usage == usage && !self.has_family_of(word))
    }

    fn has_family_of(&self, word: &Word) -> bool {
        word.families().any(|family| self.words.contains(&family))
    }
}

impl Word {
    /// The families that it can be a member of, the longest stem first.
    pub fn families(&self) -> impl Iterator<Item = Word> {
        let splits = stems(&self.stem).filter(|(stem, _)| self.indices == 0 && !stem.is_empty());
        splits.map(|(stem, suffix)| Word {
            usage: self.usage,
            stem: stem.to_owned(),
            indices: suffix.split('_').count(),
        })
    }

    /// As a pattern has it: `db`, or `cell<_, _>`.
    pub fn pattern(&self) -> String {
        match self.indices {
            0 => self.spelt_stem(),
            indices => format!("{}<{}>", self.spelt_stem(), vec!["_"; indices].join(", ")),
        }
    }

    pub fn spelt_stem(&self) -> String {
        match self.usage {
            _ if self.stem == "_" && self.indices == 0 => "\"_\"".to_owned(),
            Usage::Message | Usage::LocalAction if self.indices == 0 => spell_label(&self.stem).into_owned(),
            _ => spell(&self.stem).into_owned(),
        }
    }
}
