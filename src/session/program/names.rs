//! Interned names of participants, labels and sorts, and the calls that text is copied for.

use std::borrow::Cow;
use std::sync::Arc;

use petgraph::unionfind::UnionFind;
use rustc_hash::{FxHashMap, FxHashSet};

use super::options::Idle;
use super::pattern::Pattern;
use crate::diagnostic::Span;
use crate::graph::Table;
use crate::syntax::mpst::{spell, spell_label, spell_sort};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Symbol(u32);

impl Symbol {
    pub const EMPTY: Symbol = Symbol(0);
}

/// The list of sorts that a message carries.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Sorts(u32);

impl Sorts {
    pub const NONE: Sorts = Sorts(0);
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct CallId(u32);

/// Why some text was copied: for a call, or for one value of an index.
#[derive(Clone, Debug)]
pub(crate) struct Call {
    pub span: Span,
    /// `None` for a range.
    pub protocol: Option<Symbol>,
    /// The roles, parameters or index that stand for something else in the copy.
    pub bindings: Vec<(Symbol, Value)>,
    /// The call whose copy holds this one.
    pub caller: Option<CallId>,
}

/// What a parameter or an index stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Value {
    Name(Symbol),
    Number(u64),
}

#[derive(Clone, Debug)]
pub(crate) struct Names {
    texts: Vec<Arc<str>>,
    symbols: FxHashMap<Arc<str>, Symbol>,
    sorts: Table<Box<[Symbol]>>,
    /// Pairs of the sorts sent and other sorts expected that accept them.
    subsorts: FxHashSet<(Sorts, Sorts)>,
    calls: Vec<Call>,
    idle_lists: Table<Vec<Pattern>>,
}

impl Default for Names {
    fn default() -> Names {
        let mut names = Names {
            texts: Vec::new(),
            symbols: FxHashMap::default(),
            sorts: Table::default(),
            subsorts: FxHashSet::default(),
            calls: Vec::new(),
            idle_lists: Table::default(),
        };
        names.intern("");
        names.sorts.number(Box::default());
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

    pub fn sort(&self, symbol: Symbol) -> Cow<'_, str> {
        spell_sort(self.text(symbol))
    }

    pub fn intern_sorts(&mut self, sorts: &[Symbol]) -> Sorts {
        if sorts.is_empty() { Sorts::NONE } else { Sorts(self.sorts.number(sorts.into())) }
    }

    pub fn sorts(&self, sorts: Sorts) -> &[Symbol] {
        &self.sorts[sorts.0]
    }

    /// Lets a receiver that expects `expected` accept `sent`. Only mpstk's session payloads need this.
    pub fn allow_subsort(&mut self, sent: Sorts, expected: Sorts) {
        self.subsorts.insert((sent, expected));
    }

    /// For sorts that accept or are accepted by others, one of them that stands for all.
    pub fn interchangeable_sorts(&self) -> FxHashMap<Sorts, Sorts> {
        let mut links = UnionFind::new(self.sorts.len());
        for (sent, expected) in &self.subsorts {
            links.union(sent.0 as usize, expected.0 as usize);
        }
        let related = self.subsorts.iter().flat_map(|&(sent, expected)| [sent, expected]);
        related.map(|sorts| (sorts, Sorts(links.find_mut(sorts.0 as usize) as u32))).collect()
    }

    pub fn has_subsorts(&self) -> bool {
        !self.subsorts.is_empty()
    }

    pub fn accepts(&self, sent: Sorts, expected: Sorts) -> bool {
        sent == expected || self.subsorts.contains(&(sent, expected))
    }

    pub fn intern_idle(&mut self, patterns: Vec<Pattern>) -> Idle {
        Idle::Listed(self.idle_lists.number(patterns))
    }

    pub fn may_idle(&self, idle: Idle, participant: Symbol) -> bool {
        match idle {
            Idle::Nobody => false,
            Idle::Everyone => true,
            Idle::Listed(list) => self.idle_lists[list].iter().any(|pattern| pattern.matches(self.text(participant))),
        }
    }

    pub fn add_call(&mut self, call: Call) -> CallId {
        self.calls.push(call);
        CallId(self.calls.len() as u32 - 1)
    }

    /// Whether any text has been copied.
    pub fn has_calls(&self) -> bool {
        !self.calls.is_empty()
    }

    pub fn call(&self, call: CallId) -> &Call {
        &self.calls[call.0 as usize]
    }
}
