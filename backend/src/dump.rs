//! The later stages as text, with source names in place of Cranelift's numbers.

use cranelift_codegen::ir::{Function, UserExternalName};
use pi_erase::ir::Program;

use crate::compile::Compiler;
use crate::image::DATA_SYMBOL;
use crate::lower::{CODE_NAMESPACE, DATA_NAMESPACE};
use crate::plan::{Plan, UnitId};
use crate::{Error, Options, target};

/// Cranelift's input, labelled by source name.
pub fn clif(program: &Program, options: Options) -> Result<String, Error> {
    each_unit(program, options, |plan, compiler, _| {
        let function = &compiler.context.func;
        let text = function.display().to_string();
        // A source location only numbers a safepoint, and takes a wide margin.
        let lines = text.lines().map(|line| match line.trim_start() {
            _ if !line.starts_with([' ', '@']) => format!("{line}\n"),
            label if label.starts_with("block") => format!("{label}\n"),
            rest => match rest.strip_prefix('@').and_then(|rest| rest.split_once(' ')) {
                Some((_, instruction)) => format!("    {}\n", instruction.trim_start()),
                None => format!("    {rest}\n"),
            },
        });
        let text =
            rename(&lines.collect::<String>(), &format!("u{CODE_NAMESPACE}:"), "", |index| {
                format!("%{}", plan.unit(UnitId(index)).name)
            });
        Ok(rename(&text, "userextname", "", |index| {
            format!("%{}", external(plan, function, index))
        }))
    })
}

/// The host's assembly, labelled by source name.
pub fn assembly(program: &Program, options: Options) -> Result<String, Error> {
    each_unit(program, options, |plan, compiler, unit| {
        compiler.context.set_disasm(true);
        let listing = compiler.generate(unit)?.vcode.unwrap_or_default();
        let name = |index| external(plan, &compiler.context.func, index).to_owned();
        let listing = rename(&listing, "User(userextname", ")", name);
        let listing = rename(&listing, "userextname", "", name);
        Ok(format!("{}:\n{listing}", plan.unit(unit).name))
    })
}

fn each_unit(
    program: &Program,
    options: Options,
    show: impl Fn(&Plan<'_>, &mut Compiler<'_>, UnitId) -> Result<String, Error>,
) -> Result<String, Error> {
    let (plan, isa) = (Plan::new(program), target::isa(None, options)?);
    let mut compiler = Compiler::new(&plan, &*isa);
    let units = (0..plan.units.len() as u32).map(UnitId);
    let texts = units.filter(|&unit| plan.unit(unit).code.is_from_source()).map(|unit| {
        compiler.lower(unit);
        show(&plan, &mut compiler, unit)
    });
    Ok(texts.collect::<Result<Vec<_>, _>>()?.join("\n"))
}

fn external<'a>(plan: &'a Plan<'_>, function: &Function, reference: u32) -> &'a str {
    match function.params.user_named_funcs().values().nth(reference as usize) {
        Some(&UserExternalName { namespace: DATA_NAMESPACE, .. }) | None => DATA_SYMBOL,
        Some(name) => &plan.unit(UnitId(name.index)).name,
    }
}

/// Replaces each number that stands between `prefix` and `suffix`, together with those two.
fn rename(text: &str, prefix: &str, suffix: &str, name: impl Fn(u32) -> String) -> String {
    let mut pieces = text.split(prefix);
    let mut renamed = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let (digits, rest) = piece.split_at(piece.bytes().take_while(u8::is_ascii_digit).count());
        match digits.parse().ok().zip(rest.strip_prefix(suffix)) {
            Some((index, rest)) => renamed.extend([&name(index), rest]),
            None => renamed.extend([prefix, piece]),
        }
    }
    renamed
}
