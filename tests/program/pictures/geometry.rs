//! No picture has overlapping nodes, clipped text or a line through a node; and what is drawn is what was computed.

use std::collections::{BTreeSet, VecDeque};

use super::drawing::parse;
use super::svg;
use crate::harness::{Folder, samples, tresse};

#[test]
fn every_sample_draws_cleanly() {
    let mut drawn = 0;
    for path in ["mpst", "ccs", "es"].into_iter().flat_map(samples) {
        let path = path.to_str().unwrap();
        let checked = tresse(&["check", path, "--format", "json"]).json();
        let items = checked["files"][0]["items"].as_array().unwrap().iter();
        let mut commands = vec![vec!["check", path]];
        for item in items.filter(|item| item["kind"] != "process").rev().take(2) {
            let name = item["name"].as_str().unwrap();
            commands.extend(["events", "domain", "net", "lts"].map(|command| vec![command, path, name]));
            commands.push(vec!["events", path, name, "--direction", "right"]);
            commands.push(vec!["events", path, name, "--all", "--names", "--depth", "3"]);
            if item["kind"] == "network" {
                commands.extend(["iso", "project"].map(|command| vec![command, path, name]));
                commands.push(vec!["net", path, name, "--fold", "--queues", "0"]);
                commands.push(vec!["project", path, name, "--direction", "right"]);
            }
        }
        for command in commands {
            let ran = tresse(&[&command[..], &["--format", "svg", "--limit", "50000"]].concat());
            if ran.stdout.is_empty() {
                // Not every declaration has every picture, but then the reason is given.
                assert!(ran.status != 0 && ran.stderr.contains("error["), "{command:?}");
                continue;
            }
            let picture = parse(&ran.stdout);
            assert_eq!(picture.flaws(), [""; 0], "{command:?}");
            // Only a cycle needs an arrow that runs up. Events that can happen form none, unless there is a race.
            let has_race = ["lock-server", "philosophers"].iter().any(|racing| path.contains(racing));
            let is_acyclic = path.ends_with(".mpst") && !has_race && !picture.texts().contains(&"can never happen");
            if is_acyclic && command.len() == 3 && ["events", "domain", "net"].contains(&command[0]) {
                assert_eq!(picture.upward_arcs(), 0, "{command:?}");
            }
            drawn += 1;
        }
    }
    assert!(drawn > 200, "{drawn}");
}

#[test]
fn arrows_cross_and_run_up_seldom() {
    for (command, crossings, upward_arcs) in [
        ("events samples/tls.mpst Tls", 0, 0),
        ("events samples/saga.mpst Saga", 0, 0),
        ("events samples/mail.mpst Mail", 0, 0),
        ("events samples/two-phase-commit.mpst Transaction --set n=3", 0, 0),
        ("project samples/mail.mpst Smtp --role client", 0, 2),
        ("project samples/tls.mpst Tls --role client", 6, 2),
        ("net samples/map-reduce.mpst", 5, 0),
        ("net samples/map-reduce.mpst --fold", 22, 4),
    ] {
        let picture = parse(&tresse(&Vec::from_iter(command.split(' ').chain(["--format", "svg"]))).exits(0).stdout);
        let found = (picture.crossings(), picture.upward_arcs());
        assert!(found.0 <= crossings && found.1 <= upward_arcs, "{command}: {found:?}");
    }
}

/// A name of random width.
fn label(random: &mut fastrand::Rng) -> String {
    "m".repeat([1, 1, 3, 9, 40][random.usize(..5)])
}

#[test]
fn random_flow_structures_are_drawn_cleanly_and_as_they_are() {
    let mut random = fastrand::Rng::with_seed(5);
    for _ in 0..60 {
        let size = random.usize(1..12);
        let events: Vec<_> = (0..size).map(|event| format!("e{event} = {}", label(&mut random))).collect();
        let mut source = format!("flow F {{ events {};", events.join(", "));
        let [mut flow, mut conflict] = [BTreeSet::new(), BTreeSet::new()];
        for (one, other) in (0..size).flat_map(|one| (0..size).map(move |other| (one, other))) {
            flow.extend((one != other && random.u8(..100) < if one < other { 22 } else { 2 }).then_some((one, other)));
            conflict.extend((one <= other && random.u8(..100) < 14).then_some((one, other)));
        }
        source.extend(flow.iter().map(|(one, other)| format!(" e{one} < e{other};")));
        source.extend(conflict.iter().map(|(one, other)| format!(" e{one} # e{other};")));
        let folder = Folder::with("f.es", source.clone() + " }");
        let [plain, all] = [&[][..], &["--all"]].map(|more| svg(&folder, &[&["events", "f.es"], more].concat()));
        assert_eq!([plain.flaws(), all.flaws()].concat(), [""; 0], "{source}");
        assert_eq!(all.relations(), [flow, conflict], "{source}");
        let possible: BTreeSet<_> = configurations(&folder, "f.es").into_iter().flatten().collect();
        assert_eq!(plain.events_with("font-style"), &(0..size).collect() - &possible, "{source}");
    }
}

#[test]
fn random_transition_systems_and_nets_draw_cleanly() {
    let mut random = fastrand::Rng::with_seed(6);
    for round in 0..40 {
        let size = random.usize(1..9);
        let (mut agents, mut net) = (String::new(), String::new());
        for state in 0..size {
            let steps = (0..random.usize(1..4)).map(|_| format!("{}.S{}", label(&mut random), random.usize(..size)));
            agents += &format!("S{state} = {};\n", steps.collect::<Vec<_>>().join(" + "));
            net += &format!(
                "t{state} = {} : p{} -> p{};\n",
                label(&mut random),
                random.usize(..size),
                random.usize(..size)
            );
        }
        let places: Vec<_> = (0..size).map(|place| format!("p{place} = {}", random.usize(..6))).collect();
        let folder = Folder::with("a.ccs", &agents);
        folder.write("n.es", format!("net N {{ places {};\n{net} }}", places.join(", ")));
        let names = if round % 4 == 0 { "--names" } else { "--quiet" };
        assert_eq!(svg(&folder, &["lts", "a.ccs", "S0", names]).flaws(), [""; 0], "{agents}");
        assert_eq!(svg(&folder, &["net", "n.es"]).flaws(), [""; 0], "{net}");
    }
}

#[test]
fn a_label_stands_on_its_own_arrow_however_messages_cross() {
    let mut random = fastrand::Rng::with_seed(7);
    for _ in 0..20 {
        // Each step with the participant who takes it and its action. No two messages have the same label.
        let (mut steps, mut queues) = (Vec::new(), vec![VecDeque::new(); 9]);
        for number in 0..24 {
            let from = random.usize(..3);
            let to = (from + random.usize(1..3)) % 3;
            let queue = &mut queues[3 * from + to];
            if let Some(message) = queue.pop_front_if(|_| random.bool()) {
                steps.push((format!("p{from}->p{to}?{message}"), to, format!("p{from}?{message}")));
            } else {
                let message = format!("{}{number}", "m".repeat(random.usize(1..12)));
                steps.push((format!("p{from}->p{to}!{message}"), from, format!("p{to}!{message}")));
                queue.push_back(message);
            }
        }
        let process = |who: usize| {
            let actions: String =
                steps.iter().filter(|step| step.1 == who).map(|step| format!("{}; ", step.2)).collect();
            format!("p{who}[ {actions}0 ]")
        };
        let source = format!("option queues = unbounded network N = {}", [0, 1, 2].map(process).join(" || "));
        let command = ["chart", "a.mpst", "N"].into_iter().chain(steps.iter().map(|step| step.0.as_str()));
        let chart = svg(&Folder::with("a.mpst", &source), &Vec::from_iter(command));
        assert_eq!(chart.flaws(), [""; 0], "{source}");
        assert_eq!(chart.groups("label").count(), chart.groups("edge").count());
        for (label, arrow) in chart.groups("label").zip(chart.groups("edge")) {
            assert!(arrow.underlines(label), "{:?} in {source}", label.texts());
        }
    }
}

#[test]
fn a_local_action_keeps_clear_of_messages_and_lifelines() {
    let mut random = fastrand::Rng::with_seed(8);
    for _ in 0..20 {
        let (mut steps, mut processes, mut queues) = (Vec::new(), [const { String::new() }; 3], [0; 9]);
        for _ in 0..20 {
            let (from, name) = (random.usize(..3), label(&mut random));
            let to = (from + random.usize(..3)) % 3;
            let queued = &mut queues[3 * from + to];
            let (step, who, action) = if from == to {
                (format!("p{from}@{name}"), from, format!("@{name}"))
            } else if *queued > 0 && random.bool() {
                *queued -= 1;
                (format!("p{from}->p{to}?a"), to, format!("p{from}?a"))
            } else {
                *queued += 1;
                (format!("p{from}->p{to}!a"), from, format!("p{to}!a"))
            };
            steps.push(step);
            processes[who] += &format!("{action}; ");
        }
        let members = [0, 1, 2].map(|who| format!("p{who}[ {}0 ]", processes[who]));
        let source = format!("option queues = unbounded network N = {}", members.join(" || "));
        let command = ["chart", "a.mpst", "N"].into_iter().chain(steps.iter().map(String::as_str));
        let chart = svg(&Folder::with("a.mpst", &source), &Vec::from_iter(command));
        assert_eq!(chart.flaws(), [""; 0], "{source}");
        let lifelines = Vec::from_iter(chart.groups("frame").take(3).flat_map(|frame| frame.named("path")));
        assert_eq!(lifelines.len(), 3);
        for ([left, _, right, _], line) in
            chart.groups("label").flat_map(|label| lifelines.iter().map(|line| (label.area(), line)))
        {
            assert!(!(left..right).contains(&line.area()[0]), "{source}");
        }
        let sizes = chart.groups("edge").flat_map(|edge| edge.named("path")).map(|path| path.area());
        assert!(sizes.into_iter().all(|[left, _, right, _]| right - left > 20.0), "{source}");
    }
}

#[test]
fn local_actions_and_idle_states_draw_cleanly_in_every_picture() {
    let source = "option idle = server, db
        global G = client -> server : get; server@look_in_the_cache; server -> db : query; db@scan; db -> server : row;
            server -> client : value; { client@again; G, client@done }
        network N = client[ server!get; { server?value, @timeout } ] || server[ rec X. { client?get; client!value; X, end } ]";
    let folder = Folder::with("a.mpst", source);
    for command in ["chart G", "events G", "domain G", "net G", "net G --fold", "lts G", "project G", "lts N", "check"]
    {
        for queues in ["0", "2"] {
            let mut words = Vec::from_iter(command.split(' ').chain(["--format", "svg", "--queues", queues]));
            words.insert(1, "a.mpst");
            let picture = parse(&folder.run(&words).stdout);
            assert_eq!(picture.flaws(), [""; 0], "{words:?}");
            let has = |text: &str| picture.texts().contains(&text);
            assert_eq!(has("idle: may be left waiting"), ["lts", "project"].contains(&words[0]), "{words:?}");
            assert_eq!(has("local action"), ["chart", "check"].contains(&words[0]), "{words:?}");
        }
    }
}

#[test]
fn all_of_a_prime_structure_is_its_whole_order_and_conflict() {
    let folder = Folder::with("g.mpst", "global G = p->q:{ a; q->r:x; r->s:y, b; q->r:x; r->s:y }; s->p:{ c, d }");
    let (drawn, domain) = (svg(&folder, &["events", "g.mpst", "--all"]), configurations(&folder, "g.mpst"));
    let size = drawn.groups("node").count();
    let pairs = || (0..size).flat_map(|one| (0..size).map(move |other| (one, other)));
    let with = |event: usize| domain.iter().filter(move |configuration| configuration.contains(&event));
    let order = pairs().filter(|&(one, other)| one != other && with(other).all(|found| found.contains(&one)));
    let conflict = pairs().filter(|&(one, other)| one < other && with(other).all(|found| !found.contains(&one)));
    assert_eq!((size, drawn.relations()), (10, [order.collect(), conflict.collect()]));
}

fn configurations(folder: &Folder, file: &str) -> Vec<Vec<usize>> {
    serde_json::from_value(folder.json(&["domain", file]).json()["configurations"].take()).expect("lists of events")
}
