//! tamp inside a process that lives on, as in an editor. `scripts/bench` runs it.
//!
//! `resident many COUNT` settles that many different claims, and prints the memory along the way.
//! `resident cancel FILE...` cancels the work on each file, and prints how long it took to end.

use std::error::Error;
use std::time::{Duration, Instant};
use std::{env, fs, thread};

use tamp::Options;

type Fallible = Result<(), Box<dyn Error>>;

fn main() -> Fallible {
    match Vec::from_iter(env::args().skip(1)).as_slice() {
        [command, count] if command == "many" => many(count.parse()?),
        [command, files @ ..] if command == "cancel" => cancel(files),
        _ => Err("usage: resident many COUNT | resident cancel FILE...".into()),
    }
}

/// In kilobytes, on Linux.
fn resident() -> Option<u64> {
    let status = fs::read_to_string("/proc/self/status").ok()?;
    let line = status.lines().find(|line| line.starts_with("VmRSS:"))?;
    line.split_whitespace().nth(1)?.parse().ok()
}

/// No two have their names or numbers in common. One in ten has a loop, and one in ten is false.
fn claim(k: usize) -> (String, &'static str) {
    let sample = format!("var d{k} ~ laplace(0, {k} / eps{k}); y{k} = y{k} + d{k};");
    let (body, factor, verdict) = match k % 10 {
        0 => (format!("for i in 0..2 {{ {sample} }}"), "2", "proved"),
        1 => (sample, "0.1", "refuted"),
        _ => (sample, "1", "proved"),
    };
    let source = format!(
        "proc release(eps{k}: real, p{k}: real) -> (y{k}: real)
            requires eps{k} > 0 && 0 < p{k} <= 1
            ensures abs(y{k}) <= {factor} * {k} * log(2 / p{k}) / eps{k}
                except with probability p{k}
        {{ {body} }}"
    );
    (source, verdict)
}

fn many(count: usize) -> Fallible {
    for k in 1..=count {
        let (source, verdict) = claim(k);
        let file = tamp::parse("edited.tamp", &source)?;
        let outcomes = tamp::verify(&file, &Options::default())?;
        assert_eq!(outcomes[0].verdict.name(), verdict, "{source}");
        if let Some(proof) = outcomes[0].proof() {
            assert!(!proof.obligations().is_empty());
        }
        if k % 100 == 0 {
            println!("{k} {}", resident().ok_or("this needs /proc")?);
        }
    }
    Ok(())
}

fn cancel(paths: &[String]) -> Fallible {
    // The pauses go round, so that the cancellations fall in every phase.
    let pauses = [3, 10, 30, 100, 300, 1000].map(Duration::from_millis);
    for (path, &pause) in paths.iter().zip(pauses.iter().cycle()) {
        let file = tamp::parse(path, &fs::read_to_string(path)?)?;
        let options = Options::default();
        let cancellation = options.cancellation.clone();
        let work = thread::spawn(move || tamp::infer(&file, &options).map(|_| Instant::now()));
        let started = Instant::now();
        while !work.is_finished() && started.elapsed() < pause {
            thread::sleep(Duration::from_millis(1));
        }
        let cancelled = Instant::now();
        cancellation.cancel();
        let ended = work.join().map_err(|_| "a panic")??;
        if ended > cancelled {
            println!("{} {path}", (ended - cancelled).as_secs_f64());
        }
    }
    Ok(())
}
