//! Turns units into machine code, on several threads if there is enough code.

use std::cmp::Reverse;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::isa::TargetIsa;
use cranelift_codegen::{CompiledCode, Context};
use cranelift_frontend::FunctionBuilderContext;
use cranelift_module::{FuncId, ModuleReloc};
use pi_runtime::image::CallSite;

use crate::lower::{EXIT, FIRST_ORIGIN, Frame, Safepoint, lower};
use crate::plan::{Code, Plan, UnitId};
use crate::{Error, target};

/// A thread pays for its start-up with this many statements.
const STEPS_PER_THREAD: usize = 100;

/// The machine code of one unit.
pub(crate) struct UnitCode {
    pub(crate) bytes: Vec<u8>,
    pub(crate) alignment: u64,
    pub(crate) relocations: Vec<ModuleReloc>,
    /// Encoded [`CallSite`]s.
    pub(crate) call_sites: Vec<u32>,
    /// For a profile: the offsets at which the code of each origin starts, in order.
    pub(crate) origins: Vec<(u32, u32)>,
}

/// Compiles one unit after another, reusing its memory.
pub(crate) struct Compiler<'a> {
    plan: &'a Plan<'a>,
    isa: &'a dyn TargetIsa,
    pub(crate) context: Context,
    scratch: FunctionBuilderContext,
}

impl<'a> Compiler<'a> {
    pub(crate) fn new(plan: &'a Plan<'a>, isa: &'a dyn TargetIsa) -> Self {
        Compiler { plan, isa, context: Context::new(), scratch: FunctionBuilderContext::new() }
    }

    /// Leaves the unit's Cranelift IR in the context.
    pub(crate) fn lower(&mut self, unit: UnitId) -> Frame {
        self.context.clear();
        lower(self.plan, unit, self.isa, &mut self.context.func, &mut self.scratch)
    }

    /// Compiles the unit that was lowered last. The bytes are its final code.
    pub(crate) fn generate(&mut self, unit: UnitId) -> Result<(CompiledCode, Vec<u8>), Error> {
        if let Err(error) = self.context.compile(self.isa, &mut ControlPlane::default()) {
            return Err(Error::Generate(format!(
                "in {}: {:?}",
                self.plan.unit(unit).name,
                error.inner
            )));
        }
        let code = self.context.take_compiled_code().expect("it was just compiled");
        let mut bytes = code.code_buffer().to_vec();
        let exits = code.buffer.get_srclocs_sorted().iter().filter(|it| it.loc.bits() == EXIT);
        target::polish(self.isa, &mut bytes, exits.map(|it| it.end as usize));
        Ok((code, bytes))
    }

    fn compile(&mut self, unit: UnitId) -> Result<UnitCode, Error> {
        let frame = self.lower(unit);
        let (code, bytes) = self.generate(unit)?;
        let relocate =
            |it| ModuleReloc::from_mach_reloc(it, &self.context.func, FuncId::from_u32(unit.0));
        Ok(UnitCode {
            bytes,
            alignment: code.buffer.alignment.into(),
            relocations: code.buffer.relocs().iter().map(relocate).collect(),
            call_sites: call_sites(unit, &code, &frame),
            origins: origins(&code),
        })
    }
}

fn origins(code: &CompiledCode) -> Vec<(u32, u32)> {
    let locations = code.buffer.get_srclocs_sorted().iter().map(|it| (it.start, it.loc.bits()));
    let origins = locations.filter(|it| (FIRST_ORIGIN..EXIT).contains(&it.1));
    origins.map(|(start, location)| (start, (location - FIRST_ORIGIN) / 2)).collect()
}

/// Matches each call with its safepoint, through the source location that lowering gave it.
fn call_sites(unit: UnitId, code: &CompiledCode, frame: &Frame) -> Vec<u32> {
    let mut records = Vec::new();
    let depth = frame.area.map_or(0, |area| {
        let layout = code.buffer.frame_layout().expect("a function with slots has a frame");
        layout.frame_to_fp_offset - layout.stackslots[area].offset
    });
    let locations = code.buffer.get_srclocs_sorted();
    for offset in code.buffer.call_sites().map(|site| site.ret_addr) {
        let location = locations.get(locations.partition_point(|it| it.end < offset));
        if let Some(location) = location.filter(|it| it.start < offset)
            && let Some(&Safepoint { ref live, constants }) =
                frame.safepoints.get(location.loc.bits() as usize)
        {
            CallSite { function: unit.0, offset, depth, constants, live }.encode(&mut records);
        }
    }
    records
}

/// The code of every unit, in order.
pub(crate) fn compile(plan: &Plan<'_>, isa: &dyn TargetIsa) -> Result<Vec<UnitCode>, Error> {
    let steps = |unit: &UnitId| match plan.unit(*unit).code {
        Code::Function { body, .. } | Code::Lambda { body, .. } | Code::Thunk(body) => {
            plan.deaths(body).steps
        }
        Code::Stub(_) => 1,
    };
    // The longest go first, so that the threads finish together.
    let mut queue: Vec<UnitId> = (0..plan.units.len() as u32).map(UnitId).collect();
    queue.sort_by_cached_key(|unit| Reverse(steps(unit)));
    let next = AtomicUsize::new(0);
    let work = || {
        let mut compiler = Compiler::new(plan, isa);
        std::iter::from_fn(|| queue.get(next.fetch_add(1, Ordering::Relaxed)))
            .map(|&unit| (unit.0, compiler.compile(unit)))
            .collect::<Vec<_>>()
    };
    let threads = match queue.iter().map(steps).sum::<usize>() / STEPS_PER_THREAD {
        0 | 1 => 1,
        useful => thread::available_parallelism().map_or(1, usize::from).min(useful),
    };
    let mut done = thread::scope(|scope| {
        // If the system refuses a thread, the others do its share.
        let helpers =
            (1..threads).filter_map(|_| thread::Builder::new().spawn_scoped(scope, work).ok());
        let helpers: Vec<_> = helpers.collect();
        let mut done = work();
        for helper in helpers {
            done.extend(helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        }
        done
    });
    done.sort_unstable_by_key(|&(position, _)| position);
    done.into_iter().map(|(_, code)| code).collect()
}
