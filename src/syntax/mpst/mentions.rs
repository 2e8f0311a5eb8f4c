//! Every place where some files name something, for going to definitions, finding references and renaming.
//!
//! What an argument names depends on its parameter: in `do Tell(log, stop)` the first may be a participant and the second
//! a label. `worker2` mentions the family `worker` if some `worker<i>` does.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    Argument, Body, Condition, Declaration, Expression, Index, Member, Name, Range, Sequence, Step, StepKind, Target,
    Token, name_of,
};
use crate::diagnostic::{SourceFile, Span};
use crate::limit::deeper;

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
    /// Whether indices are added to it.
    pub is_stem: bool,
    /// The indices that are spelt as part of it: the `1_2` of `cell1_2`.
    pub suffix: String,
    /// The declaration that it stands in.
    pub within: Span,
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
            let (scope, bound) = Default::default();
            Walk { file, found: &mut found, within: declaration.span, scope, bound }.declaration(declaration);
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
    is_stem: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Kind {
    Declaration,
    Participant,
    Label,
    Sort,
}

impl Kind {
    fn named(self, name: String) -> Named {
        match self {
            Kind::Declaration => Named::Declaration(name),
            Kind::Participant => Named::Participant(name),
            Kind::Label => Named::Label(name),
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
            let is_constant = !argument.is_stem && constants.contains(&argument.named);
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
        self.uses.extend(only_compared.map(|variable| (variable, Use { kind: Kind::Label, is_stem: false })));
        self.follow_uses(&passed_to);
    }

    /// Gives the names that are `passed_to` a variable its uses. Returns the variables that have some.
    fn follow_uses(&mut self, passed_to: &FxHashMap<Span, Vec<Mention>>) -> FxHashSet<Span> {
        let mut seen = FxHashSet::default();
        while let Some((parameter, Use { kind, is_stem })) = self.uses.pop() {
            let is_new = seen.insert((parameter, Use { kind, is_stem }));
            for argument in passed_to.get(&parameter).into_iter().flatten().filter(|_| is_new) {
                let is_stem = is_stem || argument.is_stem;
                match argument.named {
                    Named::Variable(_, binder) => self.uses.push((binder, Use { kind, is_stem })),
                    ref other => self.mentions.push(Mention {
                        named: kind.named(other.name().to_owned()),
                        is_stem,
                        ..argument.clone()
                    }),
                }
            }
        }
        seen.into_iter().map(|entry| entry.0).collect()
    }

    fn join_families(&mut self) {
        let stems_in_use = self.mentions.iter().filter(|mention| mention.is_stem);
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

struct Walk<'a> {
    file: &'a SourceFile,
    found: &'a mut Found,
    within: Span,
    /// What is in scope, each with the binder that it hides. A `rec` is told from a variable by `true`.
    scope: Vec<((String, bool), Option<Span>)>,
    bound: FxHashMap<(String, bool), Span>,
}

impl Walk<'_> {
    fn declaration(&mut self, Declaration { name, parameters, body, .. }: &Declaration) {
        match body {
            Body::Import | Body::Option { .. } | Body::Broken(Token::Option | Token::Import) => return,
            Body::Const(_) | Body::Broken(Token::Const) => self.add(Named::Constant, *name, true),
            _ => self.add(Named::Declaration, *name, true),
        }
        self.found.parameters.insert(self.text(*name), parameters.clone());
        for &parameter in parameters {
            self.bind(parameter, false);
        }
        match body {
            Body::Const(value) => self.expression(value),
            Body::Global(term) => self.term(term),
            Body::Process { role, term } => {
                if let Some((global, participant)) = role {
                    self.add(Named::Declaration, *global, false);
                    self.name(participant, Kind::Participant, true);
                }
                self.term(term);
            }
            Body::Network { declared_type, members } => {
                if let Some(span) = *declared_type {
                    self.add(Named::Declaration, span, false);
                }
                self.members(members);
            }
            Body::Import | Body::Option { .. } | Body::Broken(_) => {}
        }
    }

    fn members(&mut self, members: &[Member]) {
        for member in members {
            match member {
                Member::One(name, process) => {
                    self.name(name, Kind::Participant, true);
                    self.term(process);
                }
                Member::Family(range, inner) => self.over(range, |walk| deeper(|| walk.members(inner))),
            }
        }
    }

    fn term(&mut self, term: &[Sequence]) {
        let size = self.scope.len();
        for sequence in term {
            // A `rec` reaches over `+` and `(+)`, but not over `||`.
            if matches!(sequence.operator, Some((Token::Parallel, _))) {
                self.close_scope(size);
            }
            // So do the values that are bound before it. Later ones end with their sequence.
            let mut reaching = self.scope.len();
            for step in &sequence.steps {
                for &binder in &step.binders {
                    self.bind(binder, true);
                    reaching = self.scope.len();
                }
                deeper(|| self.step(step));
            }
            self.close_scope(reaching);
        }
        self.close_scope(size);
    }

    fn step(&mut self, step: &Step) {
        match &step.kind {
            StepKind::Exchange { head, others, arms } => {
                for participant in head.names().chain(others) {
                    self.name(participant, Kind::Participant, false);
                }
                for arm in arms {
                    let size = self.scope.len();
                    arm.guard.iter().for_each(|guard| self.condition(guard));
                    self.name(&arm.label, Kind::Label, false);
                    for (place, &(token, span)) in arm.sorts.iter().flat_map(|sort| sort.iter().enumerate()) {
                        self.in_sort(token, span, place > 0);
                    }
                    arm.then.iter().for_each(|then| self.term(then));
                    if !step.binds_values() {
                        self.close_scope(size);
                    }
                }
                return;
            }
            StepKind::Family(_, range, body) => return self.over(range, |walk| walk.term(body)),
            StepKind::Jump(target) => self.target(target, target.arguments.is_empty()),
            StepKind::Call(target) => self.target(target, false),
            StepKind::If(sides) => sides.iter().flat_map(|side| &side.condition).for_each(|test| self.condition(test)),
            StepKind::When(guard, _) => self.condition(guard),
            _ => {}
        }
        step.terms().for_each(|inner| self.term(inner));
    }

    fn condition(&mut self, condition: &Condition) {
        for sides in condition.expressions().chunks(2) {
            let lone = |side: &Expression| match side.postfix[..] {
                [(Token::Name, span)] => Some(self.variable_or(Named::Constant, span)),
                _ => None,
            };
            let mentions = [lone(sides[0]), lone(sides[1])];
            for (side, (own, other)) in sides.iter().zip(mentions.iter().zip(mentions.iter().rev())) {
                match (own, other.as_ref().map(|other| &other.named)) {
                    (Some(own @ Mention { named: Named::Constant(_), .. }), Some(&Named::Variable(_, binder))) => {
                        self.found.compared.push((own.clone(), binder));
                    }
                    _ => self.expression(side),
                }
            }
        }
    }

    fn in_sort(&mut self, token: Token, span: Span, is_argument: bool) {
        let mention = self.variable_or(Named::Constant, span);
        match token {
            Token::Name if is_argument && matches!(mention.named, Named::Constant(_)) => {
                self.found.in_sorts.push(mention)
            }
            Token::Name | Token::Stem => self.name(&Name::plain(span), Kind::Sort, false),
            _ => {}
        }
    }

    fn over(&mut self, range: &Range, visit: impl FnOnce(&mut Self)) {
        let size = self.scope.len();
        self.range(range);
        visit(self);
        self.close_scope(size);
    }

    fn range(&mut self, range: &Range) {
        range.bounds.iter().for_each(|bound| self.expression(bound));
        self.bind(range.variable, false);
    }

    /// The values among them stay in scope.
    fn indices(&mut self, name: &Name) {
        for index in name.indices() {
            match index {
                Index::Number(number) => self.expression(number),
                Index::Value(range) => self.range(range),
            }
        }
    }

    fn target(&mut self, Target { name, arguments }: &Target, may_be_loop: bool) {
        match self.bound.get(&(self.text(*name), true)).copied().filter(|_| may_be_loop) {
            Some(binder) => self.add(|name| Named::Loop(name, binder), *name, false),
            None => self.name(&Name::plain(*name), Kind::Declaration, false),
        }
        for (position, argument) in arguments.iter().enumerate() {
            match argument {
                Argument::Number(number) => self.expression(number),
                Argument::Name(passed) => {
                    let mention = Mention {
                        is_stem: passed.indexed.is_some(),
                        ..self.variable_or(Named::Constant, passed.stem())
                    };
                    self.found.arguments.push((mention, self.text(*name), position));
                    self.indices(passed);
                }
            }
        }
    }

    fn name(&mut self, name: &Name, kind: Kind, is_definition: bool) {
        let (mention, is_stem) = (self.variable_or(|name| kind.named(name), name.stem()), name.indexed.is_some());
        match mention.named {
            Named::Variable(_, binder) => {
                self.found.uses.push((binder, Use { kind, is_stem }));
                self.found.mentions.push(mention);
            }
            _ => self.found.mentions.push(Mention { is_definition, is_stem, ..mention }),
        }
        self.indices(name);
    }

    fn expression(&mut self, expression: &Expression) {
        for span in expression.names() {
            let mention = self.variable_or(Named::Constant, span);
            self.found.mentions.push(mention);
        }
    }

    fn variable_or(&self, other: impl FnOnce(String) -> Named, span: Span) -> Mention {
        match self.bound.get(&(self.text(span), false)) {
            Some(&binder) => self.mention(|name| Named::Variable(name, binder), span),
            None => self.mention(other, span),
        }
    }

    fn mention(&self, named: impl FnOnce(String) -> Named, span: Span) -> Mention {
        let (named, within) = (named(self.text(span)), self.within);
        Mention { named, span, is_definition: false, is_stem: false, suffix: String::new(), within }
    }

    fn add(&mut self, named: impl FnOnce(String) -> Named, span: Span, is_definition: bool) {
        let mention = Mention { is_definition, ..self.mention(named, span) };
        self.found.mentions.push(mention);
    }

    fn bind(&mut self, binder: Span, is_loop: bool) {
        let named = if is_loop { Named::Loop } else { Named::Variable };
        self.add(|name| named(name, binder), binder, true);
        let key = (self.text(binder), is_loop);
        self.scope.push((key.clone(), self.bound.insert(key, binder)));
    }

    fn close_scope(&mut self, size: usize) {
        for (key, hidden) in self.scope.drain(size..).rev() {
            match hidden {
                Some(binder) => self.bound.insert(key, binder),
                None => self.bound.remove(&key),
            };
        }
    }

    fn text(&self, span: Span) -> String {
        name_of(self.file.slice(span)).into_owned()
    }
}
