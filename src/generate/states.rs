//! The module of one participant: a type for each state, and a method for each step, which consumes it.

use rustc_hash::FxHashSet;

use super::code::Code;
use super::messages;
use super::plan::{Plan, StateNames};
use crate::diagnostic::words;
use crate::item::blueprint::{Branch, LocalAction, State};
use crate::syntax::mpst::spell_label;

/// The most parameters that clippy lets a function have.
const PARAMETERS: usize = 7;

struct Writer<'a> {
    plan: &'a Plan<'a>,
    role: usize,
    names: &'a [StateNames],
    code: &'a mut Code,
}

/// How a state with an enum of inputs takes a message.
#[derive(Clone, Copy)]
enum Receive {
    /// It waits for as long as that takes.
    Waiting,
    /// In a mixed choice that could be for ever, so it does not wait.
    AtOnce,
    /// Beside a local action it may wait until a deadline.
    Until,
    /// It waits for as long as a message can come.
    Idle,
}

pub(super) fn write(plan: &Plan, role: usize, code: &mut Code) {
    let (states, names) = (&plan.protocol.roles[role].states, &plan.roles[role].states);
    if states[0].targets().next().is_some() {
        code.line("use super::messages::*;");
    }
    code.line("use super::runtime::*;");
    code.gap();
    code.doc(format!("The first state of {}, on any transport.", plan.role(role)));
    code.function("pub fn start<T: Transport>", &["transport: T".to_owned()], &format!("{}<T>", names[0].name));
    code.line(format!("{}(transport)", names[0].name));
    code.close("}");
    let mut arrivals = vec![Vec::new(); states.len()];
    for state in states {
        let messages = state.branches.iter().map(|&branch| (branch.target, plan.exchange(branch)));
        let local_actions = state.local_actions.iter().map(|action| (action.target, plan.local_action(action)));
        for (target, step) in messages.chain(local_actions) {
            target.into_iter().for_each(|target| arrivals[target].push(step.clone()));
        }
    }
    let mut writer = Writer { plan, role, names, code };
    for (index, state) in states.iter().enumerate() {
        writer.code.gap();
        writer.code.doc(format!("{} is to {}.", plan.role(role), duty(plan, state)));
        writer.code.line("///");
        writer.code.doc(past(&arrivals[index], index == 0));
        writer.state(state, &names[index]);
    }
}

/// "send `a` to `p`, or receive `b` from `q`".
fn duty(plan: &Plan, state: &State) -> String {
    let messages = |is_send: bool| {
        let branches = state.branches.iter().filter(|branch| branch.is_send == is_send);
        words::list(branches.map(|&branch| plan.exchange(branch)), "or")
    };
    let local_actions = words::list(state.local_actions.iter().map(|action| plan.local_action(action)), "or");
    let parts = [("send", messages(true)), ("receive", messages(false)), ("do", local_actions)];
    let parts = parts.iter().filter(|part| !part.1.is_empty()).map(|(verb, list)| format!("{verb} {list}"));
    Vec::from_iter(parts.chain(state.is_idle.then(|| "be left waiting".to_owned()))).join(", or ")
}

fn past(arrivals: &[String], is_start: bool) -> String {
    let mut seen = FxHashSet::default();
    let steps = words::list(arrivals.iter().filter(|&step| seen.insert(step)), "or");
    match (is_start, steps.is_empty()) {
        (true, true) => "It starts here.".to_owned(),
        (true, false) => format!("It starts here, and comes back after {steps}."),
        (false, _) => format!("It gets here after {steps}."),
    }
}

/// Where every branch ends, no variant of an input holds a transport.
fn generics(state: &State) -> &'static str {
    if state.own_steps() > 0 || state.targets().any(|target| target.is_some()) { "<T>" } else { "" }
}

/// The inputs of a state, each with its method or its variant.
fn inputs<'a>(state: &State, names: &'a StateNames) -> Vec<(Branch, &'a String)> {
    state.branches.iter().copied().zip(&names.branches).filter(|branch| !branch.0.is_send).collect()
}

impl Writer<'_> {
    fn state(&mut self, state: &State, names: &StateNames) {
        self.code.line("#[must_use = \"dropping a state leaves the protocol early\"]");
        self.code.line(format!("pub struct {}<T>(T);", names.name));
        self.code.gap();
        self.code.open(format!("impl<T: Transport> {}<T> {{", names.name));
        for (&branch, method) in state.branches.iter().zip(&names.branches).filter(|branch| branch.0.is_send) {
            self.send(branch, method);
        }
        for (action, method) in state.local_actions.iter().zip(&names.local_actions) {
            self.act(action, method);
        }
        match (&names.input, &inputs(state, names)[..]) {
            (Some(input), []) => self.receive_nothing(input),
            (Some(input), _) => {
                let ways: &[_] = match state.own_steps() {
                    0 if state.is_idle => &[Receive::Idle],
                    0 => &[Receive::Waiting],
                    _ if state.local_actions.is_empty() => &[Receive::AtOnce],
                    _ => &[Receive::AtOnce, Receive::Until],
                };
                ways.iter().for_each(|&way| self.receive_any(state, names, input, way));
            }
            (None, [(branch, method)]) => self.receive_one(*branch, method),
            (None, _) => {}
        }
        self.code.close("}");
        if let Some(input) = &names.input {
            self.input(state, names, input);
        }
    }

    /// The type of the state `target`.
    fn target(&self, target: Option<usize>) -> String {
        target.map_or("End".to_owned(), |target| format!("{}<T>", self.names[target].name))
    }

    /// The state `target`, made from this one: as a value, and as a result.
    fn next(&self, target: Option<usize>) -> [String; 2] {
        let wait = self.plan.asynchrony()[1];
        match target.map(|target| &self.names[target].name) {
            Some(name) => [format!("{name}(self.0)"), format!("Ok({name}(self.0))")],
            None => [format!("end(self.0){wait}?"), format!("end(self.0){wait}")],
        }
    }

    fn method(&mut self, name: &str, parameters: Vec<String>, result: &str) {
        let parameters = [vec!["mut self".to_owned()], parameters].concat();
        self.code.line("#[inline]");
        if parameters.len() > PARAMETERS {
            self.code.line("#[allow(clippy::too_many_arguments)]");
        }
        let head = format!("pub {}fn {name}", self.plan.asynchrony()[0]);
        self.code.function(&head, &parameters, &format!("Result<{result}, Error>"));
    }

    fn send(&mut self, branch: Branch, method: &str) {
        let (plan, message) = (self.plan, &self.plan.messages[branch.message]);
        self.code.gap();
        self.code.doc(format!("Sends {}.", plan.exchange(branch)));
        let parameters = message.fields.iter().map(|(name, rust)| format!("{name}: {rust}")).collect();
        self.method(method, parameters, &self.target(branch.target));
        self.code.record(
            &format!("let message = Message::{}", message.variant),
            &plan.field_names(branch.message),
            ";",
        );
        self.code.line(format!("self.0.send(message){}?;", plan.asynchrony()[1]));
        self.code.line(&self.next(branch.target)[1]);
        self.code.close("}");
    }

    fn act(&mut self, action: &LocalAction, method: &str) {
        self.code.gap();
        self.code.doc(format!("Takes the local action {}.", self.plan.local_action(action)));
        self.method(method, Vec::new(), &self.target(action.target));
        self.code.line(format!("let role = Role::{};", self.plan.roles[self.role].variant));
        self.code.assign("let label", &format!("{:?}", spell_label(&action.label)));
        self.code.line(format!("self.0.act(role, label){}?;", self.plan.asynchrony()[1]));
        self.code.line(&self.next(action.target)[1]);
        self.code.close("}");
    }

    fn receive_one(&mut self, branch: Branch, method: &str) {
        let (field, target) = (self.plan.messages[branch.message].fields.first(), self.target(branch.target));
        self.code.doc(format!("Waits for {}.", self.plan.exchange(branch)));
        self.method(method, Vec::new(), &field.map_or(target.clone(), |field| format!("({}, {target})", field.1)));
        self.expect(&[branch]);
        self.code.open(format!("match self.0.recv(expected){}? {{", self.plan.asynchrony()[1]));
        match field {
            Some((name, _)) => {
                self.open_arm(branch);
                self.code.line(format!("Ok(({name}, next))"));
                self.code.close("}");
            }
            None => {
                let pattern = format!("Message::{}", self.plan.messages[branch.message].variant);
                self.code.arm(&pattern, &self.next(branch.target)[1]);
            }
        }
        self.close_match(1);
    }

    /// An idle state whose senders take no part in the protocol.
    fn receive_nothing(&mut self, input: &str) {
        self.code.doc("Ends, since no message can come.");
        self.code.line("#[allow(unused_mut)]");
        self.method("recv", Vec::new(), input);
        self.code.line(format!("let next = {};\nOk({input}::End {{ next }})", self.next(None)[0]));
        self.code.close("}");
    }

    fn receive_any(&mut self, state: &State, names: &StateNames, input: &str, way: Receive) {
        let (inputs, wait) = (&inputs(state, names), self.plan.asynchrony()[1]);
        let (method, call, doc) = match way {
            Receive::Waiting => ("recv", "recv(expected)", "Waits for the next message."),
            Receive::AtOnce => (
                "try_recv",
                "try_recv(expected)",
                "Takes a message if one has come. There may be none until something is sent.",
            ),
            Receive::Until => (
                "recv_until",
                "recv_until(expected, deadline)",
                "Waits for the next message until `deadline`. One that comes later is not lost.",
            ),
            Receive::Idle => ("recv", "recv_idle(expected)", "Waits for the next message, or ends once none can come."),
        };
        let deadline = matches!(way, Receive::Until).then(|| "deadline: std::time::Instant".to_owned());
        self.code.gap();
        self.code.doc(doc);
        self.method(method, Vec::from_iter(deadline), &format!("{input}{}", generics(state)));
        self.code.line(format!("use self::{input} as Input;"));
        self.expect(&Vec::from_iter(inputs.iter().map(|input| input.0)));
        let if_none = match way {
            Receive::Waiting => None,
            Receive::AtOnce | Receive::Until => Some((format!("{}(self.0)", names.name), "NotYet")),
            Receive::Idle => Some((format!("end(self.0){wait}?"), "End")),
        };
        match if_none {
            Some((next, variant)) => {
                self.code.open(format!("let Some(message) = self.0.{call}{wait}? else {{"));
                self.code.line(format!("let next = {next};\nreturn Ok(Input::{variant} {{ next }});"));
                self.code.close("};");
                self.code.open("match message {");
            }
            None => self.code.open(format!("match self.0.{call}{wait}? {{")),
        }
        for &(branch, variant) in inputs {
            self.open_arm(branch);
            let fields = [self.plan.field_names(branch.message), vec!["next".to_owned()]].concat();
            self.code.record(&format!("Ok(Input::{variant}"), &fields, ")");
            self.code.close("}");
        }
        self.close_match(inputs.len());
    }

    fn expect(&mut self, inputs: &[Branch]) {
        let kind = |branch: &Branch| format!("Kind::{}", self.plan.messages[branch.message].variant);
        self.code.slice("let expected", &Vec::from_iter(inputs.iter().map(kind)));
    }

    fn open_arm(&mut self, branch: Branch) {
        let path = format!("Message::{}", self.plan.messages[branch.message].variant);
        self.code.open_arm(&path, &self.plan.field_names(branch.message));
        self.code.line(format!("let next = {};", self.next(branch.target)[0]));
    }

    /// Ends a method whose `match` has this many arms so far.
    fn close_match(&mut self, arms: usize) {
        if arms < self.plan.messages.len() {
            self.code.line("other => Err(Error::Unexpected(other.kind())),");
        }
        self.code.close("}");
        self.code.close("}");
    }

    fn input(&mut self, state: &State, names: &StateNames, input: &str) {
        self.code.gap();
        self.code.doc(format!("What [`{}`] has received.", names.name));
        self.code.line("#[must_use = \"dropping a state leaves the protocol early\"]");
        self.code.open(format!("pub enum {input}{} {{", generics(state)));
        for (branch, variant) in inputs(state, names) {
            self.code.doc(format!("{}.", self.plan.exchange(branch)));
            self.code.open(format!("{variant} {{"));
            messages::fields(self.plan, branch.message, self.code);
            self.code.line(format!("/// What follows.\nnext: {},", self.target(branch.target)));
            self.code.close("},");
        }
        if state.is_idle {
            self.code.doc("Nothing can come any more.");
            self.code.open("End {");
            self.code.line("/// The participant has finished.\nnext: End,");
            self.code.close("},");
        }
        if state.own_steps() > 0 {
            self.code.doc("Nothing has come yet.");
            self.code.open("NotYet {");
            self.code.line(format!("/// The same state again.\nnext: {}<T>,", names.name));
            self.code.close("},");
        }
        self.code.close("}");
    }
}
