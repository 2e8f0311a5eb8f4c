//! The global types, processes and networks of one document, as graphs with interned names.

mod action;
pub(crate) mod claim;
mod composition;
mod describe;
mod graph;
mod names;
mod options;
mod pattern;
mod titles;

pub(crate) use action::{Action, Head, Step};
pub(crate) use composition::{Composition, Par};
pub(crate) use describe::{View, by_head};
pub(crate) use graph::{Edge, Graph, NodeId, Origin, Path};
pub(crate) use names::{Call, CallId, Names, Sorts, Symbol, Value};
pub(crate) use options::{Idle, Merge, Outputs, Queues};
pub(crate) use pattern::Pattern;
pub(crate) use titles::{Title, Titles};

use petgraph::visit::VisitMap;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::diagnostic::Span;
use crate::item::{Heading, Kind};

/// The name of each field of a message, where it has one.
pub(crate) type Fields<'a> = &'a [Option<Symbol>];

#[derive(Debug)]
pub(crate) struct Program {
    pub names: Names,
    pub graph: Graph,
    pub declarations: Vec<Declaration>,
    pub claims: Vec<claim::Claim>,
    /// The declarations with parameters. Only their copies are in the graph.
    pub templates: Vec<Heading>,
    pub titles: Titles,
    /// The names of the fields of the message that is written at each span, if it has any.
    pub fields: FxHashMap<Span, Box<[Option<Symbol>]>>,
}

#[derive(Debug)]
pub(crate) struct Declaration {
    pub name: Symbol,
    pub span: Span,
    pub definition: Definition,
    /// For `process P : G @ r`, the network `r[ P ]` of type `G`, which lacks the other participants.
    pub role: Option<Box<Network>>,
    /// Whether some declaration holds a copy of this one.
    pub is_called: bool,
}

#[derive(Debug)]
pub(crate) enum Definition {
    Global(Global),
    Process(NodeId),
    Network(Network),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Global {
    pub root: NodeId,
    pub merge: Merge,
    pub queues: Queues,
    pub idle: Idle,
}

#[derive(Debug)]
pub(crate) struct Network {
    pub members: Vec<Member>,
    /// The index of a global declaration.
    pub declared_type: Option<usize>,
    pub merge: Merge,
    pub outputs: Outputs,
    pub queues: Queues,
}

impl Network {
    /// Whether every choice of every member has one peer and one direction.
    pub fn is_directed(&self, graph: &Graph) -> bool {
        graph.is_directed_from(self.members.iter().map(|member| member.root))
    }
}

/// A participant with its process.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Member {
    pub name: Symbol,
    pub span: Span,
    pub root: NodeId,
}

impl Program {
    /// The name of the declaration at `index`.
    pub fn name_of(&self, index: usize) -> &str {
        self.names.text(self.declarations[index].name)
    }

    /// `Retry`, or `Send(1)`, for the node that is written at `origin`.
    pub fn title(&self, origin: Origin) -> Option<String> {
        let Title { name, call } = self.titles.at(origin)?;
        let argument = |binding: &(Symbol, Value)| match binding.1 {
            Value::Name(name) => self.names.label(name).into_owned(),
            Value::Number(number) => number.to_string(),
        };
        let arguments: Vec<_> =
            call.into_iter().flat_map(|call| &self.names.call(call).bindings).map(argument).collect();
        let name = self.names.name(name);
        Some(if arguments.is_empty() { name.into_owned() } else { format!("{name}({})", arguments.join(", ")) })
    }

    /// The first names that the file gives to the fields of each message. Processes often leave out those of their type.
    pub fn fields_by_label(&self) -> FxHashMap<(Symbol, Sorts), Fields<'_>> {
        let edges = (0..self.graph.len() as u32).rev().flat_map(|node| self.graph.edges(NodeId(node)).iter().rev());
        let named = |edge: &Edge| Some(((edge.action.label, edge.action.sorts), &**self.fields.get(&edge.span)?));
        edges.filter_map(named).collect()
    }

    /// The names of the processes that have a step which no network or role declared in `file` has, so that checking that
    /// file only reads them.
    pub fn unchecked_processes(&self, file: Span) -> FxHashSet<Span> {
        let (graph, own) = (&self.graph, || self.declarations.iter().filter(|declared| file.touches(declared.span)));
        let is_process =
            |declared: &&Declaration| declared.definition.kind() == Kind::Process && declared.role.is_none();
        let mut left: Vec<_> =
            own().filter(is_process).filter_map(|own| Some((own.span, own.definition.root()?))).collect();
        let members = own().filter_map(Declaration::network).flat_map(|network| &network.members);
        let (nodes, checked) = graph.numbered(members.filter(|_| !left.is_empty()).map(|member| member.root));
        left.retain(|(_, root)| !checked.is_visited(root));
        if left.is_empty() {
            return FxHashSet::default();
        }
        // A call, a sum or a `par` holds copies of the steps of a process, and not its nodes.
        let steps = |node| graph.edges(node).iter().map(|edge| (edge.span, edge.action));
        let copied: FxHashSet<_> = nodes.into_iter().flat_map(steps).collect();
        let nodes = graph.reachable(left.iter().map(|process| process.1));
        let unchecked = graph.reaching(&nodes, |node| steps(node).any(|step| !copied.contains(&step)));
        left.into_iter().filter(|(_, root)| unchecked.contains(root)).map(|process| process.0).collect()
    }

    pub fn view(&self) -> View<'_> {
        self.view_of(&self.graph)
    }

    pub fn view_of<'a>(&'a self, graph: &'a Graph) -> View<'a> {
        View { graph, names: &self.names }
    }
}

impl Declaration {
    /// The network that it is, or that it has a role in.
    pub fn network(&self) -> Option<&Network> {
        self.definition.network().or(self.role.as_deref())
    }

    pub fn network_mut(&mut self) -> Option<&mut Network> {
        match &mut self.definition {
            Definition::Network(network) => Some(network),
            _ => self.role.as_deref_mut(),
        }
    }
}

impl Definition {
    pub fn kind(&self) -> Kind {
        match self {
            Definition::Global(_) => Kind::Global,
            Definition::Process(_) => Kind::Process,
            Definition::Network(_) => Kind::Network,
        }
    }

    pub fn root(&self) -> Option<NodeId> {
        match *self {
            Definition::Global(Global { root, .. }) | Definition::Process(root) => Some(root),
            Definition::Network(_) => None,
        }
    }

    pub fn global(&self) -> Option<Global> {
        if let Definition::Global(global) = *self { Some(global) } else { None }
    }

    pub fn network(&self) -> Option<&Network> {
        if let Definition::Network(network) = self { Some(network) } else { None }
    }
}
