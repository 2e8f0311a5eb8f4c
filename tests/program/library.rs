//! The public interface, as a program that depends on it uses it. Every later release must keep this file passing.

use tresse::{Document, Error, Options};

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
