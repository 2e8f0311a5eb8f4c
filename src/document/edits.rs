//! Tries out an edit by reading and checking the edited text.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use rustc_hash::FxHashMap;

use super::{Document, Input};
use crate::diagnostic::{Code, Diagnostic, Fix, SourceFile, Sources, Status, status};
use crate::item::conversation::Outline;
use crate::item::{Editor, Item, Kind, Protocol, Request, Trial};
use crate::limit::{Limited, Limits, attempt};
use crate::syntax::decode::Decoded;
use crate::syntax::language::Language;
use crate::syntax::mpst;

/// How much text may be read again over all the edits that are tried in one document.
const REREAD_BYTES: usize = 4 << 20;
/// An edit that makes a check explode is not worth waiting for, so its limit is this much more than the bytes of text.
const SPARE_LIMIT: usize = 2_000;

impl Editor for Document {
    fn reread(&self) -> Option<&Sources> {
        let before = self.reread_bytes.fetch_add(self.bytes(), Ordering::Relaxed);
        (before + self.bytes() <= REREAD_BYTES).then_some(&self.sources)
    }

    fn errors_after(
        &self,
        Trial { fix, name, tolerated, keeps_all_runs }: Trial,
        limits: &Limits,
    ) -> Option<Vec<Code>> {
        self.reread()?;
        let request = Request { limits: limits.at_most(self.bytes() + SPARE_LIMIT), ..Request::default() };
        let edited = self.edited(fix, &request.limits);
        if edited.diagnostics.len() > self.diagnostics.len() || edited.items.len() != self.items.len() {
            return None;
        }
        let versions = || self.protocols().zip(edited.protocols());
        let (faulty, mended) = versions().find(|(_, after)| after.heading().name == name)?;
        if !mended.may_pass(&request.limits).ok()? {
            return None;
        }
        let errors: Vec<_> =
            mended.check(&request, None).into_iter().filter(Diagnostic::is_error).map(|error| error.code).collect();
        if !errors.iter().all(|code| tolerated.contains(code)) {
            return None;
        }
        if !keeps_all_runs && silences_an_output(faulty, mended, &request.limits) != Ok(false) {
            return None;
        }
        // An edit changes a process, which other networks may run too, or which has a role of its own.
        let others = versions().filter(|&(_, after)| !std::ptr::addr_eq(after, mended));
        let mut networks = others.filter(|(before, _)| matches!(before.heading().kind, Kind::Network | Kind::Process));
        let is_spared = |(before, after): (&dyn Protocol, &dyn Protocol)| {
            // One that is too large to compare does not stand in the way, as it does not if it is too large to check.
            self.is_no_worse(before, after, &request)
                && (keeps_all_runs
                    || matches!(attempt(silences_an_output(before, after, &request.limits)), Ok(Ok(false) | Err(_))))
        };
        (networks.all(is_spared) && self.keeps_claims(&edited, &request)).then_some(errors)
    }
}

impl Document {
    /// Keeps the edits that reading has proposed only if, all together, they remove their errors and bring no others.
    pub(super) fn check_fixes(&mut self, limits: &Limits) {
        let fixes = self.diagnostics.iter().filter_map(|diagnostic| diagnostic.fix.as_ref());
        let all = Fix { title: String::new(), edits: fixes.flat_map(|fix| fix.edits.clone()).collect() };
        if all.edits.is_empty() {
            return;
        }
        let others = self.diagnostics.iter().filter(|other| other.is_error() && other.fix.is_none());
        let other_messages: Vec<_> = others.map(|other| &other.message).collect();
        let is_old = |found: &Diagnostic| !found.is_error() || other_messages.contains(&&found.message);
        if !all.is_disjoint() || self.reread().is_none() || !self.edited(&all, limits).diagnostics.iter().all(is_old) {
            for diagnostic in &mut self.diagnostics {
                diagnostic.fix = None;
            }
            self.diagnostics.extend(limits.go_on().err().map(Diagnostic::from));
        }
    }

    /// Offers to write once what branches with the same label begin with, where that removes the error and brings no other.
    pub(super) fn offer_factorings(&mut self, limits: &Limits) {
        for index in 0..self.diagnostics.len() {
            if let Some(fix) = self.factoring(&self.diagnostics[index], limits) {
                self.diagnostics[index] = self.diagnostics[index].clone().fix(fix);
            }
        }
    }

    fn factoring(&self, error: &Diagnostic, limits: &Limits) -> Option<Fix> {
        let place = error.labels.first().filter(|_| error.code == Code::Duplicate)?.span;
        let holds_it =
            |(file, language): &(Arc<SourceFile>, _)| *language == Language::Mpst && file.whole().touches(place);
        let (file, _) = self.inputs().into_iter().find(holds_it)?;
        self.reread()?;
        let fix = mpst::factored(&file, place)?;
        let mut left = self.edited(&fix, limits).diagnostics;
        left.retain(Diagnostic::is_error);
        let is_old = |found: &Diagnostic| self.diagnostics.iter().any(|old| old.message == found.message);
        (left.len() < self.diagnostics.len() && left.iter().all(is_old)).then_some(fix)
    }

    fn bytes(&self) -> usize {
        self.expanded_bytes.max(self.sources.files().iter().map(|file| file.text.len()).sum())
    }

    fn edited(&self, fix: &Fix, limits: &Limits) -> Document {
        let input = |(file, language): (Arc<SourceFile>, Language)| Input {
            path: file.path.clone(),
            content: Decoded { text: fix.apply(&file), is_lossy: false },
            language,
        };
        Document::with_unchecked_fixes(self.inputs().into_iter().map(input).collect(), &self.settings, limits)
    }

    /// Whether no claim is worse off in the `edited` document, which has the same items.
    fn keeps_claims(&self, edited: &Document, request: &Request) -> bool {
        let mut versions = self.claims().zip(edited.claims());
        vacuous(&edited.diagnostics) <= vacuous(&self.diagnostics)
            && versions.all(|((before, old_subject), (after, new_subject))| {
                is_unchanged(old_subject, new_subject, request) || keeps_claim(&**before, &**after, request)
            })
    }

    /// Whether `after` has no more diagnostics of any code and severity than `before`. One that is undecided both times
    /// is no worse, or one large network would keep all others of its file from being mended.
    fn is_no_worse(&self, before: &dyn Item, after: &dyn Item, request: &Request) -> bool {
        let new = after.check(request, None);
        if new.is_empty() {
            return true;
        }
        // A check that reaches its limit costs as much as reading the text again.
        if new.iter().any(|diagnostic| diagnostic.code == Code::Limit) && self.reread().is_none() {
            return false;
        }
        let old = before.check(request, None);
        let count = |all: &[Diagnostic], like: &Diagnostic| {
            all.iter().filter(|other| (other.code, other.severity) == (like.code, like.severity)).count()
        };
        new.iter().all(|diagnostic| count(&new, diagnostic) <= count(&old, diagnostic))
    }
}

/// Whether a claim holds `after` an edit unless it failed `before`, and has not become vacuous. What the limit leaves
/// open may have held before, and may be broken now.
fn keeps_claim(before: &dyn Item, after: &dyn Item, request: &Request) -> bool {
    let new = after.check(request, None);
    if new.is_empty() {
        return true;
    }
    let old = before.check(request, None);
    (status(&new) == Status::Holds || status(&old) == Status::Fails) && vacuous(&new) <= vacuous(&old)
}

fn vacuous(diagnostics: &[Diagnostic]) -> usize {
    diagnostics.iter().filter(|diagnostic| diagnostic.code == Code::Vacuous).count()
}

/// Whether each participant is known to have the same process `before` and `after` an edit.
fn is_unchanged(before: &dyn Protocol, after: &dyn Protocol, request: &Request) -> bool {
    let processes = |protocol: &dyn Protocol| -> Option<Vec<Outline>> {
        protocol.roles(None, request).ok()?.iter().map(|role| role.outline(&request.limits).ok()).collect()
    };
    processes(before).is_some_and(|before| Some(before) == processes(after))
}

/// Whether some message has more outputs that no run comes to `after` an edit than `before`. Such an edit removes a fault
/// by switching off a part of the protocol.
fn silences_an_output(before: &dyn Protocol, after: &dyn Protocol, limits: &Limits) -> Limited<bool> {
    let mut surplus = FxHashMap::<_, isize>::default();
    for message in after.dead_outputs(limits)? {
        *surplus.entry(message).or_default() += 1;
    }
    if !surplus.is_empty() {
        for message in before.dead_outputs(limits)? {
            *surplus.entry(message).or_default() -= 1;
        }
    }
    Ok(surplus.values().any(|&count| count > 0))
}
