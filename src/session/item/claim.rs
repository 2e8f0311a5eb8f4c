//! A claim as an [`Item`]. It has a verdict of its own, and its runs are those of its subject.

use std::sync::Arc;

use super::SessionItem;
use crate::diagnostic::{Diagnostic, Failure, Outcome};
use crate::item::{Editor, Heading, Item, Kind, Protocol, Request, Section, Simulation, View};
use crate::limit::Limits;
use crate::model::Cut;
use crate::model::lts::Lts;
use crate::model::net::Net;
use crate::model::primes::Primes;
use crate::model::structure::Structure;
use crate::session::advice::Adviser;
use crate::session::check::judge_claim;
use crate::session::explain;
use crate::syntax::mpst::spell;

pub(super) struct ClaimItem {
    heading: Heading,
    /// Where it is among the program's claims.
    index: usize,
    subject: SessionItem,
}

impl ClaimItem {
    pub fn new(adviser: &Arc<Adviser>, index: usize) -> ClaimItem {
        let program = &adviser.checker.program;
        let claim = &program.claims[index];
        let heading = Heading { name: program.names.text(claim.name).to_owned(), kind: Kind::Claim, span: claim.span };
        ClaimItem { heading, index, subject: SessionItem::declared(adviser, claim.subject) }
    }

    fn judge(&self, limits: &Limits) -> Outcome<Vec<Diagnostic>> {
        let (claim, subject) = (&self.subject.program().claims[self.index], &self.subject.heading.name);
        let system = self.subject.runnable(limits).map_err(|Failure(mut flaws)| {
            let Some(flaw) = flaws.iter().find(|flaw| flaw.is_error() && flaw.stopped.is_none()) else {
                return Failure(flaws);
            };
            let message =
                format!("`{}` cannot be judged until `{}` is accepted", spell(&self.heading.name), spell(subject));
            let error =
                Diagnostic::error(flaw.code, message).label(claim.span, "a type has runs only through its projections");
            flaws = self.subject.heading.own(flaws);
            Failure([flaws, vec![error]].concat())
        })?;
        Ok(explain::claim(&system, claim, subject, &judge_claim(&system, claim, limits)?))
    }

    fn lacks<T>(&self, what: &str) -> Outcome<T> {
        Err(self.heading.lacks(&format!("{what}; name `{}`, which it is about", self.subject.heading.name)))
    }
}

impl Item for ClaimItem {
    fn heading(&self) -> &Heading {
        &self.heading
    }

    fn subject(&self) -> Option<&dyn Protocol> {
        Some(&self.subject)
    }

    fn check(&self, request: &Request, _: Option<&dyn Editor>) -> Vec<Diagnostic> {
        self.heading.own(self.judge(&request.limits).unwrap_or_else(|failure| failure.0))
    }

    fn is_finite(&self, _: View, _: &Request) -> Outcome<bool> {
        Ok(true)
    }

    fn events(&self, _: &Request) -> Outcome<Cut<Structure>> {
        self.lacks("events")
    }

    fn primes(&self, _: &Request) -> Outcome<Cut<Primes>> {
        self.lacks("events")
    }

    fn net(&self, _: &Request) -> Outcome<Cut<Net>> {
        self.lacks("a net")
    }

    fn lts(&self, _: &Request) -> Outcome<Lts> {
        self.lacks("states")
    }

    fn simulate(&self, request: &Request) -> Outcome<Box<dyn Simulation + '_>> {
        self.subject.simulate(request)
    }

    fn analyse(&self, _: &Request, _: &mut Vec<Section>) -> Outcome<()> {
        Ok(())
    }
}
