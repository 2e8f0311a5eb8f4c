//! What `project`, `infer` and `convert` print: `.mpst` text that `check` accepts, by itself or added to the file.

use rustc_hash::FxHashSet;

use super::session_item::{SessionItem, Shape};
use crate::diagnostic::{Code, Diagnostic, Outcome, words};
use crate::graph::{Table, group_by};
use crate::item::{Editor, Request, Text, Written};
use crate::limit::{Limited, Limits, attempt, budget};
use crate::session::check::projection::project;
use crate::session::program::{Declaration, Definition, Global, Idle, Merge, Outputs, Program, Symbol};
use crate::session::write::{Printer, process_stem};

pub(super) fn write(
    item: &SessionItem,
    text: Text,
    request: &Request,
    editor: Option<&dyn Editor>,
) -> Outcome<Written> {
    let (limits, mut printer) = (&request.limits, Printer::new(item.program()));
    let mut name = item.heading.name.clone();
    let warnings = match text {
        Text::Projections { role } => {
            let (global, warnings) = item.global_type_with_warnings(limits)?;
            match role {
                Some(role) => print_role(&global.role(role, limits)?, &mut printer, limits)?,
                None => {
                    print_projections(&global, false, &mut printer, limits)?;
                    let projection = &global.projections(limits)?.projection;
                    print_options_of(&global, projection.graph.goes_beyond_the_paper(), &mut printer, limits)?;
                }
            }
            match warnings {
                Some(warnings) => warnings,
                None => global.flaws(&*global.projected(limits)?, limits)?,
            }
        }
        Text::Network => {
            print_projections(item, true, &mut printer, limits)?;
            Vec::new()
        }
        Text::Type => {
            let global = item.global_type(limits)?;
            print_type(&global, &mut printer);
            name = global.heading.name;
            Vec::new()
        }
        Text::InferredType => {
            let (global, warnings) = item.inferred_type(limits, editor)?;
            return Ok(Written { warnings, ..write(&global, Text::Alone, request, None)? });
        }
        Text::Alone => {
            print_type(item, &mut printer);
            let idle = left_idle(item, limits)?;
            printer.idle(idle.iter().map(|&participant| item.view().names.text(participant)));
            print_options_of(
                item,
                item.view().graph.goes_beyond_the_paper() || !idle.is_empty(),
                &mut printer,
                limits,
            )?;
            Vec::new()
        }
        Text::Ccs => return Ok(Written { name, source: item.translation(limits)?.source, warnings: Vec::new() }),
        Text::Document => {
            let mut warnings = print_options(item.program(), &mut printer);
            warnings.extend(claims_left_out(item.program()));
            print_declarations(item.program(), &mut printer, limits)?;
            warnings
        }
    };
    Ok(Written { name, source: printer.finish(request.spelling), warnings })
}

/// Declares the projections of a global type as a network, which `is_annotated` with that type or not.
pub(super) fn print_projections(
    global: &SessionItem,
    is_annotated: bool,
    printer: &mut Printer,
    limits: &Limits,
) -> Outcome<()> {
    let (projection, type_name) = (&global.projections(limits)?.projection, global.heading.name.as_str());
    let (graph, roots) =
        projection.graph.minimise(&projection.roles.iter().map(|role| role.root).collect::<Vec<_>>(), limits)?;
    let members: Vec<_> = projection.roles.iter().map(|role| role.name).zip(roots).collect();
    let name = printer.fresh(&format!("{type_name}Roles"));
    printer.network(global.program().view_of(&graph), &name, is_annotated.then_some(type_name), &members);
    Ok(())
}

pub(super) fn print_type(global: &SessionItem, printer: &mut Printer) {
    let Shape::Global(Global { root, .. }) = global.shape() else { unreachable!("a type is a global type") };
    printer.global(global.view(), &global.heading.name, root);
}

fn print_role(role: &SessionItem, printer: &mut Printer, limits: &Limits) -> Limited<()> {
    let Shape::Process(root) = role.shape() else { unreachable!("a role is a process") };
    let (graph, roots) = role.view().graph.minimise(&[root], limits)?;
    let name = printer.fresh(&process_stem(&role.heading.name));
    printer.process(role.program().view_of(&graph), &name, None, roots[0]);
    Ok(())
}

/// The participants that a global type leaves waiting, and so needs `option idle` for.
fn left_idle(global: &SessionItem, limits: &Limits) -> Outcome<Vec<Symbol>> {
    Ok(match global.shape() {
        Shape::Global(Global { idle: Idle::Nobody, .. }) => Vec::new(),
        _ => global.projected(limits)?.projection.left_idle().collect(),
    })
}

/// Adds the merge and the queues that the text of a global type, or that of its projections, needs.
fn print_options_of(
    global: &SessionItem,
    implies_its_merge: bool,
    printer: &mut Printer,
    limits: &Limits,
) -> Limited<()> {
    let Shape::Global(Global { root, merge, queues, .. }) = global.shape() else {
        unreachable!("a type is a global type")
    };
    let graph = global.view().graph;
    // Where a limit leaves open whether plain merge would do, the type's own merge is right too.
    let is_plain = || {
        let plain = || attempt(project(graph, root, Merge::Plain, limits));
        Limited::Ok(!graph.goes_beyond_the_paper_from([root]) && plain()?.is_ok_and(|plain| plain.is_defined()))
    };
    if !queues.is_synchronous() {
        printer.option("queues", &queues.to_string());
    } else if merge != Merge::Plain && !implies_its_merge && !is_plain()? {
        printer.option("merge", merge.name());
    }
    Ok(())
}

/// Prints the options that the declarations need. Returns warnings about what one `.mpst` file cannot say.
fn print_options(program: &Program, printer: &mut Printer) -> Vec<Diagnostic> {
    let definitions = || program.declarations.iter().map(|declaration| &declaration.definition);
    // An open choice implies its merge, and needs no option that would change the others.
    let merge = |definition: &Definition| match definition {
        Definition::Global(global) => {
            Some(global.merge).filter(|_| !program.graph.goes_beyond_the_paper_from([global.root]))
        }
        Definition::Network(network) => Some(network.merge),
        Definition::Process(_) => None,
    };
    let (merges, mut warnings): (FxHashSet<_>, _) = (definitions().filter_map(merge).collect(), Vec::new());
    let widest = [Merge::Complete, Merge::Full, Merge::Plain].into_iter().find(|merge| merges.contains(merge));
    let queues = |definition: &Definition| {
        definition.global().map(|global| global.queues).or(definition.network().map(|network| network.queues))
    };
    let needed = definitions().filter_map(queues).find(|&queues| !queues.is_synchronous());
    if let Some(merge) = widest.filter(|&merge| merge != Merge::Plain || needed.is_some()) {
        printer.option("merge", merge.name());
    }
    if let Some(needed) = needed {
        printer.option("queues", &needed.to_string());
        // What plain or full merge says of a type holds with any queues.
        let is_indifferent =
            |definition: &Definition| definition.global().is_some_and(|global| global.merge != Merge::Complete);
        if definitions().filter(|found| !is_indifferent(found)).filter_map(queues).any(|queues| queues != needed) {
            let warning = Diagnostic::warning(
                Code::Unsupported,
                "the declarations have different queues, but one file has one `option queues`",
            );
            warnings.push(warning.note(format!("all of them are printed under `option queues = {needed}`")));
        }
    }
    if let Some(merge) = widest.filter(|_| merges.len() > 1) {
        let message = "the declarations use different merges, but one file has one `option merge`";
        warnings.push(
            Diagnostic::warning(Code::Unsupported, message)
                .note(format!("all of them are printed under {} merge", merge.name())),
        );
    }
    if program.declarations.iter().filter_map(Declaration::network).any(|network| network.outputs == Outputs::Subset) {
        printer.option("outputs", "subset");
    }
    warnings.extend(print_idle(program, printer));
    if program.names.has_subsorts() {
        let message = "a session type is sent where a supertype is expected, which `.mpst` cannot say";
        let help = "sorts are compared for equality there; give the two payloads one name";
        warnings.push(Diagnostic::warning(Code::Unsupported, message).help(help));
    }
    warnings
}

/// Prints whom the global types may leave idle. Returns a warning if they differ in that.
fn print_idle(program: &Program, printer: &mut Printer) -> Option<Diagnostic> {
    let globals = program.declarations.iter().filter_map(|declaration| declaration.definition.global());
    let (mut idle, mut others) = (Table::default(), FxHashSet::default());
    for alike in group_by(globals, |global| global.idle) {
        for participant in
            program.graph.participants_at(program.graph.reachable(alike.iter().map(|global| global.root)))
        {
            if program.names.may_idle(alike[0].idle, participant) {
                idle.number(participant);
            } else {
                others.insert(participant);
            }
        }
    }
    printer.idle(idle.iter().map(|&participant| program.names.text(participant)));
    let participant = program.names.name(*idle.iter().find(|participant| others.contains(participant))?);
    let message = format!("only some of the types may leave `{participant}` idle, but one file has one `option idle`");
    Some(Diagnostic::warning(Code::Unsupported, message).note("all of them are printed under it"))
}

/// Claims are not printed: their ranges and constants are gone, and so may be names that their patterns have.
fn claims_left_out(program: &Program) -> Option<Diagnostic> {
    let first = program.claims.first()?;
    let names = words::code_list(program.claims.iter().map(|claim| program.names.name(claim.name)), "and");
    let warning =
        Diagnostic::warning(Code::Unsupported, format!("only protocols are converted, so this leaves out {names}"));
    Some(warning.label(first.span, "a claim").help("copy the claims into the result, with the constants that they use"))
}

fn print_declarations(program: &Program, printer: &mut Printer, limits: &Limits) -> Limited<()> {
    let mut size = limits.meter(budget::copies("printed steps"));
    for (index, declaration) in program.declarations.iter().enumerate() {
        let (name, definition) = (program.name_of(index), &declaration.definition);
        let members = definition.network().map_or(&[][..], |network| &network.members);
        let roots: Vec<_> = definition.root().into_iter().chain(members.iter().map(|member| member.root)).collect();
        for &root in &roots {
            size.add(program.graph.reachable([root]).len())?;
        }
        let (graph, roots) = program.graph.minimise(&roots, limits)?;
        let view = program.view_of(&graph);
        match definition {
            // The smallest form has only the interleavings of a `par`.
            Definition::Global(global) if program.graph.may_cross_from(global.root) => {
                printer.global(program.view(), name, global.root);
            }
            Definition::Global(_) => printer.global(view, name, roots[0]),
            Definition::Process(_) => {
                let role = declaration.role.as_ref().and_then(|role| {
                    Some([program.name_of(role.declared_type?), program.names.text(role.members[0].name)])
                });
                printer.process(view, name, role, roots[0]);
            }
            Definition::Network(network) => {
                let members: Vec<_> = members.iter().map(|member| member.name).zip(roots).collect();
                printer.network(view, name, network.declared_type.map(|index| program.name_of(index)), &members);
            }
        }
    }
    Ok(())
}
