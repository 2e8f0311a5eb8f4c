//! Rewrites the graph of a search with queues so that a step is whole unless its message really crosses another.
//!
//! The search sends as early as it can, so it may have `p!a; r!b; q?a; s?b` where `p -> q : a; r -> s : b` says the same.
//! So each member's actions are held back, and a message is written once its send and its receive are both the oldest
//! actions of their members. Only where members hold each other up in a cycle is one send written alone.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::diagnostic::{Phase, Span};
use crate::graph::{Table, group_by};
use crate::limit::{Limited, Limits, Meter, budget, cost, deeper};
use crate::session::program::{Action, Edge, Graph, Head, NodeId, Symbol};
use crate::session::steps::{ChannelId, System};
use crate::store::{QueueRows, Row, Rows};

/// How many sends may turn out to stay in their queues while their senders loop.
const MOST_ATTEMPTS: usize = 16;
/// A loop is taken to pile up actions once it has come round with more of them this many times.
const RISES: usize = 2;

/// The runs from `root` as a type with few half steps; `None` if there is no such type, or it is hard to find.
pub(super) fn with_few_halves(
    system: &System,
    runs: &Graph,
    root: NodeId,
    limits: &Limits,
) -> Limited<Option<(Graph, NodeId)>> {
    let (mut early, mut steps) = (FxHashSet::default(), limits.meter(budget::STEPS));
    for _ in 0..MOST_ATTEMPTS {
        let mut writer = Writer {
            system,
            runs,
            early: &early,
            held: QueueRows::new(system.members.len()),
            counts: Rows::new(system.channels().len()),
            written: Graph::default(),
            known: FxHashMap::default(),
            peaks: FxHashMap::default(),
            states: limits.meter(budget::STATES),
            memory: limits.meter(budget::MEMORY),
            steps: &mut steps,
        };
        match writer.visit(root, Backlog::default())? {
            Ok(start) => {
                return Ok(deterministic(&writer.written, start, limits)?.map(|(graph, root)| (joined(&graph), root)));
            }
            Err(send) => early.insert(send),
        };
    }
    Ok(None)
}

/// `graph` with each send made whole that nothing but its receive can follow.
pub(super) fn joined(graph: &Graph) -> Graph {
    let whole = |send: &Edge| match (send.action.head, graph.edges(send.target)) {
        (Head::Half { phase: Phase::Send, .. }, [receive])
            if receive.action == send.action.in_phase(Phase::Receive) =>
        {
            Edge { action: send.action.in_phase(Phase::Whole), target: receive.target, span: send.span }
        }
        _ => *send,
    };
    let mut copy = Graph::default();
    while copy.len() < graph.len() {
        let node = copy.reserve();
        copy.set(node, graph.origin(node), graph.edges(node).iter().map(whole));
    }
    copy
}

/// What the search has done and the type has not yet said.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
struct Backlog {
    /// For each member, the actions that are held back, and how many there are in all.
    held: Row,
    size: usize,
    /// For each queue, how many sends have been written without their receives.
    counts: Row,
}

struct Writer<'a, 'l> {
    system: &'a System<'a>,
    runs: &'a Graph,
    /// The sends that are written at once.
    early: &'a FxHashSet<Action>,
    held: QueueRows<Action>,
    counts: Rows,
    /// Here several edges of a node may be alike, and one with [`SILENT`] says nothing.
    written: Graph,
    known: FxHashMap<(NodeId, Backlog), NodeId>,
    /// For the nodes on the current path, the sizes of the backlog there that were greater than all before.
    peaks: FxHashMap<NodeId, Vec<usize>>,
    states: Meter<'a>,
    memory: Meter<'a>,
    /// All attempts count on this one.
    steps: &'a mut Meter<'l>,
}

const SILENT: Action = Action { head: Head::Send(Symbol::EMPTY), ..Action::SIDE };

impl Writer<'_, '_> {
    /// What is written from `node` on; or a send that holds up ever more actions.
    fn visit(&mut self, node: NodeId, backlog: Backlog) -> Limited<Result<NodeId, Action>> {
        if node == NodeId::END && backlog.size == 0 {
            return Ok(Ok(NodeId::END));
        }
        if let Some(&known) = self.known.get(&(node, backlog)) {
            return Ok(Ok(known));
        }
        self.states.tick()?;
        self.steps.add(4 * cost::INSERT * self.runs.edges(node).len())?;
        self.memory.reach(self.held.words() + self.counts.words() + Graph::WORDS_PER_NODE * self.written.len())?;
        let peaks = self.peaks.entry(node).or_default();
        let before = peaks.len();
        if peaks.last().is_none_or(|&peak| peak < backlog.size) {
            peaks.push(backlog.size);
        }
        if peaks.len() > RISES {
            let longest = self.held.filled(backlog.held).max_by_key(|&member| self.held.len(backlog.held, member));
            return Ok(Err(self.first(backlog, self.blocker(backlog, longest.expect("the backlog has grown")))));
        }
        let (own, mut edges) = (self.written.reserve(), Vec::new());
        self.known.insert((node, backlog), own);
        for (said, target, rest) in self.branches(node, backlog)? {
            match deeper(|| self.visit(target, rest))? {
                Ok(next) => edges.push(self.chain(&said, next)),
                Err(send) => return Ok(Err(send)),
            }
        }
        self.written.set(own, Span::NOWHERE, edges);
        self.peaks.entry(node).or_default().truncate(before);
        Ok(Ok(own))
    }

    /// For each way on from `node`, what it lets the type say, and where it leads with which backlog.
    fn branches(&mut self, node: NodeId, mut backlog: Backlog) -> Limited<Vec<(Vec<Action>, NodeId, Backlog)>> {
        if self.runs.is_fork(node) && backlog.size > 0 {
            // Nothing is held back across a `||`.
            let mut said = Vec::new();
            loop {
                let Some(member) = self.held.filled(backlog.held).next() else {
                    return Ok(vec![(said, node, backlog)]);
                };
                let sender = self.blocker(backlog, member);
                self.say(self.first(backlog, sender), &mut backlog, &mut said);
                self.settle(self.ends(said[said.len() - 1]).to_vec(), &mut backlog, &mut said)?;
            }
        }
        let mut branches = Vec::new();
        for edge in self.runs.edges(node) {
            let (mut rest, mut said) = (backlog, Vec::new());
            match edge.action.head.actors() {
                None => said.push(Action::SIDE),
                Some([actor, _]) => {
                    let member = self.member(actor);
                    rest =
                        Backlog { held: self.held.push(rest.held, member, edge.action), size: rest.size + 1, ..rest };
                    self.settle(vec![member], &mut rest, &mut said)?;
                }
            }
            branches.push((said, edge.target, rest));
        }
        Ok(branches)
    }

    /// Says all that can be said, now that the oldest actions of `pending` have changed.
    fn settle(&mut self, mut pending: Vec<usize>, backlog: &mut Backlog, said: &mut Vec<Action>) -> Limited<()> {
        while let Some(member) = pending.pop() {
            let Some(own) = self.held.first(backlog.held, member) else { continue };
            if own.head.is_local() {
                (backlog.held, backlog.size) = (self.held.pop(backlog.held, member), backlog.size - 1);
                said.push(own);
                pending.push(member);
                continue;
            }
            let [send, receive] = [Phase::Send, Phase::Receive].map(|phase| own.in_phase(phase));
            let (ends, count) = (self.ends(own), self.count(*backlog, own));
            let next = if count == 0
                && ends.map(|end| self.held.first(backlog.held, end)) == [Some(send), Some(receive)]
            {
                own.in_phase(Phase::Whole)
            } else if (own == receive && count > 0) || (self.early.contains(&own) && self.system.queues.has_room(count))
            {
                own
            } else if let Some(sender) = self.crossing(*backlog, member)? {
                self.first(*backlog, sender)
            } else {
                continue;
            };
            self.steps.add(4 * cost::INSERT)?;
            self.say(next, backlog, said);
            pending.extend([member].into_iter().chain(self.ends(next)));
        }
        Ok(())
    }

    fn say(&mut self, action: Action, backlog: &mut Backlog, said: &mut Vec<Action>) {
        let step = action.step().expect("only messages are held back");
        for actor in step.actors() {
            (backlog.held, backlog.size) = (self.held.pop(backlog.held, self.member(actor)), backlog.size - 1);
        }
        let count = self.count(*backlog, action) + usize::from(step.phase == Phase::Send)
            - usize::from(step.phase == Phase::Receive);
        backlog.counts = self.counts.set(backlog.counts, self.channel(action).index(), count as u32);
        // Whether a send is always followed by its receive shows only once equal beginnings have been put together.
        said.extend(self.system.queues.steps(step).map(|half| action.in_phase(half.phase)));
    }

    /// If the oldest actions of some members wait for each other, `member` among them, the first of those that can send.
    fn crossing(&mut self, backlog: Backlog, member: usize) -> Limited<Option<usize>> {
        let chain = self.chain_from(backlog, member);
        self.steps.add(cost::INSERT * chain.len())?;
        let is_cycle = self.awaited(backlog, chain[chain.len() - 1]) == member;
        Ok(chain.into_iter().filter(|&other| is_cycle && self.can_send(backlog, other)).min())
    }

    /// The last one who can send among those whom `member` waits for, or itself.
    fn blocker(&self, backlog: Backlog, member: usize) -> usize {
        let sender = self.chain_from(backlog, member).into_iter().rfind(|&other| self.can_send(backlog, other));
        sender.expect("the oldest of the actions that are held back is a send that has room")
    }

    /// `member`, the other end of its oldest action, and so on while those are messages and nobody comes again.
    fn chain_from(&self, backlog: Backlog, member: usize) -> Vec<usize> {
        let mut seen = FxHashSet::default();
        let next = |&member: &usize| {
            Some(self.awaited(backlog, member))
                .filter(|&peer| self.held.first(backlog.held, peer).is_some_and(|first| !first.head.is_local()))
        };
        std::iter::successors(Some(member), next).take_while(|&member| seen.insert(member)).collect()
    }

    fn awaited(&self, backlog: Backlog, member: usize) -> usize {
        let [sender, receiver] = self.ends(self.first(backlog, member));
        if sender == member { receiver } else { sender }
    }

    fn can_send(&self, backlog: Backlog, member: usize) -> bool {
        let action = self.first(backlog, member);
        self.ends(action)[0] == member && self.system.queues.has_room(self.count(backlog, action))
    }

    /// An edge that says `said` and then goes on at `next`.
    fn chain(&mut self, said: &[Action], next: NodeId) -> Edge {
        let edge = |action, target| Edge { action, target, span: Span::NOWHERE };
        let Some((&first, later)) = said.split_first() else { return edge(SILENT, next) };
        let rest = later.iter().rfold(next, |target, &action| {
            let node = self.written.reserve();
            self.written.set(node, Span::NOWHERE, [edge(action, target)]);
            node
        });
        edge(first, rest)
    }

    fn first(&self, backlog: Backlog, member: usize) -> Action {
        self.held.first(backlog.held, member).expect("the member has an action that is held back")
    }

    fn count(&self, backlog: Backlog, action: Action) -> usize {
        self.counts.get(backlog.counts, self.channel(action).index()) as usize
    }

    fn channel(&self, action: Action) -> ChannelId {
        let [sender, receiver] = self.ends(action);
        self.system.channel(sender, Head::Send(self.system.name(receiver))).expect("what is sent has a queue")
    }

    fn ends(&self, action: Action) -> [usize; 2] {
        action.head.pair().expect("only messages are held back").map(|name| self.member(name))
    }

    fn member(&self, participant: Symbol) -> usize {
        self.system.index(participant).expect("a network without faults talks only to its members")
    }
}

/// The subset construction, which leaves out the silent edges. `None` if a `||` would be one of several branches.
fn deterministic(written: &Graph, start: NodeId, limits: &Limits) -> Limited<Option<(Graph, NodeId)>> {
    let (mut graph, mut sets) = (Graph::default(), Table::<Vec<NodeId>>::default());
    let (mut states, mut steps) = (limits.meter(budget::STATES), limits.meter(budget::STEPS));
    sets.number(Vec::new());
    let mut node_for = |mut pending: Vec<NodeId>, sets: &mut Table<Vec<NodeId>>| -> Limited<NodeId> {
        let mut seen: FxHashSet<_> = pending.iter().copied().collect();
        while let Some(node) = pending.pop() {
            steps.add(cost::INSERT * written.edges(node).len())?;
            let silent = written.edges(node).iter().filter(|edge| edge.action == SILENT);
            pending.extend(silent.map(|edge| edge.target).filter(|&target| seen.insert(target)));
        }
        let mut set: Vec<_> =
            seen.into_iter().filter(|&node| written.edges(node).iter().any(|edge| edge.action != SILENT)).collect();
        set.sort_unstable();
        states.add(1 + set.len())?;
        Ok(NodeId(sets.number(set)))
    };
    let root = node_for(vec![start], &mut sets)?;
    while let Some(set) = sets.get_index(graph.len()).cloned() {
        let all = set.iter().flat_map(|&node| written.edges(node)).filter(|edge| edge.action != SILENT);
        let groups = match set[..] {
            [fork] if written.is_fork(fork) => all.map(|side| vec![side]).collect(),
            _ if set.iter().any(|&node| written.is_fork(node)) => return Ok(None),
            _ => group_by(all, |edge| edge.action),
        };
        let mut edges = Vec::new();
        for alike in groups {
            edges.push(Edge {
                target: node_for(alike.iter().map(|edge| edge.target).collect(), &mut sets)?,
                ..*alike[0]
            });
        }
        let node = graph.reserve();
        graph.set(node, Span::NOWHERE, edges);
    }
    Ok(Some((graph, root)))
}
