//! A network or a global type that is taken through a run one step at a time.

mod broken;
mod claims;
mod global;
mod machine;
mod network;

use std::rc::Rc;

use rustc_hash::FxHashMap;

use broken::broken_claim;
use claims::Claims;
use global::GlobalRun;
use machine::Machine;
use network::NetworkRun;

use super::outline;
use super::session_item::{SessionItem, Shape};
use crate::diagnostic::{Code, Diagnostic, Outcome, words};
use crate::item::conversation::{Conversation, Exchange};
use crate::item::{BrokenClaim, Request, Simulation};
use crate::limit::{Limited, budget};
use crate::model::Event;
use crate::model::prime::PrimeStructure;
use crate::session::program::{NodeId, Step};
use crate::session::steps::{System, Traffic};
use crate::session::write::Printer;
use crate::syntax::mpst::{WrittenStep, split_steps};

/// How many spellings of steps are remembered, so that a long log is not parsed line by line.
const KNOWN_SPELLINGS: usize = 100_000;

pub(super) fn of_network<'a>(
    item: &'a SessionItem,
    system: System<'a>,
    request: &Request,
) -> Box<dyn Conversation + 'a> {
    Box::new(Run::new(item, request, Box::new(NetworkRun::new(system))))
}

pub(super) fn of_global<'a>(item: &'a SessionItem, root: NodeId, request: &Request) -> Box<dyn Conversation + 'a> {
    Box::new(Run::new(item, request, Box::new(GlobalRun::new(item.view(), root, request.limits.clone()))))
}

struct Run<'a> {
    item: &'a SessionItem,
    request: Request,
    machine: Box<dyn Machine + 'a>,
    done: Vec<Step>,
    /// Where in `done` each step that was written starts; one may stand for two halves.
    starts: Vec<usize>,
    /// How many steps were taken beyond those, once no more are recorded.
    unrecorded: Option<usize>,
    spellings: FxHashMap<String, Rc<(Option<Step>, WrittenStep)>>,
    claims: Claims<'a>,
    /// How many steps `claims` had seen before the last one that was written.
    last_start: usize,
}

impl<'a> Run<'a> {
    fn new(item: &'a SessionItem, request: &Request, machine: Box<dyn Machine + 'a>) -> Run<'a> {
        let (done, starts, spellings) = Default::default();
        let about_it = item.program().claims.iter().filter(|claim| Some(claim.subject) == item.index());
        let claims = Claims::new(about_it, &item.program().names);
        Run {
            item,
            request: request.clone(),
            machine,
            done,
            starts,
            unrecorded: None,
            spellings,
            claims,
            last_start: 0,
        }
    }

    /// `None` if the program has no such names.
    fn resolve(&self, written: &WrittenStep) -> Option<Step> {
        let [sender, receiver, label] = written.names.each_ref().map(|name| self.item.view().names.find(name));
        Some(Step { sender: sender?, receiver: receiver?, label: label?, phase: written.phase })
    }

    /// Takes the `step` that is `written` as `text`, or changes nothing.
    fn advance(&mut self, step: Option<Step>, written: &WrittenStep, text: &str) -> Outcome<()> {
        let Some(step) = step else {
            return Err(self.refusal(text, None).help(self.possibilities()?).into());
        };
        let before = self.done.len();
        // With queues, a whole communication is short for its two halves in a row.
        for step in self.machine.queues().steps(step) {
            if !self.take(step, written)? {
                let refusal = self.refusal(text, Some(step));
                self.take_back_to(before);
                return Err(refusal.help(self.possibilities()?).into());
            }
        }
        self.last_start = self.claims.length();
        for &step in &self.done[before..] {
            self.claims.take(step);
        }
        match &mut self.unrecorded {
            None => self.starts.push(before),
            Some(count) => {
                *count += 1;
                self.done.truncate(before);
                self.machine.forget();
                self.claims.forget();
            }
        }
        Ok(())
    }

    /// Takes `step` if it can happen, and if the sorts that are written with it, if any, are those of its message.
    fn take(&mut self, step: Step, written: &WrittenStep) -> Limited<bool> {
        let Some(sorts) = self.machine.take(step)? else { return Ok(false) };
        let names = self.item.view().names;
        let sent = names.sorts(sorts).iter().map(|&sort| names.text(sort));
        if written.sorts.as_ref().is_some_and(|sorts| !sent.eq(sorts)) {
            self.machine.undo();
            return Ok(false);
        }
        self.done.push(step);
        Ok(true)
    }

    fn refusal(&self, text: &str, step: Option<Step>) -> Diagnostic {
        let view = self.machine.view();
        let number = self.starts.len() + self.unrecorded.unwrap_or(0) + 1;
        let message = format!("step {number}, `{}`, cannot happen", text.trim());
        let mut error = Diagnostic::error(Code::ImpossibleStep, message);
        for participant in step.into_iter().flat_map(Step::actors) {
            let name = view.names.name(participant);
            error = match self.machine.next_node(participant) {
                None => error.note(format!("`{name}` is not in the network")),
                Some(NodeId::END) => error.note(format!("`{name}` has nothing more to do")),
                Some(node) => {
                    let duty = format!("`{name}` is to {}", view.duty(node, participant));
                    view.mark_calls(error.label(view.graph.span(node), duty), [node])
                }
            };
        }
        if step.is_some_and(|step| step.phase.is_half()) && self.machine.queues().is_synchronous() {
            error = error.note("a half step needs queues: `option queues`, or `--queues`");
        }
        error.notes.extend(step.and_then(|step| self.machine.obstacle(step)));
        error
    }

    fn possibilities(&self) -> Outcome<String> {
        Ok(match self.enabled()? {
            enabled if enabled.is_empty() => "nothing can happen here".to_owned(),
            enabled => format!("what can happen: {}", words::code_list(&enabled, "or")),
        })
    }

    fn take_back_to(&mut self, length: usize) {
        for _ in self.done.drain(length..) {
            self.machine.undo();
        }
    }
}

impl Simulation for Run<'_> {
    fn split<'t>(&self, line: &'t str) -> Vec<&'t str> {
        if self.spellings.contains_key(line) { vec![line] } else { split_steps(line) }
    }

    fn enabled(&self) -> Outcome<Vec<String>> {
        Ok(self.machine.enabled()?.into_iter().map(|step| step.spelt(self.item.view().names).to_string()).collect())
    }

    fn step(&mut self, text: &str) -> Outcome<()> {
        if let Some(known) = self.spellings.get(text).cloned() {
            return self.advance(known.0, &known.1, text);
        }
        let written = WrittenStep::read(text)?;
        let step = self.resolve(&written);
        self.advance(step, &written, text)?;
        if self.spellings.len() < KNOWN_SPELLINGS {
            self.spellings.insert(text.to_owned(), Rc::new((step, written)));
        }
        Ok(())
    }

    /// What is left of a global type can grow with each step, so its projections take over.
    fn stop_recording(&mut self) -> Outcome<()> {
        let (item, limits) = (self.item, &self.request.limits);
        if matches!(item.shape(), Shape::Global(_))
            && item.acted(limits)?.is_accepted()
            && let Some(system) = item.machines(limits)?
        {
            self.machine = Box::new(NetworkRun::new(system));
            for &step in &self.done {
                self.machine.take(step)?.expect("the projections of a type have its runs");
            }
        }
        self.unrecorded = Some(0);
        Ok(())
    }

    fn undo(&mut self) -> bool {
        let Some(start) = self.starts.pop_if(|_| self.unrecorded.is_none()) else { return false };
        self.take_back_to(start);
        self.claims.take_back_to(start);
        true
    }

    fn state(&self) -> Outcome<String> {
        Ok(self.machine.state(&self.item.heading.name, Printer::new(self.item.program()), self.request.spelling)?)
    }

    fn order(&self) -> Outcome<PrimeStructure> {
        let (mut order, mut last) = (PrimeStructure::default(), FxHashMap::default());
        let mut traffic = Traffic::default();
        let mut steps = self.request.limits.meter(budget::STEPS);
        for (index, step) in self.done.iter().enumerate() {
            let mut causes: Vec<_> = step.actors().filter_map(|name| last.insert(name, index)).collect();
            causes.extend(traffic.needed(self.machine.queues(), *step).flatten());
            traffic.record(*step, index);
            order.push_after(Event::labelled(step.spelt(self.item.view().names)), causes, &mut steps)?;
        }
        Ok(order)
    }

    fn remarks(&self) -> Outcome<Vec<String>> {
        let broken = self.broken_claims()?.into_iter().map(|broken| broken.sentence);
        let (mut remarks, limits) = (Vec::from_iter(broken.chain(self.machine.remarks())), &self.request.limits);
        if let Some(count @ 1..) = self.unrecorded {
            let listed = words::number(self.starts.len() as u64);
            remarks.push(format!(
                "the first {listed} steps are listed, and {} more were checked",
                words::number(count as u64)
            ));
        }
        if let Shape::Global(_) = self.item.shape()
            && let rejected = self.item.acted(limits)?
            && !rejected.is_accepted()
        {
            let verb = match (rejected.protocol(self.item.view()).allows(&self.done, limits)?, self.unrecorded) {
                (false, _) => "does not allow",
                (true, Some(1..)) => "allows the listed part of",
                (true, _) => "allows",
            };
            remarks
                .push(format!("the type is rejected, so these are the steps of its projections; it {verb} this run"));
        }
        Ok(remarks)
    }

    fn broken_claims(&self) -> Outcome<Vec<BrokenClaim>> {
        let mut at_the_end = self.claims.outstanding();
        if !at_the_end.is_empty() && !self.machine.enabled()?.is_empty() {
            at_the_end.clear();
        }
        let violations = self.claims.violations().iter().chain(&at_the_end);
        Ok(violations.map(|violation| broken_claim(violation, self.item.view().names)).collect())
    }

    fn claims_just_broken(&self) -> Vec<BrokenClaim> {
        let latest = self.claims.violations().iter().filter(|violation| violation.length > self.last_start);
        latest.map(|violation| broken_claim(violation, self.item.view().names)).collect()
    }
}

impl Conversation for Run<'_> {
    fn exchanges(&self) -> Outcome<Vec<Exchange>> {
        Ok(self.machine.enabled()?.into_iter().map(|step| outline::exchange(step, self.item.view().names)).collect())
    }

    fn exchange(&mut self, exchange: Exchange) -> Outcome<()> {
        let text = exchange.spelt().to_string();
        let written = WrittenStep { names: exchange.names, phase: exchange.phase, sorts: None };
        self.advance(self.resolve(&written), &written, &text)
    }

    fn is_finished(&self) -> bool {
        self.machine.is_finished()
    }
}
