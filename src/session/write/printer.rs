//! Graphs as `.mpst` declarations, linear in their size and as a person would write them.

use rustc_hash::{FxHashMap, FxHashSet};
use unicode_normalization::UnicodeNormalization;

use super::plan::{Plan, ROOT};
use super::term::TermWriter;
use crate::session::program::{NodeId, Program, Symbol, View};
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
}

/// How the parts of a term that get declarations of their own are named.
#[derive(Clone, Copy)]
enum Naming<'a> {
    /// The term is the body of this declaration, and its parts are numbered after it.
    Declared(&'a str),
    /// The term has no name; its parts are numbered after this stem.
    Inline(&'a str),
}

impl Printer {
    /// A printer that keeps clear of the names that `program` declares.
    pub fn new(program: &Program) -> Printer {
        let declared = (0..program.declarations.len()).map(|index| program.name_of(index).to_owned());
        let taken = declared.chain(program.templates.iter().map(|template| template.name.clone())).collect();
        Printer { text: Writing::default(), taken, counters: FxHashMap::default() }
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
        let plan = self.plan(view, is_global, root);
        let mut names = FxHashMap::default();
        for vertex in plan.starts().filter(|&vertex| plan.place(vertex).is_declared) {
            let name = match naming {
                Naming::Declared(name) if vertex == ROOT => name.to_owned(),
                Naming::Declared(stem) | Naming::Inline(stem) => self.fresh(stem),
            };
            names.insert(vertex, name);
        }
        let mut writer = TermWriter::new(view, &plan, is_global, &self.taken, Some(&names));
        let is_inline = matches!(naming, Naming::Declared(_)) || !plan.place(ROOT).is_declared;
        if is_inline {
            body = writer.body(ROOT);
        } else {
            body.name(&names[&ROOT]);
        }
        for start in plan.starts().skip(usize::from(is_inline)) {
            declare(parts, keyword, (&names[&start], None), &writer.body(start));
        }
        body
    }

    /// Tries plans, giving a declaration to whatever could not be written in place, until one works.
    pub(super) fn plan(&self, view: View, is_global: bool, root: NodeId) -> Plan {
        let mut plan = Plan::new(view.graph, root);
        for attempt in 0.. {
            plan.arrange();
            let mut writer = TermWriter::new(view, &plan, is_global, &self.taken, None);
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
