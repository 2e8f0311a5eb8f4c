//! The names in conditions, values, local actions and `option idle`.

use serde_json::json;

use super::{Editor, URI};

const TEXT: &str = "option idle = db, w<_>
const most = 3
global Sale(who, mood) = who -> db : bid<x in 1..most>; if x < most and mood != glad { db@sell<x> }
global G = do Sale(w1, glad); db -> w<1> : { a<x in 0..1>; db@note<x>, when most > 1: b }";

#[test]
fn they_are_renamed_in_their_scope() {
    let mut editor = Editor::start(&[]);
    editor.show(URI, TEXT);
    for (place, new, expected) in [
        ("x <", "y", TEXT.replacen('x', "y", 3)),
        ("x>,", "y", TEXT.replace("a<x", "a<y").replace("note<x", "note<y")),
        ("most >", "top", TEXT.replace("most", "top")),
        ("mood !", "m", TEXT.replace("mood", "m")),
        ("glad {", "happy", TEXT.replace("glad", "happy")),
        ("db@note", "store", TEXT.replace("db", "store")),
        ("w<_>", "v", TEXT.replace("w<", "v<").replace("w1", "v1")),
        ("sell", "give", TEXT.replace("sell", "give")),
    ] {
        let edits = editor.ask("rename", place, json!({ "newName": new }));
        assert_eq!(editor.edited(&edits), expected);
    }
    for (place, new) in [("db@note", "_"), ("x <", "most"), ("mood !", "glad"), ("_>", "i")] {
        assert!(editor.ask("rename", place, json!({ "newName": new })).is_string(), "{place}");
    }
}

#[test]
fn they_lead_to_where_they_come_from() {
    let mut editor = Editor::start(&[]);
    editor.show(URI, TEXT);
    let definition = editor.ask("definition", "x <", json!({}));
    assert_eq!(editor.bytes(&definition[0]["range"]).start, TEXT.find("x in").unwrap());
    assert_eq!(editor.ask("references", "db,", json!({})).as_array().unwrap().len(), 5);
    for (place, shown) in [
        ("x <", "\nx in 1..most\n"),
        ("most and", "\nconst most = 3\n"),
        ("mood !", "\nglobal Sale(who, mood)\n"),
        ("db@note", "The projection onto `db`"),
        ("db,", "The projection onto `db`"),
    ] {
        let hover = editor.ask("hover", place, json!({}));
        assert!(hover["contents"]["value"].as_str().is_some_and(|value| value.contains(shown)), "{place}: {hover}");
    }
}
