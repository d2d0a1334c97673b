//! The later stages as text, with source names in place of Cranelift's numbers.

use cranelift_codegen::ir::{ExternalName, Function, UserExternalName, UserExternalNameRef};
use cranelift_codegen::{CompiledCode, FinalizedRelocTarget};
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
        let text = rename(&lines.collect::<String>(), &format!("u{CODE_NAMESPACE}:"), |index| {
            format!("%{}", plan.unit(UnitId(index)).name)
        });
        Ok(rename(&text, "userextname", |index| format!("%{}", external(plan, function, index))))
    })
}

/// The host's assembly, labelled by source name.
pub fn assembly(program: &Program, options: Options) -> Result<String, Error> {
    each_unit(program, options, |plan, compiler, unit| {
        compiler.context.set_disasm(!target::HAS_DISASSEMBLER);
        let (code, bytes) = compiler.generate(unit)?;
        let name = |index| external(plan, &compiler.context.func, index).to_owned();
        let listing = match &code.vcode {
            Some(listing) => rename(listing, "userextname", name),
            None => target::disassemble(&bytes, &symbols(&code, name)),
        };
        Ok(format!("{}:\n{listing}", plan.unit(unit).name))
    })
}

fn symbols(code: &CompiledCode, name: impl Fn(u32) -> String) -> target::Symbols {
    let symbols = code.buffer.relocs().iter().filter_map(|it| match it.target {
        FinalizedRelocTarget::ExternalName(ExternalName::User(reference)) => {
            // The addend counts from the end of the four bytes that are patched.
            let symbol = match (name(reference.as_u32()), it.addend + 4) {
                (name, 0) => name,
                (name, offset) => format!("{name}+{offset}"),
            };
            Some((it.offset as usize, symbol))
        }
        _ => None,
    });
    symbols.collect()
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
    match function.params.user_named_funcs().get(UserExternalNameRef::from_u32(reference)) {
        Some(&UserExternalName { namespace: DATA_NAMESPACE, .. }) | None => DATA_SYMBOL,
        Some(name) => &plan.unit(UnitId(name.index)).name,
    }
}

/// Replaces each number that follows `prefix`, together with that.
fn rename(text: &str, prefix: &str, name: impl Fn(u32) -> String) -> String {
    let mut pieces = text.split(prefix);
    let mut renamed = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let (digits, rest) = piece.split_at(piece.bytes().take_while(u8::is_ascii_digit).count());
        match digits.parse() {
            Ok(index) => renamed.extend([&name(index), rest]),
            Err(_) => renamed.extend([prefix, piece]),
        }
    }
    renamed
}
