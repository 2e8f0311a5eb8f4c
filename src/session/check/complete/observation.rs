//! Searches the runs of the projections for one that the type does not allow, or for a fault, and finds who is confused.

use super::{Counterexample, Misstep, Protocol, Violation, chooser};
use crate::limit::{Limited, Limits, attempt};
use crate::session::check::faults::{Fault, faults};
use crate::session::check::projection::{Clash, Tracer};
use crate::session::program::{Action, Symbol};
use crate::session::search::{FaultMonitor, Observer, Outcome, StateSpace, Undecided, stray_run};
use crate::session::steps::System;

/// From a longer run, no attempt is made to leave out the steps that have nothing to do with it.
const WORTH_SHORTENING: usize = 300;

pub(super) fn search(protocol: Protocol, limits: &Limits) -> Limited<Option<Violation>> {
    let system = protocol.projection.system(protocol.view, protocol.queues);
    let mut inquiry =
        Inquiry { protocol, system: &system, observer: Observer::new(protocol.observed(), &system, limits), limits };
    if protocol.threads.is_some() {
        return inquiry.with_crossings();
    }
    let observed = attempt(stray_run(protocol.observed(), &system, limits))?;
    match observed {
        Ok(Some(run)) => return inquiry.stray(run).map(Some),
        // Every run fits a path, and can go on along it. So someone can be stuck only after deciding on a send that must
        // wait, which no send into an unbounded queue does.
        Ok(None) if protocol.queues.is_unbounded() => return Ok(None),
        _ => {}
    }
    // Where the observer has reached its limit, a fault may still settle the question.
    let space = StateSpace::new(&system, limits)?;
    let effort = if observed.is_ok() { limits.clone() } else { space.short(limits) };
    match (space.find_faults(&FaultMonitor::first(), protocol.queues, &effort)?, observed) {
        (Outcome::Faulty(found), _) => inquiry.fault(faults(&system, &found, limits)?.listed.swap_remove(0)).map(Some),
        (_, Err(exceeded)) | (Outcome::Undecided(Undecided { exceeded, .. }), _) => Err(exceeded.into()),
        (Outcome::Sound, Ok(_)) => Ok(None),
    }
}

/// Whether the participant starts both branches, and so is in no doubt about them.
fn is_its_own_choice(clash: &Clash) -> bool {
    clash.sides.iter().all(|side| chooser(side.branch.action.head) == Some(clash.participant))
}

struct Inquiry<'a> {
    protocol: Protocol<'a>,
    system: &'a System<'a>,
    observer: Observer<'a>,
    limits: &'a Limits,
}

impl Inquiry<'_> {
    /// A run of parts side by side may fit and still come to a fault, as when they share a queue. The observer would take
    /// that for a run which it has lost track of, so faults are looked for first.
    fn with_crossings(&mut self) -> Limited<Option<Violation>> {
        let (Protocol { queues, .. }, system, limits) = (self.protocol, self.system, self.limits);
        let space = StateSpace::new(system, limits)?;
        let (effort, cut) = match space.find_faults(&FaultMonitor::first(), queues, limits)? {
            Outcome::Faulty(found) => {
                return self.fault(faults(system, &found, limits)?.listed.swap_remove(0)).map(Some);
            }
            Outcome::Undecided(Undecided { exceeded, .. }) => (space.short(limits), Some(exceeded)),
            Outcome::Sound => (limits.clone(), None),
        };
        match (attempt(stray_run(self.protocol.observed(), system, &effort))?, cut) {
            (Ok(Some(run)), _) => self.stray(run).map(Some),
            (_, Some(exceeded)) | (Err(exceeded), _) => Err(exceeded.into()),
            (Ok(None), None) => Ok(None),
        }
    }

    /// Explains a `run` that fits no path.
    fn stray(&mut self, mut run: Vec<Action>) -> Limited<Violation> {
        self.cut_at_first_misstep(&mut run)?;
        let removable = if run.len() <= WORTH_SHORTENING { run.len() - 1 } else { 0 };
        for index in (0..removable).rev() {
            let shorter = [&run[..index], &run[index + 1..]].concat();
            if self.is_run(&shorter) && !self.fits(&shorter, None)? {
                run = shorter;
            }
        }
        self.cut_at_first_misstep(&mut run)?;
        let (&last, before) = run.split_last().expect("the empty run fits");
        let actors = last.step().into_iter().flat_map(|step| step.actors());
        let (clash, action) = self
            .culprit(before, actors.map(|actor| (actor, last.seen_by(actor))).collect())?
            .expect("on a path that fits all but the last step, one of its actors does something else next");
        let run = run.into_iter().filter_map(Action::step).collect();
        Ok(Violation::Confusion(Box::new(clash), Some(Counterexample { run, kind: Misstep::Strays(action) })))
    }

    fn fault(&mut self, fault: Fault) -> Limited<Violation> {
        let (system, run) = (self.system, self.system.actions_of(&fault.witness.trace));
        if !self.fits(&run, None)? {
            return self.stray(run);
        }
        let deciders = (0..system.members.len()).filter(|&member| fault.witness.state.decision(member).is_some());
        let decisions =
            deciders.map(|member| (system.name(member), system.offers(&fault.witness.state, member)[0].action));
        let clash = self.culprit(&run, decisions.collect())?.map(|(clash, _)| Box::new(clash));
        let clash = clash.filter(|clash| !is_its_own_choice(clash));
        Ok(Violation::Fault(Box::new(fault), clash))
    }

    /// One of `suspects`, each of which does an action after `run`, for whom the type can have something else next.
    /// Those whose action fits no path come first.
    fn culprit(&mut self, run: &[Action], suspects: Vec<(Symbol, Action)>) -> Limited<Option<(Clash, Action)>> {
        let (protocol, mut ordered) = (self.protocol, Vec::new());
        for suspect in suspects {
            ordered.push((self.fits(run, Some(suspect))?, suspect));
        }
        ordered.sort_by_key(|entry| entry.0);
        for (fits, (participant, action)) in ordered {
            let (state, history) = protocol.projection.after(participant, run).expect("it is a run of the projections");
            let mut others = Vec::from_iter(protocol.projection.graph.edges(state).iter().map(|edge| edge.action));
            // The rival of an action that the type allows is what someone else starts, so inputs come first.
            others.sort_by_key(|other| fits && other.head.is_active());
            for other in others {
                if other != action && self.fits(run, Some((participant, other)))? {
                    let places = [other, action].map(|action| protocol.place_of(participant, state, action));
                    let clash = Tracer::new(protocol.view.graph, protocol.root, self.limits).clash(
                        participant,
                        &history,
                        places,
                    )?;
                    return Ok(clash.map(|clash| (clash, action)));
                }
            }
        }
        Ok(None)
    }

    /// Leaves the shortest beginning of `run` that fits no path.
    fn cut_at_first_misstep(&mut self, run: &mut Vec<Action>) -> Limited<()> {
        let mut fitting = 0;
        while fitting + 1 < run.len() {
            let middle = fitting.midpoint(run.len());
            if self.fits(&run[..middle], None)? {
                fitting = middle;
            } else {
                run.truncate(middle);
            }
        }
        Ok(())
    }

    /// Whether `run` fits a path, on which some participant then does a `next` action.
    fn fits(&mut self, run: &[Action], next: Option<(Symbol, Action)>) -> Limited<bool> {
        let next = next.and_then(|(participant, action)| Some((self.system.index(participant)?, action)));
        self.observer.fits(self.protocol.observed().root, self.observer.parts(run).chain(next))
    }

    fn is_run(&self, run: &[Action]) -> bool {
        let mut state = self.system.start();
        run.iter().all(|&action| self.system.move_for(&state, action).map(|taken| state.apply(taken)).is_some())
    }
}
