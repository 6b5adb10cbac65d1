//! Values that are computed once, for the whole process.

use std::ops::Deref;
use std::{panic, thread};

/// The only kind of lazy `static` here, as `clippy.toml` sees to. Its value is computed on a thread
/// of its own, so no claim's timeout cuts that short, and its terms are not freed with a claim.
#[expect(clippy::disallowed_types)]
pub struct Global<T>(std::sync::OnceLock<T>, fn() -> T);

impl<T> Global<T> {
    #[expect(clippy::disallowed_types)]
    pub const fn new(compute: fn() -> T) -> Self {
        Global(std::sync::OnceLock::new(), compute)
    }
}

impl<T: Send + 'static> Deref for Global<T> {
    type Target = T;

    fn deref(&self) -> &T {
        self.0.get_or_init(|| {
            let computed = thread::spawn(self.1).join();
            computed.unwrap_or_else(|bug| panic::resume_unwind(bug))
        })
    }
}
