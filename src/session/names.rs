//! Interned names of participants, labels and sorts.

use std::borrow::Cow;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::syntax::mpst::{spell, spell_label};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Symbol(u32);

impl Symbol {
    /// The empty text: no sorts.
    pub const EMPTY: Symbol = Symbol(0);
}

/// The sorts of a message are one symbol: their spelling, joined by commas.
#[derive(Clone, Debug)]
pub(crate) struct Names {
    texts: Vec<Arc<str>>,
    symbols: FxHashMap<Arc<str>, Symbol>,
    /// Pairs of a sort sent and another sort expected that accepts it.
    subsorts: FxHashSet<(Symbol, Symbol)>,
}

impl Default for Names {
    fn default() -> Names {
        let mut names = Names { texts: Vec::new(), symbols: FxHashMap::default(), subsorts: FxHashSet::default() };
        names.intern("");
        names
    }
}

impl Names {
    pub fn intern(&mut self, text: &str) -> Symbol {
        self.find(text).unwrap_or_else(|| {
            let (symbol, text) = (Symbol(self.texts.len() as u32), Arc::<str>::from(text));
            self.texts.push(text.clone());
            self.symbols.insert(text, symbol);
            symbol
        })
    }

    pub fn intern_sorts<T: AsRef<str>>(&mut self, sorts: impl IntoIterator<Item = T>) -> Symbol {
        let spelt = spell_sorts(sorts);
        if spelt.is_empty() { Symbol::EMPTY } else { self.intern(&spelt) }
    }

    pub fn find(&self, text: &str) -> Option<Symbol> {
        self.symbols.get(text).copied()
    }

    pub fn text(&self, symbol: Symbol) -> &str {
        &self.texts[symbol.0 as usize]
    }

    /// A name as `.mpst` spells it.
    pub fn name(&self, symbol: Symbol) -> Cow<'_, str> {
        spell(self.text(symbol))
    }

    pub fn label(&self, symbol: Symbol) -> Cow<'_, str> {
        spell_label(self.text(symbol))
    }

    /// Lets a receiver that expects `expected` accept `sent`. Only mpstk's session payloads need this.
    pub fn allow_subsort(&mut self, sent: Symbol, expected: Symbol) {
        self.subsorts.insert((sent, expected));
    }

    pub fn has_subsorts(&self) -> bool {
        !self.subsorts.is_empty()
    }

    pub fn accepts(&self, sent: Symbol, expected: Symbol) -> bool {
        sent == expected || self.subsorts.contains(&(sent, expected))
    }
}

/// The text of the symbol for a list of sorts.
pub(crate) fn spell_sorts<T: AsRef<str>>(sorts: impl IntoIterator<Item = T>) -> String {
    sorts.into_iter().map(|sort| spell(sort.as_ref()).into_owned()).collect::<Vec<_>>().join(", ")
}
