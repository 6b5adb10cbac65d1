//! The commands and their options.

use std::num::{NonZeroU64, NonZeroUsize};
use std::path::PathBuf;
use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, Parser, Subcommand, ValueHint};

use crate::api::Options;
use crate::claim::Claim;
use crate::script::Form;
use crate::solver::{DiscoveryError, SolverKind, SolverSpec};

const EPILOGUE: &str = "\
Try it:  tamp example noisy_max | tamp verify -

Exit status: 0 proved, 1 refuted or certificate rejected, 2 bad usage or input,
3 unknown, 4 no solver or a broken one.";

const INPUT: &str = "JSON|NAME=VALUE|@FILE";

/// Proves how accurate a randomized program is
#[derive(Parser)]
#[command(name = "tamp", version, after_help = EPILOGUE)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Prove or refute every claim
    Verify {
        /// Files, folders to search for .tamp files, or - for standard input
        #[arg(required = true, value_name = "PATH")]
        paths: Vec<PathBuf>,
        #[command(flatten)]
        options: ProofOptions,
    },
    /// Replace each `?` by an expression that makes its claim provable
    Infer {
        /// Files, folders to search for .tamp files, or - for standard input
        #[arg(required = true, value_name = "PATH")]
        paths: Vec<PathBuf>,
        #[command(flatten)]
        options: ProofOptions,
    },
    /// Check the proofs in a certificate, with no search
    Check {
        /// The program, or - for standard input
        file: PathBuf,
        /// What `verify --certificate` wrote for it
        #[arg(value_name = "CERTIFICATE")]
        stored: PathBuf,
        #[command(flatten)]
        options: ProofOptions,
    },
    /// Print every obligation of every proof, as one SMT-LIB2 script
    Encode(EncodeOptions),
    /// Simulate a procedure, and count how often each claim fails
    Run(RunOptions),
    /// Serve an editor on standard input and output, by the Language Server Protocol
    Lsp {
        #[command(flatten)]
        solving: Solving,
        /// Some clients add it; there is no other transport
        #[arg(long, hide = true)]
        stdio: bool,
    },
    /// Answer one request of the Python package
    #[command(hide = true)]
    Bridge,
    /// List the solvers that are installed, and how to get the others
    Solvers {
        /// Print one JSON object for each solver
        #[arg(long)]
        json: bool,
    },
    /// List the built-in examples, or print one
    Example {
        /// The example to print
        name: Option<String>,
    },
    /// Print a completion script for a shell
    Completions {
        /// The shell that will load it
        shell: clap_complete::Shell,
    },
}

#[derive(Args)]
pub struct ProofOptions {
    /// An input by parameter name, at which to evaluate an inferred expression and plot the error
    #[arg(long, value_name = INPUT)]
    pub input: Vec<String>,
    /// Print one JSON object for each claim
    #[arg(long)]
    pub json: bool,
    /// Show the steps of the search on standard error
    #[arg(short, long)]
    pub verbose: bool,
    #[command(flatten)]
    pub solving: Solving,
    #[command(
        flatten,
        next_help_heading = "Files to write (a FILE of - is standard output)"
    )]
    pub outputs: Outputs,
}

#[derive(Args)]
pub struct EncodeOptions {
    /// The program, or - for standard input
    pub file: PathBuf,
    /// What `verify --certificate` wrote for it [default: search for proofs first]
    #[arg(value_name = "CERTIFICATE")]
    pub stored: Option<PathBuf>,
    /// How much of each obligation to print
    #[arg(long, value_parser = form(), default_value = "trimmed")]
    pub form: Form,
    /// Show the steps of the search on standard error
    #[arg(short, long)]
    pub verbose: bool,
    #[command(flatten)]
    pub solving: Solving,
}

#[derive(Args)]
pub struct Solving {
    /// Time limit for each claim
    #[arg(long, value_name = "SECONDS", value_parser = seconds, default_value = "60")]
    pub timeout: Duration,
    /// How many claims to work on at once [default: the number of cores]
    #[arg(short, long, value_name = "N")]
    pub jobs: Option<NonZeroUsize>,

    /// The solver to use [default: $TAMP_SOLVER, or the first one installed]
    #[arg(long, help_heading = "Solver", value_parser = solver_kind())]
    pub solver: Option<SolverKind>,
    /// Use another program that speaks SMT-LIB2 on its standard streams
    #[arg(
        long,
        help_heading = "Solver",
        value_name = "CMD ARGS",
        conflicts_with = "solver"
    )]
    pub solver_cmd: Option<String>,
    /// Have every installed solver check each final proof
    #[arg(long, help_heading = "Solver")]
    pub cross_check: bool,
}

#[derive(Args)]
pub struct Outputs {
    /// The proofs of one source file, for `tamp check`
    #[arg(long, value_name = "FILE")]
    pub certificate: Option<PathBuf>,
    /// A self-contained HTML page
    #[arg(long, value_name = "FILE")]
    pub report: Option<PathBuf>,
    /// The failure automata, for Graphviz
    #[arg(long, value_name = "FILE")]
    pub dot: Option<PathBuf>,
    /// A stand-alone SMT-LIB2 script for each obligation of each proof, or the one left open
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    pub dump_smt: Option<PathBuf>,
    /// How much of each obligation --dump-smt writes
    #[arg(long, value_parser = form(), default_value = "trimmed", requires = "dump_smt")]
    pub form: Form,
    /// The whole dialogue with the solver, for each claim
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    pub log_smt: Option<PathBuf>,
}

#[derive(Args)]
pub struct RunOptions {
    /// The program, or - for standard input
    pub file: PathBuf,
    /// The input by parameter name, such as '{"q": [1, 2]}' or eps=1/3. It may be repeated
    #[arg(long, value_name = INPUT)]
    pub input: Vec<String>,
    /// The procedure to run [default: the last]
    #[arg(long, value_name = "NAME")]
    pub proc: Option<String>,
    /// How many times to run it
    #[arg(long, value_name = "N", default_value = "10000")]
    pub runs: NonZeroU64,
    /// The seed of the random numbers
    #[arg(long, value_name = "S", default_value_t = 0)]
    pub seed: u64,
    /// Time limit for all the runs together
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = seconds)]
    pub timeout: Duration,
    /// Print one JSON object for each claim
    #[arg(long)]
    pub json: bool,
}

impl Solving {
    /// A solver that is named must be there. Otherwise one is looked for when it is needed.
    pub fn options(&self) -> Result<Options, DiscoveryError> {
        let custom = self.solver_cmd.as_deref().map(SolverSpec::custom);
        Ok(Options {
            solver: (custom.or_else(|| self.solver.map(SolverSpec::find))).transpose()?,
            timeout: self.timeout,
            jobs: self.jobs,
            cross_check: self.cross_check,
            ..Options::default()
        })
    }

    /// For the plots of a report.
    pub fn answer(&self, claim: &Claim, timeout: Duration) -> Option<String> {
        let mut options = self.options().ok()?;
        options.timeout = timeout;
        options.answer(claim)
    }
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse::<f64>().ok().filter(|seconds| *seconds > 0.0);
    let seconds = seconds.ok_or("expected a number of seconds above 0")?;
    Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
}

fn solver_kind() -> impl TypedValueParser<Value = SolverKind> {
    let names = PossibleValuesParser::new(SolverKind::ALL.map(SolverKind::name));
    names.try_map(|name| name.parse::<SolverKind>())
}

fn form() -> impl TypedValueParser<Value = Form> {
    PossibleValuesParser::new(["trimmed", "full", "source"]).map(|name| match name.as_str() {
        "full" => Form::Full,
        "source" => Form::Source,
        _ => Form::Trimmed,
    })
}
