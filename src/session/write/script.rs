//! A global type as a sequence diagram. It follows the [`Plan`] by which its text is written, so each node is drawn once.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::plan::{END, NOWHERE, Plan, ROOT, Vertex};
use super::printer::Printer;
use crate::diagnostic::{Communication, Phase};
use crate::graph::Table;
use crate::item::script::{Frame, Line, Script};
use crate::limit::{Limited, Limits, deeper};
use crate::session::program::{Edge, Fields, NodeId, Program, Step, View};

pub(crate) fn script(program: &Program, view: View, root: NodeId, limits: &Limits) -> Limited<Script> {
    if view.graph.edges(root).is_empty() {
        return Ok(Script::new());
    }
    // If the last message of a named loop were merged with an equal one before the loop, that would start there, unnamed.
    let mut back_edges = Plan::new(view.graph, root).back_edges();
    back_edges.retain(|&(_, start)| program.title(view.graph.origin(start)).is_some());
    let last: FxHashSet<_> = back_edges.into_iter().map(|edge| edge.0).collect();
    // An inferred type takes the names of its fields from either end of a message.
    let elsewhere =
        if std::ptr::eq(view.graph, &program.graph) { FxHashMap::default() } else { program.fields_by_label() };
    let fields = |edge: &Edge| {
        let own = program.fields.get(&edge.span).map(|own| &**own);
        own.or(elsewhere.get(&(edge.action.label, edge.action.sorts)).copied()).unwrap_or_default()
    };
    let mut marks = Table::default();
    let mut mark = |node| {
        let named = view.graph.edges(node).iter().map(|edge| (edge.action, fields(edge)));
        marks.number((last.contains(&node), BTreeMap::from_iter(named.filter(|named| !named.1.is_empty()))))
    };
    let (graph, roots) = view.graph.minimise_apart(&[root], &mut mark, limits)?;
    let view = View { graph: &graph, ..view };
    let plan = Printer::new(program).plan(view, true, roots[0]);
    let mut writer = Writer {
        program,
        view,
        plan: &plan,
        fields: &fields,
        names: FxHashMap::default(),
        uses: FxHashMap::default(),
        script: Script::new(),
    };
    let starts = plan.starts_in_order();
    let has_heading = |start: Vertex| start != ROOT || plan.place(start).is_declared;
    let headings: Vec<_> = starts.iter().map(|&start| has_heading(start).then(|| writer.name(start, "part"))).collect();
    for (index, (&start, heading)) in starts.iter().zip(headings).enumerate() {
        writer.script.extend(heading.map(Line::Section));
        // No section may seem to run on into the next.
        writer.sequence(start, if index + 1 == starts.len() { END } else { NOWHERE });
    }
    Ok(writer.script)
}

struct Writer<'a> {
    program: &'a Program,
    view: View<'a>,
    plan: &'a Plan,
    fields: &'a dyn Fn(&Edge) -> Fields<'a>,
    /// Of the loops and sections so far, and how often each name has been wanted.
    names: FxHashMap<Vertex, String>,
    uses: FxHashMap<String, usize>,
    script: Script,
}

impl Writer<'_> {
    /// The name that the source gives to `vertex`, or else `stem`; numbered where that would not tell it from others.
    fn name(&mut self, vertex: Vertex, stem: &str) -> String {
        // The nodes of a `par` are all written at one place, whose name is that of the first.
        let [origin, start] = [vertex, ROOT].map(|vertex| self.view.graph.origin(self.plan.node(vertex)));
        let title = self.program.title(origin).filter(|_| vertex == ROOT || origin != start);
        let fresh = || {
            let uses = self.uses.entry(title.clone().unwrap_or(stem.to_owned())).or_default();
            *uses += 1;
            match title {
                Some(title) if *uses == 1 => title,
                title => format!("{} {uses}", title.as_deref().unwrap_or(stem)),
            }
        };
        self.names.entry(vertex).or_insert_with(fresh).clone()
    }

    /// Draws from `vertex` on, until the steps come to `next` or are drawn elsewhere.
    fn sequence(&mut self, start: Vertex, next: Vertex) {
        let (graph, mut following, mut loops) = (self.view.graph, Some(start), 0);
        while let Some(vertex) = following {
            let (place, node) = (self.plan.place(vertex), self.plan.node(vertex));
            if place.is_loop {
                let name = self.name(vertex, "cycle");
                self.script.push(Line::Open(Frame::Loop, name));
                loops += 1;
            }
            following = match graph.edges(node) {
                [only] => self.branch(only, next),
                _ if graph.is_fork(node) => {
                    let next = if next == END { END } else { NOWHERE };
                    self.frame(Frame::Parallel, String::new(), &self.plan.sides(graph, node), next);
                    None
                }
                edges => {
                    self.frame(Frame::Choice, self.who_chooses(edges), edges, place.sequel.unwrap_or(next));
                    place.sequel
                }
            };
        }
        self.script.extend(std::iter::repeat_n(Line::Close, loops));
    }

    fn frame(&mut self, frame: Frame, about: String, parts: &[Edge], next: Vertex) {
        for (index, edge) in parts.iter().enumerate() {
            self.script.push(if index == 0 { Line::Open(frame, about.clone()) } else { Line::Part });
            if let Some(inner) = self.branch(edge, next) {
                deeper(|| self.sequence(inner, next));
            }
        }
        self.script.push(Line::Close);
    }

    /// Draws the message of `edge`, and returns its target if that is to be drawn here.
    fn branch(&mut self, edge: &Edge, next: Vertex) -> Option<Vertex> {
        if let Some(step) = edge.action.step() {
            let label = self.view.message_with(edge.action, (self.fields)(edge));
            self.script.push(Line::Message(Communication { label, ..step.spelt(self.view.names) }));
        }
        let target = self.plan.vertex(edge.target);
        let line = match self.names.get(&target) {
            _ if target == next => return None,
            _ if target == END => Line::End,
            _ if self.plan.place(target).is_declared => Line::Jump(self.name(target, "part")),
            Some(name) => Line::Repeat(name.clone()),
            None => return Some(target),
        };
        self.script.push(line);
        None
    }

    fn who_chooses(&self, edges: &[Edge]) -> String {
        let steps = || edges.iter().filter_map(|edge| edge.action.step());
        let first = steps().next().expect("a choice has branches");
        let kind = |step: Step| (step.sender, step.phase == Phase::Receive);
        match first.phase {
            _ if steps().any(|step| kind(step) != kind(first)) => "whichever comes first".to_owned(),
            Phase::Receive => format!("as {} has chosen", self.view.names.name(first.sender)),
            _ => format!("{} chooses", self.view.names.name(first.sender)),
        }
    }
}
