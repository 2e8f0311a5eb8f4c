//! A program under construction: what every reader lowers its syntax to.
//!
//! A reader may point at a node before it is defined, make a node a jump to another, a sum of others or their
//! interleaving.
//! [`Draft::finish`] resolves these, so that jumps and the way that recursion was written leave no trace.

use rustc_hash::{FxHashMap, FxHashSet};

use super::idle::{self, Listed};
use super::interleave::Par;
use super::malformed::{Summands, declared_twice, no_such_role, repeated_label, self_message};
use super::resolve;
use super::set_aside::{self, SetAside};
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::item::{Heading, Kind};
use crate::limit::{Limits, budget};
use crate::session::program::claim::Claim;
use crate::session::program::{
    Declaration, Definition, Edge, Graph, Member, Merge, Names, NodeId, Origin, Program, Queues, Symbol, Title, View,
};

const ALONE: &str = "a step that one takes alone is a local action, which `.mpst` writes `@a`";

/// How many errors, and how many warnings, are kept. Only the first few are ever shown.
const MOST_KEPT: usize = 10_000;

#[derive(Default)]
pub(crate) struct Draft {
    pub names: Names,
    pub graph: Graph,
    pub declarations: Vec<Declaration>,
    pub(super) claims: Vec<Claim>,
    /// The claims that an error of their own leaves without a meaning.
    pub(super) refused_claims: Vec<(Heading, ErrorId)>,
    pub diagnostics: Vec<Diagnostic>,
    templates: Vec<Heading>,
    pub(super) titles: Vec<(NodeId, Title)>,
    pub(super) fields: FxHashMap<Span, Box<[Option<Symbol>]>>,
    /// Where each name is declared and as what, and its index if it is among the declarations.
    by_name: FxHashMap<Symbol, (Span, Kind, Option<usize>)>,
    pub(super) indirect: FxHashMap<NodeId, Indirect>,
    end_of_part: Option<NodeId>,
    /// Where the parts of a `par` start that were put in a row, since they share no participant.
    pub(super) stand_for_open_choices: FxHashSet<NodeId>,
    /// The branches that may turn out to do nothing, which is not to be taken for `end`.
    pub(super) not_ends: FxHashSet<NodeId>,
    /// The global types that get unbounded queues if they have an open choice.
    pub(super) queued_if_open: FxHashSet<Symbol>,
    /// What `option idle` and `--idle` name.
    pub(super) idle: Vec<Listed>,
    /// The errors that spoil only the declarations from which they can be reached.
    confined: FxHashSet<ErrorId>,
    /// Those of them that came through [`Draft::confine`], by their code and main place.
    confined_at: FxHashMap<(Code, Span), ErrorId>,
    reported: usize,
    warned: usize,
}

/// An index into [`Draft::diagnostics`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct ErrorId(pub usize);

/// The node that a node stands for, or the error that leaves it without a meaning.
pub(super) type Meaning = Result<NodeId, ErrorId>;

pub(super) enum Indirect {
    Jump(NodeId, Span),
    Sum(Summands, Vec<(NodeId, Span)>),
    Par(Box<Par>),
    EndOfPart,
    Broken(ErrorId),
}

impl Draft {
    /// Adds a declaration and returns its index, unless the name is taken.
    pub fn declare(&mut self, name: Symbol, span: Span, definition: Definition) -> Option<usize> {
        let index = self.declarations.len();
        self.take_name(name, span, definition.kind(), Some(index)).then(|| {
            self.declarations.push(Declaration { name, span, definition, role: None, is_called: false });
            index
        })
    }

    /// Adds a declaration with parameters, unless the name is taken.
    pub(super) fn declare_template(&mut self, name: Symbol, span: Span, kind: Kind) -> bool {
        self.templates.push(Heading { name: self.names.text(name).to_owned(), kind, span });
        self.take_name(name, span, kind, None)
    }

    /// Whether `name` was still free.
    pub(super) fn take_name(&mut self, name: Symbol, span: Span, kind: Kind, index: Option<usize>) -> bool {
        let (first, ..) = *self.by_name.entry(name).or_insert((span, kind, index));
        if first != span {
            self.report(declared_twice(&self.names.name(name), span, first));
        }
        first == span
    }

    pub fn declared(&self, name: Symbol) -> Option<usize> {
        self.by_name.get(&name)?.2
    }

    /// Where `name` is declared, and as what.
    pub(super) fn heading(&self, name: Symbol) -> Option<(Span, Kind)> {
        self.by_name.get(&name).map(|&(span, kind, _)| (span, kind))
    }

    /// Defines `node` as a choice. Reports a label that occurs twice, and a message from a participant to itself.
    pub fn choice(&mut self, node: NodeId, origin: impl Into<Origin>, edges: &[Edge]) {
        self.graph.set(node, origin, edges.iter().copied());
        let talker = self.graph.pair(node).filter(|[sender, receiver]| sender == receiver);
        if edges.len() < 2 && talker.is_none() {
            return;
        }
        let to_itself = talker.map(|[sender, _]| self_message(self.view(), sender, node));
        for error in to_itself.into_iter().chain(repeated_label(self.view(), node, Code::Duplicate)) {
            let error = self.confine(error);
            self.refuse(node, error);
        }
    }

    pub(super) fn view(&self) -> View<'_> {
        View { graph: &self.graph, names: &self.names }
    }

    /// Makes `node` stand for `target`; `span` is the text that says so.
    pub fn jump(&mut self, node: NodeId, target: NodeId, span: Span) {
        self.indirect.insert(node, Indirect::Jump(target, span));
    }

    /// Makes `node` a choice among all the branches of `parts`.
    pub fn sum(&mut self, node: NodeId, origin: impl Into<Origin>, summands: Summands, parts: Vec<(NodeId, Span)>) {
        self.graph.set(node, origin, []);
        self.indirect.insert(node, Indirect::Sum(summands, parts));
    }

    /// Notes that the branch `node` runs off its end, and so does not say `end`.
    pub(super) fn rule_out_as_end(&mut self, node: NodeId) {
        if self.indirect.contains_key(&node) {
            self.not_ends.insert(node);
        }
    }

    /// Makes `node` every interleaving of some parts, each of which runs off its end into [`Draft::end_of_part`].
    pub(super) fn par(&mut self, node: NodeId, par: Par) {
        self.indirect.insert(node, Indirect::Par(Box::new(par)));
    }

    pub(super) fn end_of_part(&mut self) -> NodeId {
        *self.end_of_part.get_or_insert_with(|| {
            let node = self.graph.reserve();
            self.indirect.insert(node, Indirect::EndOfPart);
            node
        })
    }

    /// For each node, whether anything leads to it.
    pub(super) fn targeted(&self) -> Vec<bool> {
        let mut is_targeted = vec![false; self.graph.len()];
        let jumps = self.indirect.values().filter_map(|indirect| match indirect {
            Indirect::Jump(target, _) => Some(*target),
            Indirect::Par(par) => Some(par.next),
            _ => None,
        });
        for target in (0..self.graph.len() as u32).flat_map(|node| self.graph.targets(NodeId(node))).chain(jumps) {
            is_targeted[target.index()] = true;
        }
        is_targeted
    }

    /// Marks a node whose error has just been reported, so that nothing more is said about it.
    pub fn broken(&mut self, node: NodeId) {
        let error = self.last_error();
        self.refuse(node, error);
    }

    pub(super) fn last_error(&mut self) -> ErrorId {
        let error = ErrorId(self.diagnostics.len().saturating_sub(1));
        self.confined.insert(error);
        error
    }

    /// Leaves `node` without a meaning, because of `error`.
    pub(super) fn refuse(&mut self, node: NodeId, error: ErrorId) {
        self.indirect.insert(node, Indirect::Broken(error));
    }

    /// Reports an error that spoils only the nodes that are refused because of it. Copies of one text report it once.
    pub(super) fn confine(&mut self, error: Diagnostic) -> ErrorId {
        let is_counted = self.confined_at.len() < MOST_KEPT;
        let place = error.labels.first().filter(|_| is_counted).map_or(Span::NOWHERE, |label| label.span);
        *self.confined_at.entry((error.code, place)).or_insert_with(|| {
            self.confined.insert(ErrorId(self.diagnostics.len()));
            self.diagnostics.push(error);
            ErrorId(self.diagnostics.len() - 1)
        })
    }

    /// Lets an error that has been confined spoil the whole program after all.
    pub(super) fn spoil_everything(&mut self, error: ErrorId) {
        self.confined.remove(&error);
    }

    /// Reports an error that spoils the whole program.
    pub(super) fn report(&mut self, error: Diagnostic) {
        self.reported += 1;
        if self.reported <= MOST_KEPT {
            self.diagnostics.push(error);
        }
    }

    pub(super) fn warn(&mut self, warning: Diagnostic) {
        self.warned += 1;
        if self.warned <= MOST_KEPT {
            self.diagnostics.push(warning);
        }
    }

    pub fn report_repeated_members(&mut self, members: &[Member]) {
        let (mut seen, mut reported) = (FxHashMap::default(), FxHashSet::default());
        for member in members {
            if let Some(first) = seen.insert(member.name, member.span).filter(|_| reported.insert(member.span)) {
                let message = format!("`{}` has two processes in one network", self.names.name(member.name));
                let error = Diagnostic::error(Code::Duplicate, message);
                self.report(match first == member.span {
                    true => {
                        error.label(first, "two copies of this have that name").help("give it the index, as in `p<i>`")
                    }
                    false => error.label(member.span, "the second").label(first, "the first"),
                });
            }
        }
    }

    /// The program is meaningful only if no diagnostic is an error.
    ///
    /// If every error is confined and `may_wait`, they are all set aside with the declarations that they spoil.
    pub fn finish(
        mut self,
        limits: &Limits,
        may_wait: impl Fn(&Diagnostic) -> bool,
    ) -> (Program, Vec<Diagnostic>, SetAside) {
        let meaning = resolve::meanings(&mut self, limits);
        let has_errors = self.diagnostics.iter().any(Diagnostic::is_error);
        let causes = (has_errors && self.can_go_on(&may_wait))
            .then(|| set_aside::causes(&self.graph, &self.declarations, &meaning));
        let meaning = |node: NodeId| meaning[node.index()].unwrap_or(NodeId::END);
        self.graph.retarget(meaning);
        let titled = self.titles.iter().map(|&(node, title)| (meaning(node), title));
        let titles = titled
            .filter(|entry| entry.0 != NodeId::END)
            .map(|(node, title)| (self.graph.origin(node), title))
            .collect();
        for declaration in &mut self.declarations {
            match &mut declaration.definition {
                Definition::Global(global) => global.root = meaning(global.root),
                Definition::Process(root) => *root = meaning(*root),
                Definition::Network(_) => {}
            }
            for member in declaration.network_mut().into_iter().flat_map(|network| &mut network.members) {
                member.root = meaning(member.root);
            }
        }
        self.imply_complete_merge();
        if !has_errors {
            idle::warn_of_strangers(&mut self);
        }
        self.report_self_messages(limits);
        if !has_errors || causes.is_some() {
            self.report_unknown_roles(causes.as_deref());
        }
        let set_aside = match causes {
            Some(causes) if self.can_go_on(&may_wait) => set_aside::take(&mut self, &causes),
            _ => SetAside::default(),
        };
        let Draft { names, graph, declarations, claims, templates, fields, diagnostics, .. } = self;
        (Program { names, graph, declarations, claims, templates, titles, fields }, diagnostics, set_aside)
    }

    fn can_go_on(&self, may_wait: impl Fn(&Diagnostic) -> bool) -> bool {
        let mut errors = self.diagnostics.iter().enumerate().filter(|entry| entry.1.is_error());
        self.confined_at.len() < MOST_KEPT
            && errors.all(|(index, error)| self.confined.contains(&ErrorId(index)) && may_wait(error))
    }

    /// What the paper's calculus lacks puts whatever can reach it under `merge = complete`, and a type its networks.
    fn imply_complete_merge(&mut self) {
        let Draft { graph, declarations, stand_for_open_choices, queued_if_open, .. } = self;
        if !graph.goes_beyond_the_paper() && stand_for_open_choices.is_empty() {
            return;
        }
        let nodes = Vec::from_iter((0..graph.len() as u32).map(NodeId));
        let is_open =
            graph.reaching(&nodes, |node| graph.is_beyond_the_paper(node) || stand_for_open_choices.contains(&node));
        for index in 0..declarations.len() {
            if !roots(&declarations[index], declarations).any(|root| is_open.contains(&root)) {
                continue;
            }
            let declaration = &mut declarations[index];
            if let Some(network) = declaration.network_mut() {
                network.merge = Merge::Complete;
            } else if let Definition::Global(global) = &mut declaration.definition {
                global.merge = Merge::Complete;
                if queued_if_open.contains(&declaration.name) {
                    global.queues = Queues::Unbounded;
                }
            }
        }
    }

    /// The `r` of `process P : G @ r` must take part in `G`. What has a cause among `causes` has an error already.
    fn report_unknown_roles(&mut self, causes: Option<&[Option<ErrorId>]>) {
        let mut participants = FxHashMap::default();
        for (index, declaration) in self.declarations.iter().enumerate() {
            let Some(role) = declaration.role.as_ref().filter(|_| causes.is_none_or(|causes| causes[index].is_none()))
            else {
                continue;
            };
            let global = &self.declarations[role.declared_type.expect("a role has a type")];
            let (listed, known) = participants.entry(global.name).or_insert_with(|| {
                let listed = self.graph.participants(global.definition.root().expect("a type has a root"));
                (listed.clone(), FxHashSet::from_iter(listed))
            });
            if !known.contains(&role.members[0].name) && self.diagnostics.len() < MOST_KEPT {
                self.diagnostics.push(no_such_role(self.view(), global.name, role.members[0], listed));
            }
        }
    }

    /// A process learns whose it is only in a network.
    fn report_self_messages(&mut self, limits: &Limits) {
        let mut steps = limits.meter(budget::STEPS);
        let mut visitor = vec![None; self.graph.len()];
        let mut reported = FxHashSet::default();
        let members = self.declarations.iter().filter_map(Declaration::network).flat_map(|network| &network.members);
        let mut pending = Vec::new();
        for member in members {
            pending.push(member.root);
            while let Some(node) = pending.pop() {
                if visitor[node.index()].replace(member.name) == Some(member.name) {
                    continue;
                }
                if let Err(exceeded) = steps.add(self.graph.edges(node).len()) {
                    return self.diagnostics.push(exceeded.into());
                }
                let is_to_itself = |edge: &Edge| edge.action.head.peer() == Some(member.name);
                if self.graph.edges(node).iter().any(is_to_itself) && reported.insert(member.span) {
                    let error = self_message(self.view(), member.name, node);
                    self.diagnostics.push(error.label(member.span, "in the process of this participant").help(ALONE));
                }
                pending.extend(self.graph.targets(node));
            }
        }
    }
}

/// Where `declaration` starts, and for a network where its type among `all` and its members do.
pub(super) fn roots(declaration: &Declaration, all: &[Declaration]) -> impl Iterator<Item = NodeId> {
    let network = declaration.network();
    let declared_type = network.and_then(|network| all[network.declared_type?].definition.root());
    let members = network.into_iter().flat_map(|network| &network.members).map(|member| member.root);
    declaration.definition.root().into_iter().chain(declared_type).chain(members)
}
