//! Graphs as `.mpst` declarations, linear in their size and as a person would write them.

use rustc_hash::{FxHashMap, FxHashSet};
use unicode_normalization::UnicodeNormalization;

use super::pars::with_whole_pars;
use super::plan::{Plan, ROOT};
use super::term::TermWriter;
use crate::limit::deeper;
use crate::session::program::{Head, NodeId, Program, Symbol, View};
use crate::syntax::mpst::{Spelling, Token, Writing};

/// After this many attempts to place shared nodes, all of them become declarations.
const ATTEMPTS: usize = 6;

/// Collects declarations until [`Printer::finish`] lays them out.
pub(crate) struct Printer {
    text: Writing,
    /// The names that a new declaration or `rec` variable must avoid.
    taken: FxHashSet<String>,
    /// For each stem, the last number that was tried with it.
    counters: FxHashMap<String, usize>,
    /// The text of the `par`s that are written as such, by the nodes where they start.
    pars: FxHashMap<NodeId, Writing>,
}

/// How the parts of a term that get declarations of their own are named.
#[derive(Clone, Copy)]
enum Naming<'a> {
    /// The term is the body of this declaration, and its parts are numbered after it.
    Declared(&'a str),
    /// The term has no name; its parts are numbered after this stem.
    Inline(&'a str),
    /// The term is a part of a `par`, which must run off its end and can leave its text only by a call.
    Part(&'a str),
}

impl Printer {
    /// A printer that keeps clear of the names that `program` declares.
    pub fn new(program: &Program) -> Printer {
        let declared = (0..program.declarations.len()).map(|index| program.name_of(index).to_owned());
        let claims = program.claims.iter().map(|claim| program.names.text(claim.name).to_owned());
        let taken =
            declared.chain(claims).chain(program.templates.iter().map(|template| template.name.clone())).collect();
        Printer { text: Writing::default(), taken, counters: FxHashMap::default(), pars: FxHashMap::default() }
    }

    /// `stem`, or else the first free name that adds a number to it.
    pub fn fresh(&mut self, stem: &str) -> String {
        let counter = self.counters.entry(stem.to_owned()).or_default();
        loop {
            let name = if *counter == 0 { stem.to_owned() } else { format!("{stem}{counter}") };
            *counter += 1;
            if self.taken.insert(name.clone()) {
                return name;
            }
        }
    }

    pub fn option(&mut self, name: &str, value: &str) {
        self.text.sign(Token::Option).name(name).sign(Token::Equals).label(value).blank_line();
    }

    /// `option idle` for these participants, if there are any.
    pub fn idle<'n>(&mut self, participants: impl IntoIterator<Item = &'n str>) {
        for (index, participant) in participants.into_iter().enumerate() {
            match index {
                0 => self.text.sign(Token::Option).name("idle").sign(Token::Equals),
                _ => self.text.sign(Token::Comma),
            };
            self.text.name(participant);
        }
        self.text.blank_line();
    }

    /// Declares a global type, and after it the parts that it shares.
    pub fn global(&mut self, view: View, name: &str, root: NodeId) {
        self.declaration(view, Token::Global, (name, None), root);
    }

    /// Declares a process, and after it the parts that it shares. `role` is the `G` and the `r` of `: G @ r`.
    pub fn process(&mut self, view: View, name: &str, role: Option<[&str; 2]>, root: NodeId) {
        self.declaration(view, Token::Process, (name, role), root);
    }

    /// Declares a network, and after it the parts that its processes share.
    pub fn network(&mut self, view: View, name: &str, declared_type: Option<&str>, members: &[(Symbol, NodeId)]) {
        self.text.sign(Token::Network).name(name);
        if let Some(declared_type) = declared_type {
            self.text.sign(Token::Colon).name(declared_type);
        }
        let nobody = members.is_empty().then_some(("nobody", NodeId::END));
        let members = members.iter().map(|&(participant, root)| (view.names.text(participant), root));
        let mut parts = Writing::default();
        for (index, (participant, root)) in members.chain(nobody).enumerate() {
            let body = self.term(view, Token::Process, root, Naming::Inline(&process_stem(participant)), &mut parts);
            self.text.sign(if index == 0 { Token::Equals } else { Token::Parallel });
            self.text.name(participant).sign(Token::OpenBracket).append(&body).sign(Token::CloseBracket);
        }
        self.text.blank_line();
        self.text.append(&parts);
    }

    pub fn finish(self, spelling: Spelling) -> String {
        self.text.finish(spelling)
    }

    fn declaration(&mut self, view: View, keyword: Token, (name, role): (&str, Option<[&str; 2]>), root: NodeId) {
        self.taken.insert(name.to_owned());
        let mut parts = Writing::default();
        let body = self.term(view, keyword, root, Naming::Declared(name), &mut parts);
        declare(&mut self.text, keyword, (name, role), &body);
        self.text.append(&parts);
    }

    /// The text of `root`. The declarations that it refers to are added to `parts`.
    fn term(&mut self, view: View, keyword: Token, root: NodeId, naming: Naming, parts: &mut Writing) -> Writing {
        let (is_global, mut body) = (keyword == Token::Global, Writing::default());
        if root == NodeId::END {
            body.sign(if is_global { Token::End } else { Token::Zero });
            return body;
        }
        let is_part = matches!(naming, Naming::Part(_));
        let whole = (is_part || view.graph.may_cross_from(root)).then(|| with_whole_pars(view.graph, root));
        let (Naming::Declared(stem) | Naming::Inline(stem) | Naming::Part(stem)) = naming;
        let (view, root) = match &whole {
            Some((graph, root)) => {
                for head in graph.reachable([*root]).into_iter().flat_map(|node| graph.heads(node)) {
                    if let Head::Par(entry) = head {
                        deeper(|| self.prepare_par(view, entry, stem, parts));
                    }
                }
                (View { graph, ..view }, *root)
            }
            None => (view, root),
        };
        let mut plan = self.plan(view, is_global, root);
        if is_part {
            self.let_run_off(view, &mut plan);
        }
        let mut names = FxHashMap::default();
        for vertex in plan.starts().filter(|&vertex| plan.place(vertex).is_declared) {
            let name = match naming {
                Naming::Declared(name) if vertex == ROOT => name.to_owned(),
                _ => self.fresh(stem),
            };
            names.insert(vertex, name);
        }
        let mut writer = TermWriter::new(view, &plan, is_global, (&self.taken, &self.pars), Some(&names));
        let is_inline = matches!(naming, Naming::Declared(_)) || !plan.place(ROOT).is_declared;
        if is_inline {
            body = writer.body(ROOT);
        } else {
            if is_part {
                body.sign(Token::Do);
            }
            body.name(&names[&ROOT]);
        }
        for start in plan.starts().skip(usize::from(is_inline)) {
            declare(parts, keyword, (&names[&start], None), &writer.body(start));
        }
        body
    }

    /// Writes the `par` that starts at `entry`. The declarations that it calls are added to `declarations`.
    fn prepare_par(&mut self, view: View, entry: NodeId, stem: &str, declarations: &mut Writing) {
        if self.pars.contains_key(&entry) {
            return;
        }
        let mut text = Writing::default();
        text.sign(Token::Par);
        for (index, &part) in view.graph.par_at(entry).expect("a `par` starts there").parts.iter().enumerate() {
            let body = self.term(view, Token::Global, part, Naming::Part(stem), declarations);
            text.sign(if index == 0 { Token::OpenBrace } else { Token::Comma }).append(&body);
        }
        text.sign(Token::CloseBrace);
        self.pars.insert(entry, text);
    }

    /// Changes the `plan` of a part of `par`, so that it needs no `end`, and is a declaration if it jumps to any.
    fn let_run_off(&self, view: View, plan: &mut Plan) {
        let mut writer = TermWriter::new(view, plan, true, (&self.taken, &self.pars), None);
        for start in plan.starts() {
            writer.body(start);
        }
        if writer.has_end || plan.starts().any(|start| plan.place(start).is_declared) {
            // Only a branch that would run on into a join needs an `end`.
            plan.declare_all_shared();
            plan.declare(ROOT);
            plan.arrange();
        }
    }

    /// Tries plans, giving a declaration to whatever could not be written in place, until one works.
    pub(super) fn plan(&self, view: View, is_global: bool, root: NodeId) -> Plan {
        let mut plan = Plan::new(view.graph, root);
        for attempt in 0.. {
            plan.arrange();
            let mut writer = TermWriter::new(view, &plan, is_global, (&self.taken, &self.pars), None);
            for start in plan.starts() {
                writer.body(start);
            }
            if writer.misplaced.is_empty() {
                break;
            }
            for vertex in writer.misplaced {
                plan.declare(vertex);
            }
            if attempt == ATTEMPTS {
                plan.declare_all_shared();
            }
        }
        plan
    }
}

fn declare(text: &mut Writing, keyword: Token, (name, role): (&str, Option<[&str; 2]>), body: &Writing) {
    text.sign(keyword).name(name);
    if let Some([global, participant]) = role {
        text.sign(Token::Colon).name(global).sign(Token::At).name(participant);
    }
    text.sign(Token::Equals).append(body).blank_line();
}

/// `Buyer` for the participant `buyer`.
pub(crate) fn process_stem(participant: &str) -> String {
    let mut letters = participant.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).nfc().collect()
}
