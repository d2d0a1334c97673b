//! The environment variables, and the limits that follow from them and from the machine.

use core::ffi::CStr;
use core::fmt;

use crate::exit::{self, Status};
use crate::os;

const DEFAULT_STACK: usize = 4 << 30;
const SMALLEST_LIMIT: usize = 1 << 20;

pub(crate) struct Settings {
    pub(crate) statistics: bool,
    pub(crate) stress: bool,
    pub(crate) stack: Limit,
    pub(crate) heap: Limit,
}

/// A bound on memory. It prints as its size and the way to raise it.
#[derive(Clone, Copy)]
pub(crate) struct Limit {
    pub(crate) bytes: usize,
    variable: &'static CStr,
    /// The address space set the bound, so the variable cannot raise it.
    squeezed: bool,
}

impl Settings {
    /// `overrides` take precedence over the environment.
    pub(crate) fn read(overrides: &[(&str, &str)]) -> Settings {
        let lookup = |name: &CStr| {
            let given = overrides.iter().find(|(key, _)| key.as_bytes() == name.to_bytes());
            let value = given.map(|(_, value)| value.as_bytes()).or_else(|| os::variable(name));
            value.filter(|value| !value.is_empty())
        };
        let flag = |name| lookup(name).is_some_and(|value| value != b"0");
        let limit = |variable: &'static CStr, default: usize, room: usize| {
            let wanted = lookup(variable).map_or(default, |text| {
                parse_size(text).unwrap_or_else(|| {
                    let (name, text) = (variable.to_bytes().escape_ascii(), text.escape_ascii());
                    let problem =
                        format_args!("{name} must be a size such as 512M or 4G, not `{text}`");
                    exit::fail(Status::Usage, problem)
                })
            });
            let bytes = wanted.min(room).max(SMALLEST_LIMIT) / os::PAGE * os::PAGE;
            Limit { bytes, variable, squeezed: room < wanted }
        };

        // Together the defaults leave a quarter of the machine, so that a runaway program fails
        // with a message before the kernel kills it.
        let memory = os::physical_memory();
        let room = os::address_space_left().unwrap_or(1 << 44);
        let stack_room = if lookup(c"PI_STACK").is_some() { room / 4 * 3 } else { room / 3 };
        let stack = limit(c"PI_STACK", DEFAULT_STACK.min(memory / 4), stack_room);
        let heap = limit(c"PI_HEAP", memory / 2, room.saturating_sub(stack.bytes) / 3 * 2);
        Settings { statistics: flag(c"PI_STATS"), stress: flag(c"PI_GC_STRESS"), stack, heap }
    }
}

/// Bytes, or a multiple such as `64K`, `512m`, `4GB` or `4GiB`.
fn parse_size(text: &[u8]) -> Option<usize> {
    let (digits, unit) = text.split_at(text.iter().take_while(|c| c.is_ascii_digit()).count());
    let shift = match unit.trim_ascii_start().to_ascii_uppercase().as_slice() {
        b"" | b"B" => 0,
        [letter] | [letter, b'B'] | [letter, b'I', b'B'] => {
            10 * (1 + b"KMGT".iter().position(|known| known == letter)?)
        }
        _ => return None,
    };
    str::from_utf8(digits).ok()?.parse::<usize>().ok()?.checked_mul(1 << shift)
}

impl fmt::Display for Limit {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let megabytes = self.bytes >> 20;
        write!(out, "the limit is {megabytes} MiB; ")?;
        let name = self.variable.to_bytes().escape_ascii();
        if self.squeezed {
            return write!(out, "raise `ulimit -v`, which leaves no room for a larger {name}");
        }
        match 2 * megabytes {
            double @ ..1024 => write!(out, "raise it with, for example, {name}={double}M"),
            double => write!(out, "raise it with, for example, {name}={}G", double.div_ceil(1024)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::parse_size;

    #[test]
    fn sizes_take_the_usual_units() {
        for (text, bytes) in
            [("4096", 4096), ("64k", 64 << 10), ("3MB", 3 << 20), ("4 GiB", 4 << 30)]
        {
            assert_eq!(parse_size(text.as_bytes()), Some(bytes), "{text}");
        }
        for text in ["G", "-1", "1.5G", "4X", "4GG", "99999999999T"] {
            assert_eq!(parse_size(text.as_bytes()), None, "{text}");
        }
    }
}
