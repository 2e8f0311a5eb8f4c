//! Resolves the jumps, sums and interleavings of a draft, so that each node stands for one with edges of its own.

use rustc_hash::FxHashSet;

use super::draft::{Draft, ErrorId, Indirect, Meaning};
use super::malformed::{Summands, bad_summand, end_beside, repeated_label};
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::limit::{Limits, Meter, budget, deeper};
use crate::session::program::{Composition, NodeId};

/// What each node of `draft` stands for, those that this adds too.
pub(super) fn meanings(draft: &mut Draft, limits: &Limits) -> Vec<Meaning> {
    let mut resolver = Resolver {
        progress: vec![Progress::Unseen; draft.graph.len()],
        branches: limits.meter(budget::pairs("branches in sums of choices")),
        interleaved: limits.meter(budget::stored("steps").times(2).at_least(100_000)).plus(2 * draft.graph.len()),
        exhausted: None,
        draft,
    };
    let mut meanings = Vec::with_capacity(resolver.progress.len());
    while meanings.len() < resolver.progress.len() {
        meanings.push(resolver.resolve(NodeId(meanings.len() as u32), Span::NOWHERE));
    }
    meanings
}

#[derive(Clone, Copy)]
enum Progress {
    Unseen,
    Open,
    Done(Meaning),
}

pub(super) struct Resolver<'a> {
    pub draft: &'a mut Draft,
    progress: Vec<Progress>,
    branches: Meter<'a>,
    pub interleaved: Meter<'a>,
    /// The error that says that `interleaved` has run out.
    pub exhausted: Option<ErrorId>,
}

impl Resolver<'_> {
    /// Follows what can be reached without a communication. `last_jump` is blamed if that closes a cycle.
    pub fn resolve(&mut self, node: NodeId, last_jump: Span) -> Meaning {
        match self.progress[node.index()] {
            Progress::Done(meaning) => return meaning,
            Progress::Open => {
                let error = unguarded(last_jump).help("put a message before the jump, or remove the jump");
                return Err(self.draft.confine(error));
            }
            Progress::Unseen => self.progress[node.index()] = Progress::Open,
        }
        let meaning = match self.draft.indirect.remove(&node) {
            Some(Indirect::Jump(target, span)) => {
                deeper(|| self.resolve(target, if span == Span::NOWHERE { last_jump } else { span }))
            }
            Some(Indirect::Sum(summands, parts)) => deeper(|| self.sum(node, summands, &parts, last_jump)),
            Some(Indirect::Par(par)) => {
                let meaning = deeper(|| self.interleave(&par, last_jump));
                let added = (self.progress.len()..self.draft.graph.len()).map(|node| NodeId(node as u32));
                self.progress.extend(added.map(|node| Progress::Done(Ok(node))));
                meaning
            }
            Some(Indirect::EndOfPart) => Ok(node),
            Some(Indirect::Broken(error)) => Err(error),
            None => match self.draft.graph.edges(node) {
                [] => Ok(NodeId::END),
                &[left, right] if self.draft.graph.is_fork(node) => {
                    match [left, right].map(|side| deeper(|| self.resolve(side.target, last_jump))) {
                        [Ok(NodeId::END), other] | [other, Ok(NodeId::END)] => other,
                        [left, right] => left.and(right).map(|_| node),
                    }
                }
                _ => Ok(node),
            },
        };
        self.progress[node.index()] = Progress::Done(meaning);
        meaning
    }

    fn sum(&mut self, node: NodeId, summands: Summands, parts: &[(NodeId, Span)], last_jump: Span) -> Meaning {
        let resolved: Vec<_> = parts.iter().map(|&(part, span)| Ok((self.resolve(part, last_jump)?, span))).collect();
        let (written, parts) = (parts, resolved.into_iter().collect::<Result<Vec<_>, _>>()?);
        let may_say_end = |written| summands == Summands::Actions && !self.draft.not_ends.contains(written);
        let mut others =
            parts.iter().zip(written).filter(|(part, written)| part.0 != NodeId::END || !may_say_end(&written.0));
        if let Some(error) = others.find_map(|(&part, _)| bad_summand(self.draft.view(), summands, part)) {
            return Err(self.draft.confine(error));
        }
        if parts.iter().all(|part| part.0 == NodeId::END) {
            return Ok(NodeId::END);
        }
        let (view, graph) = (self.draft.view(), &self.draft.graph);
        let resting = parts.iter().find(|part| graph.may_rest(part.0));
        let mut branches = parts.iter().flat_map(|part| graph.edges(part.0).iter().map(|&edge| (part.0, edge)));
        if let Some(&(_, span)) = resting
            && let Some(other) = branches.find(|(_, edge)| !edge.action.head.is_receive())
        {
            return Err(self.draft.confine(end_beside(view, span, other)));
        }
        let (is_idle, graph) = (resting.is_some(), &mut self.draft.graph);
        if let Err(exceeded) = self.branches.add(parts.iter().map(|part| graph.edges(part.0).len()).sum()) {
            return Err(self.draft.confine(exceeded.into()));
        }
        let mut edges: Vec<_> = parts.iter().flat_map(|part| graph.edges(part.0)).copied().collect();
        let is_foreign = summands != Summands::Actions;
        if is_foreign {
            // Two branches that jump to one and the same message are one branch.
            let mut seen = FxHashSet::default();
            edges.retain(|edge| seen.insert((edge.action, edge.target, edge.span)));
        }
        if parts.iter().any(|part| self.draft.stand_for_open_choices.contains(&part.0)) {
            self.draft.stand_for_open_choices.insert(node);
        }
        let span = graph.span(node);
        graph.set(node, graph.origin(node), edges);
        if is_idle {
            graph.make_idle(node);
        }
        if parts.iter().any(|part| graph.crossing_at(part.0).is_some()) {
            graph.remember(node, Composition::Sum(parts.iter().map(|part| part.0).collect()));
        }
        match repeated_label(self.draft.view(), node, if is_foreign { Code::Unsupported } else { Code::Duplicate }) {
            Some(error) if is_foreign => {
                Err(self.draft.confine(error.label(span, "a choice with one label twice is outside this calculus")))
            }
            Some(error) => Err(self.draft.confine(error)),
            None => Ok(node),
        }
    }
}

pub(super) fn unguarded(jump: Span) -> Diagnostic {
    Diagnostic::error(Code::Unguarded, "this recursion is not guarded by a communication")
        .label(jump, "this leads back to itself with no message in between")
}
