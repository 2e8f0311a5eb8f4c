//! The module `example`, which plays every participant with seeded choices.
//!
//! A participant is a loop over the states at which it chooses or at which paths join. From each, it runs straight on to
//! the next such state, so the text is linear in the machine and the stack does not grow.

use super::code::{CALL_WIDTH, Code};
use super::plan::{Plan, StateNames};
use super::runtime;
use crate::item::blueprint::State;

/// After how many steps a protocol with a loop is stopped.
const MOST_STEPS: u64 = 300;

pub(super) fn write(plan: &Plan, code: &mut Code) {
    runtime::example_imports(plan, code);
    code.gap();
    code.doc("After how many steps the participants are stopped.");
    code.line(format!("const MOST_STEPS: Option<u64> = {:?};", plan.protocol.is_recursive.then_some(MOST_STEPS)));
    code.gap();
    code.doc("Plays every participant on a thread, and prints the log.");
    code.open("pub fn main() -> ExitCode {");
    code.line("let log = Log::new(io::stdout());");
    code.line("let endpoints = super::connect_with(|channels| log.watch(channels));");
    code.line("let mut cast = Cast::new(log);");
    for role in &plan.roles {
        code.line(format!("let start = endpoints.{0};\nspawn(&mut cast, play_{0}, start);", role.module));
    }
    code.line("cast.join()");
    code.close("}");
    for role in 0..plan.roles.len() {
        Player::new(plan, role, code).write(role);
    }
    runtime::example_support(plan, code);
}

struct Player<'a> {
    plan: &'a Plan<'a>,
    module: &'a str,
    states: &'a [State],
    names: &'a [StateNames],
    /// For each state, whether the loop stops at it.
    is_stop: Vec<bool>,
    code: &'a mut Code,
}

impl<'a> Player<'a> {
    fn new(plan: &'a Plan, role: usize, code: &'a mut Code) -> Player<'a> {
        let (states, names) = (&plan.protocol.roles[role].states, &plan.roles[role].states);
        let mut arrivals = vec![0; states.len()];
        arrivals[0] = 1;
        for target in states.iter().flat_map(State::targets).flatten() {
            arrivals[target] += 1;
        }
        let is_stop =
            |index: usize| arrivals[index] > 1 || states[index].targets().count() > 1 || names[index].input.is_some();
        Player {
            plan,
            module: &plan.roles[role].module,
            states,
            names,
            is_stop: (0..states.len()).map(is_stop).collect(),
            code,
        }
    }

    fn write(mut self, role: usize) {
        let (module, has_loop) = (self.module, self.is_stop.contains(&true));
        let chooses = self.states.iter().any(|state| state.targets().count() > 1 && state.own_steps() > 0);
        let dice = if chooses {
            "mut dice"
        } else if has_loop {
            "dice"
        } else {
            "_dice"
        };
        self.code.gap();
        self.code.doc(format!("Plays {}.", self.plan.role(role)));
        self.code.function(
            &format!("{}fn play_{module}<T: Transport>", self.plan.asynchrony()[0]),
            &[format!("state: super::{module}::{}<T>", self.names[0].name), format!("{dice}: Dice")],
            "Outcome",
        );
        if !has_loop {
            self.run_on(Some(0));
            self.code.line("Ok(Some(state))");
            return self.code.close("}");
        }
        self.code.line(format!("use super::{module} as own;"));
        let stops = Vec::from_iter((0..self.states.len()).filter(|&index| self.is_stop[index]));
        let ends = self.states.iter().any(|state| state.is_idle || state.targets().any(|target| target.is_none()));
        self.code.open("enum At<T> {");
        for &index in &stops {
            self.code.line(format!("{0}(own::{0}<T>),", self.names[index].name));
        }
        if ends {
            self.code.line("End(End),");
        }
        self.code.close("}");
        let first = self.run_on(Some(0));
        self.code.line(format!("let mut at = {first};"));
        self.code.open("while !dice.is_over() {");
        self.code.open("at = match at {");
        for index in stops {
            self.code.open(format!("At::{}(state) => {{", self.names[index].name));
            self.stop(index);
            self.code.close("}");
        }
        if ends {
            self.code.line("At::End(end) => return Ok(Some(end)),");
        }
        self.code.close("};");
        self.code.close("}");
        self.code.line("Ok(None)");
        self.code.close("}");
    }

    /// What is done at a state where the loop stops.
    fn stop(&mut self, index: usize) {
        let (state, input) = (&self.states[index], &self.names[index].input);
        match (input, state.own_steps()) {
            (Some(input), 0) => return self.receive(index, input),
            (None, 0 | 1) => return self.take(index, 0),
            _ => {}
        }
        let choices = state.own_steps() + usize::from(input.is_some());
        let is_own = |&step: &usize| state.branches.get(step).is_none_or(|branch| branch.is_send);
        self.code.line(format!("let choice = dice.below({choices});"));
        self.code.open("match choice {");
        for (choice, step) in (0..state.targets().count()).filter(is_own).enumerate() {
            self.code.open(if choice + 1 < choices { format!("{choice} => {{") } else { "_ => {".to_owned() });
            self.take(index, step);
            self.code.close("}");
        }
        if let Some(input) = input {
            self.code.open("_ => {");
            self.receive(index, input);
            self.code.close("}");
        }
        self.code.close("}");
    }

    fn receive(&mut self, index: usize, input: &str) {
        let (state, names) = (&self.states[index], &self.names[index]);
        let is_mixed = state.own_steps() > 0;
        self.code.line(format!("use super::{}::{input} as Input;", self.module));
        if state.local_actions.is_empty() {
            self.call("input", if is_mixed { "try_recv" } else { "recv" }, &[]);
        } else {
            self.call("input", "recv_until", &["soon()".to_owned()]);
        }
        self.code.open("match input {");
        for (branch, variant) in state.branches.iter().zip(&names.branches).filter(|branch| !branch.0.is_send) {
            let rest = if self.plan.messages[branch.message].fields.is_empty() { "" } else { ", .." };
            let pattern = format!("Input::{variant} {{ next: state{rest} }}");
            if branch.target.is_none_or(|target| self.is_stop[target]) {
                self.code.arm(&pattern, &self.at(branch.target));
            } else {
                self.code.open(format!("{pattern} => {{"));
                let stop = self.run_on(branch.target);
                self.code.line(stop);
                self.code.close("}");
            }
        }
        if state.is_idle {
            self.code.arm("Input::End { next: state }", &self.at(None));
        }
        if is_mixed {
            self.code.arm("Input::NotYet { next: state }", &self.at(Some(index)));
        }
        self.code.close("}");
    }

    /// Takes a [`Player::step`] and all that must follow, and gives the state at which the loop stops next.
    fn take(&mut self, index: usize, step: usize) {
        let target = self.step(index, step);
        let stop = self.run_on(target);
        self.code.line(stop);
    }

    /// Takes the steps from the state `from` to the next stop or to the end, and returns that as an `At`.
    fn run_on(&mut self, mut from: Option<usize>) -> String {
        while let Some(index) = from.filter(|&index| !self.is_stop[index]) {
            from = self.step(index, 0);
        }
        self.at(from)
    }

    fn at(&self, state: Option<usize>) -> String {
        format!("At::{}(state)", state.map_or("End", |index| &self.names[index].name))
    }

    /// Takes a step of the state `index`, whose local actions count after its branches. Returns where that leads.
    fn step(&mut self, index: usize, step: usize) -> Option<usize> {
        let (state, names) = (&self.states[index], &self.names[index]);
        if let Some(local) = step.checked_sub(state.branches.len()) {
            self.call("state", &names.local_actions[local], &[]);
            return state.local_actions[local].target;
        }
        let (branch, method) = (state.branches[step], &names.branches[step]);
        let fields = &self.plan.messages[branch.message].fields;
        let value = |field: &(String, String)| if field.1 == "()" { "()" } else { "any()" }.to_owned();
        match (branch.is_send, fields.first()) {
            (true, _) => self.call("state", method, &Vec::from_iter(fields.iter().map(value))),
            (false, Some((name, _))) => self.call(&format!("(_{name}, state)"), method, &[]),
            (false, None) => self.call("state", method, &[]),
        }
        branch.target
    }

    /// A call that would be broken before its `.await` is two statements.
    fn call(&mut self, pattern: &str, method: &str, arguments: &[String]) {
        let chain = format!("state.{method}({}).await?", arguments.join(", "));
        if !self.plan.wishes.is_async {
            self.code.call(pattern, method, arguments, "?");
        } else if chain.len() < CALL_WIDTH {
            self.code.call(pattern, method, arguments, ".await?");
        } else {
            self.code.call("step", method, arguments, "");
            self.code.line(format!("let {pattern} = step.await?;"));
        }
    }
}
