//! Every place where some files name something, for going to definitions, finding references and renaming. Lowering
//! asks it too, for how long a value is needed.
//!
//! What an argument names depends on its parameter: in `do Tell(log, stop)` the first may be a participant and the second
//! a label. `worker2` mentions the family `worker` if some `worker<i>` does.

mod vocabulary;
mod walk;

pub(crate) use vocabulary::{Texts, Usage, Vocabulary, Word};

use rustc_hash::{FxHashMap, FxHashSet};

use super::Declaration;
use crate::diagnostic::{SourceFile, Span};

/// What a name stands for. Participants, labels and sorts are the same throughout the files.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Named {
    Declaration(String),
    Constant(String),
    /// A `rec` variable, with the place that binds it.
    Loop(String, Span),
    /// A parameter, an index or a value, with the place that binds it.
    Variable(String, Span),
    Participant(String),
    Label(String),
    Sort(String),
}

#[derive(Clone, Debug)]
pub(crate) struct Mention {
    pub named: Named,
    pub span: Span,
    /// A participant is defined where a network gives its process; a label nowhere.
    pub is_definition: bool,
    /// How many indices are added to it.
    pub indices: usize,
    /// Whether it is the label of a local action.
    pub is_local: bool,
    /// The indices that are spelt as part of it: the `1_2` of `cell1_2`.
    pub suffix: String,
    /// The declaration that it stands in.
    pub within: Span,
}

impl Mention {
    pub fn is_stem(&self) -> bool {
        self.indices > 0
    }
}

impl Named {
    pub fn name(&self) -> &str {
        use Named::*;
        let (Declaration(name)
        | Constant(name)
        | Loop(name, _)
        | Variable(name, _)
        | Participant(name)
        | Label(name)
        | Sort(name)) = self;
        name
    }

    /// The same kind of thing under another name.
    pub fn called(&self, other: &str) -> Named {
        use Named::*;
        let mut named = self.clone();
        let (Declaration(name)
        | Constant(name)
        | Loop(name, _)
        | Variable(name, _)
        | Participant(name)
        | Label(name)
        | Sort(name)) = &mut named;
        other.clone_into(name);
        named
    }
}

/// The ways to split `name` into a stem and indices, the longest stem first: `w12` is `w1<2>` and `w<12>`.
pub(crate) fn stems(name: &str) -> impl Iterator<Item = (&str, &str)> {
    const LONGEST_SUFFIX: usize = 64;
    let is_index = |index: &str| index.parse::<u64>().is_ok_and(|number| number.to_string() == index);
    let splits = (0..name.len()).rev().take(LONGEST_SUFFIX).filter_map(|place| name.split_at_checked(place));
    splits.filter(move |(_, suffix)| suffix.split('_').all(is_index))
}

/// In the order of the text. An argument has one mention for each kind of thing that it is used as.
pub(crate) fn mentions(files: &[(&SourceFile, &[Declaration])]) -> Vec<Mention> {
    let mut found = Found::default();
    for &(file, declarations) in files {
        for declaration in declarations {
            walk::add_mentions(file, declaration, &mut found);
        }
    }
    found.follow_arguments();
    found.join_families();
    found.mentions.sort_by_key(|mention| mention.span);
    found.mentions
}

/// What a name is used as.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Use {
    kind: Kind,
    indices: usize,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Kind {
    Declaration,
    Participant,
    Label,
    LocalLabel,
    Sort,
}

impl Kind {
    fn named(self, name: String) -> Named {
        match self {
            Kind::Declaration => Named::Declaration(name),
            Kind::Participant => Named::Participant(name),
            Kind::Label | Kind::LocalLabel => Named::Label(name),
            Kind::Sort => Named::Sort(name),
        }
    }
}

#[derive(Default)]
struct Found {
    mentions: Vec<Mention>,
    parameters: FxHashMap<String, Box<[Span]>>,
    /// How each variable is used, by the place that binds it.
    uses: Vec<(Span, Use)>,
    /// The names that are passed, with the declaration and the position that they are passed to.
    arguments: Vec<(Mention, String, usize)>,
    /// The names in the arguments of sorts, which may be constants.
    in_sorts: Vec<Mention>,
    /// The names that are compared with a variable and are none themselves, each with the place that binds that.
    compared: Vec<(Mention, Span)>,
}

impl Found {
    fn follow_arguments(&mut self) {
        let is_constant = |mention: &&Mention| mention.is_definition && matches!(mention.named, Named::Constant(_));
        let constants: FxHashSet<_> =
            self.mentions.iter().filter(is_constant).map(|mention| mention.named.clone()).collect();
        for mention in self.in_sorts.drain(..) {
            let sort = || Named::Sort(mention.named.name().to_owned());
            let named = if constants.contains(&mention.named) { mention.named.clone() } else { sort() };
            self.mentions.push(Mention { named, ..mention });
        }
        let mut passed_to: FxHashMap<Span, Vec<Mention>> = FxHashMap::default();
        for (argument, callee, position) in self.arguments.drain(..) {
            let is_constant = !argument.is_stem() && constants.contains(&argument.named);
            if is_constant || matches!(argument.named, Named::Variable(..)) {
                self.mentions.push(argument.clone());
            }
            if let Some(&parameter) =
                self.parameters.get(&callee).and_then(|all| all.get(position)).filter(|_| !is_constant)
            {
                passed_to.entry(parameter).or_default().push(argument);
            }
        }
        // A name that is compared with a parameter is the same kind of thing as one that is passed for it.
        let mut compared = Vec::new();
        for (mention, variable) in self.compared.drain(..) {
            if constants.contains(&mention.named) {
                self.mentions.push(mention);
            } else {
                passed_to.entry(variable).or_default().push(mention);
                compared.push(variable);
            }
        }
        let used = self.follow_uses(&passed_to);
        // What is only ever compared counts as a label.
        let only_compared = compared.into_iter().filter(|variable| !used.contains(variable));
        self.uses.extend(only_compared.map(|variable| (variable, Use { kind: Kind::Label, indices: 0 })));
        self.follow_uses(&passed_to);
    }

    /// Gives the names that are `passed_to` a variable its uses. Returns the variables that have some.
    fn follow_uses(&mut self, passed_to: &FxHashMap<Span, Vec<Mention>>) -> FxHashSet<Span> {
        let mut seen = FxHashSet::default();
        while let Some((parameter, Use { kind, indices })) = self.uses.pop() {
            let is_new = seen.insert((parameter, Use { kind, indices }));
            for argument in passed_to.get(&parameter).into_iter().flatten().filter(|_| is_new) {
                let indices = indices.max(argument.indices);
                match argument.named {
                    Named::Variable(_, binder) => self.uses.push((binder, Use { kind, indices })),
                    ref other => self.mentions.push(Mention {
                        named: kind.named(other.name().to_owned()),
                        indices,
                        is_local: kind == Kind::LocalLabel,
                        ..argument.clone()
                    }),
                }
            }
        }
        seen.into_iter().map(|entry| entry.0).collect()
    }

    fn join_families(&mut self) {
        let stems_in_use = self.mentions.iter().filter(|mention| mention.is_stem());
        let families: FxHashSet<_> = stems_in_use.map(|mention| mention.named.clone()).collect();
        for mention in
            self.mentions.iter_mut().filter(|mention| !families.is_empty() && !families.contains(&mention.named))
        {
            let mut splits =
                stems(mention.named.name()).map(|(stem, suffix)| (mention.named.called(stem), suffix.to_owned()));
            let family = splits.find(|(stem, _)| families.contains(stem));
            drop(splits);
            if let Some(family) = family {
                (mention.named, mention.suffix) = family;
            }
        }
    }
}
