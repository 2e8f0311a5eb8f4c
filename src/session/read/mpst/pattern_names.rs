//! Refuses the names in a claim's patterns that its subject never uses, since such a pattern would never match.
//!
//! A name is used if the subject's graph has it, or its text, where an `if` or an empty range may have left it out.

use rustc_hash::{FxHashMap, FxHashSet};

use super::unused_names::unused_name;
use super::{Lowered, Lowering};
use crate::session::program::{Head, NodeId, Symbol};
use crate::session::read::draft::{Draft, Indirect, roots};
use crate::syntax::mpst::{self, Declaration, Name, Named, PatternKind, Property, Texts, Usage, Vocabulary, Word};
use crate::syntax::parsing::MOST_ERRORS;

/// The names of the subjects, each looked up when it was first needed.
#[derive(Default)]
pub(super) struct Vocabularies {
    by_subject: FxHashMap<usize, Known>,
    texts: Option<Texts>,
}

#[derive(Default)]
struct Known {
    vocabulary: Vocabulary,
    has_text: bool,
    /// Whether an error hides some of the subject.
    is_partial: bool,
}

impl Lowering<'_> {
    /// `property` is that of the claim `syntax`, which is about the declaration at `subject`.
    pub(super) fn check_names(&mut self, syntax: &Declaration, property: &Property, subject: usize) -> Lowered<()> {
        let file = self.scope.file;
        let mentions = mpst::mentions(&[(file, std::slice::from_ref(syntax))]).into_iter();
        let indices = mentions.filter(|mention| matches!(mention.named, Named::Variable(..)));
        let indices = FxHashSet::from_iter(indices.map(|mention| mention.span));
        let mut known = self.vocabularies.by_subject.remove(&subject).unwrap_or_else(|| {
            let mut known = Known::default();
            known.add_graph(self.draft, subject);
            known
        });
        let mut outcome = Ok(());
        for (name, usage) in property.patterns().into_iter().flat_map(names_in) {
            if file.slice(name.span) == "_" || indices.contains(&name.stem()) {
                continue;
            }
            let stem = mpst::name_of(file.slice(name.stem())).into_owned();
            let word = Word { usage, stem, indices: name.indices().len() };
            if !known.has_text && !known.vocabulary.has(&word) {
                self.add_text(&mut known, subject);
            }
            if known.is_partial || known.vocabulary.has(&word) {
                continue;
            }
            self.unknown_names += 1;
            // Later errors are not shown, so they need no suggestion.
            let (nothing, subject) = (Vocabulary::default(), self.draft.declarations[subject].name);
            let vocabulary = if self.unknown_names <= MOST_ERRORS { &known.vocabulary } else { &nothing };
            let error = unused_name(name, &word, &self.draft.names.name(subject), vocabulary);
            outcome = outcome.and(Err(self.fail(error)));
        }
        self.vocabularies.by_subject.insert(subject, known);
        outcome
    }

    fn add_text(&mut self, known: &mut Known, subject: usize) {
        let texts = self.vocabularies.texts.get_or_insert_with(|| {
            let protocols = self.protocols.iter().map(|protocol| (protocol.file, protocol.syntax));
            let declarations =
                protocols.chain(self.constants.values().map(|constant| (constant.file, constant.syntax)));
            let files = Vec::from_iter(declarations.map(|(file, syntax)| (file, std::slice::from_ref(syntax))));
            Texts::new(mpst::mentions(&files))
        });
        known.has_text = true;
        let subject = self.draft.names.text(self.draft.declarations[subject].name);
        // What is not in `.mpst` has only its graph.
        for name in known.vocabulary.add_text(texts, subject) {
            if let Some(index) = self.draft.names.find(&name).and_then(|name| self.draft.declared(name)) {
                known.add_graph(self.draft, index);
            }
        }
    }
}

impl Known {
    fn add_graph(&mut self, draft: &Draft, index: usize) {
        let declaration = &draft.declarations[index];
        let members = declaration.network().into_iter().flat_map(|network| &network.members);
        let mut names: FxHashSet<(Usage, Symbol)> = members.map(|member| (Usage::Participant, member.name)).collect();
        let mut pending = Vec::from_iter(roots(declaration, &draft.declarations));
        let mut seen = FxHashSet::<NodeId>::default();
        while let Some(node) = pending.pop() {
            if !seen.insert(node) {
                continue;
            }
            match draft.indirect.get(&node) {
                Some(Indirect::Jump(target, _)) => pending.push(*target),
                Some(Indirect::Sum(_, parts)) => pending.extend(parts.iter().map(|part| part.0)),
                Some(Indirect::Par(par)) => pending.extend(par.parts.iter().map(|part| part.0).chain([par.next])),
                Some(Indirect::Broken(_)) => self.is_partial = true,
                Some(Indirect::EndOfPart) | None => {}
            }
            pending.extend(draft.graph.targets(node));
            for action in draft.graph.edges(node).iter().map(|edge| edge.action).filter(|own| own.head != Head::Side) {
                let head = action.head;
                let participants = head.pair().or(head.actors()).into_iter().flatten().chain(head.peer());
                names.extend(participants.map(|participant| (Usage::Participant, participant)));
                names.insert((if head.is_local() { Usage::LocalAction } else { Usage::Message }, action.label));
            }
        }
        for (usage, name) in names {
            self.vocabulary.add(Word { usage, stem: draft.names.text(name).to_owned(), indices: 0 });
        }
    }
}

fn names_in(pattern: &mpst::Pattern) -> Vec<(&Name, Usage)> {
    match &pattern.kind {
        PatternKind::Action(head, label) => {
            let usage = if matches!(head, mpst::Head::Local(_)) { Usage::LocalAction } else { Usage::Message };
            head.names().map(|name| (name, Usage::Participant)).chain([(label, usage)]).collect()
        }
        PatternKind::Crash(participant) => vec![(participant, Usage::Participant)],
    }
}
