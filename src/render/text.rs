//! Results as plain text, and transition systems in Aldebaran's format.

use std::fmt::Write;

use crate::diagnostic::words;
use crate::item::Section;
use crate::item::comparison::{Compared, summary};
use crate::item::depth::cut_remark;
use crate::item::listing::{id, ids, indented, one_line, table};
use crate::model::domain::Domain;
use crate::model::lts::Lts;
use crate::model::net::Net;
use crate::model::prime::PrimeStructure;
use crate::model::{Cut, Event, EventId};

/// The most pairs of an isomorphism that are listed unasked.
const LISTED_PAIRS: usize = 40;

pub(crate) fn analysis(name: &str, kind: &str, sections: &[Section]) -> String {
    let mut text = format!("== {kind} {name} ==\n");
    let (verdicts, others): (Vec<_>, Vec<_>) = sections.iter().partition(|section| section.is_verdict);
    for section in verdicts.into_iter().chain(others) {
        _ = write!(text, "\n{}\n{}", section.title, indented(&section.body));
    }
    text
}

pub(crate) fn count<T>(name: &str, count: u64, result: &Cut<T>) -> String {
    format!(
        "domain of {name}: {} configuration{}{}\n",
        words::number(count),
        if count == 1 { "" } else { "s" },
        cut_remark(result)
    )
}

pub(crate) fn domain(name: &str, domain: &Cut<Domain>, sequences: Option<&[Vec<EventId>]>) -> String {
    let Domain { events, configurations } = &domain.value;
    let mut text = count(name, configurations.len() as u64, domain);
    for configuration in configurations {
        _ = writeln!(text, "  {{{}}}", ids(configuration));
    }
    if let Some(sequences) = sequences {
        _ = writeln!(text, "\n{}", words::count(sequences.len(), "proving sequence"));
        for sequence in sequences {
            let steps: Vec<_> = sequence.iter().map(|&event| id(event)).collect();
            _ = writeln!(text, "  {}", if steps.is_empty() { "(empty)".to_owned() } else { steps.join("; ") });
        }
    }
    if !events.is_empty() {
        let rows = events.iter().map(|(&event, found)| vec![id(event), found.label.to_string(), found.name.clone()]);
        _ = write!(text, "\nevents\n{}", indented(&table(rows.collect())));
    }
    text
}

/// The verdict, and the map on complete primes if there is one.
pub(crate) fn comparison(compared: &Cut<Compared>, lists_all: bool) -> String {
    let Compared { names, primes, .. } = &compared.value;
    let Some(map) = compared.value.map().filter(|map| !map.is_empty()) else { return summary(compared) };
    let describe = |side: usize, prime: EventId| {
        let structure = &primes[side].structure;
        let number = |prime: EventId| format!("{}{prime}", ["a", "b"][side]);
        let causes: Vec<_> = structure.causes[prime].iter().map(|&cause| number(cause)).collect();
        [
            number(prime),
            structure.events[prime].label.to_string(),
            if causes.is_empty() { String::new() } else { format!("after {}", causes.join(" ")) },
        ]
    };
    let shown = if lists_all { map.len() } else { map.len().min(LISTED_PAIRS) };
    let rows = map[..shown]
        .iter()
        .enumerate()
        .map(|(prime, &image)| [&describe(0, prime)[..], &["<->".to_owned()], &describe(1, image)].concat());
    let mut text = format!(
        "{}\ncomplete primes of {} (a) and of {} (b)\n{}",
        summary(compared),
        names[0],
        names[1],
        indented(&table(rows.collect()))
    );
    if shown < map.len() {
        _ = writeln!(text, "  and {} more; `--all` lists them", words::number((map.len() - shown) as u64));
    }
    text
}

pub(crate) fn net(name: &str, net: &Cut<Net>) -> String {
    let Net { places, transitions, .. } = &net.value;
    let arc = |(place, weight)| if weight == 1 { format!("p{place}") } else { format!("{weight}*p{place}") };
    let heading = |cells: &[&str]| std::iter::once(cells.iter().map(|&cell| cell.to_owned()).collect::<Vec<_>>());
    let place_rows = places
        .iter()
        .enumerate()
        .map(|(index, place)| vec![arc((index, 1)), place.tokens.to_string(), place.name.clone()]);
    let transition_rows = transitions.iter().enumerate().map(|(index, transition)| {
        vec![
            id(index),
            transition.event.label.to_string(),
            transition.takes().map(arc).collect::<Vec<_>>().join(" "),
            transition.gives().map(arc).collect::<Vec<_>>().join(" "),
            transition.event.name.clone(),
        ]
    });
    format!(
        "net of {name}: {}, {}{}\n{}\n{}",
        words::count(places.len(), "place"),
        words::count(transitions.len(), "transition"),
        cut_remark(net),
        indented(&table(heading(&["place", "tokens", "name"]).chain(place_rows).collect())),
        indented(&table(heading(&["transition", "label", "takes", "gives", "name"]).chain(transition_rows).collect())),
    )
}

pub(crate) fn lts(name: &str, lts: &Lts) -> String {
    let sizes = [words::count(lts.states.len(), "state"), words::count(lts.transitions.len(), "transition")];
    let mut text = format!("transition system of {name}: {}\n", sizes.join(", "));
    let mut transitions = lts.transitions.iter().peekable();
    for (index, state) in lts.states.iter().enumerate() {
        let mark = if lts.idle.contains(&index) { "  (idle)" } else { "" };
        _ = writeln!(text, "  s{index} = {}{mark}", one_line(state));
        while let Some(transition) = transitions.next_if(|transition| transition.from == index) {
            _ = writeln!(text, "      {}  =>  s{}", one_line(&transition.label), transition.to);
        }
    }
    text
}

/// The format has no escapes, so a double quote in a label is written as two single ones.
pub(crate) fn aldebaran(lts: &Lts) -> String {
    let mut text = format!("des (0, {}, {})\n", lts.transitions.len(), lts.states.len());
    for transition in &lts.transitions {
        let label = one_line(&transition.label).replace('"', "''");
        _ = writeln!(text, "({}, \"{label}\", {})", transition.from, transition.to);
    }
    text
}

/// The steps of a run, numbered from 1, each with those that it directly depends on.
pub(crate) fn order(order: &PrimeStructure) -> String {
    let row = |(index, (event, causes)): (usize, (&Event, &Vec<EventId>))| {
        let causes = words::list(causes.iter().map(|cause| (cause + 1).to_string()), "and");
        vec![
            (index + 1).to_string(),
            event.label.to_string(),
            if causes.is_empty() { causes } else { format!("after {causes}") },
            event.name.clone(),
        ]
    };
    table(order.events.iter().zip(&order.causes).enumerate().map(row).collect())
}
