//! A network as a CCS agent: a channel for each communication, `+` for both choices, and all channels restricted.
//!
//! `p[ q!{ a, b } ] || q[ p?a ]` becomes `(P | Q) \ Channels`, with `P = 'p_q_a.0 + 'p_q_b.0` and `Q = p_q_a.0`. A
//! local action `p@a` is the visible action `p_a`. The agent and its text are made side by side.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::ccs::Agent;
use crate::ccs::build::{Builder, Channel, Constant, Term};
use crate::diagnostic::{Phase, Span};
use crate::limit::{Limited, Limits, Meter, budget};
use crate::session::program::{Action, Member, NodeId, Sorts, Step, Symbol, View};
use crate::syntax::ccs::{is_agent_name, respell};

/// Where a line is broken, or the rest of a process gets a definition of its own.
const WIDTH: usize = 100;
/// The room that a branch is guessed to need.
const BRANCH_WIDTH: usize = 20;

pub(crate) struct Translation {
    /// A `.ccs` file whose first agent is the whole.
    pub source: String,
    /// That agent, with each synchronisation and each local action labelled by its step, and each event pointing into the
    /// network.
    pub agent: Agent,
}

/// Translates the network `name`, which is declared at `span`.
pub(crate) fn translate(
    view: View,
    members: &[Member],
    (name, span): (&str, Span),
    limits: &Limits,
) -> Limited<Translation> {
    let mut writer = Writer {
        view,
        source: String::new(),
        bytes: limits.meter(budget::stored("bytes of CCS").times(64).at_most(crate::limit::FILE_BYTES)),
        builder: Builder::default(),
        taken: FxHashMap::default(),
        channels: FxHashMap::default(),
        sent: FxHashMap::default(),
        has_local_actions: false,
    };
    let mut messages = limits.meter(budget::copies("messages to translate"));
    let shared = members.iter().map(|member| writer.survey(member, &mut messages)).collect::<Limited<_>>()?;
    writer.network(name, members, shared)?;
    Ok(Translation { source: writer.source, agent: writer.builder.finish(span) })
}

struct Writer<'a> {
    view: View<'a>,
    source: String,
    bytes: Meter<'a>,
    builder: Builder,
    /// For each name that is taken, the last number that was tried after it.
    taken: FxHashMap<String, usize>,
    /// A message that is sent with other sorts than are expected is not received, so sorts tell channels apart.
    channels: FxHashMap<(Step, Sorts), Channel>,
    /// The sorts that each communication is sent with, if one input can accept several.
    sent: FxHashMap<Step, Vec<Sorts>>,
    has_local_actions: bool,
}

/// The definitions of one participant.
struct Definitions {
    participant: Symbol,
    stem: String,
    /// The nodes that several edges lead to.
    shared: FxHashSet<NodeId>,
    named: FxHashMap<NodeId, Constant>,
    pending: VecDeque<NodeId>,
    /// Where the current line starts.
    line: usize,
}

impl Writer<'_> {
    /// Notes the sorts that `member` sends, and returns its nodes that several edges lead to.
    fn survey(&mut self, member: &Member, messages: &mut Meter) -> Limited<FxHashSet<NodeId>> {
        let View { graph, names } = self.view;
        let (mut seen, mut shared) = (FxHashSet::from_iter([member.root]), FxHashSet::default());
        for edge in graph.reachable([member.root]).into_iter().flat_map(|node| graph.edges(node)) {
            messages.tick()?;
            self.has_local_actions |= edge.action.head.is_local();
            if !seen.insert(edge.target) {
                shared.insert(edge.target);
            }
            if edge.action.head.is_send() && names.has_subsorts() {
                let sorts = self.sent.entry(edge.action.done_by(member.name)).or_default();
                if !sorts.contains(&edge.action.sorts) {
                    sorts.push(edge.action.sorts);
                }
            }
        }
        Ok(shared)
    }

    fn network(&mut self, name: &str, members: &[Member], shared: Vec<FxHashSet<NodeId>>) -> Limited<()> {
        let whole_name = self.agent_name(name);
        let stems: Vec<_> = members.iter().map(|member| self.agent_name(self.view.names.text(member.name))).collect();
        let set = self.agent_name("Channels");
        self.put("* A message l from p to q is the output 'p_q_l and the input p_q_l.\n")?;
        if self.has_local_actions {
            self.put("* A local action a of p is the visible action p_a.\n")?;
        }
        self.put(&format!("agent {whole_name} = ("))?;
        self.put_list(&stems, " |")?;
        self.put(&format!("{}) \\ {set};\n", if stems.is_empty() { "0" } else { "" }))?;
        let (whole, mut components) = (self.builder.declare(whole_name), Vec::new());
        for ((member, stem), shared) in members.iter().zip(stems).zip(shared) {
            let process = self.process(member, stem, shared)?;
            components.push(self.builder.reference(process));
        }
        self.put(&format!("\nset {set} = {{"))?;
        let channels = self.builder.channels();
        self.put_list(&channels, ",")?;
        let composition = self.builder.parallel(components);
        let body = self.builder.restrict_all(composition, set);
        self.builder.define(whole, body);
        self.put("};\n")
    }

    /// Defines the process of `member` as the agent `stem`, and its parts as further agents.
    fn process(&mut self, member: &Member, stem: String, shared: FxHashSet<NodeId>) -> Limited<Constant> {
        let process = self.builder.declare(stem.clone());
        let (named, pending) = (FxHashMap::from_iter([(member.root, process)]), VecDeque::from([member.root]));
        let mut definitions = Definitions { participant: member.name, stem, shared, named, pending, line: 0 };
        self.put("\n")?;
        while let Some(node) = definitions.pending.pop_front() {
            definitions.line = self.source.len();
            let constant = definitions.named[&node];
            self.put(&format!("agent {} = ", self.builder.name_of(constant)))?;
            let body = self.choice(node, true, &mut definitions)?;
            self.builder.define(constant, body);
            self.put(";\n")?;
        }
        Ok(process)
    }

    /// Writes the branches of `node`, which `is_whole` if it is the body of a definition.
    fn choice(&mut self, node: NodeId, is_whole: bool, definitions: &mut Definitions) -> Limited<Term> {
        let mut branches = Vec::new();
        for edge in self.view.graph.edges(node) {
            let channels = self.channels(definitions.participant, edge.action);
            if channels.len() > 1 {
                definitions.shared.insert(edge.target);
            }
            branches.extend(channels.into_iter().map(|channel| (channel, edge)));
        }
        let [open, close] = match branches.len() {
            0 => ["0", ""],
            2.. if !is_whole => ["(", ")"],
            _ => ["", ""],
        };
        self.put(open)?;
        let mut summands = Vec::new();
        for (channel, edge) in branches {
            if !summands.is_empty() {
                if is_whole {
                    definitions.line = self.source.len();
                }
                self.put(if is_whole { "\n    + " } else { " + " })?;
            }
            let is_output = edge.action.head.is_send();
            self.put(&(self.builder.spell(channel, is_output) + "."))?;
            let rest = self.continuation(edge.target, definitions)?;
            summands.push(self.builder.prefix(channel, is_output, rest, edge.span));
        }
        self.put(close)?;
        Ok(self.builder.sum(summands))
    }

    /// Writes what follows a prefix. What is shared or does not fit on the line is defined apart, so nothing nests deeply.
    fn continuation(&mut self, node: NodeId, definitions: &mut Definitions) -> Limited<Term> {
        let fits = self.source.len() - definitions.line + BRANCH_WIDTH * self.view.graph.edges(node).len() <= WIDTH;
        if node == NodeId::END || (fits && !definitions.shared.contains(&node)) {
            return self.choice(node, false, definitions);
        }
        let number = definitions.named.len();
        let constant = *definitions.named.entry(node).or_insert_with(|| {
            definitions.pending.push_back(node);
            let name = self.fresh(format!("{}_{number}", definitions.stem));
            self.builder.declare(name)
        });
        let name = self.builder.name_of(constant).to_owned();
        self.put(&name)?;
        Ok(self.builder.reference(constant))
    }

    /// The channels of one branch. An input has several if it accepts several of the sorts that are sent.
    fn channels(&mut self, participant: Symbol, action: Action) -> Vec<Channel> {
        let (names, step) = (self.view.names, action.done_by(participant));
        let sent = self.sent.get(&step).filter(|_| !action.head.is_send()).into_iter().flatten().copied();
        let mut sorts: Vec<_> = sent.filter(|&sent| names.accepts(sent, action.sorts)).collect();
        if sorts.is_empty() {
            sorts.push(action.sorts);
        }
        sorts.into_iter().map(|sorts| self.channel(step, sorts)).collect()
    }

    fn channel(&mut self, step: Step, sorts: Sorts) -> Channel {
        if let Some(&channel) = self.channels.get(&(step, sorts)) {
            return channel;
        }
        let names = self.view.names;
        let [sender, receiver, label] = [step.sender, step.receiver, step.label].map(|part| names.text(part));
        let channel = if step.phase == Phase::Local {
            let name = self.fresh(respell(&[sender, label], false));
            self.builder.visible_action(name, step.spelt(names).into())
        } else {
            let name = self.fresh(respell(&[sender, receiver, label], false));
            self.builder.channel(name, step.spelt(names).into())
        };
        self.channels.insert((step, sorts), channel);
        channel
    }

    fn agent_name(&mut self, name: &str) -> String {
        self.fresh(if is_agent_name(name) { name.to_owned() } else { respell(&[name], true) })
    }

    /// `wanted`, with a number after it if it has been handed out before.
    fn fresh(&mut self, wanted: String) -> String {
        let mut name = wanted.clone();
        while self.taken.contains_key(&name) {
            let number = self.taken.entry(wanted.clone()).or_default();
            *number += 1;
            name = format!("{wanted}-{number}");
        }
        self.taken.insert(name.clone(), 1);
        name
    }

    fn put(&mut self, text: &str) -> Limited<()> {
        self.source += text;
        self.bytes.add(text.len())
    }

    /// Writes entries with `separator` between them, over as many lines as they need.
    fn put_list(&mut self, entries: &[String], separator: &str) -> Limited<()> {
        let mut line = self.source.rfind('\n').unwrap_or(0);
        for (index, entry) in entries.iter().enumerate() {
            if index > 0 {
                let is_full = self.source.len() - line + entry.len() > WIDTH;
                self.put(separator)?;
                if is_full {
                    line = self.source.len();
                }
                self.put(if is_full { "\n    " } else { " " })?;
            }
            self.put(entry)?;
        }
        Ok(())
    }
}
