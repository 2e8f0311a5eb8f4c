//! The preorder on processes and the typing rule: Figure 5 of Castellani, Dezani-Ciancaglini and Giannini 2019.
//!
//! `p?{ a, b }` can be used where `p?a` is expected; `q!a` can stand for `q!{ a, b }` only with `outputs = subset`.
//! A further input from someone else is another matter, since its message may be there. It is listed as [`ExtraInputs`].
//! Local actions count as outputs. An idle state can be used where `0` is expected, since nothing is sent to it then.

use rustc_hash::{FxHashMap, FxHashSet};

use super::projection::Projection;
use crate::diagnostic::Span;
use crate::limit::{Limited, Limits, Meter, budget, cost};
use crate::session::program::{Action, Edge, Graph, Member, Names, NodeId, Outputs, Step, Symbol, View};

/// How many departures of each kind are worth a diagnostic each.
const MOST_DEPARTURES: usize = 10;

/// One way in which a network does not follow a type. Expected nodes and edges are those of the projections.
#[derive(Debug)]
pub(crate) enum Departure {
    Differs(Member, Difference),
    /// The type needs this participant, with this process.
    Missing(Symbol, NodeId),
    /// A member that the type does not know, and whose process neither is `0` nor starts idle.
    Stranger(Member),
}

/// The nearest point at which a process cannot be used as its projection.
#[derive(Debug)]
pub(crate) struct Difference {
    /// The actions on which they agree before that, in the process and in the projection.
    pub path: Vec<[Edge; 2]>,
    pub process: NodeId,
    pub expected: NodeId,
    pub kind: DifferenceKind,
    /// A run of the network that ends in the difference, where it takes one to show that it matters.
    pub run: Vec<Step>,
}

/// What the comparison of each process with its projection finds.
pub(crate) struct Comparison {
    pub departures: Vec<Departure>,
    pub extra_inputs: Vec<ExtraInputs>,
    pub omissions: Vec<Omission>,
}

/// An output of a projection that a process leaves out, under `outputs = subset`.
#[derive(Clone, Copy)]
pub(crate) struct Omission {
    pub process: NodeId,
    /// Where `process` is written.
    pub span: Span,
    pub expected: NodeId,
    pub output: Edge,
}

/// Inputs that a process offers where its projection does not, and which do harm only if they can happen.
pub(crate) struct ExtraInputs {
    pub member: Member,
    pub process: NodeId,
    pub expected: NodeId,
    pub inputs: Vec<Edge>,
}

#[derive(Debug)]
pub(crate) enum DifferenceKind {
    /// They share no direction and peer, or only one side has finished.
    Head,
    /// The process lacks this branch.
    Missing(Edge),
    /// The projection may be left waiting there, and the process may not.
    NotIdle,
    /// The process may do this, and the projection may not.
    Extra(Edge),
    Sorts {
        actual: Edge,
        expected: Edge,
    },
}

impl ExtraInputs {
    /// The actions after which the process and the projection stand there.
    pub(super) fn history(&self, processes: View, projection: &Projection, limits: &Limits) -> Limited<Vec<Action>> {
        let mut preorder = Preorder::new(processes, &projection.graph, Outputs::Subset, limits);
        preorder.difference(self.member, projection.process_of(self.member.name))?;
        let pair = preorder.pairs.iter().find(|pair| (pair.process, pair.expected) == (self.process, self.expected));
        Ok(preorder
            .path_to(*pair.expect("the comparison meets the same pairs again"))
            .iter()
            .map(|edges| edges[1].action)
            .collect())
    }
}

/// Holds `members` against the projections of a type, one by one.
pub(crate) fn compare(
    processes: View,
    members: &[Member],
    projection: &Projection,
    outputs: Outputs,
    limits: &Limits,
) -> Limited<Comparison> {
    let mut unplayed: FxHashMap<_, _> = projection.roles.iter().map(|role| (role.name, role.root)).collect();
    let mut preorder = Preorder::new(processes, &projection.graph, outputs, limits);
    let (mut departures, mut strangers) = (Vec::new(), Vec::new());
    for &member in members {
        match unplayed.remove(&member.name) {
            None if !processes.graph.may_rest(member.root) => strangers.push(Departure::Stranger(member)),
            Some(expected) if departures.len() < MOST_DEPARTURES => {
                if let Some(difference) = preorder.difference(member, expected)? {
                    departures.push(Departure::Differs(member, difference));
                }
            }
            _ => {}
        }
    }
    let missing = projection.roles.iter().filter(|role| unplayed.contains_key(&role.name));
    departures.extend(missing.take(MOST_DEPARTURES).map(|role| Departure::Missing(role.name, role.root)));
    departures.extend(strangers.into_iter().take(MOST_DEPARTURES));
    Ok(Comparison { departures, extra_inputs: preorder.extra_inputs, omissions: preorder.omissions })
}

/// The point at which `member` leaves its projection, if it does so in the last action of its `history`.
pub(super) fn difference_after(
    processes: View,
    member: Member,
    projection: &Projection,
    history: &[Action],
) -> Option<Difference> {
    let (mut process, mut path) = (member.root, Vec::new());
    let mut expected = projection.process_of(member.name);
    for &action in history {
        let actual = *processes.graph.edge_like(process, action).expect("the history is one of the process");
        let kind = match projection.graph.edge_like(expected, action) {
            None => DifferenceKind::Extra(actual),
            Some(&due) if !agree(processes.names, actual, due) => DifferenceKind::Sorts { actual, expected: due },
            Some(&due) => {
                path.push([actual, due]);
                (process, expected) = (actual.target, due.target);
                continue;
            }
        };
        return Some(Difference { path, process, expected, kind, run: Vec::new() });
    }
    None
}

/// Whether the sorts of an edge of a process let it stand for one of a projection.
pub(super) fn agree(names: &Names, actual: Edge, expected: Edge) -> bool {
    let (sent, received) = if actual.action.head.is_send() { (actual, expected) } else { (expected, actual) };
    names.accepts(sent.action.sorts, received.action.sorts)
}

/// Decides `P <= Q` coinductively, for processes of one graph and expectations of another.
struct Preorder<'a> {
    processes: View<'a>,
    expected: &'a Graph,
    outputs: Outputs,
    /// The first process node that each expected node was paired with, and all further pairs.
    first_partner: Vec<Option<NodeId>>,
    other_pairs: FxHashSet<(NodeId, NodeId)>,
    pairs: Vec<Pair>,
    extra_inputs: Vec<ExtraInputs>,
    omissions: Vec<Omission>,
    extra_pairs: Meter<'a>,
    steps: Meter<'a>,
}

#[derive(Clone, Copy)]
struct Pair {
    process: NodeId,
    expected: NodeId,
    /// The pair that led here, and by which of its process's branches.
    origin: Option<(u32, u32)>,
}

impl<'a> Preorder<'a> {
    fn new(processes: View<'a>, expected: &'a Graph, outputs: Outputs, limits: &'a Limits) -> Preorder<'a> {
        Preorder {
            processes,
            expected,
            outputs,
            first_partner: vec![None; expected.len()],
            other_pairs: FxHashSet::default(),
            pairs: Vec::new(),
            extra_inputs: Vec::new(),
            omissions: Vec::new(),
            extra_pairs: limits.meter(budget::pairs("pairs of a process and a projection")),
            steps: limits.meter(budget::STEPS),
        }
    }

    /// Pairs that an earlier call has met are not looked at again, so each call should bring a projection of its own.
    fn difference(&mut self, member: Member, expected: NodeId) -> Limited<Option<Difference>> {
        self.pairs.clear();
        self.pairs.push(Pair { process: member.root, expected, origin: None });
        let mut index = 0;
        while let Some(&pair) = self.pairs.get(index) {
            let Pair { process, expected, .. } = pair;
            self.steps.add(cost::VISIT * self.processes.graph.edges(process).len())?;
            if let Some(kind) = self.first_step_differs(process, expected) {
                return Ok(Some(Difference { path: self.path_to(pair), process, expected, kind, run: Vec::new() }));
            }
            self.note_extra_inputs(member, process, expected);
            if self.outputs == Outputs::Subset {
                let is_left_out = |due: &&Edge| self.processes.graph.edge_like(process, due.action).is_none();
                let span = self.processes.graph.span(process);
                let output = self.expected.edges(expected).iter().find(is_left_out);
                self.omissions.extend(output.map(|&output| Omission { process, span, expected, output }));
            }
            for (edge, branch) in self.processes.graph.edges(process).iter().zip(0..) {
                if let Some(wanted) = self.expected.edge_like(expected, edge.action)
                    && self.is_new(edge.target, wanted.target)?
                {
                    let origin = Some((index as u32, branch));
                    self.pairs.push(Pair { process: edge.target, expected: wanted.target, origin });
                }
            }
            index += 1;
        }
        Ok(None)
    }

    fn is_new(&mut self, process: NodeId, expected: NodeId) -> Limited<bool> {
        if expected == NodeId::END {
            return Ok(!self.processes.graph.may_rest(process));
        }
        match self.first_partner[expected.index()] {
            None => self.first_partner[expected.index()] = Some(process),
            Some(first) if first == process || !self.other_pairs.insert((process, expected)) => return Ok(false),
            Some(_) => self.extra_pairs.tick()?,
        }
        Ok(true)
    }

    fn first_step_differs(&self, process: NodeId, expected: NodeId) -> Option<DifferenceKind> {
        let View { graph: processes, names } = self.processes;
        if !self.share_a_head(process, expected) {
            return Some(DifferenceKind::Head);
        }
        for &actual in processes.edges(process) {
            match self.expected.edge_like(expected, actual.action) {
                None if actual.action.head.is_active() => return Some(DifferenceKind::Extra(actual)),
                Some(&expected) if !agree(names, actual, expected) => {
                    return Some(DifferenceKind::Sorts { actual, expected });
                }
                _ => {}
            }
        }
        let is_required = |wanted: &&Edge| wanted.action.head.is_receive() || self.outputs == Outputs::Exact;
        let mut required = self.expected.edges(expected).iter().filter(is_required);
        let missing = required.find(|wanted| processes.edge_like(process, wanted.action).is_none());
        let is_not_idle = self.expected.is_idle(expected) && !processes.is_idle(process);
        missing.copied().map(DifferenceKind::Missing).or(is_not_idle.then_some(DifferenceKind::NotIdle))
    }

    fn share_a_head(&self, process: NodeId, expected: NodeId) -> bool {
        let processes = self.processes.graph;
        processes.head(process) == self.expected.head(expected) || {
            let due: FxHashSet<_> = self.expected.heads(expected).collect();
            processes.heads(process).any(|head| due.contains(&head))
        }
    }

    /// Where both listen to one sender alone, that sends only what the projection accepts.
    fn note_extra_inputs(&mut self, member: Member, process: NodeId, expected: NodeId) {
        if self.processes.graph.is_directed(process) && self.expected.is_directed(expected) {
            return;
        }
        let is_extra = |edge: &&Edge| self.expected.edge_like(expected, edge.action).is_none();
        let inputs: Vec<_> = self.processes.graph.edges(process).iter().filter(is_extra).copied().collect();
        if !inputs.is_empty() {
            self.extra_inputs.push(ExtraInputs { member, process, expected, inputs });
        }
    }

    fn path_to(&self, pair: Pair) -> Vec<[Edge; 2]> {
        let mut path = Vec::new();
        for (index, branch) in std::iter::successors(pair.origin, |&(index, _)| self.pairs[index as usize].origin) {
            let Pair { process, expected, .. } = self.pairs[index as usize];
            let edge = self.processes.graph.edges(process)[branch as usize];
            path.push([edge, *self.expected.edge_like(expected, edge.action).expect("both sides took this branch")]);
        }
        path.reverse();
        path
    }
}
