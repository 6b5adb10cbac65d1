//! Results on standard output; diagnostics and progress on standard error.

use std::io::{self, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use anstyle::{AnsiColor, Style};
use indicatif::{ProgressBar, ProgressStyle};

use super::exit::{self, Status};
use crate::report::printable;
use crate::syntax::Diagnostic;

/// The status of a process that SIGPIPE ended.
const BROKEN_PIPE: u8 = 141;
const QUIET_PERIOD: Duration = Duration::from_secs(1);

static IS_STDOUT_TAKEN: AtomicBool = AtomicBool::new(false);

/// Leaves standard output to a file, so that another program can read it from a pipe.
pub fn print_on_stderr() {
    IS_STDOUT_TAKEN.store(true, Ordering::Relaxed);
}

/// Prints text whose colours are dropped unless a terminal wants them.
pub fn print(text: &str) {
    if IS_STDOUT_TAKEN.load(Ordering::Relaxed) {
        say(text.strip_suffix('\n').unwrap_or(text));
    } else {
        put(anstream::stdout().lock(), text);
    }
}

/// The contents of a file, on standard output.
pub fn print_verbatim(text: &str) {
    put(io::stdout().lock(), text);
}

fn put(mut stdout: impl Write, text: &str) {
    exit::yield_to_signal();
    match stdout
        .write_all(text.as_bytes())
        .and_then(|()| stdout.flush())
    {
        Ok(()) => {}
        Err(cause) if cause.kind() == io::ErrorKind::BrokenPipe => exit::now(BROKEN_PIPE),
        Err(cause) => {
            error(&anyhow::Error::new(cause).context("cannot write to standard output"));
            exit::now(Status::BadInput.code())
        }
    }
}

fn say(line: &str) {
    exit::yield_to_signal();
    // There is nowhere left to report a failure of standard error.
    let _ = anstream::stderr().write_all(format!("{line}\n").as_bytes());
}

fn say_labelled(style: Style, label: &str, message: &str) {
    let lines: Vec<String> = message.lines().map(printable).collect();
    say(&format!("{style}{label}{style:#}: {}", lines.join("\n")));
}

pub fn error(error: &anyhow::Error) {
    match error.downcast_ref::<Diagnostic>() {
        Some(diagnostic) => say(&diagnostic.render(true)),
        None => say_labelled(
            AnsiColor::Red.on_default().bold(),
            "error",
            &format!("{error:#}"),
        ),
    }
}

pub fn warning(message: &str) {
    say_labelled(AnsiColor::Yellow.on_default().bold(), "warning", message);
}

/// A line of `--verbose`.
pub fn trace(place: &str, message: &str) {
    say_labelled(Style::new().dimmed(), &printable(place), message);
}

/// One line on standard error, if that is a terminal and the work is slow.
pub struct Progress {
    total: u64,
    started: Instant,
    bar: Option<ProgressBar>,
}

impl Progress {
    pub fn new(total: u64) -> Self {
        Progress {
            total,
            started: Instant::now(),
            bar: None,
        }
    }

    pub fn show(&mut self, done: u64, activity: &str) {
        if self.started.elapsed() < QUIET_PERIOD {
            return;
        }
        let bar = self.bar.get_or_insert_with(|| {
            let style = ProgressStyle::with_template("{spinner} {pos}/{len} {elapsed} {wide_msg}");
            ProgressBar::new(self.total)
                .with_style(style.unwrap_or_else(|_| ProgressStyle::default_spinner()))
                .with_elapsed(self.started.elapsed())
        });
        bar.set_position(done);
        bar.set_message(printable(activity));
    }

    /// Takes the line away while `print` runs.
    pub fn suspend(&self, print: impl FnOnce()) {
        match &self.bar {
            Some(bar) => bar.suspend(print),
            None => print(),
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if let Some(bar) = &self.bar {
            bar.finish_and_clear();
        }
    }
}
