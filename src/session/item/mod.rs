//! Global types, processes and networks as [`Item`]s and [`Protocol`]s.

mod blueprint;
mod claim;
mod due;
mod outline;
mod report;
mod run;
mod session_item;
mod source;
mod tables;

pub(super) use session_item::{SessionItem, Shape};

use std::sync::Arc;

use super::advice::Adviser;
use super::check::{self, Checker, exclusive_run};
use super::events::{folded_net, global, network, process, systems, unfolding};
use super::explain;
use super::program::{Global, Program, Queues};
use super::steps::System;
use super::write::script;
use crate::diagnostic::{Code, Communication, Diagnostic, Failure, Outcome};
use crate::item::blueprint::Blueprint;
use crate::item::comparison::Runs;
use crate::item::conversation::{Conversation, Due, Outline};
use crate::item::script::Script;
use crate::item::{Editor, Heading, Item, Kind, Protocol, Request, Section, Simulation, Text, Via, View, Written};
use crate::limit::{Limited, Limits, Stopped, attempt};
use crate::model::Cut;
use crate::model::convert::net_of;
use crate::model::isomorphism::{Side, Witness};
use crate::model::lts::Lts;
use crate::model::net::Net;
use crate::model::primes::{Primes, complete_primes};
use crate::model::structure::Structure;
use crate::session::search::{can_run_forever, dead_outputs};

/// One item for each declaration, and for each claim.
pub(crate) fn items(program: Program) -> Vec<Arc<dyn Item>> {
    let (declarations, claims) = (0..program.declarations.len(), 0..program.claims.len());
    let adviser = Arc::new(Adviser::new(Checker::new(program)));
    let protocols = declarations.map(|index| Arc::new(SessionItem::declared(&adviser, index)) as _);
    protocols.chain(claims.map(|index| Arc::new(claim::ClaimItem::new(&adviser, index)) as _)).collect()
}

impl Item for SessionItem {
    fn heading(&self) -> &Heading {
        &self.heading
    }

    fn as_protocol(&self) -> Option<&dyn Protocol> {
        Some(self)
    }

    fn check(&self, request: &Request, editor: Option<&dyn Editor>) -> Vec<Diagnostic> {
        let checked = match (self.shape(), self.index()) {
            (Shape::Global(_), Some(index)) => explain::global(&self.adviser, index, editor, &request.limits),
            (Shape::Process(_), Some(index)) if let Some(role) = &self.program().declarations[index].role => {
                explain::role(&self.adviser, (index, role), &request.limits)
            }
            (Shape::Network(index, network), _) => {
                explain::network(&self.adviser, (index, network), editor, &request.limits)
            }
            _ => Ok(Vec::new()),
        };
        self.heading.own(checked.unwrap_or_else(|stopped| vec![stopped.into()]))
    }

    fn is_finite(&self, view: View, request: &Request) -> Outcome<bool> {
        Ok(match self.shape() {
            _ if request.is_folded => true,
            Shape::Global(Global { root, .. }) | Shape::Process(root) => !self.view().graph.is_recursive([root]),
            Shape::Network(_, network) => {
                let system = self.system(network);
                let is_from_events = request.is_literal || (self.has_queues() && request.via == Some(Via::Net));
                match view {
                    View::Runs if !is_from_events => attempt(can_run_forever(&system, &request.limits))? == Ok(false),
                    // A net unfolds every loop.
                    View::Events if request.via == Some(Via::Net) => !system.view.graph.is_recursive(system.roots()),
                    _ => network::is_finite(&system, &request.limits)?,
                }
            }
        })
    }

    fn can_fold(&self) -> bool {
        true
    }

    fn events(&self, request: &Request) -> Outcome<Cut<Structure>> {
        Ok(match self.shape() {
            Shape::Global(_) | Shape::Network(..) if request.is_folded => {
                self.primes(request)?.map(|primes| Structure::Prime(primes.structure))
            }
            Shape::Global(_) => {
                let check::Protocol { view, root, queues, threads, projection, .. } =
                    self.meaning(&request.limits)?.protocol(self.view());
                let structure = match threads {
                    None => global::structure(view, root, queues, request)?,
                    Some(_) => global::structure_of_runs(&projection.system(view, queues), request)?,
                };
                structure.map(Structure::Prime)
            }
            Shape::Process(root) => process::structure(self.view(), root, request)?.map(Structure::Prime),
            Shape::Network(_, network) => {
                let system = self.system(network);
                let events = network::events(&system, request)?;
                let exact = events.exact;
                events.try_map(|events| events.structure(exact, request))?.map(Structure::Flow)
            }
        })
    }

    fn primes(&self, request: &Request) -> Outcome<Cut<Primes>> {
        if request.is_folded
            && let Some(system) = self.machines(&request.limits)?
        {
            return unfolding::primes(&system, request).map_err(|stopped| unbounded_hint(stopped, &system));
        }
        if request.via == Some(Via::Net) && self.has_queues() {
            let Cut { value: net, exact, .. } = self.net(request)?;
            let domain = net.domain(request.depth, &request.limits)?;
            return Ok(Cut { exact: exact && domain.exact, ..domain }
                .try_map(|domain| domain.complete_primes(&request.limits))?);
        }
        if request.via.is_some_and(|via| via != Via::Events) {
            if self.has_queues() {
                return Err(self.heading.lacks("that semantics with queues; `--via events` and `--via net` work"));
            }
            return self.translation(&request.limits)?.agent.primes(request);
        }
        if let (Shape::Network(_, network), false) = (self.shape(), request.is_literal) {
            return Ok(unfolding::primes(&self.system(network), request)?);
        }
        let Cut { value, exact, depth } = self.events(request)?;
        match value {
            Structure::Flow(flow) => {
                let primes = complete_primes(&flow, depth, &request.limits)?;
                Ok(Cut { exact: exact && primes.exact, ..primes })
            }
            Structure::Prime(prime) => Ok(Cut { value: prime.into(), exact, depth }),
            Structure::Bundle(_) | Structure::Stable(_) => {
                unreachable!("a session's structure is a flow or a prime one")
            }
        }
    }

    fn net(&self, request: &Request) -> Outcome<Cut<Net>> {
        if request.is_folded {
            let system = self
                .machines(&request.limits)?
                .ok_or_else(|| self.heading.lacks("a net; name a network that runs it"))?;
            if system.queues.is_unbounded() {
                let error =
                    Diagnostic::error(Code::Unsupported, "no net with finitely many places has an unbounded queue");
                return Err(error
                    .label(self.heading.span, "this has unbounded queues")
                    .help("give them a capacity with `--queues K`")
                    .into());
            }
            let net =
                folded_net::net(&system, |view, node| self.program().title(view.graph.origin(node)), &request.limits)?;
            return Ok(Cut { value: net, exact: true, depth: None });
        }
        if self.has_queues() {
            return self.events(request)?.try_map(|structure| net_of(structure, &request.limits));
        }
        self.translation(&request.limits)?.agent.net(request)
    }

    fn lts(&self, request: &Request) -> Outcome<Lts> {
        let (limits, as_a_type) = (&request.limits, self.of_the_paper(&request.limits)?);
        if request.is_proved {
            let setting = if self.has_queues() { " --queues 0" } else { "" };
            return Err(self
                .heading
                .lacks(&format!("proved transitions; its translation by `tresse ccs{setting}` has")));
        }
        match (self.shape(), as_a_type) {
            (_, Some(root)) => return Ok(systems::of_global(self.view(), root, limits)?),
            (Shape::Process(root), _) => return Ok(systems::of_process(self.view(), root, self.program(), limits)?),
            _ => {}
        }
        let system = self.machines(limits)?.expect("it is a network or a global type");
        systems::of_network(&system, limits).map_err(|stopped| unbounded_hint(stopped, &system))
    }

    fn simulate(&self, request: &Request) -> Outcome<Box<dyn Simulation + '_>> {
        Ok(self.converse(request)?)
    }

    fn analyse(&self, request: &Request, report: &mut Vec<Section>) -> Outcome<()> {
        report::analyse(self, request, report)
    }
}

impl Protocol for SessionItem {
    fn may_pass(&self, limits: &Limits) -> Limited<bool> {
        match self.shape() {
            Shape::Network(_, network) if network.declared_type.is_none() => {
                check::may_pass(self.view(), network, limits)
            }
            _ => Ok(true),
        }
    }

    fn dead_outputs(&self, limits: &Limits) -> Limited<Vec<Communication>> {
        let Shape::Network(_, network) = self.shape() else { return Ok(Vec::new()) };
        Ok(dead_outputs(&self.system(network), limits)?.into_iter().map(|step| step.spelt(self.view().names)).collect())
    }

    fn script(&self, limits: &Limits) -> Outcome<Script> {
        let global = self.global_type(limits)?;
        let Shape::Global(Global { root, .. }) = global.shape() else { unreachable!("a type is a global type") };
        Ok(script(self.program(), global.view(), root, limits)?)
    }

    fn converse(&self, request: &Request) -> Outcome<Box<dyn Conversation + '_>> {
        if let Shape::Global(_) = self.shape()
            && let rejected = self.acted(&request.limits)?
            && !rejected.is_accepted()
            && rejected.can_run()
        {
            return Ok(run::of_network(self, self.runnable(&request.limits)?, request));
        }
        let as_a_type = self.of_the_paper(&request.limits)?;
        if request.via.is_some_and(|via| via != Via::Events) {
            return Err(self.heading.lacks("runs in that semantics; its translation by `tresse ccs` has"));
        }
        if let Some(root) = as_a_type {
            return Ok(run::of_global(self, root, request));
        }
        Ok(run::of_network(self, self.runnable(&request.limits)?, request))
    }

    fn compare_runs(&self, other: &Heading, limits: &Limits) -> Outcome<Option<Runs>> {
        let declarations = &self.program().declarations;
        let index = declarations
            .iter()
            .position(|declared| declared.span == other.span && declared.definition.kind() == other.kind);
        let Some(other) = index.map(|index| SessionItem::declared(&self.adviser, index)) else { return Ok(None) };
        let (Some(first), Some(second)) = (other.machines(limits)?, self.machines(limits)?) else { return Ok(None) };
        if first.queues != second.queues {
            return Ok(Some(Runs::OtherQueues));
        }
        Ok(Some(match attempt(exclusive_run([&first, &second], limits))? {
            Ok(None) => Runs::Same,
            Ok(Some((side, run))) => {
                let run = run.into_iter().map(|step| step.spelt(first.view.names).into()).collect();
                Runs::Differ(Witness::Run([Side::First, Side::Second][side], run))
            }
            Err(exceeded) => Runs::Undecided(exceeded),
        }))
    }

    fn outline(&self, limits: &Limits) -> Outcome<Outline> {
        match self.shape() {
            Shape::Global(Global { root, .. }) | Shape::Process(root) => {
                Ok(outline::of(self.view(), root, &self.heading.name, limits)?)
            }
            Shape::Network(..) => Err(self.heading.lacks("one graph; each of its participants has")),
        }
    }

    fn blueprint(&self, limits: &Limits) -> Outcome<Blueprint> {
        let system = self.machines(limits)?.ok_or_else(|| self.heading.lacks("participants"))?;
        Ok(blueprint::of(&self.heading.name, &system, self.program(), limits)?)
    }

    fn infer(&self, limits: &Limits, editor: Option<&dyn Editor>) -> Outcome<(Arc<dyn Protocol>, Vec<Diagnostic>)> {
        let (global, warnings) = self.inferred_type(limits, editor)?;
        Ok((Arc::new(global), warnings))
    }

    fn global(&self, limits: &Limits) -> Outcome<Arc<dyn Protocol>> {
        Ok(Arc::new(self.global_type(limits)?))
    }

    fn declared_type(&self) -> Option<&str> {
        let Shape::Network(_, network) = self.shape() else { return None };
        Some(self.program().name_of(network.declared_type?))
    }

    /// A process, a network's declared type, and a piece of a larger global type are parts.
    fn is_part(&self) -> bool {
        let Some(index) = self.index() else { return false };
        let declarations = &self.program().declarations;
        let mut networks = declarations.iter().filter_map(|declaration| declaration.definition.network());
        self.heading.kind == Kind::Process
            || self.adviser.checker.is_part(index)
            || networks.any(|network| network.declared_type == Some(index))
    }

    fn has_participant(&self, name: &str) -> bool {
        self.program().names.find(name).is_some_and(|name| match self.shape() {
            Shape::Global(global) => self.view().graph.participants(global.root).contains(&name),
            Shape::Network(_, network) => network.members.iter().any(|member| member.name == name),
            Shape::Process(_) => false,
        })
    }

    fn due_at(&self, label: &str, limits: &Limits) -> Limited<Vec<Due>> {
        let network = self.index().and_then(|index| self.program().declarations[index].network());
        network.map_or(Ok(Vec::new()), |network| due::at(&self.adviser.checker, network, label, limits))
    }

    fn roles(&self, only: Option<&str>, request: &Request) -> Outcome<Vec<Arc<dyn Protocol>>> {
        let roles = match only {
            Some(name) => vec![self.role(name, &request.limits)?],
            None => self.all_roles(&request.limits)?,
        };
        Ok(roles.into_iter().map(|role| Arc::new(role) as _).collect())
    }

    fn write(&self, text: Text, request: &Request, editor: Option<&dyn Editor>) -> Outcome<Written> {
        source::write(self, text, request, editor)
    }
}

/// The failure of a search through the states of `system`.
fn unbounded_hint(stopped: Stopped, system: &System) -> Failure {
    let error = Diagnostic::from(stopped);
    match system.queues {
        Queues::Unbounded => {
            error.note("a sender in a loop can fill an unbounded queue for ever; `--queues K` bounds it").into()
        }
        _ => error.into(),
    }
}
