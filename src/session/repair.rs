//! Small edits of the source that remove a fault. The likeliest are tried first, and only one that works is offered.

use super::diagnosis::Scene;
use super::graph::{Edge, Kind};
use super::inference::{Fault, FaultKind};
use crate::diagnostic::{Code, Diagnostic, Fix, SourceFile, Sources, Span, words};
use crate::item::Editor;
use crate::limit::{Limits, deeper};
use crate::syntax::mpst::{self, Arm, Body, Head, Sequence, Step, StepKind};

/// How many members of a cycle, or branches of a choice, are tried.
const TRIED: usize = 6;

/// Adds to the diagnostic of a fault the first edit after which the network `name` is typable.
pub(super) fn offer(
    diagnostic: &mut Diagnostic,
    scene: &Scene,
    fault: &Fault,
    name: &str,
    editor: &dyn Editor,
    limits: &Limits,
) {
    let works = |fix: Fix| {
        let errors: Vec<_> =
            editor.check_edited(&fix, name, limits)?.into_iter().filter(Diagnostic::is_error).collect();
        let condition = if errors.is_empty() { "" } else { " under `merge = full`" };
        errors.iter().all(|error| error.code == Code::NeedsFullMerge).then_some((fix, condition))
    };
    let candidates = editor.reread().map(|sources| candidates(scene, fault, sources)).unwrap_or_default();
    if let Some((fix, condition)) = candidates.into_iter().find_map(works) {
        diagnostic.help = Some(format!("{}; the network is then typable{condition}", fix.title));
        diagnostic.fix = condition.is_empty().then_some(fix);
    }
}

fn candidates(scene: &Scene, fault: &Fault, sources: &Sources) -> Vec<Fix> {
    let graph = scene.cast.view.graph;
    let Some(file) = sources.file(graph.span(scene.state[fault.members[0]])) else { return Vec::new() };
    // In a file of another language this finds no steps, and only labels are renamed.
    let declarations = mpst::parse(file, &mut Vec::new());
    let terms = declarations.iter().flat_map(|declaration| match &declaration.body {
        Body::Process(term) => vec![term],
        Body::Network { members, .. } => members.iter().map(|member| &member.process).collect(),
        _ => Vec::new(),
    });
    let terms: Vec<_> = terms.collect();
    let site = |member: usize| {
        let message = graph.edges(scene.state[member]).first()?.span;
        let (step, following, binders) = terms.iter().find_map(|term| find(term, message, &mut Vec::new()))?;
        let StepKind::Exchange { head: Head::Send(peer) | Head::Receive(peer), arms } = &step.kind else { return None };
        let who = scene.cast.view.names.name(scene.cast.members[member].name).into_owned();
        Some(Site { file, who, step, peer: *peer, arms, following, binders })
    };
    let mut fixes = Vec::new();
    let mut last_resorts = Vec::new();
    if let (FaultKind::Unexpected, &[sender, receiver]) = (fault.kind, &fault.members[..]) {
        (fixes, last_resorts) = relabellings(scene, sender, receiver, sources);
        let missing: Vec<_> =
            scene.refused(sender, receiver).iter().map(|edge| scene.cast.view.message(edge)).collect();
        fixes.extend(site(receiver).into_iter().flat_map(|site| site.new_branches(&missing)));
    }
    let peer = scene.cast.peer(scene.state[fault.members[0]]).filter(|_| fault.kind == FaultKind::Abandoned);
    let sites: Vec<_> = fault
        .members
        .iter()
        .copied()
        .chain(peer)
        .take(TRIED)
        .filter_map(|member| Some((member, site(member)?)))
        .collect();
    fixes.extend(sites.iter().filter_map(|(_, site)| site.swap()));
    fixes.extend(sites.iter().flat_map(|(member, site)| site.other_peers(scene, *member)));
    if fault.kind == FaultKind::Cycle && fault.members.len() == 2 {
        fixes.extend(sites.iter().filter_map(|(member, site)| site.reversal(graph.kind(scene.state[*member]))));
    }
    fixes.extend(last_resorts);
    fixes
}

/// Renamings of a refused message at either end: those that look like a slip, and the others.
fn relabellings(scene: &Scene, sender: usize, receiver: usize, sources: &Sources) -> (Vec<Fix>, Vec<Fix>) {
    let view = scene.cast.view;
    let (offer, wanted) = (scene.state[sender], scene.state[receiver]);
    let (mut slips, mut others) = (Vec::new(), Vec::new());
    let rename = |member: usize, from: &Edge, to: &Edge| {
        let new = sources.file(to.span)?.slice(to.span).to_owned();
        let who = view.names.name(scene.cast.members[member].name);
        Some(Fix {
            title: format!("in `{who}`, change `{}` to `{}`", view.message(from), view.message(to)),
            edits: vec![(from.span, new)],
        })
    };
    let [sent] = scene.refused(sender, receiver)[..] else { return (slips, others) };
    for spare in view
        .graph
        .edges(wanted)
        .iter()
        .filter(|edge| edge.label == sent.label || view.graph.edge(offer, edge.label).is_none())
    {
        let is_slip = spare.label == sent.label
            || words::closest(view.names.text(sent.label), [view.names.text(spare.label)]).is_some()
            || view.graph.edges(wanted).len() == view.graph.edges(offer).len();
        let fixes = [rename(sender, sent, spare), rename(receiver, spare, sent)];
        if is_slip { &mut slips } else { &mut others }.extend(fixes.into_iter().flatten());
    }
    slips.truncate(TRIED);
    others.truncate(TRIED);
    (slips, others)
}

/// The step whose first message is at `message`, the step after it, and the `rec` variables in scope.
fn find<'a>(
    term: &'a [Sequence],
    message: Span,
    binders: &mut Vec<Span>,
) -> Option<(&'a Step, Option<&'a Step>, Vec<Span>)> {
    for sequence in term {
        for (index, step) in sequence.steps.iter().enumerate().take_while(|(_, step)| step.span.start <= message.start)
        {
            binders.extend(&step.binders);
            match &step.kind {
                _ if step.span.end < message.end => {}
                StepKind::Exchange { arms, .. } if arms[0].message == message => {
                    return Some((step, sequence.steps.get(index + 1), binders.clone()));
                }
                StepKind::Exchange { arms, .. } => {
                    return arms
                        .iter()
                        .filter_map(|arm| arm.then.as_ref())
                        .find_map(|then| deeper(|| find(then, message, binders)));
                }
                StepKind::Group(inner) => return deeper(|| find(inner, message, binders)),
                _ => {}
            }
        }
    }
    None
}

/// Where a participant stands, in the syntax.
struct Site<'a> {
    file: &'a SourceFile,
    who: String,
    step: &'a Step,
    peer: Span,
    arms: &'a [Arm],
    following: Option<&'a Step>,
    binders: Vec<Span>,
}

impl Site<'_> {
    fn fix(&self, what: String, edits: Vec<(Span, String)>) -> Fix {
        Fix { title: format!("in `{}`, {what}", self.who), edits }
    }

    /// Source text on one line, cut short for a title.
    fn quote(&self, span: Span) -> String {
        shorten(self.file.slice(span))
    }

    /// Adds branches that go on like an existing one, loop, or stop.
    fn new_branches(&self, messages: &[String]) -> Vec<Fix> {
        let rest = |arm: &Arm| {
            arm.then.as_ref().and_then(|then| Some(arm.message.after().to(then.last()?.steps.last()?.span)))
        };
        // A tail is the text after the new label, in pieces between which the new message is passed on.
        let mut tails: Vec<Vec<String>> = Vec::new();
        for arm in self.arms.iter().take(TRIED) {
            let tail = rest(arm).map_or("", |span| self.file.slice(span));
            let passing_on = format!("!{}", self.file.slice(arm.message));
            tails.extend([tail.split(&passing_on).map(str::to_owned).collect(), vec![tail.to_owned()]]);
        }
        let loops = self.binders.iter().rev().take(2).map(|&binder| format!("; {}", self.file.slice(binder)));
        tails.extend(loops.chain([String::new(), "; 0".to_owned()]).map(|tail| vec![tail]));
        let last = &self.arms[self.arms.len() - 1];
        let end = rest(last).unwrap_or(last.message).after();
        let fix = |(_, tail): (usize, &Vec<String>)| {
            let branches: Vec<_> =
                messages.iter().map(|message| message.clone() + &tail.join(&format!("!{message}"))).collect();
            let edits = match self.step.span.end == last.message.end {
                true => {
                    vec![(last.message, format!("{{ {}, {} }}", self.file.slice(last.message), branches.join(", ")))]
                }
                false => vec![(end, format!(", {}", branches.join(", ")))],
            };
            let noun = if messages.len() == 1 { "branch" } else { "branches" };
            self.fix(
                format!("add the {noun} {}", words::code_list(branches.iter().map(|branch| shorten(branch)), "and")),
                edits,
            )
        };
        tails.iter().enumerate().filter(|(index, tail)| !tails[..*index].contains(tail)).map(fix).collect()
    }

    /// Exchanges this action and the next.
    fn swap(&self) -> Option<Fix> {
        let next = self.following.filter(|next| matches!(next.kind, StepKind::Exchange { .. }))?;
        let [one, other] = [self.step.span, next.span];
        let what = format!("do `{}` before `{}`", self.quote(other), self.quote(one));
        let edits = vec![(one, self.file.slice(other).to_owned()), (other, self.file.slice(one).to_owned())];
        Some(self.fix(what, edits))
    }

    /// Turns to someone else: first to similar names, then to those who wait for this member.
    fn other_peers(&self, scene: &Scene, member: usize) -> Vec<Fix> {
        let (cast, old) = (scene.cast, self.file.slice(self.peer));
        let name = |other: usize| cast.view.names.name(cast.members[other].name);
        let mut others: Vec<_> =
            (0..cast.members.len()).filter(|&other| other != member && name(other) != old).collect();
        others.sort_by_cached_key(|&other| {
            (words::closest(old, [&*name(other)]).is_none(), cast.peer(scene.state[other]) != Some(member))
        });
        let fix = |other| {
            self.fix(
                format!("write `{}` for `{old}` in `{}`", name(other), self.quote(self.step.span)),
                vec![(self.peer, name(other).into_owned())],
            )
        };
        others.into_iter().take(TRIED).map(fix).collect()
    }

    /// Sends instead of receiving, or the reverse.
    fn reversal(&self, kind: Kind) -> Option<Fix> {
        let (old, new, verb) = if matches!(kind, Kind::Send(_)) { ('!', "?", "receive") } else { ('?', "!", "send") };
        let gap = Span { start: self.peer.end, end: self.arms[0].message.start };
        let sign = gap.start + self.file.slice(gap).find(old)? as u32;
        let what = format!("{verb} instead: write `{new}` for `{old}` in `{}`", self.quote(self.step.span));
        Some(self.fix(what, vec![(Span { start: sign, end: sign + 1 }, new.to_owned())]))
    }
}

fn shorten(text: &str) -> String {
    let line = text.split_whitespace().take(40).collect::<Vec<_>>().join(" ");
    if line.chars().count() > 50 { line.chars().take(46).chain(" ...".chars()).collect() } else { line }
}
