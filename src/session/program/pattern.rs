//! Patterns for names: `_` for all, `db`, and `worker<_>` or `cell<1, _>` for members of a family.

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Pattern {
    Any,
    /// A name without indices is its stem. An index that is `None` stands for any number.
    Name {
        stem: String,
        indices: Vec<Option<u64>>,
    },
}

impl Pattern {
    pub const WILDCARD: &str = "_";

    /// A name is matched as families spell it: `cell<1, 2>` is `cell1_2`.
    pub fn matches(&self, name: &str) -> bool {
        let Pattern::Name { stem, indices } = self else { return true };
        let Some(rest) = name.strip_prefix(stem.as_str()) else { return false };
        let fits = |(text, index): (&str, &Option<u64>)| {
            let number = text.parse::<u64>().ok().filter(|number| number.to_string() == text);
            number.is_some() && (index.is_none() || *index == number)
        };
        match &indices[..] {
            [] => rest.is_empty(),
            _ => rest.split('_').count() == indices.len() && rest.split('_').zip(indices).all(fits),
        }
    }
}
