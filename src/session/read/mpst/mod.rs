//! Lowers `.mpst` syntax trees to a draft, expanding calls, parameters, families, conditions and values on the way.
//!
//! ```text
//! const n = 2
//! global Rpc(a, b) = a -> b : ask; b -> a : tell
//! global G = for i in 1..n { do Rpc(m, w<i>) }
//! ```
//!
//! This file declares the names, and lowers each declaration that has no parameters: here `G`. `terms` lowers its steps,
//! and `families` does so once for each `i`. `values` finds that `w<i>` is `w1`. `targets` asks for a copy of `Rpc` for
//! `m` and `w1` that goes on with the second round, and `recursion` has made sure that such copies come to an end.
//! `conditions` and `choices` leave out what an `if` or a `when` rules out, and `sharing` gives `bid<x in 1..5>` its branches.
//! `claims` come last, when all that they can be about is known.

mod choices;
mod claims;
mod conditions;
mod copying;
mod counts;
mod families;
mod local_slips;
mod pattern_names;
mod patterns;
mod reach;
mod recursion;
mod sharing;
mod subjects;
mod targets;
mod terms;
#[cfg(test)]
mod tests;
mod unused_names;
mod values;

pub(super) use terms::lower_head;

use rustc_hash::{FxHashMap, FxHashSet};

use super::calls::Copies;
use super::draft::ErrorId;
use super::malformed::declared_twice;
use super::names::Binders;
use super::{BYTES_PER_STEP, Draft, Overrides, Settings, idle, options};
use crate::diagnostic::{Code, Diagnostic, SourceFile, Span};
use crate::item::Kind;
use crate::limit::{Limits, Meter, budget};
use crate::session::program::{CallId, Definition, Edge, Member, Merge, NodeId, Symbol, Title, Value};
use crate::syntax::mpst::{self, Body, Declaration, Token};
use choices::{Branch, Cause};
use pattern_names::Vocabularies;
use reach::{Continuation, Facts};
use sharing::Sharing;
use values::Constant;

/// What is left when an error has been reported.
type Lowered<T> = Result<T, ErrorId>;

/// Reads files whose declarations may refer to each other, and to those already in `draft`.
pub(crate) fn read(files: &[&SourceFile], settings: &Settings, draft: &mut Draft, limits: &Limits) {
    let Some(&own) = files.first() else {
        return draft.diagnostics.extend(settings.constants.iter().map(|set| values::nothing_to_set(&set.0, [])));
    };
    let trees: Vec<_> = files.iter().map(|file| mpst::parse(file, &mut draft.diagnostics)).collect();
    draft.graph.make_room(files.iter().map(|file| file.text.len() / BYTES_PER_STEP).sum());
    let mut lowering = Lowering::new(own, draft, limits);
    for (file, declarations) in files.iter().zip(&trees) {
        let in_file = options::read(file, declarations, &mut lowering.draft.diagnostics);
        let options = settings.overrides.or(in_file);
        lowering.scope.file = file;
        for declaration in declarations {
            lowering.declare(declaration, options);
        }
    }
    lowering.evaluate_constants(&settings.constants);
    lowering.refuse_inner_recursion();
    for index in 0..lowering.protocols.len() {
        lowering.define(index as u32);
    }
    for (file, syntax) in lowering.claims.clone() {
        lowering.define_claim(file, syntax);
    }
    for (file, declarations) in files.iter().zip(&trees).filter(|_| settings.idle.is_empty()) {
        let list = lowering.idle_list(file, declarations);
        idle::apply(lowering.draft, list, |name| file.whole().touches(name));
    }
    if !lowering.draft.diagnostics.iter().any(Diagnostic::is_error) {
        lowering.warn_of_calls_that_never_return();
        lowering.warn_of_unused(own);
    }
}

/// A global type, a process or a network as it is written.
#[derive(Clone, Copy)]
struct Protocol<'a> {
    file: &'a SourceFile,
    syntax: &'a Declaration,
    name: Symbol,
    kind: Kind,
    /// Its index among the draft's declarations, unless it has parameters.
    declared: Option<usize>,
    /// Whether another one names it.
    is_used: bool,
    /// Whether its file, or the command line, says which queues there are.
    has_own_queues: bool,
}

struct Lowering<'a> {
    draft: &'a mut Draft,
    protocols: Vec<Protocol<'a>>,
    protocols_by_name: FxHashMap<Symbol, u32>,
    constants: FxHashMap<Symbol, Constant<'a>>,
    claims: Vec<(&'a SourceFile, &'a Declaration)>,
    /// The networks of which only the name could be read.
    broken_networks: FxHashSet<Symbol>,
    copies: Copies<Box<[Value]>>,
    scope: Scope<'a>,
    binders: Binders<NodeId>,
    /// The calls that would pile up.
    refused_calls: FxHashMap<Span, ErrorId>,
    /// The steps that may be reached in one copy and not in another.
    continuations: Vec<Continuation>,
    /// How many calls have been lowered, and how often a condition or a range may have left text out.
    calls: usize,
    conditions: usize,
    branch: Branch,
    /// Why the last branch was left out.
    left_out: Option<Cause>,
    /// `None` outside the text that values hold for.
    sharing: Option<Sharing>,
    facts: Facts,
    vocabularies: Vocabularies,
    /// Counts what copies add to the text. Once it has run out, nothing more is lowered.
    copied: Meter<'a>,
    exhausted: Option<ErrorId>,
    /// Spellings that fit in a word. Most do, and this finds them without following a pointer.
    short_names: FxHashMap<u64, Symbol>,
    /// The edges of the choices being lowered, innermost last.
    edges: Vec<Edge>,
    /// Copies of one text have each warning once.
    warned_at: FxHashSet<Span>,
    unknown_names: usize,
    /// How many of the draft's diagnostics were there before anything was lowered.
    syntax_errors: usize,
}

/// What the text that is being lowered stands in.
struct Scope<'a> {
    file: &'a SourceFile,
    protocol: u32,
    is_global: bool,
    /// The participant in whose brackets it stands, as that is spelt.
    member: Option<&'a str>,
    /// The parameters, indices and values.
    variables: FxHashMap<Symbol, Value>,
    /// What it is copied for.
    call: Option<CallId>,
    /// Where its declaration goes on when that runs off its end.
    returns_to: NodeId,
    /// Within a part of `par`: the `par`, and how many `rec`s are outside the part.
    part: Option<(Span, usize)>,
}

impl<'a> Scope<'a> {
    fn outside(file: &'a SourceFile) -> Scope<'a> {
        let variables = FxHashMap::default();
        Scope {
            file,
            protocol: 0,
            is_global: false,
            member: None,
            variables,
            call: None,
            returns_to: NodeId::END,
            part: None,
        }
    }
}

impl<'a> Lowering<'a> {
    fn new(file: &'a SourceFile, draft: &'a mut Draft, limits: &'a Limits) -> Lowering<'a> {
        Lowering {
            syntax_errors: draft.diagnostics.len(),
            draft,
            protocols: Vec::new(),
            protocols_by_name: FxHashMap::default(),
            constants: FxHashMap::default(),
            claims: Vec::new(),
            broken_networks: FxHashSet::default(),
            copies: Copies::default(),
            scope: Scope::outside(file),
            binders: Binders::default(),
            refused_calls: FxHashMap::default(),
            continuations: Vec::new(),
            calls: 0,
            conditions: 0,
            branch: Branch::default(),
            left_out: None,
            sharing: None,
            facts: Facts::default(),
            vocabularies: Vocabularies::default(),
            copied: limits.meter(budget::copies("steps").at_least(100_000)),
            exhausted: None,
            short_names: FxHashMap::default(),
            edges: Vec::new(),
            warned_at: FxHashSet::default(),
            unknown_names: 0,
        }
    }

    fn declare(&mut self, syntax: &'a Declaration, options: Overrides) {
        let kind = match syntax.body {
            Body::Global(_) | Body::Broken(Token::Global) => Kind::Global,
            Body::Process { .. } | Body::Broken(Token::Process) => Kind::Process,
            Body::Network { .. } => Kind::Network,
            Body::Const(_) | Body::Broken(Token::Const) => return self.declare_constant(syntax),
            Body::Claim { .. } | Body::Broken(Token::Claim) => return self.declare_claim(syntax),
            Body::Broken(Token::Network) => {
                let name = self.symbol(syntax.name);
                self.broken_networks.insert(name);
                return;
            }
            Body::Import | Body::Option { .. } | Body::Broken(_) => return,
        };
        let name = self.symbol(syntax.name);
        let declared = if syntax.parameters.is_empty() {
            let definition = match kind {
                Kind::Global => Definition::Global(options.global(Merge::Plain, self.draft.graph.reserve())),
                Kind::Process => Definition::Process(self.draft.graph.reserve()),
                _ => Definition::Network(options.network(Merge::Plain)),
            };
            let Some(index) = self.draft.declare(name, syntax.name, definition) else { return };
            if matches!(syntax.body, Body::Process { role: Some(_), .. }) {
                self.draft.declarations[index].role = Some(Box::new(options.network(Merge::Plain)));
            }
            Some(index)
        } else if self.draft.declare_template(name, syntax.name, kind) {
            self.check_heading(syntax);
            None
        } else {
            return;
        };
        self.protocols_by_name.insert(name, self.protocols.len() as u32);
        let (file, has_own_queues) = (self.scope.file, options.queues.is_some());
        self.protocols.push(Protocol { file, syntax, name, kind, declared, is_used: false, has_own_queues });
    }

    /// The heading of a declaration with parameters.
    fn check_heading(&mut self, syntax: &Declaration) {
        let mut seen = FxHashMap::default();
        for &span in &syntax.parameters {
            if let Some(first) = seen.insert(self.symbol(span), span) {
                self.draft.report(declared_twice(self.scope.file.slice(span), span, first));
            }
        }
        if let Body::Process { role: Some((global, role)), .. } = &syntax.body {
            let name = self.scope.file.slice(syntax.name);
            let error = Diagnostic::error(Code::Syntax, "a process with parameters cannot have a role")
                .label(global.to(role.span), "it is checked where it is used")
                .help(format!("check one use of it, with `process One : G @ r = {name}(...)`"));
            self.draft.report(error);
        }
    }

    /// Lowers a declaration that has no parameters, and the copies that it needs.
    fn define(&mut self, protocol: u32) {
        let Protocol { syntax, name, declared: Some(index), .. } = self.protocols[protocol as usize] else { return };
        self.enter(protocol);
        if let Body::Network { declared_type, members } = &syntax.body {
            let mut lowered = Vec::new();
            let outcome = self.members(members, &mut lowered);
            self.define_network(index, *declared_type, outcome.map(|()| lowered));
        } else if let Some(root) = self.draft.declarations[index].definition.root() {
            self.draft.titles.push((root, Title { name, call: None }));
            self.body(root, syntax, NodeId::END);
            if let Body::Process { role: Some((global, role)), .. } = &syntax.body {
                let members = self.name(role).map(|name| vec![Member { name, span: role.span, root }]);
                self.define_network(index, Some(*global), members);
            }
        }
        self.make_copies();
    }

    /// Defines `node` as a global type or a process that goes on with `next`.
    fn body(&mut self, node: NodeId, syntax: &Declaration, next: NodeId) {
        match &syntax.body {
            Body::Global(term) | Body::Process { term, .. } => _ = self.term(node, term, next),
            _ => self.draft.broken(node),
        }
    }

    fn enter(&mut self, protocol: u32) {
        let Protocol { file, kind, .. } = self.protocols[protocol as usize];
        self.scope = Scope { protocol, is_global: kind == Kind::Global, ..Scope::outside(file) };
    }

    fn define_network(&mut self, index: usize, declared_type: Option<Span>, members: Lowered<Vec<Member>>) {
        let declared_type = declared_type.map(|span| self.declared_type(span)).transpose();
        let (declared_type, members) = match (declared_type, members) {
            (Ok(declared_type), Ok(members)) => (declared_type, members),
            // A member without a meaning spoils the network.
            (Err(error), _) | (_, Err(error)) => {
                let root = self.draft.graph.reserve();
                self.draft.refuse(root, error);
                (None, vec![Member { name: Symbol::EMPTY, span: Span::NOWHERE, root }])
            }
        };
        self.draft.report_repeated_members(&members);
        // A type from another file brings its own merge, and its queues unless this file has others.
        let global = declared_type.and_then(|declared| self.draft.declarations[declared].definition.global());
        let network = self.draft.declarations[index].network_mut().expect("it is declared as one");
        (network.declared_type, network.members) = (declared_type, members);
        network.merge = global.map_or(network.merge, |global| global.merge);
        if !self.protocols[self.scope.protocol as usize].has_own_queues {
            network.queues = global.map_or(network.queues, |global| global.queues);
        }
    }

    /// Reports an error in the text that is being lowered, once for all its copies.
    fn fail(&mut self, error: Diagnostic) -> ErrorId {
        self.draft.confine(self.draft.view().mark_call(error, self.scope.call))
    }

    /// `warning` is about the text at `span`.
    fn warn(&mut self, span: Span, warning: impl FnOnce(&Draft) -> Diagnostic) {
        if self.warned_at.insert(span) {
            self.draft.warn(self.draft.view().mark_call(warning(self.draft), self.scope.call));
        }
    }
}
