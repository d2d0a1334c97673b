//! What compiled code and the runtime know of each other.

use alloc::vec::Vec;

use crate::layout::Word;

/// The root of a compiled program. Every field is one word.
#[repr(C)]
pub struct Image {
    pub context: *mut Context,
    /// Runs the code at an index of the code table, on one argument.
    pub enter: unsafe extern "C" fn(index: u64, argument: Word) -> Word,
    /// The program's arguments, then the first and only word of each top-level constant.
    pub roots: *mut Word,
    pub root_count: usize,
    /// The address of each piece of code that [`Image::call_sites`] mentions.
    pub functions: *const usize,
    /// A sequence of records written by [`CallSite::encode`].
    pub call_sites: *const u32,
    pub call_sites_length: usize,
    /// Written by [`Description::encode`](crate::description::Description::encode).
    pub description: *const u8,
    pub description_length: usize,
}

/// The words through which control passes between compiled code and the runtime.
#[repr(C)]
pub struct Context {
    /// The allocation pointer, while the runtime has control. It moves down, carries the tag of an
    /// object, and has left the nursery once its low 32 bits are negative.
    pub heap_pointer: Word,
    /// The frame that called the runtime.
    pub last_frame: *mut usize,
    /// The frame of [`Image::enter`].
    pub first_frame: *mut usize,
    pub serve: unsafe extern "C" fn(Word, Word, Service) -> Word,
}

/// What compiled code asks of the runtime, with two operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u64)]
pub enum Service {
    /// Collects, then takes this many bytes. Gives the new allocation pointer.
    Allocate,
    /// Notes that the slot of an old object, the second operand, now holds the first. Gives that.
    Remember,
    /// Ends the program with one of the description's failures.
    Fail,
    /// Ends the program because a thunk needs its own result.
    Loop,
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Power,
    /// Gives 0 or 1.
    Less,
    /// Gives 0 or 1.
    Equal,
}

/// The slots of a frame that hold live values during a call. A call with none needs no record.
#[derive(Clone, Copy)]
pub struct CallSite<'a> {
    /// A position in [`Image::functions`].
    pub function: u32,
    /// The return address, from the start of the function.
    pub offset: u32,
    /// How many bytes below the frame pointer the first slot lies.
    pub depth: u32,
    /// One bit a slot.
    pub live: &'a [u32],
}

impl<'a> CallSite<'a> {
    pub fn encode(&self, out: &mut Vec<u32>) {
        out.extend([self.function, self.offset, self.depth, self.live.len() as u32]);
        out.extend(self.live);
    }

    /// Takes the first record off `records`.
    pub(crate) fn decode(records: &mut &'a [u32]) -> Option<CallSite<'a>> {
        let (&[function, offset, depth, length], rest) = records.split_first_chunk()?;
        let (live, rest) = rest.split_at_checked(length as usize)?;
        *records = rest;
        Some(CallSite { function, offset, depth, live })
    }
}
