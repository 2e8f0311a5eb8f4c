//! What to tell the user about a participant that cannot tell two branches of a type apart.

use super::witness::traced;
use crate::diagnostic::{Code, Diagnostic, Parting, Span, words};
use crate::session::check::projection::{Clash, Side};
use crate::session::check::{Counterexample, Misstep};
use crate::session::program::{Action, Edge, NodeId, Symbol, View};
use crate::session::steps::System;

/// `projections` is their network if `run` can replay a trace on it, as it can only under complete merge.
pub(super) fn unmergeable(
    global: View,
    clash: &Clash,
    example: Option<&Counterexample>,
    projections: Option<&System>,
) -> Diagnostic {
    let choice = Choice::of(global, clash);
    let error = choice
        .mark(Diagnostic::error(Code::Unmergeable, format!("{}, but must act differently", choice.uncertainty())));
    match (example, projections) {
        (None, _) => error,
        (Some(example), Some(system)) => traced(error.note(choice.outcome(example)), system, &example.run),
        (Some(example), None) if example.run.is_empty() => error.note(choice.outcome(example)),
        (Some(example), None) => {
            let run: Vec<_> = example.run.iter().map(|step| step.spelt(global.names)).collect();
            error
                .note(format!("a run that goes wrong under any merge: {}", words::abridged(&run, " ")))
                .note(choice.outcome(example))
        }
    }
}

/// Adds to the `error` about a fault of the projections where it comes from.
pub(super) fn behind_a_fault(global: View, error: Diagnostic, clash: &Clash) -> Diagnostic {
    let choice = Choice::of(global, clash);
    choice.mark(error).note(choice.uncertainty())
}

/// A clash with its sides in the order in which they are written.
#[derive(Clone, Copy)]
struct Choice<'a> {
    global: View<'a>,
    clash: &'a Clash,
    sides: [&'a Side; 2],
    /// Who chooses, unless the two branches are a race.
    chooser: Option<Symbol>,
}

impl<'a> Choice<'a> {
    fn of(global: View<'a>, clash: &'a Clash) -> Choice<'a> {
        let mut sides = clash.sides.each_ref();
        sides.sort_by_key(|side| global.graph.edges(clash.choice).iter().position(|edge| *edge == side.branch));
        let [one, other] = sides.map(|side| side.branch.action.head.actors().map(|actors| actors[0]));
        Choice { global, clash, sides, chooser: one.filter(|&chooser| one == other && chooser != clash.participant) }
    }

    /// "`r` cannot tell whether `p` chose `a` or `b`".
    fn uncertainty(self) -> String {
        let (who, [one, other]) = (self.name(self.clash.participant), self.sides.map(|side| self.branch(side)));
        match self.chooser {
            Some(chooser) => format!("`{who}` cannot tell whether `{}` chose `{one}` or `{other}`", self.name(chooser)),
            None => format!("`{who}` cannot tell whether `{one}` or `{other}` comes first"),
        }
    }

    /// Marks the choice and what the participant must do in each branch.
    fn mark(self, mut error: Diagnostic) -> Diagnostic {
        let (Choice { global, clash, .. }, who) = (self, self.name(self.clash.participant));
        let told = self.ends().map(|ends| ends[1]);
        error = match self.chooser.map(|chooser| self.name(chooser)) {
            Some(chooser) if self.is_directed() => error.label(
                global.head_span(clash.choice),
                format!("`{chooser}` chooses here, and only `{}` is told", self.name(told[0])),
            ),
            Some(chooser) => error.label(self.opening(), format!("`{chooser}` chooses here")),
            None => error.label(self.opening(), "either branch can start here"),
        };
        let then = if clash.alike == 0 { "" } else { "later " };
        for side in self.sides {
            let (span, duty) = (self.span(side), global.duty_of(&side.duty, clash.participant));
            let place = if side.duty.contains(&side.branch) {
                "in this branch".to_owned()
            } else {
                format!("after `{}`", self.branch(side))
            };
            error = error.label(span, format!("{place}, `{who}` must {then}{duty}"));
        }
        if clash.alike > 0 {
            let alike = words::count(clash.alike, "action");
            error =
                error.note(format!("`{who}` first does {alike} alike in both branches, and learns nothing from that"));
        }
        let nodes = [clash.choice].into_iter().chain(self.sides.map(|side| side.node));
        Diagnostic {
            parting: Some(Box::new(self.parting())),
            ..global.mark_calls(error, nodes).help(self.advice(told))
        }
    }

    /// The way to the choice, and each branch up to what the participant must do there.
    fn parting(self) -> Parting {
        let (participant, who) = (self.clash.participant, self.name(self.clash.participant));
        let spelt = |actions: &mut dyn Iterator<Item = Action>| {
            actions.filter_map(|action| self.global.communication(action, participant)).collect()
        };
        let [one, other] = self.sides.map(|side| &side.way);
        let shared = one.iter().zip(other).take_while(|(one, other)| one == other).count();
        let way = |side: &Side| {
            let title = format!("`{who}` must {}", self.global.duty_of(&side.duty, participant));
            (title, spelt(&mut side.way[shared..].iter().copied().chain(side.duty.first().map(|edge| edge.action))))
        };
        Parting { before: spelt(&mut one[..shared].iter().copied()), ways: self.sides.map(way) }
    }

    fn advice(self, told: [Symbol; 2]) -> String {
        let who = self.name(self.clash.participant);
        let Some(chooser) = self.chooser else { return self.advice_on_a_race() };
        // Whoever knows the branch can pass it on: the one who is told in both, or else the one who chooses.
        let informed = if told[0] == told[1] && told[0] != self.clash.participant { told[0] } else { chooser };
        let example = |label: &str| {
            let ends = [informed, self.clash.participant];
            let (written, protocol) = self.global.as_written(self.clash.choice, ends);
            let place = protocol.filter(|_| written != ends).map(|protocol| format!(" in `{}`", self.name(protocol)));
            format!("`{} -> {} : {label}`{}", self.name(written[0]), self.name(written[1]), place.unwrap_or_default())
        };
        let is_directed = self.is_directed();
        match self.sides.iter().find(|side| side.duty.is_empty()) {
            Some(side) if !is_directed => {
                format!("tell `{who}` after `{}` too, such as with {}", self.branch(side), example("done"))
            }
            _ => {
                let label = if is_directed { self.branch(self.sides[0]) } else { "first".to_owned() };
                format!("tell `{who}` first, with a different label in each branch, such as {}", example(&label))
            }
        }
    }

    fn advice_on_a_race(self) -> String {
        let (participant, who) = (self.clash.participant, self.name(self.clash.participant));
        let ([one, other], [first, second]) = (self.ends(), self.sides.map(|side| self.branch(side)));
        let starts_a_branch = self.clash.alike == 0 && [one[0], other[0]].contains(&participant);
        let local = self.sides.iter().position(|side| side.branch.action.head.is_local());
        if let Some(local) = local
            && let ([actor, _], [sender, receiver]) = (self.ends()[local], self.ends()[1 - local])
            && actor == receiver
            && sender != receiver
        {
            let ([actor, sender], action) =
                ([actor, sender].map(|name| self.name(name)), [first, second][local].clone());
            format!(
                "`{action}` can happen even when `{sender}` sends; with queues, write the send before the choice \
                 (`{sender} -> {actor} ! ...`), and let `{actor}` receive it in each branch and tell the others"
            )
        } else if local.is_some() {
            "let one participant decide between the branches, and tell the others".to_owned()
        } else if one == [other[1], other[0]] {
            "both may send before either receives; let them take turns, or write the crossing with half steps and queues"
                .to_owned()
        } else if !one.iter().any(|end| other.contains(end))
            || (one[0] != other[0] && one[1] == other[1] && starts_a_branch)
        {
            format!("nothing stops both from being sent; for either order, write `par {{ {first}, {second} }}`")
        } else if one[1] == other[1] && one[1] != participant {
            format!("only `{}` knows who won the race; let it tell `{who}` in each branch", self.name(one[1]))
        } else {
            "let one participant decide between the branches, and tell the others".to_owned()
        }
    }

    /// What the trace shows.
    fn outcome(self, Counterexample { run, kind }: &Counterexample) -> String {
        let (participant, who) = (self.clash.participant, self.name(self.clash.participant));
        let doing = |action: Action| {
            self.global.duty_of(&[Edge { action, target: NodeId::END, span: Span::NOWHERE }], participant)
        };
        let due = self.global.duty_of(&self.clash.sides[0].duty, participant);
        let when = if run.is_empty() { "at the start" } else { "after this run" };
        match *kind {
            Misstep::Waits => {
                format!("{when} `{who}` has nothing more to do, but cannot know that, and waits for ever")
            }
            Misstep::Strays(action) => {
                format!(
                    "in the last step of this run `{who}` is free to {}, where the type has it {due}",
                    doing(action)
                )
            }
            Misstep::Decides(action) => {
                format!("{when} `{who}` can decide to {}, where the type has it {due}", doing(action))
            }
        }
    }

    /// Its label, or in an open choice its whole first step.
    fn branch(self, side: &Side) -> String {
        let Action { head, label, .. } = side.branch.action;
        let head = if self.is_directed() { String::new() } else { self.global.head(head) };
        head + &self.global.names.label(label)
    }

    /// Whether it is a choice of labels that one participant sends to another.
    fn is_directed(self) -> bool {
        self.global.graph.is_directed(self.clash.choice) && self.global.graph.pair(self.clash.choice).is_some()
    }

    /// The sender and the receiver of the first step of each branch.
    fn ends(self) -> [[Symbol; 2]; 2] {
        self.sides.map(|side| side.branch.action.step().expect("branches part at a choice").participants())
    }

    fn span(self, side: &Side) -> Span {
        match &side.duty[..] {
            [] => side.branch.span,
            duty if duty.len() == self.global.graph.edges(side.node).len() => self.global.graph.span(side.node),
            duty => duty[0].span,
        }
    }

    /// The brace that an open choice starts with.
    fn opening(self) -> Span {
        let span = self.global.graph.span(self.clash.choice);
        if span == Span::NOWHERE { span } else { Span { end: span.start + 1, ..span } }
    }

    fn name(self, participant: Symbol) -> std::borrow::Cow<'a, str> {
        self.global.names.name(participant)
    }
}
