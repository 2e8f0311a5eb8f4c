//! What `analyse` says about a structure or a net: its classes, its place in the hierarchy, and its domain.

use serde_json::{Value, json};

use super::net_faults::{flow_reason, irregularity_reason, overflow_reason, sequence_of};
use super::{Body, StructureItem};
use crate::diagnostic::{Code, Failure, Outcome, words};
use crate::item::depth::cut_remark;
use crate::item::listing::{self, table};
use crate::item::{Item, Request, Section, Via};
use crate::limit::Limits;
use crate::model::convert::{Target, convert, set_name};
use crate::model::enabling::Enabling;
use crate::model::histories::{Histories, undeclared_conflicts};
use crate::model::net::Net;
use crate::model::net_classes::{flow_fault, irregularity, overflow, overflow_of_flow_net};
use crate::model::structure::Structure;
use crate::model::{Event, EventId, domain};

/// The size up to which the two semantics are compared configuration by configuration.
const QUICK: usize = 100_000;
/// The most undeclared conflicts that JSON lists.
const LISTED: usize = 1_000;

pub(super) fn analyse(item: &StructureItem, request: &Request, report: &mut Vec<Section>) -> Outcome<()> {
    let (name, limits) = (&item.heading.name, &request.limits);
    let (structure, is_net) = (item.structure(limits), matches!(item.body.value, Body::Net(..)));
    let breaks_axiom = structure.as_ref().is_err_and(|failure| !failure.is_limit());
    if let Body::Net(net, _) = &item.body.value {
        report.push(net_classes(item, net, limits)?);
    } else if structure.is_ok() || breaks_axiom {
        let body =
            format!("{name} is {}a {} event structure\n", if breaks_axiom { "not " } else { "" }, item.heading.kind);
        report.push(Section { holds: Some(!breaks_axiom), ..Section::new("verdict", "verdict", body) });
    }
    let structure = item.as_read(structure?);
    report.push(listing::section("events", name, &structure, limits)?);
    let (structure, mut splitting) = (structure.value, None);
    let mut classes = Answers::default();
    if let Structure::Prime(_) = structure {
        classes.add("full", "full", Ok(None));
        classes.add("faithful", "faithful", Ok(None));
        classes.facts.extend([
            ("dead", json!([])),
            ("semantic_conflicts", json!([])),
            ("semantic_conflict_count", json!(0)),
        ]);
    } else {
        let enabling = Enabling::of_structure(&structure, limits)?;
        let histories = enabling.histories(None, limits)?.value;
        let own =
            if let Body::Net(net, _) = &item.body.value { net.transitions.len() } else { structure.events().len() };
        classify(&enabling, &histories, own, is_net, &mut classes, limits)?;
        splitting = several_histories(structure.events(), &histories);
    }
    report.push(classes.section("classes", format!("events of {name}{}", cut_remark(&item.body))));
    report.push(hierarchy(item, &structure, splitting, limits));
    report.push(domains(item, request)?);
    Ok(())
}

/// Questions with their answers, as a table and as JSON.
#[derive(Default)]
struct Answers {
    rows: Vec<Vec<String>>,
    facts: Vec<(&'static str, Value)>,
}

impl Answers {
    /// `objection` is the reason for a no, or the limit that left the question open.
    fn add(&mut self, key: &'static str, question: &str, objection: Outcome<Option<String>>) {
        self.facts.push((key, objection.as_ref().ok().map(Option::is_none).into()));
        let answer = match objection {
            Ok(None) => "yes".to_owned(),
            Ok(Some(reason)) => format!("no: {reason}"),
            Err(Failure(errors)) => errors[0].message.clone(),
        };
        self.rows.push(vec![question.to_owned(), answer]);
    }

    fn section(self, key: &'static str, title: String) -> Section {
        let section = Section::new(key, title, table(self.rows));
        self.facts.into_iter().fold(section, |section, (name, value)| section.fact(name, value))
    }
}

fn net_classes(item: &StructureItem, net: &Net, limits: &Limits) -> Outcome<Section> {
    let mut answers = Answers::default();
    let names =
        |sequence: &[EventId]| Value::from_iter(sequence.iter().map(|&event| net.transitions[event].event.title()));
    let fault = flow_fault(net, limits);
    answers.add("flow", "flow net", fault.clone().map(|fault| Some(flow_reason(net, &fault?))).map_err(Failure::from));
    let found = if fault == Ok(None) { overflow_of_flow_net(net, limits) } else { overflow(net, limits) };
    answers.add("safe", "safe", found.clone().map(|found| Some(overflow_reason(net, &found?))).map_err(Failure::from));
    for (key, question, is_strict) in [("regular", "regular", false), ("s_regular", "s-regular", true)] {
        answers.add(
            key,
            question,
            Ok(irregularity(net, is_strict, limits)?.map(|fault| irregularity_reason(net, fault))),
        );
    }
    let witness = fault.as_ref().ok().and_then(|fault| sequence_of(fault.as_ref()?)).map(names);
    answers.facts.extend([
        ("flow_witness", witness.into()),
        ("safe_witness", found.ok().flatten().map(|found| names(&found.1)).into()),
    ]);
    let (places, transitions) =
        (words::count(net.places.len(), "place"), words::count(net.transitions.len(), "transition"));
    let title = format!("net {}: {places}, {transitions}{}", item.heading.name, cut_remark(&item.body));
    Ok(Section { holds: fault.ok().map(|fault| fault.is_none()), ..answers.section("net", title) })
}

/// Only the first `own` events count: the structure of a net has more, and is faithful by construction.
fn classify(
    enabling: &Enabling,
    histories: &Histories,
    own: usize,
    is_net: bool,
    answers: &mut Answers,
    limits: &Limits,
) -> Outcome<()> {
    let (events, semantic) = (&enabling.relations.events, histories.semantic_conflict(limits)?);
    let name = |event: EventId| events[event].title();
    let dead: Vec<_> = (0..own).filter(|&event| !histories.occurs(event)).map(name).collect();
    let never = |names: &[&str]| format!("{} can never happen", words::code_list(names, "and"));
    answers.add("full", "full", Ok((!dead.is_empty()).then(|| never(&dead))));
    answers.facts.push(("dead", json!(dead)));
    if is_net {
        return Ok(());
    }
    let undeclared = || undeclared_conflicts(&enabling.relations, &semantic);
    let conflicts = || undeclared().filter(|pair| pair.0 != pair.1).map(|pair| [name(pair.0), name(pair.1)]);
    let objection = undeclared().next().map(|(one, other)| match one == other {
        true => format!("{}, but is not in conflict with itself", never(&[name(one)])),
        false => format!("`{}` and `{}` never happen together, but are not in conflict", name(one), name(other)),
    });
    answers.add("faithful", "faithful", Ok(objection));
    let count = conflicts().count();
    if count > 0 {
        let shown = words::list(
            conflicts()
                .take(6)
                .map(|pair| format!("`{}`", pair.join(" # ")))
                .chain((count > 6).then(|| format!("{} more", words::number(count as u64 - 6)))),
            "and",
        );
        answers.rows.push(vec!["semantic conflict".to_owned(), format!("{shown}, besides the declared conflict")]);
    }
    answers.facts.push(("semantic_conflicts", json!(conflicts().take(LISTED).collect::<Vec<_>>())));
    answers.facts.push(("semantic_conflict_count", count.into()));
    Ok(())
}

/// Why no prime structure has the same configurations.
fn several_histories(events: &[Event], histories: &Histories) -> Option<String> {
    let event = (0..events.len()).find(|&event| histories.count(event) > 1)?;
    let shown: Vec<_> = histories.of(event).take(2).map(|history| set_name(events, &history)).collect();
    Some(format!("`{}` has more than one history, such as {}", events[event].title(), shown.join(" and ")))
}

/// Each kind is contained in the next, so the first that fits settles the rest.
fn hierarchy(item: &StructureItem, structure: &Structure, splitting: Option<String>, limits: &Limits) -> Section {
    let (mut answers, mut fits) = (Answers::default(), splitting.is_none());
    answers.add("prime", "prime", Ok(splitting));
    for (kind, target) in [("bundle", Target::Bundle), ("flow", Target::Flow)] {
        let objection = match (!fits).then(|| convert(structure.clone(), target, limits)) {
            None | Some(Ok(_)) => Ok(None),
            Some(Err(Failure(errors))) if errors[0].code == Code::Inconvertible => Ok(Some(errors[0].notes.concat())),
            Some(Err(failure)) => Err(failure),
        };
        fits = matches!(objection, Ok(None));
        answers.add(kind, kind, objection);
    }
    answers.add("stable", "stable", Ok(None));
    answers.section(
        "hierarchy",
        format!(
            "kinds of structure that can have the configurations of {}{}",
            item.heading.name,
            cut_remark(&item.body)
        ),
    )
}

/// The size of the domain, and whether proving sequences and firing sequences give the same one.
fn domains(item: &StructureItem, request: &Request) -> Outcome<Section> {
    let via = |via, size| Request { via: Some(via), limits: request.limits.at_most(size), ..request.clone() };
    let primes = item.primes(&via(Via::Events, usize::MAX))?;
    let size = primes.value.structure.events.len();
    let count = domain::count(&primes.value.structure, &request.limits).ok();
    let mut body = match count {
        Some(count) => {
            format!("{}, {}\n", words::count(size, "complete prime"), words::count(count as usize, "configuration"))
        }
        None => format!("{}, and too many configurations to count\n", words::count(size, "complete prime")),
    };
    let both = || Ok::<_, Failure>([item.domain(&via(Via::Events, QUICK))?, item.domain(&via(Via::Net, QUICK))?]);
    let (holds, agreement) = match count.is_some_and(|count| count <= QUICK as u64).then(both) {
        Some(Ok([proved, fired])) if proved.value.configurations == fired.value.configurations => {
            (Some(true), "the event structure and the flow net have the same configurations")
        }
        Some(Ok(_)) => (Some(false), "the event structure and the flow net have different configurations"),
        Some(Err(failure)) if !failure.is_limit() => (None, "no flow net has these configurations"),
        _ => (None, "too large to compare the event structure with the flow net; `domain --via` gives each"),
    };
    body.extend([agreement, "\n"]);
    let section = Section::new("domain", format!("domain of {}{}", item.heading.name, cut_remark(&primes)), body);
    Ok(Section {
        holds,
        ..section.fact("primes", size).fact("count", count).fact("exact", primes.exact).fact("depth", primes.depth)
    })
}
