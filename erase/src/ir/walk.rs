//! Traversals of the core.

use super::{Atom, Block, Exit, Op, Test};

/// Defines a shared and a mutable traversal from one body.
macro_rules! traversals {
    ($operands:ident, $nested:ident, $branches:ident, $($mutable:tt)?) => {
        impl Op {
            /// Visits the operands, but not those in a nested block.
            pub fn $operands(&$($mutable)? self, mut visit: impl FnMut(&$($mutable)? Atom)) {
                match self {
                    Op::Construct(_, atoms) | Op::Call(_, atoms) => {
                        for atom in atoms {
                            visit(atom);
                        }
                    }
                    Op::Apply(function, atoms) => {
                        visit(function);
                        for atom in atoms {
                            visit(atom);
                        }
                    }
                    Op::Force(atom) | Op::Peek(atom) => visit(atom),
                    Op::Arithmetic(_, left, right) | Op::Fill { cell: left, value: right, .. } => {
                        visit(left);
                        visit(right);
                    }
                    Op::Lambda(..) | Op::Delay(_) => {}
                }
            }

            /// The block of a lambda or thunk.
            pub fn $nested(&$($mutable)? self) -> Option<&$($mutable)? Block> {
                match self {
                    Op::Lambda(_, block) | Op::Delay(block) => Some(block),
                    _ => None,
                }
            }
        }

        impl Exit {
            /// Visits the operands, but not those in the branches.
            pub fn $operands(&$($mutable)? self, mut visit: impl FnMut(&$($mutable)? Atom)) {
                match self {
                    Exit::Return(atoms) | Exit::Jump(_, atoms) => {
                        for atom in atoms {
                            visit(atom);
                        }
                    }
                    Exit::Case(case) => visit(&$($mutable)? case.scrutinee),
                    Exit::If(Test::Equal(left, right) | Test::Less(left, right), ..) => {
                        visit(left);
                        visit(right);
                    }
                    Exit::If(Test::Evaluated(atom) | Test::Small(atom), ..) => visit(atom),
                    Exit::Join(_) | Exit::Fail(_) | Exit::Unreachable => {}
                }
            }

            /// Visits the blocks that may run next. A join point's scope comes before its body.
            pub fn $branches<'a>(
                &'a $($mutable)? self,
                mut visit: impl FnMut(&'a $($mutable)? Block),
            ) {
                match self {
                    Exit::Case(case) => {
                        for arm in &$($mutable)? case.arms {
                            visit(&$($mutable)? arm.body);
                        }
                        if let Some(default) = &$($mutable)? case.default {
                            visit(default);
                        }
                    }
                    Exit::If(_, yes, no) => {
                        visit(yes);
                        visit(no);
                    }
                    Exit::Join(join) => {
                        visit(&$($mutable)? join.scope);
                        visit(&$($mutable)? join.body);
                    }
                    Exit::Return(_) | Exit::Jump(..) | Exit::Fail(_) | Exit::Unreachable => {}
                }
            }
        }
    };
}

traversals!(operands, nested, branches,);
traversals!(operands_mut, nested_mut, branches_mut, mut);
