use crate::Options;
use crate::ir::Program;

pub(crate) fn optimise(program: &mut Program, options: Options) {
    if options.validate
        && let Err(fault) = crate::ir::validate(program)
    {
        panic!("{fault}");
    }
}
