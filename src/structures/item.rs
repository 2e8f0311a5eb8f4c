//! Structures and nets as [`Item`]s.

use super::{Body, StructureItem, axioms, net_faults, place_of, report, run, written};
use crate::diagnostic::{Code, Diagnostic, Failure, Outcome};
use crate::item::depth::cut_remark;
use crate::item::{self, Editor, Heading, Item, Request, Section, Simulation, Via, View};
use crate::limit::cost::words_for_text;
use crate::limit::{Limited, Limits, Stopped, attempt, budget};
use crate::model::Kind;
use crate::model::convert::{flow_of_net, net_of, primes_of};
use crate::model::domain::{self, Domain};
use crate::model::enabling::Enabling;
use crate::model::lts::{Lts, Transition};
use crate::model::net::Net;
use crate::model::net_classes::{Overflow, flow_fault};
use crate::model::prime::PrimeStructure;
use crate::model::primes::Primes;
use crate::model::structure::Structure;
use crate::model::unfolding::{self, Extent, Refusal, unfold};
use crate::model::{Cut, EventId};

/// The name of a state is held in the transition system and in the output.
const STATE_NAME_COPIES: usize = 2;

impl StructureItem {
    /// The declared structure, or that of the declared net.
    pub(super) fn structure(&self, limits: &Limits) -> Outcome<Structure> {
        match &self.body.value {
            Body::Structure(declared) => {
                let item::Kind::Model(kind) = self.heading.kind else { unreachable!("a structure is a model") };
                axioms::structure(declared, kind, limits).map_err(|failure| self.own(failure))
            }
            Body::Net(..) => {
                let net = self.flow_net(&Request { limits: limits.clone(), ..Request::default() })?;
                Ok(Structure::Flow(written::with_added_events(flow_of_net(&net.value, limits)?)))
            }
        }
    }

    /// Its net, which must be a flow net.
    fn flow_net(&self, request: &Request) -> Outcome<Cut<Net>> {
        if let Body::Net(net, places) = &self.body.value
            && let Some(fault) = flow_fault(net, &request.limits)?
        {
            return Err(self.own(net_faults::flow_error(&self.heading.name, net, places, &fault).into()));
        }
        self.net(request)
    }

    /// The unfolding of a net that is not a flow net, or that is to be folded. Any other item has events of its own.
    fn unfolding(&self, request: &Request) -> Outcome<Option<Cut<PrimeStructure>>> {
        let Body::Net(net, _) = &self.body.value else { return Ok(None) };
        let extent = match self.depth(request) {
            _ if request.is_folded => Extent::Prefix,
            _ if flow_fault(net, &request.limits)?.is_none() => return Ok(None),
            Some(depth) => Extent::Depth(depth),
            None => Extent::Whole,
        };
        match unfold(net, extent, &request.limits) {
            Ok(Cut { value, exact, depth }) => {
                let depth = depth.or(self.body.depth);
                Ok(Some(Cut { value: value.structure, exact: exact && self.body.exact, depth }))
            }
            Err(Refusal::Limit(stopped)) => Err(stopped.into()),
            Err(Refusal::Unsafe(overflow)) => Err(self.unsafe_error(&overflow)),
        }
    }

    fn unsafe_error(&self, overflow: &Overflow) -> Failure {
        let Body::Net(net, places) = &self.body.value else { unreachable!("only a net has places") };
        self.own(net_faults::unsafe_error(&self.heading.name, net, places, overflow).into())
    }

    /// Whether its domain is that of the transitions that fire in sequence.
    fn is_fired(&self, request: &Request) -> Outcome<bool> {
        let is_by_net = self.is_by_net(request)?;
        Ok(match &self.body.value {
            Body::Net(net, _) => is_by_net && flow_fault(net, &request.limits)?.is_none(),
            Body::Structure(_) => is_by_net,
        })
    }

    fn own(&self, mut failure: Failure) -> Failure {
        for error in &mut failure.0 {
            error.item = Some(self.heading.name.clone());
        }
        failure
    }

    /// Whether `request` is answered by firing transitions.
    fn is_by_net(&self, request: &Request) -> Outcome<bool> {
        match request.via {
            None => Ok(matches!(self.body.value, Body::Net(..))),
            Some(Via::Net) => Ok(true),
            Some(Via::Events) => Ok(false),
            Some(_) => Err(self.heading.lacks("that semantics; `--via` can be `events` or `net`")),
        }
    }

    /// Marks a result as cut if the file was.
    pub(super) fn as_read<T>(&self, value: T) -> Cut<T> {
        Cut { value, exact: self.body.exact, depth: self.body.depth }
    }

    /// Builds a domain no deeper than both the request and the file allow.
    fn domain_of<S, T>(
        &self,
        source: Cut<S>,
        request: &Request,
        build: impl FnOnce(&S, Option<usize>, &Limits) -> Limited<Cut<T>>,
    ) -> Outcome<Cut<T>> {
        let built = build(&source.value, self.depth(request), &request.limits)?;
        Ok(Cut { exact: built.exact && source.exact, ..built })
    }

    fn depth(&self, request: &Request) -> Option<usize> {
        request.depth.into_iter().chain(self.body.depth.filter(|_| !self.body.exact)).min()
    }

    fn never_enabled(&self) -> Vec<Diagnostic> {
        let (Body::Structure(declared), item::Kind::Model(Kind::Stable)) = (&self.body.value, self.heading.kind) else {
            return Vec::new();
        };
        let mut is_enabled = vec![false; declared.events.len()];
        for rule in &declared.rules {
            is_enabled[rule.1] = true;
        }
        let Some(event) = is_enabled.iter().position(|is_enabled| !is_enabled) else { return Vec::new() };
        let name = declared.name(event);
        let warning = Diagnostic::warning(Code::Unreachable, format!("`{name}` has no enabling, so it never happens"))
            .label(place_of(&declared.events[event]), "this event")
            .help(format!("an event that needs no cause is written `{{}} |- {name}`"));
        self.own(warning.into()).0
    }
}

impl Item for StructureItem {
    fn heading(&self) -> &Heading {
        &self.heading
    }

    fn check(&self, request: &Request, _editor: Option<&dyn Editor>) -> Vec<Diagnostic> {
        let checked = match self.body.value {
            Body::Structure(_) => self.structure(&request.limits).map(|_| self.never_enabled()),
            Body::Net(..) => self.flow_net(request).map(|_| Vec::new()),
        };
        checked.unwrap_or_else(|failure| self.own(failure).0)
    }

    fn is_finite(&self, view: View, request: &Request) -> Outcome<bool> {
        let Body::Net(net, _) = &self.body.value else { return Ok(true) };
        let is_net_itself = view == View::Events && request.via == Some(Via::Net);
        if is_net_itself || request.is_folded || !matches!(attempt(flow_fault(net, &request.limits))?, Ok(Some(_))) {
            return Ok(true);
        }
        Ok(match unfold(net, Extent::Prefix, &request.limits) {
            Ok(prefix) => unfolding::is_finite(net, &prefix.value),
            Err(Refusal::Limit(Stopped::Exceeded(_))) => false,
            Err(Refusal::Limit(called_off)) => return Err(called_off.into()),
            Err(Refusal::Unsafe(overflow)) => return Err(self.unsafe_error(&overflow)),
        })
    }

    fn can_fold(&self) -> bool {
        matches!(self.body.value, Body::Net(..))
    }

    /// Only a prime structure is cut by a depth: in the others, an event has no one causal chain.
    fn events(&self, request: &Request) -> Outcome<Cut<Structure>> {
        if let Some(unfolding) = self.unfolding(request)? {
            return Ok(unfolding.map(Structure::Prime));
        }
        Ok(match self.structure(&request.limits)? {
            Structure::Prime(prime) if request.depth.is_some_and(|depth| depth < prime.height()) => {
                let cut = Primes::from(prime).up_to(request.depth).value.structure;
                Cut { value: Structure::Prime(cut), exact: false, depth: self.depth(request) }
            }
            structure => self.as_read(structure),
        })
    }

    fn primes(&self, request: &Request) -> Outcome<Cut<Primes>> {
        if request.is_folded || !self.is_fired(request)? {
            return self.domain_of(self.events(request)?, request, primes_of);
        }
        self.domain_of(self.net(request)?, request, |net, depth, limits| {
            Enabling::of_net(net, limits)?.complete_primes(depth, limits)
        })
    }

    fn domain(&self, request: &Request) -> Outcome<Cut<Domain>> {
        if self.is_fired(request)? {
            return self.domain_of(self.net(request)?, request, Net::domain);
        }
        Ok(self.primes(request)?.try_map(|primes| Domain::of_primes(&primes, &request.limits))?)
    }

    fn count(&self, request: &Request) -> Outcome<Cut<u64>> {
        if self.is_fired(request)? {
            return self.domain_of(self.net(request)?, request, Net::count);
        }
        Ok(self.primes(request)?.try_map(|primes| domain::count(&primes.structure, &request.limits))?)
    }

    fn net(&self, request: &Request) -> Outcome<Cut<Net>> {
        match &self.body.value {
            Body::Net(net, _) => Ok(self.as_read(net.clone())),
            Body::Structure(_) => self.events(request)?.try_map(|structure| net_of(structure, &request.limits)),
        }
    }

    fn lts(&self, request: &Request) -> Outcome<Lts> {
        let limits = &request.limits;
        if request.is_proved {
            return Err(self.heading.lacks("proved transitions; CCS agents have"));
        }
        if !self.body.exact {
            return Err(self
                .heading
                .lacks(&format!("a whole transition system: its file holds a part{}", cut_remark(&self.body))));
        }
        if let Body::Net(net, _) = &self.body.value {
            return Ok(net.marking_graph(limits)?);
        }
        let domain = self.domain(&Request { limits: limits.clone(), ..Request::default() })?.value;
        let mut memory = limits.meter(budget::MEMORY);
        let mut states = Vec::new();
        for configuration in &domain.configurations {
            let names: Vec<_> = configuration.iter().map(|event| domain.events[event].title()).collect();
            states.push(format!("{{{}}}", names.join(", ")));
            memory.add(STATE_NAME_COPIES * words_for_text(&states[states.len() - 1]))?;
        }
        let label = |event: EventId| domain.events[&event].label.clone();
        let covers = domain.covers(limits)?.into_iter();
        Ok(Lts {
            states,
            transitions: covers
                .map(|cover| Transition { from: cover.from, label: label(cover.event), to: cover.to })
                .collect(),
            ..Lts::default()
        })
    }

    fn simulate(&self, request: &Request) -> Outcome<Box<dyn Simulation + '_>> {
        let limits = &request.limits;
        let engine = match self.is_by_net(request)? {
            true => run::Engine::of_net(self.net(&Request { depth: None, ..request.clone() })?.value),
            false => run::Engine::of_structure(&self.structure(limits)?, limits)?,
        };
        Ok(Box::new(run::Run::new(engine, self.as_read(()), limits.clone())))
    }

    fn analyse(&self, request: &Request, report: &mut Vec<Section>) -> Outcome<()> {
        report::analyse(self, request, report)
    }
}
