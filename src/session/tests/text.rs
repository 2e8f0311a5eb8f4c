//! No answer depends on how a type is written, and what is printed reads back as the same type.

use super::{document, error_codes, generate, item, root, rounds, same_tree};
use crate::diagnostic::Sources;
use crate::document::formatted;
use crate::item::{Item, Request};
use crate::model::isomorphism::{Comparison, Labels, compare};
use crate::session::events::global::structure;
use crate::session::item::SessionItem;
use crate::session::program::Queues;
use crate::session::program::{Head, NodeId};
use crate::session::write::Printer;
use crate::syntax::mpst::{Spelling, Token, tokenize};

/// The tree of `node`, unfolded a few levels and then continued by one declaration for each node.
fn unfolded(item: &SessionItem, node: NodeId, levels: usize) -> String {
    let view = item.view();
    let below = |target: NodeId| {
        if levels == 0 && target != NodeId::END {
            format!("Node{}", target.0)
        } else {
            unfolded(item, target, levels.saturating_sub(1))
        }
    };
    let edges = view.graph.edges(node);
    match view.graph.head(node) {
        None => "end".to_owned(),
        Some(Head::Side) => format!("({} || {})", below(edges[0].target), below(edges[1].target)),
        Some(head) => {
            let arms: Vec<_> = edges
                .iter()
                .rev()
                .map(|edge| format!("{}; {}", view.message(edge.action), below(edge.target)))
                .collect();
            format!("{}{{ {} }}", view.head(head), arms.join(", "))
        }
    }
}

/// By Definition 6.7, projectable or not.
fn same_events(globals: [&SessionItem; 2], request: &Request) -> bool {
    let sides = globals.map(|global| structure(global.view(), root(global), Queues::None, request).unwrap().value);
    matches!(compare(sides.each_ref(), Labels::Kept, &request.limits), Ok(Comparison::Isomorphic(_)))
}

fn declarations(item: &SessionItem, keyword: &str, roots: Vec<NodeId>, random: &mut fastrand::Rng) -> String {
    let nodes = item.view().graph.reachable(roots).into_iter();
    nodes.map(|node| format!("{keyword} Node{} = {}\n", node.0, unfolded(item, node, random.usize(..3)))).collect()
}

#[test]
fn unfolding_changes_no_verdict_projection_or_structure() {
    let (mut random, request) = (fastrand::Rng::with_seed(30), Request { depth: Some(4), ..Request::default() });
    for _ in 0..rounds(200) {
        let option = generate::merge_option(&mut random);
        let source = format!("{option}global G = {}", generate::global(&mut random));
        let global = item(&source, "G");
        let other = format!(
            "{option}global G = {}\n{}",
            unfolded(&global, root(&global), 2),
            declarations(&global, "global", vec![root(&global)], &mut random)
        );
        let other = item(&other, "G");
        assert_eq!(error_codes(&global), error_codes(&other), "{source}");
        for role in global.all_roles(&request.limits).into_iter().flatten() {
            let twin = other.role(&role.heading().name, &request.limits).unwrap();
            assert!(same_tree((role.view(), root(&role)), (twin.view(), root(&twin))), "{source}");
        }
        assert!(same_events([&global, &other], &request), "{source}");

        let source = generate::network(&mut random);
        let network = item(&source, "N");
        let system = super::system(&network);
        let members = system
            .members
            .iter()
            .map(|member| format!("{}[ {} ]", system.view.names.name(member.name), unfolded(&network, member.root, 2)));
        let members = members.collect::<Vec<_>>().join(" || ");
        let other = format!(
            "{}\nnetwork N = {members}\n{}",
            source.lines().next().unwrap(),
            declarations(&network, "process", system.roots().collect(), &mut random)
        );
        let other = item(&other, "N");
        assert_eq!(error_codes(&network).is_empty(), error_codes(&other).is_empty(), "{source}");
        let sizes = |item: &SessionItem| {
            let structure = item.events(&Request { is_literal: true, ..request.clone() }).unwrap().value;
            let relations = structure.relations(&request.limits).unwrap();
            (
                structure.events().len(),
                relations.flow.len(),
                relations.conflict.len(),
                item.lts(&request).unwrap().states.len(),
            )
        };
        assert_eq!(sizes(&network), sizes(&other), "{source}");
    }
}

#[test]
fn what_is_printed_parses_to_the_same_tree_and_is_linear_in_size() {
    let mut random = fastrand::Rng::with_seed(31);
    for round in 0..rounds(1000) {
        // Declarations that jump to each other at random make loops with several entries.
        let tangle = |random: &mut fastrand::Rng| {
            let size = random.usize(1..9);
            let jump = |random: &mut fastrand::Rng| {
                if random.u8(..6) == 0 { "end".to_owned() } else { format!("T{}", random.usize(..size)) }
            };
            let nodes = (0..size).map(|node| {
                format!("global T{node} = p -> q : {{ a{node}; {}, b; {} }}\n", jump(random), jump(random))
            });
            format!("T0\n{}", nodes.collect::<String>())
        };
        let source =
            format!("global G = {}", if round % 2 == 0 { generate::global(&mut random) } else { tangle(&mut random) });
        let global = item(&source, "G");
        let mut printer = Printer::new(global.program());
        printer.global(global.view(), "G", root(&global));
        let printed = printer.finish(if round % 4 < 2 { Spelling::Ascii } else { Spelling::Unicode });
        let (again, nodes) = (item(&printed, "G"), global.view().graph.reachable([root(&global)]));
        assert_eq!(document(&printed).diagnostics, [], "{printed}");
        let talks = nodes.iter().filter(|&&node| !global.view().graph.is_fork(node)).count();
        assert_eq!(printed.matches(':').count(), talks, "{source}\n{printed}");
        // `||` is associative, and is printed without its inner parentheses.
        if talks == nodes.len() {
            assert!(same_tree((global.view(), root(&global)), (again.view(), root(&again))), "{source}\n{printed}");
        }
        let request = Request { depth: Some(4), ..Request::default() };
        assert!(same_events([&global, &again], &request), "{source}\n{printed}");
    }
}

#[test]
fn a_printed_open_choice_parses_to_the_same_tree() {
    let mut random = fastrand::Rng::with_seed(35);
    for round in 0..rounds(200) {
        let source = generate::open_network(&mut random);
        for role in item(&source, "N").all_roles(&Default::default()).unwrap() {
            let mut printer = Printer::new(role.program());
            printer.process(role.view(), "P", None, root(&role));
            let printed = printer.finish(if round % 2 == 0 { Spelling::Ascii } else { Spelling::Unicode });
            let again = item(&printed, "P");
            assert!(same_tree((role.view(), root(&role)), (again.view(), root(&again))), "{source}\n{printed}");
        }
    }
}

#[test]
fn formatting_keeps_tokens_and_comments_and_is_idempotent() {
    let mut random = fastrand::Rng::with_seed(32);
    let read = |text: &str| {
        let file = Sources::default().add("", text.to_owned());
        let (lexemes, comments) = tokenize(&file);
        let texts =
            |spans: Vec<_>| spans.into_iter().map(|span| file.slice(span).trim_end().to_owned()).collect::<Vec<_>>();
        (
            texts(lexemes.iter().map(|lexeme| lexeme.1).collect()),
            texts(comments),
            lexemes,
            formatted(&file, Spelling::Ascii).unwrap(),
        )
    };
    for round in 0..rounds(400) {
        let original = match round % 5 {
            0 => generate::open_network(&mut random),
            2 => generate::Conditional::random(&mut random).written(),
            1 => generate::Composed::random(&mut random).to_string(),
            _ => generate::typed(&mut random),
        };
        let (words, _, lexemes, _) = read(&original);
        let gaps = [
            "\n",
            "\n\n\n",
            " // line\n",
            "\n// own line\n",
            " /* block */ ",
            "\n\n/* two\n   lines */\n",
            " /* a // b */ // c\n",
            "/**/",
        ];
        let (mut source, rarity) = (String::new(), random.usize(8..300));
        for (word, (token, _)) in words.iter().zip(lexemes) {
            source.push_str(if token == Token::CloseBrace && random.u8(..4) == 0 {
                [";", ",", "; // x\n,"][random.usize(..3)]
            } else {
                ""
            });
            source.extend([word, *gaps.get(random.usize(..rarity)).unwrap_or(&" ")]);
        }
        let (_, comments, _, once) = read(&source);
        let (kept_words, kept_comments, _, twice) = read(&once);
        assert_eq!((kept_words, kept_comments), (words, comments), "{source}");
        assert!(once == twice, "{source}\n-- once --\n{once}\n-- twice --\n{twice}");
    }
}

#[test]
fn other_spellings_mean_the_same() {
    let pairs = [
        ("global", "μt. p → q : (a; t ⊞ b; End)", "rec t. p -> q : { a; t, b }"),
        ("global", "p → q : (a; q → p : b)", "p -> q : a; q -> p : b"),
        (
            "global",
            "p -> q : { a, b; end, c; q -> p : { d, e; end }, }; p -> q : f;",
            "p -> q : { a; p -> q : f, b, c; q -> p : { d; p -> q : f, e } }",
        ),
        (
            "global",
            "process -> network : global(option); \"p\" -> q : cafe\u{301}",
            "\"process\" -> \"network\" : \"global\"(\"option\"); p -> q : café",
        ),
        (
            "global",
            "rec process. p -> q : { a; process, b; option } global option = q -> p : c",
            "rec t. p -> q : { a; t, b; q -> p : c }",
        ),
        ("global", "rec t. p -> q : a; rec t. p -> q : b; t", "p -> q : a; rec u. p -> q : b; u"),
        ("process", "μ X. q!a; X ⊕ q!b", "rec X. q!{ a; X, b }"),
        ("process", "p?a + p?b; rec X. q!c; X (+) q!d", "p?{ a, b; rec X. q!{ c; X, d } }"),
        ("process", "rec X. p?a; rec Y. p?b; X + p?c; Y", "rec X. p?a; rec Y. p?{ b; X, c; Y }"),
        ("process", "(rec X. p?a; X) + p?b + Rest process Rest = p?{ 0, 1 }", "p?{ a; rec X. p?a; X, b, 0, 1 }"),
        ("process", "p?{ a; q!b (+) q!c; 0, d }; q!e", "p?{ a; q!{ b; q!e, c }, d; q!e }"),
    ];
    for (keyword, one, other) in pairs {
        let [left, right] = [one, other].map(|body| item(&format!("{keyword} It = {body}"), "It"));
        assert!(same_tree((left.view(), root(&left)), (right.view(), root(&right))), "{one}");
    }
}

#[test]
fn no_mutation_of_a_sample_crashes_anything() {
    let samples = [
        include_str!("../../../samples/haggle.mpst"),
        include_str!("../../../samples/mail.mpst"),
        include_str!("../../../samples/wrong-ring.mpst"),
        include_str!("../../../samples/example-4-16.mpst"),
    ];
    let pieces = [
        "{", "}", "(", ")", "[", "]", ";", ",", "||", "+", "(+)", "rec X.", "μ", "⊞", "→", "!", "?", "\"", "/*", "end",
        "0", "X", "t", "G", "\r", "é", "process", ":", "",
    ];
    let (mut random, mut survivors) = (fastrand::Rng::with_seed(33), 0);
    let request = Request {
        depth: Some(3),
        is_named: true,
        limits: crate::limit::Limits::default().at_most(2000),
        ..Request::default()
    };
    for _ in 0..rounds(1500) {
        let mut source =
            if random.bool() { samples[random.usize(..4)].to_owned() } else { generate::typed(&mut random) };
        for _ in 0..random.usize(1..4) {
            let [start, from] = [(); 2].map(|()| source.floor_char_boundary(random.usize(..=source.len())));
            let [end, to] = [start, from].map(|at| source.ceil_char_boundary(at + random.usize(..6)));
            let piece = if random.bool() { pieces[random.usize(..pieces.len())] } else { &source[from..to] }.to_owned();
            source.replace_range(start..end, &piece);
        }
        let document = document(&source);
        let diagnostics = document.check(&request).diagnostics;
        assert!(
            !document.items.is_empty() || diagnostics.iter().any(|error| error.is_error() && !error.labels.is_empty()),
            "{source}"
        );
        for diagnostic in &diagnostics {
            let shown =
                crate::diagnostic::terminal::diagnostic(diagnostic, &document.sources, None, Default::default());
            assert!(
                diagnostic
                    .labels
                    .iter()
                    .all(|label| shown.contains(label.message.split(|c: char| c.is_control()).next().unwrap())),
                "{source}\n{shown}"
            );
        }
        _ = formatted(&document.sources.files()[0], Spelling::Ascii);
        document.items.iter().for_each(|item| _ = (item.events(&request), item.domain(&request), item.lts(&request)));
        survivors += usize::from(!document.items.is_empty());
    }
    assert!(survivors > 100, "{survivors}");
}
