//! What to tell the user about a network that does not follow its declared type.

use super::network::Subject;
use super::witness::traced;
use super::{faults, once_for_each_text};
use crate::diagnostic::{Code, Diagnostic, Parting, Span, words};
use crate::session::check::Judgement;
use crate::session::check::projection::Projection;
use crate::session::check::typing::{Departure, Difference, DifferenceKind};
use crate::session::program::{Action, Edge, Head, Member, NodeId, Outputs, Symbol, View};
use crate::syntax::mpst::spell;

/// How many steps before a difference are marked in the source.
const MARKED_STEPS: usize = 2;

/// One error for each departure from the declared type. `alone` tells what the network is by itself.
pub(super) fn departures(
    subject: &Subject,
    projection: &Projection,
    departures: &[Departure],
    alone: &Judgement,
) -> Vec<Diagnostic> {
    let processes = subject.system.view;
    let (expected, has_faults) =
        (View { graph: &projection.graph, ..processes }, matches!(alone, Judgement::Faulty(_)));
    let sides = Sides { processes, expected, global: &spell(subject.declared_type.unwrap_or_default()), has_faults };
    let as_stranger =
        |departure: &Departure| if let Departure::Stranger(member) = *departure { Some(member) } else { None };
    let (mut strangers, mut errors): (Vec<_>, _) = (departures.iter().filter_map(as_stranger).collect(), Vec::new());
    for departure in departures {
        match departure {
            Departure::Differs(member, difference) => {
                errors.push(traced(sides.differs(member, difference), &subject.system, &difference.run))
            }
            Departure::Missing(role, process) => {
                errors.push(sides.missing(*role, *process, subject.span, &mut strangers))
            }
            Departure::Stranger(_) => {}
        }
    }
    errors.extend(strangers.iter().map(|stranger| sides.stranger(stranger)));
    once_for_each_text(&mut errors, processes.names);
    let last = errors.last_mut().expect("a network that departs does so in some way");
    last.notes.extend(match alone {
        _ if !subject.is_role => Some(which_should_change(subject, sides.global, alone)),
        Judgement::Faulty(found) => {
            Some(format!("if the others follow the type, {}", faults::headline(&subject.system, &found.listed[0])))
        }
        _ => None,
    });
    errors
}

fn which_should_change(subject: &Subject, global: &str, alone: &Judgement) -> String {
    let (name, is_exact) = (spell(subject.name), subject.outputs == Outputs::Exact);
    let checked = format!("nobody in `{name}` gets stuck");
    match alone {
        Judgement::Sound | Judgement::Typed(_) => format!(
            "{checked}, which is all that was checked of it; if it does what is wanted, `{global}` should change, and `tresse infer` prints its type"
        ),
        Judgement::NeedsFullMerge(_) => {
            let which = if is_exact { "a type" } else { "a type with exactly its outputs" };
            format!("{checked}, but it has {which} only under `merge = full`; `tresse infer --merge full` prints that")
        }
        Judgement::Faulty(found) => {
            let problem = if is_exact { "no type at all" } else { "a fault of its own" };
            let fault = faults::headline(&subject.system, &found.listed[0]);
            format!("`{name}` has {problem}, so it is the network that must change: {fault}")
        }
        Judgement::Refused => format!("{checked}, but no type was found for it"),
        Judgement::Undecided(_) => format!("a limit left open whether anybody in `{name}` gets stuck"),
    }
}

struct Sides<'a> {
    processes: View<'a>,
    /// The projections.
    expected: View<'a>,
    /// The spelt name of the type.
    global: &'a str,
    /// Whether the network has faults, so that no option can make it pass.
    has_faults: bool,
}

/// What differs, as the end of a sentence about a member, and what to mark in its process and in the type.
struct Contrast {
    what: String,
    in_process: (Span, String),
    in_type: (Span, String),
    help: Option<String>,
}

impl Sides<'_> {
    /// A stranger whose name is close to the missing one is taken for it, and removed from `strangers`.
    fn missing(&self, role: Symbol, process: NodeId, network: Span, strangers: &mut Vec<Member>) -> Diagnostic {
        let (names, spelt) = (self.processes.names, self.processes.names.name(role));
        let message = format!("`{}` needs `{spelt}`, but the network has no such participant", self.global);
        let error = Diagnostic::error(Code::MissingParticipant, message)
            .label(network, format!("no `{spelt}[ ... ]` in this network"))
            .label(self.expected.graph.span(process), format!("`{spelt}` takes part here"));
        let error = self.expected.mark_calls(error, [process]);
        let close = words::closest(names.text(role), strangers.iter().map(|stranger| names.text(stranger.name)));
        match strangers.iter().position(|stranger| Some(names.text(stranger.name)) == close) {
            Some(index) => {
                let stranger = strangers.remove(index);
                error
                    .label(stranger.span, "the type does not know this name")
                    .help(format!("rename `{}` to `{spelt}`", names.name(stranger.name)))
            }
            None => error.help(format!("add it; `tresse project` with `--role {spelt}` prints its process")),
        }
    }

    fn stranger(&self, &Member { name, root, .. }: &Member) -> Diagnostic {
        let View { graph, names } = self.processes;
        let message = format!("`{}` has no part in `{}`, so its process must be `0`", names.name(name), self.global);
        let error = Diagnostic::error(Code::TypeMismatch, message)
            .label(graph.span(root), format!("but it wants to {}", self.processes.duty(root, name)));
        self.processes.mark_calls(error, [root])
    }

    fn differs(&self, member: &Member, difference: &Difference) -> Diagnostic {
        let Contrast { what, in_process, in_type, help } = match difference.kind {
            DifferenceKind::Head => self.other_head(member, difference),
            DifferenceKind::Missing(edge) => self.missing_branch(member, difference, edge),
            DifferenceKind::NotIdle => self.not_idle(difference),
            DifferenceKind::Extra(edge) => self.extra_branch(member, difference, edge),
            DifferenceKind::Sorts { actual, expected } => self.other_sorts(actual, expected),
        };
        let message =
            format!("`{}` does not follow `{}`: it {what}", self.processes.names.name(member.name), self.global);
        let mut error = Diagnostic::error(Code::TypeMismatch, message)
            .label(in_process.0, in_process.1)
            .label(in_type.0, in_type.1);
        let path = &difference.path;
        for (index, edges) in path.iter().enumerate().skip(path.len().saturating_sub(MARKED_STEPS)) {
            for (edge, side) in edges.iter().zip(["process", "type"]) {
                if error.labels.iter().all(|label| label.span != edge.span) {
                    error = error.label(edge.span, format!("step {} in the {side}", index + 1));
                }
            }
        }
        if !path.is_empty() {
            let actions: Vec<_> = path.iter().map(|[edge, _]| self.processes.action(edge.action)).collect();
            error =
                error.note(format!("the process and the type agree up to here: {}", words::abridged(&actions, "; ")));
        }
        let error = self.processes.mark_calls(error, [difference.process]);
        let parting = Some(Box::new(self.parting(member.name, difference)));
        Diagnostic { help, parting, ..self.expected.mark_calls(error, [difference.expected]) }
    }

    /// The actions of `participant` up to the difference, and there one of the type and one of the process.
    fn parting(&self, participant: Symbol, difference: &Difference) -> Parting {
        let [due, offered] =
            [self.expected.graph.edges(difference.expected), self.processes.graph.edges(difference.process)];
        let [due, offered] = match &difference.kind {
            DifferenceKind::Head => [due, offered],
            DifferenceKind::NotIdle => [&[], offered],
            DifferenceKind::Missing(edge) => [std::slice::from_ref(edge), offered],
            DifferenceKind::Extra(edge) => [due, std::slice::from_ref(edge)],
            DifferenceKind::Sorts { actual, expected } => [expected, actual].map(std::slice::from_ref),
        };
        let (view, who) = (self.processes, self.processes.names.name(participant));
        let spelt = |edge: &Edge| view.communication(edge.action, participant);
        let way = |(whose, edges): (&str, &[Edge])| {
            (
                format!("{whose} has `{who}` {}", view.duty_of(edges, participant)),
                Vec::from_iter(edges.first().and_then(spelt)),
            )
        };
        let before = difference.path.iter().filter_map(|[edge, _]| spelt(edge)).collect();
        Parting { before, ways: [("the type", due), ("the process", offered)].map(way) }
    }

    fn other_head(&self, member: &Member, &Difference { ref path, process, expected, .. }: &Difference) -> Contrast {
        let [last_done, last_due] =
            path.last().map_or([member.span, Span::NOWHERE], |edges| edges.map(|edge| edge.span));
        let (doing, duty) = (self.processes.duty(process, member.name), self.expected.duty(expected, member.name));
        let (what, in_process) = match process {
            NodeId::END => ("stops too early".to_owned(), (last_done, "the process stops after this".to_owned())),
            _ => (
                format!("wants to {doing}"),
                (self.processes.graph.span(process), format!("the process wants to {doing}")),
            ),
        };
        let in_type = match expected {
            NodeId::END => (last_due, "in the type, this is its last action".to_owned()),
            _ => (self.expected.graph.span(expected), format!("the type has it {duty}")),
        };
        let may_idle = expected == NodeId::END && self.processes.graph.is_passive(process);
        let help = may_idle.then(|| self.adding_end(process));
        Contrast { what: format!("{what}, but must {duty}"), in_process, in_type, help }
    }

    fn not_idle(&self, &Difference { process, expected, .. }: &Difference) -> Contrast {
        Contrast {
            what: "must go on where the type may leave it waiting".to_owned(),
            in_process: (self.processes.graph.span(process), "the process counts on a message here".to_owned()),
            in_type: (self.expected.graph.span(expected), "this does not happen on every path".to_owned()),
            help: Some(self.adding_end(process)),
        }
    }

    fn adding_end(&self, process: NodeId) -> String {
        format!("if it may be left waiting, add the branch `end`, as in `{{ {}, end }}`", self.processes.offer(process))
    }

    fn missing_branch(
        &self,
        member: &Member,
        &Difference { process, expected, .. }: &Difference,
        edge: Edge,
    ) -> Contrast {
        let (head, sends) = (edge.action.head, edge.action.head.is_active());
        let message =
            if head.is_local() { self.expected.action(edge.action) } else { self.expected.message(edge.action) };
        let verb = if sends { "send" } else { "accept" };
        let help = match similar_label(self.processes, process, edge) {
            Some(close) => format!("is `{close}` meant to be `{}`?", self.expected.names.label(edge.action.label)),
            None if sends && !self.has_faults => {
                format!("add a branch for `{message}`, or allow fewer outputs with `option outputs = subset`")
            }
            None => format!("add a branch for `{message}`"),
        };
        let is_directed = self.processes.graph.is_directed(process) && self.expected.graph.is_directed(expected);
        let (what, offered) = match is_directed && !head.is_local() {
            true => (format!("{verb} `{message}`"), format!("{verb} {}", self.processes.messages(process))),
            false => (self.expected.duty_of(&[edge], member.name), self.processes.duty(process, member.name)),
        };
        let offered = format!("the process can only {offered}");
        Contrast {
            what: format!("cannot {what}"),
            in_process: (self.processes.graph.span(process), offered),
            in_type: (edge.span, format!("the type has `{message}` here")),
            help: Some(help),
        }
    }

    fn extra_branch(&self, member: &Member, &Difference { expected, .. }: &Difference, edge: Edge) -> Contrast {
        let duty = self.expected.duty(expected, member.name);
        if edge.action.head.is_local() {
            return Contrast {
                what: format!("can {}, but must {duty}", self.processes.duty_of(&[edge], member.name)),
                in_process: (edge.span, "the process can always do this".to_owned()),
                in_type: (self.expected.graph.span(expected), format!("the type has it {duty}")),
                help: Some(format!(
                    "a local action is a step of the protocol too; remove it, or give the type `{}`",
                    self.processes.action(Action { head: Head::LocalOf(member.name), ..edge.action })
                )),
            };
        }
        if edge.action.head.is_receive() {
            return Contrast {
                what: format!("can {}, but must {duty}", self.processes.duty_of(&[edge], member.name)),
                in_process: (edge.span, "the process takes this if it comes first".to_owned()),
                in_type: (self.expected.graph.span(expected), format!("the type has it {duty}")),
                help: Some(
                    "an input that the type lacks is harmless only if its message cannot be there; remove it"
                        .to_owned(),
                ),
            };
        }
        let is_plain = self.expected.graph.heads(expected).all(|head| head == edge.action.head);
        let peer = edge.action.head.peer().filter(|_| !is_plain);
        let to = peer.map_or(String::new(), |peer| format!(" to `{}`", self.processes.names.name(peer)));
        Contrast {
            what: format!("may send `{}`{to}, which is not allowed there", self.processes.message(edge.action)),
            in_process: (edge.span, "the process may send this".to_owned()),
            in_type: (self.expected.graph.span(expected), format!("the type has it {duty}")),
            help: similar_label(self.expected, expected, edge).map(|close| format!("did you mean `{close}`?")),
        }
    }

    fn other_sorts(&self, actual: Edge, expected: Edge) -> Contrast {
        let [has, needs] = [actual, expected].map(|edge| self.processes.message(edge.action));
        Contrast {
            what: format!("has `{has}` where `{needs}` is due"),
            in_process: (actual.span, format!("the process has `{has}`")),
            in_type: (expected.span, format!("the type has `{needs}`")),
            help: Some("the sorts of a message must agree with the type too".to_owned()),
        }
    }
}

/// The label at `node` that the label of `edge` may be a misspelling of.
fn similar_label(view: View<'_>, node: NodeId, edge: Edge) -> Option<&str> {
    let labels = view.graph.edges(node).iter().map(|edge| view.names.text(edge.action.label));
    words::closest(view.names.text(edge.action.label), labels)
}
