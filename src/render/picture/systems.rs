//! Pictures of domains and transition systems.

use std::collections::BTreeMap;

use super::caption::{self, Font, Labels, Line};
use super::{Content, Edge, Graph, Link, Node, Panel, Picture, Shape, Style, events};
use crate::diagnostic::words;
use crate::graph::group_by;
use crate::item::listing::{id, ids};
use crate::limit::{Limited, Limits};
use crate::model::Cut;
use crate::model::domain::Domain;
use crate::model::lts::{Lts, Transition};
use crate::render::text;

/// The most labels on one arrow between two states.
const STACKED_LABELS: usize = 12;

/// The Hasse diagram, growing downwards, with each edge labelled by the event that it adds.
pub(crate) fn domain(name: &str, domain: &Cut<Domain>, style: Style, limits: &Limits) -> Limited<Picture> {
    let Domain { events, configurations } = &domain.value;
    let labels = Labels::among(events.values().map(|event| &event.label));
    let mut graph = Graph::default();
    for configuration in configurations {
        let tooltip = format!("{{{}}}", ids(configuration));
        let lines = match configuration[..] {
            [] => vec![Line::new("∅", Font::Plain)],
            _ if style.shows_names => caption::name(&tooltip),
            _ => Vec::new(),
        };
        graph.add(Node { lines, tooltip, ..Node::shaped(Shape::Configuration) });
    }
    let mut is_maximal = vec![true; configurations.len()];
    for cover in domain.value.covers(limits)? {
        let event = &events[&cover.event];
        let Node { lines: mut label, tooltip, .. } = events::node(cover.event, event, labels, Style::default());
        if style.shows_names {
            label.push(Line::new(&id(cover.event), Font::Small));
        }
        graph.edges.push(Edge { label, tooltip, ..Edge::new(cover.from, cover.to, Link::Arrow) });
        graph.nodes[cover.to].is_frontier |= event.is_frontier;
        is_maximal[cover.from] = false;
    }
    for (node, is_maximal) in graph.nodes.iter_mut().zip(is_maximal) {
        node.is_frontier &= is_maximal;
    }
    let mut picture = Picture::of(text::count(name, configurations.len() as u64, domain).trim_end().to_owned(), graph);
    picture.explain_shape(Shape::Configuration, "configuration");
    picture.explain_link(Link::Arrow, "adds the event");
    picture.explain_cut(domain, Shape::Configuration);
    Ok(picture)
}

/// The states of a transition system that are within some steps of its start.
pub(crate) struct Machine<'a> {
    heading: &'a str,
    lts: &'a Lts,
    /// The node of each state that is kept.
    nodes: BTreeMap<usize, usize>,
}

impl<'a> Machine<'a> {
    pub fn new(heading: &'a str, lts: &'a Lts, depth: Option<usize>) -> Machine<'a> {
        let mut machine = Machine { heading, lts, nodes: BTreeMap::new() };
        let mut layer = Vec::from_iter((!lts.states.is_empty()).then_some(0));
        for _ in 0..=depth.unwrap_or(usize::MAX) {
            let mut next = Vec::new();
            for state in layer {
                let node = machine.nodes.len();
                if *machine.nodes.entry(state).or_insert(node) == node {
                    next.extend(machine.leaving(state).iter().map(|transition| transition.to));
                }
            }
            if next.is_empty() {
                break;
            }
            layer = next;
        }
        machine
    }

    pub fn states(&self) -> usize {
        self.nodes.len()
    }

    fn leaving(&self, state: usize) -> &'a [Transition] {
        let first = |state: usize| self.lts.transitions.partition_point(|transition| transition.from < state);
        &self.lts.transitions[first(state)..first(state + 1)]
    }
}

/// `depth` is the one that the machines were cut at.
pub(crate) fn machines(title: String, machines: &[Machine], depth: Option<usize>, style: Style) -> Cut<Picture> {
    let panel = |machine: &Machine| Panel {
        heading: machine.heading.to_owned(),
        content: Content::Graph(graph(machine, style)),
    };
    let mut picture = Picture { title, panels: machines.iter().map(panel).collect(), ..Picture::default() };
    let state = |is_initial, is_final| Node::shaped(Shape::State { is_initial, is_final });
    picture.explain_node(state(true, false), "start", |_| true);
    let is_final = |node: &Node| matches!(node.shape, Shape::State { is_final: true, .. });
    picture.explain_node(state(false, true), "no step follows", |node| is_final(node) && !node.is_idle);
    let idle = Node { is_idle: true, ..state(false, true) };
    picture.explain_node(idle, "idle: may be left waiting", |node| node.is_idle);
    if machines.is_empty() {
        picture.notes.push("There are no participants.".to_owned());
    }
    let exact = picture.graphs().flat_map(|graph| &graph.nodes).all(|node| !node.is_frontier);
    picture.explain_cut(&Cut { value: (), exact, depth }, state(false, false).shape);
    Cut { value: picture, exact, depth }
}

/// Transitions between the same two states share an arrow.
fn graph(machine: &Machine, style: Style) -> Graph {
    let Machine { lts, nodes, .. } = machine;
    let is_kept = |transition: &&Transition| nodes.contains_key(&transition.to);
    let transitions: Vec<_> = nodes.keys().flat_map(|&state| machine.leaving(state)).filter(is_kept).collect();
    let labels = Labels::among(transitions.iter().map(|transition| &transition.label));
    let mut graph = Graph { nodes: vec![Node::default(); nodes.len()], ..Graph::default() };
    for (&state, &node) in nodes {
        let (name, leaving, is_idle) = (&lts.states[state], machine.leaving(state), lts.idle.contains(&state));
        graph.nodes[node] = Node {
            lines: if style.shows_names { caption::name(name) } else { caption::name(&lts.title(state)) },
            event: Some(state),
            tooltip: format!("s{state} = {name}"),
            is_frontier: !leaving.iter().all(|transition| is_kept(&transition)),
            is_idle,
            ..Node::shaped(Shape::State { is_initial: state == 0, is_final: is_idle || leaving.is_empty() })
        };
    }
    for parallel in group_by(transitions, |transition| (transition.from, transition.to)) {
        let shown = if style.shows_all { parallel.len() } else { parallel.len().min(STACKED_LABELS) };
        let (mut label, mut participants) = (Vec::new(), Vec::new());
        for transition in &parallel[..shown] {
            let mut lines = labels.lines(&transition.label);
            // The participants of a run of communications are written once.
            let messages = lines.split_off(lines.iter().take_while(|line| line.font == Font::Small).count());
            if lines != participants {
                label.extend(lines.clone());
            }
            participants = lines;
            label.extend(messages);
        }
        let hidden = words::number((parallel.len() - shown) as u64);
        if shown < parallel.len() {
            label.push(Line::new(&format!("and {hidden} more"), Font::Small));
        }
        let tooltip = parallel.iter().map(|transition| &*transition.label).collect::<Vec<_>>().join(", ");
        graph.edges.push(Edge {
            label,
            tooltip,
            ..Edge::new(nodes[&parallel[0].from], nodes[&parallel[0].to], Link::Arrow)
        });
    }
    graph
}
