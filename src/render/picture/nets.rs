//! Pictures of nets. What can never fire is left out, with the places that only it touches.

use std::collections::VecDeque;

use super::caption::{self, Font, Labels};
use super::{Edge, Graph, Link, Node, Picture, Shape, Style, events};
use crate::diagnostic::{Phase, words};
use crate::limit::{Limited, Limits};
use crate::model::Cut;
use crate::model::net::{Net, Transition};

/// The names of places are shown unasked if none has more characters than this.
const SHORT_NAME: usize = 10;

pub(crate) fn net(name: &str, net: &Cut<Net>, style: Style, limits: &Limits) -> Limited<Picture> {
    let Net { places, transitions, lanes } = &net.value;
    let (is_dead, exceeded) = net.value.dead_transitions(limits)?;
    let is_shown = |transition: usize| style.shows_all || !is_dead[transition];
    let labels = Labels::among(transitions.iter().map(|transition| &transition.event.label));
    let shows_names = style.shows_names || places.iter().all(|place| place.name.chars().count() <= SHORT_NAME);
    let mut graph = Graph { lanes: lanes.iter().map(|lane| lane.name.clone()).collect(), ..Graph::default() };
    let lane_of = |place| Some(lanes.partition_point(|lane| lane.places.end <= place)).filter(|&at| at < lanes.len());
    // Parts are numbered places first, then transitions.
    let mut nodes = vec![None; places.len() + transitions.len()];
    for part in in_order_of_firing(&net.value, is_shown) {
        nodes[part] = Some(graph.add(match part.checked_sub(places.len()) {
            Some(index) => {
                let Transition { event, pre, .. } = &transitions[index];
                // A local action stands in the lane of its participant, and a message between two lanes.
                let is_local = event.label.communication().is_some_and(|step| step.phase == Phase::Local);
                let lane = pre.first().filter(|_| is_local).and_then(|&place| lane_of(place));
                let node = events::node(index, event, labels, style);
                Node { shape: Shape::Transition, is_impossible: is_dead[index], lane, ..node }
            }
            None => {
                let (place, tooltip) = (&places[part], format!("p{part} = {}", places[part].name));
                let lane = lane_of(part);
                let aside = match lane {
                    Some(lane) => caption::short(&place.name[lanes[lane].name.len() + ": ".len()..], Font::Small),
                    None if shows_names => caption::name(&place.name),
                    None => Vec::new(),
                };
                Node { aside, tooltip, lane, ..Node::shaped(Shape::Place { tokens: place.tokens }) }
            }
        }));
    }
    for (transition, node) in
        transitions.iter().zip(&nodes[places.len()..]).filter_map(|(all, node)| Some((all, (*node)?)))
    {
        let place = |place: usize| nodes[place].expect("the places of a transition that is shown are shown");
        let arc = |from, to, weight: u32| {
            let label = if weight == 1 { Vec::new() } else { caption::short(&weight.to_string(), Font::Small) };
            Edge { label, ..Edge::new(from, to, Link::Arrow) }
        };
        graph.edges.extend(transition.takes().map(|(pre, weight)| arc(place(pre), node, weight)));
        graph.edges.extend(transition.gives().map(|(post, weight)| arc(node, place(post), weight)));
    }
    let sizes = [words::count(places.len(), "place"), words::count(transitions.len(), "transition")];
    let mut picture = Picture::of(format!("net of {name}: {}", sizes.join(", ")), graph);
    picture.explain_shape(Shape::Place { tokens: 0 }, "place");
    let is_marked = |node: &Node| matches!(node.shape, Shape::Place { tokens: 1.. });
    picture.explain_node(Node::shaped(Shape::Place { tokens: 1 }), "token", is_marked);
    picture.explain_shape(Shape::Transition, "transition");
    let never = if net.exact { "can never fire" } else { "cannot fire before the cut" };
    let grey = Node { is_impossible: true, lines: caption::short("t", Font::Small), ..Node::shaped(Shape::Transition) };
    picture.explain_node(grey, never, |node| node.is_impossible);
    picture.explain_cut(net, Shape::Transition);
    let hidden = (0..transitions.len()).filter(|&transition| !is_shown(transition)).count();
    if hidden > 0 {
        picture
            .omissions
            .push(format!("Left out: {} that {never}; --all draws them grey.", words::count(hidden, "transition")));
    }
    if nodes.is_empty() {
        picture.notes.push(format!("The net of {name} is empty."));
    }
    picture.notes.extend(exceeded.map(|_| "A limit left open which transitions can never fire.".to_owned()));
    Ok(picture)
}

/// The places, and after their number the transitions, that are drawn. In a cycle the earlier node is drawn higher, so a
/// transition comes after all its places where it can: then only the arcs that close a loop run up.
fn in_order_of_firing(net: &Net, is_shown: impl Fn(usize) -> bool) -> Vec<usize> {
    let (places, consumers, producers) = (net.places.len(), net.consumers(), net.producers());
    let is_wanted = |part: usize| match part.checked_sub(places) {
        Some(transition) => is_shown(transition),
        None => {
            let mut neighbours = consumers[part].iter().chain(&producers[part]).peekable();
            net.places[part].tokens > 0
                || neighbours.peek().is_none()
                || neighbours.any(|&transition| is_shown(transition))
        }
    };
    let size = places + net.transitions.len();
    let mut lacking: Vec<_> = net.transitions.iter().map(|transition| transition.pre.len()).collect();
    let mut pending: VecDeque<_> = (0..places).filter(|&place| net.places[place].tokens > 0).collect();
    let (mut order, mut is_placed, mut unreached) = (Vec::new(), vec![false; size], 0..size);
    while let Some(part) = pending.pop_front().or_else(|| unreached.next()) {
        if !is_wanted(part) || std::mem::replace(&mut is_placed[part], true) {
            continue;
        }
        order.push(part);
        match part.checked_sub(places) {
            Some(transition) => pending.extend(&net.transitions[transition].post),
            None => {
                for &consumer in &consumers[part] {
                    lacking[consumer] -= 1;
                    pending.extend((lacking[consumer] == 0).then_some(places + consumer));
                }
            }
        }
    }
    order
}
