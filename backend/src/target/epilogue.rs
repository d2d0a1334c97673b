//! Shortens the epilogues of x86-64 functions.
//!
//! Cranelift ends a frame with `add $N, %rsp; mov %rbp, %rsp; pop %rbp`. The move defeats the
//! processor's tracking of the stack pointer, which makes a short call half as slow again. `leave`
//! does the same without that cost.

const PROLOGUE: [u8; 4] = [0x55, 0x48, 0x89, 0xe5];
const MOVE_AND_POP: [u8; 4] = [0x48, 0x89, 0xec, 0x5d];
const LEAVE: u8 = 0xc9;
const RETURN: u8 = 0xc3;
const TRAP: u8 = 0xcc;

/// `ends` are the offsets just after each return and tail call. No instruction that has a label or
/// a relocation moves.
pub(super) fn shorten(code: &mut [u8], ends: impl Iterator<Item = usize>) {
    // The `add` undoes the `sub` that follows the prologue.
    let add = match code.strip_prefix(&PROLOGUE) {
        Some(&[0x48, 0x83, 0xec, size, ..]) => vec![0x48, 0x83, 0xc4, size],
        _ => Vec::new(),
    };
    let whole = [&add, &MOVE_AND_POP[..]].concat();
    for end in ends {
        let transfer = match code[..end] {
            [.., 0x5d, 0xe9, _, _, _, _] => end - 5,
            [.., 0x5d, 0x41, 0xff, _] => end - 3,
            [.., 0x5d, 0xff, _] => end - 2,
            [.., 0x5d, RETURN] => end - 1,
            _ => continue,
        };
        let found =
            [&whole, &MOVE_AND_POP[..]].into_iter().find(|it| code[..transfer].ends_with(it));
        let Some(start) = found.map(|epilogue| transfer - epilogue.len()) else { continue };
        if code[transfer] == RETURN {
            code[start..end].fill(TRAP);
            code[start..start + 2].copy_from_slice(&[LEAVE, RETURN]);
        } else {
            let no_operation: &[u8] = match transfer - start - 1 {
                3 => &[0x0f, 0x1f, 0x00],
                _ => &[0x0f, 0x1f, 0x80, 0, 0, 0, 0],
            };
            code[start..transfer].copy_from_slice(&[no_operation, &[LEAVE]].concat());
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn only_the_given_epilogues_change() {
        let prologue = [0x55, 0x48, 0x89, 0xe5, 0x48, 0x83, 0xec, 0x10];
        let epilogue = [0x48, 0x83, 0xc4, 0x10, 0x48, 0x89, 0xec, 0x5d];
        let (jump, lookalike) = ([0xe9, 0, 0, 0, 0], [&epilogue[..], &[0xc3]].concat());
        let mut code = [&prologue[..], &epilogue, &[0xc3], &epilogue, &jump, &lookalike].concat();
        super::shorten(&mut code, [17, 30].into_iter());
        let leave_and_jump = [0x0f, 0x1f, 0x80, 0, 0, 0, 0, 0xc9, 0xe9, 0, 0, 0, 0];
        let expected = [&prologue[..], &[0xc9, 0xc3], &[0xcc; 7], &leave_and_jump, &lookalike];
        assert_eq!(code, expected.concat());
    }
}
