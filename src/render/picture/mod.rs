//! The one drawing model: what a picture shows, without any coordinates.
//!
//! DOT and Mermaid are written from it directly. SVG and TikZ are written from the scene that
//! [`super::layout`] makes of it.

pub(crate) mod caption;
pub(crate) mod chart;
pub(crate) mod comparison;
pub(crate) mod events;
pub(crate) mod nets;
mod relations;
pub(crate) mod systems;

use crate::model::{Cut, EventId};
use caption::Line;
use chart::Chart;

#[derive(Clone, Debug, Default)]
pub(crate) struct Picture {
    /// Describes the picture to those who cannot see it. It is not drawn, since a figure gets its caption elsewhere.
    pub title: String,
    /// Side by side.
    pub panels: Vec<Panel>,
    pub legend: Vec<(Sample, String)>,
    /// Sentences under the legend.
    pub notes: Vec<String>,
    /// Sentences about what `--all` would add. They stand with the notes, but belong to the legend.
    pub omissions: Vec<String>,
}

#[derive(Clone, Debug)]
pub(crate) struct Panel {
    /// Drawn above it, unless empty.
    pub heading: String,
    pub content: Content,
}

#[derive(Clone, Debug)]
pub(crate) enum Content {
    Graph(Graph),
    Chart(Chart),
}

/// Arrows run down, except that in a cycle they run up from a later node to an earlier one.
#[derive(Clone, Debug, Default)]
pub(crate) struct Graph {
    pub nodes: Vec<Node>,
    /// At most one leads from a node to itself.
    pub edges: Vec<Edge>,
    /// The headings of the columns that some nodes stand in.
    pub lanes: Vec<String>,
    /// Whether all is turned so that arrows run right.
    pub is_sideways: bool,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Node {
    pub shape: Shape,
    pub lines: Vec<Line>,
    /// Text beside the shape.
    pub aside: Vec<Line>,
    pub tooltip: String,
    pub lane: Option<usize>,
    /// The event, or the state, that it stands for.
    pub event: Option<EventId>,
    /// Short marks that it shares with its counterparts in another panel.
    pub badges: Vec<String>,
    /// Makes it stand out, by a heavy outline and this entry of [`TINTS`].
    pub tint: Option<usize>,
    pub is_impossible: bool,
    pub is_self_conflicting: bool,
    pub is_frontier: bool,
    /// Of a final state: one of its two outlines is dashed.
    pub is_idle: bool,
}

/// Pale fills, which differ for readers who confuse red and green too.
pub(crate) const TINTS: [&str; 6] = ["#ffe2a0", "#c4e0f7", "#c8ebd9", "#f3d0e4", "#e0d8f8", "#f9d2b8"];

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Shape {
    #[default]
    Event,
    /// A transition of a net.
    Transition,
    Place {
        tokens: u32,
    },
    State {
        is_initial: bool,
        is_final: bool,
    },
    Configuration,
    /// Joins the events of a bundle.
    OneOf,
    /// Joins the events of an enabling.
    AllOf,
    /// Joins events that are pairwise in conflict.
    Choice,
}

#[derive(Clone, Debug)]
pub(crate) struct Edge {
    pub from: usize,
    pub to: usize,
    pub link: Link,
    pub label: Vec<Line>,
    pub tooltip: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Link {
    Arrow,
    Conflict,
    /// A pair that is in both flow and conflict.
    ConflictingArrow,
    /// From an event to the junction of its set.
    Member,
    /// From a participant to the one that it waits for.
    Wait,
    /// A message that is still in its queue.
    Queued,
    /// A message that is taken from its queue, where its send is not on the same line.
    Taken,
    /// A local action, from a lifeline back to it.
    Local,
}

/// A mark that the legend explains.
#[derive(Clone, Debug)]
pub(crate) enum Sample {
    Link(Link),
    Node(Node),
    /// Beside a step of a chart that a claim counts.
    Counted,
}

/// What the user wants to see beyond the default.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Style {
    /// `--all`.
    pub shows_all: bool,
    /// `--names`.
    pub shows_names: bool,
    /// `--direction right`.
    pub is_sideways: bool,
    /// `--no-legend`.
    pub hides_legend: bool,
}

impl AsRef<Picture> for Picture {
    fn as_ref(&self) -> &Picture {
        self
    }
}

impl Picture {
    pub fn of(title: String, graph: Graph) -> Picture {
        let panels = vec![Panel { heading: String::new(), content: Content::Graph(graph) }];
        Picture { title, panels, ..Picture::default() }
    }

    pub fn graphs(&self) -> impl Iterator<Item = &Graph> {
        self.panels.iter().filter_map(|panel| match &panel.content {
            Content::Graph(graph) => Some(graph),
            Content::Chart(_) => None,
        })
    }

    /// With the direction and the legend that `style` asks for.
    pub fn styled(mut self, style: Style) -> Picture {
        for panel in &mut self.panels {
            if let Content::Graph(graph) = &mut panel.content {
                graph.is_sideways = style.is_sideways;
            }
        }
        if style.hides_legend {
            (self.legend, self.omissions) = Default::default();
        }
        self
    }

    pub fn remarks(&self) -> impl Iterator<Item = &String> {
        self.omissions.iter().chain(&self.notes)
    }

    /// The legend and the notes as lines, for the formats that cannot draw a legend.
    pub fn key_in_words(&self) -> Vec<String> {
        let entries = self.legend.iter().map(|(sample, meaning)| format!("{}: {meaning}", sample.describe()));
        let notes = self.remarks().flat_map(|note| caption::wrap(note, caption::Font::Small, (80, 8)));
        entries.chain(notes.map(|line| line.text)).collect()
    }

    /// What the legend says of [`Sample::Counted`], for the formats that have a mark of their own for it.
    pub fn meaning_of_counted(&self) -> Option<&str> {
        self.legend.iter().find(|entry| matches!(entry.0, Sample::Counted)).map(|entry| entry.1.as_str())
    }

    /// Puts `link` in the legend, if it occurs and is not there yet.
    fn explain_link(&mut self, link: Link, meaning: &str) {
        if self.graphs().flat_map(|graph| &graph.edges).any(|edge| edge.link == link) {
            self.explain(Sample::Link(link), meaning);
        }
    }

    /// Puts `sample` in the legend, if some node `is_like` it.
    fn explain_node(&mut self, sample: Node, meaning: &str, is_like: impl Fn(&Node) -> bool) {
        if self.graphs().flat_map(|graph| &graph.nodes).any(is_like) {
            self.explain(Sample::Node(sample), meaning);
        }
    }

    fn explain_shape(&mut self, shape: Shape, meaning: &str) {
        self.explain_node(Node::shaped(shape), meaning, |node| node.shape == shape);
    }

    fn explain(&mut self, sample: Sample, meaning: &str) {
        if self.legend.iter().all(|entry| entry.1 != meaning) {
            self.legend.push((sample, meaning.to_owned()));
        }
    }

    /// Says that the result is cut, if it is: at the marks of the frontier, or else in a note.
    fn explain_cut<T>(&mut self, result: &Cut<T>, shape: Shape) {
        if result.exact {
            return;
        }
        let cut = result.depth.map_or("cut".to_owned(), |depth| format!("cut at depth {depth}"));
        if self.graphs().flat_map(|graph| &graph.nodes).any(|node| node.is_frontier) {
            let sample = Node { is_frontier: true, ..Node::shaped(shape) };
            self.explain(Sample::Node(sample), &format!("more follows: {cut}"));
        } else {
            self.notes.push(format!("There is more: this is {cut}."));
        }
    }
}

impl Node {
    pub fn shaped(shape: Shape) -> Node {
        Node { shape, ..Node::default() }
    }

    /// Its text with its badges, tokens and frontier spelt out, for the formats that cannot draw those.
    pub fn words(&self) -> Vec<String> {
        let sign = match self.shape {
            Shape::Place { tokens: 1 } => Some("●".to_owned()),
            Shape::Place { tokens: tokens @ 2.. } => Some(tokens.to_string()),
            Shape::Choice => Some("#".to_owned()),
            _ => (!self.badges.is_empty()).then(|| format!("[{}]", self.badges.join(", "))),
        };
        let lines = self.lines.iter().map(|line| line.text.clone());
        sign.into_iter().chain(lines).chain(self.is_frontier.then(|| "…".to_owned())).collect()
    }
}

impl Shape {
    pub fn is_junction(self) -> bool {
        matches!(self, Shape::OneOf | Shape::AllOf | Shape::Choice)
    }
}

impl Edge {
    pub fn new(from: usize, to: usize, link: Link) -> Edge {
        Edge { from, to, link, label: Vec::new(), tooltip: String::new() }
    }
}

impl Link {
    pub fn has_head(self) -> bool {
        !matches!(self, Link::Conflict | Link::Member)
    }
}

impl Graph {
    pub fn add(&mut self, node: Node) -> usize {
        self.nodes.push(node);
        self.nodes.len() - 1
    }

    /// Whether `edge` touches something that can never happen.
    pub fn is_faint(&self, edge: &Edge) -> bool {
        self.nodes[edge.from].is_impossible || self.nodes[edge.to].is_impossible
    }
}

impl Sample {
    fn describe(&self) -> &'static str {
        match self {
            Sample::Link(Link::Arrow) => "arrow",
            Sample::Link(Link::Conflict) => "dotted line",
            Sample::Link(Link::ConflictingArrow) => "dotted arrow",
            Sample::Link(Link::Member) => "line",
            Sample::Link(Link::Wait) => "dashed arrow",
            Sample::Link(Link::Queued) => "arrow to a dot",
            Sample::Link(Link::Taken) => "arrow from a dot",
            Sample::Link(Link::Local) => "arrow to itself",
            Sample::Counted => "square",
            Sample::Node(Node { is_idle: true, .. }) => "dashed double outline",
            Sample::Node(Node { is_frontier: true, .. }) => "three dots",
            Sample::Node(Node { is_self_conflicting: true, .. }) => "dotted outline",
            Sample::Node(Node { is_impossible: true, .. }) => "grey italics",
            Sample::Node(Node { tint: Some(_), .. }) => "heavy outline",
            Sample::Node(node) if !node.badges.is_empty() => "mark in brackets",
            Sample::Node(node) => match node.shape {
                Shape::Event | Shape::Transition => "box",
                Shape::State { is_initial: true, .. } => "arrow from nowhere",
                Shape::State { is_final: true, .. } => "double outline",
                Shape::Place { tokens: 1.. } | Shape::AllOf => "dot",
                Shape::Place { .. } | Shape::State { .. } | Shape::Configuration => "circle",
                Shape::OneOf => "diamond",
                Shape::Choice => "#",
            },
        }
    }
}
