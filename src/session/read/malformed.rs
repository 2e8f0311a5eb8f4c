//! The errors about choices and messages that the syntax of a language lets through.

use crate::diagnostic::{Code, Diagnostic, Phase, Span};
use crate::session::program::{Edge, Head, Member, NodeId, Symbol, View};

/// How many names are looked through for one that is close to a misspelt one.
const SUGGESTED: usize = 1_000;

/// What the summands of a choice must be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Summands {
    /// Any actions of a process or steps of a global type; or inputs and `end`.
    Actions,
    /// The same, in kmc, which allows two that start alike.
    Transitions,
    /// Messages from this participant, as in Scribble.
    SentBy(Symbol),
}

pub(super) fn declared_twice(name: &str, again: Span, first: Span) -> Diagnostic {
    Diagnostic::error(Code::Duplicate, format!("`{name}` is declared twice"))
        .label(again, "declared again here")
        .label(first, "first declared here")
        .help("rename one of them")
}

pub(super) fn no_such_role(view: View, global: Symbol, role: Member, participants: &[Symbol]) -> Diagnostic {
    let names = view.names;
    Diagnostic::error(
        Code::UnknownName,
        format!("`{}` has no participant `{}`", names.name(global), names.name(role.name)),
    )
    .label(role.span, "unknown name")
    .help(format!(
        "its participants are {}",
        if participants.is_empty() { "none".into() } else { view.participants(participants) }
    ))
    .suggest(names.text(role.name), participants.iter().take(SUGGESTED).map(|&known| names.text(known)))
}

pub(super) fn self_message(view: View, participant: Symbol, node: NodeId) -> Diagnostic {
    let error = Diagnostic::error(Code::SelfMessage, format!("`{}` talks to itself", view.names.name(participant)));
    view.mark_calls(error.label(view.graph.span(node), "a message needs two different participants"), [node])
}

pub(super) fn local_action_with_sorts(label: Span, message: Span) -> Diagnostic {
    Diagnostic::error(Code::Syntax, "a local action has no sorts")
        .label(Span { start: label.end, ..message }, "nothing is sent here")
        .help("leave them out; a value goes into the label, as in `@lead<t>`")
}

/// The error about the `end` at `span`, which stands beside `other`, a branch that is no input.
pub(super) fn end_beside(view: View, span: Span, other: (NodeId, Edge)) -> Diagnostic {
    let (what, help) = match other.1.action.head {
        Head::Send(_) => {
            ("an output", "to stop by one's own choice, tell the peer, or take a local action: `@quit; end`")
        }
        Head::Local => ("a local action", "whoever can do that is never left waiting; to stop after it, write `; end`"),
        _ => {
            let error = Diagnostic::error(Code::BadChoice, "every branch of a choice must start with a message");
            let help =
                "let someone choose to stop, as with `p@quit; end`; `option idle` lets the others wait on untold";
            return view.mark_calls(error.label(span, "this branch has none").help(help), [other.0]);
        }
    };
    let error = Diagnostic::error(Code::BadChoice, "`end` can be a branch only beside inputs")
        .label(span, "this would let the process be left waiting here")
        .label(other.1.span, format!("but this is {what}"));
    view.mark_calls(error.help(help), [other.0])
}

pub(super) fn repeated_label(view: View, node: NodeId, code: Code) -> Option<Diagnostic> {
    let (View { graph, names }, edges) = (view, view.graph.edges(node));
    let (one, other) = edges.iter().enumerate().find_map(|(index, edge)| {
        // A whole message starts with its send.
        let whole = match edge.action.head {
            Head::Half { sender, receiver, phase: Phase::Send } => {
                graph.branch(node, Head::Talk { sender, receiver }, edge.action.label)
            }
            _ => None,
        };
        let found = whole.or(graph.branch(node, edge.action.head, edge.action.label))?;
        (found != index).then(|| (&edges[found.min(index)], &edges[found.max(index)]))
    })?;
    let message = format!("the label `{}` occurs twice in one choice", names.label(one.action.label));
    let error = match one.span == other.span {
        true => Diagnostic::error(code, message).label(one.span, "two branches start with this"),
        false => {
            Diagnostic::error(code, message).label(other.span, "a second branch").label(one.span, "the first branch")
        }
    };
    let error = view.mark_calls(error, [node]);
    Some(error.help(match one.action.head == other.action.head {
        _ if one.action.head.is_local() => "a run tells branches apart by their labels alone; rename one",
        true if one.action == other.action && one.target != other.target => {
            "the receiver tells branches apart by their labels alone; move what they begin with before the choice, or rename one"
        }
        true => "the receiver tells branches apart by their labels alone; rename one",
        false => "a whole step starts with its send; write that once, and after it a choice that has the receive",
    }))
}

/// Why `part`, written at `span`, cannot be a summand.
pub(super) fn bad_summand(view: View, summands: Summands, (part, span): (NodeId, Span)) -> Option<Diagnostic> {
    let View { graph, names } = view;
    let error = |message: &str, label: &str| Diagnostic::error(Code::BadChoice, message).label(span, label);
    let other_sender = |chooser| graph.heads(part).filter_map(Head::pair).find(|pair| pair[0] != chooser);
    let error = match (summands, graph.head(part)) {
        (_, None) => error("every branch of a choice must start with a message", "this branch has none"),
        (_, Some(Head::Side)) => {
            let error = error("every branch of a choice must start with a message", "this branch starts with `||`");
            error.help("parts that join again are written `par { G, H }`")
        }
        (Summands::Actions | Summands::Transitions, _) => return None,
        (Summands::SentBy(chooser), _) => {
            let [sender, receiver] = other_sender(chooser)?;
            let message =
                format!("every branch of a choice at `{0}` must start with a message from `{0}`", names.name(chooser));
            let error = Diagnostic::error(Code::BadChoice, message)
                .label(graph.span(part), format!("this one is from `{}`", names.name(sender)));
            match receiver == chooser {
                true => error.help("a mixed choice, in which a role sends or receives, is `{ G, H }` in `.mpst`"),
                false => error,
            }
        }
    };
    Some(view.mark_calls(error, [part]))
}
