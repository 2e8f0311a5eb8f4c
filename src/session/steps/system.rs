//! The steps of a network: Figure 1, and its extension to open choice and queues. Inference, runs, transition systems
//! and event structures all take their steps from here.
//!
//! In `p[ q!{ a, b } ] || q[ p?a ]` there is one [`Move`] without queues, made of `p`'s first edge and `q`'s only one.
//! With queues there are two, one for each output of `p`, and `q` can move only after the first of them.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use super::state::{ChannelId, Message, Move, Part, State};
use crate::diagnostic::{Phase, Queue};
use crate::limit::{Limited, Limits};
use crate::session::program::{Action, Edge, Graph, Head, Member, NodeId, Queues, Step, Symbol, View};

/// A system of communicating machines: the fixed part of a network. A member is known by its index in `members`.
#[derive(Clone)]
pub(crate) struct System<'a> {
    pub view: View<'a>,
    pub members: &'a [Member],
    pub queues: Queues,
    index: FxHashMap<Symbol, usize>,
    /// The queues that someone can send into; none if there are no queues.
    channels: Vec<Channel>,
    channel_ids: FxHashMap<(usize, Symbol), ChannelId>,
}

/// The two ends of a queue.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Channel {
    pub sender: usize,
    /// `None` if the network has no member called `receiver_name`.
    pub receiver: Option<usize>,
    pub receiver_name: Symbol,
}

/// What keeps a half step from happening in its queue.
pub(crate) enum Obstacle {
    Empty,
    Full,
    /// This comes first, and has another label.
    Behind(Message),
}

impl<'a> System<'a> {
    pub fn new(view: View<'a>, members: &'a [Member], queues: Queues) -> System<'a> {
        let index: FxHashMap<_, _> = members.iter().enumerate().map(|(index, member)| (member.name, index)).collect();
        let (mut channels, mut channel_ids) = (Vec::new(), FxHashMap::default());
        if queues != Queues::None {
            let mut receivers_by_root = FxHashMap::default();
            for (sender, member) in members.iter().enumerate() {
                for &mut name in
                    receivers_by_root.entry(member.root).or_insert_with(|| receivers(view.graph, member.root))
                {
                    channel_ids.insert((sender, name), ChannelId(channels.len() as u32));
                    channels.push(Channel { sender, receiver: index.get(&name).copied(), receiver_name: name });
                }
            }
        }
        System { view, members, queues, index, channels, channel_ids }
    }

    /// The smallest form of the processes, in which equal trees are one node, and the members with their roots there.
    pub fn minimised(&self, limits: &Limits) -> Limited<(Graph, Vec<Member>)> {
        self.minimised_apart(&mut |_| 0, limits)
    }

    /// [`System::minimised`], in which nodes with different marks stay different.
    pub fn minimised_apart(
        &self,
        mark: &mut dyn FnMut(NodeId) -> u32,
        limits: &Limits,
    ) -> Limited<(Graph, Vec<Member>)> {
        let (graph, roots) = self.view.graph.minimise_apart(&Vec::from_iter(self.roots()), mark, limits)?;
        Ok((graph, self.members.iter().zip(roots).map(|(member, root)| Member { root, ..*member }).collect()))
    }

    pub fn roots(&self) -> impl Iterator<Item = NodeId> + use<'a> {
        self.members.iter().map(|member| member.root)
    }

    /// Whether every choice of every process has one peer and one direction.
    pub fn is_directed(&self) -> bool {
        self.view.graph.is_directed_from(self.roots())
    }

    pub fn start(&self) -> State {
        State::new(self.roots().collect(), self.channels.len())
    }

    /// Whether everyone has finished or is idle, and the queues are empty.
    pub fn is_at_rest(&self, state: &State) -> bool {
        state.nodes().iter().all(|&node| self.view.graph.may_rest(node)) && state.filled().next().is_none()
    }

    pub fn name(&self, member: usize) -> Symbol {
        self.members[member].name
    }

    #[inline]
    pub fn index(&self, participant: Symbol) -> Option<usize> {
        self.index.get(&participant).copied()
    }

    /// The member that an edge of a process talks to, if the network has it.
    pub fn peer(&self, edge: &Edge) -> Option<usize> {
        self.index(edge.action.head.peer()?)
    }

    pub fn channels(&self) -> impl ExactSizeIterator<Item = ChannelId> + use<> {
        (0..self.channels.len() as u32).map(ChannelId)
    }

    pub fn ends(&self, channel: ChannelId) -> Channel {
        self.channels[channel.index()]
    }

    /// The queue that `member` sends into or receives from under `head`; `None` if nobody ever sends into it.
    pub fn channel(&self, member: usize, head: Head) -> Option<ChannelId> {
        let key = match head {
            Head::Send(receiver) => (member, receiver),
            _ => (self.index(head.peer()?)?, self.name(member)),
        };
        self.channel_ids.get(&key).copied()
    }

    /// The queue of a half step; `None` if nobody ever sends into it.
    pub fn channel_of(&self, step: Step) -> Option<ChannelId> {
        self.channel(self.index(step.sender)?, Head::Send(step.receiver))
    }

    pub fn has_room(&self, state: &State, channel: ChannelId) -> bool {
        self.queues.has_room(state.queue(channel).len())
    }

    pub fn obstacle(&self, state: &State, step: Step) -> Option<Obstacle> {
        let channel = self.channel_of(step)?;
        match (step.phase, state.queue(channel).front()) {
            (Phase::Receive, None) => Some(Obstacle::Empty),
            (Phase::Receive, Some(&first)) if first.label != step.label => Some(Obstacle::Behind(first)),
            (Phase::Send, _) if !self.has_room(state, channel) => Some(Obstacle::Full),
            _ => None,
        }
    }

    /// The member that could change whether `member` can take `edge`: without queues its peer, and with queues the sender
    /// of an empty queue or the receiver of a full one.
    pub fn awaited(&self, state: &State, member: usize, edge: &Edge) -> Option<usize> {
        let is_waiting = self.queues.is_synchronous()
            || match self.channel(member, edge.action.head) {
                Some(channel) if edge.action.head.is_send() => !self.has_room(state, channel),
                channel => channel.is_none_or(|channel| state.queue(channel).is_empty()),
            };
        if is_waiting { self.peer(edge) } else { None }
    }

    /// The branches that `member` offers: all those of its node, or the one output that it has settled on.
    #[inline]
    pub fn branches(&self, state: &State, member: usize) -> Range<usize> {
        state.decision(member).map_or(0..self.view.graph.edges(state[member]).len(), |branch| branch..branch + 1)
    }

    /// The edges of [`System::branches`].
    #[inline]
    pub fn offers(&self, state: &State, member: usize) -> &'a [Edge] {
        &self.view.graph.edges(state[member])[self.branches(state, member)]
    }

    /// The head that all offers of `member` share; `None` at an open choice and at the end.
    #[inline]
    pub fn head(&self, state: &State, member: usize) -> Option<Head> {
        let is_directed = state.decision(member).is_some() || self.view.graph.is_directed(state[member]);
        self.offers(state, member).first().filter(|_| is_directed).map(|edge| edge.action.head)
    }

    /// Everyone whom the offers of `member` name, each once.
    pub fn peers(&self, state: &State, member: usize) -> Vec<Symbol> {
        let mut seen = FxHashSet::default();
        self.offers(state, member)
            .iter()
            .filter_map(|edge| edge.action.head.peer())
            .filter(|&peer| seen.insert(peer))
            .collect()
    }

    /// Rule Com: the moves in which `sender` sends to `receiver` without a queue, each given with its node.
    pub fn meetings(&self, sender: (usize, NodeId), receiver: (usize, NodeId)) -> impl Iterator<Item = [Part<'a>; 2]> {
        let (graph, to) = (self.view.graph, Head::Send(self.name(receiver.0)));
        let outputs = (0..graph.edges(sender.1).len()).map(move |branch| Part::new(graph, sender, branch, false));
        outputs
            .filter(move |send| send.edge.action.head == to)
            .filter_map(move |send| Some([send, self.accepting(receiver, sender.0, Message::of(send.edge.action))?]))
    }

    /// The input with which a member at a node accepts `message` from `sender`.
    pub fn accepting(&self, receiver: (usize, NodeId), sender: usize, message: Message) -> Option<Part<'a>> {
        let branch = self.view.graph.branch(receiver.1, Head::Receive(self.name(sender)), message.label)?;
        let receive = Part::new(self.view.graph, receiver, branch, false);
        self.view.names.accepts(message.sorts, receive.edge.action.sorts).then_some(receive)
    }

    /// Whether `receiver` offers some input from `sender`.
    pub fn listens(&self, state: &State, receiver: usize, sender: usize) -> bool {
        self.offers(state, receiver).iter().any(|edge| edge.action.head == Head::Receive(self.name(sender)))
    }

    /// Without queues, the outputs of `sender` to `receiver` that it does not accept in `state`.
    pub fn refused(&self, state: &State, [sender, receiver]: [usize; 2]) -> impl Iterator<Item = Part<'a>> {
        let outputs =
            self.parts(state, sender).filter(move |part| part.edge.action.head == Head::Send(self.name(receiver)));
        outputs.filter(|&send| self.move_with(state, send).is_none())
    }

    /// What `sender` offers to `receiver`, or has put first in their queue, and `receiver` does not accept in `state`.
    pub fn refused_messages(&self, state: &State, [sender, receiver]: [usize; 2]) -> Vec<Message> {
        match self.channel(sender, Head::Send(self.name(receiver))) {
            None => self.refused(state, [sender, receiver]).map(|part| Message::of(part.edge.action)).collect(),
            Some(channel) if self.reception(state, channel).is_some() => Vec::new(),
            Some(channel) => Vec::from_iter(state.queue(channel).front().copied()),
        }
    }

    /// Who must wait when a message is refused. With queues, its sender has gone on.
    pub fn held_up_by_refusal(&self, [sender, receiver]: [usize; 2]) -> Vec<usize> {
        if self.queues.is_synchronous() { vec![sender, receiver] } else { vec![receiver] }
    }

    /// Every step that is possible in `state`. Decisions are no steps.
    pub fn moves(&self, state: &State) -> impl Iterator<Item = Move<'a>> {
        let parts = (0..self.members.len()).flat_map(|member| self.parts(state, member));
        // A meeting is listed with its sender.
        parts
            .filter(|part| self.queues != Queues::None || part.edge.action.head.is_active())
            .filter_map(|part| self.move_with(state, part))
    }

    /// The steps that `member` can take part in.
    pub fn moves_of(&self, state: &State, member: usize) -> impl Iterator<Item = Move<'a>> {
        self.parts(state, member).filter_map(|part| self.move_with(state, part))
    }

    /// The move that takes `step`, if that is possible in `state`.
    pub fn find(&self, state: &State, step: Step) -> Option<Move<'a>> {
        if step.phase != Phase::Local && step.phase.is_half() == self.queues.is_synchronous() {
            return None;
        }
        let (actor, head) = match step.phase {
            Phase::Receive => (step.receiver, Head::Receive(step.sender)),
            Phase::Whole | Phase::Send => (step.sender, Head::Send(step.receiver)),
            Phase::Local => (step.sender, Head::Local),
        };
        self.move_with(state, self.offered(state, self.index(actor)?, head, step.label)?)
    }

    /// The move in which the receiver of `channel` takes the first message there, if it can.
    pub fn reception(&self, state: &State, channel: ChannelId) -> Option<Move<'a>> {
        let (Channel { sender, receiver, .. }, &message) = (self.ends(channel), state.queue(channel).front()?);
        let receiver = receiver.filter(|&receiver| state.decision(receiver).is_none())?;
        Some(Move::Receive(self.accepting((receiver, state[receiver]), sender, message)?, channel, message))
    }

    /// The branch with this head and label, if `member` offers it.
    pub fn offered(&self, state: &State, member: usize, head: Head, label: Symbol) -> Option<Part<'a>> {
        let branch = self.view.graph.branch(state[member], head, label)?;
        self.branches(state, member).contains(&branch).then(|| self.part(state, member, branch))
    }

    /// Everything that `member` offers.
    pub fn parts(&self, state: &State, member: usize) -> impl Iterator<Item = Part<'a>> {
        self.branches(state, member).map(move |branch| self.part(state, member, branch))
    }

    /// The step that `part` makes, or makes with its peer, if that is possible in `state`.
    pub fn move_with(&self, state: &State, part: Part<'a>) -> Option<Move<'a>> {
        let action = part.edge.action;
        match (self.queues, action.head.is_send()) {
            _ if action.head == Head::Local => Some(Move::Local(part)),
            (Queues::None, true) => {
                let receiver = self.peer(part.edge).filter(|&receiver| state.decision(receiver).is_none())?;
                Some(Move::Meet(part, self.accepting((receiver, state[receiver]), part.member, Message::of(action))?))
            }
            (Queues::None, false) => {
                let send =
                    self.offered(state, self.peer(part.edge)?, Head::Send(self.name(part.member)), action.label)?;
                self.view.names.accepts(send.edge.action.sorts, action.sorts).then_some(Move::Meet(send, part))
            }
            (_, true) => {
                let channel = self.channel(part.member, action.head)?;
                self.has_room(state, channel).then_some(Move::Send(part, channel))
            }
            (_, false) => {
                let channel = self.channel(part.member, action.head)?;
                self.reception(state, channel).filter(|taken| taken.first().branch == part.branch)
            }
        }
    }

    /// The move as an action of the whole network, with the sorts that are sent.
    pub fn action(&self, taken: Move) -> Action {
        let (part, own) = (taken.first(), taken.first().edge.action);
        let Step { sender, receiver, .. } = own.done_by(self.name(part.member));
        match taken {
            Move::Meet(..) => Action { head: Head::Talk { sender, receiver }, ..own },
            Move::Send(..) => Action { head: Head::Half { sender, receiver, phase: Phase::Send }, ..own },
            Move::Receive(_, _, Message { label, sorts }) => {
                Action { head: Head::Half { sender, receiver, phase: Phase::Receive }, label, sorts }
            }
            Move::Local(_) => Action { head: Head::LocalOf(sender), ..own },
            Move::Decide(_) => Action { head: Head::Decide { sender, receiver }, ..own },
        }
    }

    /// The steps of a run from the start, with the sorts that are sent.
    pub fn actions_of(&self, run: &[Step]) -> Vec<Action> {
        let mut state = self.start();
        let take = |&step: &Step| {
            let taken = self.find(&state, step).expect("the steps are a run");
            state.apply(taken);
            self.action(taken)
        };
        run.iter().map(take).collect()
    }

    /// What lies in the queues after a run from the start, as text; nothing if it is no run.
    pub fn spelt_queues_after(&self, run: &[Step]) -> Vec<Queue> {
        let mut state = self.start();
        let is_run = run.iter().all(|&step| self.find(&state, step).map(|taken| state.apply(taken)).is_some());
        if is_run { self.spelt_queues(&state) } else { Vec::new() }
    }

    /// The move for an action of the whole network, if that is possible in `state` with just these sorts.
    pub fn move_for(&self, state: &State, action: Action) -> Option<Move<'a>> {
        match action.head {
            Head::Decide { sender, receiver } => {
                self.offered(state, self.index(sender)?, Head::Send(receiver), action.label).map(Move::Decide)
            }
            _ => self.find(state, action.step()?).filter(|&taken| self.action(taken) == action),
        }
    }

    pub fn spelt_message(&self, Message { label, sorts }: Message) -> String {
        self.view.message(Action { label, sorts, ..Action::SIDE })
    }

    /// The queues that are not empty, as text.
    pub fn spelt_queues(&self, state: &State) -> Vec<Queue> {
        let name = |symbol| self.view.names.name(symbol).into_owned();
        let spelt = state.filled().map(|(channel, queue)| Queue {
            sender: name(self.name(self.ends(channel).sender)),
            receiver: name(self.ends(channel).receiver_name),
            messages: queue.iter().map(|&message| self.spelt_message(message)).collect(),
        });
        spelt.collect()
    }

    pub fn step(&self, taken: Move) -> Step {
        self.action(taken).step().expect("only searches for faults make decisions")
    }

    /// The step in which `member` would take `edge` of its process.
    pub fn step_by(&self, member: usize, edge: &Edge) -> Step {
        let name = self.name(member);
        if self.queues.is_synchronous() { edge.action.done_by(name) } else { edge.action.half_by(name) }
    }

    fn part(&self, state: &State, member: usize, branch: usize) -> Part<'a> {
        Part::new(self.view.graph, (member, state[member]), branch, state.decision(member).is_some())
    }
}

/// Everyone whom the process at `root` may send to.
fn receivers(graph: &Graph, root: NodeId) -> Vec<Symbol> {
    let heads = graph.reachable([root]).into_iter().flat_map(|node| graph.edges(node)).map(|edge| edge.action.head);
    let mut receivers: Vec<_> = heads.filter(|head| head.is_send()).filter_map(Head::peer).collect();
    receivers.sort_unstable();
    receivers.dedup();
    receivers
}
