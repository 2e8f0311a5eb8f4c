//! Place/transition nets whose arcs have weight one.

use super::Event;

/// An index into the places of one net.
pub(crate) type PlaceId = usize;

#[derive(Clone, Debug, Default)]
pub(crate) struct Net {
    pub places: Vec<Place>,
    /// A transition is an event: its index is an [`super::EventId`].
    pub transitions: Vec<Transition>,
}

#[derive(Clone, Debug)]
pub(crate) struct Place {
    pub name: String,
    pub tokens: u32,
}

#[derive(Clone, Debug)]
pub(crate) struct Transition {
    pub event: Event,
    pub pre: Vec<PlaceId>,
    pub post: Vec<PlaceId>,
}
