//! The names and the words of claims.

use serde_json::json;

use super::{Editor, URI};
use crate::harness::Folder;

const PROTOCOL: &str = "const most = 2
global Other = x -> y : z
global Lock = for i in 1..most { user<i> -> server : ask; user<i>@enter<i, 1> }
";

const CLAIM: &str = "claim Served : Lock =
    for k in 1..most { user<k> -> server : ask needs count(user<_>@enter<_, 1>) < k or user1@enter<1, 1> }";

#[test]
fn a_rename_reaches_the_patterns() {
    let (mut editor, text) = (Editor::start(&[]), format!("{PROTOCOL}{CLAIM}"));
    editor.show(URI, &text);
    for (place, old, new) in [
        ("user<i>@", "user", "client"),
        ("server", "server", "never"),
        ("ask;", "ask", "get"),
        ("enter", "enter", "go"),
        ("most =", "most", "n"),
        ("Lock", "Lock", "Mutex"),
        ("Served", "Served", "Fair"),
    ] {
        let edits = editor.ask("rename", place, json!({ "newName": new }));
        assert_eq!(editor.edited(&edits), text.replace(old, new));
    }
    let edits = editor.ask("rename", "k or", json!({ "newName": "j" }));
    assert_eq!(editor.edited(&edits), text.replace(" k ", " j ").replace("<k>", "<j>"));
    for (place, new) in [("ask", "_"), ("k or", "_"), ("Served", "Other"), ("_>", "i")] {
        assert!(editor.ask("rename", place, json!({ "newName": new })).is_string(), "{place}");
    }
}

#[test]
fn a_claim_is_a_symbol_and_explains_itself() {
    let (mut editor, text) = (Editor::start(&[]), format!("{PROTOCOL}{CLAIM}"));
    editor.show(URI, &text);
    let symbols = editor.ask("documentSymbol", "claim", json!({}));
    assert_eq!((&symbols[3]["name"], &symbols[3]["detail"]), (&json!("Served"), &json!("claim")));
    let definition = editor.ask("definition", "Lock", json!({}));
    assert_eq!(editor.bytes(&definition[0]["range"]).start, text.find("Lock").unwrap());
    for (place, shown) in [
        ("Served", "The claim `Served` holds"),
        ("Lock", "The projections of `Lock`"),
        ("needs", "just before each step"),
        ("server", "The projection onto `server` in `Lock`"),
        ("k or", "\nk in 1..most\n"),
    ] {
        let hover = editor.ask("hover", place, json!({}));
        assert!(hover["contents"]["value"].as_str().is_some_and(|value| value.contains(shown)), "{place}: {hover}");
    }
}

/// The completions where `text` has its `$`.
fn completions(editor: &mut Editor, uri: &str, text: &str) -> String {
    let before = &text[..text.find('$').unwrap()];
    editor.show(uri, &text.replace('$', ""));
    let position =
        json!({ "line": before.matches('\n').count(), "character": before.rsplit('\n').next().unwrap().len() });
    let items =
        editor.request("textDocument/completion", json!({ "textDocument": { "uri": uri }, "position": position }));
    Vec::from_iter(items["result"].as_array().unwrap().iter().map(|item| item["label"].as_str().unwrap())).join("|")
}

#[test]
fn completion_offers_what_the_subject_has() {
    let mut editor = Editor::start(&[]);
    for (claim, expected) in [
        ("$", "Other|Lock"),
        ("L$ = never _@_", "Other|Lock"),
        ("Lock = $", "always|never|possibly|eventually|for|server|user<_>|_"),
        ("Lock = never $\nprocess P = 0", "server|user<_>|_|count|not|all|any|most"),
        ("Lock = never _@$", "enter<_, _>|_"),
        ("Lock = never _ -> $ : ask", "server|user<_>|_"),
        ("Other = always count(_ -> _ : $", "z|_"),
        ("Other = always count($", "x|y|_"),
        ("Other = x -> y : z $", "needs|leads to|or"),
        ("Other = x -> y : z leads to $", "x|y|_"),
        ("Other = never x -> y : z $", "and|or|implies"),
        ("Lock = for i in 1..$", "most"),
        ("Lock = for i in 1..2 { always any j in 1..i { j = 1 } or count(_@_) < $", "i|most|count"),
        ("Lock = for i in 1..2 { never user<$>@_ }", "i|most"),
    ] {
        assert_eq!(completions(&mut editor, URI, &format!("{PROTOCOL}claim C : {claim}")), expected, "{claim}");
    }
    let jumps = completions(&mut editor, URI, &format!("{PROTOCOL}{CLAIM}\nglobal H = do $"));
    assert_eq!(jumps, "Other|Lock|H");
}

#[test]
fn completion_knows_a_subject_in_another_language() {
    let folder = Folder::with("ping.scr", "global protocol Ping(role A, role B) { ping() from A to B; }");
    let (mut editor, uri) = (Editor::start(&[]), format!("file://{}/a.mpst", folder.path().display()));
    for (claim, expected) in [
        ("$", "Ping"),
        ("Ping = never $ -> B : ping", "A|B|_|count|not|all|any"),
        ("Ping = never A -> B : $", "ping|_"),
    ] {
        assert_eq!(completions(&mut editor, &uri, &format!("import \"ping.scr\"\nclaim C : {claim}")), expected);
    }
}
