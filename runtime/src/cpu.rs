//! Everything in the runtime that depends on the processor.
//!
//! On both processors a frame pointer points to the caller's frame pointer, and the return address
//! is the word after that.

use core::arch::{asm, naked_asm};
use core::sync::atomic::AtomicPtr;

/// Just past the newest of the return addresses that [`return_barrier`] stands in for.
pub(crate) static DISPLACED_TOP: AtomicPtr<usize> = AtomicPtr::new(core::ptr::null_mut());

/// Runs `body` on the stack that ends at `top`.
///
/// # Safety
/// `top` is the 16-byte aligned end of memory that nothing else uses.
#[unsafe(naked)]
pub(crate) unsafe extern "C" fn switch_stack(top: usize, body: extern "C" fn() -> !) -> ! {
    #[cfg(target_arch = "x86_64")]
    naked_asm!("mov rsp, rdi", "xor ebp, ebp", "call rsi", "ud2");
    #[cfg(target_arch = "aarch64")]
    naked_asm!("mov sp, x0", "mov x29, xzr", "blr x1", "brk #1");
}

/// Pops a return address from [`DISPLACED_TOP`] and goes there, leaving all results alone.
///
/// # Safety
/// Never called: it is only returned to.
#[unsafe(naked)]
pub(crate) unsafe extern "C" fn return_barrier() {
    #[cfg(target_arch = "x86_64")]
    naked_asm!(
        "mov r11, [rip + {top}]",
        "sub r11, 8",
        "mov [rip + {top}], r11",
        "jmp [r11]",
        top = sym DISPLACED_TOP,
    );
    #[cfg(target_arch = "aarch64")]
    naked_asm!(
        #[cfg(not(target_vendor = "apple"))]
        "adrp x16, {top}\n add x16, x16, :lo12:{top}",
        #[cfg(target_vendor = "apple")]
        "adrp x16, {top}@PAGE\n add x16, x16, {top}@PAGEOFF",
        "ldr x17, [x16]",
        "ldr x30, [x17, #-8]!",
        "str x17, [x16]",
        "br x30",
        top = sym DISPLACED_TOP,
    );
}

/// Starts to bring an address into the cache.
#[inline(always)]
pub(crate) fn prefetch(address: usize) {
    // SAFETY: a prefetch never faults, and changes nothing.
    unsafe {
        #[cfg(target_arch = "x86_64")]
        asm!("prefetcht0 [{}]", in(reg) address, options(nomem, nostack, preserves_flags));
        #[cfg(target_arch = "aarch64")]
        asm!("prfm pldl1keep, [{}]", in(reg) address, options(nomem, nostack, preserves_flags));
    }
}

/// The quotient and remainder of two digits by one, which is larger than the `high` one.
#[inline(always)]
pub(crate) fn divide(high: u64, low: u64, divisor: u64) -> (u64, u64) {
    assert!(high < divisor);
    #[cfg(target_arch = "x86_64")]
    {
        let (quotient, remainder);
        // SAFETY: the quotient fits a digit, so the instruction does not fault.
        unsafe {
            asm!(
                "div {}",
                in(reg) divisor,
                inout("rax") low => quotient,
                inout("rdx") high => remainder,
                options(pure, nomem, nostack),
            );
        }
        (quotient, remainder)
    }
    #[cfg(not(target_arch = "x86_64"))]
    {
        let quotient = ((u128::from(high) << 64 | u128::from(low)) / u128::from(divisor)) as u64;
        (quotient, low.wrapping_sub(quotient.wrapping_mul(divisor)))
    }
}
