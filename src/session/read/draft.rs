//! A program under construction: what every reader lowers its syntax to.
//!
//! A reader may point at a node before it is defined, make a node a jump to another, or a sum of others.
//! [`Draft::finish`] resolves these, so that jumps and the way that recursion was written leave no trace.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::diagnostic::{Code, Diagnostic, Span};
use crate::limit::{Limits, Meter, deeper};
use crate::session::graph::{Edge, Graph, Kind, NodeId};
use crate::session::names::{Names, Symbol};
use crate::session::{Declaration, Definition, Member, Program};

#[derive(Default)]
pub(crate) struct Draft {
    pub names: Names,
    pub graph: Graph,
    pub declarations: Vec<Declaration>,
    pub diagnostics: Vec<Diagnostic>,
    by_name: FxHashMap<Symbol, usize>,
    indirect: FxHashMap<NodeId, Indirect>,
}

/// What the summands of a choice must be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Summands {
    Inputs,
    Outputs,
    /// Messages from this participant, as in Scribble.
    SentBy(Symbol),
}

enum Indirect {
    Jump(NodeId, Span),
    Sum(Summands, Vec<(NodeId, Span)>),
    /// An error was reported here.
    Broken,
}

impl Draft {
    /// Adds a declaration and returns its index, unless the name is taken.
    pub fn declare(&mut self, name: Symbol, span: Span, definition: Definition) -> Option<usize> {
        if let Some(first) = self.declared(name) {
            let error = Diagnostic::error(Code::Duplicate, format!("`{}` is declared twice", self.names.name(name)));
            let error =
                error.label(span, "declared again here").label(self.declarations[first].span, "first declared here");
            self.diagnostics.push(error.help("rename one of them"));
            return None;
        }
        self.by_name.insert(name, self.declarations.len());
        self.declarations.push(Declaration { name, span, definition });
        Some(self.declarations.len() - 1)
    }

    pub fn declared(&self, name: Symbol) -> Option<usize> {
        self.by_name.get(&name).copied()
    }

    /// Defines `node` as a choice. Reports a label that occurs twice, and a message from a participant to itself.
    pub fn choice(&mut self, node: NodeId, kind: Kind, span: Span, edges: &[Edge]) {
        self.graph.set(node, kind, span, edges.iter().copied());
        if let Some([sender, _]) = kind.pair().filter(|[sender, receiver]| sender == receiver) {
            self.diagnostics.push(self_message(&self.names, sender, span));
        }
        if let Some(error) = self.repeated_label(node, Code::Duplicate) {
            self.diagnostics.push(error);
            self.broken(node);
        }
    }

    /// Makes `node` stand for `target`; `span` is the text that says so.
    pub fn jump(&mut self, node: NodeId, target: NodeId, span: Span) {
        self.indirect.insert(node, Indirect::Jump(target, span));
    }

    /// Makes `node` a choice among all the branches of `parts`.
    pub fn sum(&mut self, node: NodeId, summands: Summands, parts: Vec<(NodeId, Span)>) {
        self.indirect.insert(node, Indirect::Sum(summands, parts));
    }

    /// Marks a node whose error has been reported, so that nothing more is said about it.
    pub fn broken(&mut self, node: NodeId) {
        self.indirect.insert(node, Indirect::Broken);
    }

    pub fn report_repeated_members(&mut self, members: &[Member]) {
        let mut seen = FxHashMap::default();
        for member in members {
            if let Some(first) = seen.insert(member.name, member.span) {
                let message = format!("`{}` has two processes in one network", self.names.name(member.name));
                let error = Diagnostic::error(Code::Duplicate, message);
                self.diagnostics.push(error.label(member.span, "the second").label(first, "the first"));
            }
        }
    }

    /// The program is meaningful only if no diagnostic is an error.
    pub fn finish(mut self, limits: &Limits) -> (Program, Vec<Diagnostic>) {
        let mut resolver = Resolver {
            progress: vec![Progress::Unseen; self.graph.len()],
            branches: limits.meter("branches in sums of choices", limits.size.saturating_mul(8)),
            draft: &mut self,
        };
        let meaning: Vec<_> =
            (0..resolver.progress.len() as u32).map(|node| resolver.resolve(NodeId(node), Span::NOWHERE)).collect();
        let meaning = |node: NodeId| meaning[node.index()].unwrap_or(NodeId::END);
        self.graph.retarget(meaning);
        for declaration in &mut self.declarations {
            match &mut declaration.definition {
                Definition::Global(global) => global.root = meaning(global.root),
                Definition::Process(root) => *root = meaning(*root),
                Definition::Network(network) => {
                    network.members.iter_mut().for_each(|member| member.root = meaning(member.root))
                }
            }
        }
        self.report_self_messages(limits);
        (Program::new(self.names, self.graph, self.declarations), self.diagnostics)
    }

    /// A process learns whose it is only in a network.
    fn report_self_messages(&mut self, limits: &Limits) {
        let mut steps = limits.steps("steps in reading processes");
        let mut visitor = vec![None; self.graph.len()];
        let mut reported = FxHashSet::default();
        let members = self
            .declarations
            .iter()
            .filter_map(|declaration| declaration.definition.network())
            .flat_map(|network| &network.members);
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
                if self.graph.kind(node).peer() == Some(member.name) && reported.insert(member.span) {
                    let error = self_message(&self.names, member.name, self.graph.span(node));
                    self.diagnostics.push(error.label(member.span, "in the process of this participant"));
                }
                pending.extend(self.graph.targets(node));
            }
        }
    }

    fn repeated_label(&self, node: NodeId, code: Code) -> Option<Diagnostic> {
        let edges = self.graph.edges(node);
        let (one, other) = edges.iter().enumerate().find_map(|(index, edge)| {
            let found = self.graph.branch(node, edge.label)?;
            (found != index).then(|| (&edges[found.min(index)], &edges[found.max(index)]))
        })?;
        let message = format!("the label `{}` occurs twice in one choice", self.names.label(one.label));
        let error =
            Diagnostic::error(code, message).label(other.span, "a second branch").label(one.span, "the first branch");
        Some(error.help("the receiver tells branches apart by their labels alone; rename one"))
    }
}

fn self_message(names: &Names, participant: Symbol, span: Span) -> Diagnostic {
    Diagnostic::error(Code::SelfMessage, format!("`{}` talks to itself", names.name(participant)))
        .label(span, "a message needs two different participants")
}

#[derive(Clone, Copy)]
enum Progress {
    Unseen,
    Open,
    /// The node that it stands for; `None` after an error.
    Done(Option<NodeId>),
}

struct Resolver<'a> {
    draft: &'a mut Draft,
    progress: Vec<Progress>,
    branches: Meter<'a>,
}

impl Resolver<'_> {
    /// Follows what can be reached without a communication. `last_jump` is blamed if that closes a cycle.
    fn resolve(&mut self, node: NodeId, last_jump: Span) -> Option<NodeId> {
        match self.progress[node.index()] {
            Progress::Done(meaning) => return meaning,
            Progress::Open => {
                let error = Diagnostic::error(Code::Unguarded, "this recursion is not guarded by a communication");
                let error = error.label(last_jump, "this leads back to itself with no message in between");
                self.draft.diagnostics.push(error.help("put a message before the jump, or remove the jump"));
                return None;
            }
            Progress::Unseen => self.progress[node.index()] = Progress::Open,
        }
        let meaning = match self.draft.indirect.remove(&node) {
            Some(Indirect::Jump(target, span)) => {
                deeper(|| self.resolve(target, if span == Span::NOWHERE { last_jump } else { span }))
            }
            Some(Indirect::Sum(summands, parts)) => deeper(|| self.sum(node, summands, &parts, last_jump)),
            Some(Indirect::Broken) => None,
            None => match (self.draft.graph.kind(node), self.draft.graph.edges(node)) {
                (Kind::End, _) => Some(NodeId::END),
                (Kind::Fork, &[left, right]) => {
                    match [left, right].map(|side| deeper(|| self.resolve(side.target, last_jump))) {
                        [Some(NodeId::END), other] | [other, Some(NodeId::END)] => other,
                        [left, right] => left.and(right).map(|_| node),
                    }
                }
                _ => Some(node),
            },
        };
        self.progress[node.index()] = Progress::Done(meaning);
        meaning
    }

    fn sum(&mut self, node: NodeId, summands: Summands, parts: &[(NodeId, Span)], last_jump: Span) -> Option<NodeId> {
        let resolved: Vec<_> = parts.iter().map(|&(part, span)| Some((self.resolve(part, last_jump)?, span))).collect();
        let parts: Vec<_> = resolved.into_iter().collect::<Option<_>>()?;
        let Draft { graph, names, diagnostics, .. } = &mut *self.draft;
        let (first, last) = (*parts.first()?, *parts.last()?);
        if let Some(error) = parts.iter().find_map(|&part| bad_summand(graph, names, summands, first, part)) {
            diagnostics.push(error);
            return None;
        }
        if let Err(exceeded) = self.branches.add(parts.iter().map(|part| graph.edges(part.0).len()).sum()) {
            diagnostics.push(exceeded.into());
            return None;
        }
        let edges: Vec<_> = parts.iter().flat_map(|part| graph.edges(part.0)).copied().collect();
        let is_foreign = matches!(summands, Summands::SentBy(_));
        let span = if is_foreign { graph.span(node) } else { first.1.to(last.1) };
        graph.set(node, graph.kind(first.0), span, edges);
        let repeated = self.draft.repeated_label(node, if is_foreign { Code::Unsupported } else { Code::Duplicate });
        let meaning = repeated.is_none().then_some(node);
        self.draft.diagnostics.extend(repeated);
        meaning
    }
}

fn bad_summand(
    graph: &Graph,
    names: &Names,
    summands: Summands,
    first: (NodeId, Span),
    part: (NodeId, Span),
) -> Option<Diagnostic> {
    let error = |code, message: &str, label: &str| Diagnostic::error(code, message).label(part.1, label);
    let differing = |code, message: &str, verb: &str, peers: [Symbol; 2]| {
        let [first_peer, peer] = peers.map(|peer| format!("this {verb} `{}`", names.name(peer)));
        (peers[0] != peers[1]).then(|| {
            Diagnostic::error(code, message).label(graph.span(part.0), peer).label(graph.span(first.0), first_peer)
        })
    };
    match (summands, graph.kind(first.0), graph.kind(part.0)) {
        (Summands::Inputs, Kind::Receive(one), Kind::Receive(other)) => differing(
            Code::BadChoice,
            "the summands of `+` must receive from one sender",
            "receives from",
            [one, other],
        ),
        (Summands::Outputs, Kind::Send(one), Kind::Send(other)) => {
            differing(Code::BadChoice, "the summands of `(+)` must send to one receiver", "sends to", [one, other])
        }
        (Summands::Inputs, _, Kind::Send(_)) => {
            Some(error(Code::BadChoice, "`+` joins inputs", "this is an output").help("outputs are joined by `(+)`"))
        }
        (Summands::Outputs, _, Kind::Receive(_)) => {
            Some(error(Code::BadChoice, "`(+)` joins outputs", "this is an input").help("inputs are joined by `+`"))
        }
        (Summands::SentBy(chooser), _, Kind::Talk { sender, .. }) if sender != chooser => {
            let message =
                format!("every branch of a choice at `{0}` must start with a message from `{0}`", names.name(chooser));
            Some(
                Diagnostic::error(Code::BadChoice, message)
                    .label(graph.span(part.0), format!("this one is from `{}`", names.name(sender))),
            )
        }
        (Summands::SentBy(_), Kind::Talk { receiver: one, .. }, Kind::Talk { receiver: other, .. }) => differing(
            Code::Unsupported,
            "a choice among several receivers is outside this calculus",
            "branch starts with",
            [one, other],
        )
        .map(|error| error.help("start every branch with a message to the same participant")),
        _ => Some(error(Code::BadChoice, "every branch of a choice must start with a message", "this branch has none")),
    }
}
