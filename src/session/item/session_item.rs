//! A global type, a process or a network, with the other items that can be made from it.

use std::sync::{Arc, OnceLock};

use crate::diagnostic::{Code, Diagnostic, Failure, Outcome, words};
use crate::item::{Editor, Heading, Kind};
use crate::limit::{Limited, Limits, attempt};
use crate::session::advice::Adviser;
use crate::session::check::projection::project;
use crate::session::check::{Flaw, Judgement, Projected, infer};
use crate::session::explain::{self, Subject};
use crate::session::program::{Definition, Global, Graph, Member, Merge, Network, NodeId, Program, View};
use crate::session::search::Schedule;
use crate::session::steps::System;
use crate::session::write::{Printer, Translation, translate};
use crate::syntax::mpst::name_of;

/// A second schedule may meet this many states for each node of the first one's type, and a few in any case.
const SECOND_TRY: [usize; 2] = [4, 1_000];

#[derive(Clone)]
pub(crate) struct SessionItem {
    pub(super) adviser: Arc<Adviser>,
    pub(super) heading: Heading,
    origin: Origin,
    /// See [`SessionItem::meaning`].
    meaning: OnceLock<Arc<Projected>>,
}

#[derive(Clone)]
enum Origin {
    Declared(usize),
    Inferred(Arc<Graph>, Global),
    /// One participant of a network, or of a projection.
    Role(Option<Arc<Projected>>, NodeId),
}

/// What an item is, wherever it came from.
#[derive(Clone, Copy)]
pub(crate) enum Shape<'a> {
    Global(Global),
    Process(NodeId),
    /// With the index of its declaration.
    Network(usize, &'a Network),
}

impl SessionItem {
    pub fn declared(adviser: &Arc<Adviser>, index: usize) -> SessionItem {
        let program = &adviser.checker.program;
        let (name, declaration) = (program.name_of(index).to_owned(), &program.declarations[index]);
        let heading = Heading { name, kind: declaration.definition.kind(), span: declaration.span };
        SessionItem { adviser: adviser.clone(), heading, origin: Origin::Declared(index), meaning: OnceLock::new() }
    }

    /// An item that is made from this one.
    fn derived(&self, name: String, kind: Kind, origin: Origin) -> SessionItem {
        let heading = Heading { name, kind, span: self.heading.span };
        SessionItem { adviser: self.adviser.clone(), heading, origin, meaning: OnceLock::new() }
    }

    pub fn program(&self) -> &Program {
        &self.adviser.checker.program
    }

    /// Where it is among the program's declarations, unless it was made from another item.
    pub(super) fn index(&self) -> Option<usize> {
        if let Origin::Declared(index) = self.origin { Some(index) } else { None }
    }

    pub fn view(&self) -> View<'_> {
        match &self.origin {
            Origin::Inferred(graph, _) => self.program().view_of(graph),
            Origin::Role(Some(projected), _) => self.program().view_of(&projected.projection.graph),
            _ => self.program().view(),
        }
    }

    pub fn shape(&self) -> Shape<'_> {
        match self.origin {
            Origin::Inferred(_, global) => Shape::Global(global),
            Origin::Role(_, root) => Shape::Process(root),
            Origin::Declared(index) => match &self.program().declarations[index].definition {
                Definition::Global(global) => Shape::Global(*global),
                Definition::Process(root) => Shape::Process(*root),
                Definition::Network(network) => Shape::Network(index, network),
            },
        }
    }

    pub(super) fn has_queues(&self) -> bool {
        match self.shape() {
            Shape::Global(Global { queues, .. }) | Shape::Network(_, &Network { queues, .. }) => {
                !queues.is_synchronous()
            }
            Shape::Process(_) => false,
        }
    }

    pub fn system<'a>(&'a self, network: &'a Network) -> System<'a> {
        System::new(self.view(), &network.members, network.queues)
    }

    /// The item itself if it is a global type; a network's declared type, or else its inferred one.
    pub fn global_type(&self, limits: &Limits) -> Outcome<SessionItem> {
        Ok(self.global_type_with_warnings(limits)?.0)
    }

    /// [`SessionItem::global_type`], and the warnings of inference if that found it.
    pub(super) fn global_type_with_warnings(&self, limits: &Limits) -> Outcome<(SessionItem, Option<Vec<Diagnostic>>)> {
        match self.shape() {
            Shape::Global(_) => Ok((self.clone(), None)),
            Shape::Network(_, &Network { declared_type: Some(index), .. }) => {
                Ok((SessionItem::declared(&self.adviser, index), None))
            }
            _ => self.inferred_type(limits, None).map(|(global, warnings)| (global, Some(warnings))),
        }
    }

    /// The shortest type that a schedule finds for a network, and the warnings about it.
    pub(super) fn inferred_type(
        &self,
        limits: &Limits,
        editor: Option<&dyn Editor>,
    ) -> Outcome<(SessionItem, Vec<Diagnostic>)> {
        let Shape::Network(index, network) = self.shape() else { return Err(self.heading.lacks("a type to infer")) };
        let subject = Subject::new(self.program(), self.view(), index, network);
        let eager = match infer(self.view(), network, Schedule::Eager, limits)? {
            Judgement::Typed(inferred) => inferred,
            other => return Err(Failure(self.heading.own(explain::judgement(&subject, &other, editor, limits)?))),
        };
        let short = limits.at_most(SECOND_TRY[0] * eager.graph.len() + SECOND_TRY[1]);
        let best = match infer(self.view(), network, Schedule::Following, &short)? {
            Judgement::Typed(following) if following.graph.len() <= eager.graph.len() => following,
            _ => eager,
        };
        let warnings = self.heading.own(explain::inferred_warnings(&subject, &best));
        let name = Printer::new(self.program()).fresh(&format!("{}Type", self.heading.name));
        Ok((self.derived(name, Kind::Global, Origin::Inferred(Arc::new(best.graph), best.global)), warnings))
    }

    /// The projections of a global type, or what stands in their way.
    pub(super) fn projected(&self, limits: &Limits) -> Outcome<Arc<Projected>> {
        Ok(match (self.shape(), self.index()) {
            (Shape::Global(_), Some(index)) => self.adviser.checker.projected(index, limits)?,
            (Shape::Global(global), None) => Arc::new(Projected::new(self.view(), global, limits)?),
            _ => return Err(self.heading.lacks("projections")),
        })
    }

    /// The projections of a global type, which fails if it has none.
    pub(super) fn projections(&self, limits: &Limits) -> Outcome<Arc<Projected>> {
        let projected = self.projected(limits)?;
        if projected.is_accepted() { Ok(projected) } else { Err(Failure(self.flaws(&projected, limits)?)) }
    }

    pub(super) fn flaws(&self, projected: &Projected, limits: &Limits) -> Limited<Vec<Diagnostic>> {
        let advice = if self.index().is_some() { self.adviser.on(projected, limits)? } else { Arc::default() };
        Ok(explain::flaws(self.view(), &self.heading.name, (projected, &advice), None))
    }

    /// The projections under which a global type has runs and events. The paper gives those only to projectable types;
    /// on others its definitions disagree with each other. What full merge accepts has a meaning under plain merge too.
    pub(super) fn meaning(&self, limits: &Limits) -> Outcome<&Projected> {
        let projected = self.acted(limits)?;
        if projected.is_accepted() { Ok(projected) } else { Err(Failure(self.flaws(projected, limits)?)) }
    }

    /// [`SessionItem::meaning`], be it rejected or not.
    pub(super) fn acted(&self, limits: &Limits) -> Outcome<&Projected> {
        if let Some(meaning) = self.meaning.get() {
            return Ok(meaning);
        }
        let own = self.projected(limits)?;
        let may_merge =
            own.global.merge == Merge::Plain && matches!(own.flaws.first(), Some(Flaw::Violation(_) | Flaw::Wait(_)));
        let full = may_merge
            .then(|| attempt(Projected::new(self.view(), Global { merge: Merge::Full, ..own.global }, limits)));
        // If full merge is undecided, the error is that of plain merge, which is the one that the type asks for.
        let meaning = match full.transpose()? {
            Some(Ok(full)) if full.is_accepted() => Arc::new(full),
            _ => own,
        };
        Ok(self.meaning.get_or_init(|| meaning))
    }

    /// The network that has the runs of this item: itself, or the projections of a global type.
    pub(super) fn machines(&self, limits: &Limits) -> Outcome<Option<System<'_>>> {
        Ok(match self.shape() {
            Shape::Global(global) => Some(self.meaning(limits)?.projection.system(self.view(), global.queues)),
            Shape::Network(_, network) => Some(self.system(network)),
            Shape::Process(_) => None,
        })
    }

    /// [`SessionItem::machines`], also for a rejected type whose projections make a network.
    pub(super) fn runnable(&self, limits: &Limits) -> Outcome<System<'_>> {
        if let Shape::Global(Global { queues, .. }) = self.shape()
            && let projected = self.acted(limits)?
            && projected.can_run()
        {
            return Ok(projected.projection.system(self.view(), queues));
        }
        self.machines(limits)?.ok_or_else(|| self.heading.lacks("runs of its own; name a network that runs it"))
    }

    /// The root of a global type that Figure 6 gives its transitions, with a type for each state. Any other takes its
    /// steps as its projections do.
    pub(super) fn of_the_paper(&self, limits: &Limits) -> Outcome<Option<NodeId>> {
        let (Shape::Global(Global { root, merge, queues, .. }), graph) = (self.shape(), self.view().graph) else {
            return Ok(None);
        };
        self.meaning(limits)?;
        let is_of_the_paper = queues.is_synchronous()
            && !graph.goes_beyond_the_paper_from([root])
            && (merge != Merge::Complete || project(graph, root, Merge::Full, limits)?.is_defined());
        Ok(is_of_the_paper.then_some(root))
    }

    /// Each participant as an item of its own: its process in a network, its projection in a global type.
    pub fn all_roles(&self, limits: &Limits) -> Outcome<Vec<SessionItem>> {
        let (projected, roles): (_, Vec<Member>) = match self.shape() {
            Shape::Process(_) => return Err(self.heading.lacks("participants")),
            Shape::Network(_, network) => (None, network.members.clone()),
            Shape::Global(_) => {
                let projected = self.projections(limits)?;
                (Some(projected.clone()), projected.projection.roles.clone())
            }
        };
        let role = |Member { name, root, .. }| {
            self.derived(
                self.program().names.text(name).to_owned(),
                Kind::Process,
                Origin::Role(projected.clone(), root),
            )
        };
        Ok(roles.into_iter().map(role).collect())
    }

    pub fn role(&self, name: &str, limits: &Limits) -> Outcome<SessionItem> {
        let roles = self.all_roles(limits)?;
        let (name, known) = (name_of(name), roles.iter().map(|role| role.heading.name.as_str()));
        let error =
            Diagnostic::error(Code::UnknownName, format!("`{}` has no participant `{name}`", self.heading.name))
                .help(format!("choose {}", words::code_list(known.clone(), "or")))
                .suggest(&name, known);
        roles.iter().find(|role| role.heading.name == name).cloned().ok_or(error.into())
    }

    /// A network, or the projections of a global type, in CCS.
    pub fn translation(&self, limits: &Limits) -> Outcome<Translation> {
        let (name, span) = (self.heading.name.as_str(), self.heading.span);
        if self.has_queues() {
            let error = Diagnostic::error(Code::Unsupported, "a protocol with queues has no translation to CCS");
            return Err(error
                .label(span, "this one has queues")
                .help("`--queues 0` translates it without them")
                .into());
        }
        match self.shape() {
            Shape::Process(_) => Err(self.heading.lacks("a translation; name a network that runs it")),
            Shape::Network(_, network) => Ok(translate(self.view(), &network.members, (name, span), limits)?),
            Shape::Global(_) => {
                let projection = &self.projections(limits)?.projection;
                let members: Vec<_> = projection.roles.iter().map(|&role| Member { span, ..role }).collect();
                Ok(translate(self.program().view_of(&projection.graph), &members, (name, span), limits)?)
            }
        }
    }
}
