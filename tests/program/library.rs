//! The public interface, as a program that depends on it uses it. Every later release must keep this file passing.

use tresse::{Document, Error, Merge, Node, Options, Outputs, Queues, Step, StepKind};

fn checked(source: &str) -> miette::Result<usize> {
    let options = Options::default();
    Ok(Document::parse("ring.mpst", source, &options)?.check(&options)?.len())
}

#[test]
fn errors_work_with_miette_and_can_be_narrated() {
    assert_eq!(checked(include_str!("../../samples/haggle.mpst")).unwrap(), 1);
    let report = checked("network N =\n  p[ q!go; q?a ] ||\n  q[ p?go; p?b ]").unwrap_err();
    let mut narrated = String::new();
    miette::NarratableReportHandler::new().render_report(&mut narrated, report.as_ref()).unwrap();
    for part in ["both want to receive", "ring.mpst", "label at line 3", "after: p->q:go", "deadlock"] {
        assert!(narrated.contains(part), "{narrated}");
    }
}

#[test]
fn diagnostics_are_plain_data() {
    let source = "global G = p -> q : é; H\nglobal K = L";
    let error: Error = Document::parse("a.mpst", source, &Options::default()).unwrap_err();
    let found: Vec<_> = error
        .diagnostics()
        .iter()
        .map(|found| (found.code, found.is_error, &source[found.labels[0].range.clone()]))
        .collect();
    assert_eq!(found, [("unknown-name", true, "H"), ("unknown-name", true, "L")]);
}

#[test]
fn options_cut_and_limit_and_documents_cross_threads() {
    let mut options = Options::default();
    let document =
        Document::parse("a.mpst", "global A = rec t. p -> q : a; t  global B = p -> q : a", &options).unwrap();
    assert_eq!(Vec::from_iter(document.names()), ["A", "B"]);
    let comparison =
        std::thread::scope(|scope| scope.spawn(|| document.compare("A", "B", &options)).join().unwrap()).unwrap();
    assert_eq!(
        (comparison.isomorphic, comparison.reason.as_deref()),
        (false, Some("only A has this run: p->q:a p->q:a"))
    );
    options.depth = Some(3);
    let structure = document.events("A", &options).unwrap();
    assert_eq!(
        (structure.kind, structure.exact, structure.depth, structure.events[1].name.as_str()),
        ("prime", false, Some(3), "[p->q:a.p->q:a]")
    );
    options.limit = 2;
    assert_eq!(document.events("A", &options).unwrap_err().diagnostics()[0].code, "limit");
}

#[test]
fn options_override_those_of_the_file() {
    let passes = |source: &str, change: fn(&mut Options)| {
        let mut options = Options::default();
        change(&mut options);
        Document::parse("a.mpst", source, &options).unwrap().check(&options).is_ok()
    };
    let swap = "option queues = 1 network N = p[ q!a; q?b ] || q[ p!b; p?a ]";
    assert!(passes(swap, |_| {}) && passes(swap, |options| options.queues = Some(Queues::Unbounded)));
    assert!(!passes(swap, |options| options.queues = Some(Queues::Capacity(0))));
    let either = "global G = s -> d : { ship; d -> h : box, skip; s -> h : sorry }";
    assert!(passes(either, |options| options.merge = Some(Merge::Complete)));
    assert!(!passes(either, |options| options.merge = Some(Merge::Full)));
    let fewer = "global G = p -> q : { a, b } network N : G = p[ q!a ] || q[ p?{ a, b } ]";
    assert!(passes(fewer, |options| options.outputs = Some(Outputs::Subset)) && !passes(fewer, |_| {}));
}

#[test]
fn projections_are_the_smallest_state_machines() {
    let (source, options) =
        (r#"global G = rec t. "a b" -> s : { n(int); "a b" -> s : { n(int); t, end_ }, end_ }"#, Options::default());
    let machines = Document::parse("a.mpst", source, &options).unwrap().machines("G", &options).unwrap();
    assert_eq!(Vec::from_iter(machines.iter().map(|machine| machine.participant.as_str())), ["a b", "s"]);
    let [first, last] = &machines[1].states[..] else { panic!("{machines:?}") };
    assert_eq!(
        (&first[0].step, &first[0].sorts[..]),
        (&Step::new("a b", "s", "n", StepKind::Receive), &["int".to_owned()][..])
    );
    assert_eq!((first[0].target, first[1].target, last.len()), (0, 1, 0));
    assert_eq!(first[0].step.to_string(), r#""a b"->s?n"#);
}

#[test]
fn an_inferred_type_is_text_and_a_graph() {
    let (source, options) =
        ("network N = p[ q!a ] || q[ p?a ] || r[ s!b ] || s[ r?b ] network Stuck = p[ q?a ]", Options::default());
    let document = Document::parse("a.mpst", source, &options).unwrap();
    let inferred = document.infer("N", &options).unwrap();
    assert_eq!(
        (inferred.name.as_str(), inferred.source.as_str()),
        ("NType", "global NType =\n    p -> q : a\n || r -> s : b\n")
    );
    let [Node::Parallel(sides), Node::Choice(left), _, Node::End] = &inferred.nodes[..] else { panic!("{inferred:?}") };
    assert_eq!((&sides[..], left[0].step.kind, left[0].target), (&[1, 2][..], StepKind::Whole, 3));
    assert_eq!(document.infer("Stuck", &options).unwrap_err().diagnostics()[0].code, "deadlock");
}

#[test]
fn a_trace_replays_and_a_fix_mends() {
    let (mut source, options) = (include_str!("../../samples/wrong-ring.mpst").to_owned(), Options::default());
    let document = Document::parse("a.mpst", &source, &options).unwrap();
    let error = document.check(&options).unwrap_err().diagnostics()[0].clone();
    let mut run = document.run("Ring", &options).unwrap();
    assert_eq!(run.enabled().unwrap(), error.steps);
    run.step(&error.steps[0]).unwrap();
    assert!(run.enabled().unwrap().is_empty() && !run.is_finished());
    assert_eq!(run.step(&error.steps[0]).unwrap_err().diagnostics()[0].code, "impossible-step");
    assert!(run.undo() && !run.undo());
    for edit in error.fix.unwrap().edits.iter().rev() {
        source.replace_range(edit.range.clone(), &edit.text);
    }
    assert_eq!(checked(&source).unwrap(), 0);
}

#[test]
fn a_comparison_says_whether_it_holds_at_every_depth() {
    let mut options = Options::default();
    let document = Document::parse("a.mpst", include_str!("../../samples/rekeying.mpst"), &options).unwrap();
    assert!(document.compare("Steady", "Steady", &options).unwrap().every_depth);
    assert!(!document.compare("Steady", "Rekeying", &options).unwrap().isomorphic);
    options.depth = Some(8);
    let cut = document.compare("Steady", "Rekeying", &options).unwrap();
    assert!(cut.isomorphic && !cut.every_depth);
}

#[test]
fn machines_and_runs_have_local_actions_and_idle_states() {
    let (source, options) =
        ("network N = c[ { s!ask, @quit } ] || s[ @boot; rec X. { c?ask; X, end } ]", Options::default());
    let document = Document::parse("a.mpst", source, &options).unwrap();
    let [client, server] = &document.machines("N", &options).unwrap()[..] else { panic!("there are two") };
    let [boot, quit] = [("s", "boot"), ("c", "quit")].map(|(who, label)| Step::new(who, who, label, StepKind::Local));
    assert_eq!((&client.idle[..], &server.idle[..]), (&[][..], &[1][..]));
    assert_eq!((&server.states[0][0].step, boot.to_string().as_str()), (&boot, "s@boot"));
    assert_eq!(Step::new("s", "", "boot", StepKind::Local), boot);

    let mut run = document.run("N", &options).unwrap();
    assert_eq!(run.enabled().unwrap(), [quit.clone(), boot.clone()]);
    run.step(&quit).unwrap();
    assert!(!run.is_finished());
    run.step(&boot).unwrap();
    assert!(run.is_finished() && run.enabled().unwrap().is_empty());
}
