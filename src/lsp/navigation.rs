//! Definitions, references, renaming and symbols. They need only the syntax, so they work in a file that has errors.

use std::collections::HashMap;

use lsp_types::{
    DocumentSymbol, DocumentSymbolResponse, Location, Position, Range, ReferenceParams, RenameParams,
    SymbolInformation, SymbolKind, TextDocumentPositionParams, Uri, WorkspaceEdit,
};
use rustc_hash::FxHashSet;

use super::position::{edit, point, range};
use super::project::{Project, Reach};
use super::rpc::{Answer, Refusal};
use super::snapshot::Snapshot;
use crate::diagnostic::{SourceFile, Span};
use crate::document::import_path;
use crate::graph::group_by;
use crate::syntax::language::Language;
use crate::syntax::mpst::{Body, Member, Mention, Named, Token, name_of, spell, spell_label, stems};

/// All mentions of what is named at the cursor, each place once.
fn namesakes<'p>(snapshot: &Snapshot, project: &'p Project, cursor: Position) -> Vec<&'p Mention> {
    let Some(Mention { named, .. }) = project.mention_at(point(&snapshot.file, cursor)) else { return Vec::new() };
    let mut found: Vec<_> = project.scope_of(named).mentions().filter(|mention| mention.named == *named).collect();
    found.dedup_by_key(|mention| mention.span);
    found
}

fn uri(snapshot: &Snapshot, file: &SourceFile) -> Uri {
    if file.whole() == snapshot.file.whole() { snapshot.uri.clone() } else { snapshot.modules.uri(file) }
}

fn location(snapshot: &Snapshot, file: &SourceFile, span: Span) -> Location {
    Location { uri: uri(snapshot, file), range: range(file, span) }
}

pub(super) fn definition(snapshot: &Snapshot, params: TextDocumentPositionParams) -> Vec<Location> {
    let (project, cursor) = (snapshot.project(), point(&snapshot.file, params.position));
    let mut imports = snapshot.declarations().iter().filter(|declaration| matches!(declaration.body, Body::Import));
    if let Some(import) = imports.find(|import| import.name.touches(cursor)) {
        let path = import_path(&snapshot.file, import.name);
        let imported = project.sources.files().iter().find(|file| file.path == path.to_string_lossy());
        return Vec::from_iter(imported.map(|file| location(snapshot, file, file.span(0..0))));
    }
    let mentions = namesakes(snapshot, project, params.position);
    let definitions = mentions.iter().filter(|mention| mention.is_definition);
    let mut found: Vec<_> =
        definitions.map(|mention| location(snapshot, project.file(mention), mention.span)).collect();
    if let (true, Some(Named::Declaration(name))) = (found.is_empty(), mentions.first().map(|mention| &mention.named)) {
        // It may be declared in another language.
        let document = snapshot.document();
        let spans = document.items.iter().map(|item| item.heading()).filter(|heading| heading.name == *name);
        found.extend(
            spans.filter_map(|heading| Some(location(snapshot, document.sources.file(heading.span)?, heading.span))),
        );
    }
    found
}

pub(super) fn references(snapshot: &Snapshot, params: ReferenceParams) -> Vec<Location> {
    let project = Project::of(snapshot, Reach::Importers);
    let mentions = namesakes(snapshot, &project, params.text_document_position.position).into_iter();
    let wanted = mentions.filter(|mention| params.context.include_declaration || !mention.is_definition);
    wanted.map(|mention| location(snapshot, project.file(mention), mention.span)).collect()
}

/// Of `worker2` in a family of workers, the stem.
pub(super) fn prepare_rename(snapshot: &Snapshot, params: TextDocumentPositionParams) -> Option<Range> {
    let Mention { span, suffix, .. } = snapshot.project().mention_at(point(&snapshot.file, params.position))?;
    let kept = if snapshot.file.slice(*span).ends_with(suffix) { suffix.len() as u32 } else { 0 };
    Some(range(&snapshot.file, Span { end: span.end - kept, ..*span }))
}

/// Refuses whatever could change the meaning. A new name that needs quotes gets them.
pub(super) fn rename(snapshot: &Snapshot, params: RenameParams) -> Answer<WorkspaceEdit> {
    let (project, name) = (Project::of(snapshot, Reach::Importers), name_of(params.new_name.trim()));
    let mentions = namesakes(snapshot, &project, params.text_document_position.position);
    if let Some(reason) = obstacle(&project, &mentions, &name) {
        return Err(Refusal::Failed(reason));
    }
    let renamed = |mention: &Mention| {
        let (file, whole) = (project.file(mention), format!("{name}{}", mention.suffix));
        let is_label = matches!(mention.named, Named::Label(_)) && !mention.is_stem();
        let spelt = if is_label { spell_label(&whole) } else { spell(&whole) };
        // `μX` is a name unless a space or a letter follows the sign.
        let is_after_sign = file.text[..file.range(mention.span).start].ends_with(char::is_alphabetic);
        let space = if is_after_sign && !spelt.starts_with(char::is_alphabetic) { " " } else { "" };
        edit(file, mention.span, &format!("{space}{spelt}"))
    };
    let by_file = group_by(mentions, |mention| project.file(mention).whole()).into_iter();
    let changes =
        by_file.map(|mentions| (uri(snapshot, project.file(mentions[0])), mentions.into_iter().map(renamed).collect()));
    Ok(WorkspaceEdit::new(HashMap::from_iter(changes)))
}

/// Why `mentions`, which are all those of one thing, cannot be changed to `name`.
fn obstacle(project: &Project, mentions: &[&Mention], name: &str) -> Option<String> {
    let Some(Mention { named, .. }) = mentions.first() else { return Some("there is no name here".to_owned()) };
    let (scope, renamed) = (project.scope_of(named), named.called(name));
    if let Some(file) = scope.unreadable() {
        return Some(format!(
            "fix the syntax errors in `{}` first: the text that cannot be read may use this name",
            file.path
        ));
    }
    let is_local = matches!(named, Named::Loop(..) | Named::Variable(..));
    let spellings = FxHashSet::from_iter(mentions.iter().map(|mention| format!("{}{}", named.name(), mention.suffix)));
    if let Some(file) = spellings
        .iter()
        .map(String::as_str)
        .chain([name])
        .find_map(|word| scope.foreign_with(word))
        .filter(|_| !is_local)
    {
        return Some(format!("`{}` has the old or the new name too, and only `.mpst` is renamed", file.path));
    }
    if name == "_" && !matches!(named, Named::Declaration(_) | Named::Loop(..) | Named::Sort(_)) {
        return Some("in an option or a claim, `_` stands for any name".to_owned());
    }
    let is_number = |name: &str| name.parse::<u64>().is_ok();
    if [named.name(), name].into_iter().any(is_number)
        && scope.mentions().any(|other| matches!(other.named, Named::Variable(..)))
    {
        return Some("a number may also be the value of a parameter or an index".to_owned());
    }
    let places: FxHashSet<_> = mentions.iter().map(|mention| mention.span).collect();
    let mut others = scope.mentions().filter(|other| other.named != *named);
    if scope.mentions().any(|other| other.named != *named && places.contains(&other.span)) {
        return Some(format!("`{}` is passed for a parameter that is used in two ways", spell(named.name())));
    }
    let declarations: FxHashSet<_> = mentions.iter().map(|mention| mention.within).collect();
    let is_family = mentions.iter().any(|mention| mention.is_stem());
    let is_target = |named: &Named| matches!(named, Named::Declaration(_) | Named::Loop(..));
    let is_taken = |other: &Mention| match (named, &other.named) {
        (Named::Variable(..), _) | (_, Named::Variable(..)) => {
            other.named.name() == name && declarations.contains(&other.within)
        }
        (Named::Constant(_), _) | (_, Named::Constant(_)) => other.named.name() == name,
        _ if is_target(named) && is_target(&other.named) => other.named.name() == name,
        _ => {
            let is_member =
                |member: &Named, family: &Named| stems(member.name()).any(|(stem, _)| member.called(stem) == *family);
            other.named == renamed
                || (other.is_stem() && is_member(&renamed, &other.named))
                || (is_family && is_member(&other.named, &renamed))
        }
    };
    if name.is_empty() {
        return Some("the new name is empty".to_owned());
    }
    others.any(is_taken).then(|| format!("`{}` is already in use", spell(name)))
}

/// A tree of declarations and their participants, or a list if the editor shows no trees.
pub(super) fn symbols(snapshot: &Snapshot) -> DocumentSymbolResponse {
    let declarations = declarations(snapshot);
    if snapshot.client.nests_symbols {
        return DocumentSymbolResponse::Nested(declarations);
    }
    #[expect(deprecated, reason = "the struct cannot be built without its old field")]
    let entry = |symbol: &DocumentSymbol, container: Option<&DocumentSymbol>| SymbolInformation {
        name: symbol.name.clone(),
        kind: symbol.kind,
        tags: None,
        deprecated: None,
        location: Location { uri: snapshot.uri.clone(), range: symbol.range },
        container_name: container.map(|container| container.name.clone()),
    };
    let mut list = Vec::new();
    for declaration in &declarations {
        list.push(entry(declaration, None));
        for member in declaration.children.iter().flatten() {
            list.push(entry(member, Some(declaration)));
        }
    }
    DocumentSymbolResponse::Flat(list)
}

fn declarations(snapshot: &Snapshot) -> Vec<DocumentSymbol> {
    let file = &snapshot.file;
    #[expect(deprecated, reason = "the struct cannot be built without its old field")]
    let symbol = |name: &str, detail: &str, kind: SymbolKind, span: Span| DocumentSymbol {
        name: name.to_owned(),
        detail: Some(detail.to_owned()),
        kind,
        tags: None,
        deprecated: None,
        range: range(file, span),
        selection_range: range(file, span),
        children: Some(Vec::new()),
    };
    if snapshot.language != Language::Mpst {
        let headings = snapshot.document().own_items().map(|item| item.heading());
        return headings
            .map(|heading| symbol(&spell(&heading.name), heading.kind.keyword(), SymbolKind::INTERFACE, heading.span))
            .collect();
    }
    let declarations = snapshot.declarations().iter().filter_map(|declaration| {
        let (detail, kind, members) = match &declaration.body {
            Body::Global(_) | Body::Broken(Token::Global) => ("global", SymbolKind::INTERFACE, &[][..]),
            Body::Process { .. } | Body::Broken(Token::Process) => ("process", SymbolKind::FUNCTION, &[][..]),
            Body::Network { members, .. } => ("network", SymbolKind::MODULE, &members[..]),
            Body::Broken(Token::Network) => ("network", SymbolKind::MODULE, &[][..]),
            Body::Claim { .. } | Body::Broken(Token::Claim) => ("claim", SymbolKind::PROPERTY, &[][..]),
            Body::Const(_) | Body::Broken(Token::Const) => ("const", SymbolKind::CONSTANT, &[][..]),
            Body::Import | Body::Option { .. } | Body::Broken(_) => return None,
        };
        let members = Member::flattened(members).into_iter();
        let members =
            members.map(|(name, _)| symbol(file.slice(name.span), "participant", SymbolKind::FIELD, name.span));
        Some(DocumentSymbol {
            range: range(file, declaration.span),
            children: Some(members.collect()),
            ..symbol(file.slice(declaration.name), detail, kind, declaration.name)
        })
    });
    declarations.collect()
}
