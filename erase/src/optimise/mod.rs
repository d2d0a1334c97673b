//! The optimiser: a list of whole-program passes over the core.
//!
//! Between `lift` and `close`, every lambda is a partial application of a top-level function, so
//! the passes know one kind of function only. A pass may leave its work untidy, since the
//! simplifier follows it.
//!
//! No pass changes what a program that finishes prints. Where a program would both fail and loop,
//! or fail twice, evaluating early may change which comes first.

mod accumulate;
mod constant_parameters;
mod dead_parameters;
mod evaluated;
mod fill;
mod fuse;
mod graph;
mod invariants;
mod lift;
mod lineage;
mod localise;
mod pack_captures;
mod parameters;
mod raise_arity;
mod recursion;
mod reduce_products;
mod same_parameters;
mod simplify;
mod sink;
mod specialise;
mod speculate;
mod statics;
mod strictness;
#[cfg(test)]
mod testing;
mod unbox_parameters;
mod unbox_results;
mod unbox_sums;
mod unroll;

use self::lineage::Lineage;
use self::specialise::Known;
use crate::Options;
use crate::ir::{GlobalId, Program, cite, validate};

/// A pass under its name. It says whether it changed anything.
type Pass = (&'static str, fn(&mut Program) -> bool);

macro_rules! passes {
    ($($pass:path),* $(,)?) => { &[$((stringify!($pass), $pass)),*] };
}

/// Runs even without the optimiser, since it decides how much memory a program and its build need.
const ALWAYS: &[Pass] = passes![localise::localise, pack_captures::pack_captures];

/// Runs first, and after each pass of [`MAIN`] that changed something.
const TIDY: &[Pass] =
    passes![lift::lift, statics::make_static, lift::wrap_values, simplify::simplify, graph::prune];

const MAIN: &[Pass] = passes![
    statics::make_static,
    clone_for_functions,
    constant_parameters::fix_constant_parameters,
    sink::sink,
    fuse::fuse,
    same_parameters::merge_same_parameters,
    sink::sink,
    strictness::evaluate_early,
    strictness::split_guards,
    sink::sink,
    strictness::evaluate_early,
    dead_parameters::drop_dead_parameters,
    unbox_parameters::unbox_parameters,
    clone_for_callers,
    unbox_sums::with_results,
    unbox_results::unbox_results,
    unbox_parameters::unbox_parameters,
    unbox_sums::without_results,
    sink::sink,
    strictness::evaluate_early,
    dead_parameters::drop_dead_parameters,
    accumulate::accumulate,
    unroll::unroll,
    speculate::speculate,
    evaluated::mark_evaluated,
    same_parameters::merge_same_parameters,
    dead_parameters::drop_dead_parameters,
    reduce_products::reduce_products,
    invariants::reuse_invariants,
];

/// Nothing may follow `fill`, because every other pass takes constructors to be immutable.
const LAST: &[Pass] = passes![
    statics::make_static,
    simplify::close,
    sink::sink,
    pack_captures::pack_captures,
    fill::fill,
    graph::prune
];

/// How often cloning may act on what the simplifier made of the last clones.
const CLONING_ROUNDS: usize = 6;

pub(crate) fn optimise(program: &mut Program, options: Options) {
    audit(program, "lowering");
    run(program, ALWAYS);
    if options.optimise {
        run(program, TIDY);
        for &pass in MAIN {
            if run(program, &[pass]) {
                run(program, TIDY);
            }
        }
        run(program, LAST);
    }
}

fn run(program: &mut Program, passes: &[Pass]) -> bool {
    passes.iter().fold(false, |changed, &(name, pass)| run_one(program, name, pass) | changed)
}

fn run_one(program: &mut Program, name: &str, pass: impl FnOnce(&mut Program) -> bool) -> bool {
    let changed = pass(program);
    audit(program, name);
    changed
}

/// Validates what a pass has made, and notes what each use relies on before the next pass.
fn audit(program: &mut Program, pass: &str) {
    if program.validates {
        if let Err(fault) = validate(program) {
            panic!("the core is invalid after {pass}: {fault}\n{program}");
        }
        cite(program);
    }
}

/// Leaves calls on plain data as they are, since fusion would not know them once they are unrolled.
/// A monadic loop may need its arity raised and its functions known, twice over.
fn clone_for_functions(program: &mut Program) -> bool {
    clone_in_rounds(program, Known::Functions, Lineage::new(4))
}

fn clone_for_callers(program: &mut Program) -> bool {
    clone_in_rounds(program, Known::FunctionsAndData, Lineage::new(2))
}

/// Specialises and raises arities. A clone may find its own recursive call only once it has been
/// simplified, so both remember their clones from round to round, and none is inlined till the end.
fn clone_in_rounds(program: &mut Program, known: Known, mut lineage: Lineage) -> bool {
    let first_clone = GlobalId(program.definitions.len() as u32);
    let mut specialiser = specialise::Specialiser::new(program, known);
    let mut raiser = raise_arity::Raiser::new(program);
    let mut round = || {
        let changed = run_one(program, "specialise", |it| specialiser.run(it, &mut lineage))
            | run_one(program, "raise_arity", |it| raiser.run(it, &mut lineage));
        if changed {
            run_one(program, "simplify", |it| simplify::simplify_holding(it, first_clone));
            run(program, passes![statics::make_static]);
        }
        changed
    };
    (0..CLONING_ROUNDS).take_while(|_| round()).count() > 0
}
