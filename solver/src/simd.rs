//! Run-time choice of vector instructions, so that one binary serves mixed nodes.

/// Compiles a function for AVX-512, AVX2 and the base target, and calls the best that the CPU has.
/// Whatever it calls in its loops must be `#[inline(always)]` to be compiled the same way.
macro_rules! vectorised {
    ($function:item) => {
        #[multiversion::multiversion(targets("x86_64+avx512f+avx512bw+avx512dq+avx512vl+avx2+fma", "x86_64+avx2+fma"))]
        $function
    };
}

pub(crate) use vectorised;
